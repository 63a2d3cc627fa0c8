"""A station's workbook: one analysis, from its annual maxima to its storms."""

import math
from collections.abc import Sequence
from contextlib import suppress

from sqlalchemy import Connection

from hydrodb.archive import design_tables
from hydrodb.archive.analysis.products import Row
from hydrodb.archive.versions import applied_decisions
from hydrodb.errors import NotComputableError
from hydrodb.reports.exports.charts import FAINT, IILA, OBSERVED, Chart
from hydrodb.reports.exports.standing import Analysed
from hydrodb.reports.exports.storms import StormChoice, add_storms
from hydrodb.reports.exports.tables import unsaid
from hydrodb.reports.exports.workbook import Book, by_period, period_labels, pivot
from hydrodb.reports.plain import as_text
from hydrodb.reports.site.frequency_sections import adopted_quantiles, idf_origin
from hydrodb.reports.site.reading import Results, where
from hydrodb.reports.site.words import Words

_FACTS = ("station_code", "name", "latitude", "longitude", "altitude_m", "subzone")
_LIMITED = "lower_mm upper_mm"


def station_workbook(
    connection: Connection,
    words: Words,
    analysed: Analysed,
    choice: StormChoice,
    warn: design_tables.Warn,
) -> bytes:
    """A sheet with nothing to show is left out, and the summary's warnings say why."""
    results, book = Results(connection, analysed.id), Book(words, analysed.standing)
    quantiles, idf = _design_values(connection, results, choice.periods_years)
    _summary(book, analysed, results, quantiles)
    if results("annual_maxima"):
        _maxima(book, results)
    if quantiles:
        _frequency(book, results, quantiles)
    if results("fits"):
        _fits(book, results)
    if idf:
        _idf(book, results, idf)
    for absence in add_storms(book, connection, results.analysis, choice):
        if not choice.is_default:  # otherwise the analysis's own notes say it
            warn(absence)
    if drift := results("drift", window_kind="record"):
        _drift(book, drift, results.period_years)
    if decisions := applied_decisions(connection, results.analysis):
        _decisions(book, [decision._asdict() for decision in decisions])
    return book.finish()


def _design_values(
    connection: Connection, results: Results, asked_years: Sequence[float]
) -> tuple[list[Row], list[Row]]:
    """The stored quantiles and IDF cells, and those of any other return period asked for."""
    quantiles, idf, ids = adopted_quantiles(results, 0), results("idf"), [results.analysis.id]
    if others := sorted(set(asked_years) - set(results.options.return_periods_years)):
        if quantiles:
            quantiles += design_tables.quantiles(connection, ids, others, unsaid).records()
        with suppress(NotComputableError):
            idf += design_tables.idf(connection, ids, others, [], unsaid).records()
    compared = {row["return_period_years"]: row for row in results("reliability")}
    quantiles.sort(key=lambda row: row["return_period_years"])
    return [compared.get(row["return_period_years"], {}) | row for row in quantiles], idf


def _summary(book: Book, analysed: Analysed, results: Results, quantiles: list[Row]) -> None:
    words, sheet = book.words, book.sheet("summary")
    sheet.pairs((name, analysed.facts[name]) for name in _FACTS)
    if quantiles:
        [fit] = results("fits", duration_min=0, selected=True)
        years = [row["year"] for row in results("annual_maxima", duration_min=0, used=True)]
        compared = " iila_mm bias_pct verdict" if results("reliability") else ""
        columns = f"return_period_years depth_mm {_LIMITED}{compared}"
        sheet.table(words("table.design"), quantiles, columns)
        sheet.say(words("station.basis", **fit, first_year=years[0], last_year=years[-1]), "aside")
        sheet.say(words("export.daily_scale"), "aside")
        if compared:
            sheet.say(words("station.bias"), "aside")
    sheet.say_standing()
    sheet.say(words("page.methods"))
    sheet.say(words("export.fingerprint", **analysed.facts), "aside")


def _maxima(book: Book, results: Results) -> None:
    words, sheet = book.words, book.sheet("maxima")
    daily = [
        row
        | {"used_mm" if row["used"] else "left_out_mm": row["depth_mm"]}
        | {"remarks": _remarks(words, row)}
        for row in results("annual_maxima", duration_min=0)
    ]
    recorded = [row for row in results("annual_maxima", used=True) if row["duration_min"]]
    if daily:
        columns = "year raw_depth_mm used_mm left_out_mm remarks"
        table = sheet.table(words("table.maxima"), daily, columns, wide={"remarks": 3})
    if recorded:
        records = pivot(recorded, "year", lambda r: {f"{r['duration_min']}_mm": r["depth_mm"]})
        labels = {
            f"{minutes}_mm": words("across.duration_min", value=minutes)
            for minutes in sorted({row["duration_min"] for row in recorded})
        }
        sheet.table(words("table.duration_maxima"), records, "year", labels)
    if daily:
        title, across, up = words("figure.maxima"), words("column.year"), words("axis.daily")
        chart = Chart(sheet, "column", title, across, up)
        chart.bars(table, "year", "used_mm", OBSERVED, overlap=100)
        chart.bars(table, "year", "left_out_mm", FAINT, overlap=100)


def _remarks(words: Words, row: Row) -> str | None:
    remarks = [] if row["used"] else [words.term("left_out", row["reason"])]
    if row["correction"]:
        remarks.append(words.format_field(row["correction"], "@correction"))
    return "; ".join(remarks) or None


