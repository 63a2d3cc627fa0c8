"""Design flows: `hydrodb flow`, and `hydrodb basin` for those that it has stored."""

from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from hydrodb.cli.common import LARGEST_ID, engine, transaction
from hydrodb.cli.output import Format, FormatOption, show, tell, warn

if TYPE_CHECKING:
    from hydrodb.archive.flows.computing import FlowRows
    from hydrodb.hydrology.runoff import Basin

app = typer.Typer()
group = typer.Typer(no_args_is_help=True, help="List, show and retire stored basins.")
app.add_typer(group, name="basin")


class Part(StrEnum):
    PEAKS = "peaks"
    ELEMENTS = "elements"
    WORKING = "working"
    HYDROGRAPHS = "hydrographs"
    PATHS = "paths"
    RAIN = "rain"
    COMPARISON = "comparison"
    GAUGE_PEAKS = "gauge-peaks"
    GAUGE_FITS = "gauge-fits"


_Shown = Annotated[Part, typer.Option("--show", case_sensitive=False, help="The table to print.")]
_BasinName = Annotated[str, typer.Argument(help="The name in the basin file.")]
_Version = Annotated[int | None, typer.Option(min=1, max=LARGEST_ID, help="Default: the latest.")]
_LISTED = ("basin_name", "version", "created_at")


@app.command()
def flow(
    file: Annotated[Path, typer.Argument(help="A basin in TOML: see `hydrodb basin examples`.")],
    part: _Shown = Part.PEAKS,
    dry_run: Annotated[bool, typer.Option("--dry-run", help="Compute, but store nothing.")] = False,
    form: FormatOption = Format.TABLE,
) -> None:
    """A basin's design flows. They are stored, and renewed when their rain changes."""
    from hydrodb.archive.flows import store_basin
    from hydrodb.archive.flows.basin_files import BasinFile

    read = BasinFile.read(file)
    if dry_run:
        _try(read.basin, part, form)
        tell("Dry run: nothing was stored.")
        return
    outcome = store_basin(engine(), read)
    which = f"version {outcome.version} of basin {outcome.name}"
    changed = f" Changed: {', '.join(outcome.causes)}." if outcome.version > 1 else ""
    tell(f"Stored {which}.{changed}" if outcome.is_new else f"Nothing differs from {which}.")
    show_basin(outcome.name, outcome.version, part, form)


@group.command("list")
def list_basins(form: FormatOption = Format.TABLE) -> None:
    """List the stored basins."""
    from hydrodb.archive.flows import tables

    with transaction() as connection:
        rows = tables.list_basins(connection)
    show(rows, form, (*_LISTED, "method", "area_km2", "rain_sources", "retired", "renewal_error"))


@group.command()
def versions(
    name: Annotated[str | None, typer.Argument(help="Default: every basin.")] = None,
    form: FormatOption = Format.TABLE,
) -> None:
    """Every version, with what caused it and its peak at the longest return period."""
    from hydrodb.archive.flows import tables

    with transaction() as connection:
        rows = tables.list_versions(connection, name)
    show(rows, form, (*_LISTED, "author", "causes", "return_period_years", "peak_m3_s"))


@group.command("show")
def show_basin(
    name: _BasinName,
    version: _Version = None,
    part: _Shown = Part.PEAKS,
    form: FormatOption = Format.TABLE,
) -> None:
    """A stored basin's flows."""
    from hydrodb.archive.flows import tables
    from hydrodb.archive.flows.storing import find_flow, load_flow_rows
    from hydrodb.db.connection import snapshot

    with snapshot(engine()) as connection:
        stored = find_flow(connection, name, version)
        flows = tables.with_stations(connection, load_flow_rows(connection, stored.id))
        _print(flows, part, form, tables.version_standing(connection, stored))


@group.command("file")
def write_file(
    name: _BasinName,
    out: Annotated[Path, typer.Option(help="A file that does not exist yet.")],
    version: _Version = None,
) -> None:
    """Write out the basin file from which a version was made."""
    from hydrodb.archive.flows.storing import find_flow

    with transaction() as connection:
        stored = find_flow(connection, name, version)
    with out.open("x", encoding="utf-8") as file:
        file.write(stored.definition)
    tell(f"Wrote {stored} to {out}.")


@group.command()
def retire(name: _BasinName) -> None:
    """Stop renewing a basin. Its versions stay."""
    from hydrodb.archive.flows.renewal import set_retired

    with transaction() as connection:
        stored = set_retired(connection, name, retired=True)
    tell(f"Basin {stored.name} stays at version {stored.version}.")


@group.command()
def resume(name: _BasinName) -> None:
    """Renew a retired basin again, from the next refresh."""
    from hydrodb.archive.flows.renewal import set_retired

    with transaction() as connection:
        stored = set_retired(connection, name, retired=False)
    tell(f"Basin {stored.name} is renewed from the next `hydrodb refresh`.")


@group.command()
def examples(out: Annotated[Path, typer.Option(help="The folder to write to.")] = Path()) -> None:
    """Write the two example basin files."""
    from hydrodb.archive.flows.basin_files import write_examples

    for path in write_examples(out):
        tell(f"Wrote {path}")


def _try(basin: "Basin", part: Part, form: Format) -> None:
    from hydrodb.archive.flows import tables
    from hydrodb.archive.flows.computing import FlowInputs, compute, load_inputs
    from hydrodb.archive.flows.planning import needs_archive, plan
    from hydrodb.db.connection import snapshot

    if not needs_archive(basin):
        _print(compute(FlowInputs(basin)), part, form, [])
        return
    with snapshot(engine()) as connection:
        flows = compute(load_inputs(connection, basin, plan(connection, basin)))
        standing = tables.rain_standing(connection, basin)
        _print(tables.with_stations(connection, flows), part, form, standing)


def _print(flows: "FlowRows", part: Part, form: Format, standing: list[str]) -> None:
    from hydrodb.archive.flows.tables import TABLES

    show(TABLES[part](flows), form)
    if part is Part.PEAKS and flows["flow_comparison"]:
        scores = flows["flow_comparison"][0]
        efficiency = scores["nash_sutcliffe"]
        tell(
            f"Against the flow gauge: mass error {scores['mass_error_pct']:+.1f} %"
            + ("." if efficiency is None else f", Nash-Sutcliffe efficiency {efficiency:.3f}.")
        )
    for message in (*(note["message"] for note in flows["flow_notes"]), *standing):
        warn(message)
