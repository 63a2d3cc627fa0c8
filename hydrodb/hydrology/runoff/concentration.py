"""Time of concentration by the six formulas of the OS.060 annex (Rojas 2018).

Each class is a flow path as the basin file gives it: an inlet time by one formula, followed by the
travel time in its conduits.
"""

import math
from abc import abstractmethod
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Annotated, ClassVar, Literal

from pydantic import Field
from scipy.optimize import brentq

from hydrodb.errors import NotComputableError
from hydrodb.hydrology.notices import Notice, notice
from hydrodb.hydrology.runoff.fields import LengthM, Minutes, SlopePct, Table, VelocityMS

MINIMUM_TC_MIN = 10.0
LONGEST_RAIN_MIN = 1440.0
# The norm says only "small" and "overland", so these two limits are ours.
SMALL_BASIN_KM2 = 25.0
OVERLAND_LENGTH_M = 100.0

# What a formula's range is stated on, its value, and the two ends of the range.
Range = tuple[str, float, float, float]


class Conduit(Table):
    length_m: LengthM
    velocity_m_s: VelocityMS


class _Path(Table):
    needs_intensity: ClassVar[bool] = False

    conduits: list[Conduit] = Field(default_factory=list)

    @abstractmethod
    def inlet_time_min(self, intensity_mm_h: float) -> float:
        """The time for water to reach the first conduit."""

    def ranges(self, area_km2: float, intensity_mm_h: float) -> Iterator[Range]:
        yield from ()


class _Slope(_Path):
    length_m: LengthM
    slope_pct: SlopePct

    @property
    def slope(self) -> float:
        return self.slope_pct / 100


class Given(_Path):
    """An inlet time that was observed, or computed elsewhere."""

    method: Literal["given"]
    time_min: Minutes

    def inlet_time_min(self, intensity_mm_h: float) -> float:
        return self.time_min


class Kirpich(_Slope):
    """Small rural basins with defined channels and slopes of 3 to 10 %."""

    method: Literal["kirpich"]
    surface: Literal["natural", "paved", "concrete_channel"] = "natural"

    def inlet_time_min(self, intensity_mm_h: float) -> float:
        factor = {"natural": 1.0, "paved": 0.4, "concrete_channel": 0.2}[self.surface]
        return float(factor * 0.01947 * self.length_m**0.77 * self.slope**-0.385)

    def ranges(self, area_km2: float, intensity_mm_h: float) -> Iterator[Range]:
        yield "slope_pct", self.slope_pct, 3, 10
        yield "area_km2", area_km2, 0, SMALL_BASIN_KM2


class California(_Path):
    """California Culverts Practice, for small mountain basins."""

    method: Literal["california"]
    length_m: LengthM
    drop_m: float = Field(ge=0.01, le=7000)

    def inlet_time_min(self, intensity_mm_h: float) -> float:
        return float(0.0195 * (self.length_m**3 / self.drop_m) ** 0.385)

    def ranges(self, area_km2: float, intensity_mm_h: float) -> Iterator[Range]:
        yield "area_km2", area_km2, 0, SMALL_BASIN_KM2


class Izzard(_Slope):
    """Overland flow. Retardance: smooth paving 0.007, concrete 0.012, dense grass 0.06."""

    needs_intensity = True

    method: Literal["izzard"]
    retardance: float = Field(gt=0, le=1)

    def inlet_time_min(self, intensity_mm_h: float) -> float:
        resistance = 525 * (0.0000276 * intensity_mm_h + self.retardance) * self.length_m**0.33
        return float(resistance / (self.slope**0.333 * intensity_mm_h**0.667))

    def ranges(self, area_km2: float, intensity_mm_h: float) -> Iterator[Range]:
        yield "intensity_mm_h × length_m", intensity_mm_h * self.length_m, 0, 3800


class Faa(_Slope):
    """The Federal Aviation Administration's formula, for airfields and urban overland flow."""

    method: Literal["faa"]
    runoff_coefficient: float = Field(ge=0, le=1)

    def inlet_time_min(self, intensity_mm_h: float) -> float:
        return float(
            0.7035 * (1.1 - self.runoff_coefficient) * self.length_m**0.5 / self.slope**0.333
        )

    def ranges(self, area_km2: float, intensity_mm_h: float) -> Iterator[Range]:
        yield "area_km2", area_km2, 0, SMALL_BASIN_KM2


