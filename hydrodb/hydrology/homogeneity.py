"""Tests for a jump or a trend in a record.

A series is in order of time, with NaN for a gap; a years × 12 matrix is read row by row. Every test
assumes independent values, so monthly ones go through `samples.remove_seasons` first.
"""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import special

from hydrodb.errors import NotComputableError
from hydrodb.hydrology.samples import (
    Line,
    Period,
    by_month,
    describe,
    fit_line,
    known_values,
    with_gaps,
)

SIGNIFICANCE = 0.05
# With fewer, Pettitt's test can hardly reject, and Mann-Kendall's S is not close to normal.
LEAST_FOR_RANK_TESTS = 10


@dataclass(frozen=True)
class Outcome:
    """A two-sided test: significant where the statistic, without its sign, passes `critical`."""

    statistic: float
    critical: float
    p_value: float

    @property
    def significant(self) -> bool:
        return abs(self.statistic) > self.critical


@dataclass(frozen=True)
class Jump:
    """Student's t on the means (positive for a rise) and Fisher's F on the variances.

    `one_sided_f_critical` is the value that Peruvian studies print. Since F always has the larger
    variance on top, it rejects twice as often as the significance says, and does not decide here.
    """

    first: Period
    second: Period
    t: Outcome
    f: Outcome
    one_sided_f_critical: float


@dataclass(frozen=True)
class Break:
    """The likeliest break: `position` is the index, gaps counted, of the first value after it."""

    position: int
    k: Outcome


@dataclass(frozen=True)
class Trend:
    """A least-squares line against time, and Student's t on its correlation."""

    line: Line
    t: Outcome


@dataclass(frozen=True)
class RankTrend:
    """Mann-Kendall's S, τ and z, with Sen's slope in the values' unit per unit of time."""

    s: int
    tau: float
    z: Outcome
    sen_slope: float


def jump_test(first: ArrayLike, second: ArrayLike, significance: float = SIGNIFICANCE) -> Jump:
    """t, with the variance pooled by n − 1, and F between two periods. Gaps are left out.

    Both assume normal values and a break known beforehand: at a break that was searched for, the
    p-values are too small, and Pettitt's is the one to quote.
    """
    tail = _tail(significance)
    a, b = describe(first), describe(second)
    freedom = a.count + b.count - 2
    pooled = ((a.count - 1) * a.deviation**2 + (b.count - 1) * b.deviation**2) / freedom
    t = (b.mean - a.mean) / math.sqrt(pooled * (1 / a.count + 1 / b.count))
    narrow, wide = sorted((a, b), key=lambda period: period.deviation)
    f, freedoms = (wide.deviation / narrow.deviation) ** 2, (wide.count - 1, narrow.count - 1)
    f_p_value = min(2 * float(special.fdtrc(*freedoms, f)), 1.0)
    return Jump(
        first=a,
        second=b,
        t=_student(t, freedom, tail),
        f=Outcome(f, float(special.fdtri(*freedoms, 1 - tail)), f_p_value),
        one_sided_f_critical=float(special.fdtri(*freedoms, 1 - significance)),
    )


def rescale(values: ArrayLike, doubtful: Period, reference: Period) -> NDArray[np.float64]:
    """x′ = (x − m₁) s₂/s₁ + m₂: give a doubtful period the reference's mean and deviation.

    The result is never below zero, and gaps stay gaps.
    """
    if not (doubtful.deviation > 0 and reference.deviation > 0):
        raise NotComputableError("rescaling needs two periods whose values vary")
    standard = (with_gaps(values) - doubtful.mean) / doubtful.deviation
    return np.maximum(standard * reference.deviation + reference.mean, 0)


