"""`hydrodb demo`."""

from typing import TYPE_CHECKING, Annotated

import typer

from hydrodb.cli.common import engine
from hydrodb.cli.output import Format, FormatOption, show, tell
from hydrodb.cli.refresh import summarise
from hydrodb.cli.reports import summarise_site
from hydrodb.cli.results import RELIABILITY_COLUMNS

if TYPE_CHECKING:
    from sqlalchemy import Engine

app = typer.Typer()

_NEXT = """
These are the three Moche gauges as Esquen and Rodríguez (2016) analysed them (profile moche).
agreement_pct is that study's figure. bias_pct compares like with like: below zero, IILA is unsafe.
Records: SENAMHI, ELECTROPERU and the Chavimochic project, as the studies print them.

Try next (under uv, start each with `uv run`):
  hydrodb reliability --return-period 10
  hydrodb storm Julcan --return-period 25 --duration 120 --step 10
  hydrodb correct list
  hydrodb sql "SELECT * FROM hydro.idf WHERE station_code = '154101' AND duration_min = 60"

Connect psql, DBeaver, QGIS or Excel to:
  {url}"""


@app.command()
def demo(
    mix: Annotated[
        bool, typer.Option("--mix", help="Add the examples to an archive that holds other data.")
    ] = False,
    report: Annotated[bool, typer.Option(help="Also write the report site.")] = True,
    form: FormatOption = Format.TABLE,
) -> None:
    """Load the example gauges, analyse them, and print IILA's reliability."""
    from hydrodb.archive.demo import load_demo
    from hydrodb.archive.results import UNSAFE_FIRST, Selection, analysis_ids, read_view
    from hydrodb.db.connection import external_url, plain_url

    archive = engine()
    tell("Importing and analysing the example gauges...")
    refreshed = load_demo(archive, mix=mix)
    summarise(refreshed)
    with archive.connect() as connection:
        ids = analysis_ids(connection, Selection(profile="moche"))
        show(read_view(connection, "reliability", ids, UNSAFE_FIRST), form, RELIABILITY_COLUMNS)
    # The user knows the password of a server of their own, and may be keeping a log.
    tell(_NEXT.format(url=plain_url(archive.url, hide_password=external_url() is not None)))
    if report:
        _write_report(archive)


def _write_report(archive: "Engine") -> None:
    from hydrodb.db.home import home
    from hydrodb.reports.site import build_site

    tell("\nWriting the report...")
    site = build_site(archive, home() / "site")
    summarise_site(site)
    tell(f"Open the report in a browser:\n  {site.entry}")
