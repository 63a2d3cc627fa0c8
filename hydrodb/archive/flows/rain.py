"""A basin's rain from the archive: a station's adopted curve, or the estimate for a point."""

from collections.abc import Sequence
from dataclasses import dataclass

from sqlalchemy import Connection

from hydrodb.archive.analysis.curves import Curve
from hydrodb.archive.analysis.products import Row
from hydrodb.archive.design import design_curve
from hydrodb.archive.flows.planning import PointInputs
from hydrodb.archive.sites import estimate_site
from hydrodb.archive.storing import load_analysis, load_rows
from hydrodb.errors import NotComputableError
from hydrodb.hydrology.durations import DepthTable
from hydrodb.hydrology.notices import Notice, notice
from hydrodb.hydrology.runoff import PointSource, TableRain

# Notes on the parts of an analysis that no flow reads.
_IRRELEVANT_NOTES = frozenset(
    {"no_subzone", "no_iila", "no_iila_storm", "no_storm", "no_duration_comparison", "no_own_k"}
    | {"no_own_n", "no_equation", "amended_subzone"}
)


@dataclass(frozen=True)
class ArchivedRain:
    """`analyses` are rows of archive.flow_rain. `basis` is all else that the rain depends on."""

    rain: TableRain
    analyses: list[Row]
    notes: list[Notice]
    basis: object = None


def station_rain(
    connection: Connection, analysis_id: int, periods_years: Sequence[float]
) -> ArchivedRain:
    analysis = load_analysis(connection, analysis_id)
    code = analysis.manifest.code
    try:
        curve = design_curve(connection, analysis, periods_years)
    except NotComputableError as error:
        raise NotComputableError(f"station {code} has no IDF curve: {error}") from None
    notes = [
        Notice(row["code"], f"rain of {code}: {row['message']}", row["details"] | {"station": code})
        for row in load_rows(connection, analysis_id, "notes")
        if _bears_on(row, curve, max(periods_years))
    ]
    return ArchivedRain(_as_rain(curve), [{"analysis_id": analysis_id, "weight": 1.0}], notes)


def point_rain(
    connection: Connection, source: PointSource, inputs: PointInputs, periods_years: Sequence[float]
) -> ArchivedRain:
    # Limits rest on distant gauges too, whose every change would then make a version.
    site = estimate_site(
        connection, source, inputs.analyses, inputs.options, periods_years, with_limits=False
    )
    curve, on_curve = site.curve(source.method)
    estimate = site.rain.estimates[source.method]
    analyses = [
        {
            "analysis_id": site.analyses[gauge.code].analysis_id,
            "distance_km": gauge.distance_km,
            "weight": gauge.weight,
            "growth_weight": gauge.growth_weight,
        }
        for gauge in estimate.gauges
    ]
    estimated = notice(
        "rain_estimated",
        "the rain is estimated from gauges elsewhere ({count}): `hydrodb site` gives its limits",
        count=len(analyses),
    )
    notes = [estimated, *site.notes, *estimate.warnings, *on_curve]
    return ArchivedRain(_as_rain(curve), analyses, notes, (site.analyses, inputs.options))


def _bears_on(note: Row, curve: Curve, longest_years: float) -> bool:
    if note["code"] == "long_return_periods":
        return bool(longest_years > note["details"]["limit_years"])
    if note["code"] == "n_assumed":
        return curve.method.startswith("iila")
    return note["code"] not in _IRRELEVANT_NOTES


def _as_rain(curve: Curve) -> TableRain:
    return TableRain(DepthTable(*(getattr(curve, f) for f in DepthTable.__dataclass_fields__)))
