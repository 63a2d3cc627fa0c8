"""A station's page: the hydrology annex of a project file."""

from collections.abc import Iterator
from typing import Any

from sqlalchemy import Connection

from hydrodb.archive.analysis.products import Row
from hydrodb.hydrology.reliability import Verdict
from hydrodb.reports.plain import as_text
from hydrodb.reports.site import comparison_sections as comparison
from hydrodb.reports.site import frequency_sections as frequency
from hydrodb.reports.site import record_sections as record
from hydrodb.reports.site.blocks import (
    Block,
    Cell,
    Items,
    Text,
    column_of,
    moment,
    sections,
    table,
    text_cell,
)
from hydrodb.reports.site.reading import Gauge, Results, where
from hydrodb.reports.site.rendering import annex
from hydrodb.reports.site.words import Words

# Notes that may change what an engineer does with the conclusion, and so stand beside it.
_GRAVE = (
    *("gridded", "short_record", "poor_fit", "large_year_left_out", "decision_not_applied"),
    *("break", "trend", "curve_below_daily", "implausible_maxima"),
)
_TERMS_OF_OPTIONS = {
    "distributions": "distribution",
    "estimators": "estimator",
    "disaggregation": "disaggregation",
    "storm_pattern": "pattern",
    "year_start_month": "month",
}


def station_page(connection: Connection, words: Words, gauge: Gauge) -> str:
    results = Results(connection, gauge.analysis["analysis_id"])
    return annex(
        words,
        kicker=words("station.kicker"),
        title=words("station.title", name=gauge.name),
        facts=_facts(words, gauge),
        sections=sections(
            conclusion=_conclusion(words, gauge, results),
            coverage=record.coverage(words, gauge, results),
            maxima=record.maxima(words, gauge, results),
            consistency=record.consistency(words, results),
            probability=frequency.probability(words, results),
            fits=frequency.fits(words, results),
            idf=frequency.idf(words, results),
            storms=comparison.storms(words, results),
            bias=comparison.bias_and_drift(words, results),
            warnings=_warnings(words, gauge, results),
            provenance=_provenance(words, gauge, results),
        ),
        footer=words("station.footer", **gauge.analysis),
    )


def _facts(words: Words, gauge: Gauge) -> list[tuple[str, str]]:
    station = gauge.station
    placed = None not in (station["latitude"], station["longitude"])
    others = [code for code in station["codes"] if code != station["station_code"]]
    facts = {
        "station_code": ", ".join([station["station_code"], *others]),
        "kind": words.term("station_kind", station["kind"]),
        "operator": station["operator"],
        "department": station["department"],
        "place": "{latitude:.4f}°, {longitude:.4f}°".format(**station) if placed else None,
        "altitude": None if station["altitude_m"] is None else words("station.altitude", **station),
        "iila_subzone": station["subzone"],
        "analysis": words("station.analysis", **gauge.analysis),
    }
    return [(words(f"column.{k}"), v or words("page.unknown")) for k, v in facts.items()]


def _conclusion(words: Words, gauge: Gauge, results: Results) -> Iterator[Block]:
    if gauge.stale:
        yield Text(words("station.stale"), "warning")
    notes, rows = results("notes"), frequency.adopted_quantiles(results, 0)
    if not rows:
        only_durations = bool(results("idf"))
        yield Text(words("station.only_durations" if only_durations else "station.no_fit"), "lead")
        yield from frequency.why_absent(words, results, "no_fit")
    else:
        [fit] = results("fits", duration_min=0, selected=True)
        [row] = where(rows, return_period_years=results.period_years)
        years = column_of(results("annual_maxima", duration_min=0, used=True), "year")
        yield Text(words("station.depth", **row), "lead")
        yield from _verdict(words, results)
        yield Text(words("station.basis", **fit, first_year=years[0], last_year=years[-1]))
        yield _design_table(words, results, rows, fit["years"])
    if grave := [words.note(note) for note in notes if note["code"] in _GRAVE]:
        yield Text(" ".join(grave), "warning")
    if notes:
        yield Text(words("page.see_warnings", count=len(notes)), "aside", href="#warnings")
    for path, name in gauge.basins.items():
        yield Text(words("station.feeds", name=name), "aside", href=f"../{path}")


