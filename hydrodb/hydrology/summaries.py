"""Month-by-month summaries of a series: all that the search for annual maxima needs of it."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from hydrodb.vocabulary import RAIN_DAY_START_HOUR, Quantity

SLIDING_DURATIONS_MIN = (60, 120, 180, 360, 720, 1080, 1440)
# A rain day that lacks more hours still bounds the maximum, but does not count as covered.
_MAX_MISSING_HOURS = 2
# Drops the noise of binary sums, which would otherwise depend on where a series was cut.
_DECIMALS = 6

Times = NDArray[np.datetime64]
Floats = NDArray[np.float64]


@dataclass(frozen=True)
class Summary:
    """One entry for each month that has a reading. A yearly value is entered under January."""

    months: Times  # datetime64[M], ascending
    coverage: Floats  # share of the month that was observed
    maxima: Floats
    max_days: Times  # datetime64[D]
    totals: Floats


def rain_days(quantity: Quantity, times: Times) -> Times:
    """The day to which each reading belongs. The hour that ends at 07:00 closes the day before."""
    if quantity is Quantity.HOURLY:
        times = times - np.timedelta64(RAIN_DAY_START_HOUR * 3600 + 1, "s")
    return times.astype("datetime64[D]")


def months_among(times: Times) -> tuple[Times, NDArray[np.intp]]:
    """The months in which ascending times fall, and the position of the first time in each.

    NumPy is slow to find a time's month, so the months are looked up among the times instead.
    """
    first, last = times[[0, -1]].astype("M8[M]")
    months = np.arange(first, last + np.timedelta64(1, "M"))
    starts = np.searchsorted(times, months.astype(times.dtype))
    held = np.diff(starts, append=len(times)) > 0
    return months[held], starts[held]


def summarise(
    quantity: Quantity, duration_min: int, times: Times, values: Floats
) -> dict[int, Summary]:
    """Summaries by duration of usable readings in time order; 0 is the fixed rain day.

    Hourly readings give rain-day totals and sliding windows. A window belongs to the rain day in
    which it ends, and an absent hour adds nothing to it, so its depth is a lower bound.
    """
    if not len(times):
        return {}
    days = rain_days(quantity, times)
    if quantity is Quantity.HOURLY:
        return _summarise_hours(days, times, values)
    covered = np.ones(len(days)) if quantity is Quantity.DAILY else None
    return {duration_min: _by_month(days, values, covered, values)}


def _summarise_hours(days: Times, times: Times, depths_mm: Floats) -> dict[int, Summary]:
    each_day, starts, hours = np.unique(days, return_index=True, return_counts=True)
    daily_mm = np.add.reduceat(depths_mm, starts)
    whole = hours >= 24 - _MAX_MISSING_HOURS
    summaries = {0: _by_month(each_day, daily_mm, whole.astype(np.float64), daily_mm)}

    running_mm = np.concatenate([[0.0], np.cumsum(depths_mm)])
    covered = np.full(len(days), 1 / 24)
    for duration_min in SLIDING_DURATIONS_MIN:
        first = np.searchsorted(times, times - np.timedelta64(duration_min, "m"), side="right")
        summaries[duration_min] = _by_month(
            days, running_mm[1:] - running_mm[first], covered, depths_mm
        )
    return summaries


def _by_month(days: Times, peaks: Floats, days_covered: Floats | None, amounts: Floats) -> Summary:
    """`days_covered` is how much of a day each entry observed. None is all of its month."""
    months, starts = months_among(days)
    coverage = np.ones(len(months))
    if days_covered is not None:
        lengths = (months + np.timedelta64(1, "M")).astype("M8[D]") - months.astype("M8[D]")
        coverage = np.add.reduceat(days_covered, starts) / lengths.astype(np.float64)
    peaks = peaks.round(_DECIMALS)
    maxima = np.maximum.reduceat(peaks, starts)
    at_maximum = np.flatnonzero(peaks == np.repeat(maxima, np.diff(starts, append=len(days))))
    return Summary(
        months=months,
        coverage=coverage.round(_DECIMALS),
        maxima=maxima,
        max_days=days[at_maximum[np.searchsorted(at_maximum, starts)]],
        totals=np.add.reduceat(amounts, starts).round(_DECIMALS),
    )
