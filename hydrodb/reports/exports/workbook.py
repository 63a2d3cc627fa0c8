"""A workbook of titled sheets, with tables down the left and native charts beside them.

Users' text goes only into cells, and only as strings. Sheet names and chart titles are ours, and a
series takes its name from a cell.
"""

import io
import textwrap
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from itertools import repeat
from typing import Any

import xlsxwriter

from hydrodb.archive.analysis.products import Row
from hydrodb.reports.exports.standing import Standing
from hydrodb.reports.plain import plain
from hydrodb.reports.site.words import Words

_COLUMN_WIDTH = 13  # characters
_PROSE_COLUMNS = 9
_LINE_POINTS, _TALLEST_POINTS = 15, 409
_CHART_PIXELS, _CHART_ROWS = {"width": 680, "height": 400}, 21
_STYLES: dict[str, dict[str, Any]] = {
    "title": {"bold": True, "font_size": 14, "font_color": "#1F3A5F"},
    "caption": {"bold": True},
    "prose": {},
    "aside": {"font_color": "#595959"},
    "warning": {"bg_color": "#FFF4D6"},
    "heading": {"bold": True, "bg_color": "#DCE6F1", "bottom": 1},
}
# By the end of a column's name; the first that matches stands. Cells keep every digit.
_NUMBER_FORMATS = {
    ("_mm", "_mm_h", "_m3_s", "_km2", "empirical_years"): "0.00",
    ("_pct", "tc_min", "time_min"): "0.0",
    ("_m3",): "#,##0",
}
_TERMS = ("distribution", "estimator", "verdict")


@dataclass(frozen=True)
class Placed:
    """Where a table lies, for a chart to refer to."""

    sheet: str
    heading_row: int
    rows: int
    columns: list[str]

    def heading(self, column: str) -> list[str | int]:
        return [self.sheet, self.heading_row, self.columns.index(column)]

    def cells(self, column: str) -> list[str | int]:
        first, across = self.heading_row + 1, self.columns.index(column)
        return [self.sheet, first, across, first + self.rows - 1, across]


class Book:
    def __init__(self, words: Words, standing: Standing) -> None:
        self.words, self.standing = words, standing
        self._content = io.BytesIO()
        self.excel = xlsxwriter.Workbook(self._content, {"in_memory": True})
        self._formats: dict[str, Any] = {}

    def sheet(self, key: str, **details: float) -> "Sheet":
        """A sheet that says, should it be copied or printed alone, what it came from."""
        name = stem = self.words(f"sheet.{key}", **details)
        while self.excel.get_worksheet_by_name(name):  # return periods that round alike
            name = f"{stem} ({len(self.excel.worksheets())})"
        sheet = Sheet(self, self.excel.add_worksheet(name))
        sheet.say(self.standing.title, "title")
        sheet.say(self.standing.origin, "aside")
        return sheet

    def format(self, **properties: Any) -> Any:
        key = repr(properties)
        if key not in self._formats:
            self._formats[key] = self.excel.add_format({"valign": "top"} | properties)
        return self._formats[key]

    def finish(self) -> bytes:
        self.excel.close()
        return self._content.getvalue()


