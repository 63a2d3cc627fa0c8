"""A sub-basin under the rain of one return period: what both methods start from."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from hydrodb.hydrology.notices import Notice, notice
from hydrodb.hydrology.runoff.basin import Subbasin
from hydrodb.hydrology.runoff.concentration import (
    SMALL_BASIN_KM2,
    Concentration,
    time_of_concentration,
    whole_length_m,
)
from hydrodb.hydrology.runoff.rain import Rain
from hydrodb.hydrology.storms import DepthCurve


@dataclass(frozen=True)
class Catchment:
    subbasin: Subbasin
    rain: Rain
    return_period_years: float

    def storm_curve(self, storm_duration_min: float) -> DepthCurve:
        """Depth over the whole sub-basin: that at a point, times the areal reduction."""
        at_a_point = self.rain.storm_curve(self.return_period_years, storm_duration_min)

        def depth_mm(duration_min: NDArray[np.float64]) -> NDArray[np.float64]:
            return self.subbasin.areal_reduction * at_a_point(duration_min)

        return depth_mm

    def depth_mm(self, duration_min: float) -> float:
        return float(self.storm_curve(duration_min)(np.array([duration_min]))[0])

    def intensity_mm_h(self, duration_min: float) -> float:
        return self.depth_mm(duration_min) * 60 / duration_min

    @cached_property
    def flow_paths(self) -> tuple[Concentration, ...]:
        return tuple(
            time_of_concentration(path, self.subbasin.drained_km2, self.intensity_mm_h)
            for path in self.subbasin.flow_paths
        )

    @property
    def tc_min(self) -> float:
        """The slowest flow path governs."""
        return max(path.tc_min for path in self.flow_paths)

    def warnings(self) -> Iterator[Notice]:
        for path in self.flow_paths:
            yield from path.warnings
        area_km2 = self.subbasin.drained_km2
        longest_m = max(map(whole_length_m, self.subbasin.flow_paths), default=math.inf)
        # Even a circle with the outlet at its centre needs a path as long as its radius.
        if longest_m < 1000 * math.sqrt(area_km2 / math.pi):
            yield notice(
                "flow_path_too_short",
                "a path of {length_m:g} m cannot cross {area_km2:g} km²: check that length_m is "
                "in metres and runs from the farthest point",
                length_m=longest_m,
                area_km2=area_km2,
            )
        if area_km2 > SMALL_BASIN_KM2 and "areal_reduction" not in self.subbasin.model_fields_set:
            yield notice(
                "no_areal_reduction",
                "point rain is spread undiminished over {area_km2:g} km²: give areal_reduction",
                area_km2=area_km2,
            )


def about(element: str, warning: Notice) -> Notice:
    """A warning that says which sub-basin or reach it concerns."""
    details = {**warning.details, "element": element}
    return replace(warning, message=f"{element}: {warning.message}", details=details)
