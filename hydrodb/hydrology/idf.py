"""Depth tables and the IDF equation.

A table has a row for each return period and a column for each duration, both in rising order.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from hydrodb.errors import NotComputableError

# The values of c that a search tries: 0 to 6 h, by tenths of a minute.
_TRIAL_C_MIN = np.arange(3601) / 10


@dataclass(frozen=True)
class OrderedTable:
    """Depths that never fall with duration or return period, and the cells raised to that end."""

    depths_mm: NDArray[np.float64]
    raised: NDArray[np.bool_]

    @property
    def changed(self) -> bool:
        return bool(self.raised.any())


@dataclass(frozen=True)
class IdfEquation:
    """i = K T^m / (d + c)^n, with i in mm/h, T in years, and d and c in minutes."""

    k: float
    m: float
    n: float
    c_min: float

    def intensity_mm_h(
        self, return_period_years: ArrayLike, duration_min: ArrayLike
    ) -> NDArray[np.float64]:
        """The equation as it stands. Arrays broadcast."""
        years = np.asarray(return_period_years, dtype=float)
        minutes = np.asarray(duration_min, dtype=float)
        return np.asarray(self.k * years**self.m / (minutes + self.c_min) ** self.n)

    def depth_mm(
        self, return_period_years: ArrayLike, duration_min: ArrayLike
    ) -> NDArray[np.float64]:
        """Intensity times duration. With n > 1 that peaks at d = c / (n − 1), and is held there."""
        minutes = np.asarray(duration_min, dtype=float)
        if self.n > 1 and self.c_min > 0:
            minutes = np.minimum(minutes, self.c_min / (self.n - 1))
        return np.asarray(self.intensity_mm_h(return_period_years, minutes) * minutes / 60)


@dataclass(frozen=True)
class IdfFit:
    """An equation, its correlation on logarithms, and its largest miss of a cell of the table."""

    equation: IdfEquation
    r: float
    max_error_pct: float


def enforce_order(depths_mm: ArrayLike) -> OrderedTable:
    """Raise each depth to the largest at any shorter duration or smaller return period.

    Fits made for each duration apart can cross. Raising errs on the safe side of a design.
    """
    given_mm = _depths(depths_mm)
    ordered_mm = np.maximum.accumulate(np.maximum.accumulate(given_mm, axis=0), axis=-1)
    return OrderedTable(ordered_mm, ordered_mm > given_mm)


def interpolate_depths(
    durations_min: ArrayLike, depths_mm: ArrayLike, wanted_min: ArrayLike
) -> NDArray[np.float64]:
    """An ordered table, or one row of it, at other durations: straight lines in log-log.

    P = P₁ (P₂ / P₁)^f with f = ln(d / d₁) / ln(d₂ / d₁), from the durations on either side, or the
    nearest two beyond the table's ends. Where P₁ is zero, P = P₂ max(f, 0). Extrapolated rows can
    cross, so a depth is then raised to the largest at any smaller return period.
    """
    known_min, known_mm = rising(durations_min, "durations"), _depths(depths_mm)
    wanted = np.asarray(wanted_min, dtype=float)
    if len(known_min) < 2 or known_mm.shape[-1] != len(known_min):
        raise NotComputableError("interpolation needs a depth at each of two or more durations")
    if not np.all(np.isfinite(wanted) & (wanted > 0)):
        raise NotComputableError("a duration must be above zero")
    left = (np.searchsorted(known_min, wanted, side="right") - 1).clip(0, len(known_min) - 2)
    f = np.log(wanted / known_min[left]) / np.log(known_min[left + 1] / known_min[left])
    p1, p2 = known_mm[..., left], known_mm[..., left + 1]
    if np.any(p2 < p1):
        raise NotComputableError("depths that fall as duration grows cannot be interpolated")
    growth = np.divide(p2, p1, out=np.ones_like(p1), where=p1 > 0)
    found_mm = np.where(p1 > 0, p1 * growth**f, p2 * np.maximum(f, 0))
    # Rounding must neither move a tabulated depth nor carry a neighbour past it.
    found_mm = np.where(f == 1, p2, np.where(f < 1, np.minimum(found_mm, p2), found_mm))
    return np.maximum.accumulate(found_mm, axis=0) if known_mm.ndim == 2 else found_mm


def fit_equation(
    return_periods_years: ArrayLike,
    durations_min: ArrayLike,
    depths_mm: ArrayLike,
    c_min: float | None = 0.0,
) -> IdfFit:
    """Fit the IDF equation to a table by least squares on logarithms (MTC manual; Mantaro study).

    With `c_min` None, c is the value from 0 to 360 min that fits best. The equation holds only over
    the table's range, and R can pass 0.99 while a cell is missed by a quarter.
    """
    years = np.asarray(return_periods_years, dtype=float)
    minutes = np.asarray(durations_min, dtype=float)
    table_mm = _depths(depths_mm)
    least_durations = 3 if c_min is None else 2
    if len(set(years)) < 2 or len(set(minutes)) < least_durations:
        raise NotComputableError(
            f"an IDF equation needs 2 return periods and {least_durations} durations"
        )
    if table_mm.shape != (len(years), len(minutes)):
        raise NotComputableError(
            "an IDF equation needs a depth for each return period and duration"
        )
    if not all(np.all(np.isfinite(axis) & (axis > 0)) for axis in (years, minutes, table_mm)):
        raise NotComputableError(
            "an IDF equation is fitted on logarithms, so it cannot take a depth, duration or "
            "return period of zero"
        )
    if c_min is not None and not 0 <= c_min < np.inf:
        raise NotComputableError(f"c must be zero or more, not {c_min:g} min")
    intensity_mm_h = table_mm * 60 / minutes
    log_i = np.log(intensity_mm_h)
    if np.ptp(log_i) < 1e-12:
        raise NotComputableError("an IDF equation cannot be fitted to one constant intensity")

    # In a full table log T and log(d + c) are uncorrelated, so m and n are two simple regressions.
    log_t = np.log(years) - np.log(years).mean()
    m = log_t @ log_i.mean(axis=1) / (log_t @ log_t)
    trials_min = _TRIAL_C_MIN if c_min is None else np.array([c_min])
    log_d = np.log(minutes + trials_min[:, None])
    log_d -= log_d.mean(axis=1, keepdims=True)
    products, squares = log_d @ log_i.mean(axis=0), np.einsum("ij,ij->i", log_d, log_d)
    best = np.argmax(products**2 / squares)
    n, c = -products[best] / squares[best], trials_min[best]
    log_k = log_i.mean() - m * np.log(years).mean() + n * np.log(minutes + c).mean()

    equation = IdfEquation(float(np.exp(log_k)), float(m), float(n), float(c))
    ratios = equation.intensity_mm_h(years[:, None], minutes) / intensity_mm_h
    r_squared = 1 - np.mean(np.log(ratios) ** 2) / log_i.var()
    return IdfFit(equation, float(np.sqrt(max(r_squared, 0))), float(100 * abs(ratios - 1).max()))


def rising(values: ArrayLike, name: str) -> NDArray[np.float64]:
    """A table's durations or return periods, refused unless positive and in rising order."""
    axis = np.asarray(values, dtype=float)
    if not (axis.size and np.isfinite(axis).all() and np.all(np.diff(axis, prepend=0) > 0)):
        raise NotComputableError(f"{name} must be above zero, in rising order and not repeated")
    return axis


def _depths(depths_mm: ArrayLike) -> NDArray[np.float64]:
    table_mm = np.asarray(depths_mm, dtype=float)
    if not np.all(np.isfinite(table_mm) & (table_mm >= 0)):
        raise NotComputableError(
            "every depth of an IDF table must be a number that is zero or more"
        )
    return table_mm
