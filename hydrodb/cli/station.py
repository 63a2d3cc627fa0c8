"""`hydrodb station`."""

from typing import Annotated, Any

import typer

from hydrodb.cli import common, subzones
from hydrodb.cli.common import StationArgument, transaction
from hydrodb.cli.imports import DryRun, show_record
from hydrodb.cli.output import Format, FormatOption, show, tell, warn
from hydrodb.vocabulary import StationKind

app = typer.Typer()
group = typer.Typer(no_args_is_help=True, help="Add, change, list and link stations.")
app.add_typer(group, name="station")
app.add_typer(subzones.group, name="subzones")

_COLUMN_OF_OPTION = {
    **{name: name for name in ("name", "kind", "latitude", "longitude", "department")},
    **{name: name for name in ("operator", "subzone", "n", "region")},
    "altitude": "altitude_m",
    "tg": "tg_h",
    "cordillera-distance": "cordillera_distance_km",
    "sea-distance": "sea_distance_km",
}
_CLEARABLE = [option for option in _COLUMN_OF_OPTION if option != "kind"]


@group.command("set", help="Change a station. No file will overwrite what you set.")
@group.command("add", help="Create a station.")
def add_or_set(
    context: typer.Context,
    station: Annotated[str, typer.Argument(help="Its code. To change one, its name will do.")],
    name: Annotated[str | None, typer.Option(help="The gauge's name.")] = None,
    kind: Annotated[StationKind | None, typer.Option(help="Default: conventional.")] = None,
    latitude: common.Latitude = None,
    longitude: common.Longitude = None,
    altitude: common.Altitude = None,
    department: Annotated[str | None, typer.Option(help="Such as La Libertad.")] = None,
    operator: Annotated[str | None, typer.Option(help="Such as SENAMHI.")] = None,
    subzone: common.Subzone = None,
    n: common.Exponent = None,
    region: common.RegionOption = None,
    tg: common.Tg = None,
    cordillera_distance: common.CordilleraDistance = None,
    sea_distance: common.SeaDistance = None,
    code: Annotated[list[str] | None, typer.Option(help="A further code. Repeatable.")] = None,
    clear: Annotated[
        list[str] | None,
        typer.Option(metavar="FIELD", help="Empty a field, such as subzone. Repeatable."),
    ] = None,
) -> None:
    from hydrodb.archive import stations

    values = _values(context.params, clear or [])
    adding = context.info_name == "add"
    if not (adding or values or code):
        raise typer.BadParameter("say what to change, such as --altitude 3075")
    if not all(text.strip() for text in [station, *(code or [])]):
        raise typer.BadParameter("a code cannot be blank")
    with transaction() as connection:
        if adding:
            changed = stations.add_station(connection, station, values)
        else:
            found = stations.find_station(connection, station)
            changed = stations.set_station(connection, found, values)
        for further in code or []:
            stations.add_code(connection, changed, further)
    tell(f"{'Added' if adding else 'Changed'} station {changed}.")
    if problem := stations.iila_problem(changed):
        warn(problem)
    if latitude is not None and latitude > 0:
        warn(f"latitude {latitude:g} is north of the equator: is a minus sign missing?")


def _values(given: dict[str, Any], clear: list[str]) -> dict[str, Any]:
    values = {}
    for option, column in _COLUMN_OF_OPTION.items():
        value = given[option.replace("-", "_")]
        if value is not None:
            values[column] = (value.strip() or None) if isinstance(value, str) else value
    for option in clear:
        if option not in _CLEARABLE:
            raise typer.BadParameter(f"--clear takes one of: {', '.join(_CLEARABLE)}")
        if _COLUMN_OF_OPTION[option] in values and given[option.replace("-", "_")] is not None:
            raise typer.BadParameter(f"--{option} and --clear {option} contradict each other")
        values[_COLUMN_OF_OPTION[option]] = None
    return values


@group.command("list")
def list_stations(
    search: Annotated[str, typer.Argument(help="Part of a name, code or department.")] = "",
    with_data: Annotated[
        bool, typer.Option("--with-data", help="Only stations that have readings.")
    ] = False,
    form: FormatOption = Format.TABLE,
) -> None:
    """List the stations."""
    from hydrodb.archive.station_listing import listed_stations

    with transaction() as connection:
        rows = listed_stations(connection, search, with_data=with_data)
    brief = ("station_code", "name", "kind", "latitude", "longitude", "altitude_m", "subzone")
    show(rows, form, (*brief, "first_month", "last_month"))


@group.command("show")
def show_station(station: StationArgument, form: FormatOption = Format.TABLE) -> None:
    """Show one station's fields, codes and series."""
    from hydrodb.archive.station_listing import described_station
    from hydrodb.archive.stations import find_station, iila_problem

    with transaction() as connection:
        found = find_station(connection, station)
        show_record(described_station(connection, found), form)
    if problem := iila_problem(found):
        warn(problem)


@group.command()
def link(
    keep: Annotated[str, typer.Argument(help="The station whose code and fields stay.")],
    other: Annotated[str, typer.Argument(help="The station that becomes part of it.")],
    dry_run: DryRun = False,
    force: Annotated[
        bool, typer.Option("--force", help="Even if far apart, or their readings mostly differ.")
    ] = False,
) -> None:
    """Make one station of two that are the same gauge. Nothing is lost, but it cannot be undone."""
    from hydrodb.archive.linking import link_stations

    with common.engine().connect() as connection:
        kept, notes = link_stations(connection, keep, other, force=force)
        if not dry_run:
            connection.commit()
    for note in notes:
        warn(note)
    if dry_run:
        tell(f"Dry run: {other} would become part of {kept}. Nothing was stored.")
    else:
        tell(f"{other} is now part of {kept}. Run `hydrodb refresh` to bring results up to date.")
