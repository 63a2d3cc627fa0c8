"""What the consistency tests and gap fills share: moments, straight lines and seasons.

NaN in an input marks a gap.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from hydrodb.errors import NotComputableError

LEAST_YEARS_FOR_A_MONTH = 3


@dataclass(frozen=True)
class Period:
    """The size, mean and deviation (with n − 1) of a stretch of record."""

    count: int
    mean: float
    deviation: float


@dataclass(frozen=True)
class Line:
    """y = intercept + slope × x by least squares on `count` pairs, whose correlation is r."""

    intercept: float
    slope: float
    r: float
    count: int


@dataclass(frozen=True)
class Seasons:
    """Each calendar month's mean and deviation; NaN for a month known in under three years."""

    mean: NDArray[np.float64]
    deviation: NDArray[np.float64]


def with_gaps(values: ArrayLike) -> NDArray[np.float64]:
    """Values as an array that may hold gaps, but no infinity."""
    array = np.asarray(values, dtype=float)
    if np.isinf(array).any():
        raise NotComputableError("a record cannot hold an infinite value")
    return array


def known_values(values: ArrayLike, least: int, method: str) -> NDArray[np.float64]:
    """The values that are not gaps, in order of time. Refuses too few, or all alike."""
    array = with_gaps(values)
    known = array[~np.isnan(array)]
    if len(known) < least:
        raise NotComputableError(f"{method} needs {least} values, and there are {len(known)}")
    if not varies(known):
        raise NotComputableError(f"{method} needs values that vary, and these are all alike")
    return known


def varies(values: NDArray[np.float64]) -> bool:
    """Whether values differ by more than the rounding of the sums that made them."""
    return bool(np.ptp(values) > 1e-12 * np.abs(values).max())


def describe(values: ArrayLike) -> Period:
    """The moments of one side of a break. Gaps are left out."""
    known = known_values(values, 2, "each period")
    return Period(len(known), float(known.mean()), float(known.std(ddof=1)))


def fit_line(x: ArrayLike, y: ArrayLike, least: int = 3) -> Line:
    """Least squares on the pairs of which both values are known."""
    xs, ys = with_gaps(x), with_gaps(y)
    if xs.shape != ys.shape:
        raise NotComputableError("a regression needs two series of the same length")
    both = ~np.isnan(xs + ys)
    xs, ys = (known_values(series[both], least, "a regression") for series in (xs, ys))
    dx, dy = xs - xs.mean(), ys - ys.mean()
    slope = dx @ dy / (dx @ dx)
    r = np.clip(dx @ dy / np.sqrt((dx @ dx) * (dy @ dy)), -1, 1)
    return Line(float(ys.mean() - slope * xs.mean()), float(slope), float(r), len(xs))


def by_month(values: ArrayLike) -> NDArray[np.float64]:
    """Values as a matrix with a row for each consecutive year and a column for each month."""
    matrix = with_gaps(values)
    if matrix.ndim != 2 or matrix.shape[1] != 12:
        raise NotComputableError("a monthly record needs a row for each year and 12 columns")
    return matrix


def seasons(monthly: ArrayLike) -> Seasons:
    """The moments of each column of a years × 12 matrix."""
    matrix = by_month(monthly)
    years = np.sum(~np.isnan(matrix), axis=0)
    counts = np.where(years >= LEAST_YEARS_FOR_A_MONTH, years, np.nan)
    mean = np.nansum(matrix, axis=0) / counts
    deviation = np.sqrt(np.nansum((matrix - mean) ** 2, axis=0) / (counts - 1))
    # A constant month has a deviation of zero, not of its mean's rounding error.
    return Seasons(mean, np.where(deviation <= 1e-12 * np.abs(mean), 0, deviation))


def remove_seasons(monthly: ArrayLike) -> NDArray[np.float64]:
    """Each value less its calendar month's mean, over that month's deviation.

    Gaps stay gaps. A month that never varies (the coast's dry winter), or is known in under three
    years, says nothing about change and becomes a gap too.
    """
    matrix = by_month(monthly)
    usual = seasons(matrix)
    return (matrix - usual.mean) / np.where(usual.deviation > 0, usual.deviation, np.nan)
