"""Confidence limits by a pivotal parametric bootstrap.

Resampling the record itself never yields a storm larger than those seen, so its limits are too
narrow. Here each resample is a set of random probabilities, one a year, and asks which law would
have turned them into a record like the observed one:

1. Its shape is the fitted one, corrected towards giving a simulated record of the observed skew.
2. Its location and scale give the simulated record the observed mean and spread.

The quantiles of those laws are the resampled quantiles. For a distribution with no shape this is
the exact pivotal interval; benchmarks/coverage.py measures the others.
"""

import hashlib
import math
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from hydrodb.errors import HydroError
from hydrodb.hydrology.frequency.families import FORMS, Family, Form, Shape
from hydrodb.hydrology.frequency.fitting import (
    Fit,
    finite,
    fit,
    mixed_quantiles,
    own_weight,
    split_zeros,
)
from hydrodb.hydrology.frequency.moments import Floats, Summary, summarise
from hydrodb.hydrology.frequency.names import Distribution, Estimator

DEFAULT_RESAMPLES = 1000
DEFAULT_CONFIDENCE = 0.9
# With one correction, limits miss too often at gauges with heavy tails.
SHAPE_CORRECTIONS = 2
_LEAST_RESAMPLES = 20
# Every family has a shape for L-moment ratios up to this.
_LARGEST_RATIO = 0.9


class Bootstrap:
    """The random numbers of one sample, shared by all its fits and seeded from its values."""

    def __init__(self, sample: ArrayLike, resamples: int) -> None:
        if resamples < _LEAST_RESAMPLES:
            raise HydroError(f"limits need {_LEAST_RESAMPLES} resamples or more, not {resamples}")
        self._wet, self._zeros = split_zeros(sample)
        # Six digits, so that a difference in the last bit between machines keeps the seed.
        text = " ".join(f"{value:.6g}" for value in [self._zeros, *self._wet.tolist()])
        seed = int.from_bytes(hashlib.sha256(text.encode("ascii")).digest())
        generator = np.random.Generator(np.random.PCG64(seed))
        self._zero_draws = generator.random(resamples)
        uniform = generator.random((resamples, self._wet.size))
        uniform.sort()
        # One row a resample, from its smallest value to its largest.
        self.exceedances = uniform[:, ::-1].clip(1e-16)
        self._scores: dict[object, Floats] = {}
        self._shape_offsets: dict[Form, tuple[Floats, Floats]] = {}

    def quantiles(self, fitted: Fit, return_periods_years: ArrayLike) -> Floats:
        """One row a resample and one column a return period. A row never falls as T grows."""
        form = FORMS[fitted.distribution]
        family = form.family
        shape = self._shapes(form, fitted)[:, None] if form.has_shape else 0.0
        location, scale = family.match(
            summarise(form.transformed(self._wet), fitted.estimator),
            summarise(self._simulate(family, shape), fitted.estimator),
        )

        def value_at(exceedance: Floats) -> Floats:
            standard = family.variate(shape, family.score(exceedance))
            return location[:, None] + scale[:, None] * standard

        periods = np.ravel(return_periods_years)
        return mixed_quantiles(form, value_at, self._zero_probabilities, periods)

    def _simulate(self, family: Family, shape: Shape) -> Floats:
        # Three of the families share the normal score, which is dear to compute.
        kind = type(family).score
        if kind not in self._scores:
            self._scores[kind] = family.score(self.exceedances)
        return family.variate(shape, self._scores[kind])

    def _shapes(self, form: Form, fitted: Fit) -> Floats:
        """Shapes that could have produced the record.

        They are centred on the L-moment shape, which is nearly unbiased. The moment shape and the
        shrunk shape are biased, so limits centred on them alone would often miss: they get every
        fourth resample.
        """
        family = form.family
        if form not in self._shape_offsets:
            self._shape_offsets[form] = self._solve_offsets(form)
        centre, offsets = self._shape_offsets[form]
        plausible = centre + offsets
        if fitted.estimator != Estimator.LMOMENTS:
            own = _stretch(family, family.lmoments(fitted.shape or 0.0))
            is_shrunk = fitted.estimator == Estimator.LMOMENTS_SHRUNK
            narrowing = math.sqrt(own_weight(self._wet.size)) if is_shrunk else 1.0
            plausible[::4] = own + narrowing * offsets[::4]
        return _shape_of(family, plausible)

    def _solve_offsets(self, form: Form) -> tuple[Floats, Floats]:
        """The record's stretched ratio, and how far from it each resample's law must lie."""
        family = form.family
        centre = _stretch(family, summarise(form.transformed(self._wet), Estimator.LMOMENTS))
        plausible = centre
        for _ in range(SHAPE_CORRECTIONS):
            simulated = self._simulate(family, _shape_of(family, plausible)[..., None])
            error = _stretch(family, summarise(simulated, Estimator.LMOMENTS)) - centre
            plausible = plausible - error
        return centre, plausible - centre

    @cached_property
    def _zero_probabilities(self) -> Floats | float:
        """Jeffreys' law for the share of dry years, at a gauge that has had any."""
        if not self._zeros:
            return 0.0
        shares = special.betaincinv(self._zeros + 0.5, self._wet.size + 0.5, self._zero_draws)
        return np.asarray(shares)[:, None]