class KinematicWave(_Slope):
    """Overland flow on developed surfaces."""

    needs_intensity = True

    method: Literal["kinematic_wave"]
    manning_n: float = Field(gt=0, le=1)

    def inlet_time_min(self, intensity_mm_h: float) -> float:
        return float(
            7 * (self.length_m * self.manning_n) ** 0.6 / (intensity_mm_h**0.4 * self.slope**0.3)
        )

    def ranges(self, area_km2: float, intensity_mm_h: float) -> Iterator[Range]:
        yield "length_m", self.length_m, 0, OVERLAND_LENGTH_M


class ScsLag(_Slope):
    """Farm and urban basins under 810 ha. The constant already turns the lag into a tc."""

    method: Literal["scs_lag"]
    curve_number: float = Field(ge=1, le=100)

    def inlet_time_min(self, intensity_mm_h: float) -> float:
        retardance = (1000 / self.curve_number - 9) ** 0.7
        return float(0.0136 * self.length_m**0.8 * retardance / self.slope**0.5)

    def ranges(self, area_km2: float, intensity_mm_h: float) -> Iterator[Range]:
        yield "area_km2", area_km2, 0, 8.1


FlowPath = Annotated[
    Given | Kirpich | California | Izzard | Faa | KinematicWave | ScsLag,
    Field(discriminator="method"),
]


def whole_length_m(path: FlowPath) -> float:
    """With its conduits. A given time can stand for any length."""
    if isinstance(path, Given):
        return math.inf
    return path.length_m + sum(conduit.length_m for conduit in path.conduits)


@dataclass(frozen=True)
class Concentration:
    """One flow path's time: the inlet time plus the travel time, or the minimum if that is more."""

    method: str
    inlet_min: float
    travel_min: float
    tc_min: float
    warnings: tuple[Notice, ...]


def time_of_concentration(
    path: FlowPath, area_km2: float, intensity_mm_h: Callable[[float], float]
) -> Concentration:
    """A flow path's time, never under 10 minutes.

    Where the formula needs an intensity, it is that of a rain lasting the time of concentration
    itself. `intensity_mm_h` gives it for a duration in minutes, and is not called otherwise.
    """
    travel_min = sum(conduit.length_m / conduit.velocity_m_s / 60 for conduit in path.conduits)
    intensity = _own_intensity(path, travel_min, intensity_mm_h) if path.needs_intensity else 0.0
    inlet_min = path.inlet_time_min(intensity)
    warnings = [
        notice(
            "tc_outside_range",
            "{method} holds for {quantity} from {lowest:g} to {highest:g}, not {value:g}",
            method=path.method,
            quantity=quantity,
            value=value,
            lowest=lowest,
            highest=highest,
        )
        for quantity, value, lowest, highest in path.ranges(area_km2, intensity)
        if not lowest <= value <= highest
    ]
    tc_min = max(inlet_min + travel_min, MINIMUM_TC_MIN)
    return Concentration(path.method, inlet_min, float(travel_min), tc_min, tuple(warnings))


def _own_intensity(
    path: FlowPath, travel_min: float, intensity_mm_h: Callable[[float], float]
) -> float:
    def surplus_min(duration_min: float) -> float:
        return path.inlet_time_min(intensity_mm_h(duration_min)) + travel_min - duration_min

    if intensity_mm_h(MINIMUM_TC_MIN) <= 0:
        raise NotComputableError(f"the {path.method} formula needs rain, and there is none")
    shorter = MINIMUM_TC_MIN
    if surplus_min(shorter) <= 0:
        return intensity_mm_h(shorter)
    # The bracket grows from below, so that the rain is not asked for needlessly long durations.
    while surplus_min(longer := min(2 * shorter, LONGEST_RAIN_MIN)) > 0:
        if longer == LONGEST_RAIN_MIN:
            raise NotComputableError(
                f"the {path.method} formula gives more than 24 hours: it is meant for short "
                "overland paths, so check length_m or choose another method"
            )
        shorter = longer
    return intensity_mm_h(brentq(surplus_min, shorter, longer))
