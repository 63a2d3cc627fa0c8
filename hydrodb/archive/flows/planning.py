"""What a basin's flows should be made from. It fits nothing, so it is cheap to ask every night."""

from collections.abc import Iterator
from contextlib import contextmanager

from pydantic import BaseModel, ConfigDict
from sqlalchemy import Connection

from hydrodb.archive.analysis.options import Options
from hydrodb.archive.flows.gauged import GaugedSource, plan_gauge
from hydrodb.archive.refresh import profile_options
from hydrodb.archive.results import Selection, analysis_ids
from hydrodb.archive.sites import PlacedAnalysis, check_place, placed_analyses
from hydrodb.errors import HydroError
from hydrodb.hydrology.durations import Disaggregation
from hydrodb.hydrology.geography import distance_km
from hydrodb.hydrology.pooling import Point
from hydrodb.hydrology.runoff import Basin, PointSource, StationSource


class PointInputs(BaseModel):
    """The analyses within reach of a point, among which its pool is chosen."""

    analyses: list[PlacedAnalysis]
    options: Options


class FlowManifest(BaseModel):
    """Kept as JSON with every version, so a new field needs a default.

    The keys are the fields of the basin file, such as `rain` and `subbasins[2].rain`.
    """

    model_config = ConfigDict(frozen=True)

    station_analyses: dict[str, int] = {}
    points: dict[str, PointInputs] = {}
    flow_gauge: GaugedSource | None = None


def archived_sources(basin: Basin) -> dict[StationSource | PointSource, str]:
    """Each distinct station or point that gives rain, with the first field that names it."""
    fields: dict[StationSource | PointSource, str] = {}
    for i, subbasin in enumerate(basin.subbasins, 1):
        if isinstance(source := subbasin.rain or basin.rain, StationSource | PointSource):
            fields.setdefault(source, f"subbasins[{i}].rain" if subbasin.rain else "rain")
    return fields


def needs_archive(basin: Basin) -> bool:
    return bool(archived_sources(basin) or (basin.flow_gauge and basin.flow_gauge.station_code))


@contextmanager
def blaming(field: str) -> Iterator[None]:
    """Name the field of the basin file that led to a refusal."""
    try:
        yield
    except HydroError as error:
        raise HydroError(f"{field}: {error}") from None


def plan(connection: Connection, basin: Basin) -> FlowManifest:
    stations, points, gauged = {}, {}, None
    for source, field in archived_sources(basin).items():
        with blaming(field):
            if isinstance(source, PointSource):
                points[field] = _point_inputs(connection, source)
            else:
                selection = Selection(source.station_code, source.profile)
                [stations[field]] = analysis_ids(connection, selection)
    if (gauge := basin.flow_gauge) and gauge.station_code:
        with blaming("flow_gauge"):
            gauged = plan_gauge(connection, gauge.station_code, gauge.profile)
    return FlowManifest(station_analyses=stations, points=points, flow_gauge=gauged)


def _point_inputs(connection: Connection, source: PointSource) -> PointInputs:
    check_place(Point(source.latitude, source.longitude, source.altitude_m))
    options = profile_options(connection, source.profile)
    if options.disaggregation is Disaggregation.IILA:
        raise HydroError(
            f"profile {source.profile} takes its durations from IILA, and a point has no subzone: "
            'choose another profile, or source = "iila"'
        )
    placed = placed_analyses(connection, source.profile)
    places = [a.latitude for a in placed], [a.longitude for a in placed]
    near = distance_km(source.latitude, source.longitude, *places) <= source.max_distance_km
    within_reach = [analysis for analysis, is_near in zip(placed, near, strict=True) if is_near]
    return PointInputs(analyses=within_reach, options=options)
