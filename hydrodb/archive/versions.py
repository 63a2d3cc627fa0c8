"""Listing, comparing and approving the versions of an analysis."""

from collections.abc import Iterator
from typing import Any

from sqlalchemy import Connection, insert, text

from hydrodb.archive.analysis.products import Row
from hydrodb.archive.authorship import default_author
from hydrodb.archive.queries import fetch
from hydrodb.archive.rows import Rows
from hydrodb.archive.stations import find_station
from hydrodb.archive.storing import StoredAnalysis, load_analysis, load_rows
from hydrodb.archive.verification import differences
from hydrodb.db.tables.analyses import approvals
from hydrodb.db.tables.products import PRODUCTS
from hydrodb.errors import HydroError

_COLUMNS = ("part", "item", "column", "before", "after", "change_pct")
# What a comparison shows unless everything is asked for.
_HEADLINES = {
    "annual_maxima": ("depth_mm", "used"),
    "fits": ("location", "scale", "shape"),
    "quantiles": ("depth_mm",),
    "idf_equations": ("k", "m", "n", "c_min"),
    "reliability": ("iila_mm", "bias_pct", "verdict", "agreement_pct"),
}


def list_versions(connection: Connection, station: str | None, profile: str | None) -> Rows:
    """A station's list includes the analyses of stations that were linked to it."""
    return fetch(
        connection,
        "SELECT analysis_id, station_code, profile, version, created_at, is_current, approved,"
        " causes, author FROM hydro.analyses WHERE profile = coalesce(:profile, profile)"
        " AND station_code IN (SELECT code FROM archive.stations"
        " WHERE coalesce(:station, id) IN (id, linked_to)) ORDER BY station_code, profile, version",
        station=find_station(connection, station).id if station else None,
        profile=profile,
    )


def previous_version(connection: Connection, analysis: StoredAnalysis) -> StoredAnalysis:
    query = text(
        "SELECT id FROM archive.analyses WHERE (station_id, profile, version) = (:s, :p, :v)"
    )
    key = {"s": analysis.station_id, "p": analysis.profile, "v": analysis.version - 1}
    if (analysis_id := connection.scalar(query, key)) is None:
        raise HydroError(f"{analysis} is the first, so there is nothing to compare it with")
    return load_analysis(connection, analysis_id)


def approve(connection: Connection, analysis_id: int, reason: str, author: str | None) -> None:
    """Mark the version on which a design was signed. Later versions leave the mark where it is."""
    connection.execute(
        insert(approvals).values(
            analysis_id=analysis_id, reason=reason, author=author or default_author()
        )
    )


def compare(
    connection: Connection, before: StoredAnalysis, after: StoredAnalysis, *, everything: bool
) -> Rows:
    """What differs between two analyses: first their inputs, then their results."""
    changes = [*_inputs(connection, before, after)]
    for product in PRODUCTS if everything else _HEADLINES:
        old, new = (_rows(connection, a.id, product, everything) for a in (before, after))
        shown = _HEADLINES.get(product, ())
        for d in differences(product, old, new):
            if d.column is None:
                # A row on one side only is shown by its main value.
                [row] = [r for r in old + new if d.key.items() <= r.items()]
                value = row[shown[0]] if shown else "present"
                sides = (value, None) if d.before else (None, value)
                changes.append((product, d.place, shown[0] if shown else None, *sides))
            elif everything or d.column in shown:
                changes.append((product, d.place, d.column, d.before, d.after))
    return Rows(_COLUMNS, [(*change, _change_pct(*change[2:])) for change in changes])


def _rows(connection: Connection, analysis_id: int, product: str, everything: bool) -> list[Row]:
    rows = load_rows(connection, analysis_id, product)
    if everything or product not in ("fits", "quantiles"):
        return rows
    key = "duration_min", "distribution", "estimator"
    fits = load_rows(connection, analysis_id, "fits")
    adopted = [[fit[name] for name in key] for fit in fits if fit["selected"]]
    return [row for row in rows if [row[name] for name in key] in adopted]


def _inputs(
    connection: Connection, before: StoredAnalysis, after: StoredAnalysis
) -> Iterator[tuple[Any, ...]]:
    described = [
        {
            "station": a.manifest.site.model_dump(mode="json")
            | {"code": a.manifest.code, "neighbours": list(a.manifest.neighbours)},
            "options": a.options.model_dump(mode="json"),
            "method": {"version": a.method_version},
            "imports": dict.fromkeys(_imports(connection, a), "standing"),
            "decisions": dict.fromkeys(_decisions(connection, a), "applied"),
        }
        for a in (before, after)
    ]
    for part, old in described[0].items():
        new = described[1][part]
        for item in old | new:
            if old.get(item) != new.get(item):
                yield part, item, None, old.get(item), new.get(item)


def _imports(connection: Connection, analysis: StoredAnalysis) -> list[str]:
    manifest = analysis.manifest
    rows = connection.execute(
        text(
            "SELECT id, file_name FROM archive.imports WHERE id <= :last_import"
            " AND id IN (SELECT import_id FROM archive.import_series WHERE series_id = ANY (:ids))"
            " AND id NOT IN (SELECT import_id FROM archive.retractions"
            " WHERE id <= :last_retraction) ORDER BY id"
        ),
        {
            "ids": list(manifest.own.series_ids),
            "last_import": manifest.last_import_id,
            "last_retraction": manifest.last_retraction_id,
        },
    )
    return [f"import {row.id}, {row.file_name}" for row in rows]


def _decisions(connection: Connection, analysis: StoredAnalysis) -> list[str]:
    return [
        f"decision {row.id}, {row.kind}: {row.reason}"
        for row in applied_decisions(connection, analysis)
    ]


def applied_decisions(connection: Connection, analysis: StoredAnalysis) -> list[Any]:
    """Each with whoever had last accepted it when the analysis was made."""
    rows = connection.execute(
        text(
            "SELECT DISTINCT ON (d.id) d.id, d.kind, d.first_day, d.last_day, d.parameters,"
            " d.reason, e.author, e.created_at"
            " FROM archive.decisions d JOIN archive.decision_events e ON e.decision_id = d.id"
            " WHERE d.id = ANY (:ids) AND e.status = 'accepted' AND e.created_at <= :made"
            " ORDER BY d.id, e.id DESC"
        ),
        {
            "ids": list(analysis.manifest.own.decision_ids),
            "made": analysis.created_at,
        },
    )
    return list(rows)


def _change_pct(column: str | None, before: Any, after: Any) -> float | None:
    is_amount = column is not None and not column.endswith("_pct")
    if is_amount and isinstance(before, float) and isinstance(after, float) and before > 0:
        return 100 * (after / before - 1)
    return None
