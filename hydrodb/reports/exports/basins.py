"""A stored basin's hydrographs, as a workbook or as CSV."""

import math
from dataclasses import dataclass

from sqlalchemy import Connection

from hydrodb.archive.analysis.products import Row
from hydrodb.archive.flows import tables
from hydrodb.archive.flows.computing import FlowRows
from hydrodb.archive.flows.storing import StoredFlow, find_flow, load_flow_rows
from hydrodb.hydrology.runoff.basin import OUTLET
from hydrodb.reports.exports.charts import Chart
from hydrodb.reports.exports.standing import Standing, read_analyses
from hydrodb.reports.exports.tables import csv_file, with_standing
from hydrodb.reports.exports.workbook import Book, Sheet, by_period, period_labels, pivot
from hydrodb.reports.site.basin_page import basin_note
from hydrodb.reports.site.hydrograph_sections import element_name, steps_shown
from hydrodb.reports.site.reading import where
from hydrodb.reports.site.words import Words

_RAIN = ("rain_mm", "effective_rain_mm")


@dataclass(frozen=True)
class BasinFlows:
    """`messages` are the warnings in English, for the terminal."""

    stored: StoredFlow
    flows: FlowRows
    standing: Standing
    messages: list[str]


def read_basin(connection: Connection, words: Words, name: str, version: int | None) -> BasinFlows:
    stored = find_flow(connection, name, version)
    flows = load_flow_rows(connection, stored.id)
    doubts = tables.version_standing(connection, stored)
    fed = [row["analysis_id"] for row in flows["flow_rain"] if row["analysis_id"]]
    analyses = read_analyses(connection, words, fed)
    sources = {row["source"] for row in flows["flow_rain"]}
    origin = [words("export.flows", **vars(stored))]
    if analyses:
        numbers = [f"{a.id} ({a.facts['station_code']})" for a in analyses]
        origin.append(words("export.fed_by", analyses=words.listed(numbers)))
    credit = [f"{a.standing.title}. {a.standing.credit}" for a in analyses]
    credit += [words(f"export.{source}_rain") for source in ("iila", "depths") if source in sources]
    warnings = [words(_doubt(connection, stored))] if doubts else []
    warnings += [basin_note(words, note) for note in flows["flow_notes"]]
    if stored.file().basin.method == "rational":
        warnings.append(words("basin.triangles"))
    title = words("basin.title", basin_name=stored.name)
    standing = Standing(title, " ".join(origin), warnings, " ".join(credit))
    messages = [*(note["message"] for note in flows["flow_notes"]), *doubts]
    return BasinFlows(stored, flows, standing, messages)


def _doubt(connection: Connection, stored: StoredFlow) -> str:
    if find_flow(connection, stored.name).id != stored.id:
        return "export.superseded_flows"
    return "basin.retired" if stored.retired else "basin.failed" if stored.error else "basin.stale"


def basin_csv(basin: BasinFlows) -> bytes:
    stored = basin.stored
    head = {"flow_id": stored.id, "basin_name": stored.name, "version": stored.version}
    records = [head | row for row in tables.hydrographs(basin.flows).records()]
    return csv_file(with_standing(records, basin.standing))


def basin_workbook(words: Words, basin: BasinFlows) -> bytes:
    book, instants = Book(words, basin.standing), tables.hydrographs(basin.flows).records()
    stored, peaks = basin.flows["flow_elements"], tables.peaks(basin.flows)

    sheet = book.sheet("summary")
    sheet.table(words("table.peaks"), peaks.records(), " ".join(peaks.columns))
    sheet.say(words("table.peaks_note"), "aside")
    sheet.say_standing()
    elements = tables.elements(basin.flows)
    listed = [row | {"element": element_name(words, row["element"])} for row in elements.records()]
    columns = " ".join(name for name in elements.columns if name != "kind")
    sheet.table(words("export.elements"), listed, columns, wide={"element": 2})

    sheet, at_outlet = book.sheet("hydrographs"), where(instants, element=OUTLET)
    records = pivot(at_outlet, "time_min", by_period("flow_m3_s", "_m3_s"))
    labels = period_labels(words, at_outlet, "_m3_s")
    table = sheet.table(words("table.outlet"), records, "time_min", labels)
    chart = _chart(sheet, words("figure.outlet"), where(stored, kind="outlet"))
    chart.lines(table, "time_min", list(labels))

    for period in sorted({row["return_period_years"] for row in stored}):
        at = {"return_period_years": period}
        _add_flood(book, period, where(stored, **at), where(instants, **at))
    return book.finish()


def _add_flood(book: Book, period: float, elements: list[Row], instants: list[Row]) -> None:
    """Every element's flow at one return period, and each sub-basin's rain."""
    words, sheet = book.words, book.sheet("flood", period=period)
    records = pivot(
        instants,
        "time_min",
        lambda row: {f"{row['element']} {c}": row[c] for c in ("flow_m3_s", *_RAIN)},
    )
    flows: dict[str, str] = {}
    rain: dict[str, str] = {}
    for row in elements:
        key, name = row["element"], element_name(words, row["element"])
        flows[f"{key} flow_m3_s"] = f"{name} (m³/s)"
        rain |= {f"{key} {c}": f"{name}: {sheet.label(c)}" for c in _RAIN if row[c]}
    if rain:
        sheet.say(words("export.rain_ends"), "aside")
    title = words("export.flood", period=period)
    table = sheet.table(title, records, "time_min", flows | rain)
    _chart(sheet, title, elements).lines(table, "time_min", list(flows))


def _chart(sheet: Sheet, title: str, elements: list[Row]) -> Chart:
    """The table has the whole recession, which would squeeze the peak against the axis."""
    shown_min = (steps_shown(elements) - 1) * max(row["step_min"] for row in elements)
    names = title, sheet.words("axis.minutes"), sheet.words("axis.flow")
    return Chart(sheet, "scatter", *names, x={"min": 0, "max": math.ceil(shown_min)}, y={"min": 0})
