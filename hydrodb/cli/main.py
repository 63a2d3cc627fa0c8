"""The `hydrodb` command."""

import io
import os
import sys
from collections.abc import Callable
from functools import cache
from typing import Annotated

import typer

from hydrodb.cli import (
    correct,
    db,
    demo,
    design,
    export,
    flows,
    iila,
    imports,
    jobs,
    refresh,
    reports,
    results,
    site,
    sql,
    station,
    users,
    versions,
)
from hydrodb.cli.output import complain
from hydrodb.errors import HydroError

_PANELS = {
    "Records": (demo, imports, station, correct, refresh),
    "Design": (design, iila, site, flows),
    "Checks and lineage": (results, versions),
    "Output": (reports, export, sql),
    "Service and database": (jobs, db, users),
}

app = typer.Typer(no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False)
for panel, modules in _PANELS.items():
    for module in modules:
        for entry in (*module.app.registered_commands, *module.app.registered_groups):
            entry.rich_help_panel = panel
        app.add_typer(module.app)


def _print_version(wanted: bool) -> None:
    if wanted:
        from importlib.metadata import version

        print(f"hydrodb {version('hydrodb-peru')}")
        raise typer.Exit


@app.callback()
def _root(
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, help="Print the version.")
    ] = False,
) -> None:
    """Peruvian rain gauges, their design storms, and how far IILA can be trusted at each."""


@cache
def _parser() -> Callable[..., object]:
    """Built once, since that takes longer than most commands and `run` may be called often."""
    return typer.main.get_command(app)


def run(arguments: list[str]) -> None:
    """Run one command and exit: 0 for success, 1 for a failure, 2 for wrong usage."""
    try:
        # Windows' shells leave * to the program, but expanding it would spoil SQL and reasons.
        _parser()(arguments, prog_name="hydrodb", windows_expand_args=False)
    except HydroError as error:
        complain(str(error))
        sys.exit(1)
    except Exception as error:
        from hydrodb.db.failures import EXPECTED_ERRORS, describe

        if not isinstance(error, EXPECTED_ERRORS):
            raise
        complain(describe(error))
        sys.exit(1)


def main() -> None:
    # Our matrices are small and gauges are shared among processes, so BLAS threads only hinder.
    for variable in ("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS"):
        os.environ.setdefault(variable, "1")
    # Redirected output on Windows would be in a code page that lacks ε and Δ.
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(encoding="utf-8", errors="backslashreplace")
    run(sys.argv[1:])
