"""Regional frequency analysis by L-moments (Hosking and Wallis 1997, chapters 3 to 6).

A region is a matrix with a row of L-CV, L-skewness and L-kurtosis for each gauge, and the gauges'
record lengths. Years are taken as independent, in time and between gauges.
"""

import math
from dataclasses import dataclass

import numpy as np
from numpy.polynomial.polynomial import polyval
from numpy.typing import ArrayLike
from scipy import stats

from hydrodb.errors import NotComputableError
from hydrodb.hydrology.frequency import Distribution, Estimator, Failure, Fit
from hydrodb.hydrology.frequency.families import FORMS
from hydrodb.hydrology.frequency.moments import Floats, Summary
from hydrodb.hydrology.kappa import fit_kappa

SIMULATIONS = 500
HETEROGENEOUS_FROM = 2.0
ACCEPTABLE_Z = 1.64
LEAST_GAUGES_FOR_DISCORDANCY = 5

# Each distribution's L-kurtosis as a polynomial in its L-skewness (their table A.3).
_L_KURTOSIS = {
    "generalised_logistic": (0.16667, 0, 0.83333),
    "gev": (0.10701, 0.11090, 0.84838, -0.06669, 0.00567, -0.04208, 0.03763),
    "lognormal3": (0.12282, 0, 0.77518, 0, 0.12279, 0, -0.13638, 0, 0.11368),
    "pearson3": (0.12240, 0, 0.30115, 0, 0.95812, 0, -0.57488, 0, 0.19383),
    "generalised_pareto": (0, 0.20196, 0.95924, -0.20096, 0.04061),
}


@dataclass(frozen=True)
class Heterogeneity:
    """How a region compares with simulated homogeneous ones.

    `h1` is on L-CV: under 1 the region is homogeneous, and from 2 it is not. `h2` adds L-skewness,
    and `h3` is on L-skewness and L-kurtosis. A distribution fits if its `z` is within ±1.64.
    """

    l_cv_deviation: float
    h1: float
    h2: float
    h3: float
    z: dict[str, float]


def lmoment_ratios(samples: ArrayLike) -> Floats:
    """L-CV, L-skewness and L-kurtosis of 4 or more values along the last axis."""
    mean, spread, skewness, kurtosis = stats.lmoment(samples, axis=-1)
    return np.stack([spread / mean, skewness, kurtosis], axis=-1)


def growth_curve(
    l_cv: float, l_skewness: float, distribution: Distribution = Distribution.GEV
) -> Fit:
    """The GEV, `lognormal3` or `pearson3` with mean 1 and the region's ratios."""
    family = FORMS[distribution].family
    shape = float(family.shape_at(np.asarray(l_skewness), Estimator.LMOMENTS))
    if math.isnan(shape):
        raise NotComputableError(Failure.SHAPE_OUT_OF_RANGE)
    regional = Summary(*(np.asarray(value) for value in (1.0, l_cv, l_skewness)))
    location, scale = family.match(regional, family.lmoments(shape))
    return Fit(distribution, Estimator.LMOMENTS, float(location), float(scale), shape)


def discordancy(ratios: Floats) -> Floats:
    """How far each gauge's ratios lie from the others'. The values average 1."""
    centred = ratios - ratios.mean(axis=0)
    if len(ratios) < LEAST_GAUGES_FOR_DISCORDANCY or np.linalg.matrix_rank(centred, tol=1e-9) < 3:
        raise NotComputableError("discordancy needs 5 gauges or more, with different records")
    solved = np.linalg.solve(centred.T @ centred, centred.T).T
    return np.asarray(len(ratios) / 3 * np.vecdot(centred, solved))


def critical_discordancy(gauges: int) -> float:
    """The value above which one of 5 or more gauges is discordant: a 10 % test, and at most 3."""
    f = float(stats.f.isf(0.1 / gauges, 3, gauges - 4))
    return min((gauges - 1) * f / (gauges - 4 + 3 * f), 3.0)


def heterogeneity(ratios: Floats, years: ArrayLike) -> Heterogeneity:
    """H and Z from 500 regions with these record lengths, drawn from the regional kappa.

    The draws are seeded from the record lengths, so the same region gives the same figures.
    """
    lengths = np.asarray(years, dtype=int)
    if len(lengths) < 2:
        raise NotComputableError("heterogeneity needs 2 gauges or more")
    weights = lengths / lengths.sum()
    l_cv, l_skewness, l_kurtosis = map(float, weights @ ratios)
    kappa = fit_kappa(l_cv, l_skewness, l_kurtosis)
    random = np.random.default_rng(lengths)
    simulated = np.stack(
        [lmoment_ratios(kappa.value_at(random.random((SIMULATIONS, n)))) for n in lengths], axis=1
    )
    observed, expected = _dispersions(ratios, weights), _dispersions(simulated, weights)
    h1, h2, h3 = map(float, (observed - expected.mean(axis=0)) / expected.std(axis=0, ddof=1))
    kurtoses = simulated[..., 2] @ weights
    unbiased = l_kurtosis - (kurtoses.mean() - l_kurtosis)
    z = {
        name: float((polyval(l_skewness, terms) - unbiased) / kurtoses.std(ddof=1))
        for name, terms in _L_KURTOSIS.items()
    }
    return Heterogeneity(float(observed[0]), h1, h2, h3, z)


def _dispersions(ratios: Floats, weights: Floats) -> Floats:
    """V1, V2 and V3 of one region, or of a stack of regions."""
    cv, skewness, kurtosis = np.moveaxis(ratios - (weights @ ratios)[..., None, :], -1, 0)
    spreads = [
        np.sqrt(cv**2 @ weights),
        np.hypot(cv, skewness) @ weights,
        np.hypot(skewness, kurtosis) @ weights,
    ]
    return np.stack(spreads, axis=-1)
