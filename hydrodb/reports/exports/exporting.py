"""Making each kind of export, in memory."""

from collections.abc import Sequence
from typing import NamedTuple

from sqlalchemy import Connection

from hydrodb.archive import design_tables
from hydrodb.archive.design_tables import Warn
from hydrodb.archive.results import read_view
from hydrodb.archive.rows import Rows
from hydrodb.errors import HydroError
from hydrodb.reports.exports import basins, iila, models, storms, tables
from hydrodb.reports.exports.formats import Table, Target
from hydrodb.reports.exports.standing import read_analyses
from hydrodb.reports.exports.station_workbook import station_workbook
from hydrodb.reports.iila_storm import IilaStorm
from hydrodb.reports.names import file_stem
from hydrodb.reports.site.words import Words

_STORED = {
    Table.MAXIMA: ("annual_maxima", "year"),
    Table.FITS: ("fits", "selected DESC, distribution, estimator"),
    Table.RELIABILITY: ("reliability", "return_period_years"),
    Table.DRIFT: ("drift", "window_kind, return_period_years, last_year"),
}


class Export(NamedTuple):
    """`stem` names the file where only a folder is given. `remark` says what was chosen."""

    stem: str
    content: bytes
    remark: str = ""


def export_analyses(
    connection: Connection,
    ids: Sequence[int],
    target: Target,
    lang: str,
    choice: storms.StormChoice,
    table: Table,
    warn: Warn,
) -> Export:
    """CSV and GeoJSON take any number of analyses, and the others one."""
    words = Words(lang)
    analyses = read_analyses(connection, words, ids)
    stem = file_stem(analyses[0].facts["station_code"]) if len(ids) == 1 else "stations"
    if target is Target.CSV:
        rows = _table(connection, ids, table, choice, warn)
        return Export(f"{stem}-{table}", tables.analyses_csv(rows, analyses))
    if target is Target.GEOJSON:
        if unplaced := [a.facts["station_code"] for a in analyses if not tables.point(a.facts)]:
            warn(f"No coordinates, so no point on the map: {', '.join(unplaced)}.")
        return Export(stem, tables.geojson_file(connection, analyses, choice.periods_years))
    [analysed] = analyses
    if target is Target.XLSX:
        return Export(stem, station_workbook(connection, words, analysed, choice, warn))
    return _model(words, storms.model_storm(connection, analysed, choice), target)


def export_iila(storm: IilaStorm, target: Target, lang: str) -> Export:
    words = Words(lang)
    model = iila.model_storm(words, storm)
    if target is Target.XLSX:
        return Export(model.name, iila.iila_workbook(words, storm))
    if target is Target.CSV:
        return Export(model.name, iila.iila_csv(model))
    return _model(words, model, target)


def export_basin(
    connection: Connection, name: str, version: int | None, target: Target, lang: str, warn: Warn
) -> Export:
    words = Words(lang)
    basin = basins.read_basin(connection, words, name, version)
    for message in basin.messages:
        warn(message)
    is_csv = target is Target.CSV
    content = basins.basin_csv(basin) if is_csv else basins.basin_workbook(words, basin)
    return Export(file_stem(basin.stored.name), content)


def _model(words: Words, storm: models.ModelStorm, target: Target) -> Export:
    remark = storm.design.described(Words("en"))
    if target is Target.HMS:
        return Export(f"{storm.name}-hms", models.hms_file(words, storm), remark)
    content = models.swmm_file(words, storm, as_sections=target is Target.SWMM_INP)
    return Export(storm.name, content, remark)


def _table(
    connection: Connection, ids: Sequence[int], table: Table, choice: storms.StormChoice, warn: Warn
) -> Rows:
    periods = choice.periods_years
    if table is Table.STORM:
        return design_tables.storms(connection, ids, periods, choice.shape, choice.source, warn)
    if table is Table.IDF:
        return design_tables.idf(connection, ids, periods, [], warn)
    if table is Table.QUANTILES:
        return design_tables.quantiles(connection, ids, periods, warn)
    view, order = _STORED[table]
    rows = read_view(connection, view, ids, order, return_period_years=periods)
    if not rows.values:
        at = " at that return period" if periods else ""
        raise HydroError(f"no {table} results are stored{at}: `hydrodb {table}` may say why")
    return rows
