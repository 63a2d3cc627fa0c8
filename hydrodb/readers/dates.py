"""Dates, times and month names, as people write them in a cell."""

import re
from collections.abc import Sequence
from contextlib import suppress
from datetime import datetime, timedelta
from functools import lru_cache
from itertools import pairwise
from typing import NamedTuple

from hydrodb.readers.cells import CellError, shown
from hydrodb.vocabulary import PERU_TIME, DateOrder, fold, peru_now

FIRST_YEAR, LAST_YEAR = 1800, 2199
_MONTH_NAMES = (
    "enero january",
    "febrero february",
    "marzo march",
    "abril april",
    "mayo may",
    "junio june",
    "julio july",
    "agosto august",
    "septiembre setiembre september",
    "octubre october",
    "noviembre november",
    "diciembre december",
)
_MONTHS = {
    name[:length]: month
    for month, names in enumerate(_MONTH_NAMES, 1)
    for name in names.split()
    for length in (3, 4, 5, len(name))
}
_EXCEL_EPOCH = datetime(1899, 12, 30)
_CLOCK = r"([0-9]{1,2}):([0-9]{2})(?::([0-9]{2})(?:[.,][0-9]+)?)? ?(?:([ap])\.? ?m\.?|h|hrs?\.?)?"
_TIME = re.compile(rf"(?:(?<=[0-9])t|,? (?:- )?)({_CLOCK}) ?(z|utc|[+-][0-9]{{2}}:?[0-9]{{2}})?$")
_YEAR_LAST = re.compile(r"([0-9]{1,2})[-/. ]([0-9]{1,2})[-/. ]([0-9]{4}|[0-9]{2})(?![0-9])")
_YEAR_FIRST = re.compile(r"([0-9]{4})[-/. ]([0-9]{1,2})(?:[-/. ]([0-9]{1,2}))?")
_FILLERS = re.compile(
    r"\b(?:del?|of|lunes|martes|miercoles|jueves|viernes|sabado|domingo|[a-z]+day)\b"
    r"|(?<=[0-9])(?:st|nd|rd|th)\b"
)


class Stamp(NamedTuple):
    """A moment in Peru time. A bare month has no day, and stands at its first midnight."""

    at: datetime
    has_day: bool = True


@lru_cache(maxsize=4096)
def month_named(text: str) -> int | None:
    """The month of a Spanish or English name, whole or shortened."""
    return _MONTHS.get(fold(text).rstrip("."))


def whole_number(text: str) -> int | None:
    """A year, month or day, also where a spreadsheet has written 1998.0."""
    match = re.fullmatch(r"'?([0-9]{1,4})(?:[.,]0{1,2})?", text)
    return int(match[1]) if match else None


def year_of(text: str) -> int | None:
    year = whole_number(re.sub(r"^([12])[., \xa0](?=[0-9]{3}\b)", r"\1", text))
    return year if year is not None and FIRST_YEAR <= year <= LAST_YEAR else None


def calendar_day(year: int, month: int, day: int) -> datetime:
    if FIRST_YEAR <= year <= LAST_YEAR:
        try:
            return datetime(year, month, day)
        except ValueError:
            pass
    raise CellError(f"year {year}, month {month}, day {day} is not a date: correct it")


@lru_cache(maxsize=4096)
def time_of_day(text: str) -> timedelta:
    """The time since midnight, from 07:00, 7:00 p. m., 24:00, 7 or Excel's fraction of a day."""
    if clock := re.fullmatch(_CLOCK, fold(text)):
        hours, minutes, seconds = (int(part or 0) for part in clock.groups()[:3])
        if clock[4] and hours <= 12:
            hours = hours % 12 + (12 if clock[4] == "p" else 0)
        time = timedelta(hours=hours, minutes=minutes, seconds=seconds)
        if max(minutes, seconds) < 60 and time <= timedelta(days=1):
            return timedelta(minutes=round(time.total_seconds() / 60))
    elif (hour := whole_number(text)) is not None and hour <= 24:
        return timedelta(hours=hour)
    elif re.fullmatch(r"0[.,][0-9]+", text):
        return timedelta(minutes=round(float(text.replace(",", ".")) * 1440))
    raise CellError(f"{shown(text)} is not a time of day: write it like 07:00")


