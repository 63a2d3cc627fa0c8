"""Unit hydrographs: the flow in m³/s, at every step from time 0, after 1 mm in the first step."""

import math

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import stats

from hydrodb.data import table
from hydrodb.hydrology.runoff.horton import NashCascade

M3_PER_MM_KM2 = 1000.0
LAG_OVER_TC = 0.6
# An endless recession is cut where this share of the water is still to come.
NEGLIGIBLE = 1e-7


def scs_time_to_peak_min(tc_min: float, step_min: float) -> float:
    """Half the block of rain, plus the lag."""
    return step_min / 2 + LAG_OVER_TC * tc_min


def scs_dimensionless(area_km2: float, tc_min: float, step_min: float) -> NDArray[np.float64]:
    """The curvilinear SCS unit hydrograph, whose peak is close to 0.208 A / tp (km², hours)."""
    rows = table("scs_unit_hydrograph.csv")
    times, flows = ([float(row[name]) for row in rows] for name in ("t_over_tp", "q_over_qp"))
    return _from_shape(times, flows, area_km2, tc_min, step_min)


def scs_triangular(area_km2: float, tc_min: float, step_min: float) -> NDArray[np.float64]:
    """The triangular SCS unit hydrograph, which recedes for 1.67 times as long as it rises."""
    return _from_shape([0, 1, 2.67], [0, 1, 0], area_km2, tc_min, step_min)


def geomorphological(area_km2: float, cascade: NashCascade, step_min: float) -> NDArray[np.float64]:
    """The response of a Nash cascade to a whole step of rain, by differences of its S-curve."""
    s_curve = stats.gamma.cdf(_hours(cascade, step_min), cascade.alpha, scale=cascade.k_h)
    return _holding_one_mm(np.diff(s_curve, prepend=0.0), area_km2, step_min)


def sampled_geomorphological(
    area_km2: float, cascade: NashCascade, step_min: float
) -> NDArray[np.float64]:
    """The instantaneous curve read at whole steps, as if each block fell at the end of its step.

    This is the convention of the Huamanzaña study. It holds 1 mm only if the step is short.
    """
    per_hour = stats.gamma.pdf(_hours(cascade, step_min)[1:], cascade.alpha, scale=cascade.k_h)
    return np.concatenate([[0.0, 0.0], per_hour * area_km2 * M3_PER_MM_KM2 / 3600])


def _hours(cascade: NashCascade, step_min: float) -> NDArray[np.float64]:
    end_h = stats.gamma.isf(NEGLIGIBLE, cascade.alpha, scale=cascade.k_h)
    return np.arange(math.ceil(end_h * 60 / step_min) + 2, dtype=float) * step_min / 60


def _from_shape(
    t_over_tp: list[float], q_over_qp: ArrayLike, area_km2: float, tc_min: float, step_min: float
) -> NDArray[np.float64]:
    step = step_min / scs_time_to_peak_min(tc_min, step_min)
    times = step * np.arange(math.ceil(t_over_tp[-1] / step) + 1)
    return _holding_one_mm(
        np.interp(times, t_over_tp, np.asarray(q_over_qp, dtype=float)), area_km2, step_min
    )


def _holding_one_mm(
    shape: NDArray[np.float64], area_km2: float, step_min: float
) -> NDArray[np.float64]:
    return np.asarray(shape / shape.sum() * area_km2 * M3_PER_MM_KM2 / (60 * step_min))
