"""`hydrodb correct`: listing and settling proposals, and making decisions of one's own."""

import calendar
import re
from datetime import date, datetime, timedelta
from enum import StrEnum
from typing import Annotated, Any, Literal

import typer

from hydrodb.cli.common import (
    LARGEST_ID,
    AuthorOption,
    OptionalStation,
    ReasonOption,
    StationArgument,
    number_option,
    transaction,
)
from hydrodb.cli.output import Format, FormatOption, show, tell
from hydrodb.vocabulary import DEFAULT_PROFILE, RAIN_DAY_START_HOUR, Quantity

app = typer.Typer()
group = typer.Typer(no_args_is_help=True, help="Proposed corrections, and your decisions.")
app.add_typer(group, name="correct")


class On(StrEnum):
    YEARS = "years"
    MONTHS = "months"


def _date_option(name: str, text: str) -> Any:
    return typer.Option(name, metavar="DATE", help=text)


_Date = Annotated[
    str, _date_option("--date", "A year, month, day or hour's end: 1998-03, '1998-03-04 05:00'.")
]
_From = Annotated[str | None, _date_option("--from", "A year or month. Default: the start.")]
_To = Annotated[str | None, _date_option("--to", "A year or month. Default: the end.")]
_ReferenceFrom = Annotated[str | None, _date_option("--reference-from", "Default: all the rest.")]
_ReferenceTo = Annotated[str | None, _date_option("--reference-to", "Default: all the rest.")]
_On = Annotated[On, typer.Option(help="Whether to take annual or monthly maxima.")]
_Scope = Annotated[str | None, typer.Option("--profile", help="Default: every profile.")]
_Quantity = Annotated[Quantity | None, typer.Option(help="Only the series of this quantity.")]
_Duration = Annotated[
    int | None, typer.Option(metavar="MIN", help="Only annual maxima of this duration; 0 is daily.")
]
_Ids = Annotated[list[int], typer.Argument(min=1, max=LARGEST_ID, help="From `correct list`.")]
_Others = Annotated[
    list[str] | None, typer.Option("--neighbour", help="A code or name. May be repeated.")
]


@group.command("list")
def list_(
    station: OptionalStation = None,
    everything: Annotated[
        bool, typer.Option("--all", help="Also the rejected, revoked and withdrawn.")
    ] = False,
    profile: Annotated[str, typer.Option(help="Measure the effect under it.")] = DEFAULT_PROFILE,
    form: FormatOption = Format.TABLE,
) -> None:
    """Proposals and decisions, with their evidence and their effect on the 100-year daily depth."""
    from hydrodb.archive.effects import list_decisions

    with transaction() as connection:
        statuses = None if everything else ["proposed", "accepted"]
        rows = list_decisions(connection, station, statuses, profile)
    brief = ("decision_id", "station_code", "profile", "kind", "status", "first_day", "last_day")
    show(rows, form, [*brief, "with_100_mm", "effect_pct", "reason"])


def _settling_command(
    name: str, status: Literal["accepted", "rejected", "revoked"], text: str
) -> None:
    @group.command(name, help=text)
    def command(decisions: _Ids, reason: ReasonOption, author: AuthorOption = None) -> None:
        from hydrodb.archive.decisions import settle

        with transaction() as connection:
            for decision_id in decisions:
                settle(connection, decision_id, status, reason, author)
        tell(f"{status.capitalize()}: {', '.join(map(str, decisions))}. Run `hydrodb refresh`.")


_settling_command("accept", "accepted", "Put proposals in force.")
_settling_command("reject", "rejected", "Turn proposals down. They do not come back.")
_settling_command("revoke", "revoked", "End decisions. Earlier analyses stay as they were.")


@group.command()
def exclude(
    station: StationArgument,
    when: _Date,
    reason: ReasonOption,
    until: Annotated[str | None, _date_option("--to", "The end of a longer period.")] = None,
    quantity: _Quantity = None,
    duration: _Duration = None,
    profile: _Scope = None,
    author: AuthorOption = None,
) -> None:
    """Keep readings out of analyses. They stay in the archive."""
    period, hour = _reading_period(when)
    if until and hour:
        raise typer.BadParameter("with --to, give days, not an hour")
    period = (period[0], _span(until)[1]) if until else period
    narrowed = {"quantity": quantity, "duration_min": duration} | hour
    _decide(station, "exclude", reason, period, narrowed, profile, author)


@group.command()
def replace(
    station: StationArgument,
    when: _Date,
    value: Annotated[float, number_option(text="The right value, in mm or m³/s.")],
    reason: ReasonOption,
    quantity: _Quantity = None,
    duration: _Duration = None,
    profile: _Scope = None,
    author: AuthorOption = None,
) -> None:
    """Use another value in place of one reading."""
    if value < 0:
        raise typer.BadParameter("--value cannot be negative")
    period, hour = _reading_period(when)
    narrowed = {"value": value, "quantity": quantity, "duration_min": duration} | hour
    _decide(station, "replace", reason, period, narrowed, profile, author)


def _years_command(name: str, kind: str, text: str) -> None:
    @group.command(name, help=text)
    def command(
        station: StationArgument,
        reason: ReasonOption,
        year: Annotated[int | None, typer.Option(min=1, max=9999, help="One year.")] = None,
        first: Annotated[int | None, typer.Option("--from", min=1, max=9999)] = None,
        last: Annotated[int | None, typer.Option("--to", min=1, max=9999)] = None,
        profile: _Scope = None,
        author: AuthorOption = None,
    ) -> None:
        if (year is None) == (first is None and last is None):
            raise typer.BadParameter("give --year, or else --from, --to or both")
        ends = (f"{end:04d}" if end else None for end in (year or first, year or last))
        _decide(station, kind, reason, _period(*ends), {}, profile, author)


