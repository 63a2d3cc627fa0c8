"""`hydrodb import`, `hydrodb imports` and `hydrodb flags`."""

import glob
import os
from collections import Counter
from collections.abc import Iterator, Sequence
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from hydrodb.archive.rows import Rows
from hydrodb.cli.common import (
    LARGEST_ID,
    AuthorOption,
    OptionalStation,
    ReasonOption,
    engine,
    transaction,
)
from hydrodb.cli.output import Format, FormatOption, complain, progress_bar, show, tell, warn
from hydrodb.errors import HydroError
from hydrodb.vocabulary import DateOrder, Quantity

if TYPE_CHECKING:
    from hydrodb.archive.importing.reports import ImportReport
    from hydrodb.readers.sources import SourceFile

app = typer.Typer()
group = typer.Typer(no_args_is_help=True, help="List, retract and get back imported files.")
app.add_typer(group, name="imports")

DryRun = Annotated[bool, typer.Option("--dry-run", help="Show what it would do; store nothing.")]
ImportId = Annotated[int, typer.Argument(min=1, max=LARGEST_ID, help="The import's number.")]

_COUNTS = ("new", "unchanged", "revised", "rejected", "flagged")
_BRIEF = ("import_id", "file", "status", "layout", "stations", *_COUNTS)
_MOST_LINES = 10
_MOST_CODES = 3


class DecimalMark(StrEnum):
    POINT = "."
    COMMA = ","


@app.command("import")
def import_(
    paths: Annotated[
        list[str], typer.Argument(help="Files, folders, zips or patterns like *.txt.")
    ],
    station: Annotated[
        str | None, typer.Option(help="Whose readings they are, where the file does not say.")
    ] = None,
    quantity: Annotated[
        Quantity | None, typer.Option(help="What the values are, where the file does not say.")
    ] = None,
    date_order: Annotated[DateOrder | None, typer.Option(help="How to read 01/02/2024.")] = None,
    decimal_mark: Annotated[DecimalMark | None, typer.Option(help="How to read 1,234.")] = None,
    gridded: Annotated[
        bool | None,
        typer.Option("--gridded/--gauges", help="Estimates such as PISCO, or gauge readings."),
    ] = None,
    dry_run: DryRun = False,
    author: AuthorOption = None,
    form: FormatOption = Format.TABLE,
) -> None:
    """Import rain records and station catalogues. The layout is found from the content."""
    from hydrodb.archive.importing.importer import ImportOptions, Status, import_files
    from hydrodb.readers.records import ReadOptions

    mark = decimal_mark.value if decimal_mark else None
    reading = ReadOptions(quantity, date_order, mark, gridded)
    options = ImportOptions(station, reading, author=author, dry_run=dry_run)
    # Counted on a walk of their own: a list of files would keep every nested zip in memory.
    total = sum(1 for _ in _files(paths))
    if not total:
        raise HydroError(f"there is no file to import in {', '.join(paths)}")
    reports: list[ImportReport] = []
    with engine().connect() as connection:
        try:
            with progress_bar("Importing") as advance:
                advance(0, total)
                for report in import_files(connection, _files(paths), options, _warn_of_flags):
                    reports.append(report)
                    _tell_notes(report)
                    advance(len(reports), total)
        finally:  # what was stored before an interruption is still to be told
            columns = (*_BRIEF, "origin", "station_codes", "cut_short", "notes")
            show(Rows.of([_record(report) for report in reports], columns), form, _BRIEF)
    statuses = Counter(report.status for report in reports)
    summary = ", ".join(f"{count} {status}" for status, count in statuses.items())
    tell(f"Files: {summary}." + (" Dry run: nothing was stored." if dry_run else ""))
    if statuses[Status.REFUSED]:
        raise typer.Exit(1)


def _files(patterns: Sequence[str]) -> Iterator["SourceFile"]:
    from hydrodb.readers.sources import files_in

    for pattern in patterns:
        # Windows' shells leave wildcards to the program. Brackets are part of a name.
        wild = not Path(pattern).exists() and ("*" in pattern or "?" in pattern)
        escaped = pattern.replace("[", "[[]")
        matches = glob.glob(escaped, recursive=True) if wild else []  # noqa: PTH207 (absolute too)
        for path in sorted(matches) or [pattern]:
            yield from files_in(Path(path))


def _record(report: "ImportReport") -> dict[str, Any]:
    codes = report.station_codes
    stations = ", ".join(codes) if len(codes) <= _MOST_CODES else f"{len(codes)} stations"
    return vars(report) | {"file": report.name, "stations": stations}


def _place(report: "ImportReport") -> str:
    return report.origin.removeprefix(f"{Path.cwd()}{os.sep}")