def _frequency(book: Book, results: Results, quantiles: list[Row]) -> None:
    words, sheet, period = book.words, book.sheet("frequency"), "return_period_years"
    iila = " iila_mm" if results("reliability") else ""
    caption = words("table.quantiles", **quantiles[0])
    fitted = sheet.table(caption, quantiles, f"{period} depth_mm {_LIMITED}{iila}")
    used = sorted(results("annual_maxima", duration_min=0, used=True), key=lambda r: -r["depth_mm"])
    ranked = [
        row | {"rank": m, "maximum_mm": row["depth_mm"], "empirical_years": (len(used) + 1) / m}
        for m, row in enumerate(used, 1)
    ]
    sample = sheet.table(words("table.sample"), ranked, "rank year maximum_mm empirical_years")
    names = words("section.probability"), words("axis.period"), words("axis.daily")
    chart = Chart(sheet, "scatter", *names, x={"log_base": 10, "min": 1})
    chart.line(fitted, period, "depth_mm", OBSERVED)
    chart.limits(fitted, period)
    if iila:
        chart.line(fitted, period, "iila_mm", IILA)
    chart.points(sample, "empirical_years", "maximum_mm")


def _fits(book: Book, results: Results) -> None:
    words, sheet = book.words, book.sheet("fits")
    fits = sorted(results("fits"), key=lambda fit: (fit["duration_min"], not fit["selected"]))
    fitted = [
        fit | {"duration_min": fit["duration_min"] or words("export.daily")}
        for fit in where(fits, failure=None)
    ]
    wide = {"distribution": 2, "estimator": 2, "reason": 5}
    if fitted:
        sheet.say(words("table.fits_note", **fitted[0]), "aside")
        columns = (
            "duration_min distribution estimator selected years location scale shape"
            " zero_probability delta delta_critical chi_square_p anderson_darling"
        )
        sheet.table(words("table.fits"), fitted, columns, wide=wide)
    if failed := [f | {"reason": words.sentence(f["failure"])} for f in fits if f["failure"]]:
        sheet.table(words("table.failed_fits"), failed, "distribution estimator reason", wide=wide)


def _idf(book: Book, results: Results, cells: list[Row]) -> None:
    words, sheet = book.words, book.sheet("idf")
    sheet.say(idf_origin(words, cells[0]))
    for equation in results("idf_equations"):
        sheet.say("i = {k:.2f} · T^{m:.4f} / (d + {c_min:g})^{n:.4f}".format(**equation))
        sheet.say(words("station.equation", **equation), "aside")
    labels = period_labels(words, cells, "_mm_h")
    tables = []
    for column in ("intensity_mm_h", "lower_mm_h", "upper_mm_h"):
        records = pivot(cells, "duration_min", by_period(column, "_mm_h"))
        for record in records:
            record["extrapolated"] = _extrapolated(words, cells, record["duration_min"])
        more = labels | {"extrapolated": sheet.label("extrapolated")}
        tables.append(sheet.table(words(f"export.{column}"), records, "duration_min", more))
    # Excel complains of a zero on a logarithmic axis, and a desert gauge may have one.
    least = min(cell["intensity_mm_h"] for cell in cells)
    start = 10 ** math.floor(math.log10(least)) if least > 0 else 0
    names = words("section.idf"), words("axis.duration"), words("axis.intensity")
    longest_min = max(cell["duration_min"] for cell in cells)
    across = {"log_base": 10, "min": 1, "max": longest_min, "crossing": 1}
    up = {"log_base": 10, "min": start, "crossing": start} if start else {}
    Chart(sheet, "scatter", *names, x=across, y=up).lines(tables[0], "duration_min", list(labels))


def _extrapolated(words: Words, cells: list[Row], duration_min: int) -> bool | str:
    """Yes, no, or the return periods at which it is."""
    row = where(cells, duration_min=duration_min)
    periods = sorted(cell["return_period_years"] for cell in where(row, extrapolated=True))
    if len(periods) in (0, len(row)):
        return bool(periods)
    return "T = " + words.listed([f"{period:g}" for period in periods])


def _drift(book: Book, rows: list[Row], wanted_years: float) -> None:
    words, sheet = book.words, book.sheet("drift")
    period = min((row["return_period_years"] for row in rows), key=lambda t: abs(t - wanted_years))
    rows = sorted(where(rows, return_period_years=period), key=lambda row: row["last_year"])
    compared = " iila_mm bias_pct verdict" if rows[0]["iila_mm"] is not None else ""
    columns = f"last_year years observed_mm {_LIMITED}{compared}"
    table = sheet.table(words("table.drift", period=period), rows, columns)
    title, up = words("figure.drift", period=period), words("axis.drift", period=period)
    names = title, words("column.last_year"), up
    span = {"min": rows[0]["last_year"] // 5 * 5, "max": rows[-1]["last_year"] // 5 * 5 + 5}
    chart = Chart(sheet, "scatter", *names, x=span | {"major_unit": 5})
    chart.line(table, "last_year", "observed_mm", OBSERVED)
    chart.limits(table, "last_year")
    if compared:
        chart.line(table, "last_year", "iila_mm", IILA)


def _decisions(book: Book, decisions: list[Row]) -> None:
    words = book.words
    records = [
        row
        | {"decision_id": row["id"], "action": words.term("decision", row["kind"])}
        | {"parameters": as_text(row["parameters"] or None)}
        for row in decisions
    ]
    book.sheet("decisions").table(
        words("export.decisions"),
        records,
        "decision_id action first_day last_day parameters reason author",
        wide={"action": 2, "parameters": 3, "reason": 4},
    )
