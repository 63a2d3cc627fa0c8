"""Writing an analysis, and reading one back."""

from dataclasses import dataclass
from datetime import datetime
from typing import Any

from psycopg.types.json import Jsonb
from sqlalchemy import Connection, insert, select

from hydrodb.archive.analysis.fingerprints import METHOD_VERSION
from hydrodb.archive.analysis.inputs import Manifest
from hydrodb.archive.analysis.options import Options
from hydrodb.archive.analysis.pipeline import Analysis
from hydrodb.archive.analysis.products import Row
from hydrodb.archive.authorship import default_author
from hydrodb.archive.planning import Plan
from hydrodb.db.connection import copy_rows
from hydrodb.db.tables.analyses import analyses
from hydrodb.db.tables.products import PRODUCTS
from hydrodb.errors import HydroError


@dataclass(frozen=True)
class StoredAnalysis:
    id: int
    station_id: int
    profile: str
    version: int
    created_at: datetime
    method_version: int
    options: Options
    manifest: Manifest
    fingerprint: str
    digests: dict[str, str]
    causes: list[str]

    def __str__(self) -> str:
        return f"analysis {self.id} ({self.manifest.code}, {self.profile}, version {self.version})"


def load_analysis(connection: Connection, analysis_id: int) -> StoredAnalysis:
    columns = [analyses.c[name] for name in StoredAnalysis.__dataclass_fields__]
    row = connection.execute(select(*columns).where(analyses.c.id == analysis_id)).first()
    if row is None:
        raise HydroError(f"there is no analysis {analysis_id}: see `hydrodb versions`")
    models: dict[str, Any] = {
        "options": Options(**row.options),
        "manifest": Manifest(**row.manifest),
    }
    return StoredAnalysis(**(row._asdict() | models))


def load_rows(connection: Connection, analysis_id: int, product: str) -> list[Row]:
    table = PRODUCTS[product]
    rows = connection.execute(
        select(*(table.c[name] for name in columns_of(product)))
        .where(table.c.analysis_id == analysis_id)
        .order_by(*table.primary_key)
    )
    return [row._asdict() for row in rows]


def columns_of(product: str) -> list[str]:
    return [column.name for column in PRODUCTS[product].c if column.name != "analysis_id"]


def store_analysis(
    connection: Connection, plan: Plan, analysis: Analysis, previous: StoredAnalysis | None
) -> tuple[int, list[str]]:
    """Write the next version. Returns its id, and what caused it."""
    causes = ["first"] if previous is None else changed_inputs(previous.digests, analysis.digests)
    analysis_id: int = connection.execute(
        insert(analyses).returning(analyses.c.id),
        {
            "station_id": plan.station.id,
            "profile": plan.profile,
            "version": previous.version + 1 if previous else 1,
            "method_version": METHOD_VERSION,
            "options": plan.options.model_dump(mode="json"),
            "manifest": plan.manifest.model_dump(mode="json"),
            "fingerprint": analysis.fingerprint,
            "digests": analysis.digests,
            "causes": causes,
            "author": default_author(),
        },
    ).scalar_one()
    for product, rows in analysis.products.tables.items():
        if rows:
            columns = columns_of(product)
            values = ([analysis_id, *map(_adapted, map(row.get, columns))] for row in rows)
            copy_rows(connection, PRODUCTS[product], ["analysis_id", *columns], values)
    return analysis_id, causes


def changed_inputs(before: dict[str, str], after: dict[str, str]) -> list[str]:
    """Proposals come and go with data and decisions, so they are named only when alone."""
    changed = [cause for cause in sorted(after) if before.get(cause) != after[cause]]
    return [cause for cause in changed if cause != "proposals"] or changed


def _adapted(value: Any) -> Any:
    if type(value) is float:
        return value
    if isinstance(value, str):
        return str(value)  # psycopg would write an enum's name, not its value
    return Jsonb(value) if isinstance(value, dict) else value
