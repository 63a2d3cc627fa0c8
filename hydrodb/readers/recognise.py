"""Recognises a file's layout from its content, and reads it."""

import re
from typing import NamedTuple

from hydrodb.errors import BadFileError
from hydrodb.readers import garua, historical, limits, station_map
from hydrodb.readers.blocks import Block, find_blocks
from hydrodb.readers.by_month import read_by_month
from hydrodb.readers.by_row import NO_RAIN, names_its_values, read_by_row
from hydrodb.readers.catalogue import read_catalogue
from hydrodb.readers.gather import Gatherer
from hydrodb.readers.records import Contents, ReadOptions, RejectedRow
from hydrodb.readers.replies import read_json
from hydrodb.readers.table import Sheet, decode, is_text, read_table
from hydrodb.readers.titles import station_of_file

_HISTORICAL = "historical TXT"
_STATION_MAP = "station map table"
_GARUA = "garua CSV"


def read(data: bytes, name: str, options: ReadOptions) -> Contents:
    """Everything in a file, or BadFileError. The name serves only to identify the station."""
    limits.check_size(len(data))
    contents = _read(data, name, options)
    found = sorted({series.quantity for series in contents.series})
    if options.quantity and found and options.quantity not in found:
        raise BadFileError(
            f"--quantity {options.quantity} contradicts the file, which holds "
            f"{' and '.join(found)}: import it without --quantity"
        )
    return contents


def _read(data: bytes, name: str, options: ReadOptions) -> Contents:
    if series := historical.read_as_downloaded(data, station_of_file(name)):
        return Contents(_HISTORICAL, [series])
    if is_text(data):
        start = decode(data).lstrip()[:200]
        if re.match(r'\{|\[\s*[\[\]{"]', start):
            return read_json(data, name, options)
        if re.match(r"<[!?a-zA-Z]", start):
            raise BadFileError(
                "this is a web page, not a table: if it shows an error, download the data again; "
                "if it shows the data, open it in Excel and save it as xlsx"
            )
    sheets = [sheet for sheet in read_table(data) if sheet.rows]
    if not sheets:
        raise BadFileError("the file is empty: download or save it again")
    return _read_sheets(sheets, name, options)


class _Mended(NamedTuple):
    """A sheet as a plain table, and the SENAMHI layout that it had, if any."""

    sheet: Sheet
    rejected: list[RejectedRow]
    cut_short: bool = False
    layout: str | None = None


def _mended(sheet: Sheet) -> _Mended:
    if station_map.is_station_map(sheet):
        return _Mended(*station_map.mend(sheet), _STATION_MAP)
    if headed := historical.with_header(sheet):
        return _Mended(*headed, bool(headed[1]), _HISTORICAL)
    if garua.is_garua(sheet):
        return _Mended(*garua.without_overruns(sheet), layout=_GARUA)
    return _Mended(sheet, [])


def _read_sheets(sheets: list[Sheet], name: str, options: ReadOptions) -> Contents:
    mended = [_mended(sheet) for sheet in sheets]
    layout = mended[0].layout if len({part.layout for part in mended}) == 1 else None
    try:
        tables = [find_blocks(part.sheet) for part in mended]
    except BadFileError:
        if catalogue := None if layout else read_catalogue(sheets, options):
            return catalogue
        raise
    blocks = [block for found in tables for block in found]
    # A catalogue may have a column of dates, and a series may have columns of coordinates.
    is_series = layout or any(map(names_its_values, blocks))
    if catalogue := None if is_series else read_catalogue(sheets, options):
        return catalogue
    if not blocks and not layout:
        raise BadFileError(
            "no known layout: a series needs a header with Fecha or Año and rows of data under "
            "it, and a catalogue needs codes or names with coordinates"
        )
    station = station_of_file(name, is_garua=layout == _GARUA)
    gatherer = Gatherer(name, options, station, from_senamhi=layout is not None)
    layouts = [_read_block(block, gatherer) for block in blocks]
    for sheet, found in zip(sheets, tables, strict=True):
        if blocks and not found:
            gatherer.note(f"sheet {sheet.name!r} is skipped: it has no table in a known layout")
    if not blocks:
        gatherer.note("the file stops before its first reading: download it again")
    elif any(part.cut_short and not part.rejected for part in mended):
        gatherer.note(
            "the last row is incomplete and the month may be cut short: download it again"
        )
    return Contents(
        layout or next((found for found in layouts if found != NO_RAIN), NO_RAIN),
        gatherer.series(),
        rejected=[row for part in mended for row in part.rejected],
        notes=gatherer.notes,
        cut_short=not blocks or any(part.cut_short for part in mended),
    )


def _read_block(block: Block, gatherer: Gatherer) -> str:
    gatherer.note(*block.notes)
    return (read_by_month if block.months else read_by_row)(block, gatherer)
