"""Finds the tables on a sheet: each a title, a header and rows of data, less any footer."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from itertools import pairwise

from hydrodb.errors import BadFileError
from hydrodb.readers.cells import CellError, is_number, shown
from hydrodb.readers.dates import is_date, month_named, whole_number, year_of
from hydrodb.readers.table import Row, Sheet
from hydrodb.readers.titles import Title, read_title
from hydrodb.readers.values import is_reading
from hydrodb.readers.wording import Role, is_summary, role_of, said_by, unexplained, words

_TIME_ROLES = (Role.DATE, Role.YEAR, Role.MONTH, Role.DAY)
_MONTH_RUNS = ("e f m a m j j a s o n d", "j f m a m j j a s o n d", "1 2 3 4 5 6 7 8 9 10 11 12")


@dataclass(frozen=True)
class Block:
    """One table. `months` maps columns to months, where there is a column for each."""

    sheet: Sheet
    title: Title
    header: Row
    rows: list[Row]
    roles: dict[Role, int]
    months: dict[int, int]
    notes: tuple[str, ...] = ()

    @property
    def heading(self) -> str:
        """The words that describe the table: its title or, failing that, its sheet's name."""
        said = said_by(self.title.text)
        if said.names_variable and said.names_statistic:
            return self.title.text
        return f"{self.title.text} {self.sheet.name or ''}".strip()

    def column(self, role: Role) -> list[str]:
        if role not in self.roles:
            return [""] * len(self.rows)
        column = self.roles[role]
        return [row.cell(column) for row in self.rows]

    def filled_down(self, role: Role) -> list[str]:
        """A column in which a blank repeats the cell above, as merged cells are saved."""
        cells = self.column(role)
        for index in range(1, len(cells)):
            cells[index] = cells[index] or cells[index - 1]
        return cells

    def refusal(self, cause: str, row: Row | None = None) -> BadFileError:
        return BadFileError(cause, line=(row or self.header).line, sheet=self.sheet.name)

    @contextmanager
    def at(self, row: Row) -> Iterator[None]:
        """Give the place to a fault found in a row."""
        try:
            yield
        except CellError as error:
            raise self.refusal(str(error), row) from None


def find_blocks(sheet: Sheet) -> list[Block]:
    """The tables of a sheet, one under another or side by side."""
    blocks: list[Block] = []
    for rows in _panels(sheet.rows):
        starts = [index for index, row in enumerate(rows) if _is_header(row)]
        if not starts:
            rows, starts = _with_implied_header(rows)
        above = rows[: starts[0]] if starts else []
        for start, end in pairwise([*starts, len(rows)]):
            block, below = _block(sheet, above, rows[start], rows[start + 1 : end])
            if block:
                blocks.append(_continuing(blocks[-1], block) if blocks else block)
            above = below if block else above + rows[start:end]
    return blocks


def _months_in(row: Row) -> dict[int, int]:
    names = [words(cell).removesuffix(" mm").lstrip("0") for cell in row.cells]
    named = {column: month for column, name in enumerate(names) if (month := month_named(name))}
    if len(set(named.values())) >= 3:
        return named
    for first in (1, 2):
        run, after = " ".join(names[first : first + 12]), row.cell(first + 12)
        if run in _MONTH_RUNS and role_of(row.cell(first - 1)) and not is_number(after):
            return {first + offset: offset + 1 for offset in range(12)}
    return {}


def _is_header(row: Row) -> bool:
    filled = [cell for cell in row.cells if cell]
    if len(filled) < 2 or filled[0][0].isdigit():
        return False
    roles = {role_of(cell) for cell in filled if not cell[0].isdigit()}
    return bool(roles & {Role.DATE, Role.YEAR} or _months_in(row))


def _panels(rows: list[Row]) -> list[list[Row]]:
    """Split tables that stand side by side, at each repeat of the first column's header."""
    for header in filter(_is_header, rows[:50]):
        roles = [role_of(cell) for cell in header.cells]
        first = next((role for role in roles if role in _TIME_ROLES), None)
        edges = [column for column, role in enumerate(roles) if first and role is first]
        if len(edges) > 1:
            lead = edges[0] - next(column for column, cell in enumerate(header.cells) if cell)
            bounds = [0, *(edge - lead for edge in edges[1:]), None]
            return [
                [Row(row.line, row.cells[left:right]) for row in rows if any(row.cells[left:right])]
                for left, right in pairwise(bounds)
            ]
    return [rows]


