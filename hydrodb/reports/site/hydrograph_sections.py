"""A basin's plots: its hydrographs, and the rain behind them."""

import math
from collections.abc import Iterator, Sequence
from typing import Any

from hydrodb.archive.analysis.products import Row
from hydrodb.archive.flows.computing import FlowRows
from hydrodb.hydrology.runoff.basin import OUTLET, Basin
from hydrodb.reports.site.blocks import Block, Figure, Table, Text, cell, cross_table, table
from hydrodb.reports.site.charts import Chart, shade, time_axis, value_axis
from hydrodb.reports.site.reading import where
from hydrodb.reports.site.words import Words

# A recession never ends, so it is shown until this share of the peak is left above the final flow.
_RECEDED = 0.005
_MOST_ROWS = 48


def element_name(words: Words, name: str) -> str:
    return words("basin.the_outlet") if name == OUTLET else name


def floods(words: Words, flows: FlowRows, basin: Basin, period: float) -> Iterator[Block]:
    elements, is_rational = flows["flow_elements"], basin.method == "rational"
    if is_rational:
        yield Text(words("basin.triangles"))
    outlets = where(elements, kind="outlet")
    lines = [
        (row, shade(position, len(outlets)), f"T = {row['return_period_years']:g}")
        for position, row in enumerate(outlets)
    ]
    yield Figure(words("figure.outlet"), [_chart(words, lines)])
    yield _table(words, "outlet", outlets, "return_period_years", is_rational)

    *parts, outlet = where(elements, return_period_years=period)
    if len(parts) > 1:
        lines = [(row, f"part{i % 4}", row["element"]) for i, row in enumerate(parts)]
        lines.insert(0, (outlet, "observed thick", element_name(words, OUTLET)))
        yield Figure(words("figure.elements", period=period), [_chart(words, lines)])
        yield _table(words, "elements", [*parts, outlet], "element", is_rational, period=period)


def steps_shown(elements: Sequence[Row]) -> int:
    def steps(flow_m3_s: list[float]) -> int:
        least_m3_s = flow_m3_s[-1] + _RECEDED * (max(flow_m3_s) - flow_m3_s[-1])
        above = [step for step, flow in enumerate(flow_m3_s) if flow > least_m3_s]
        return above[-1] + 2 if above else 2

    return max(steps(row["flow_m3_s"]) for row in elements)


def _instants(element: Row, steps: int) -> tuple[list[float], list[float]]:
    flow_m3_s = element["flow_m3_s"][:steps]
    return [element["step_min"] * step for step in range(len(flow_m3_s))], flow_m3_s


def _chart(words: Words, lines: Sequence[tuple[Row, str, str]]) -> Chart:
    steps = steps_shown([row for row, _, _ in lines])
    curves = [(*_instants(row, steps), style, label) for row, style, label in lines]
    chart = Chart(
        time_axis(words("axis.hours"), words("axis.minutes"), max(c[0][-1] for c in curves)),
        value_axis(words("axis.flow"), [row["peak_m3_s"] for row, _, _ in lines]),
        shape="tall",
    )
    for curve in curves:
        chart.line(*curve)
    return chart


def _table(
    words: Words,
    key: str,
    elements: Sequence[Row],
    across: str,
    is_rational: bool,
    **details: Any,
) -> Table:
    named = [row | {"element": element_name(words, row["element"])} for row in elements]
    if is_rational:
        ends = [row | {"base_time_min": 2 * row["step_min"]} for row in named]
        columns = f"{across} peak_m3_s peak_time_min base_time_min"
        return table(words, f"{key}_triangles", ends, columns, **details)
    steps = steps_shown(elements)
    peaks = {round(row["peak_time_min"] / row["step_min"]) for row in elements}
    return cross_table(
        words,
        key,
        [
            row | {"time_min": step * row["step_min"], "flow": row["flow_m3_s"][step]}
            for step in sorted({*range(0, steps, math.ceil(steps / _MOST_ROWS)), *peaks})
            for row in named
            if step < len(row["flow_m3_s"])
        ],
        "time_min",
        across,
        lambda row: cell(words, "flow_m3_s", row["flow"]),
        **details,
    )


def rain(words: Words, flows: FlowRows, period: float) -> Iterator[Block]:
    for element in where(flows["flow_elements"], return_period_years=period, kind="subbasin"):
        if not element["rain_mm"]:
            continue
        step_min = element["step_min"]
        depths_mm = zip(element["rain_mm"], element["effective_rain_mm"], strict=True)
        rows = [
            {"end_min": step_min * step, "rain_block_mm": total, "effective_block_mm": effective}
            for step, (total, effective) in enumerate(depths_mm, 1)
        ]
        chart = Chart(
            time_axis(words("axis.hours"), words("axis.minutes"), rows[-1]["end_min"]),
            value_axis(words("axis.block", step_min=step_min), element["rain_mm"]),
            shape="low",
        )
        for name, style in (("rain_block_mm", "complete"), ("effective_block_mm", "observed")):
            boxes = [(row["end_min"] - step_min, row["end_min"], 0, row[name]) for row in rows]
            chart.boxes(boxes, style, words(f"legend.{name}"))
        details = {"name": element["element"], "period": period}
        yield Figure(words("figure.losses", **details), [chart])
        columns = "end_min rain_block_mm effective_block_mm"
        yield table(words, "losses", rows, columns, folds=3, **details)
