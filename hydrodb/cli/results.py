"""Stored results: IILA's reliability and drift, and the steps that lead to them."""

from typing import Annotated

import typer

from hydrodb.archive.rows import Rows
from hydrodb.cli.common import OptionalStation, ProfileOption, transaction
from hydrodb.cli.output import Format, FormatOption, show, warn
from hydrodb.cli.selecting import AnalysisOption, AsOf, ReturnPeriods, selected
from hydrodb.vocabulary import DEFAULT_PROFILE

app = typer.Typer()

_DEPTHS = ("iila_mm", "observed_mm", "lower_mm", "upper_mm", "bias_pct", "verdict")
RELIABILITY_COLUMNS = ("station_code", "name", "return_period_years", *_DEPTHS, "agreement_pct")
_DRIFT_COLUMNS = (
    *("station_code", "name", "return_period_years", "bias_pct", "verdict"),
    *("first_window_bias_pct", "last_window_bias_pct", "trend_mm_per_decade", "trend_p_value"),
)
_BySubzone = Annotated[bool, typer.Option("--by-subzone", help="Summarise the current analyses.")]


@app.command()
def reliability(
    station: OptionalStation = None,
    return_period: ReturnPeriods = None,
    by_subzone: _BySubzone = False,
    durations: Annotated[
        bool, typer.Option("--durations", help="Compare each duration that the gauge recorded.")
    ] = False,
    parameters: Annotated[
        bool, typer.Option("--parameters", help="The gauge's own ε_g, K and n beside IILA's.")
    ] = False,
    profile: ProfileOption = DEFAULT_PROFILE,
    analysis: AnalysisOption = None,
    as_of: AsOf = None,
    form: FormatOption = Format.TABLE,
) -> None:
    """IILA's daily depth against the gauge's, the unsafe gauges first."""
    from hydrodb.archive.results import UNSAFE_FIRST, read_view, refuse_unstored_periods

    periods = return_period or []
    _one_mode(by_subzone, durations, parameters)
    if by_subzone:
        _show_subzones(profile, periods, form, narrowed=any([station, analysis, as_of]))
        return
    with selected(station, profile, analysis, as_of) as (connection, ids):
        refuse_unstored_periods(connection, ids, periods, "return_periods_years")
        if parameters:
            show(read_view(connection, "iila_parameters", ids, "station_code, parameter"), form)
        elif durations:
            order = f"{UNSAFE_FIRST}, duration_min"
            rows = read_view(
                connection, "duration_reliability", ids, order, return_period_years=periods
            )
            show(rows, form)
            if not rows.values:
                warn("This needs recorded durations and IILA's n. Derived durations test nothing.")
        else:
            rows = read_view(
                connection, "reliability", ids, UNSAFE_FIRST, return_period_years=periods
            )
            counts = "exceeded_since_1983", "years_since_1983"
            show(rows, form, [*RELIABILITY_COLUMNS, *counts, *(["notes"] if len(ids) > 1 else [])])
            _warn_of_absent(ids, rows)


@app.command()
def drift(
    station: OptionalStation = None,
    return_period: ReturnPeriods = None,
    by_subzone: _BySubzone = False,
    versions: Annotated[
        bool, typer.Option("--versions", help="What each refresh changed, and why.")
    ] = False,
    profile: ProfileOption = DEFAULT_PROFILE,
    analysis: AnalysisOption = None,
    as_of: AsOf = None,
    form: FormatOption = Format.TABLE,
) -> None:
    """How IILA's bias has moved: a summary of each gauge, or one gauge's windows."""
    from hydrodb.archive.results import (
        UNSAFE_FIRST,
        read_view,
        refuse_unstored_periods,
        version_changes,
    )

    periods = return_period or []
    _one_mode(by_subzone, versions)
    if by_subzone:
        _show_subzones(profile, periods, form, narrowed=any([station, analysis, as_of]))
        return
    with selected(station, profile, analysis, as_of) as (connection, ids):
        option = "return_periods_years" if versions else "drift_return_periods_years"
        refuse_unstored_periods(connection, ids, periods, option)
        if versions:
            show(version_changes(connection, ids, periods), form)
        elif station or analysis:
            order = "window_kind DESC, return_period_years, last_year"
            rows = read_view(connection, "drift", ids, order, return_period_years=periods)
            window = "window_kind", "first_year", "last_year", "years", "return_period_years"
            show(rows, form, [*window, *_DEPTHS])
        else:
            order = UNSAFE_FIRST.replace("bias_pct", "least(bias_pct, last_window_bias_pct)")
            rows = read_view(connection, "drift_summary", ids, order, return_period_years=periods)
            show(rows, form, _DRIFT_COLUMNS)
            _warn_of_absent(ids, rows)


@app.command()
def alerts(station: OptionalStation = None, form: FormatOption = Format.TABLE) -> None:
    """Changed verdicts, moved design depths and days above IILA, the latest first."""
    from hydrodb.archive.results import list_alerts

    with transaction() as connection:
        rows = list_alerts(connection, station)
    show(rows, form, ["alert_id", "created_at", "station_code", "profile", "kind", "message"])


def _view_command(name: str, view: str, order: str, hidden: set[str], text: str) -> None:
    @app.command(name, help=text)
    def command(
        station: OptionalStation = None,
        profile: ProfileOption = DEFAULT_PROFILE,
        analysis: AnalysisOption = None,
        as_of: AsOf = None,
        form: FormatOption = Format.TABLE,
    ) -> None:
        from hydrodb.archive.results import read_view

        with selected(station, profile, analysis, as_of) as (connection, ids):
            rows = read_view(connection, view, ids, f"station_code, {order}")
            show(rows, form, [c for c in rows.columns if c not in {"profile", "name", *hidden}])


_view_command("maxima", "annual_maxima", "year", {"month"}, "Annual maxima, and years left out.")
_view_command(
    "consistency",
    "consistency_tests",
    "test, series, period",
    {"details"},
    "Tests for breaks, trends and outliers.",
)
_view_command(
    "fits", "fits", "selected DESC, delta", set(), "The fitted distributions and their tests."
)


def _one_mode(*chosen: bool) -> None:
    if sum(chosen) > 1:
        raise typer.BadParameter("those options print different tables: give one of them")


def _show_subzones(profile: str, periods: list[float], form: Format, *, narrowed: bool) -> None:
    from hydrodb.archive.results import refuse_unstored_periods, subzone_summary

    if narrowed:
        raise typer.BadParameter("--by-subzone takes no station, --analysis or --as-of")
    with selected(None, profile, None, None) as (connection, ids):
        refuse_unstored_periods(connection, ids, periods, "return_periods_years")
        show(subzone_summary(connection, profile, periods), form)


def _warn_of_absent(ids: list[int], rows: Rows) -> None:
    absent = set(ids) - {record["analysis_id"] for record in rows.records()}
    if absent and len(ids) > 1:
        warn(
            f"{len(absent)} of {len(ids)} stations are not listed. Name one to see why: "
            "most often it has no subzone or too few years."
        )
