"""A basin's page: its design flows, and how they were reached."""

from collections.abc import Iterator, Mapping
from itertools import takewhile

from sqlalchemy import Connection

from hydrodb.archive.analysis.products import Row
from hydrodb.archive.flows.computing import FlowRows
from hydrodb.archive.flows.storing import load_flow_rows
from hydrodb.hydrology.runoff import Basin
from hydrodb.reports.plain import as_text
from hydrodb.reports.site import hydrograph_sections as hydrographs
from hydrodb.reports.site.basins import StoredBasin
from hydrodb.reports.site.blocks import (
    Block,
    Cell,
    Items,
    Text,
    cross_table,
    moment,
    number,
    sections,
    table,
    text_cell,
)
from hydrodb.reports.site.hydrograph_sections import element_name
from hydrodb.reports.site.reading import where
from hydrodb.reports.site.rendering import annex
from hydrodb.reports.site.words import Words


def basin_page(
    connection: Connection, words: Words, found: StoredBasin, pages: Mapping[int, str]
) -> str:
    """`pages` has the path of each analysis that fed the basin and has a page."""
    flows, basin, summary = (
        load_flow_rows(connection, found.stored.id),
        found.stored.file().basin,
        found.summary,
    )
    period = summary["return_period_years"]
    warnings = [words(f"basin.{found.standing}")] if found.standing else []
    warnings += [basin_note(words, note) for note in flows["flow_notes"]]
    facts = {
        "method": words.term("flow_method", summary["method"]),
        "area": f"{summary['area_km2']:g} km²",
        "subbasins": str(len(basin.subbasins)),
        "calculation": words("basin.calculation", **summary),
    }
    made = words("basin.made", **summary, at=moment(summary["created_at"]))
    compared = {"flow_gauge": _flow_gauge(words, found, flows)} if flows["flow_comparison"] else {}
    return annex(
        words,
        kicker=words("station.kicker"),
        title=words("basin.title", **summary),
        facts=[(words(f"column.{name}"), value) for name, value in facts.items()],
        sections=sections(
            conclusion=_conclusion(words, found, flows, len(warnings)),
            hydrographs=hydrographs.floods(words, flows, basin, period),
            rain=[*_rain(words, found, basin, pages), *hydrographs.rain(words, flows, period)],
            working=_working(words, flows, basin),
            **compared,
            warnings=[Items(warnings) if warnings else Text(words("page.no_warnings"))],
            calculation=[Text(made), *_heading_of_file(words, found.stored.definition)],
        ),
        footer=words("basin.footer", **summary),
    )


def _heading_of_file(words: Words, definition: str) -> list[Text]:
    """The comment that opens a basin file is where its author credits the sources."""
    lines = takewhile(lambda line: line.startswith("#"), definition.splitlines())
    comment = " ".join(line.lstrip("# ") for line in lines)
    return [Text(words("basin.comment", comment=comment), "aside")] if comment else []


def basin_note(words: Words, note: Row) -> str:
    """A note on a sub-basin, or on a station's rain, starts by naming it."""
    details, text = note["details"], words.note(note)
    if text == note["message"]:
        return text
    if "station" in details and note["code"] != "discordant_gauge":
        text = words("basin.rain_of", station=details["station"], note=text)
    return f"{details['element']}. {text}" if "element" in details else text


def _conclusion(
    words: Words, found: StoredBasin, flows: FlowRows, warnings: int
) -> Iterator[Block]:
    if found.standing:
        yield Text(words(f"basin.{found.standing}"), "warning")
    period, peak = found.summary["return_period_years"], found.summary["peak_m3_s"]
    yield Text(words("basin.peak", period=period, peak=number("_m3_s", peak)), "lead")
    yield table(
        words,
        "peaks",
        [row | row["working"] for row in where(flows["flow_elements"], kind="outlet")],
        "return_period_years peak_m3_s peak_time_min volume_m3 rain_mm effective_rain_mm",
        row_style=lambda row: "chosen" if row["return_period_years"] == period else "",
    )
    for note in flows["flow_notes"]:
        if "station" not in note["details"]:  # a station's many notes would bury the basin's own
            yield Text(basin_note(words, note), "warning")
    if warnings:
        yield Text(words("page.see_warnings", count=warnings), "aside", href="#warnings")


