"""The rational method, Q = i Σ C A / 3.6, as the OS.060 annex gives it (Rojas 2018)."""

import numpy as np

from hydrodb.errors import NotComputableError
from hydrodb.hydrology.notices import Notice, notice
from hydrodb.hydrology.runoff.basin import OUTLET, Basin
from hydrodb.hydrology.runoff.catchment import Catchment, about
from hydrodb.hydrology.runoff.results import Element, Hydrograph
from hydrodb.hydrology.storms import DAY_MIN

LARGEST_AREA_KM2 = 3.0


def rational_flood(basin: Basin, catchments: list[Catchment]) -> tuple[list[Element], list[Notice]]:
    """The peak of each sub-basin, and of all together, from a rain as long as their tc.

    Peaks are not added, since they come from different storms, and a reach adds only its travel
    time. A hydrograph is the triangle of base 2 tc, which holds C times the rain.
    """
    elements, warnings = [], []
    for catchment in catchments:
        subbasin, tc_min = catchment.subbasin, catchment.tc_min
        working = _working([catchment], tc_min)
        elements.append(
            Element(subbasin.name, "subbasin", _triangle(working, 0), working, catchment.flow_paths)
        )
        for cover in subbasin.covers:
            _, caveats = cover.coefficient(catchment.return_period_years)
            warnings += [about(subbasin.name, caveat) for caveat in caveats]

    to_outlet_min = {OUTLET: 0.0}
    for reach in reversed(basin.reaches_downstream):
        to_outlet_min[reach.name] = reach.travel_min + to_outlet_min[reach.drains_to]
    arrivals = [(c.tc_min + to_outlet_min[c.subbasin.drains_to], c) for c in catchments]
    # A quick, paved part can give more on its own than the whole does under a longer, weaker rain.
    trials = [
        _working([c for arrival_min, c in arrivals if arrival_min <= tc_min], tc_min)
        for tc_min in sorted({arrival_min for arrival_min, _ in arrivals}, reverse=True)
    ]
    whole, largest = trials[0], max(trials, key=_peak_m3_s)
    if largest is not whole:
        warnings.append(
            notice(
                "partial_area_governs",
                "the sub-basins that reach the outlet first give a larger peak than the whole "
                "basin, and theirs is adopted",
            )
        )
    if whole["area_km2"] > LARGEST_AREA_KM2:
        warnings.append(
            notice(
                "rational_area_too_large",
                "the rational method is meant for up to {highest:g} km², not {area_km2:g}",
                highest=LARGEST_AREA_KM2,
                area_km2=whole["area_km2"],
            )
        )
    base_flow = basin.base_flow_m3_s
    outlet = Element(
        OUTLET, "outlet", _triangle(largest, base_flow), {**largest, "base_flow_m3_s": base_flow}
    )
    return [*elements, outlet], warnings


def _working(catchments: list[Catchment], tc_min: float) -> dict[str, float]:
    if tc_min > DAY_MIN:
        raise NotComputableError(
            f"the time of concentration is {tc_min / 60:.0f} hours, and the rain is known up to "
            "24: check flow_paths, or use the hydrograph method"
        )
    areas_km2 = np.array([c.subbasin.drained_km2 for c in catchments])
    shares = areas_km2 / areas_km2.sum()
    depths_mm = np.array([c.depth_mm(tc_min) for c in catchments])
    coefficients = np.array([_coefficient(c) for c in catchments])
    return {
        "area_km2": float(areas_km2.sum()),
        "tc_min": tc_min,
        "runoff_coefficient": float(shares @ coefficients),
        "intensity_mm_h": float(shares @ depths_mm) * 60 / tc_min,
        "rain_mm": float(shares @ depths_mm),
        "effective_rain_mm": float(shares @ (coefficients * depths_mm)),
    }


def _coefficient(catchment: Catchment) -> float:
    subbasin, period = catchment.subbasin, catchment.return_period_years
    return subbasin.weighted([cover.coefficient(period)[0] for cover in subbasin.covers])


def _peak_m3_s(working: dict[str, float]) -> float:
    return working["effective_rain_mm"] * 60 / working["tc_min"] * working["area_km2"] / 3.6


def _triangle(working: dict[str, float], base_flow_m3_s: float) -> Hydrograph:
    flow_m3_s = np.array([0, _peak_m3_s(working), 0]) + base_flow_m3_s
    return Hydrograph.at_steps(flow_m3_s, working["tc_min"])
