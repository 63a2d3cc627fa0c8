"""The IILA-SENAMHI-UNI (1983) rainfall formulas, as standard OS.060 gives them."""

import math
from dataclasses import dataclass
from enum import StrEnum

import numpy as np
from numpy.typing import ArrayLike, NDArray

from hydrodb.errors import NotComputableError
from hydrodb.hydrology.iila_tables import Subzone, find_subzone, regional_b_h
from hydrodb.hydrology.notices import Notice, notice
from hydrodb.hydrology.storms import DAY_MIN, DepthCurve, Storm, design_storm
from hydrodb.vocabulary import Region, StormPattern

DEFAULT_TG_H = 15.2  # the duration whose depth equals that of a gauge read once a day
LONG_FORMULA_FROM_MIN = 180

# For each variable of a law: its name, option and unit, and generous bounds for a place in Peru.
_VARIABLES = {
    "altitude_m": ("altitude", "--altitude", "m", -100, 6800),
    "cordillera_distance_km": ("cordillera distance", "--cordillera-distance", "km", 0, 1500),
    "sea_distance_km": ("distance to the sea", "--sea-distance", "km", 0, 1500),
}


class ASource(StrEnum):
    """Where a comes from: the subzone's printed law, or ε_g / t_g^n."""

    TABULATED = "tabulated"
    DERIVED = "derived"


@dataclass(frozen=True)
class Site:
    """What is known of a place. `n`, `b_h`, `tg_h` and `a_source` override the tables."""

    subzone: str
    altitude_m: float | None = None
    cordillera_distance_km: float | None = None
    sea_distance_km: float | None = None
    n: float | None = None
    region: Region | None = None
    b_h: float | None = None
    tg_h: float | None = None
    a_source: ASource | None = None


@dataclass(frozen=True)
class DailyLaw:
    """P = ε_g (1 + K log₁₀T): the depth in a gauge read once a day, not the true 24 h depth."""

    eps_g_mm: float
    k: float

    def growth(self, return_period_years: float) -> float:
        """1 + K log₁₀T."""
        if not 1 <= return_period_years < math.inf:
            raise NotComputableError(
                f"the return period must be 1 year or more, not {return_period_years:g}"
            )
        return 1 + self.k * math.log10(return_period_years)

    def depth_mm(self, return_period_years: float) -> float:
        return self.eps_g_mm * self.growth(return_period_years)


@dataclass(frozen=True)
class DurationLaw:
    """How depth grows with duration at a site. It needs no altitude or distance."""

    n: float
    n_assumed: bool
    b_h: float | None
    tg_h: float

    def required_b_h(self) -> float:
        if self.b_h is None:
            raise NotComputableError(
                "IILA needs b for durations under 3 h and for the norm's form: "
                f"give --region ({', '.join(Region)}) or --b"
            )
        return self.b_h

    def ratio_to_daily(self, duration_min: ArrayLike) -> NDArray[np.float64]:
        """Depth over daily depth by the norm's form, i = (P / t_g) ((t + b) / (t_g + b))^(n−1).

        P is the depth of a gauge read once a day, with no fixed-interval factor. The norm gives
        the form up to t_g, where the ratio is 1; from there to 24 h it is an extrapolation.
        """
        hours, b_h = _hours(duration_min), self.required_b_h()
        return np.asarray(hours / self.tg_h * ((hours + b_h) / (self.tg_h + b_h)) ** (self.n - 1))

    def curve_from_daily(self, daily_mm: float) -> DepthCurve:
        return lambda duration_min: daily_mm * self.ratio_to_daily(duration_min)


