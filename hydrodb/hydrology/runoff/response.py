"""One sub-basin's hydrograph: its storm, less the losses, convolved with a unit hydrograph."""

from collections.abc import Iterator
from dataclasses import asdict

import numpy as np
from numpy.typing import NDArray

from hydrodb.errors import NotComputableError
from hydrodb.hydrology.notices import Notice, notice
from hydrodb.hydrology.runoff import losses, unit_hydrographs
from hydrodb.hydrology.runoff.basin import (
    Basin,
    GeomorphologicalUnitHydrograph,
    ScsUnitHydrograph,
    StormOptions,
)
from hydrodb.hydrology.runoff.catchment import Catchment
from hydrodb.hydrology.runoff.horton import HortonRatios, NashCascade, horton_ratios, nash_cascade
from hydrodb.hydrology.runoff.results import Element, Hydrograph
from hydrodb.hydrology.storms import DAY_MIN, Storm, design_storm

# The SCS rule: a longer step misses the peak of the unit hydrograph.
LONGEST_STEP_OVER_LAG = 0.29
LONGEST_LAG_DAYS = 10
SMALLEST_AREA_KM2 = 0.5
LOWEST_CURVE_NUMBER = 40
USUAL_RATIOS = {"bifurcation_ratio": (3, 5), "length_ratio": (1.5, 3), "area_ratio": (3, 6)}
VOLUME_TOLERANCE_PCT = 1.0


def lag_min(catchment: Catchment) -> float:
    """How long after a burst of rain the flow is greatest."""
    shape = catchment.subbasin.unit_hydrograph
    if isinstance(shape, ScsUnitHydrograph):
        return unit_hydrographs.LAG_OVER_TC * catchment.tc_min
    _, cascade = _geomorphology(shape)
    # With alpha near or under 1 the peak is at once, and k is the only scale of time.
    return 60 * cascade.k_h * max(cascade.alpha - 1, 1)


def response_time_min(catchment: Catchment) -> float:
    """The time of concentration or, with no flow path, the one that the lag implies."""
    if catchment.flow_paths:
        return catchment.tc_min
    return lag_min(catchment) / unit_hydrographs.LAG_OVER_TC


def subbasin_response(
    basin: Basin, catchment: Catchment, step_min: float
) -> tuple[Element, list[Notice]]:
    """The direct runoff of a sub-basin, from the start of the storm until it has drained."""
    subbasin = catchment.subbasin
    if lag_min(catchment) > LONGEST_LAG_DAYS * DAY_MIN:
        raise NotComputableError(
            f"{subbasin.name} would take over {LONGEST_LAG_DAYS} days to peak: "
            "check the units of its flow_paths or unit_hydrograph"
        )
    storm = _storm(basin.storm, catchment, step_min)
    tabulated = subbasin.weighted([cover.curve_number or 0 for cover in subbasin.covers])
    curve_number = losses.curve_number_for(basin.antecedent_moisture, tabulated)
    retention_mm = losses.retention_mm(curve_number)
    effective_mm = losses.effective_rain_mm(storm.depth_mm, curve_number)
    unit_m3_s, unit_working = _unit_hydrograph(catchment, step_min)
    flow_m3_s = np.convolve(effective_mm, np.append(unit_m3_s, 0.0))
    unit_m3 = float(unit_m3_s.sum()) * 60 * step_min
    working = {
        "area_km2": subbasin.drained_km2,
        "areal_reduction": subbasin.areal_reduction,
        "rain_mm": storm.total_mm,
        "average_curve_number": tabulated,
        "curve_number": curve_number,
        "retention_mm": retention_mm,
        "initial_abstraction_mm": losses.INITIAL_ABSTRACTION_RATIO * retention_mm,
        "effective_rain_mm": float(effective_mm.sum()),
        **({"tc_min": catchment.tc_min} if subbasin.flow_paths else {}),
        "lag_min": lag_min(catchment),
        **unit_working,
        "unit_peak_m3_s_mm": float(unit_m3_s.max()),
        "unit_volume_mm": unit_m3 / subbasin.drained_km2 / unit_hydrographs.M3_PER_MM_KM2,
    }
    hydrograph = Hydrograph.at_steps(flow_m3_s, step_min)
    element = Element(
        subbasin.name, "subbasin", hydrograph, working, catchment.flow_paths, storm, effective_mm
    )
    warnings = [
        *_range_warnings(working, catchment.return_period_years),
        *_timing_warnings(catchment, working, step_min, basin.storm.duration_min),
    ]
    return element, warnings


