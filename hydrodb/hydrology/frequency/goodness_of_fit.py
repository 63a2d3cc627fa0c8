"""How closely a fit follows its sample."""

import math
from dataclasses import dataclass
from functools import cache

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from hydrodb.hydrology.frequency.families import FORMS
from hydrodb.hydrology.frequency.fitting import Fit, split_zeros
from hydrodb.hydrology.frequency.moments import Floats

_LEAST_EXPECTED_IN_CLASS = 5


@dataclass(frozen=True)
class Goodness:
    """Test statistics; smaller is closer.

    Chi-square is None where the record is too short to leave a degree of freedom, and
    Anderson-Darling where the fit gives an observed value no probability.
    """

    delta: float
    delta_critical: float
    chi_square: float | None
    chi_square_p: float | None
    anderson_darling: float | None

    @property
    def passes_delta(self) -> bool:
        return self.delta <= self.delta_critical


def goodness(fit: Fit, sample: ArrayLike) -> Goodness:
    """The road manual's Δ = max |F(xᵢ) − i/(n + 1)| at 5 %, chi-square, and Anderson-Darling's A².

    Only values above zero are tested, because the share of zeros fits by construction.
    The critical Δ is Kolmogorov's, which is lenient for parameters taken from the same sample.
    """
    wet, _ = split_zeros(sample)
    probabilities = fit.wet_cdf(wet)
    positions = np.arange(1, wet.size + 1) / (wet.size + 1)
    return Goodness(
        float(np.abs(probabilities - positions).max()),
        _critical_delta(wet.size),
        *_chi_square(probabilities, FORMS[fit.distribution].parameters),
        _anderson_darling(probabilities),
    )


@cache
def _critical_delta(n: int) -> float:
    # The one-sided 2.5 % point is the two-sided 5 % point to five decimals.
    return float(special.smirnovi(n, 0.025))


def _chi_square(probabilities: Floats, parameters: int) -> tuple[float | None, float | None]:
    """On equally likely classes: Sturges' number, or fewer so that each expects 5 values."""
    n = probabilities.size
    classes = min(round(1 + math.log2(n)), n // _LEAST_EXPECTED_IN_CLASS)
    freedom = classes - 1 - parameters
    if freedom < 1:
        return None, None
    members = np.minimum((probabilities * classes).astype(np.intp), classes - 1)
    expected = n / classes
    statistic = float(((np.bincount(members, minlength=classes) - expected) ** 2).sum() / expected)
    return statistic, float(special.chdtrc(freedom, statistic))


def _anderson_darling(probabilities: Floats) -> float | None:
    if probabilities[0] <= 0 or probabilities[-1] >= 1:
        return None
    n = probabilities.size
    logarithms = np.log(probabilities) + np.log1p(-probabilities[::-1])
    return float(-n - (np.arange(1, 2 * n, 2) * logarithms).sum() / n)
