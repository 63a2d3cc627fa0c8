"""Native Excel charts that read a sheet's own tables."""

import math
from collections.abc import Sequence
from typing import Any

from hydrodb.reports.exports.models import Design
from hydrodb.reports.exports.workbook import Placed, Sheet

OBSERVED, IILA, FAINT = "#1F5FA8", "#D9730D", "#8FA3B8"
# Told apart in print and with the commoner kinds of colour blindness (Okabe and Ito, and greys).
_PALETTE = (
    *("#56B4E9", "#009E73", "#E69F00", "#0072B2", "#D55E00"),
    *("#CC79A7", "#999999", "#6B4C9A", "#000000"),
)
_MOST_LABELS = 12
_GRID = {"visible": True, "line": {"color": "#E3E3E3"}}
_PLAIN = {"size": 10, "bold": False}


class Chart:
    """`title` and the axes' names must be the catalogue's text, never a user's."""

    def __init__(
        self,
        sheet: Sheet,
        kind: str,
        title: str,
        x_name: str,
        y_name: str,
        x: dict[str, Any] | None = None,
        y: dict[str, Any] | None = None,
    ) -> None:
        self._chart = chart = sheet.book.excel.add_chart({"type": kind})
        chart.set_title({"name": title.rstrip("."), "name_font": {"size": 11}})
        axis = {"name_font": _PLAIN, "num_format": "General", "label_position": "low"}
        upright = {"major_gridlines": _GRID} if kind == "scatter" else {}
        chart.set_x_axis(axis | upright | {"name": x_name} | (x or {}))
        chart.set_y_axis(axis | {"name": y_name, "major_gridlines": _GRID} | (y or {}))
        chart.set_legend({"position": "bottom"})
        if kind == "scatter":
            chart.show_blanks_as("span")
        sheet.add_chart(chart)

    def bars(self, table: Placed, x: str, y: str, colour: str, overlap: int = 0) -> None:
        self._add(table, x, y, fill={"color": colour}, gap=40, overlap=overlap)

    def line(self, table: Placed, x: str, y: str, colour: str, dash: str = "solid") -> None:
        line = {"color": colour, "width": 1.75, "dash_type": dash}
        self._add(table, x, y, line=line, marker={"type": "none"})

    def lines(self, table: Placed, x: str, columns: Sequence[str]) -> None:
        for position, y in enumerate(columns):
            turn, place = divmod(position, len(_PALETTE))
            self.line(table, x, y, _PALETTE[place], "dash" if turn else "solid")

    def limits(self, table: Placed, x: str) -> None:
        for y in ("lower_mm", "upper_mm"):
            self.line(table, x, y, FAINT, "dash")

    def points(self, table: Placed, x: str, y: str) -> None:
        dark = {"color": "#333333"}
        marker = {"type": "circle", "size": 4, "fill": dark, "border": dark}
        self._add(table, x, y, line={"none": True}, marker=marker)

    def _add(self, table: Placed, x: str, y: str, **look: Any) -> None:
        source = {"name": table.heading(y), "categories": table.cells(x), "values": table.cells(y)}
        self._chart.add_series(source | look)


def storm_chart(sheet: Sheet, storm: Design) -> Chart:
    words = sheet.words
    return Chart(
        sheet,
        "column",
        words("figure.storms", period=storm.period_years),
        words("export.block_end"),
        words("axis.block", step_min=storm.step_min),
        x={"interval_unit": math.ceil(len(storm.blocks) / _MOST_LABELS)},
    )