def date_order(texts: Sequence[str], stated: DateOrder | None = None) -> DateOrder | None:
    """The order that a column of dates proves. `stated` counts only where it is left open."""
    found = [match for text in texts if (match := _YEAR_LAST.match(text))]
    parts = [tuple(map(int, match.groups())) for match in found]
    changes = [sum(a[i] != b[i] for a, b in pairwise(parts)) for i in range(3)]
    if any(len(match[3]) == 2 for match in found) and changes[2] > changes[0]:
        return stated  # 24/01/31 may be year first
    for first, second, _ in parts:
        if max(first, second) > 12 >= min(first, second):
            return DateOrder.DAY_FIRST if first > 12 else DateOrder.MONTH_FIRST
    return stated


def may_be_swapped(texts: Sequence[str]) -> bool:
    """Whether Excel may have read a column in the wrong order, and left days past 12 as text."""
    converted = [match for text in texts if (match := _YEAR_FIRST.match(text))]
    return (
        bool(converted)
        and all(int(match[3] or 0) <= 12 for match in converted)
        and any(_YEAR_LAST.match(text) for text in texts)
    )


def stamp(text: str, order: DateOrder | None = None) -> Stamp:
    """A date or month, with its time if it has one: ISO, in figures, in words or Excel's serial."""
    plain = (text.lower() if text.isascii() else fold(text)).removeprefix("'")
    if re.fullmatch(r"[0-9]{5}(?:[.,][0-9]+)?", plain):
        minutes = round(float(plain.replace(",", ".")) * 1440)
        return Stamp(_EXCEL_EPOCH + timedelta(minutes=minutes))
    clock = _TIME.search(plain)
    year, month, day = _date_parts(plain[: clock.start()] if clock else plain, text, order)
    try:
        at = calendar_day(year, month, 1 if day is None else day)
    except CellError:
        read = f" when read {order}, as the other rows are" if order else ""
        raise CellError(f"{shown(text)} is not a date{read}: correct it") from None
    if clock:
        at = _in_peru(at + time_of_day(clock[1]), clock[6])
    return Stamp(at, day is not None)


def is_date(text: str) -> bool:
    """Whether a text is a date in either order."""
    for order in DateOrder:
        with suppress(CellError):
            stamp(text, order)
            return True
    return False


def has_zone(text: str) -> bool:
    clock = _TIME.search(fold(text))
    return bool(clock and clock[6])


def _in_peru(at: datetime, zone: str | None) -> datetime:
    if zone is None:
        return at
    try:
        offset = datetime.strptime("Z" if zone.isalpha() else zone, "%z").tzinfo
    except ValueError:
        raise CellError(f"{zone!r} is not a time zone: write it like -05:00") from None
    return at.replace(tzinfo=offset).astimezone(PERU_TIME).replace(tzinfo=None)


def _date_parts(plain: str, text: str, order: DateOrder | None) -> tuple[int, int, int | None]:
    if match := _YEAR_FIRST.fullmatch(plain) or re.fullmatch(
        r"([0-9]{4})([0-9]{2})([0-9]{2})?", plain
    ):
        return int(match[1]), int(match[2]), int(match[3]) if match[3] else None
    if match := _YEAR_LAST.fullmatch(plain):
        first, second = int(match[1]), int(match[2])
        if order is None and (first != second or len(match[3]) == 2):
            raise CellError(
                f"the dates do not show whether {shown(text)} has the day or the month first: "
                "give --date-order day-first or --date-order month-first"
            )
        day, month = (second, first) if order is DateOrder.MONTH_FIRST else (first, second)
        return _full_year(match[3]), month, day
    if match := re.fullmatch(r"([0-9]{1,2})[-/]([0-9]{4})", plain):
        return int(match[2]), int(match[1]), None
    if parts := _worded(plain):
        return parts
    raise CellError(f"{shown(text)} is not a date: write it like 2024-01-31")


def _worded(plain: str) -> tuple[int, int, int | None] | None:
    words = re.findall(r"[a-z]+|[0-9]+", _FILLERS.sub(" ", plain))
    months = [month_named(word) for word in words if word.isalpha()]
    figures = [word for word in words if word.isdigit()]
    if len(months) != 1 or months[0] is None:
        return None
    match [len(figure) for figure in figures]:
        case [4]:
            return int(figures[0]), months[0], None
        case [4, 1 | 2]:
            return int(figures[0]), months[0], int(figures[1])
        case [1 | 2, 2 | 4]:
            return _full_year(figures[1]), months[0], int(figures[0])
    return None


def _full_year(figures: str) -> int:
    """A year of two figures is the latest that is not in the future."""
    if len(figures) == 4:
        return int(figures)
    this_year = peru_now().year
    return this_year - (this_year - int(figures)) % 100