class Sheet:
    """Written from the top down. Prose goes above the tables, or a chart may cover it."""

    def __init__(self, book: Book, worksheet: Any) -> None:
        self.book, self.words, self._worksheet = book, book.words, worksheet
        self._row = self._widest = self._chart_row = 0
        worksheet.set_column(0, 255, _COLUMN_WIDTH)
        worksheet.hide_gridlines(2)
        worksheet.set_paper(9)  # A4
        worksheet.set_landscape()
        worksheet.fit_to_pages(1, 0)

    def say(self, text: str, style: str = "prose", columns: int = _PROSE_COLUMNS) -> None:
        self._write_line([text], [columns], style)

    def section(self, key: str) -> None:
        self._row += 1
        self.say(self.words(key), "caption")

    def say_standing(self) -> None:
        standing = self.book.standing
        self.section("section.warnings")
        for warning in standing.warnings:
            self.say(warning, "warning")
        if not standing.warnings:
            self.say(self.words("page.no_warnings"))
        self.section("export.credit")
        self.say(standing.credit)

    def pairs(self, pairs: Iterable[tuple[str, Any]]) -> None:
        """Values, each after the label of its column name. Those that are None are left out."""
        self._row += 1
        for name, value in pairs:
            if value is not None:
                self._write_line([self.label(name), value], [3, 3], "prose")

    def label(self, column: str) -> str:
        own = f"export_column.{column}"
        return self.words(own if own in self.words else f"column.{column}")

    def table(
        self,
        caption: str,
        records: Sequence[Row],
        columns: str,
        more: Mapping[str, str] | None = None,
        wide: Mapping[str, int] | None = None,
    ) -> Placed:
        """`columns` are labelled from the catalogue, and `more` as given.

        `wide` gives prose more cells than one. A chart can read only the columns before those.
        """
        labels = {name: self.label(name) for name in columns.split()} | dict(more or {})
        spans = [(wide or {}).get(name, 1) for name in labels]
        self._row += 1
        self._chart_row = self._chart_row or self._row
        self._widest = max(self._widest, sum(spans))
        self.say(caption, "caption", sum(spans))
        placed = Placed(self._worksheet.name, self._row, len(records), list(labels))
        self._write_line(list(labels.values()), spans, "heading", placed.columns)
        for record in records:
            values = [self._shown(name, record.get(name)) for name in labels]
            self._write_line(values, spans, "prose", placed.columns)
        return placed

    def add_chart(self, chart: Any) -> None:
        """Beside the tables written so far."""
        if self._widest >= _PROSE_COLUMNS and not self._worksheet.charts:
            self._chart_row = 1
        chart.set_size(_CHART_PIXELS)
        self._worksheet.insert_chart(
            self._chart_row, self._widest, chart, {"x_offset": 20, "object_position": 2}
        )
        self._chart_row += _CHART_ROWS

    def _shown(self, column: str, value: Any) -> Any:
        if isinstance(value, bool):
            return self.words("page.yes" if value else "page.no")
        return self.words.term(column, value) if value and column in _TERMS else value

    def _write_line(
        self, values: Sequence[Any], spans: Sequence[int], style: str, names: Sequence[str] = ()
    ) -> None:
        """`names` are those of a table's columns, and choose the formats of their numbers."""
        across, lines = 0, 1
        for value, span, name in zip(map(plain, values), spans, names or repeat(""), strict=False):
            look = _STYLES[style] | {"align": "right" if span == 1 else "left"}
            if isinstance(value, str):
                look |= {"text_wrap": True, "indent": int(bool(names) and span > 1)}
                lines = max(lines, _lines(value, span, look))
            elif isinstance(value, float):
                look["num_format"] = _number_format(name, value)
            self._write_cell(across, span, value, self.book.format(**look))
            across += span
        # Excel fits a row to its text only where no cell is merged.
        if max(spans) > 1 or style == "heading":
            points = lines * _LINE_POINTS * _STYLES[style].get("font_size", 11) / 11
            self._worksheet.set_row(self._row, min(points + 2, _TALLEST_POINTS))
        self._row += 1

    def _write_cell(self, across: int, span: int, value: Any, look: Any) -> None:
        if span > 1:
            self._worksheet.merge_range(self._row, across, self._row, across + span - 1, "", look)
        if isinstance(value, str):
            # XlsxWriter takes text between these tags for its own XML, and does not escape it.
            is_like_xml = value.startswith("<r>") and value.endswith("</r>")
            self._worksheet.write_string(self._row, across, value + " " * is_like_xml, look)
        elif value is not None:
            self._worksheet.write_number(self._row, across, value, look)


def pivot(records: Iterable[Row], down: str, cells: Callable[[Row], Row]) -> list[Row]:
    """One row for each value of `down`, in rising order, gathering the cells of its records."""
    rows: dict[Any, Row] = {}
    for record in records:
        rows.setdefault(record[down], {down: record[down]}).update(cells(record))
    return [rows[key] for key in sorted(rows)]


def period_labels(words: Words, records: Iterable[Row], unit: str) -> dict[str, str]:
    """A column for each return period, named as `by_period` names it."""
    periods = sorted({record["return_period_years"] for record in records})
    return {f"{t}{unit}": words("across.return_period_years", value=t) for t in periods}


def by_period(column: str, unit: str) -> Callable[[Row], Row]:
    return lambda record: {f"{record['return_period_years']}{unit}": record[column]}


def _number_format(column: str, value: float) -> str:
    for ends, form in _NUMBER_FORMATS.items():
        if column.endswith(ends):
            return form
    if column.endswith(("_min", "_years")):
        return "0" if value.is_integer() else "0.0#"
    return "0.0000" if column else "0" if value.is_integer() else "0.0#####"


def _lines(text: str, span: int, look: Mapping[str, Any]) -> int:
    width = span * _COLUMN_WIDTH * 11 // look.get("font_size", 11) - 2 * ("bold" in look)
    return sum(len(textwrap.wrap(line, width)) or 1 for line in text.splitlines())
