"""Recomputing stored analyses from the readings and decisions that stood at the time."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

from sqlalchemy import Connection

from hydrodb.archive.analysis.fingerprints import METHOD_VERSION
from hydrodb.archive.analysis.inputs import Inputs
from hydrodb.archive.analysis.options import Options
from hydrodb.archive.analysis.pipeline import Analysis, attempt
from hydrodb.archive.analysis.products import Row
from hydrodb.archive.loading import Loader
from hydrodb.archive.storing import StoredAnalysis, columns_of, load_analysis, load_rows
from hydrodb.archive.workers import map_in_order, worthwhile_processes
from hydrodb.db.tables.products import PRODUCTS

# Another processor or another release of numpy may round the last digits differently.
_TOLERANCE = 1e-7


@dataclass(frozen=True)
class Difference:
    """`column` is None where a whole row is on one side only; that side then holds True."""

    product: str
    key: dict[str, Any]
    column: str | None
    before: Any
    after: Any

    @property
    def place(self) -> str:
        return ", ".join(f"{name} {value}" for name, value in self.key.items())


class Verification(NamedTuple):
    analysis: StoredAnalysis
    problems: list[str]


def verify(
    connection: Connection, ids: Sequence[int], processes: int = 1
) -> Iterator[Verification]:
    loader = Loader(connection, from_readings=True)

    def tasks() -> Iterator[tuple[Inputs, Options, None]]:
        for analysis_id in ids:
            stored = load_analysis(connection, analysis_id)
            yield loader.inputs(stored.manifest), stored.options, None

    results = map_in_order(attempt, tasks(), worthwhile_processes(len(ids), processes))
    for analysis_id, result in zip(ids, results, strict=True):
        stored = load_analysis(connection, analysis_id)
        yield Verification(stored, _problems(connection, stored, result))


def differences(product: str, before: list[Row], after: list[Row]) -> Iterator[Difference]:
    """Rows are matched by the table's key."""
    names = [column.name for column in PRODUCTS[product].primary_key][1:]
    old, new = ({tuple(row[n] for n in names): row for row in rows} for rows in (before, after))
    columns = columns_of(product)
    for values in sorted(old.keys() | new.keys()):
        key = dict(zip(names, values, strict=True))
        if values not in old or values not in new:
            yield Difference(product, key, None, values in old, values in new)
            continue
        for column in columns:
            if not same(old[values].get(column), new[values].get(column)):
                yield Difference(
                    product, key, column, old[values].get(column), new[values].get(column)
                )


def _problems(
    connection: Connection, stored: StoredAnalysis, result: Analysis | str | None
) -> list[str]:
    if not isinstance(result, Analysis):
        return [f"it cannot be recomputed: {result}"]
    problems = [
        f"{d.product} ({d.place}): "
        + (
            f"{d.column} is stored as {d.before} but comes out as {d.after}"
            if d.column
            else f"the row {'should not be there' if d.before else 'is missing'}"
        )
        for product in PRODUCTS
        for d in differences(
            product, load_rows(connection, stored.id, product), result.products.tables[product]
        )
    ]
    if stored.method_version != METHOD_VERSION:
        versions = f"method version {stored.method_version}, and this is {METHOD_VERSION}"
        return [f"it was made with {versions}", *problems] if problems else []
    if result.fingerprint != stored.fingerprint:
        problems.insert(0, "its inputs no longer give its fingerprint")
    return problems


def same(a: Any, b: Any, tolerance: float = _TOLERANCE) -> bool:
    if isinstance(a, dict) and isinstance(b, dict):
        return a.keys() == b.keys() and all(same(a[key], b[key], tolerance) for key in a)
    if isinstance(a, list) and isinstance(b, list):
        return len(a) == len(b) and all(same(*pair, tolerance) for pair in zip(a, b, strict=True))
    if isinstance(a, int | float) and isinstance(b, int | float):
        return math.isclose(a, b, rel_tol=tolerance, abs_tol=tolerance)
    return bool(a == b)
