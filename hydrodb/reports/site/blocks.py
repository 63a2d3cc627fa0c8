"""What pages are made of, and how each kind of value is written in a table."""

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date, datetime
from typing import Any, Literal

from hydrodb.archive.analysis.products import Row
from hydrodb.reports.site.charts import Chart
from hydrodb.reports.site.words import Words
from hydrodb.vocabulary import PERU_TIME

ABSENT = "–"
# By the end of a column's name; the first that matches stands.
_FORMATS = {
    "bias_pct": "+z.1f",
    "difference_pct": "+z.1f",
    "_pct": "z.1f",
    "block_mm": ".2f",
    "_m3_s_mm": ".3f",
    "unit_volume_mm": ".3f",
    "_mm": ".1f",
    "_mm_h": ".1f",
    "_m3": ".0f",
    "_km2": "g",
    "_km": ".1f",
    "altitude_m": ".0f",
    "period_years": "g",
    "empirical_years": ".2f",
    "expected": ".1f",
    "expected_since_1983": ".1f",
    "curve_number": ".1f",
    "": "z.3f",
}
_LEAST_P = 0.001
_PROSE_FROM = 24  # characters, past which a cell may wrap


@dataclass(frozen=True)
class Cell:
    text: str
    style: str = ""
    href: str = ""
    mark: str = ""


@dataclass(frozen=True)
class Text:
    text: str
    style: Literal["", "lead", "warning", "aside", "formula"] = ""
    mark: str = ""
    href: str = ""


@dataclass(frozen=True)
class Items:
    texts: Sequence[str]


@dataclass(frozen=True)
class Table:
    """A long, narrow table is cut into `folds` that stand side by side."""

    key: str
    caption: str
    headings: Sequence[str]
    rows: Sequence[Sequence[Cell]]
    note: str = ""
    folds: int = 1
    row_styles: Mapping[int, str] = field(default_factory=dict)

    @property
    def parts(self) -> list[Sequence[Sequence[Cell]]]:
        size = max(math.ceil(len(self.rows) / self.folds), 1)
        return [self.rows[start : start + size] for start in range(0, len(self.rows), size)]

    @property
    def alignments(self) -> list[str]:
        columns = zip(*self.rows, strict=True)
        return ["t" if any(cell.style[:1] == "t" for cell in cells) else "" for cells in columns]


@dataclass(frozen=True)
class Figure:
    """Several charts stand side by side."""

    caption: str
    charts: Sequence[Chart]


Block = Text | Items | Table | Figure


@dataclass(frozen=True)
class Section:
    key: str
    blocks: Sequence[Block]


def sections(**blocks: Iterable[Block]) -> list[Section]:
    """Tables with no rows are left out."""
    return [
        Section(key, [block for block in found if not isinstance(block, Table) or block.rows])
        for key, found in blocks.items()
    ]


def table(
    words: Words,
    key: str,
    rows: Sequence[Row],
    columns: str,
    *,
    folds: int = 1,
    row_style: Callable[[Row], str] = lambda row: "",
    **details: Any,
) -> Table:
    """Columns are named as in the views, apart by spaces. `details` fill in caption and note."""
    names = columns.split()
    return Table(
        key,
        words(f"table.{key}", **details),
        [words(f"column.{name}") for name in names],
        [[cell(words, name, row.get(name)) for name in names] for row in rows],
        _note(words, key, details),
        folds,
        {position: row_style(row) for position, row in enumerate(rows)},
    )


def cross_table(
    words: Words,
    key: str,
    rows: Sequence[Row],
    down: str,
    across: str,
    value: Callable[[Row], Cell],
    **details: Any,
) -> Table:
    """A row for each value of the columns `down`, and a column for each value of `across`."""
    names = down.split()
    grid: dict[tuple[Any, ...], dict[float, Cell]] = {}
    for row in rows:
        grid.setdefault(tuple(row[name] for name in names), {})[row[across]] = value(row)
    steps = list(dict.fromkeys(column_of(rows, across)))
    if not any(isinstance(step, str) for step in steps):
        steps.sort()
    return Table(
        key,
        words(f"table.{key}", **details),
        [
            *(words(f"column.{name}") for name in names),
            *(words(f"across.{across}", value=step) for step in steps),
        ],
        [
            [cell(words, *pair) for pair in zip(names, head, strict=True)]
            + [cells.get(step, Cell(ABSENT)) for step in steps]
            for head, cells in grid.items()
        ],
        _note(words, key, details),
    )


def _note(words: Words, key: str, details: Mapping[str, Any]) -> str:
    return words(f"table.{key}_note", **details) if f"table.{key}_note" in words else ""


def cell(words: Words, column: str, value: Any) -> Cell:
    if value is None or isinstance(value, Cell):
        return value or Cell(ABSENT)
    if isinstance(value, bool):
        return Cell(words("page.yes" if value else "page.no"), "t")
    if isinstance(value, str):
        if column == "verdict":
            return Cell(words.term(column, value), "t", mark=value)
        is_term = column in ("distribution", "estimator", "quantity", "status")
        return text_cell(words.term(column, value) if is_term else value)
    if isinstance(value, date):
        return Cell(moment(value), "t")
    return Cell(number(column, value))


def text_cell(text: str, href: str = "") -> Cell:
    return Cell(text, "t prose" if len(text) > _PROSE_FROM else "t", href)


def number(column: str, value: float) -> str:
    if isinstance(value, int):
        return str(value)
    if column.endswith("_m3_s"):
        return f"{value:z.3f}" if value < 1 else f"{value:.2f}"
    if column.endswith("_min"):
        return f"{value:.1f}".removesuffix(".0")
    if column.endswith("_mm_h") and value < 10:  # a day's intensity is only a few mm/h
        return f"{value:.2f}"
    if "p_value" in column and value < _LEAST_P:
        return f"< {_LEAST_P}"
    return format(value, next(form for end, form in _FORMATS.items() if column.endswith(end)))


def moment(value: date) -> str:
    if isinstance(value, datetime):
        return f"{value.astimezone(PERU_TIME):%Y-%m-%d %H:%M}"
    return value.isoformat()


def column_of(rows: Sequence[Row], name: str) -> list[Any]:
    return [row[name] for row in rows]
