"""The monthly tables of SENAMHI's station map: mends their known faults, leaving a plain table."""

import re
from dataclasses import replace
from statistics import median_low

from hydrodb.errors import BadFileError
from hydrodb.readers.records import RejectedRow
from hydrodb.readers.table import Row, Sheet
from hydrodb.readers.wording import said_by, words

_HEADERS = ("ano mes dia", "year month day")
_SERVER_ERROR = re.compile(r"Fatal error|Uncaught|Warning ?:.*\.php", re.IGNORECASE)
_WHOLE_VALUE = re.compile(r"-?[0-9,]+\.[0-9]+|S/D|T|")


def is_station_map(sheet: Sheet) -> bool:
    """Whether a sheet has the map's header, or its station block and no more."""
    head = sheet.rows[:200]
    if any(map(_is_header, head)):
        return True
    return bool(head) and words(head[-1].cells[0]) == "tipo" and "codigo" in _words(head[-1])


def _words(row: Row) -> str:
    return words(" ".join(row.cells))


def _is_header(row: Row) -> bool:
    first = next(filter(None, row.cells))
    return not first[0].isdigit() and words(first) in _HEADERS


def mend(sheet: Sheet) -> tuple[Sheet, list[RejectedRow], bool]:
    """The sheet with one header cell a column, the rows left out, and whether it is cut short."""
    rows: list[Row] = []
    rejected = []
    header, is_last_in_table = None, False
    usual = median_low([len(row.cells) for row in sheet.rows if row.cell(0)[:1].isdigit()] or [0])
    for row in sheet.rows:
        is_last_in_table = False
        if _is_header(row):
            header = row
        elif header and rows[-1] is header and _is_second_header(row):
            rows.pop()
            row = header = _spread(header, row)
        elif _SERVER_ERROR.search(" ".join(row.cells)):
            cause = "SENAMHI's server failed here and the month is cut short: download it again"
            rejected.append(RejectedRow(row.line, cause))
            continue
        elif header and next(filter(None, row.cells))[0].isdigit():
            row, is_last_in_table = _rejoined(row, header, sheet, usual), True
        rows.append(row)
    cut_short = bool(rejected)
    if header and is_last_in_table and sheet.separator:
        is_cut, is_spoilt = _how_it_ends(rows, header)
        cut_short |= is_cut
        if is_spoilt:
            cause = "the file stops in mid-row and the month is cut short: download it again"
            rejected.append(RejectedRow(rows.pop().line, cause))
    return replace(sheet, rows=rows), rejected, cut_short


def _is_second_header(row: Row) -> bool:
    return bool(re.match("max min total|0?6 10 14 18", _words(row)))


def _spread(header: Row, second: Row) -> Row:
    """The header with a cell for each column: temperature spans two, and river level four."""
    names = [cell for cell in header.cells if cell]
    margin = header.cells[: header.cells.index(names[0])]
    span = 2 if _words(second).startswith("max") else 4
    return Row(header.line, [*margin, names[0], *names[1:2] * span, *names[2:]])


def _rain_column(header: Row) -> int | None:
    return next((column for column, name in enumerate(header.cells) if said_by(name).rain), None)


def _width(row: Row) -> int:
    return max(column for column, cell in enumerate(row.cells) if cell) + 1


def _rejoined(row: Row, header: Row, sheet: Sheet, usual_length: int) -> Row:
    """A row with its unquoted thousands, such as 1,003.5, back in one cell."""
    width, cells = _width(header), row.cells
    if len(cells) <= width:
        return row
    splits = [
        column
        for column in range(1, len(cells) - 1)
        if re.fullmatch(r"-?[1-9][0-9]?,[0-9]{3}\.[0-9]+", f"{cells[column]},{cells[column + 1]}")
    ]
    is_one_over = _width(row) == width + 1 or len(cells) == max(usual_length, width) + 1
    if sheet.separator == "," and is_one_over and len(splits) == 1:
        at = splits[0]
        cells = [*cells[:at], cells[at] + cells[at + 1], *cells[at + 2 :]]
    if any(cells[width:]):
        raise BadFileError(
            f"{_width(row)} cells under {width} headers: join a number such as 1,003.5 that was "
            "split in two, or remove a column that was added",
            line=row.line,
            sheet=sheet.name,
        )
    return Row(row.line, cells[:width])


def _how_it_ends(rows: list[Row], header: Row) -> tuple[bool, bool]:
    """Whether the last row is cut, and whether the cut reaches its rain."""
    last, rain = rows[-1], _rain_column(header)
    earlier = [row for row in rows[:-1] if row.line > header.line]
    width = _width(header)
    is_cut = len(last.cells) < width or (
        not last.cell(width - 1) and bool(earlier) and all(row.cell(width - 1) for row in earlier)
    )
    if rain is None or len(last.cells) > rain + 1:
        return is_cut, False
    # The map writes a decimal in every value, so 12 among them is what is left of 12.5.
    as_downloaded = bool(earlier) and all(_WHOLE_VALUE.fullmatch(r.cell(rain)) for r in earlier)
    as_downloaded &= any(row.cell(rain).endswith(".0") for row in earlier)
    is_spoilt = (is_cut and not last.cell(rain)) or (
        (is_cut or as_downloaded) and not _WHOLE_VALUE.fullmatch(last.cell(rain))
    )
    return is_cut or is_spoilt, is_spoilt
