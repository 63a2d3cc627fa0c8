"""Station catalogues: a row a station, with its codes, its position and perhaps its subzone."""

import re
from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple

from hydrodb.errors import BadFileError
from hydrodb.readers.catalogue_columns import Columns, find_columns, heads_readings, is_code
from hydrodb.readers.catalogue_row import RowReader
from hydrodb.readers.cells import CellError, is_number
from hydrodb.readers.records import Contents, ReadOptions, RejectedRow, StationInfo
from hydrodb.readers.table import Row, Sheet
from hydrodb.readers.wording import said_by
from hydrodb.vocabulary import StationKind, fold

LAYOUT = "station catalogue"
_HEADER_ROWS = 30
# The list of "ho" codes has no header, and a column each for degrees, minutes and seconds.
_HO_HEADER = Row(0, ["code", "latitude", "", "", "longitude", "", "", "altitude", "name"])
_FOOTER = re.compile(r"(total(es)?|fuente|source|notas?|notes?|elaboracion)\b( ?:.*)?")


class _Entry(NamedTuple):
    station: StationInfo
    line: int
    sheet: str | None


@dataclass
class _Findings:
    entries: list[_Entry] = field(default_factory=list)
    rejected: list[RejectedRow] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)

    def reject(self, line: int, sheet: str | None, cause: str) -> None:
        self.rejected.append(RejectedRow(line, f"sheet {sheet!r}: {cause}" if sheet else cause))


def read_catalogue(sheets: Sequence[Sheet], options: ReadOptions) -> Contents | None:
    """The stations of a catalogue, no two of which share a code. None if it is not one."""
    tables = [_find_table(sheet.rows) for sheet in sheets]
    if not any(tables):
        return None
    found = _Findings()
    for sheet, table in zip(sheets, tables, strict=True):
        if table:
            _read_rows(*table, sheet.name if len(sheets) > 1 else None, options, found)
        elif sheet.rows:
            found.notes.append(f"sheet {sheet.name!r} is not a catalogue, and was not read")
    stations = _without_shared_codes(_without_repeats(found), found.notes)
    rejected = sorted(found.rejected, key=lambda row: row.line)
    if not stations:
        if rejected:
            raise BadFileError(rejected[0].cause, line=rejected[0].line)
        found.notes.append("the catalogue lists no station")
    return Contents(LAYOUT, stations=stations, rejected=rejected, notes=found.notes)


def _find_table(rows: list[Row]) -> tuple[Columns, list[Row]] | None:
    for index, row in enumerate(rows[:_HEADER_ROWS]):
        header, body = (_HO_HEADER, rows[index:]) if _is_ho_row(row) else (row, rows[index + 1 :])
        if columns := find_columns(header, body):
            # A table of readings may have its station's name and position above it.
            others = (other for other in rows[:_HEADER_ROWS] if other is not header)
            if any(map(heads_readings, others)) or _has_readings(columns, body):
                return None
            return columns, body
    return None


def _has_readings(columns: Columns, body: list[Row]) -> bool:
    """Whether the rows are readings that repeat their station's name and position."""
    key = columns.fields.get("code", columns.fields.get("name"))
    stations = {row.cell(key) for row in body}
    if not heads_readings(columns.header):
        return len(stations) < len(body) / 20
    # A catalogue's own column of dates, such as of installation, has one for each station.
    has_values = any(said_by(cell).names_variable for cell in columns.header.cells)
    return has_values or len(stations) < max(len(body), 2) or "latitude" not in columns.fields


def _is_ho_row(row: Row) -> bool:
    return (
        len(row.cells) == len(_HO_HEADER.cells)
        and row.cells[0].lower().startswith(("ho", "qc"))
        and is_code(row.cells[0])
        and all(map(is_number, row.cells[1:7]))
    )


def _read_rows(
    columns: Columns, body: list[Row], sheet: str | None, options: ReadOptions, found: _Findings
) -> None:
    found.notes.extend(columns.notes)
    reader = RowReader(columns, body, options)
    skipped = []
    for row in body:
        filled = [cell for cell in row.cells if cell]
        is_caption = len(filled) == 1 and not is_code(filled[0])
        if is_caption or _FOOTER.fullmatch(fold(filled[0])) or row.cells == columns.header.cells:
            skipped.append(str(row.line))
            continue
        try:
            found.entries.append(_Entry(reader.station(row), row.line, sheet))
        except CellError as error:
            found.reject(row.line, sheet, str(error))
    if skipped:
        found.notes.append(f"lines taken for headings or footers: {', '.join(skipped)}")


def _without_repeats(found: _Findings) -> list[StationInfo]:
    """Rows for one station count once if they agree. If not, none can be preferred."""
    groups: dict[object, list[_Entry]] = defaultdict(list)
    for entry in found.entries:
        station = entry.station
        groups[station.codes[:1] or (fold(station.name or ""), station.kind)].append(entry)
    stations = []
    for group in groups.values():
        first = group[0].station
        if all(entry.station == first for entry in group):
            stations.append(first)
            continue
        what = f"code {first.codes[0]}" if first.codes else f"name {first.name}, with no code,"
        lines = ", ".join(str(entry.line) for entry in group[:10])
        cause = f"the {what} is on rows that differ (lines {lines}): keep one, or give each a code"
        for entry in group:
            found.reject(entry.line, entry.sheet, cause)
    return stations


def _without_shared_codes(stations: list[StationInfo], notes: list[str]) -> list[StationInfo]:
    """Drop a second code that would join two stations: SENAMHI has given some old ones out anew."""
    uses = Counter(code for station in stations for code in station.codes)
    by_twins = Counter(
        code for s in stations if s.kind is StationKind.AUTOMATIC for code in s.codes[1:]
    )
    kept = []
    for station in stations:
        # A gauge keeps the old code that its automatic twin repeats.
        excused = Counter() if station.kind is StationKind.AUTOMATIC else by_twins
        shared = [code for code in station.codes[1:] if uses[code] - excused[code] > 1]
        notes.extend(
            f"{code} was not linked to {station.codes[0]}: another station has that code too"
            for code in shared
        )
        kept.append(replace(station, codes=tuple(c for c in station.codes if c not in shared)))
    return kept
