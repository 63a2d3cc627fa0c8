"""`hydrodb iila`: the formula for any site, with no database."""

from pathlib import Path
from typing import Annotated

import typer

from hydrodb.cli.common import (
    Altitude,
    CordilleraDistance,
    Exponent,
    Peak,
    RegionOption,
    SeaDistance,
    Tg,
    number_option,
)
from hydrodb.cli.export import OUT_HELP, LanguageOption, TargetOption, refuse, target_for, write
from hydrodb.cli.output import Format, FormatOption, show, tell, warn
from hydrodb.cli.reports import Language
from hydrodb.reports.exports.formats import Target

app = typer.Typer()


@app.command()
def iila(
    subzone: Annotated[str, typer.Option(help="IILA subzone, such as 5a-7.")],
    return_period: Annotated[float, number_option(text="In years.")],
    duration: Annotated[float, number_option(text="Of the storm, in minutes; 1440 at most.")],
    step: Annotated[float, number_option(text="Of a block, in minutes.")],
    altitude: Altitude = None,
    cordillera_distance: CordilleraDistance = None,
    sea_distance: SeaDistance = None,
    n: Exponent = None,
    region: RegionOption = None,
    b: Annotated[float | None, number_option("--b", text="In hours, instead of --region.")] = None,
    tg: Tg = None,
    derive_a: Annotated[
        bool, typer.Option("--derive-a", help="Take a = ε_g / t_g^n even where a is tabulated.")
    ] = False,
    daily_depth: Annotated[
        float | None,
        number_option(text="A known daily depth in mm for that period: use the norm's form."),
    ] = None,
    peak: Peak = None,
    form: FormatOption = Format.TABLE,
    out: Annotated[Path | None, typer.Option(metavar="FILE", help=OUT_HELP)] = None,
    to: TargetOption = None,
    lang: LanguageOption = Language.SPANISH,
) -> None:
    """An IILA design storm by alternating blocks, with its working. With --out, as a file."""
    from hydrodb.hydrology.iila import ASource, Site
    from hydrodb.reports.iila_storm import iila_storm

    target = target_for(out, to) if out else None
    if target is Target.GEOJSON:
        raise typer.BadParameter("a storm has no place on a map: choose xlsx, csv, swmm or hms")
    if out is None:
        refuse("a printed table: add --out", to=to)
    elif form is not Format.TABLE:
        refuse("--out: use --to", format=form)
    a_source = ASource.DERIVED if derive_a else None
    site = Site(subzone, altitude, cordillera_distance, sea_distance, n, region, b, tg, a_source)
    storm = iila_storm(site, return_period, duration, step, peak, daily_depth)
    if out and target:
        from hydrodb.reports.exports.exporting import export_iila

        write(export_iila(storm, target, lang), target, out)
    else:
        show(storm.rows, form)
    tell(", ".join(f"{name} = {value}" for name, value in storm.parameters_shown()))
    for note in storm.notes:
        warn(note.message)
