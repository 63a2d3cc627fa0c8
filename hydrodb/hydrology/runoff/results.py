"""What a design-flow calculation returns."""

from dataclasses import dataclass
from typing import Literal, Self

import numpy as np
from numpy.typing import NDArray

from hydrodb.hydrology.notices import Notice
from hydrodb.hydrology.runoff.concentration import Concentration
from hydrodb.hydrology.storms import Storm


@dataclass(frozen=True)
class Hydrograph:
    """Flow at instants counted from the start of the storm, and straight between them."""

    time_min: NDArray[np.float64]
    flow_m3_s: NDArray[np.float64]

    @classmethod
    def at_steps(cls, flow_m3_s: NDArray[np.float64], step_min: float) -> Self:
        return cls(step_min * np.arange(len(flow_m3_s), dtype=float), flow_m3_s)

    @property
    def peak_m3_s(self) -> float:
        return float(self.flow_m3_s.max())

    @property
    def peak_time_min(self) -> float:
        return float(self.time_min[self.flow_m3_s.argmax()])

    @property
    def volume_m3(self) -> float:
        return float(np.trapezoid(self.flow_m3_s, 60 * self.time_min))


@dataclass(frozen=True)
class Element:
    """A sub-basin, the end of a reach, or the outlet, at one return period.

    `working` holds the intermediate figures under names that carry their units. Only the outlet's
    hydrograph includes base flow. The last three fields are those of a sub-basin.
    """

    name: str
    kind: Literal["subbasin", "reach", "outlet"]
    hydrograph: Hydrograph
    working: dict[str, float]
    flow_paths: tuple[Concentration, ...] = ()
    storm: Storm | None = None
    effective_mm: NDArray[np.float64] | None = None


@dataclass(frozen=True)
class Flood:
    """One return period: the sub-basins, then the reaches going downstream, then the outlet."""

    return_period_years: float
    elements: tuple[Element, ...]

    @property
    def outlet(self) -> Element:
        return self.elements[-1]


@dataclass(frozen=True)
class GaugeComparison:
    """A gauge's quantile for each flood, and how well the outlet's peaks agree with them.

    The efficiency is absent with one return period, since it then has no variance to explain.
    """

    years: int
    quantiles_m3_s: tuple[float, ...]
    nash_sutcliffe: float | None
    mass_error_pct: float


@dataclass(frozen=True)
class DesignFlows:
    """The floods by rising return period. A warning about one part names it as `element`."""

    floods: tuple[Flood, ...]
    comparison: GaugeComparison | None
    warnings: tuple[Notice, ...]

    @property
    def peaks_m3_s(self) -> dict[float, float]:
        """The outlet's peak by return period."""
        return {f.return_period_years: f.outlet.hydrograph.peak_m3_s for f in self.floods}
