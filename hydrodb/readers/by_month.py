"""Tables with a column for each month, and a row for each year or for each day of a year."""

import calendar
import re
from collections import defaultdict
from collections.abc import Iterator
from datetime import datetime
from itertools import pairwise

from hydrodb.readers.blocks import Block
from hydrodb.readers.cells import CellError, shown
from hydrodb.readers.dates import whole_number, year_of
from hydrodb.readers.gather import Cell, Gatherer, Target
from hydrodb.readers.records import Mark
from hydrodb.readers.rowkeys import subjects
from hydrodb.readers.table import Row
from hydrodb.readers.values import reading
from hydrodb.readers.wording import Role, Step, is_summary, role_of, said_within


def read_by_month(block: Block, gatherer: Gatherer) -> str:
    """Gather a table's readings, and name its layout."""
    _check_months(block)
    step = Step.DAY if Role.DAY in block.roles else Step.MONTH
    mark = gatherer.decimal_mark(block, block.months)
    years = block.filled_down(Role.YEAR) if step is Step.DAY else block.column(Role.YEAR)
    groups = defaultdict(list)
    for row, year, subject in zip(block.rows, years, subjects(block, gatherer), strict=True):
        if subject:
            groups[subject].append((row, year))
    for subject, rows in groups.items():
        said = said_within(subject.variable, block.heading)
        if quantity := gatherer.quantity(block, said, step):
            cells = (cell for row, year in rows for cell in _cells(block, row, year, mark))
            gatherer.add(block, Target(subject.station, quantity), cells, mark)
    return "day by month" if step is Step.DAY else "year by month"


def _check_months(block: Block) -> None:
    """Refuse a header in which a month is repeated or misspelt."""
    if len(set(block.months.values())) < len(block.months):
        raise block.refusal("a month has two columns: put each table under its own header")
    if len(block.months) < 12:
        for column in range(max(min(block.months) - 1, 0), max(block.months) + 2):
            name = block.header.cell(column)
            known = column in block.months or column in block.roles.values()
            if name and not (known or role_of(name) or is_summary(name)):
                raise block.refusal(f"{shown(name)} is not a month: write it like Ene or Enero")


def _first_month(block: Block) -> int:
    """The month that starts a row's year: September, say, where columns run Set to Ago."""
    months = list(block.months.values())
    in_sequence = all(later == month % 12 + 1 for month, later in pairwise(months))
    return months[0] if in_sequence and months[-1] < months[0] else 1


def _cells(block: Block, row: Row, year_text: str, mark: str | None) -> Iterator[Cell]:
    with block.at(row):
        first_month = _first_month(block)
        first_year = _first_year(block, year_text)
        day = _day(row.cell(block.roles[Role.DAY])) if Role.DAY in block.roles else 1
        for column, month in block.months.items():
            year, text = first_year + (month < first_month), row.cell(column)
            if day <= calendar.monthrange(year, month)[1]:
                yield datetime(year, month, day), text, row
            elif (found := reading(text, mark)).mark is not Mark.MISSING and found.value != 0:
                raise CellError(
                    f"{shown(text)} stands on day {day} of month {month} of {year}, which does "
                    "not exist: check that the column has not slipped"
                )


def _first_year(block: Block, text: str) -> int:
    """The year of the first column. A water year, such as September to August, spans two."""
    if _first_month(block) > 1:
        span = re.fullmatch(r"([0-9]{4}) ?[-/–] ?([0-9]{2}|[0-9]{4})", text)
        if span and (year := year_of(span[1])) and str(year + 1).endswith(span[2]):
            return year
        raise CellError(
            f"the months run into a second year, so {shown(text)} is not enough: "
            "write both years, like 1997-1998"
        )
    if Role.YEAR not in block.roles:
        if year := block.title.year or year_of(block.sheet.name or ""):
            return year
        raise CellError("the table has no year: add a column AÑO, or 'Año: 1998' above it")
    if year := year_of(text):
        return year
    raise CellError(f"{shown(text)} is not a year: write it like 1998")


def _day(text: str) -> int:
    day = whole_number(text)
    if day is None or not 1 <= day <= 31:
        raise CellError(f"{shown(text)} is not a day of the month: correct it")
    return day
