"""The first stage of correction: single values excluded or replaced, and years dropped."""

from collections.abc import Sequence
from datetime import date

import numpy as np

from hydrodb.archive.analysis.inputs import Decision, Gauge
from hydrodb.archive.series import Readings, SeriesKey, Summaries
from hydrodb.db.tables.decisions import Kind
from hydrodb.hydrology.annual_maxima import Mask, MonthlyTable, Years, tabulate
from hydrodb.hydrology.summaries import Floats, Times, rain_days, summarise
from hydrodb.vocabulary import Quantity

VALUE_KINDS = (Kind.EXCLUDE, Kind.REPLACE)
_UNITS = {
    Quantity.DAILY: "D",
    Quantity.HOURLY: "D",
    Quantity.ANNUAL_MAX: "Y",
    Quantity.ANNUAL_PEAK_FLOW: "Y",
}


def summarise_readings(readings: Readings, decisions: Sequence[Decision] = ()) -> Summaries:
    """Summaries after the exclusions and replacements; of two on one value, the later stands."""
    summaries: Summaries = {}
    for key, (times, raw_values) in readings.items():
        values = raw_values.copy()
        for decision in decisions:
            if decision.kind in VALUE_KINDS:
                values[touched(decision, key, times)] = decision.parameters.get("value", np.nan)
        kept = np.isfinite(values)
        for duration_min, summary in summarise(*key, times[kept], values[kept]).items():
            summaries[SeriesKey(key.quantity, duration_min)] = summary
    return summaries


def touched(decision: Decision, key: SeriesKey, times: Times) -> Mask:
    """The readings whose day, month or year meets the decision's period, unless it narrows them."""
    narrowed = decision.parameters
    if any(narrowed.get(name, value) != value for name, value in key._asdict().items()):
        return np.zeros(len(times), bool)
    if "at" in narrowed:
        return np.asarray(times == np.datetime64(narrowed["at"]))
    periods = rain_days(key.quantity, times).astype(f"datetime64[{_UNITS.get(key.quantity, 'M')}]")
    return within(periods, decision.first_day, decision.last_day)


def within(periods: Times, first_day: date | None, last_day: date | None) -> Mask:
    first, last = np.array([first_day or date.min, last_day or date.max], "datetime64[D]")
    inside = (periods >= first.astype(periods.dtype)) & (periods <= last.astype(periods.dtype))
    return np.asarray(inside)


def named_years(years: Years, first_day: date | None, last_day: date | None) -> Mask:
    """Decisions on whole years name them, whichever month they start in."""
    return (years >= (first_day or date.min).year) & (years <= (last_day or date.max).year)


def decided_years(gauge: Gauge, kind: Kind, years: Years) -> Mask:
    """The years whose last decision to drop or keep is of that kind."""
    chosen = np.zeros(len(years), bool)
    for decision in gauge.decided(Kind.DROP_YEARS, Kind.KEEP_YEARS):
        chosen[named_years(years, decision.first_day, decision.last_day)] = decision.kind is kind
    return chosen


def table_of(summaries: Summaries, duration_min: int, years: Years, start: int) -> MonthlyTable:
    sources = {key.quantity: s for key, s in summaries.items() if key.duration_min == duration_min}
    return tabulate(sources, years, start)


def observed_months_mm(gauge: Gauge, years: Years, start_month: int) -> Floats:
    """Complete months as screened, with no fill and no rescaling: what neighbours may rely on."""
    table = table_of(gauge.screened, 0, years, start_month)
    return table.without(decided_years(gauge, Kind.DROP_YEARS, years)).complete_months_mm()
