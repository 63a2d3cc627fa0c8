"""A station's storms, as `hydrodb storm` gives them, for models and for its workbook."""

from collections.abc import Sequence
from dataclasses import dataclass, field

from sqlalchemy import Connection

from hydrodb.archive import design_tables
from hydrodb.archive.analysis.products import Row
from hydrodb.archive.design_tables import StormShape
from hydrodb.archive.storing import StoredAnalysis, load_analysis, load_rows
from hydrodb.errors import HydroError, NotComputableError
from hydrodb.reports.exports.charts import IILA, OBSERVED, storm_chart
from hydrodb.reports.exports.iila import add_working
from hydrodb.reports.exports.models import Design, ModelStorm
from hydrodb.reports.exports.standing import Analysed
from hydrodb.reports.exports.tables import unsaid
from hydrodb.reports.exports.workbook import Book, by_period, period_labels, pivot
from hydrodb.reports.iila_storm import iila_storm
from hydrodb.reports.names import file_stem
from hydrodb.reports.site.reading import leading_period, where
from hydrodb.vocabulary import StormPattern

_COLOURS = {"observed": OBSERVED, "iila": IILA}
_ABSENT = {"observed": "note.no_storm", "iila": "note.no_iila_storm"}


@dataclass(frozen=True)
class StormChoice:
    """What is left out is as the profile has it. With no `source`, both."""

    periods_years: Sequence[float] = ()
    shape: StormShape = field(default_factory=StormShape)
    source: str | None = None

    @property
    def is_default(self) -> bool:
        return not (self.periods_years or self.source) and self.shape == StormShape()

    def leading_periods(self, analysis: StoredAnalysis) -> list[float]:
        stored = analysis.options.return_periods_years
        return sorted(set(self.periods_years)) or [leading_period(stored)]

    def pattern(self, analysis: StoredAnalysis) -> StormPattern:
        return self.shape.pattern or analysis.options.storm_pattern


def model_storm(connection: Connection, analysed: Analysed, choice: StormChoice) -> ModelStorm:
    """A model takes one storm: the gauge's, unless IILA's is asked for."""
    analysis, source = load_analysis(connection, analysed.id), choice.source or "observed"
    [period] = choice.leading_periods(analysis)
    try:
        blocks = _blocks(connection, analysis, [period], choice.shape, source)
    except NotComputableError as error:
        is_unfitted = not load_rows(connection, analysis.id, "quantiles")
        if source == "observed" and is_unfitted and analysed.facts["subzone"]:
            raise HydroError(f"{error}. For IILA's storm there, add --source iila") from None
        raise
    name = f"{file_stem(analysis.manifest.code)}-{source}-T{period:.4g}"
    design = Design(source, period, choice.pattern(analysis), blocks)
    return ModelStorm(name, design, analysed.standing)


def add_storms(
    book: Book, connection: Connection, analysis: StoredAnalysis, choice: StormChoice
) -> list[str]:
    """A sheet for each leading return period, with IILA's working. Returns why any is absent."""
    words, found, absent = book.words, {}, {}
    for source in [choice.source] if choice.source else list(_COLOURS):
        try:
            found[source] = _blocks(
                connection, analysis, choice.periods_years, choice.shape, source
            )
        except NotComputableError as error:
            absent[source] = str(error).removeprefix(f"station {analysis.manifest.code}: ")
    # A station with no storm still has a workbook, but a storm that was asked for is owed.
    if not found and not choice.is_default:
        raise HydroError(f"station {analysis.manifest.code}: {next(iter(absent.values()))}")
    reasons = [words(_ABSENT[source], cause=why) for source, why in absent.items()]
    for period in choice.leading_periods(analysis) if found else ():
        pattern = choice.pattern(analysis)
        designs = [
            Design(source, period, pattern, where(blocks, return_period_years=period))
            for source, blocks in found.items()
        ]
        _add_storm(book, designs, reasons)
        if "iila" in found:
            _add_working(book, analysis, designs[-1], choice.shape.peak_position)
    if found and not choice.periods_years:
        _add_every_period(book, found)
    return [f"No {source} storm: {why}" for source, why in absent.items()]


def _blocks(
    connection: Connection,
    analysis: StoredAnalysis,
    periods_years: Sequence[float],
    shape: StormShape,
    source: str,
) -> list[Row]:
    return design_tables.storms(
        connection, [analysis.id], periods_years, shape, source, unsaid
    ).records()


def _add_storm(book: Book, designs: list[Design], reasons: list[str]) -> None:
    words, period = book.words, designs[0].period_years
    sheet = book.sheet("storm", period=period)
    for design in designs:
        sheet.say(design.described(words))
    for reason in reasons:
        sheet.say(reason, "warning")
    records = pivot(
        (block for design in designs for block in design.blocks),
        "start_min",
        lambda block: {"end_min": block["end_min"], f"{block['source']}_mm": block["depth_mm"]},
    )
    columns = " ".join(f"{design.source}_mm" for design in designs)
    table = sheet.table(words("export.blocks"), records, f"start_min end_min {columns}")
    chart = storm_chart(sheet, designs[0])
    for design in designs:
        chart.bars(table, "end_min", f"{design.source}_mm", _COLOURS[design.source])


def _add_working(book: Book, analysis: StoredAnalysis, design: Design, peak: float | None) -> None:
    """The working is that of alternating blocks, whatever pattern the storm was given."""
    if peak is None and design.pattern == analysis.options.storm_pattern:
        peak = analysis.options.storm_peak
    if site := analysis.manifest.site.for_iila():
        shape = design.duration_min, design.step_min, peak
        add_working(book, iila_storm(site, design.period_years, *shape))


def _add_every_period(book: Book, found: dict[str, list[Row]]) -> None:
    words, sheet, depth = book.words, book.sheet("storms"), by_period("depth_mm", "_mm")
    for source, blocks in found.items():
        records = pivot(blocks, "start_min", lambda b: {"end_min": b["end_min"]} | depth(b))
        labels = period_labels(words, blocks, "_mm")
        sheet.table(words(f"table.storm_{source}"), records, "start_min end_min", labels)
