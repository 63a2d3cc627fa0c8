"""Stretches of a record that repeat another year or another gauge, found from monthly summaries.

Two months are alike when their maxima, totals and days of the maximum are equal. Dry months are
alike by nature: they do not break a run, and are no evidence for one. A gap ends a run of years.
"""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from hydrodb.hydrology.screening_readings import Finding, last_day_summarised, narrowed
from hydrodb.hydrology.summaries import Summary
from hydrodb.vocabulary import Quantity

# Different values that two gauges must share in a row. A month of days is three numbers, not one.
LEAST_SHARED_MONTHS_OF_DAYS, LEAST_SHARED_VALUES = 3, 6
_LEAST_REPEATED_MONTHS = 3
_FALSE_RUNS_PER_RECORD = 0.02
# Months of one season are more often equal than any two months are.
_SEASON_FACTOR = 2
_WET_MONTH_MM = 20.0
_OF_DAYS = (Quantity.DAILY, Quantity.HOURLY)


def copied_runs(quantity: Quantity, summary: Summary) -> list[Finding]:
    """Months that repeat the same months of an earlier year, more than chance allows.

    In a table, a run must be long enough to be unlikely given how often its values coincide.
    In a daily series one month is enough, if its rain was spread over several days.
    """
    kinds, wet = _kinds(summary), summary.maxima > 0
    if not (coincidence := _coincidence(kinds[wet], wet.sum())):
        return []
    # Years read to the whole millimetre coincide often, and say nothing about those with tenths.
    has_tenths = summary.maxima % 1 != 0
    coincidence_of_tenths = _coincidence(kinds[has_tenths], wet.sum())
    comparisons = len(kinds) ** 2 / 24
    telling = (summary.totals >= _WET_MONTH_MM) & (summary.totals >= 3 * summary.maxima)

    offsets = (summary.months - summary.months[0]).astype(np.intp)
    position = np.full(offsets[-1] + 1, -1)
    position[offsets] = np.arange(len(offsets))
    findings: dict[str, Finding] = {}
    for lag in _lags(kinds[wet], offsets[wet]):
        later, earlier = position[lag:], position[:-lag]
        alike = (later >= 0) & (earlier >= 0) & (kinds[later] == kinds[earlier])
        least = 1 if quantity in _OF_DAYS else _LEAST_REPEATED_MONTHS
        for run in _runs(alike, wet[later], least):
            months = later[run]
            different = len(set(kinds[months]))
            chance = coincidence_of_tenths if has_tenths[months].all() else coincidence
            unlikely = comparisons * chance**different < _FALSE_RUNS_PER_RECORD
            if (different >= _LEAST_REPEATED_MONTHS and unlikely) or telling[months].any():
                first, last = summary.months[months[[0, -1]]]
                source = first - np.timedelta64(lag, "M")
                finding = Finding(
                    "copied_run",
                    quantity,
                    first.astype("M8[D]").item(),
                    last_day_summarised(quantity, last),
                    f"{_period(first, last)} repeats the same months of {source.astype('M8[Y]')}.",
                    {"source_month": str(source), "wet_months": len(months)},
                    narrowed(quantity, 0),
                    str(last),
                )
                findings[finding.key] = finding  # the earliest source is the last to be found
    return list(findings.values())


def copied_series(
    quantity: Quantity, duration_min: int, ours: Summary, theirs: Summary, code: str, *, later: bool
) -> list[Finding]:
    """Runs that are the same at station `code`. Only the `later` one is proposed for exclusion."""
    shared, i, j = np.intersect1d(ours.months, theirs.months, return_indices=True)
    alike = (
        (ours.maxima[i] == theirs.maxima[j])
        & (ours.totals[i] == theirs.totals[j])
        & (ours.max_days[i] == theirs.max_days[j])
    )
    least = LEAST_SHARED_MONTHS_OF_DAYS if quantity in _OF_DAYS else LEAST_SHARED_VALUES
    what = f"{quantity} {duration_min} min" if duration_min else quantity
    findings = []
    for run in _runs(alike, ours.maxima[i] > 0, least):
        if len(set(ours.totals[i[run]])) >= least:
            first = shared[run[0]].astype("M8[D]").item()
            last = last_day_summarised(quantity, shared[run[-1]])
            findings.append(
                Finding(
                    "copied_series",
                    quantity,
                    first,
                    last,
                    f"The {what} values from {first} to {last} are the same as at station {code}: "
                    "one is a copy, or the two are one gauge and should be linked.",
                    {"other_station": code, "duration_min": duration_min},
                    narrowed(quantity, duration_min) if later else None,
                    f"{last} {duration_min} {code}",
                )
            )
    return findings


def _kinds(summary: Summary) -> NDArray[np.intp]:
    """A number for each month, equal for months that are alike."""
    day = (summary.max_days - summary.months.astype("M8[D]")).astype(np.intp)
    pairs = np.unique(summary.maxima + 1j * summary.totals, return_inverse=True)[1]
    return pairs * 31 + np.where(summary.maxima > 0, day, 0)


def _coincidence(kinds: NDArray[np.intp], wet_months: int) -> float:
    """The chance that two wet months of one season are alike, and are among these."""
    counts = np.unique(kinds, return_counts=True)[1]
    pairs = int((counts * (counts - 1)).sum())
    return _SEASON_FACTOR * pairs / (wet_months * (wet_months - 1)) if pairs else 0.0


def _lags(kinds: NDArray[np.intp], offsets: NDArray[np.intp]) -> list[int]:
    """The whole years, in months, that part any two months that are alike."""
    _, groups, counts = np.unique(
        kinds * 12 + offsets % 12, return_inverse=True, return_counts=True
    )
    repeated = counts[groups] > 1
    groups, offsets = groups[repeated], offsets[repeated]
    lags = np.subtract.outer(offsets, offsets)[np.equal.outer(groups, groups)]
    return [int(lag) for lag in np.unique(lags[lags > 0])]


def _runs(
    alike: NDArray[np.bool_], wet: NDArray[np.bool_], least: int
) -> Iterator[NDArray[np.intp]]:
    """The wet positions of each unbroken stretch of likeness that has at least `least` of them."""
    positions = np.flatnonzero(alike & wet)
    stretch = np.cumsum(~alike)[positions]
    _, starts, counts = np.unique(stretch, return_index=True, return_counts=True)
    for start, count in zip(starts[counts >= least], counts[counts >= least], strict=True):
        yield positions[start : start + count]


def _period(first: np.datetime64, last: np.datetime64) -> str:
    return str(first) if first == last else f"{first} to {last}"