@dataclass(frozen=True)
class IntensityLaw(DurationLaw):
    """i = a (1 + K log₁₀T) (t + b)^(n−1), in mm/h with t in hours; b is left out from 3 to 24 h."""

    daily: DailyLaw
    a_mm: float
    a_source: ASource

    def intensity_mm_h(
        self, return_period_years: float, duration_min: ArrayLike
    ) -> NDArray[np.float64]:
        """Points of the IDF curve, each by the formula for its duration. It steps up at 3 h."""
        hours = _hours(duration_min)
        short = hours < LONG_FORMULA_FROM_MIN / 60
        b_h = self.required_b_h() if short.any() else 0.0
        return self._formula(return_period_years, hours + b_h * short)

    def storm_curve(self, return_period_years: float, storm_duration_min: float) -> DepthCurve:
        """Cumulative depth within one storm, all by the formula for the storm's whole length.

        The two formulas do not meet at 3 h, so changing over would inflate one block.
        """
        short = _hours(storm_duration_min) < LONG_FORMULA_FROM_MIN / 60
        b_h = self.required_b_h() if short else 0.0

        def depth_mm(duration_min: NDArray[np.float64]) -> NDArray[np.float64]:
            hours = _hours(duration_min)
            return hours * self._formula(return_period_years, hours + b_h)

        return depth_mm

    def _formula(
        self, return_period_years: float, hours_and_b: NDArray[np.float64]
    ) -> NDArray[np.float64]:
        growth = self.daily.growth(return_period_years)
        return np.asarray(self.a_mm * growth * hours_and_b ** (self.n - 1))


@dataclass(frozen=True)
class WorkingTable:
    """An alternating-block storm and its working. Row k is for a duration of `storm.end_min[k]`."""

    storm: Storm
    intensity_mm_h: NDArray[np.float64]
    cumulative_mm: NDArray[np.float64]
    increment_mm: NDArray[np.float64]
    increment_intensity_mm_h: NDArray[np.float64]


def daily_law(site: Site) -> DailyLaw:
    """ε_g and K of a site. Refuses a site outside its subzone's limits, or where ε_g ≤ 0."""
    subzone = find_subzone(site.subzone)
    eps_g_mm = _evaluate("ε_g", subzone.eps_g_intercept_mm, subzone.eps_g_slope, subzone, site)
    return DailyLaw(eps_g_mm, subzone.k_coefficient * eps_g_mm**subzone.k_exponent)


def duration_law(site: Site) -> DurationLaw:
    """n, b and t_g of a site. An n that is not the subzone's own counts as assumed."""
    subzone = find_subzone(site.subzone)
    n = subzone.n if site.n is None else site.n
    if n is None:
        raise NotComputableError(
            f"IILA gives no n for subzone {subzone.subzone}: "
            "give --n, from a neighbouring subzone or a recording gauge"
        )
    if not 0 < n < 1:
        raise NotComputableError(f"n must lie between 0 and 1, not {n:g}: check --n")
    b_h = regional_b_h(site.region) if site.b_h is None and site.region else site.b_h
    if b_h is not None and not 0 <= b_h <= 3:
        raise NotComputableError(f"b must be from 0 to 3 hours, not {b_h:g}: check --b")
    tg_h = DEFAULT_TG_H if site.tg_h is None else site.tg_h
    if not 0 < tg_h <= 24:
        raise NotComputableError(f"t_g must be above 0 and at most 24 hours, not {tg_h:g}")
    return DurationLaw(n, n != subzone.n, b_h, tg_h)


def intensity_law(site: Site) -> IntensityLaw:
    """The intensity formulas of a site, valid up to 24 h.

    A tabulated a belongs to the tabulated n and the usual t_g. With any other, a is derived as
    ε_g / t_g^n, unless `site.a_source` says which to take.
    """
    subzone, daily, shape = find_subzone(site.subzone), daily_law(site), duration_law(site)
    as_printed = not shape.n_assumed and shape.tg_h == DEFAULT_TG_H
    a_source = site.a_source or (
        ASource.TABULATED if as_printed and subzone.a_intercept_mm is not None else ASource.DERIVED
    )
    if a_source == ASource.DERIVED:
        a_mm = daily.eps_g_mm / shape.tg_h**shape.n
    elif subzone.a_intercept_mm is None or subzone.a_slope is None:
        raise NotComputableError(
            f"IILA tabulates no a for subzone {subzone.subzone}: let it be derived from ε_g"
        )
    else:
        a_mm = _evaluate("a", subzone.a_intercept_mm, subzone.a_slope, subzone, site)
    return IntensityLaw(shape.n, shape.n_assumed, shape.b_h, shape.tg_h, daily, a_mm, a_source)


