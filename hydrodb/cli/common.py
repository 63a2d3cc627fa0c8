"""Arguments that several commands take, and the commands' way into the archive."""

import math
import os
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING, Annotated

import typer

from hydrodb.vocabulary import Region, metres_in_thousands

if TYPE_CHECKING:
    from sqlalchemy import Connection, Engine

ALL_CORES = os.cpu_count() or 1
LARGEST_ID = 2**31 - 1


def number(text: str | float) -> float:
    """Python would also take nan and inf."""
    try:
        value = float(text)
    except ValueError:
        value = math.nan
    if not math.isfinite(value):
        raise typer.BadParameter(
            f"{text!r} is not a number (write decimals with a point, and thousands with no mark)"
        )
    return value


def metres(text: str) -> float:
    if thousands := metres_in_thousands(text.strip()):
        raise typer.BadParameter(f"{text} looks like thousands: write {thousands}")
    return number(text)


def whole_minutes(text: str) -> int:
    value = number(text)
    if value < 1 or not value.is_integer():
        raise typer.BadParameter(f"give whole minutes, from 1 up, not {text}")
    return int(value)


def minutes_option(text: str) -> typer.models.OptionInfo:
    return number_option(text=text, parser=whole_minutes, metavar="MIN")


def number_option(
    *names: str, text: str, parser: Callable[[str], float] = number, metavar: str = "NUMBER"
) -> typer.models.OptionInfo:
    option: typer.models.OptionInfo = typer.Option(
        *names, parser=parser, metavar=metavar, help=text
    )
    return option


StationArgument = Annotated[str, typer.Argument(help="Any of the station's codes, or its name.")]
OptionalStation = Annotated[
    str | None, typer.Argument(help="A station's code or name. Default: every station.")
]
ProfileOption = Annotated[str, typer.Option(help="The named set of analysis options.")]
ReasonOption = Annotated[str, typer.Option(help="Why. It is kept for good.")]
AuthorOption = Annotated[
    str | None, typer.Option(help="Who. Default: HYDRODB_AUTHOR, or your login name.")
]

Processes = Annotated[
    int, typer.Option(min=1, show_default=False, help="At most this many. Default: one a core.")
]
Peak = Annotated[
    float | None, number_option(text="Where the peak falls, from 0 (start) to 1 (end).")
]

# What describes a site, for a station and for IILA alike.
Latitude = Annotated[float | None, number_option(text="Decimal degrees; south is negative.")]
Longitude = Annotated[float | None, number_option(text="Decimal degrees; west is negative.")]
Altitude = Annotated[float | None, number_option(text="Metres above sea level.", parser=metres)]
Subzone = Annotated[str | None, typer.Option(help="IILA subzone, such as 5a-7.")]
Exponent = Annotated[
    float | None, number_option("--n", text="IILA's n, where you assume one for the subzone.")
]
RegionOption = Annotated[Region | None, typer.Option(help="Gives IILA's b, for storms under 3 h.")]
Tg = Annotated[float | None, number_option("--tg", text="IILA's t_g in hours. Default: 15.2.")]
CordilleraDistance = Annotated[float | None, number_option(text="Km to the cordillera.")]
SeaDistance = Annotated[float | None, number_option(text="Km to the sea.")]


def engine() -> "Engine":
    from hydrodb.archive.opening import open_archive

    return open_archive()


@contextmanager
def transaction() -> Iterator["Connection"]:
    with engine().begin() as connection:
        yield connection
