"""`hydrodb nightly`, `hydrodb schedule`, `hydrodb sync` and `hydrodb status`."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from hydrodb.archive.rows import Rows
from hydrodb.cli.common import engine
from hydrodb.cli.output import Format, FormatOption, complain, show, tell
from hydrodb.errors import HydroError
from hydrodb.vocabulary import peru_now

if TYPE_CHECKING:
    from hydrodb.jobs.settings import Settings
    from hydrodb.jobs.stopping import Stop

app = typer.Typer()

SettingsFile = Annotated[
    Path | None,
    typer.Option("--settings", help="Default: settings.toml in HYDRODB_HOME, if it is there."),
]

_MOST_CODES = 5
_LABELS = {logging.WARNING: "Warning: ", logging.ERROR: "Error: "}


@app.command()
def nightly(path: SettingsFile = None, form: FormatOption = Format.TABLE) -> None:
    """Run every job once: sync, refresh, alerts, flows, and any site and backup."""
    from hydrodb.jobs.nightly import run_nightly

    with _unattended(path) as (settings, stop):
        _show_runs(run_nightly(engine(), settings, stop), form, stop)


@app.command()
def schedule(path: SettingsFile = None) -> None:
    """Run the jobs every night, and whenever files come to the inbox, until stopped."""
    from hydrodb.db.connection import external_url
    from hydrodb.jobs.service import Service

    external_url()  # a database that is away is waited for, but a malformed URL is not
    with _unattended(path) as (settings, stop):
        Service(settings, stop).serve()


@app.command()
def sync(
    check: Annotated[
        bool, typer.Option("--check", help="Only try each source, and say what it has.")
    ] = False,
    path: SettingsFile = None,
    form: FormatOption = Format.TABLE,
) -> None:
    """Import what is new in the inbox and at SENAMHI, without analysing it."""
    from hydrodb.jobs.nightly import check_sources, run_sync

    with _unattended(path) as (settings, stop):
        if not check:
            _show_runs(run_sync(engine(), settings, stop), form, stop)
            return
        rows = check_sources(engine(), settings, stop)
    show(rows, form)
    failed = [row for row in rows.records() if row["state"] == "failed"]
    _exit_if_any([f"{row['source']}: {row['found']}" for row in failed])


@app.command()
def status(path: SettingsFile = None, form: FormatOption = Format.TABLE) -> None:
    """Show the jobs' health and what awaits a person. Exits 1 if a job is overdue or failing."""
    from hydrodb.jobs.health import assess
    from hydrodb.jobs.settings import load_settings, settings_file

    settings = load_settings(path)
    with engine().connect() as connection:
        health = assess(connection, settings, is_set_up=settings_file(path) is not None)
    records = health.rows.records()
    if form is Format.TABLE:
        for record in records:
            if len(record["stations"]) > _MOST_CODES:
                record["stations"] = [*record["stations"][:_MOST_CODES], "..."]
    show(Rows.of(records), form)
    if health.has_never_run:
        tell("The sync has never run here. Start it with `hydrodb nightly` or `hydrodb schedule`.")
    _exit_if_any([f"{line.subject} is {line.state} ({line.detail})" for line in health.troubles])


class _Log(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        label = _LABELS.get(record.levelno, "")
        tell(f"{peru_now():%Y-%m-%d %H:%M:%S} {label}{self.format(record).strip()}")


@contextmanager
def _unattended(path: Path | None) -> Iterator[tuple["Settings", "Stop"]]:
    """The settings, and a stop that signals request. Meanwhile the jobs log to standard error."""
    from hydrodb.jobs.nightly import warn_of_unused_key
    from hydrodb.jobs.settings import load_settings
    from hydrodb.jobs.stopping import Stopped, stop_on_signals

    settings = load_settings(path)
    logger, handler = logging.getLogger("hydrodb.jobs"), _Log()
    logger.setLevel(logging.INFO)
    logger.addHandler(handler)
    try:
        warn_of_unused_key(settings)
        with stop_on_signals() as stop:
            yield settings, stop
    except Stopped:
        raise HydroError("stopped before it could finish") from None
    finally:
        logger.removeHandler(handler)


def _show_runs(rows: Rows, form: Format, stop: "Stop") -> None:
    from hydrodb.db.tables.jobs import Outcome
    from hydrodb.jobs.runs import in_words

    runs = rows.records()
    if form is Format.TABLE:
        brief = [run | {"counts": in_words(run["counts"])} for run in runs]
        rows = Rows.of(brief, ("run_id", "job", "outcome", "duration_s", "counts"))
    show(rows, form)
    if stop.requested or any(run["outcome"] != Outcome.SUCCEEDED for run in runs):
        raise typer.Exit(1)


def _exit_if_any(complaints: list[str]) -> None:
    for complaint in complaints:
        complain(complaint)
    if complaints:
        raise typer.Exit(1)
