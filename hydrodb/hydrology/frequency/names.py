"""The names under which fits, and the reasons for having none, are stored."""

from enum import StrEnum
from typing import NamedTuple


class Distribution(StrEnum):
    """A law for annual maxima. `Fit` gives the parameters of each."""

    NORMAL = "normal"
    LOGNORMAL2 = "lognormal2"
    LOGNORMAL3 = "lognormal3"
    GAMMA2 = "gamma2"
    PEARSON3 = "pearson3"
    LOG_PEARSON3 = "log_pearson3"
    GUMBEL = "gumbel"
    LOG_GUMBEL = "log_gumbel"
    GEV = "gev"


class Estimator(StrEnum):
    """How parameters come from a sample. The shrunk shape is for the GEV alone."""

    MOMENTS = "moments"
    LMOMENTS = "lmoments"
    LMOMENTS_SHRUNK = "lmoments_shrunk"


class Failure(StrEnum):
    """Every text that a fit's NotComputableError can carry, so that reports can translate it."""

    INVALID_VALUE = "a value is negative, missing or infinite"
    TOO_FEW_VALUES = "fewer than 5 values are above zero"
    NO_VARIATION = "all values above zero are equal"
    SKEW_NOT_POSITIVE = "the three-parameter log-normal needs a positive skew"
    SHAPE_OUT_OF_RANGE = "no shape of this distribution matches the sample"
    SHRUNK_NEEDS_GEV = "only the GEV has a shrunk shape"
    OVERFLOW = "the quantiles are too large to compute"


class Candidate(NamedTuple):
    """One way to fit a sample."""

    distribution: Distribution
    estimator: Estimator


ALL_CANDIDATES = tuple(
    Candidate(distribution, estimator)
    for distribution in Distribution
    for estimator in Estimator
    if estimator != Estimator.LMOMENTS_SHRUNK or distribution == Distribution.GEV
)
