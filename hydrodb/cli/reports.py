"""`hydrodb report`."""

from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from hydrodb.cli.common import OptionalStation, ProfileOption, engine
from hydrodb.cli.output import complain, progress_bar, tell
from hydrodb.vocabulary import DEFAULT_PROFILE

if TYPE_CHECKING:
    from hydrodb.reports.site import SiteReport

app = typer.Typer()


class Language(StrEnum):
    SPANISH = "es"
    ENGLISH = "en"


@app.command()
def report(
    out: Annotated[Path, typer.Option(metavar="DIR", help="The folder. It is made if need be.")],
    station: OptionalStation = None,
    lang: Annotated[
        Language, typer.Option(case_sensitive=False, help="The pages' language.")
    ] = Language.SPANISH,
    profile: ProfileOption = DEFAULT_PROFILE,
) -> None:
    """Write a site that needs no server: a map, and a printable annex for each station."""
    from hydrodb.reports.site import build_site

    stations = [] if station is None else [station]
    with progress_bar("Writing pages") as advance:
        site = build_site(engine(), out, stations, lang.value, profile, progress=advance)
    print(site.entry.resolve())
    summarise_site(site)


def summarise_site(site: "SiteReport") -> None:
    """Say what was written, and exit with 1 if any page failed."""
    counts = len(site.written), len(site.unchanged), len(site.failed)
    tell("Pages: {} written, {} unchanged, {} failed.".format(*counts))
    for failure in site.failed:
        complain(failure)
    if site.failed:
        raise typer.Exit(1)