def _rain(
    words: Words, found: StoredBasin, basin: Basin, pages: Mapping[int, str]
) -> Iterator[Block]:
    if basin.method == "hydrograph":
        storm = basin.storm
        pattern = "given" if storm.fractions else storm.pattern
        details = {"duration_min": storm.duration_min, "moisture": basin.antecedent_moisture}
        yield Text(words("basin.storm", **details, pattern=pattern))
        if storm.depth_duration_min:
            yield Text(words("basin.depth_duration", minutes=storm.depth_duration_min))
    sources = [
        {"element": name, "rain_source": _source(words, source.model_dump(mode="json"))}
        for name, source in basin.rain_sources.items()
    ]
    yield table(words, "rain_sources", sources, "element rain_source")
    fed = [row for row in found.rain if row["analysis_id"]]
    links = {analysis_id: f"../{path}" for analysis_id, path in pages.items()}
    yield table(
        words,
        "rain_gauges",
        [
            row | {"station": text_cell(row["station_code"], links.get(row["analysis_id"], ""))}
            for row in fed
        ],
        "element station profile analysis_id analysis_is_current weight"
        + (" growth_weight distance_km" if where(fed, source="point") else ""),
    )


def _source(words: Words, source: Row) -> Cell:
    given = [
        words(f"rain_field.{name}", value=_listed(value))
        for name, value in source.items()
        if value is not None and f"rain_field.{name}" in words
    ]
    return Cell(f"{words.term('rain_source', source['source'])}: {'; '.join(given)}", "t prose")


def _listed(value: object) -> str:
    if isinstance(value, dict):
        return ", ".join(f"{mm:g} (T = {float(period):g})" for period, mm in value.items())
    return as_text(value)


def _working(words: Words, flows: FlowRows, basin: Basin) -> Iterator[Block]:
    covers = [
        cover.model_dump()
        | {"element": subbasin.name}
        | {"cover": cover.name or (cover.surface and words.term("surface", cover.surface))}
        for subbasin in basin.subbasins
        for cover in subbasin.covers
    ]
    given = [
        name
        for name in ("slope_pct", "curve_number", "runoff_coefficient")
        if any(cover[name] is not None for cover in covers)
    ]
    yield table(words, "covers", covers, " ".join(["element cover area_km2", *given]))
    paths = [
        row | {"formula": words.term("tc_method", row["method"])} for row in flows["flow_paths"]
    ]
    columns = "return_period_years element path formula inlet_min travel_min tc_min governs"
    yield table(words, "paths", paths, columns)
    reaches = [
        {"element": r.name, "travel_min": r.travel_min, "target": element_name(words, r.drains_to)}
        for r in basin.reaches_downstream
    ]
    yield table(words, "reaches", reaches, "element travel_min target")

    parts = {part.name: part.drains_to for part in basin.subbasins}
    parts |= {part.name: part.drains_to for part in basin.reaches}
    shapes = {subbasin.name: subbasin.unit_hydrograph.method for subbasin in basin.subbasins}
    for name in dict.fromkeys(row["element"] for row in flows["flow_elements"]):
        rows = where(flows["flow_elements"], element=name)
        caption = words(
            f"basin.{rows[0]['kind']}",
            name=name,
            target=element_name(words, parts.get(name, name)),
        )
        if name in shapes and basin.method == "hydrograph":
            caption += " " + words("basin.shape", shape=shapes[name])
        yield cross_table(
            words,
            "working",
            [figure for row in rows for figure in _figures(words, row)],
            "figure",
            "return_period_years",
            lambda figure: Cell(number(figure["name"], figure["value"])),
            caption=caption,
        )


def _figures(words: Words, element: Row) -> list[Row]:
    """In the order of the calculation, which is that of text/basins.toml."""
    results = {name: element[name] for name in ("peak_m3_s", "peak_time_min", "volume_m3")}
    figures = element["working"] | results
    return [
        {
            "figure": words.term("working", name),
            "name": name,
            "value": float(figures[name]),
            "return_period_years": element["return_period_years"],
        }
        for name in words.in_order("working", figures)
    ]


def _flow_gauge(words: Words, found: StoredBasin, flows: FlowRows) -> Iterator[Block]:
    rows = flows["flow_comparison"]
    code = found.summary["flow_gauge_code"]
    sentences = [
        words("basin.gauge_of_archive" if code else "basin.gauge_of_file", code=code),
        words("basin.gauge_fit", **rows[0]),
    ]
    if rows[0]["nash_sutcliffe"] is not None:
        sentences.append(words("basin.efficiency", **rows[0]))
    yield Text(" ".join(sentences))
    columns = "return_period_years peak_m3_s gauge_m3_s lower_m3_s upper_m3_s difference_pct"
    yield table(words, "flow_comparison", rows, columns)
    peaks = [
        row | {"order": order, "remarks": words("station.left_out", **row) if row["reason"] else ""}
        for order, row in enumerate(flows["flow_gauge_peaks"], 1)
    ]
    columns = "year peak_m3_s remarks" if code else "order peak_m3_s"
    yield table(words, "flow_gauge_peaks", peaks, columns, folds=2 if code else 4)