def caveats(site: Site) -> list[Notice]:
    """What must be said beside any IILA figure for this site."""
    subzone, notices = find_subzone(site.subzone), []
    if site.n is not None and site.n != subzone.n:
        notices.append(notice("n_assumed", "IILA's n = {n:g} is assumed, not tabulated.", n=site.n))
    if subzone.amendment:
        notices.append(
            notice(
                "amended_subzone",
                "The law of subzone {subzone} is amended from its printed form, {printed}.",
                subzone=subzone.subzone,
                printed=subzone.eps_g_as_printed,
            )
        )
    return notices


def working_table(
    curve: DepthCurve, duration_min: float, step_min: float, peak_position: float | None = None
) -> WorkingTable:
    """A storm with the columns of the Moche study's desktop program."""
    storm = design_storm(
        StormPattern.ALTERNATING_BLOCKS, curve, duration_min, step_min, peak_position
    )
    cumulative_mm = curve(storm.end_min)
    increment_mm = np.diff(cumulative_mm, prepend=0)
    return WorkingTable(
        storm=storm,
        intensity_mm_h=cumulative_mm * 60 / storm.end_min,
        cumulative_mm=cumulative_mm,
        increment_mm=increment_mm,
        increment_intensity_mm_h=increment_mm * 60 / step_min,
    )


def _hours(duration_min: ArrayLike) -> NDArray[np.float64]:
    minutes = np.asarray(duration_min, dtype=float)
    outside = minutes[~((minutes > 0) & (minutes <= DAY_MIN))]
    if outside.size:
        raise NotComputableError(
            f"IILA holds for durations above 0 and up to 24 h (1440 min), not {outside[0]:g} min"
        )
    return np.asarray(minutes / 60)


def _evaluate(name: str, intercept_mm: float, slope: float, subzone: Subzone, site: Site) -> float:
    """One of a subzone's linear laws at a site."""
    if subzone.variable is None:
        return intercept_mm
    what, option, unit, lowest, highest = _VARIABLES[subzone.variable]
    value: float | None = getattr(site, subzone.variable)
    if value is None:
        raise NotComputableError(f"subzone {subzone.subzone} needs the {what}: give {option}")
    if not lowest <= value <= highest:
        raise NotComputableError(
            f"the {what} must be from {lowest} to {highest} {unit}, not {value:g}: check {option}"
        )
    remedy = f"check {option} and the subzone"
    if limit := _broken_limit(subzone, value):
        raise NotComputableError(
            f"subzone {subzone.subzone} holds only where the {what} is {limit} {unit}, "
            f"not {value:g} {unit}: {remedy}"
        )
    result_mm = intercept_mm + slope * (value - subzone.variable_offset)
    if result_mm <= 0:
        raise NotComputableError(
            f"{name} is not positive ({result_mm:.3g} mm) in subzone {subzone.subzone} "
            f"where the {what} is {value:g} {unit}: {remedy}"
        )
    return result_mm


def _broken_limit(subzone: Subzone, value: float) -> str | None:
    low, high = subzone.valid_min, subzone.valid_max
    if low is not None and (value < low or (value == low and not subzone.valid_min_inclusive)):
        return f"{'at least' if subzone.valid_min_inclusive else 'above'} {low:g}"
    if high is not None and (value > high or (value == high and not subzone.valid_max_inclusive)):
        return f"{'at most' if subzone.valid_max_inclusive else 'below'} {high:g}"
    return None
