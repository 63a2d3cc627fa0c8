"""Depths from 5 minutes to 24 hours, for a gauge that is read once a day."""

from collections.abc import Mapping
from dataclasses import dataclass
from enum import StrEnum
from functools import cache

import numpy as np
from numpy.typing import ArrayLike, NDArray

from hydrodb.data import table
from hydrodb.errors import NotComputableError
from hydrodb.hydrology.idf import enforce_order, interpolate_depths, rising
from hydrodb.hydrology.iila import DurationLaw
from hydrodb.hydrology.storms import DAY_MIN

SHORTEST_MIN = 5
DYCK_PESCHKE_EXPONENT = 0.25
POWER_LAW_FROM_MIN = 60  # the Moche study and SENAMHI both use a power law from 1 to 24 h
BELL_LONGEST_MIN = 120
BELL_ANCHOR_YEARS = 10

_Flagged = tuple[NDArray[np.float64], NDArray[np.bool_]]


class Disaggregation(StrEnum):
    """Ways to take shorter durations from a daily depth. They differ 1.8-fold at one hour."""

    DYCK_PESCHKE = "dyck_peschke"
    MTC = "mtc"
    TABLE = "table"
    BELL = "bell"
    POWER_LAW = "power_law"
    IILA = "iila"


@dataclass(frozen=True)
class DepthTable:
    """Depths by return period (rows) and duration (columns), and the factor that they include."""

    return_periods_years: NDArray[np.float64]
    durations_min: NDArray[np.float64]
    depths_mm: NDArray[np.float64]
    extrapolated: NDArray[np.bool_]
    fixed_interval_factor: float

    @property
    def intensities_mm_h(self) -> NDArray[np.float64]:
        return self.depths_mm * 60 / self.durations_min


def disaggregate(
    method: Disaggregation,
    return_periods_years: ArrayLike,
    daily_mm: ArrayLike,
    durations_min: ArrayLike,
    *,
    fixed_interval_factor: float = 1.0,
    exponent: float | None = None,
    ratios: Mapping[float, float] | None = None,
    iila: DurationLaw | None = None,
) -> DepthTable:
    """A table in which depth never falls with duration or return period, from daily quantiles.

    `daily_mm` is as the gauge reads it, and `fixed_interval_factor` turns that into a 24 h depth.
    The IILA form takes no factor: it already counts the daily depth as the rain of t_g hours.
    `power_law` needs `exponent`; `table` needs `ratios`, P(d)/P(24 h) by minutes; `iila` needs
    `iila`; `bell` needs the 10-year quantile. A cell outside the method's range is `extrapolated`.
    """
    years = rising(return_periods_years, "return periods")
    minutes = rising(durations_min, "durations")
    if minutes[0] < SHORTEST_MIN or minutes[-1] > DAY_MIN:
        raise NotComputableError("a daily depth gives durations from 5 to 1440 min only")
    if not 1 <= fixed_interval_factor <= 2:
        # Any 24 hours lie within two fixed days, so their rain is at most twice the larger.
        raise NotComputableError(
            f"the fixed-interval factor must be from 1 to 2, not {fixed_interval_factor:g}"
        )
    if np.shape(daily_mm) != years.shape:
        raise NotComputableError("there must be one daily depth for each return period")
    factor = 1.0 if method == Disaggregation.IILA else fixed_interval_factor
    day_mm = enforce_order(daily_mm).depths_mm * factor

    if method == Disaggregation.BELL:
        depths_mm, outside = _bell(years, day_mm, minutes)
    else:
        fractions, outside = _fractions(method, minutes, exponent, ratios, iila)
        depths_mm = np.outer(day_mm, fractions)
    return DepthTable(years, minutes, depths_mm, np.broadcast_to(outside, depths_mm.shape), factor)


def _fractions(
    method: Disaggregation,
    minutes: NDArray[np.float64],
    exponent: float | None,
    ratios: Mapping[float, float] | None,
    iila: DurationLaw | None,
) -> _Flagged:
    """The ratios of a method whose shape is the same at every return period."""
    if method == Disaggregation.DYCK_PESCHKE:
        return (minutes / DAY_MIN) ** DYCK_PESCHKE_EXPONENT, np.zeros(len(minutes), dtype=bool)
    if method == Disaggregation.POWER_LAW:
        if exponent is None or not 0 < exponent < 1:
            raise NotComputableError("a power law needs an exponent between 0 and 1")
        return (minutes / DAY_MIN) ** exponent, minutes < POWER_LAW_FROM_MIN
    if method == Disaggregation.IILA:
        if iila is None:
            raise NotComputableError("the IILA form needs the station's subzone: give --subzone")
        return iila.ratio_to_daily(minutes), minutes > iila.tg_h * 60
    return _tabulated(_mtc_ratios() if method == Disaggregation.MTC else ratios, minutes)


def _tabulated(ratios: Mapping[float, float] | None, minutes: NDArray[np.float64]) -> _Flagged:
    if not ratios or min(ratios) >= DAY_MIN:
        raise NotComputableError("a table of ratios needs at least one duration under 1440 min")
    known_min, known = np.array(sorted({DAY_MIN: 1.0, **ratios}.items()), dtype=float).T
    if ratios.get(DAY_MIN, 1) != 1 or not (known[0] > 0 and np.all(np.diff(known) >= 0)):
        raise NotComputableError(
            "ratios to the 24 h depth must be above 0, never fall with duration, "
            "and reach 1 at 1440 min"
        )
    return interpolate_depths(known_min, known, minutes), minutes < known_min[0]


@cache
def _mtc_ratios() -> Mapping[float, float]:
    """Table 04 of the road manual (MTC, Manual de Hidrología, Hidráulica y Drenaje), 1 to 24 h."""
    rows = table("duration_ratios_mtc.csv")
    return {float(row["duration_min"]): float(row["ratio_to_24h"]) for row in rows}


def bell_ratios(durations_min: ArrayLike) -> NDArray[np.float64]:
    """Bell's (1969) depth of 5 to 120 min, as a share of that of one hour."""
    return 0.54 * np.asarray(durations_min, np.float64) ** 0.25 - 0.50


def _bell(
    years: NDArray[np.float64], day_mm: NDArray[np.float64], minutes: NDArray[np.float64]
) -> _Flagged:
    """Bell (1969), for 5 to 120 min and 2 to 100 years, on Yance Tueros's 10-year, 1 h depth.

    Past 120 min a log-log line joins it to the 24 h depth, which also caps it: Bell's growth with
    return period is fixed, and a desert gauge's 2-year day can be the smaller of the two.
    """
    if BELL_ANCHOR_YEARS not in years:
        raise NotComputableError(
            "Bell's formula needs the daily depth of the 10-year return period"
        )
    anchor_mm = 0.4602 * day_mm[years == BELL_ANCHOR_YEARS] ** 0.876
    by_period = np.maximum(0.21 * np.log(years) + 0.52, 0)
    bell_mm = anchor_mm * np.outer(by_period, bell_ratios(np.minimum(minutes, BELL_LONGEST_MIN)))
    capped_mm = np.minimum(bell_mm, day_mm[:, None])
    long = minutes > BELL_LONGEST_MIN
    if long.any():
        ends_mm = np.column_stack([capped_mm[:, -1], day_mm])
        capped_mm[:, long] = interpolate_depths([BELL_LONGEST_MIN, DAY_MIN], ends_mm, minutes[long])
    return capped_mm, long | (capped_mm < bell_mm) | ((years < 2) | (years > 100))[:, None]