def _stretch(family: Family, lmoments: Summary) -> Floats:
    """The ratio on an unbounded scale, where its error varies little with its value."""
    least = family.least_lmoment_ratio
    inside = np.clip(family.ratio(lmoments), least + 1e-3, 1 - 1e-3)
    return np.asarray(special.logit((inside - least) / (1 - least)))


def _shape_of(family: Family, stretched: Floats) -> Floats:
    least = family.least_lmoment_ratio
    ratio = least + (1 - least) * special.expit(stretched)
    inside = np.clip(ratio, max(least + 1e-3, -_LARGEST_RATIO), _LARGEST_RATIO)
    return family.shape_at(inside, Estimator.LMOMENTS)


def percentile_limits(
    resampled: Floats, estimate: ArrayLike, confidence: float = DEFAULT_CONFIDENCE
) -> tuple[Floats, Floats]:
    """Equal-tailed limits from resamples along the first axis, widened to hold the estimate."""
    if not 0 < confidence < 1:
        raise HydroError(f"a confidence of {confidence:g} is not between 0 and 1: 90 % is 0.9")
    ordered = np.sort(resampled, axis=0)
    rank = max(round((len(ordered) + 1) * (1 - confidence) / 2), 1)
    return np.minimum(ordered[rank - 1], estimate), finite(np.maximum(ordered[-rank], estimate))


def limits(
    sample: ArrayLike,
    distribution: Distribution,
    estimator: Estimator,
    return_periods_years: ArrayLike,
    resamples: int = DEFAULT_RESAMPLES,
    confidence: float = DEFAULT_CONFIDENCE,
) -> tuple[Floats, Floats]:
    """Lower and upper confidence limits of a fit's quantiles, for independent years of one law.

    They contain the estimate, never fall as T grows, and depend neither on the order of the
    sample nor on the other return periods asked for.
    """
    fitted = fit(sample, distribution, estimator)
    resampled = Bootstrap(sample, resamples).quantiles(fitted, return_periods_years)
    return percentile_limits(resampled, fitted.quantile(return_periods_years), confidence)


def resampled_quantiles(
    sample: ArrayLike,
    distribution: Distribution,
    estimator: Estimator,
    return_periods_years: ArrayLike,
    resamples: int = DEFAULT_RESAMPLES,
) -> Floats:
    """The resamples × T depths behind `limits`. Each row is one plausible frequency curve.

    For limits of a derived figure, compute it from each row and call `percentile_limits`.
    """
    fitted = fit(sample, distribution, estimator)
    return finite(Bootstrap(sample, resamples).quantiles(fitted, return_periods_years))
