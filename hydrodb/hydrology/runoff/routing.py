"""Muskingum routing along a reach."""

import math

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.signal import lfilter

from hydrodb.hydrology.runoff.unit_hydrographs import NEGLIGIBLE


def stable_steps_min(k_min: float, x: float) -> tuple[float, float]:
    """The shortest and longest step that leave no Muskingum coefficient negative."""
    return 2 * k_min * x, 2 * k_min * (1 - x)


def coefficients(k_min: float, x: float, step_min: float) -> tuple[float, float, float]:
    """The weights of the new inflow, the last inflow and the last outflow."""
    shortest, longest = stable_steps_min(k_min, x)
    total = longest + step_min
    return (
        (step_min - shortest) / total,
        (step_min + shortest) / total,
        (longest - step_min) / total,
    )


def muskingum(
    inflow_m3_s: ArrayLike, k_min: float, x: float, step_min: float
) -> NDArray[np.float64]:
    """The outflow of a reach that starts empty, carried on until it has drained.

    With a step outside `stable_steps_min` the outflow oscillates or dips below zero.
    """
    # A coefficient that should be zero can be a rounding error below it.
    new, last, stored = np.round(coefficients(k_min, x, step_min), 14)
    draining = math.ceil(math.log(NEGLIGIBLE) / math.log(max(abs(stored), NEGLIGIBLE)))
    inflow = np.pad(np.asarray(inflow_m3_s, dtype=float), (0, draining + 1))
    return np.asarray(lfilter([new, last], [1, -stored], inflow))


def stable_muskingum(
    inflow_m3_s: ArrayLike, k_min: float, x: float, step_min: float
) -> NDArray[np.float64]:
    """Routing at any step that keeps the volume, and never raises the peak or goes negative.

    A step that is too long is divided. Where it is too short, part of K becomes a plain delay, and
    the rest is given the X that keeps the wave's spread, K² (1 - 2X). The usual remedy of cutting
    the reach into pieces would make the attenuation depend on the step. The inflow starts at zero.
    """
    shortest, longest = stable_steps_min(k_min, x)
    parts = math.ceil(step_min / longest)
    substep_min = step_min / parts
    storage_min = k_min
    if substep_min < shortest:
        storage_min = (substep_min + math.sqrt(substep_min**2 + 4 * k_min**2 * (1 - 2 * x))) / 2
        x = substep_min / (2 * storage_min)

    inflow = np.append(np.asarray(inflow_m3_s, dtype=float), 0.0)
    steps = np.arange(len(inflow))
    times_min = np.arange((len(inflow) - 1) * parts + 1) * substep_min
    outflow = muskingum(np.interp(times_min, steps * step_min, inflow), storage_min, x, substep_min)
    delayed_min = np.arange(len(outflow)) * substep_min + k_min - storage_min
    steps = np.arange(math.ceil(delayed_min[-1] / step_min) + 1)
    return np.asarray(np.interp(steps * step_min, delayed_min, outflow, right=0.0))
