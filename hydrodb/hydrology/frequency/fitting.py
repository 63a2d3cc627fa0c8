"""Fit one distribution to annual maxima, and read depths and probabilities from it."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from hydrodb.errors import HydroError, NotComputableError
from hydrodb.hydrology.frequency.families import FORMS, Form
from hydrodb.hydrology.frequency.moments import Floats, summarise
from hydrodb.hydrology.frequency.names import Distribution, Estimator, Failure

LEAST_VALUES = 5
# The shrunk shape is the mean of the gauge's own k and of this one, weighted by years.
PRIOR_SHAPE = -0.1
PRIOR_YEARS = 50
# Further out, SciPy's Pearson III quantile goes wrong for a skew near zero.
LONGEST_RETURN_PERIOD_YEARS = 100_000


@dataclass(frozen=True)
class Fit:
    """A fitted law: zero with `zero_probability`, and otherwise as below. Logarithms are natural.

    | Distribution | location     | scale             | shape                          |
    |--------------|--------------|-------------------|--------------------------------|
    | normal       | mean         | deviation         |                                |
    | lognormal2   | mean of ln x | deviation of ln x |                                |
    | lognormal3   | median ξ     | α                 | Hosking's k = −σ of ln(x − x₀) |
    | gamma2       | 0            | β                 | α, so that the mean is αβ      |
    | pearson3     | mean         | deviation         | skew                           |
    | log_pearson3 | mean of ln x | deviation of ln x | skew of ln x                   |
    | gumbel       | mode         | α                 |                                |
    | log_gumbel   | mode of ln x | α of ln x         |                                |
    | gev          | ξ            | α                 | Hosking's k: heavy tail if < 0 |
    """

    distribution: Distribution
    estimator: Estimator
    location: float
    scale: float
    shape: float | None = None
    zero_probability: float = 0.0

    def quantile(self, return_periods_years: ArrayLike) -> Floats:
        """The depths exceeded once in so many years on average; never negative."""
        form = FORMS[self.distribution]

        def value_at(exceedance: Floats) -> Floats:
            return self.location + self.scale * form.family.quantile(self.shape or 0.0, exceedance)

        return finite(mixed_quantiles(form, value_at, self.zero_probability, return_periods_years))

    def cdf(self, depths: ArrayLike) -> Floats:
        """The probability that a year's maximum does not exceed each depth."""
        values = np.asarray(depths, dtype=np.float64)
        if not np.isfinite(values).all():
            raise NotComputableError(Failure.INVALID_VALUE)
        wet = self.wet_cdf(np.maximum(values, np.finfo(np.float64).tiny))
        return np.where(values < 0, 0.0, self.zero_probability + (1 - self.zero_probability) * wet)

    def wet_cdf(self, depths: Floats) -> Floats:
        """The same for depths above zero, among the years above zero."""
        form = FORMS[self.distribution]
        standard = (form.transformed(depths) - self.location) / self.scale
        return form.family.cdf(self.shape or 0.0, standard)


def fit(sample: ArrayLike, distribution: Distribution, estimator: Estimator) -> Fit:
    """Fit annual maxima, in any order and unit. Leave missing years out beforehand.

    Zeros become `zero_probability`, and the law is fitted to the other values, of which there
    must be 5. Moments follow the road manual, and L-moments Hosking and Wallis (1997).
    Raises NotComputableError with a `Failure` as its text.
    """
    distribution, estimator = Distribution(distribution), Estimator(estimator)
    if estimator == Estimator.LMOMENTS_SHRUNK and distribution != Distribution.GEV:
        raise NotComputableError(Failure.SHRUNK_NEEDS_GEV)
    wet, zeros = split_zeros(sample)
    form = FORMS[distribution]
    observed = summarise(form.transformed(wet), estimator)
    shape = 0.0
    if form.has_shape:
        shape = float(form.family.shape_at(form.family.ratio(observed), estimator))
    if math.isnan(shape):
        raise NotComputableError(Failure.SHAPE_OUT_OF_RANGE)
    # The margin keeps rounding from deciding the fate of a symmetric sample.
    if distribution == Distribution.LOGNORMAL3 and shape > -1e-9:
        raise NotComputableError(Failure.SKEW_NOT_POSITIVE)
    if estimator == Estimator.LMOMENTS_SHRUNK:
        shape = PRIOR_SHAPE + own_weight(wet.size) * (shape - PRIOR_SHAPE)
    location, scale = form.family.match(observed, form.family.summary(shape, estimator))
    return Fit(
        distribution,
        estimator,
        float(location),
        float(scale),
        shape if form.has_shape else None,
        zeros / (zeros + wet.size),
    )


def return_period_for_risk(risk: float, service_life_years: float) -> float:
    """The T whose depth is exceeded at least once in a service life with probability `risk`."""
    if not 0 < risk < 1:
        raise HydroError(f"a risk of {risk:g} is not between 0 and 1: write 25 % as 0.25")
    if not 0 < service_life_years < math.inf:
        raise HydroError(f"the service life must be above 0 years, not {service_life_years:g}")
    return -1 / math.expm1(math.log1p(-risk) / service_life_years)


def own_weight(years: int) -> float:
    """The share of a shrunk shape that comes from the gauge's own record."""
    return years / (years + PRIOR_YEARS)


def split_zeros(sample: ArrayLike) -> tuple[Floats, int]:
    """The values above zero in rising order, and the number of zeros, if they can be fitted."""
    values = np.sort(np.asarray(sample, dtype=np.float64), axis=None)
    # NaN sorts last.
    if values.size and not (values[0] >= 0 and values[-1] < np.inf):
        raise NotComputableError(Failure.INVALID_VALUE)
    wet = values[values > 0]
    if wet.size < LEAST_VALUES:
        raise NotComputableError(Failure.TOO_FEW_VALUES)
    if math.isclose(wet[0], wet[-1]):
        raise NotComputableError(Failure.NO_VARIATION)
    return wet, values.size - wet.size


def mixed_quantiles(
    form: Form,
    value_at: Callable[[Floats], Floats],
    zero_probability: Floats | float,
    return_periods_years: ArrayLike,
) -> Floats:
    """Depths from a law of the years above zero, given as its value at each exceedance."""
    periods = np.asarray(return_periods_years, dtype=np.float64)
    if not ((periods > 1) & (periods <= LONGEST_RETURN_PERIOD_YEARS)).all():
        raise HydroError(
            "a return period must be a number of years above 1, "
            f"and at most {LONGEST_RETURN_PERIOD_YEARS}"
        )
    exceedance = 1 / (periods * (1 - zero_probability))
    is_dry = exceedance > 1 - 1e-12
    values = value_at(np.where(is_dry, 0.5, exceedance))
    with np.errstate(over="ignore"):
        return np.where(is_dry, 0.0, np.exp(values) if form.on_logarithms else values.clip(0))


def finite(depths: Floats) -> Floats:
    """The depths, unless a law on logarithms has overflowed."""
    if not np.isfinite(depths).all():
        raise NotComputableError(Failure.OVERFLOW)
    return depths