def _with_implied_header(rows: list[Row]) -> tuple[list[Row], list[int]]:
    """Supply the header where the first column plainly holds dates or years and has none."""
    start = next((i for i, row in enumerate(rows) if _starts_series(row)), None)
    if start is None:
        return rows, []
    first = rows[start]
    key = "year" if year_of(first.cells[0]) else "date"
    above = rows[start - 1] if start else Row(first.line, [])
    if len(above.cells) == len(first.cells) and above.cells[-1]:
        if key == "year" and above.cells[0]:
            return rows, []
        header = Row(above.line, [key, *above.cells[1:]])
        return [*rows[: start - 1], header, *rows[start:]], [start - 1]
    month, day = (whole_number(first.cell(column)) or 0 for column in (1, 2))
    names = {2: ["value"]}
    if key == "year":
        names[13] = _MONTH_RUNS[0].split()
        if 1 <= month <= 12 and 1 <= day <= 31:
            names[4] = ["month", "day", "value"]
    if len(first.cells) not in names:
        return rows, []
    return [*rows[:start], Row(first.line, [key, *names[len(first.cells)]]), *rows[start:]], [start]


def _starts_series(row: Row) -> bool:
    first = row.cells[0]
    dated = year_of(first) or (is_date(first) and not is_number(first))
    return bool(dated) and any(map(is_reading, row.cells[1:]))


def _block(
    sheet: Sheet, above: list[Row], header: Row, body: list[Row]
) -> tuple[Block | None, list[Row]]:
    """A table, if the header has data under it, and the rows that may be the next one's title."""
    if sheet.separator == " ":
        header = Row(header.line, re.split(r" (?!\()", " ".join(header.cells)))
    months = _months_in(header)
    roles = _roles(header, months, body)
    keys = [roles[role] for role in _TIME_ROLES if role in roles]
    if body and not months and not any(body[0].cell(key) for key in keys):
        above, header, body = _with_second_header(above, header, body, keys)
        roles = _roles(header, months, body)
    dated = [index for index, row in enumerate(body) if _has_time(row, keys)]
    if not dated:
        return None, []
    block = Block(sheet, read_title(above, sheet.separator), header, [], roles, months)
    inside, below = body[: dated[-1] + 1], body[dated[-1] + 1 :]
    lines = {body[index].line for index in dated}
    for row in inside:
        if row.line not in lines:
            _check_caption(block, row)
    notes = [
        f"line {row.line} has numbers but no date, and is taken for a footer"
        for row in below
        if _is_statistic(row) and not is_summary(_label(row))
    ]
    block = replace(
        block, rows=[body[index] for index in dated], notes=(*block.title.notes, *notes)
    )
    _check_widths(block)
    _check_map_columns(block)
    return block, [row for row in below if not _is_statistic(row)]


def _label(row: Row) -> str:
    return next(filter(None, row.cells), "")


def _with_second_header(
    above: list[Row], header: Row, body: list[Row], keys: list[int]
) -> tuple[list[Row], Row, list[Row]]:
    """Take in a second line of the header: durations under a heading, units or reading hours."""
    second = body[0]
    columns = range(max(len(header.cells), len(second.cells)))
    if re.search("duracion|duration", words(" ".join(header.cells))):
        cells = [(header if column in keys else second).cell(column) for column in columns]
        heading = [cell for column, cell in enumerate(header.cells) if column not in keys]
        return [*above, Row(header.line, heading)], Row(second.line, cells), body[1:]
    if all(re.fullmatch("0?7|13|19", cell) or not is_reading(cell) for cell in second.cells):
        cells = [f"{header.cell(column)} {second.cell(column)}".strip() for column in columns]
        return above, Row(header.line, cells), body[1:]
    return above, header, body


