"""Moments and L-moments of one sample, or of a matrix with one sample a row."""

from functools import cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from hydrodb.hydrology.frequency.names import Estimator

Floats = NDArray[np.float64]

# A very skewed simulated sample can fall wholly on its lower bound.
_LEAST_SPREAD = 1e-12


class Summary(NamedTuple):
    """Mean, deviation and skew; or the L-moments l1, l2 and t3."""

    mean: Floats
    spread: Floats
    skew: Floats


def summarise(ordered: Floats, estimator: Estimator) -> Summary:
    """What the estimator matches, from 3 or more values sorted along the last axis.

    The deviation has n − 1 and the skew is bias-corrected, as in the road manual.
    The L-moments are the unbiased ones of Hosking (1990).
    """
    n = ordered.shape[-1]
    # vecdot, unlike a matrix product, never wakes BLAS threads for these small sums.
    for_l1, for_l2, for_l3 = _lmoment_weights(n)
    mean = np.vecdot(ordered, for_l1)
    if estimator != Estimator.MOMENTS:
        l2 = np.maximum(np.vecdot(ordered, for_l2), _LEAST_SPREAD)
        return Summary(mean, l2, np.vecdot(ordered, for_l3) / l2)
    centred = ordered - mean[..., None]
    deviation = np.maximum(np.sqrt(np.vecdot(centred, centred) / (n - 1)), _LEAST_SPREAD)
    third = np.vecdot(centred * centred, centred) * n / ((n - 1) * (n - 2))
    return Summary(mean, deviation, third / deviation**3)


@cache
def _lmoment_weights(n: int) -> tuple[Floats, Floats, Floats]:
    below = np.arange(n, dtype=np.float64)
    first = below / (n - 1)
    second = first * (below - 1) / (n - 2)
    return np.full(n, 1 / n), (2 * first - 1) / n, (6 * second - 6 * first + 1) / n
