"""The four-parameter kappa distribution, from which homogeneous regions are simulated."""

import math
from dataclasses import dataclass

import numpy as np
from scipy import optimize, special

from hydrodb.errors import NotComputableError
from hydrodb.hydrology.frequency.moments import Floats

# The formulas divide by k and by h, and are smooth through zero.
_NEAR_ZERO = 1e-6


@dataclass(frozen=True)
class Kappa:
    """Hosking's ξ, α, k and h. It is the GEV at h = 0, and the generalised logistic at h = −1."""

    location: float
    scale: float
    k: float
    h: float

    def value_at(self, probability: Floats) -> Floats:
        """The value not exceeded with each probability."""
        reduced = -special.boxcox(probability, self.h)
        return np.asarray(self.location - self.scale * special.boxcox(reduced, self.k))


def fit_kappa(l_cv: float, l_skewness: float, l_kurtosis: float) -> Kappa:
    """The kappa with mean 1 and these ratios (Hosking and Wallis 1997, appendix A.10).

    None lies above the generalised logistic's L-kurtosis, so that distribution is taken there.
    """
    if l_kurtosis >= (1 + 5 * l_skewness**2) / 6:
        k, h = -l_skewness, -1.0
    else:
        solution = optimize.least_squares(
            lambda shapes: np.subtract(_lmoments(*shapes)[2:], (l_skewness, l_kurtosis)),
            x0=(-0.1, 0.1),
            bounds=((-0.999, -1), (20, 20)),
            jac="3-point",
        )
        if np.abs(solution.fun).max() > 1e-4:
            raise NotComputableError("no kappa distribution has these L-moment ratios")
        k, h = map(float, solution.x)
    mean, spread, _, _ = _lmoments(k, h)
    return Kappa(1 - l_cv / spread * mean, l_cv / spread, k, h)


def _lmoments(k: float, h: float) -> tuple[float, float, float, float]:
    """λ1, λ2, τ3 and τ4 at location 0 and scale 1."""
    k, h = (shape if abs(shape) > _NEAR_ZERO else _NEAR_ZERO for shape in (k, h))
    if k <= -1 or (h * k <= -1 and h < 0):
        # No mean exists here. The solver steps back from what is not finite.
        return math.nan, math.nan, math.nan, math.nan
    orders = np.arange(1, 5)
    # A beta function, written so that it keeps its digits when h is small.
    beta = special.gamma(1 + k) / special.poch(orders / h if h > 0 else -k - orders / h, 1 + k)
    g1, g2, g3, g4 = map(float, orders * beta / abs(h) ** (1 + k))
    return (
        (1 - g1) / k,
        (g1 - g2) / k,
        (-g1 + 3 * g2 - 2 * g3) / (g1 - g2),
        (g1 - 6 * g2 + 10 * g3 - 5 * g4) / (g1 - g2),
    )