def _verdict(words: Words, results: Results) -> Iterator[Block]:
    rows = results("reliability")
    if not rows:
        yield from frequency.why_absent(words, results, "no_subzone", "no_iila")
        return
    [row] = where(rows, return_period_years=results.period_years)
    sentences = [words(f"conclusion.{row['verdict']}", **row)]
    for verdict in (Verdict.UNDERESTIMATES, Verdict.OVERESTIMATES):
        others = [r["return_period_years"] for r in where(rows, verdict=verdict) if r is not row]
        if others:
            key = "also" if verdict == row["verdict"] else "however"
            periods = words.listed([f"{period:g}" for period in others])
            sentences.append(words(f"conclusion.{key}", verdict=verdict, periods=periods))
    # A formula that suits the day's rain may still be unsafe for the hour that sizes a culvert.
    if unsafe := results("duration_reliability", verdict=Verdict.UNDERESTIMATES):
        minutes = [str(duration) for duration in sorted({*column_of(unsafe, "duration_min")})]
        sentences.append(words("conclusion.durations", minutes=words.listed(minutes)))
    yield Text(" ".join(sentences), "lead", mark=row["verdict"])


def _design_table(words: Words, results: Results, quantiles: list[Row], years: int) -> Block:
    limits = [note["details"] for note in results("notes", code="long_return_periods")]
    rows = []
    for row in quantiles:
        period = row["return_period_years"]
        doubtful = any(period > details["limit_years"] for details in limits)
        compared = results("reliability", return_period_years=period)
        shown = {"return_period_years": Cell(f"{period:g}" + "*" * doubtful)}
        rows.append(row | (compared[0] if compared else {}) | shown | {"period": period})
    return table(
        words,
        "design",
        rows,
        "return_period_years depth_mm lower_mm upper_mm"
        + (" iila_mm bias_pct verdict" if results("reliability") else ""),
        row_style=lambda row: "chosen" if row["period"] == results.period_years else "",
        years=years,
    )


def _warnings(words: Words, gauge: Gauge, results: Results) -> Iterator[Block]:
    texts = [words("station.stale")] * gauge.stale + [words.note(n) for n in results("notes")]
    yield Items(texts) if texts else Text(words("page.no_warnings"))


def _provenance(words: Words, gauge: Gauge, results: Results) -> Iterator[Block]:
    analysis = gauge.analysis
    yield Text(
        words(
            "station.made",
            **analysis,
            at=moment(analysis["created_at"]),
            method_version=results.analysis.method_version,
        )
    )
    for approval in gauge.approvals:
        yield Text(words("station.approved", **approval, at=moment(approval["created_at"])))
    if not gauge.approvals:
        yield Text(words("station.not_approved"))
    if len(gauge.versions) > 1:
        yield table(
            words,
            "profiles",
            [
                row["headline"] | row | {"profile": text_cell(row["profile"], f"../{row['path']}")}
                for row in gauge.versions
            ],
            "profile analysis_id years distribution return_period_years depth_mm bias_pct verdict",
            row_style=lambda row: "chosen" if row["path"] == gauge.path else "",
        )
    options = [
        {"option": words.term("option", name), "value": _option(words, name, value)}
        for name, value in results.options.model_dump(mode="json").items()
        if value is not None
    ]
    yield table(words, "options", options, "option value", folds=2, **analysis)
    yield Text(words("station.credit", operator=gauge.station["operator"] or words("page.unknown")))
    yield Items([_source(words, source) for source in gauge.sources])
    yield Text(words("page.methods"), "aside")


def _option(words: Words, name: str, value: Any) -> Cell:
    if isinstance(value, bool):
        text = words("page.yes" if value else "page.no")
    elif name == "adopt" and isinstance(value, dict):
        text = words("station.candidate", **value)
    elif isinstance(value, dict):
        text = ", ".join(f"{key}: {item:g}" for key, item in value.items())
    else:
        group = _TERMS_OF_OPTIONS.get(name, "option_value")
        items = value if isinstance(value, list) else [value]
        text = ", ".join(words.term(group, as_text(item)) for item in items)
    return text_cell(text)


def _source(words: Words, source: Row) -> str:
    if source["credit"]:
        return words.sentence(source["credit"])
    key = "station.source" if source["file_names"] else "station.sources"
    files = ", ".join(source["file_names"] or ())
    return words(key, **source, files=files, at=moment(source["last_at"]))
