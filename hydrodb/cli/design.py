"""Design values of a station: `hydrodb idf`, `storm` and `quantiles`."""

from enum import StrEnum
from typing import Annotated

import typer

from hydrodb.cli.common import OptionalStation, Peak, ProfileOption, minutes_option
from hydrodb.cli.output import Format, FormatOption, show, warn
from hydrodb.cli.selecting import (
    AnalysisOption,
    AsOf,
    Life,
    ReturnPeriods,
    Risk,
    periods_asked,
    selected,
)
from hydrodb.vocabulary import DEFAULT_PROFILE, StormPattern

app = typer.Typer()


class Source(StrEnum):
    OBSERVED = "observed"
    IILA = "iila"


@app.command()
def idf(
    station: OptionalStation = None,
    return_period: ReturnPeriods = None,
    duration: Annotated[
        list[int] | None, minutes_option("From 5 to 1440. May be repeated.")
    ] = None,
    risk: Risk = None,
    life: Life = None,
    compare: Annotated[
        bool, typer.Option("--compare", help="Set every method's intensities side by side.")
    ] = False,
    equation: Annotated[
        bool, typer.Option("--equation", help="Show K, m, n and c of i = K T^m / (d + c)^n.")
    ] = False,
    profile: ProfileOption = DEFAULT_PROFILE,
    analysis: AnalysisOption = None,
    as_of: AsOf = None,
    form: FormatOption = Format.TABLE,
) -> None:
    """Intensity by duration and return period, with 90 % limits."""
    from hydrodb.archive import design_tables
    from hydrodb.archive.results import read_view

    periods = periods_asked(return_period, risk, life)
    with selected(station, profile, analysis, as_of) as (connection, ids):
        if equation:
            show(read_view(connection, "idf_equations", ids, "station_code"), form)
            return
        make = design_tables.compared_idf if compare else design_tables.idf
        show(make(connection, ids, periods, duration or [], warn), form)


@app.command()
def storm(
    station: OptionalStation = None,
    return_period: ReturnPeriods = None,
    duration: Annotated[int | None, minutes_option("Default: the profile's.")] = None,
    step: Annotated[int | None, minutes_option("Default: the profile's.")] = None,
    pattern: Annotated[StormPattern | None, typer.Option(help="Default: the profile's.")] = None,
    peak: Peak = None,
    source: Annotated[Source | None, typer.Option(help="Default: both.")] = None,
    risk: Risk = None,
    life: Life = None,
    profile: ProfileOption = DEFAULT_PROFILE,
    analysis: AnalysisOption = None,
    as_of: AsOf = None,
    form: FormatOption = Format.TABLE,
) -> None:
    """Design hyetographs, from the gauge and from IILA."""
    from hydrodb.archive import design_tables

    shape = design_tables.StormShape(duration, step, pattern, peak)
    periods = periods_asked(return_period, risk, life)
    with selected(station, profile, analysis, as_of) as (connection, ids):
        show(design_tables.storms(connection, ids, periods, shape, source, warn), form)


@app.command()
def quantiles(
    station: OptionalStation = None,
    return_period: ReturnPeriods = None,
    risk: Risk = None,
    life: Life = None,
    profile: ProfileOption = DEFAULT_PROFILE,
    analysis: AnalysisOption = None,
    as_of: AsOf = None,
    form: FormatOption = Format.TABLE,
) -> None:
    """Daily depths of the adopted fit, with 90 % limits and no fixed-interval factor."""
    from hydrodb.archive import design_tables

    periods = periods_asked(return_period, risk, life)
    with selected(station, profile, analysis, as_of) as (connection, ids):
        show(design_tables.quantiles(connection, ids, periods, warn), form)