def _storm(options: StormOptions, catchment: Catchment, step_min: float) -> Storm:
    duration_min = options.duration_min
    if options.fractions is None:
        curve = catchment.storm_curve(duration_min)
        return design_storm(options.pattern, curve, duration_min, step_min, options.peak_position)
    total_mm = catchment.depth_mm(options.depth_duration_min or duration_min)
    fractions = np.array(options.fractions) / sum(options.fractions)
    start_min = step_min * np.arange(len(fractions), dtype=float)
    return Storm(start_min, start_min + step_min, total_mm * fractions)


def _geomorphology(shape: GeomorphologicalUnitHydrograph) -> tuple[HortonRatios, NashCascade]:
    rows = shape.stream_orders
    ratios = horton_ratios(
        [row.count for row in rows],
        [row.total_length_km for row in rows],
        [row.total_area_km2 for row in rows],
    )
    return ratios, nash_cascade(ratios, rows[-1].total_length_km, shape.velocity_m_s)


def _unit_hydrograph(
    catchment: Catchment, step_min: float
) -> tuple[NDArray[np.float64], dict[str, float]]:
    shape, area_km2 = catchment.subbasin.unit_hydrograph, catchment.subbasin.drained_km2
    if isinstance(shape, ScsUnitHydrograph):
        scs = (
            unit_hydrographs.scs_dimensionless
            if shape.method == "scs"
            else unit_hydrographs.scs_triangular
        )
        peak_min = unit_hydrographs.scs_time_to_peak_min(catchment.tc_min, step_min)
        return scs(area_km2, catchment.tc_min, step_min), {"time_to_peak_min": peak_min}
    ratios, cascade = _geomorphology(shape)
    ordinates = (
        unit_hydrographs.sampled_geomorphological
        if shape.ordinates == "sampled"
        else unit_hydrographs.geomorphological
    )
    working = {f"{name}_ratio": value for name, value in asdict(ratios).items()} | asdict(cascade)
    return ordinates(area_km2, cascade, step_min), working


def _range_warnings(working: dict[str, float], return_period_years: float) -> Iterator[Notice]:
    if working["area_km2"] < SMALLEST_AREA_KM2:
        yield notice(
            "unit_hydrograph_area_too_small",
            "the norm allows unit hydrographs above {lowest:g} km², not at {area_km2:g}",
            lowest=SMALLEST_AREA_KM2,
            area_km2=working["area_km2"],
        )
    if working["average_curve_number"] < LOWEST_CURVE_NUMBER:
        yield notice(
            "curve_number_too_low",
            "the curve-number method is unreliable under {lowest:g}, and the mean is {value:.1f}",
            lowest=LOWEST_CURVE_NUMBER,
            value=working["average_curve_number"],
        )
    if working["effective_rain_mm"] == 0:
        yield notice(
            "no_runoff",
            "the {return_period_years:g}-year storm is all lost to the initial abstraction",
            return_period_years=return_period_years,
        )
    for ratio, (lowest, highest) in USUAL_RATIOS.items():
        if ratio in working and not lowest <= working[ratio] <= highest:
            yield notice(
                "horton_ratio_unusual",
                "{ratio} is {value:.2f}, outside the usual {lowest:g} to {highest:g}",
                ratio=ratio,
                value=working[ratio],
                lowest=lowest,
                highest=highest,
            )


def _timing_warnings(
    catchment: Catchment, working: dict[str, float], step_min: float, duration_min: float
) -> Iterator[Notice]:
    if step_min > (longest_min := LONGEST_STEP_OVER_LAG * working["lag_min"]):
        yield notice(
            "step_too_long",
            "a step of {step_min:g} min can miss the peak: take {longest_min:.1f} min or less",
            step_min=step_min,
            longest_min=longest_min,
        )
    if duration_min < (tc_min := response_time_min(catchment)):
        yield notice(
            "storm_too_short",
            "the storm lasts {duration_min:g} min, and the whole area needs {tc_min:.0f} to drain",
            duration_min=duration_min,
            tc_min=tc_min,
        )
    if abs(working["unit_volume_mm"] - 1) * 100 > VOLUME_TOLERANCE_PCT:
        yield notice(
            "volume_not_conserved",
            "the sampled unit hydrograph holds {volume_mm:.3f} mm for each mm of effective rain",
            volume_mm=working["unit_volume_mm"],
        )