def _tell_notes(report: "ImportReport") -> None:
    say = complain if report.status == "refused" else tell
    # What a person has set, and the file contradicts, must not be lost among routine notes.
    ranked = sorted(report.notes, key=lambda note: "set by a person" not in note)
    for note in ranked[:_MOST_LINES]:
        say(f"{_place(report)}: {note}")
    if (more := len(report.notes) - _MOST_LINES) > 0:
        stored = report.import_id and report.status == "imported"
        where = f"`hydrodb imports show {report.import_id}`" if stored else "--format json"
        tell(f"{_place(report)}: {more} more notes: see {where}")


def _warn_of_flags(flags: Rows) -> None:
    # What a person should decide on comes first, and a disagreement of sources before that.
    ranked = sorted(flags.records(), key=lambda f: (f["kind"] != "disagreement", not f["status"]))
    for flag in ranked[:_MOST_LINES]:
        warn(f"{flag['station_code']}, {flag['first_day']}: {flag['message']}")
    if ranked:
        tell(f"Screening raised {len(ranked)} flag(s) and removed nothing: see `hydrodb flags`.")


def show_record(rows: Rows, form: Format) -> None:
    """Print a table of one row. On screen it has a line for each field, and each item of a list."""
    if form is Format.TABLE:
        lines = [
            (name if position == 0 else "", as_line)
            for name, value in rows.records()[0].items()
            for position, as_line in enumerate(
                value if value and isinstance(value, list) else [value]
            )
        ]
        rows = Rows(("field", "value"), [(name, _text(value)) for name, value in lines])
    show(rows, form)


def _text(value: Any) -> Any:
    """Numbers as text, or the whole column would be set to the right."""
    return (
        f"{value:.10g}" if isinstance(value, int | float) and not isinstance(value, bool) else value
    )


@group.command("list")
def list_(station: OptionalStation = None, form: FormatOption = Format.TABLE) -> None:
    """List the imports, oldest first."""
    from hydrodb.archive.importing.reports import list_imports
    from hydrodb.archive.stations import find_station

    with transaction() as connection:
        rows = list_imports(connection, find_station(connection, station).code if station else None)
    counts = [f"{name}_rows" for name in _COUNTS[:-1]]
    brief = ("import_id", "created_at", "file_name", "station_codes", *counts, "retracted_at")
    show(rows, form, brief)


@group.command("show")
def show_import(import_id: ImportId, form: FormatOption = Format.TABLE) -> None:
    """Show one import, with all its notes."""
    from hydrodb.archive.importing.reports import list_imports

    with transaction() as connection:
        show_record(list_imports(connection, import_id=import_id), form)


@group.command()
def retract(import_id: ImportId, reason: ReasonOption, author: AuthorOption = None) -> None:
    """Take an import back. The readings that it replaced become current again."""
    from hydrodb.archive.importing import retraction

    with transaction() as connection:
        codes = retraction.retract(connection, import_id, reason, author)
    tell(f"Retracted import {import_id}.")
    if codes:
        tell("Run `hydrodb refresh` to bring results up to date.")
    else:
        warn("stations keep what this catalogue gave them: change that with `hydrodb station set`")


@group.command()
def original(
    import_id: ImportId,
    out: Annotated[
        Path, typer.Option(help="A new file, or the folder in which it takes its own name.")
    ] = Path(),
) -> None:
    """Get back the file of an import, byte for byte."""
    from hydrodb.archive.importing.originals import original_of

    with transaction() as connection:
        name, data = original_of(connection, import_id)
    target = out / name if out.is_dir() else out
    try:
        with target.open("xb") as file:
            file.write(data)
    except FileExistsError:
        raise HydroError(f"{target} exists already: name another file with --out") from None
    print(target)


@app.command()
def flags(
    station: OptionalStation = None,
    kind: Annotated[str | None, typer.Option(help="Only this kind, such as outlier.")] = None,
    form: FormatOption = Format.TABLE,
) -> None:
    """List what screening doubts, and the proposal that goes with each flag."""
    from hydrodb.archive.importing.flags import KINDS, list_flags
    from hydrodb.archive.stations import find_station

    if kind is not None and kind not in KINDS:
        raise typer.BadParameter(f"--kind takes one of: {', '.join(KINDS)}")
    with transaction() as connection:
        rows = list_flags(connection, find_station(connection, station).id if station else None)
    wanted = [row for row in rows.records() if kind in (None, row["kind"])]
    brief = ("station_code", "kind", "first_day", "last_day", "decision_id", "status", "message")
    show(Rows.of(wanted, rows.columns), form, brief)
