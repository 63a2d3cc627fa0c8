"""Results go to standard output; progress, warnings and errors to standard error."""

import re
import sys
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from datetime import datetime
from decimal import Decimal
from enum import StrEnum
from typing import Annotated, Any

import typer
from rich import box
from rich.console import Console
from rich.progress import MofNCompleteColumn, Progress
from rich.table import Table
from rich.text import Text

from hydrodb.archive.rows import Rows
from hydrodb.reports.plain import as_text, write_csv, write_json
from hydrodb.vocabulary import PERU_TIME


class Format(StrEnum):
    TABLE = "table"
    CSV = "csv"
    JSON = "json"


FormatOption = Annotated[
    Format, typer.Option("--format", case_sensitive=False, help="How to print the result.")
]

_CONTROL_CHARACTERS = re.compile(r"[\x00-\x08\x0b-\x1f\x7f-\x9f]")
_UNLIMITED_WIDTH = 100_000
_WIDEST_TEXT = 80
_ROUNDED_UNITS = {"_mm": 2, "_mm_h": 2, "_m3_s": 2, "_pct": 1, "_km": 1}


def tell(message: str) -> None:
    print(_harmless(message), file=sys.stderr)


def warn(message: str) -> None:
    tell(f"Warning: {message}")


def complain(message: str) -> None:
    tell(f"Error: {message}")


@contextmanager
def progress_bar(description: str) -> Iterator[Callable[[int, int], None]]:
    """Gives a function to call with the work done and the total. Only a terminal shows the bar."""
    columns = *Progress.get_default_columns(), MofNCompleteColumn()
    with Progress(
        *columns, console=Console(stderr=True), transient=True, disable=not sys.stderr.isatty()
    ) as progress:
        task = progress.add_task(description, total=None)
        yield lambda done, total: progress.update(task, completed=done, total=total)


def show(rows: Rows, form: Format, brief: Sequence[str] = ()) -> None:
    """Print a table. On screen it has only the `brief` columns, if any are named."""
    if form is Format.JSON:
        write_json(rows, sys.stdout)
    elif form is Format.CSV:
        write_csv(rows, sys.stdout)
    else:
        _draw(Rows.of(rows.records(), brief) if brief else rows)


def _draw(rows: Rows) -> None:
    table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, collapse_padding=True)
    for position, name in enumerate(rows.columns):
        numeric = any(isinstance(row[position], int | float | Decimal) for row in rows.values)
        table.add_column(
            Text(name),
            justify="right" if numeric else "left",
            max_width=_WIDEST_TEXT,
            overflow="fold",
        )
    for row in rows.values:
        table.add_row(*(Text(_cell(*pair)) for pair in zip(rows.columns, row, strict=True)))
    # Fitting a table to a narrow window would cut numbers short.
    Console(width=_UNLIMITED_WIDTH).print(table)


def _cell(column: str, value: Any) -> str:
    if isinstance(value, datetime):
        return f"{value.astimezone(PERU_TIME) if value.tzinfo else value:%Y-%m-%d %H:%M}"
    if isinstance(value, float):
        for unit, decimals in _ROUNDED_UNITS.items():
            if column.endswith(unit):
                return f"{value:.{decimals}f}"
        return f"{value:.7g}"
    return _harmless(as_text(value))


def _harmless(text: str) -> str:
    """Users' text must not steer the terminal."""
    return _CONTROL_CHARACTERS.sub("\ufffd", text)
