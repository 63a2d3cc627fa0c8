"""An IILA storm with its working, alone or as a sheet of a station's workbook."""

from hydrodb.reports.exports.charts import IILA, OBSERVED, Chart, storm_chart
from hydrodb.reports.exports.models import Design, ModelStorm
from hydrodb.reports.exports.standing import Standing
from hydrodb.reports.exports.tables import csv_file, with_standing
from hydrodb.reports.exports.workbook import Book
from hydrodb.reports.iila_storm import IilaStorm
from hydrodb.reports.site.words import Words
from hydrodb.vocabulary import StormPattern

_WORKING = "duration_min intensity_mm_h reached_mm increment_mm increment_intensity_mm_h"
_ARRANGED = "start_min end_min block_mm block_intensity_mm_h"


def model_storm(words: Words, storm: IilaStorm) -> ModelStorm:
    """With no analysis behind it, the storm's origin is the formula's parameters."""
    subzone = storm.parameters["subzone"]
    parameters = ", ".join(f"{name} = {value}" for name, value in storm.parameters_shown())
    standing = Standing(
        words("export.iila_title", subzone=subzone),
        words("export.iila_origin", parameters=parameters),
        [words.note(vars(note)) for note in storm.notes],
        words("page.methods"),
    )
    name = f"IILA-{subzone}-T{storm.return_period_years:.4g}"
    return ModelStorm(name, _design(storm), standing)


def iila_csv(storm: ModelStorm) -> bytes:
    return csv_file(with_standing(storm.design.blocks, storm.standing))


def iila_workbook(words: Words, storm: IilaStorm) -> bytes:
    book = Book(words, model_storm(words, storm).standing)
    add_working(book, storm, with_standing=True)
    return book.finish()


def add_working(book: Book, storm: IilaStorm, *, with_standing: bool = False) -> None:
    words, period = book.words, storm.return_period_years
    sheet = book.sheet("iila", period=period)
    sheet.say(_design(storm).described(words))
    sheet.say(words("export.iila_formula" if "a_mm" in storm.parameters else "export.norm_formula"))
    if with_standing:
        sheet.say_standing()
    sheet.pairs(
        (name, words.term(name, value) if name == "a_source" else value)
        for name, value in storm.parameters.items()
    )
    records = [
        row
        | {"duration_min": row["end_min"], "reached_mm": row["cumulative_mm"]}
        | {"block_mm": row["depth_mm"]}
        for row in storm.rows.records()
    ]
    table = sheet.table(words("export.working"), records, f"{_WORKING} {_ARRANGED}")
    storm_chart(sheet, _design(storm)).bars(table, "end_min", "block_mm", IILA)
    curve = Chart(
        sheet,
        "scatter",
        words("export.iila_curve", period=period),
        words("axis.duration"),
        words("axis.intensity"),
        x={"min": 0, "max": records[-1]["end_min"]},
    )
    curve.line(table, "duration_min", "intensity_mm_h", OBSERVED)


def _design(storm: IilaStorm) -> Design:
    pattern, blocks = StormPattern.ALTERNATING_BLOCKS, storm.rows.records()
    return Design("iila", storm.return_period_years, pattern, blocks)
