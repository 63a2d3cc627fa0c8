"""Design flows: the basin file, losses, unit hydrographs, routing and the rational method."""

from hydrodb.hydrology.runoff.basin import Basin
from hydrodb.hydrology.runoff.design import basin_rain, design_flows
from hydrodb.hydrology.runoff.rain import PointSource, Rain, StationSource, TableRain
from hydrodb.hydrology.runoff.results import (
    DesignFlows,
    Element,
    Flood,
    GaugeComparison,
    Hydrograph,
)

__all__ = [
    "Basin",
    "DesignFlows",
    "Element",
    "Flood",
    "GaugeComparison",
    "Hydrograph",
    "PointSource",
    "Rain",
    "StationSource",
    "TableRain",
    "basin_rain",
    "design_flows",
]
