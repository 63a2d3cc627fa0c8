"""garua's CSV: the station map's months, joined under one header."""

import re
from dataclasses import replace
from itertools import pairwise

from hydrodb.readers.dates import whole_number
from hydrodb.readers.records import RejectedRow
from hydrodb.readers.table import Sheet
from hydrodb.readers.wording import words

_HEADER = re.compile(r"ano mes dia (temp max c temp min c|hora temperatura c|hora nivel) ")


def is_garua(sheet: Sheet) -> bool:
    return any(_HEADER.match(words(" ".join(row.cells))) for row in sheet.rows[:10])


def without_overruns(sheet: Sheet) -> tuple[Sheet, list[RejectedRow]]:
    """Drop a month's first day where it ends the month before and its own month then differs.

    The map runs on into the next month, and may show 0.0 there for a day that was wet.
    """
    rejected = []
    for row, following in pairwise(sheet.rows):
        cells, later = ([cell for cell in each.cells if cell] for each in (row, following))
        is_first_day = len(cells) > 3 and whole_number(cells[2]) == 1 and ":" not in cells[3]
        if is_first_day and cells[:3] == later[:3] and later[-1] not in (cells[-1], "S/D"):
            cause = f"the month before runs on into this day, which line {following.line} corrects"
            rejected.append(RejectedRow(row.line, cause))
    lines = {row.line for row in rejected}
    return replace(sheet, rows=[row for row in sheet.rows if row.line not in lines]), rejected
