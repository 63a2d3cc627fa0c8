"""Checks on a gauge's record as a whole, made on its monthly summaries. Gaps are passed over."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from hydrodb.hydrology.screening_readings import Finding, as_date, last_day, narrowed
from hydrodb.hydrology.summaries import Floats, Summary
from hydrodb.vocabulary import Quantity

NEIGHBOUR_KM = 100.0
# El Niño's days on the north coast reach twice the third-largest annual maximum.
_TIMES_THIRD_YEAR, _LEAST_OUTLIER_MM, _ENOUGH_YEARS = 2.5, 25.0, 8
# A shorter record is judged by its months, which say less about what is possible.
_TIMES_THIRD_MONTH, _LEAST_EARLY_OUTLIER_MM, _ENOUGH_MONTHS = 4.0, 100.0, 6
_CORROBORATING_SHARE = 0.4
_READING_PRECISION_MM = 0.05 + 1e-9


def outlier_limit_mm(summary: Summary) -> float | None:
    """The depth past which a day is far beyond the gauge's record; None if that is too short.

    It rests on the third-largest maximum, so that two errors cannot hide each other.
    """
    starts = np.unique(summary.months.astype("M8[Y]"), return_index=True)[1]
    if len(starts) >= _ENOUGH_YEARS:
        third_mm = np.sort(np.maximum.reduceat(summary.maxima, starts))[-3]
        return max(_TIMES_THIRD_YEAR * float(third_mm), _LEAST_OUTLIER_MM)
    if len(summary.maxima) >= _ENOUGH_MONTHS:
        third_mm = np.sort(summary.maxima)[-3]
        return max(_TIMES_THIRD_MONTH * float(third_mm), _LEAST_EARLY_OUTLIER_MM)
    return None


def outlier(
    quantity: Quantity,
    duration_min: int,
    day: np.datetime64,
    depth_mm: float,
    limit_mm: float,
    neighbours_mm: Sequence[float],
) -> Finding | None:
    """A depth past the limit, unless a neighbour's maximum of that month or year bears it out.

    A neighbour with the very same depth is more likely a copy than a witness.
    """
    witnesses_mm = [depth for depth in neighbours_mm if depth != depth_mm]
    if any(depth >= _CORROBORATING_SHARE * depth_mm for depth in witnesses_mm):
        return None
    around = (
        f"gauges within {NEIGHBOUR_KM:g} km had at most {max(witnesses_mm):g} mm"
        if witnesses_mm
        else "no neighbour has a reading to compare"
    )
    return Finding(
        "outlier",
        quantity,
        as_date(day),
        last_day(quantity, day),
        f"{depth_mm:g} mm is far beyond this gauge's record (doubted from {limit_mm:.0f} mm), "
        f"and {around}.",
        {"depth_mm": depth_mm, "limit_mm": round(limit_mm, 1), "neighbours": len(witnesses_mm)},
        narrowed(quantity, duration_min),
        f"{duration_min} {depth_mm:g}",
    )


def duration_order(by_duration: Mapping[int, Summary]) -> list[Finding]:
    """Annual maxima below a shorter duration's, and rain days (duration 0) above the 24 h one."""
    years: dict[np.datetime64, dict[int, float]] = {}
    for duration_min, summary in sorted(by_duration.items()):
        for year, depth_mm in zip(summary.max_days, summary.maxima.tolist(), strict=True):
            years.setdefault(year, {})[duration_min] = depth_mm
    findings = []
    for year, depths_mm in sorted(years.items()):
        for minutes, depth_mm in depths_mm.items():
            shorter = {other: mm for other, mm in depths_mm.items() if 0 < other < minutes}
            deepest = max(shorter, key=shorter.__getitem__, default=None)
            if deepest and depth_mm < shorter[deepest] - _READING_PRECISION_MM:
                fault = (
                    f"in {minutes} min is less than the {shorter[deepest]:g} mm in {deepest} min"
                )
            elif not minutes and depth_mm > depths_mm.get(1440, np.inf) + _READING_PRECISION_MM:
                fault = f"in a day is more than the {depths_mm[1440]:g} mm in any 24 hours"
            else:
                continue
            findings.append(
                Finding(
                    "duration_order",
                    Quantity.ANNUAL_MAX,
                    as_date(year),
                    last_day(Quantity.ANNUAL_MAX, year),
                    f"{depth_mm:g} mm {fault}.",
                    {"depth_mm": depth_mm, "duration_min": minutes},
                    narrowed(Quantity.ANNUAL_MAX, minutes),
                    f"{minutes} {depth_mm:g}",
                )
            )
    return findings


def above_total(maxima: Summary, totals: Summary) -> list[Finding]:
    """Months whose largest day exceeds their total. Only a year's largest gets a proposal."""
    _, ours, theirs = np.intersect1d(maxima.months, totals.months, return_indices=True)
    years = maxima.months.astype("M8[Y]")
    findings = []
    for i, total_mm in zip(ours, totals.totals[theirs].tolist(), strict=True):
        depth_mm = float(maxima.maxima[i])
        # A whole number may be a rounded one.
        if depth_mm > total_mm + (0.5 if total_mm.is_integer() else _READING_PRECISION_MM):
            matters = depth_mm == maxima.maxima[years == years[i]].max()
            findings.append(
                Finding(
                    "above_total",
                    Quantity.MONTHLY_MAX,
                    maxima.max_days[i].item(),
                    last_day(Quantity.MONTHLY_MAX, maxima.max_days[i]),
                    f"A day of {depth_mm:g} mm is above its month's total, {total_mm:g} mm.",
                    {"depth_mm": depth_mm, "total_mm": total_mm},
                    narrowed(Quantity.MONTHLY_MAX, 0) if matters else None,
                    f"{depth_mm:g}",
                )
            )
    return findings


def disagreement(daily: Summary, quantity: Quantity, table: Summary) -> list[Finding]:
    """One finding if a table of monthly or annual maxima differs from the daily series."""
    unit, word = ("Y", "years") if quantity is Quantity.ANNUAL_MAX else ("M", "months")
    periods, starts = np.unique(daily.months.astype(f"M8[{unit}]"), return_index=True)
    shared, ours, theirs = np.intersect1d(
        periods, table.months.astype(periods.dtype), return_indices=True
    )
    daily_mm: Floats = np.maximum.reduceat(daily.maxima, starts)[ours]
    table_mm = table.maxima[theirs]
    gaps_mm = np.abs(daily_mm - table_mm)
    agreeing = int((gaps_mm <= _READING_PRECISION_MM).sum())
    if agreeing == len(shared):
        return []
    worst = gaps_mm.argmax()
    evidence: dict[str, Any] = {"agreeing": agreeing, "shared": len(shared)}
    return [
        Finding(
            "disagreement",
            quantity,
            shared[0].astype("M8[D]").item(),
            last_day(quantity, shared[-1]),
            f"The daily series and the table of maxima agree in {agreeing} of {len(shared)} "
            f"{word}. The widest gap is in {shared[worst]}: {daily_mm[worst]:g} mm against "
            f"the table's {table_mm[worst]:g} mm. The finer source is used.",
            evidence | {"differing": [str(p) for p in shared[gaps_mm > _READING_PRECISION_MM]]},
        )
    ]
