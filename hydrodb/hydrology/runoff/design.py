"""From a basin and its rain to design flows."""

from collections.abc import Callable, Mapping
from functools import cache

from numpy.typing import ArrayLike

from hydrodb.hydrology.notices import Notice
from hydrodb.hydrology.runoff.basin import Basin
from hydrodb.hydrology.runoff.catchment import Catchment, about
from hydrodb.hydrology.runoff.comparison import compare_with_gauge
from hydrodb.hydrology.runoff.network import choose_step_min, hydrograph_flood
from hydrodb.hydrology.runoff.rain import PointSource, Rain, StationSource
from hydrodb.hydrology.runoff.rational import rational_flood
from hydrodb.hydrology.runoff.response import response_time_min
from hydrodb.hydrology.runoff.results import DesignFlows, Flood


def basin_rain(
    basin: Basin, from_archive: Callable[[StationSource | PointSource], Rain]
) -> dict[str, Rain]:
    """Each sub-basin's rain. `from_archive` is called once for each distinct station or point."""
    archived = cache(from_archive)
    return {
        name: archived(source) if isinstance(source, StationSource | PointSource) else source.rain()
        for name, source in basin.rain_sources.items()
    }


def design_flows(
    basin: Basin, rain: Rain | Mapping[str, Rain], gauge_peaks_m3_s: ArrayLike = ()
) -> DesignFlows:
    """The flood of each return period, with its working and warnings.

    `rain` is one for the whole basin, or one for each sub-basin by name. `gauge_peaks_m3_s` are the
    annual peaks of the station that the basin names as its flow gauge, if it names one.
    """
    rains = rain if isinstance(rain, Mapping) else dict.fromkeys(basin.rain_sources, rain)
    by_period = {
        period: [Catchment(subbasin, rains[subbasin.name], period) for subbasin in basin.subbasins]
        for period in sorted(basin.return_periods_years)
    }
    every_catchment = [catchment for catchments in by_period.values() for catchment in catchments]
    if basin.method == "rational":
        outcomes = [rational_flood(basin, catchments) for catchments in by_period.values()]
    else:
        step_min = choose_step_min(basin.storm, every_catchment)
        outcomes = [
            hydrograph_flood(basin, catchments, step_min) for catchments in by_period.values()
        ]

    floods: list[Flood] = []
    warnings: list[Notice] = []
    for period, (elements, caveats) in zip(by_period, outcomes, strict=True):
        floods.append(Flood(period, tuple(elements)))
        warnings += caveats
    for catchment in every_catchment:
        durations_min = [response_time_min(catchment)]
        if basin.method == "hydrograph":
            # The storm's whole depth sets the losses, so it governs the peak as well.
            durations_min.append(basin.storm.depth_duration_min or basin.storm.duration_min)
        period = catchment.return_period_years
        on_rain = [w for minutes in durations_min for w in catchment.rain.warnings(period, minutes)]
        warnings += [about(catchment.subbasin.name, w) for w in (*catchment.warnings(), *on_rain)]

    flows = DesignFlows(tuple(floods), None, ())
    comparison = None
    if gauge := basin.flow_gauge:
        record = gauge.annual_peaks_m3_s or gauge_peaks_m3_s
        comparison, caveats = compare_with_gauge(flows.peaks_m3_s, gauge, record)
        warnings += caveats
    # Most warnings come back word for word at every return period.
    distinct = {warning.message: warning for warning in warnings}
    return DesignFlows(flows.floods, comparison, tuple(distinct.values()))
