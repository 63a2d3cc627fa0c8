"""Lineage and versions: `hydrodb versions`, `diff`, `explain`, `verify` and `approve`."""

from typing import Annotated

import typer

from hydrodb.archive.rows import Rows
from hydrodb.cli.common import (
    ALL_CORES,
    LARGEST_ID,
    AuthorOption,
    OptionalStation,
    Processes,
    ProfileOption,
    ReasonOption,
    engine,
    minutes_option,
    number_option,
    transaction,
)
from hydrodb.cli.output import Format, FormatOption, complain, progress_bar, show, tell
from hydrodb.cli.selecting import AnalysisOption, AsOf, selected
from hydrodb.vocabulary import DEFAULT_PROFILE

app = typer.Typer()

_OneStation = Annotated[
    str | None, typer.Argument(help="A station's code or name; not needed with --analysis.")
]
_AnyProfile = Annotated[str | None, typer.Option(help="Default: every profile.")]
_PROBLEMS_SHOWN = 5


def _require_one(station: str | None, analysis: int | None) -> None:
    if station is None and analysis is None:
        raise typer.BadParameter("name a station, or give --analysis")


@app.command()
def versions(
    station: OptionalStation = None, profile: _AnyProfile = None, form: FormatOption = Format.TABLE
) -> None:
    """Every analysis ever made, with what caused it."""
    from hydrodb.archive.versions import list_versions

    with transaction() as connection:
        show(list_versions(connection, station, profile), form)


@app.command()
def diff(
    station: _OneStation = None,
    analysis: AnalysisOption = None,
    against: Annotated[
        int | None,
        typer.Option(min=1, max=LARGEST_ID, help="The earlier analysis. Default: the one before."),
    ] = None,
    everything: Annotated[
        bool, typer.Option("--all", help="Every stored value, not only the main ones.")
    ] = False,
    profile: ProfileOption = DEFAULT_PROFILE,
    as_of: AsOf = None,
    form: FormatOption = Format.TABLE,
) -> None:
    """Compare two analyses: their inputs, then their results."""
    from hydrodb.archive.results import Selection, analysis_ids
    from hydrodb.archive.storing import load_analysis
    from hydrodb.archive.versions import compare, previous_version

    _require_one(station, analysis)
    with transaction() as connection:
        [later_id] = analysis_ids(connection, Selection(station, profile, analysis, as_of))
        later = load_analysis(connection, later_id)
        earlier = (
            load_analysis(connection, against) if against else previous_version(connection, later)
        )
        tell(f"From {earlier} to {later}.")
        show(compare(connection, earlier, later, everything=everything), form)


@app.command()
def explain(
    station: _OneStation = None,
    return_period: Annotated[float, number_option(text="In years.")] = 100,
    duration: Annotated[int | None, minutes_option("Default: explain the daily depth.")] = None,
    profile: ProfileOption = DEFAULT_PROFILE,
    analysis: AnalysisOption = None,
    as_of: AsOf = None,
    form: FormatOption = Format.TABLE,
) -> None:
    """Trace a depth back through curve, fit, maxima and decisions to the file and line."""
    from hydrodb.archive import lineage
    from hydrodb.archive.storing import load_analysis

    _require_one(station, analysis)
    with selected(station, profile, analysis, as_of) as (connection, [analysis_id]):
        stored = load_analysis(connection, analysis_id)
        show(lineage.explain(connection, stored, return_period, duration), form)


@app.command()
def verify(
    station: OptionalStation = None,
    profile: _AnyProfile = None,
    analysis: AnalysisOption = None,
    current: Annotated[bool, typer.Option("--current", help="Skip earlier versions.")] = False,
    processes: Processes = ALL_CORES,
    form: FormatOption = Format.TABLE,
) -> None:
    """Recompute stored analyses and flows from the readings and decisions of their time."""
    from hydrodb.archive import verification
    from hydrodb.archive.flows.verification import flow_problems, flows_to_verify
    from hydrodb.archive.versions import list_versions
    from hydrodb.db.connection import snapshot

    with snapshot(engine()) as connection, progress_bar("Verifying") as advance:
        listed = list_versions(connection, station, profile).records()
        ids = [row["analysis_id"] for row in listed if row["is_current"] or not current]
        ids = [analysis] if analysis else ids
        results = []
        for result in verification.verify(connection, ids, processes):
            results.append(result)
            advance(len(results), len(ids))
        fed_by = ids if station or profile or analysis else None
        flows = flows_to_verify(connection, fed_by, current=current)
        faulty = [(flow, found) for flow in flows if (found := flow_problems(connection, flow))]
    columns = "analysis_id", "station_code", "profile", "version", "verified", "differences"
    values = [
        (a.id, a.manifest.code, a.profile, a.version, not problems, len(problems))
        for a, problems in results
    ]
    show(Rows(columns, values), form)
    failed = [result for result in results if result.problems]
    for subject, problems in (*failed, *faulty):
        for problem in problems[:_PROBLEMS_SHOWN]:
            complain(f"{subject}: {problem}")
    tell(f"Verified {len(results) - len(failed)} of {len(results)} analyses.")
    if flows:
        tell(f"Verified {len(flows) - len(faulty)} of {len(flows)} versions of design flows.")
    if failed or faulty:
        raise typer.Exit(1)


@app.command()
def approve(
    reason: ReasonOption,
    station: _OneStation = None,
    profile: ProfileOption = DEFAULT_PROFILE,
    analysis: AnalysisOption = None,
    author: AuthorOption = None,
) -> None:
    """Mark the version on which a design was signed. Later refreshes leave it marked."""
    from hydrodb.archive import versions as archive_versions
    from hydrodb.archive.storing import load_analysis

    _require_one(station, analysis)
    with selected(station, profile, analysis, None) as (_, [analysis_id]), transaction() as writer:
        archive_versions.approve(writer, analysis_id, reason, author)
        approved = load_analysis(writer, analysis_id)
    tell(f"Approved {approved}.")
