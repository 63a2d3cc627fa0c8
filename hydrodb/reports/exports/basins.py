"""A stored basin's hydrographs, as a workbook or as CSV."""

from dataclasses import dataclass

from sqlalchemy import Connection

from hydrodb.archive.analysis.products import Row
from hydrodb.archive.flows import tables
from hydrodb.archive.flows.computing import FlowRows
from hydrodb.archive.flows.storing import StoredFlow, find_flow, load_flow_rows
from hydrodb.reports.exports.charts import Chart
from hydrodb.reports.exports.standing import Standing, read_analyses
from hydrodb.reports.exports.tables import csv_file, with_standing
from hydrodb.reports.exports.workbook import Book, Sheet, by_period, period_labels, pivot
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
    warnings = [words("export.doubtful_flows", cause=doubt) for doubt in doubts]
    warnings += [_note(words, note) for note in flows["flow_notes"]]
    title = words("export.basin", name=stored.name)
    standing = Standing(title, " ".join(origin), warnings, " ".join(credit))
    messages = [*(note["message"] for note in flows["flow_notes"]), *doubts]
    return BasinFlows(stored, flows, standing, messages)


def _note(words: Words, note: Row) -> str:
    text = words.note(note)
    about = [note["details"][key] for key in ("element", "station") if key in note["details"]]
    return text if text == note["message"] else ": ".join([*about, text])


def basin_csv(basin: BasinFlows) -> bytes:
    stored = basin.stored
    head = {"flow_id": stored.id, "basin_name": stored.name, "version": stored.version}
    records = [head | row for row in tables.hydrographs(basin.flows).records()]
    return csv_file(with_standing(records, basin.standing))


def basin_workbook(words: Words, basin: BasinFlows) -> bytes:
    book, instants = Book(words, basin.standing), tables.hydrographs(basin.flows).records()
    elements, peaks = tables.elements(basin.flows), tables.peaks(basin.flows)
    outlet = elements.records()[-1]["element"]

    sheet = book.sheet("summary")
    sheet.table(words("export.peaks"), peaks.records(), " ".join(peaks.columns))
    sheet.say_standing()
    listed = [row | {"element": _element(words, row)} for row in elements.records()]
    columns = " ".join(name for name in elements.columns if name != "kind")
    sheet.table(words("export.elements"), listed, columns, wide={"element": 2})

    sheet, at_outlet = book.sheet("hydrographs"), where(instants, element=outlet)
    records = pivot(at_outlet, "time_min", by_period("flow_m3_s", "_m3_s"))
    _add_flows(sheet, words("export.outlet"), records, period_labels(words, at_outlet, "_m3_s"))

    for period in sorted({row["return_period_years"] for row in instants}):
        parts = where(elements.records(), return_period_years=period)
        _add_flood(book, period, parts, where(instants, return_period_years=period))
    return book.finish()


def _add_flood(book: Book, period: float, elements: list[Row], instants: list[Row]) -> None:
    """Every element's flow at one return period, and each sub-basin's rain."""
    words, sheet = book.words, book.sheet("flood", period=period)
    names = {row["element"]: _element(words, row) for row in elements}
    rained = {row["element"] for row in instants if row["rain_mm"] is not None}
    records = pivot(
        instants,
        "time_min",
        lambda row: {f"{row['element']} {c}": row[c] for c in ("flow_m3_s", *_RAIN)},
    )
    flows = {f"{element} flow_m3_s": f"{name} (m³/s)" for element, name in names.items()}
    rain = {
        f"{element} {column}": f"{name}: {sheet.label(column)}"
        for element, name in names.items()
        if element in rained
        for column in _RAIN
    }
    if rain:
        sheet.say(words("export.rain_ends"), "aside")
    _add_flows(sheet, words("export.flood", period=period), records, flows, rain)


def _add_flows(
    sheet: Sheet,
    title: str,
    records: list[Row],
    flows: dict[str, str],
    rain: dict[str, str] | None = None,
) -> None:
    table = sheet.table(title, records, "time_min", flows | (rain or {}))
    across, up = sheet.words("axis.minutes"), sheet.words("export.flow")
    chart = Chart(sheet, "scatter", title, across, up, x={"min": 0}, y={"min": 0})
    chart.lines(table, "time_min", list(flows))


def _element(words: Words, row: Row) -> str:
    return words("export.outlet_name") if row["kind"] == "outlet" else str(row["element"])
