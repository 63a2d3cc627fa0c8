"""`hydrodb subzones`."""

from collections import Counter
from pathlib import Path
from typing import Annotated

import typer

from hydrodb.cli.common import engine, transaction
from hydrodb.cli.imports import DryRun
from hydrodb.cli.output import Format, FormatOption, show, tell, warn

group = typer.Typer(no_args_is_help=True, help="List IILA's subzones, and assign them from a map.")


@group.command("list")
def list_subzones(form: FormatOption = Format.TABLE) -> None:
    """List IILA's subzones, their laws and how many stations each has."""
    from hydrodb.archive.queries import fetch

    with transaction() as connection:
        rows = fetch(
            connection,
            "SELECT z.*, (SELECT count(*) FROM hydro.stations WHERE subzone = z.subzone) stations"
            " FROM hydro.iila_subzones z ORDER BY zone, split_part(subzone, '-', 2)::integer",
        )
    law = ("eps_g_intercept_mm", "eps_g_slope", "variable", "variable_offset")
    show(rows, form, ("subzone", *law, "valid_min", "valid_max", "n", "stations"))


@group.command()
def assign(
    file: Annotated[Path, typer.Argument(help="Your polygons: GeoJSON, KML or KMZ.")],
    field: Annotated[
        str | None, typer.Option(help="The attribute that holds the subzone, if it is not clear.")
    ] = None,
    overwrite: Annotated[
        bool, typer.Option("--overwrite", help="Also replace subzones set by hand or by catalogue.")
    ] = False,
    dry_run: DryRun = False,
    form: FormatOption = Format.TABLE,
) -> None:
    """Give each station the subzone whose polygon it lies in."""
    from hydrodb.archive.subzones import assign_subzones
    from hydrodb.readers.limits import check_size
    from hydrodb.readers.polygons import read_polygons

    check_size(file.stat().st_size, what=str(file))
    polygons = read_polygons(file.read_bytes(), file.name, field)
    with engine().connect() as connection:
        rows = assign_subzones(connection, polygons, file.name, overwrite=overwrite)
        if not dry_run:
            connection.commit()
    show(rows, form, [column for column in rows.columns if column != "warning"])
    for row in rows.records():
        if row["warning"]:
            warn(row["warning"])
    outcomes = Counter(row["outcome"] for row in rows.records())
    if outcomes["overlap"]:
        warn(f"{outcomes['overlap']} station(s) lie in several subzones: use `hydrodb station set`")
    if outcomes["kept"]:
        warn(f"{outcomes['kept']} station(s) keep another subzone: --overwrite would replace it")
    tell(f"Assigned {outcomes['assigned']}." + (" Dry run: nothing was stored." if dry_run else ""))
