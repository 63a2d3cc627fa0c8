"""The hydrograph method: sub-basins added together and routed down to the outlet."""

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator

import numpy as np
from numpy.typing import NDArray

from hydrodb.hydrology.notices import Notice, notice
from hydrodb.hydrology.runoff import routing
from hydrodb.hydrology.runoff.basin import OUTLET, Basin, Reach, StormOptions
from hydrodb.hydrology.runoff.catchment import Catchment, about
from hydrodb.hydrology.runoff.response import lag_min, subbasin_response
from hydrodb.hydrology.runoff.results import Element, Hydrograph

ROUND_STEPS_MIN = (60, 30, 20, 15, 10, 5, 2, 1)
# Well inside the SCS rule, so that the choice of step hardly moves the peak.
STEP_OVER_LAG = 0.1


def choose_step_min(storm: StormOptions, catchments: Iterable[Catchment]) -> float:
    """The step given, or the longest round one that divides the storm and suits every sub-basin."""
    if storm.step_min:
        return storm.step_min
    longest_min = STEP_OVER_LAG * min(lag_min(catchment) for catchment in catchments)
    for step_min in ROUND_STEPS_MIN:
        if step_min <= longest_min and storm.duration_min % step_min == 0:
            return float(step_min)
    return storm.duration_min / math.ceil(storm.duration_min)


def hydrograph_flood(
    basin: Basin, catchments: list[Catchment], step_min: float
) -> tuple[list[Element], list[Notice]]:
    """The hydrographs of one storm that starts everywhere at once."""
    elements, warnings = [], []
    inflows: defaultdict[str, list[NDArray[np.float64]]] = defaultdict(list)
    for catchment in catchments:
        element, caveats = subbasin_response(basin, catchment, step_min)
        elements.append(element)
        warnings += [about(element.name, caveat) for caveat in caveats]
        inflows[catchment.subbasin.drains_to].append(element.hydrograph.flow_m3_s)
    areas_km2 = [element.working["area_km2"] for element in elements]
    depths_mm = {
        name: float(np.average([element.working[name] for element in elements], weights=areas_km2))
        for name in ("rain_mm", "effective_rain_mm")
    }

    for reach in basin.reaches_downstream:
        inflow = _sum(inflows[reach.name])
        route = routing.stable_muskingum if reach.stabilise else routing.muskingum
        outflow = route(inflow, reach.travel_min, reach.x, step_min)
        working = {"k_min": reach.travel_min, "x": reach.x, "inflow_peak_m3_s": float(inflow.max())}
        elements.append(
            Element(reach.name, "reach", Hydrograph.at_steps(outflow, step_min), working)
        )
        warnings += [about(reach.name, caveat) for caveat in _routing_warnings(reach, step_min)]
        inflows[reach.drains_to].append(outflow)

    outlet = Hydrograph.at_steps(_sum(inflows[OUTLET]) + basin.base_flow_m3_s, step_min)
    working = {
        "area_km2": sum(areas_km2),
        **depths_mm,
        "step_min": step_min,
        "base_flow_m3_s": basin.base_flow_m3_s,
    }
    return [*elements, Element(OUTLET, "outlet", outlet, working)], warnings


def _sum(flows: list[NDArray[np.float64]]) -> NDArray[np.float64]:
    total = np.zeros(max(len(flow) for flow in flows))
    for flow in flows:
        total[: len(flow)] += flow
    return total


def _routing_warnings(reach: Reach, step_min: float) -> Iterator[Notice]:
    shortest_min, longest_min = routing.stable_steps_min(reach.travel_min, reach.x)
    if shortest_min <= step_min <= longest_min:
        return
    code, outcome = (
        ("routing_stabilised", "an equivalent stable scheme is used")
        if reach.stabilise
        else ("routing_unstable", "the peak may be wrong: remove stabilise = false")
    )
    yield notice(
        code,
        "Muskingum routing is unstable at a step of {step_min:g} min, outside {shortest_min:.1f} "
        "to {longest_min:.1f} min, so " + outcome,
        step_min=step_min,
        shortest_min=shortest_min,
        longest_min=longest_min,
    )