_years_command("drop-years", "drop_years", "Leave years out.")
_years_command("keep-years", "keep_years", "Count years whose wet season is not covered.")


def _break_command(name: str, kind: str, text: str) -> None:
    @group.command(name, help=text)
    def command(
        station: StationArgument,
        reason: ReasonOption,
        first: _From = None,
        last: _To = None,
        reference_from: _ReferenceFrom = None,
        reference_to: _ReferenceTo = None,
        on: _On = On.YEARS,
        profile: _Scope = None,
        author: AuthorOption = None,
    ) -> None:
        ends = [end for end in (first, last, reference_from, reference_to) if end]
        if not (first or last):
            raise typer.BadParameter("give the doubtful period with --from, --to or both")
        if on is On.YEARS and not all(end.strip().isdigit() for end in ends):
            raise typer.BadParameter("give whole years, or add --on months")
        reference = [day and day.isoformat() for day in _period(reference_from, reference_to)]
        parameters = {"on": on, "reference": reference if any(reference) else None}
        _decide(station, kind, reason, _period(first, last), parameters, profile, author)


_break_command("rescale", "rescale", "Give a period the mean and deviation of a reference period.")
_break_command("test-break", "test_break", "Test a period against another by t and F, and no more.")


@group.command()
def fill(
    station: StationArgument,
    method: Annotated[
        str,
        typer.Option(
            help="neighbour_mean, normal_ratio, inverse_distance, regression or mean_and_deviation."
        ),
    ],
    reason: ReasonOption,
    first: _From = None,
    last: _To = None,
    neighbours: _Others = None,
    fit_from: Annotated[str | None, _date_option("--fit-from", "First year to fit on.")] = None,
    fit_to: Annotated[str | None, _date_option("--fit-to", "Last year to fit on.")] = None,
    profile: _Scope = None,
    author: AuthorOption = None,
) -> None:
    """Estimate missing monthly maxima. Under `standard` they serve the tests, never as maxima."""
    calibration = [day and day.isoformat() for day in _period(fit_from, fit_to)]
    parameters = {
        "method": method,
        "stations": neighbours,
        "calibration": calibration if any(calibration) else None,
    }
    _decide(station, "fill", reason, _period(first, last), parameters, profile, author)


@group.command()
def neighbours(
    station: StationArgument,
    neighbours: Annotated[list[str], typer.Argument(help="Their codes or names.")],
    reason: ReasonOption,
    profile: _Scope = None,
    author: AuthorOption = None,
) -> None:
    """Choose the gauges against which a station is tested."""
    _decide(station, "neighbours", reason, (None, None), {"stations": neighbours}, profile, author)


@group.command()
def pin(
    station: StationArgument,
    distribution: Annotated[str, typer.Option(help="As `hydrodb fits` names it.")],
    reason: ReasonOption,
    estimator: Annotated[str, typer.Option(help="moments or lmoments.")] = "moments",
    profile: _Scope = None,
    author: AuthorOption = None,
) -> None:
    """Adopt this distribution, whatever the profile's rule would choose."""
    parameters = {"distribution": distribution, "estimator": estimator}
    _decide(station, "pin", reason, (None, None), parameters, profile, author)


def _decide(
    station: str,
    kind: str,
    reason: str,
    period: tuple[date | None, date | None],
    parameters: dict[str, Any],
    profile: str | None,
    author: str | None,
) -> None:
    from hydrodb.archive.decisions import decide
    from hydrodb.archive.stations import find_station
    from hydrodb.db.tables.decisions import Kind

    with transaction() as connection:
        found = find_station(connection, station)
        decision_id = decide(
            connection,
            found,
            Kind(kind),
            reason,
            first_day=period[0],
            last_day=period[1],
            parameters={name: value for name, value in parameters.items() if value is not None},
            profile=profile,
            author=author,
        )
    print(f"Decision {decision_id} is in force for station {found}.")
    tell("Run `hydrodb refresh` to apply it.")


def _period(first: str | None, last: str | None) -> tuple[date | None, date | None]:
    return _span(first)[0] if first else None, _span(last)[1] if last else None


def _span(text: str) -> tuple[date, date]:
    """The first and last day of a year, month or day. Only ISO order is never ambiguous."""
    try:
        if parts := re.fullmatch(r"(\d{4})(?:[-/](\d\d?)(?:[-/](\d\d?))?)?", text.strip()):
            year, month, day = (int(part) if part else None for part in parts.groups())
            first = date(year or 0, 1 if month is None else month, 1 if day is None else day)
            last_month = month or 12
            last_day = day or calendar.monthrange(first.year, last_month)[1]
            return first, date(first.year, last_month, last_day)
    except ValueError:
        pass
    raise typer.BadParameter(f"{text!r} is not a date such as 1998, 1998-03 or 1998-03-26")


def _reading_period(text: str) -> tuple[tuple[date, date], dict[str, str]]:
    if ":" not in text:
        return _span(text), {}
    try:
        at = datetime.strptime(text.strip().replace("T", " "), "%Y-%m-%d %H:%M")
    except ValueError:
        raise typer.BadParameter(f"{text!r} is not an hour such as '2023-02-07 05:00'") from None
    day = (at - timedelta(hours=RAIN_DAY_START_HOUR, seconds=1)).date()
    return (day, day), {"quantity": Quantity.HOURLY, "at": at.isoformat()}
