"""IILA against observation, like for like."""

from dataclasses import dataclass
from enum import StrEnum

import numpy as np
from scipy import special

from hydrodb.errors import NotComputableError
from hydrodb.hydrology.frequency import percentile_limits
from hydrodb.hydrology.frequency.resampling import DEFAULT_CONFIDENCE
from hydrodb.hydrology.summaries import Floats

IILA_YEAR = 1983  # IILA was fitted to earlier years only
# IILA's law is straight in log T and a fitted one is not, so the range that is matched matters.
OWN_LAW_PERIODS_YEARS = np.array([2.0, 5.0, 10.0, 25.0, 50.0, 100.0])


class Verdict(StrEnum):
    """What IILA does to the observed depth."""

    UNDERESTIMATES = "underestimates"
    CONSISTENT = "consistent"
    OVERESTIMATES = "overestimates"


@dataclass(frozen=True)
class Estimate:
    """A value with its 90 % limits."""

    value: float
    lower: float
    upper: float


@dataclass(frozen=True)
class Exceedances:
    years: int
    count: int
    p_value: float | None  # none without years


def verdict(iila_mm: float, observed_mm: Estimate) -> Verdict:
    """Consistent means that the record cannot tell the two apart, not that IILA is right."""
    if iila_mm < observed_mm.lower:
        return Verdict.UNDERESTIMATES
    return Verdict.OVERESTIMATES if iila_mm > observed_mm.upper else Verdict.CONSISTENT


def bias_pct(iila_mm: float, observed_mm: float) -> float | None:
    """Negative where IILA is unsafe. There is none against a depth of zero."""
    return 100 * (iila_mm / observed_mm - 1) if observed_mm > 0 else None


def exceedances(maxima_mm: Floats, iila_mm: float, return_period_years: float) -> Exceedances:
    """The years above IILA's depth, and the exact binomial test that one in T should be.

    The p-value is twice the smaller tail. It relies on no fitted distribution.
    """
    years, count = len(maxima_mm), int((maxima_mm > iila_mm).sum())
    if not years:
        return Exceedances(0, 0, None)
    chance = 1 / return_period_years
    at_least = special.bdtrc(count - 1, years, chance) if count else 1.0
    return Exceedances(
        years, count, min(2 * float(min(special.bdtr(count, years, chance), at_least)), 1.0)
    )


def own_daily_law(quantiles_mm: Floats, resampled_mm: Floats) -> tuple[Estimate, Estimate | None]:
    """The ε_g and K of the least-squares line ε_g (1 + K log₁₀T) through a gauge's quantiles.

    Both arguments are at `OWN_LAW_PERIODS_YEARS`; the second has a row for each resample. On the
    desert coast ε_g may be zero or less, and then there is no K.
    """
    curves_mm = np.vstack([quantiles_mm, resampled_mm])
    slopes_mm, intercepts_mm = np.polyfit(np.log10(OWN_LAW_PERIODS_YEARS), curves_mm.T, 1)
    eps_g_mm = _with_limits(intercepts_mm)
    if eps_g_mm.lower <= 0:
        return eps_g_mm, None
    return eps_g_mm, _with_limits(slopes_mm / np.maximum(intercepts_mm, np.finfo(np.float32).tiny))


def own_exponent(durations_min: Floats, maxima_mm: Floats) -> Estimate:
    """IILA's n: the slope of log depth on log duration, averaged over years, with Student's limits.

    `maxima_mm` has a row for each year and a column for each duration, which should lie from 3 to
    24 h, where depth is a tⁿ. A year with a gap or a zero is left out.
    """
    whole_mm = maxima_mm[(np.nan_to_num(maxima_mm) > 0).all(axis=1)]
    if len(durations_min) < 2 or len(whole_mm) < 3:
        raise NotComputableError("n needs three years of maxima at two durations from 3 to 24 h")
    slopes = np.polyfit(np.log(durations_min), np.log(whole_mm).T, 1)[0]
    t = special.stdtrit(len(slopes) - 1, (1 + DEFAULT_CONFIDENCE) / 2)
    mean, reach = float(slopes.mean()), float(t * slopes.std(ddof=1) / np.sqrt(len(slopes)))
    return Estimate(mean, mean - reach, mean + reach)


def _with_limits(values: Floats) -> Estimate:
    lower, upper = percentile_limits(values[1:], values[0])
    return Estimate(float(values[0]), float(lower), float(upper))
