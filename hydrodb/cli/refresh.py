"""`hydrodb refresh` and `hydrodb profiles`."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Annotated

import typer

from hydrodb.archive.rows import Rows
from hydrodb.cli.common import ALL_CORES, Processes, engine
from hydrodb.cli.output import Format, FormatOption, complain, progress_bar, show, tell

if TYPE_CHECKING:
    from hydrodb.archive.flows import Outcome
    from hydrodb.archive.refresh import RefreshReport

app = typer.Typer()

_COLUMNS = (
    "station_code",
    "name",
    "profile",
    "status",
    "analysis_id",
    "version",
    "causes",
    "error",
)


@app.command()
def refresh(
    stations: Annotated[
        list[str] | None, typer.Argument(help="Codes or names. Default: every gauge.")
    ] = None,
    profile: Annotated[
        str | None, typer.Option(help="Default: standard, and any other that a station has.")
    ] = None,
    processes: Processes = ALL_CORES,
    form: FormatOption = Format.TABLE,
) -> None:
    """Recompute the analyses, and then the design flows, whose inputs have changed."""
    from hydrodb.archive import refresh as refreshing
    from hydrodb.archive.flows import renew_flows

    with progress_bar("Analysing") as advance:
        report = refreshing.refresh(
            engine(), stations or (), profile, processes=processes, progress=advance
        )
    changed = [
        vars(outcome) | {"station_code": outcome.station.code, "name": outcome.station.name}
        for outcome in report.outcomes
        if outcome.status is not refreshing.Status.UNCHANGED
    ]
    if changed or form is not Format.TABLE:
        show(Rows.of(changed, _COLUMNS), form, brief=_COLUMNS[:-1])
    summarise(report, renew_flows(engine()))


def summarise(report: "RefreshReport", basins: Sequence["Outcome"] = ()) -> None:
    """Say what a refresh did, and exit with 1 if any station or basin failed."""
    from hydrodb.archive.refresh import Status

    tell("Analyses: " + ", ".join(f"{len(report.having(s))} {s}" for s in Status) + ".")
    if proposals := sum(outcome.proposals for outcome in report.outcomes):
        tell(f"New proposals: {proposals}. See `hydrodb correct list`.")
    if report.alerts:
        tell(f"New alerts: {report.alerts}. See `hydrodb alerts`.")
    for outcome in report.having(Status.FAILED):
        complain(f"station {outcome.station}, profile {outcome.profile}: {outcome.error}")
    for basin in basins:
        if basin.is_new:
            tell(f"Basin {basin.name} has new flows: version {basin.version}.")
        elif basin.error:
            complain(f"basin {basin.name} keeps version {basin.version}: {basin.error}")
    if report.having(Status.FAILED) or any(basin.error for basin in basins):
        raise typer.Exit(1)


@app.command()
def profiles(
    name: Annotated[str | None, typer.Argument(help="Show this profile's options.")] = None,
    form: FormatOption = Format.TABLE,
) -> None:
    """List the profiles, or the options of one."""
    from hydrodb.archive.profiles import load_profile, profile_files

    if name is None:
        show(Rows(("profile", "file"), [(n, str(p)) for n, p in profile_files().items()]), form)
    else:
        options = load_profile(name).model_dump(mode="json")
        show(Rows(("option", "value"), list(options.items())), form)
