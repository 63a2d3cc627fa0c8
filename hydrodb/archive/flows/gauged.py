"""A flow gauge's annual peaks after decisions, and their frequency analysis."""

from dataclasses import dataclass

import numpy as np
from pydantic import BaseModel
from sqlalchemy import Connection, text

from hydrodb.archive.analysis.corrected import LeftOut
from hydrodb.archive.analysis.inputs import Decision, Gauge
from hydrodb.archive.analysis.products import Products, Row, plain_number
from hydrodb.archive.analysis.sample import finished_years
from hydrodb.archive.analysis.screened import (
    VALUE_KINDS,
    decided_years,
    summarise_readings,
    table_of,
)
from hydrodb.archive.loading import load_decisions
from hydrodb.archive.planning import open_year
from hydrodb.archive.refresh import profile_options
from hydrodb.archive.series import Moment, SeriesKey, Summaries, load_readings, present_moment
from hydrodb.archive.stations import find_station
from hydrodb.db.tables.decisions import Kind
from hydrodb.errors import HydroError
from hydrodb.hydrology.annual_maxima import annual_maxima, wet_season
from hydrodb.hydrology.frequency import Candidate, Distribution, Failed, Fitted, Goodness, fit_all
from hydrodb.hydrology.notices import Notice, notice
from hydrodb.hydrology.runoff import DesignFlows
from hydrodb.hydrology.runoff.basin import FlowGauge
from hydrodb.vocabulary import Quantity, peru_now

# The largest of a year is found in the same way for flows as for rain.
_AS_RAIN = {
    Quantity.MONTHLY_PEAK_FLOW: Quantity.MONTHLY_MAX,
    Quantity.ANNUAL_PEAK_FLOW: Quantity.ANNUAL_MAX,
}
_APPLIED_KINDS = (*VALUE_KINDS, Kind.DROP_YEARS, Kind.KEEP_YEARS)
_DECIMALS = 6


class GaugedSource(BaseModel):
    """All that is needed to load the same peaks again."""

    code: str
    series_ids: list[int]
    decision_ids: list[int]
    year_start_month: int
    min_wet_season_coverage: float
    open_year: int
    moment: Moment


@dataclass(frozen=True)
class GaugeRecord:
    """`peaks` are rows of archive.flow_gauge_peaks."""

    peaks: list[Row]
    notes: list[Notice]

    @property
    def used_m3_s(self) -> list[float]:
        return [row["peak_m3_s"] for row in self.peaks if row["used"]]


def plan_gauge(connection: Connection, code_or_name: str, profile: str) -> GaugedSource:
    station, options = find_station(connection, code_or_name), profile_options(connection, profile)
    series_ids, decision_ids = connection.execute(
        text(
            "SELECT ARRAY(SELECT id FROM archive.series"
            "  WHERE station_id = :id AND quantity = ANY (:flows) ORDER BY id),"
            " ARRAY(SELECT id FROM archive.decision_states WHERE current_station_id = :id"
            "  AND status = 'accepted' AND coalesce(profile, :profile) = :profile ORDER BY id)"
        ),
        {"id": station.id, "flows": [flow.value for flow in _AS_RAIN], "profile": profile},
    ).one()
    if not series_ids:
        raise HydroError(
            f"station {station} has no peak flows: import them with --quantity "
            + " or ".join(_AS_RAIN)
        )
    return GaugedSource(
        code=station.code,
        series_ids=series_ids,
        decision_ids=decision_ids,
        year_start_month=options.year_start_month,
        min_wet_season_coverage=options.min_wet_season_coverage,
        open_year=open_year(peru_now(), options.year_start_month),
        moment=present_moment(connection),
    )


def listed_record(gauge: FlowGauge | None) -> GaugeRecord:
    """The peaks that the basin file writes out, if it does."""
    peaks_m3_s = (gauge and gauge.annual_peaks_m3_s) or []
    return GaugeRecord([{"peak_m3_s": peak, "used": True} for peak in peaks_m3_s], [])


def load_record(connection: Connection, source: GaugedSource) -> GaugeRecord:
    readings = load_readings(connection, source.series_ids, source.moment)
    decisions = load_decisions(connection, source.decision_ids)
    raw, screened = (_as_rain(summarise_readings(readings, made)) for made in ((), decisions))
    peaks = _annual_peaks(Gauge(raw, screened, decisions), source)
    return GaugeRecord(peaks, _notes(peaks, decisions))


