"""SENAMHI's historical TXT: year, month, day, rain, Tmax and Tmin, with no header."""

import re
from dataclasses import replace

import numpy as np

from hydrodb.readers import limits
from hydrodb.readers.dates import FIRST_YEAR, LAST_YEAR, whole_number, year_of
from hydrodb.readers.records import Mark, RejectedRow, Series, StationInfo
from hydrodb.readers.table import Row, Sheet
from hydrodb.readers.values import TRACE_CODE_MM, is_coded, is_missing_code, is_reading
from hydrodb.readers.wording import Role, role_of
from hydrodb.vocabulary import Quantity, StationKind

_HEADER = ["year", "month", "day", "rain", "tmax", "tmin"]
_FIELDS = np.dtype(list(zip(_HEADER, ["i4", "i4", "i4", "f8", "S1", "S1"], strict=True)))
_FIRST_LINE = re.compile(rb"[0-9]{4}(?:[ \t]+[-0-9.]+){5}\s")


def read_as_downloaded(data: bytes, station: StationInfo) -> Series | None:
    """The series of a flawless file, at C speed. Any other is left to the table reader."""
    if not _FIRST_LINE.match(data) or data.translate(None, b"0123456789.- \t\r\n"):
        return None
    data = data.rstrip()
    lines = data.count(b"\n") + 1
    limits.check_shape(lines, 0, 0)
    try:
        table = np.loadtxt(data.decode("ascii").split("\n"), _FIELDS, comments=None, ndmin=1)
    except ValueError:
        return None
    year, month, day, rain_mm = (table[name] for name in _HEADER[:4])
    months = ((year - 1970) * 12 + month - 1).astype("datetime64[M]")
    days = months.astype("datetime64[D]") + (day - 1)
    sound = (year >= FIRST_YEAR) & (year <= LAST_YEAR) & (month >= 1) & (month <= 12)
    sound &= (days.astype("datetime64[M]") == months) & np.isfinite(rain_mm) & ~is_coded(rain_mm)
    has_blank_lines = len(table) != lines
    if has_blank_lines or not sound.all() or (days[1:] <= days[:-1]).any():
        return None
    missing, trace = is_missing_code(rain_mm), rain_mm == TRACE_CODE_MM
    return Series(
        station=replace(station, kind=StationKind.CONVENTIONAL),
        quantity=Quantity.DAILY,
        times=days.astype("datetime64[s]"),
        values=np.where(missing, np.nan, np.where(trace, 0.0, rain_mm)),
        marks=(missing * Mark.MISSING + trace * Mark.TRACE).astype(np.uint8),
        lines=np.arange(1, len(table) + 1, dtype=np.int32),
    )


def _filled(row: Row) -> list[str]:
    return [cell for cell in row.cells if cell]


def _is_record(row: Row) -> bool:
    cells = _filled(row)
    return (
        len(cells) == len(_HEADER)
        and year_of(cells[0]) is not None
        and 1 <= (whole_number(cells[1]) or 0) <= 12
        and 1 <= (whole_number(cells[2]) or 0) <= 31
        and is_reading(cells[4])
    )


def with_header(sheet: Sheet) -> tuple[Sheet, list[RejectedRow]] | None:
    """A sheet in this layout as a plain table, less a cut last row. None for other layouts."""
    start = next((i for i, row in enumerate(sheet.rows) if _filled(row)[0][0].isdigit()), None)
    if start is None or not any(map(_is_record, sheet.rows[start : start + 3])):
        return None
    above, rows = sheet.rows[:start], sheet.rows[start:]
    if any(len(_filled(row)) >= 4 for row in above if sheet.separator != " ") or any(
        role_of(cell) in (Role.YEAR, Role.DAY) for row in above for cell in row.cells
    ):
        return None  # it has a header of its own
    rejected = []
    if sheet.separator and len(rows[-1].cells) < len(_HEADER) and rows[-1].cells[0].isdigit():
        rejected.append(
            RejectedRow(rows.pop().line, "the file stops in mid-row: download it again")
        )
    margin = rows[0].cells[: rows[0].cells.index(_filled(rows[0])[0])]
    header = Row(rows[0].line, margin + _HEADER)
    return replace(sheet, rows=[*above, header, *rows]), rejected