def _roles(header: Row, months: dict[int, int], body: list[Row]) -> dict[Role, int]:
    roles: dict[Role, int] = {}
    for column, cell in enumerate(header.cells):
        if column not in months and (role := role_of(cell)):
            roles.setdefault(role, column)
    if months and min(months):  # a Mes or Día after the months dates the year's maximum
        roles = {role: c for role, c in roles.items() if role not in _TIME_ROLES or c < min(months)}
    if months and Role.YEAR not in roles:
        for column in range(min(months)):
            if any(year_of(row.cell(column)[:4]) for row in body[:3]):
                roles[Role.YEAR] = column
    return roles


def _has_time(row: Row, keys: list[int]) -> bool:
    """Whether a row has, or tries to have, a date: a mistyped one must not pass for a footer."""
    cells = [cell for key in keys if (cell := row.cell(key))]
    first = cells[0] if cells else ""
    if not first or (not first[0].isdigit() and is_summary(first)):
        return False
    if sum(map(bool, row.cells)) == 1:
        return is_number(first) or is_date(first)
    if first[0].isdigit() or month_named(first) or is_date(first):
        return True
    has_values = any(is_reading(cell) for c, cell in enumerate(row.cells) if c not in keys)
    return has_values and bool(re.search("[0-9]{2}", first)) and ":" not in first


def _check_caption(block: Block, row: Row) -> None:
    """Refuse a row with no date in mid-table, unless it is a subtotal or harmless text."""
    label = _label(row)
    if is_summary(label):
        return
    if any(map(is_number, row.cells)):
        raise block.refusal(
            f"the row that starts {shown(label)} has no date: add or delete it", row
        )
    if read_title([row], block.sheet.separator).station != Title().station or (
        said_by(" ".join(row.cells)).names_variable and row.line > block.header.line + 1
    ):
        raise block.refusal(f"{shown(label)} starts another table: repeat the header under it", row)


def _is_statistic(row: Row) -> bool:
    """Whether a row under a table is a sum or the like, and so no part of the next title."""
    label, *rest = filter(None, row.cells)
    is_figures = bool(rest) and all(map(is_reading, rest))
    return is_number(label) or (is_figures and (is_summary(label) or len(rest) > 3))


def _check_widths(block: Block) -> None:
    """Refuse rows whose cells may have slipped out of their columns."""
    width, separator = len(block.header.cells), block.sheet.separator
    if separator is None:
        return
    named = max(column for column, cell in enumerate(block.header.cells) if cell) + 1
    usual = max(width, min(len(row.cells) for row in block.rows))
    for row in block.rows:
        count = len(row.cells)
        if separator == " " and count != width:
            raise block.refusal(
                f"{count} cells under {width} headers: write S/D in gaps, or save the table as CSV",
                row,
            )
        spilt = any(map(is_number, row.cells[named if separator == "," else width :]))
        if spilt or (separator == "," and count > usual and row.cells[width - 1]):
            raise block.refusal(
                f"{count} cells under {named} headers: give every column a header, and put "
                "numbers that hold a comma in quotation marks",
                row,
            )


def _check_map_columns(block: Block) -> None:
    """The station map's daily header is a cell short, so in an edited copy it misnames columns."""
    header = block.header
    if words(header.cell(block.roles.get(Role.DATE))) != "ano mes dia" or Role.HOUR in block.roles:
        return
    for row in block.rows:
        if any(is_number(cell) and not header.cell(c) for c, cell in enumerate(row.cells)):
            raise block.refusal(
                "a column of numbers has no header, so the others may be misnamed: give each "
                "column its own, or import the table as it was downloaded",
                row,
            )


def _continuing(previous: Block, block: Block) -> Block:
    """A later table keeps the station and quantity of the one before, unless it has its own."""
    before, title = previous.title, block.title
    said = said_by(title.text)
    if title.station == Title().station:
        if not re.search(r"[^\W\d]", unexplained(title.text)):
            title = replace(title, station=before.station)
        elif not said.other:
            title = replace(title, unplaced=True)
    if not (said.names_variable or said.names_statistic):
        title = replace(title, text=f"{before.text} {title.text}".strip()[:1000])
    return replace(block, title=title)