def add_frequency(
    gauge: FlowGauge, record: GaugeRecord, flows: DesignFlows, products: Products
) -> list[Notice]:
    """Every distribution by the gauge's estimator, and the chosen one beside the design peaks."""
    if (comparison := flows.comparison) is None:
        return []
    notes = []
    candidates = [Candidate(distribution, gauge.estimator) for distribution in Distribution]
    for result in fit_all(record.used_m3_s, candidates, list(flows.peaks_m3_s)):
        selected = result.distribution is gauge.distribution
        names = {"distribution": result.distribution.value, "estimator": result.estimator.value}
        if isinstance(result, Failed):
            products.add("flow_gauge_fits", **names, selected=selected, failure=str(result.failure))
        else:
            fitted = vars(result.fit) | vars(result.goodness) | names
            products.add("flow_gauge_fits", **fitted, selected=selected)
            if selected and not result.goodness.passes_delta:
                notes.append(_poor_fit(result.goodness))
        if selected:
            scores = {
                "years": comparison.years,
                "nash_sutcliffe": comparison.nash_sutcliffe,
                "mass_error_pct": comparison.mass_error_pct,
            }
            _compare(flows.peaks_m3_s, comparison.quantiles_m3_s, result, names | scores, products)
    return notes


def _poor_fit(goodness: Goodness) -> Notice:
    return notice(
        "gauge_poor_fit",
        "the flow gauge's distribution fails the test: Δ = {delta:.3f}, over {critical:.3f}",
        delta=goodness.delta,
        critical=goodness.delta_critical,
    )


def _compare(
    peaks_m3_s: dict[float, float],
    quantiles_m3_s: tuple[float, ...],
    result: Fitted | Failed,
    shared: Row,
    products: Products,
) -> None:
    for i, (period, peak_m3_s) in enumerate(peaks_m3_s.items()):
        gauge_m3_s = quantiles_m3_s[i]
        products.add(
            "flow_comparison",
            **shared,
            return_period_years=period,
            peak_m3_s=peak_m3_s,
            gauge_m3_s=gauge_m3_s,
            lower_m3_s=float(result.lower[i]) if isinstance(result, Fitted) else None,
            upper_m3_s=float(result.upper[i]) if isinstance(result, Fitted) else None,
            difference_pct=100 * (peak_m3_s / gauge_m3_s - 1) if gauge_m3_s else None,
        )


def _as_rain(summaries: Summaries) -> Summaries:
    return {SeriesKey(_AS_RAIN[key.quantity], 0): summary for key, summary in summaries.items()}


def _annual_peaks(gauge: Gauge, source: GaugedSource) -> list[Row]:
    start = source.year_start_month
    years = finished_years(gauge.raw, 0, start, source.open_year)
    dropped, kept = (decided_years(gauge, k, years) for k in (Kind.DROP_YEARS, Kind.KEEP_YEARS))
    tables = [table_of(summaries, 0, years, start) for summaries in (gauge.raw, gauge.screened)]
    wet = wet_season(tables[1].without(dropped))
    raw, screened = (annual_maxima(t, wet, source.min_wet_season_coverage) for t in tables)
    used = ~dropped & (screened.covered | (kept & np.isfinite(screened.depths_mm)))
    reasons = np.select(
        [np.isnan(raw.depths_mm), dropped, raw.covered | np.isnan(screened.depths_mm)],
        [LeftOut.NO_READINGS, LeftOut.DROPPED, LeftOut.EXCLUDED],
        LeftOut.WET_SEASON,
    )
    return [
        {
            "year": year,
            "peak_m3_s": plain_number(screened.depths_mm[i], _DECIMALS),
            "used": bool(used[i]),
            "reason": None if used[i] else str(reasons[i]),
        }
        for i, year in enumerate(years.tolist())
    ]


def _notes(peaks: list[Row], decisions: list[Decision]) -> list[Notice]:
    notes = []
    if left_out := sum(not row["used"] for row in peaks):
        template = "{count} of the flow gauge's {total} years are left out"
        notes.append(notice("gauge_years_left_out", template, count=left_out, total=len(peaks)))
    for code, applies, template in (
        ("gauge_decisions", True, "decisions applied to the flow gauge: {decision_ids}"),
        ("gauge_decisions_ignored", False, "decisions that do not apply to flows: {decision_ids}"),
    ):
        if ids := [str(d.id) for d in decisions if (d.kind in _APPLIED_KINDS) == applies]:
            notes.append(notice(code, template, decision_ids=", ".join(ids)))
    return notes