def pettitt(values: ArrayLike, significance: float = SIGNIFICANCE) -> Break:
    """Pettitt's (1979) rank test for one break at an unknown time. Gaps are skipped.

    The p-value is his approximation, which errs high for short records and above 0.5.
    """
    series = with_gaps(values).ravel()
    known = known_values(series, LEAST_FOR_RANK_TESTS, "Pettitt's test")
    count, ordered = len(known), np.sort(known)
    smaller = np.searchsorted(ordered, known, side="left")
    larger = count - np.searchsorted(ordered, known, side="right")
    u = np.abs(np.cumsum(smaller - larger)[:-1])
    k, scale = float(u.max()), (count**3 + count**2) / 6
    critical = math.sqrt(-scale * math.log(_tail(significance)))
    position = int(np.flatnonzero(~np.isnan(series))[u.argmax() + 1])
    return Break(position, Outcome(k, critical, min(2 * math.exp(-(k**2) / scale), 1.0)))


def trend_in_mean(
    values: ArrayLike, times: ArrayLike | None = None, significance: float = SIGNIFICANCE
) -> Trend:
    """t = r √(n − 2) / √(1 − r²) of the values against time, 1, 2, 3… unless given.

    A gap is left out and keeps its place in time.
    """
    series = with_gaps(values).ravel()
    line = fit_line(_times(series, times), series)
    if 1 - line.r**2 < 1e-12:
        raise NotComputableError("the values lie exactly on a line, so no scatter is left to test")
    t = line.r * math.sqrt((line.count - 2) / (1 - line.r**2))
    return Trend(line, _student(t, line.count - 2, _tail(significance)))


def trend_in_deviation(
    monthly: ArrayLike, years: ArrayLike | None = None, significance: float = SIGNIFICANCE
) -> Trend:
    """The trend of each year's deviation among its 12 months, as in the Moche study.

    A year with a gap is left out, since the loss of a season would change its deviation. Months
    that are gaps in every year are ignored.
    """
    matrix = by_month(monthly)
    months = matrix[:, ~np.isnan(matrix).all(axis=0)]
    if months.shape[1] < 2:
        raise NotComputableError("a year's deviation needs at least two months")
    return trend_in_mean(months.std(axis=1, ddof=1), years, significance)


def mann_kendall(
    values: ArrayLike, times: ArrayLike | None = None, significance: float = SIGNIFICANCE
) -> RankTrend:
    """Mann-Kendall's test, corrected for ties and continuity, with Sen's (1968) median slope.

    A gap is left out and keeps its place in time. The cost grows with the square of the length.
    """
    series = with_gaps(values).ravel()
    when = _times(series, times)[~np.isnan(series)]
    known = known_values(series, LEAST_FOR_RANK_TESTS, "the Mann-Kendall test")
    later = when[:, None] > when
    rises = (known[:, None] - known)[later]
    s = int(np.sign(rises).sum())
    count, ties = len(known), np.unique(known, return_counts=True)[1]
    variance = (count * (count - 1) * (2 * count + 5) - ties @ ((ties - 1) * (2 * ties + 5))) / 18
    z = float((s - np.sign(s)) / math.sqrt(variance))
    critical = -float(special.ndtri(_tail(significance)))
    return RankTrend(
        s=s,
        tau=s / len(rises),
        z=Outcome(z, critical, 2 * float(special.ndtr(-abs(z)))),
        sen_slope=float(np.median(rises / (when[:, None] - when)[later])),
    )


def _student(t: float, freedom: int, tail: float) -> Outcome:
    critical = float(special.stdtrit(freedom, 1 - tail))
    return Outcome(t, critical, 2 * float(special.stdtr(freedom, -abs(t))))


def _tail(significance: float) -> float:
    if not 0 < significance < 1:
        raise NotComputableError(f"the significance must lie between 0 and 1, not {significance:g}")
    return significance / 2


def _times(series: NDArray[np.float64], times: ArrayLike | None) -> NDArray[np.float64]:
    if times is None:
        return np.arange(1.0, len(series) + 1)
    when = with_gaps(times).ravel()
    if when.shape != series.shape or not np.all(np.diff(when) > 0):
        raise NotComputableError("a trend needs one time for each value, in rising order")
    return when
