"""`hydrodb site`: design rain where there is no gauge."""

from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

from hydrodb.cli.common import (
    CordilleraDistance,
    Exponent,
    Peak,
    ProfileOption,
    RegionOption,
    SeaDistance,
    Subzone,
    Tg,
    engine,
    metres,
    minutes_option,
    number_option,
)
from hydrodb.cli.output import Format, FormatOption, show, tell, warn
from hydrodb.cli.selecting import Life, ReturnPeriods, Risk, periods_asked
from hydrodb.errors import HydroError
from hydrodb.vocabulary import DEFAULT_PROFILE, StormPattern

app = typer.Typer()


class Part(StrEnum):
    DEPTHS = "depths"
    IDF = "idf"
    STORM = "storm"
    GAUGES = "gauges"
    REGION = "region"


class SiteMethod(StrEnum):
    REGIONAL = "regional"
    INVERSE_DISTANCE = "inverse_distance"
    MANTARO = "mantaro"
    IILA = "iila"


@app.command()
def site(
    latitude: Annotated[float, number_option(text="Decimal degrees; south is negative.")],
    longitude: Annotated[float, number_option(text="Decimal degrees; west is negative.")],
    altitude: Annotated[float, number_option(text="Metres above sea level.", parser=metres)],
    return_period: ReturnPeriods = None,
    risk: Risk = None,
    life: Life = None,
    part: Annotated[
        Part, typer.Option("--show", case_sensitive=False, help="The table to print.")
    ] = Part.DEPTHS,
    method: Annotated[
        list[SiteMethod] | None,
        typer.Option(help="May be repeated. Default: all for depths, else regional and IILA."),
    ] = None,
    duration: Annotated[
        list[int] | None, minutes_option("Of the storm; for an IDF, repeatable.")
    ] = None,
    step: Annotated[int | None, minutes_option("Of a block.")] = None,
    pattern: Annotated[StormPattern | None, typer.Option(help="Default: the profile's.")] = None,
    peak: Peak = None,
    subzone: Subzone = None,
    polygons: Annotated[
        Path | None, typer.Option(help="Find the subzone in this GeoJSON, KML or KMZ.")
    ] = None,
    field: Annotated[str | None, typer.Option(help="The polygons' subzone attribute.")] = None,
    n: Exponent = None,
    region: RegionOption = None,
    b: Annotated[float | None, number_option("--b", text="In hours, instead of --region.")] = None,
    tg: Tg = None,
    cordillera_distance: CordilleraDistance = None,
    sea_distance: SeaDistance = None,
    max_distance: Annotated[
        float | None, number_option(text="Km to the farthest comparable gauge. Default: 150.")
    ] = None,
    max_altitude_difference: Annotated[
        float | None,
        number_option(text="Metres above or below the point. Default: 1000.", parser=metres),
    ] = None,
    profile: ProfileOption = DEFAULT_PROFILE,
    form: FormatOption = Format.TABLE,
) -> None:
    """Design rain at any point from the gauges around it, with 90 % limits, beside IILA."""
    from hydrodb.archive import sites
    from hydrodb.archive.analysis.inputs import StationSite
    from hydrodb.archive.design_tables import StormShape
    from hydrodb.archive.refresh import profile_options
    from hydrodb.archive.results import Selection, standing
    from hydrodb.archive.site_tables import SiteTables
    from hydrodb.archive.stations import all_stations
    from hydrodb.db.connection import snapshot

    durations = duration or []
    _check_usage(part, durations, shaped=(step, pattern, peak) != (None, None, None))
    source = sites.point_source(
        latitude, longitude, altitude, max_distance, max_altitude_difference
    )
    iila_site = StationSite(
        subzone=_subzone(subzone, polygons, field, latitude, longitude),
        altitude_m=altitude,
        cordillera_distance_km=cordillera_distance,
        sea_distance_km=sea_distance,
        n=n,
        region=region,
        tg_h=tg,
    )
    periods = periods_asked(return_period, risk, life)
    with snapshot(engine()) as connection:
        options = profile_options(connection, profile)
        periods = periods or list(options.return_periods_years)
        analyses = sites.placed_analyses(connection, profile)
        found = sites.estimate_site(connection, source, analyses, options, periods)
        names = {station.code: station.name for station in all_stations(connection)}
        outdated = standing(connection, Selection(profile=profile), [])

    methods = method or _usual_methods(part, has_subzone=iila_site.subzone is not None)
    tables = SiteTables(found, iila_site, list(dict.fromkeys(methods)), periods, b)
    shape = StormShape(durations[0] if durations else None, step, pattern, peak)
    makers = {
        Part.DEPTHS: tables.depths,
        Part.IDF: lambda: tables.idf(durations),
        Part.STORM: lambda: tables.storms(shape),
        Part.GAUGES: lambda: tables.gauges(names),
        Part.REGION: tables.region,
    }
    show(makers[part](), form)
    if part is Part.DEPTHS:
        tell("Daily depths as a gauge would read them. For the gauges used, add --show gauges.")
    for message in (*tables.warnings, *outdated):
        warn(message)


def _check_usage(part: Part, durations_min: list[int], *, shaped: bool) -> None:
    """An option that was ignored would leave a daily depth to be taken for a shorter one."""
    if durations_min and part not in (Part.IDF, Part.STORM):
        raise typer.BadParameter("--duration needs --show idf or --show storm")
    if shaped and part is not Part.STORM:
        raise typer.BadParameter("--step, --pattern and --peak need --show storm")
    if part is Part.STORM and len(durations_min) > 1:
        raise typer.BadParameter("a storm has one --duration")


def _usual_methods(part: Part, *, has_subzone: bool) -> list[SiteMethod]:
    chosen = list(SiteMethod) if part is Part.DEPTHS else [SiteMethod.REGIONAL, SiteMethod.IILA]
    with_iila = has_subzone and part is not Part.GAUGES
    return [method for method in chosen if with_iila or method is not SiteMethod.IILA]


def _subzone(
    given: str | None, polygons: Path | None, field: str | None, latitude: float, longitude: float
) -> str | None:
    from hydrodb.hydrology.iila_tables import find_subzone
    from hydrodb.readers.limits import check_size
    from hydrodb.readers.polygons import read_polygons, subzones_at

    if polygons is None:
        return None if given is None else find_subzone(given).subzone
    if given is not None:
        raise typer.BadParameter("give --subzone or --polygons, not both")
    check_size(polygons.stat().st_size, what=str(polygons))
    outlines = read_polygons(polygons.read_bytes(), polygons.name, field)
    found = subzones_at(outlines, latitude, longitude)
    if len(found) > 1:
        raise HydroError(f"the point lies in {' and '.join(found)}: choose one with --subzone")
    if not found:
        warn(f"The point lies in no polygon of {polygons.name}, so IILA is left out.")
        return None
    tell(f"The point lies in subzone {found[0]}.")
    return find_subzone(found[0]).subzone
