"""Results as CSV and GeoJSON. Their column names are those of the SQL views, in any language."""

import io
import json
from collections.abc import Sequence
from contextlib import suppress

from sqlalchemy import Connection

from hydrodb.archive import design_tables
from hydrodb.archive.analysis.products import Row
from hydrodb.archive.results import read_view
from hydrodb.archive.rows import Rows
from hydrodb.errors import NotComputableError
from hydrodb.reports.exports.standing import Analysed, Standing
from hydrodb.reports.plain import plain, write_csv

_PROPERTIES = ("station_code", "name", "altitude_m", "subzone", "analysis_id", "profile", "version")


def unsaid(_warning: str) -> None:
    """For a station that a design table passes over, where the export itself says why."""


def csv_file(records: Sequence[Row]) -> bytes:
    """With the mark by which Excel knows UTF-8, without which it spoils the accents."""
    text = io.StringIO()
    write_csv(Rows.of(records, list(dict.fromkeys(c for row in records for c in row))), text)
    return text.getvalue().encode("utf-8-sig")


def with_standing(records: Sequence[Row], standing: Standing) -> list[Row]:
    """The standing goes on the first row: comment lines would trip most readers of CSV."""
    return [records[0] | standing.columns(), *records[1:]]


def analyses_csv(rows: Rows, analyses: Sequence[Analysed]) -> bytes:
    by_analysis: dict[int, list[Row]] = {}
    for row in rows.records():
        by_analysis.setdefault(row["analysis_id"], []).append(row)
    records = []
    for analysed in analyses:
        head = {name: analysed.facts[name] for name in ("analysis_id", "station_code", "name")}
        if own := [head | row for row in by_analysis.get(analysed.id, [])]:
            records += with_standing(own, analysed.standing)
    return csv_file(records)


def geojson_file(
    connection: Connection, analyses: Sequence[Analysed], periods_years: Sequence[float]
) -> bytes:
    """RFC 7946. Properties are flat, and the same in every feature, as a GIS layer needs them."""
    results = _results(connection, [analysed.id for analysed in analyses], periods_years)
    absent = dict.fromkeys(name for found in results.values() for name in found)
    features = [
        {
            "type": "Feature",
            "geometry": point(analysed.facts),
            "properties": {name: analysed.facts[name] for name in _PROPERTIES}
            | absent
            | results[analysed.id]
            | analysed.standing.columns(),
        }
        for analysed in analyses
    ]
    collection = plain({"type": "FeatureCollection", "features": features})
    return (json.dumps(collection, ensure_ascii=False, indent=1) + "\n").encode()


def point(facts: Row) -> Row | None:
    coordinates = [facts["longitude"], facts["latitude"]]
    return None if None in coordinates else {"type": "Point", "coordinates": coordinates}


def _results(
    connection: Connection, ids: list[int], periods_years: Sequence[float]
) -> dict[int, Row]:
    results: dict[int, Row] = {analysis_id: {} for analysis_id in ids}

    def add(rows: Rows, *columns: str) -> None:
        for row in rows.records():
            period = f"{row['return_period_years']:g}".replace(".", "_")
            results[row["analysis_id"]] |= {f"{name}_t{period}": row[name] for name in columns}

    for fit in read_view(connection, "fits", ids, "analysis_id", selected=[True]).records():
        results[fit["analysis_id"]] |= {k: fit[k] for k in ("years", "distribution", "estimator")}
    # A station with no fit stays on the map, and its warnings say why.
    with suppress(NotComputableError):
        quantiles = (
            design_tables.quantiles(connection, ids, periods_years, unsaid)
            if periods_years
            else read_view(connection, "quantiles", ids, "return_period_years", selected=[True])
        )
        add(quantiles, "depth_mm", "lower_mm", "upper_mm")
    compared = read_view(
        connection, "reliability", ids, "return_period_years", return_period_years=periods_years
    )
    add(compared, "iila_mm", "bias_pct", "verdict")
    return results
