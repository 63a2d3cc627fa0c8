"""The columns that say what a row is about: its station and variable, and its time."""

import calendar
import re
from collections.abc import Sequence
from datetime import datetime, timedelta
from itertools import pairwise
from typing import NamedTuple

from hydrodb.readers import dates
from hydrodb.readers.blocks import Block
from hydrodb.readers.cells import CellError, shown
from hydrodb.readers.gather import Gatherer
from hydrodb.readers.records import ReadOptions, StationInfo
from hydrodb.readers.titles import station_from
from hydrodb.readers.wording import Role, Said, Step, words
from hydrodb.vocabulary import PERU_TIME, Quantity

_STATION_FIELDS = {
    "name": Role.NAME,
    "code": Role.CODE,
    "latitude": Role.LATITUDE,
    "longitude": Role.LONGITUDE,
    "altitude": Role.ALTITUDE,
}
_SUBJECT_ROLES = (
    *_STATION_FIELDS.values(),
    Role.VARIABLE,
    Role.UNIT,
    Role.DURATION,
    Role.WINDOW,
    Role.FLAG,
)
_ZONED_MIDNIGHT = re.compile(r"[T ]00:00(:00(\.0+)?)? ?(Z|UTC|\+00:?00)$")
_HOUR = timedelta(hours=1)


class Subject(NamedTuple):
    station: StationInfo
    variable: str
    duration: str
    window: str


def subjects(block: Block, gatherer: Gatherer) -> list[Subject | None]:
    """What each row is about, or None for a row that the file itself flags as a copy."""
    stations: dict[tuple[str, ...], StationInfo] = {}
    found: list[Subject | None] = []
    station, previous, subject = None, None, None
    columns = zip(*map(block.column, _SUBJECT_ROLES), strict=True)
    for row, cells in zip(block.rows, columns, strict=True):
        if cells != previous:
            previous, fields = cells, cells[: len(_STATION_FIELDS)]
            variable, unit, duration, window, flag = cells[len(_STATION_FIELDS) :]
            if any(fields[:2]) and fields not in stations:
                written = dict(zip(_STATION_FIELDS, fields, strict=True))
                with block.at(row):
                    stations[fields], notes = station_from(written)
                gatherer.note(*notes)
            # A blank repeats the station above.
            station = stations.get(fields) or station or gatherer.station(block)
            is_copy = re.search(r"\b(copy|copia)\b", words(flag))
            variable = f"{variable} {unit}".strip()
            subject = None if is_copy else Subject(station, variable, duration, window)
        found.append(subject)
    if copies := found.count(None):
        gatherer.note(f"{copies} rows that the file flags as copies are left out")
    return found


def row_times(block: Block, said: Said, options: ReadOptions) -> tuple[list[datetime], Step]:
    """The time of each row, as series are stamped, and the step between rows."""
    roles = block.roles
    in_parts = Role.YEAR in roles and Role.MONTH in roles and Role.DAY in roles
    if Role.DATE in roles and not in_parts and (Role.YEAR not in roles or not said.maximum):
        times, step = _from_dates(block, options)
    else:
        times, step = _from_parts(block)
    if step is Step.DAY:
        times = _with_hours(block, times)
        step = _step_shown(times, said, options.quantity)
    elif step is Step.MONTH and not said.total:
        step = _months_or_years(block, times, options.quantity)
    if step is Step.HOUR:
        return _checked_hours(block, times), step
    return [
        datetime(at.year, 1 if step is Step.YEAR else at.month, at.day if step is Step.DAY else 1)
        for at in times
    ], step


def _from_dates(block: Block, options: ReadOptions) -> tuple[list[datetime], Step]:
    has_hours = Role.HOUR in block.roles
    texts = block.filled_down(Role.DATE) if has_hours else block.column(Role.DATE)
    if all(map(_ZONED_MIDNIGHT.search, texts)):  # how programs export a plain date
        texts = [_ZONED_MIDNIGHT.sub("", text) for text in texts]
    if all(map(dates.year_of, texts)):
        return [datetime(dates.year_of(text) or 0, 1, 1) for text in texts], Step.YEAR
    order = dates.date_order(texts, options.date_order)
    known: dict[str, dates.Stamp] = {}
    for row, text in zip(block.rows, texts, strict=True):
        if text not in known:
            with block.at(row):
                known[text] = dates.stamp(text, order)
                if known[text].has_day != known[texts[0]].has_day:
                    raise CellError(f"{shown(text)} mixes days with whole months: correct it")
    times = [known[text].at for text in texts]
    if dates.may_be_swapped(texts) and sorted(times) not in (times, times[::-1]):
        raise block.refusal(
            "some dates are text and the rest are out of order, as when Excel swaps day and "
            "month: import the file from which this one was made"
        )
    return times, Step.DAY if known[texts[0]].has_day else Step.MONTH


def _from_parts(block: Block) -> tuple[list[datetime], Step]:
    has_month = Role.MONTH in block.roles
    has_day = Role.DAY in block.roles
    if has_day and not has_month:
        raise block.refusal("there is a column of days but none of months: add one headed Mes")
    years = block.filled_down(Role.YEAR) if has_month else block.column(Role.YEAR)
    months = block.filled_down(Role.MONTH) if has_day else block.column(Role.MONTH)
    known: dict[tuple[str, str, str], datetime] = {}
    parts = list(zip(years, months, block.column(Role.DAY), strict=True))
    for row, (year, month, day) in zip(block.rows, parts, strict=True):
        if (year, month, day) not in known:
            with block.at(row):
                known[year, month, day] = dates.calendar_day(
                    _part(dates.year_of(year), year, "year"),
                    _part(dates.whole_number(month) or dates.month_named(month), month, "month")
                    if has_month
                    else 1,
                    _part(dates.whole_number(day), day, "day") if has_day else 1,
                )
    step = Step.DAY if has_day else Step.MONTH if has_month else Step.YEAR
    return [known[key] for key in parts], step


def _part(value: int | None, text: str, what: str) -> int:
    if value is None:
        raise CellError(f"{shown(text)} is not a {what}: correct it")
    return value


def _with_hours(block: Block, days: list[datetime]) -> list[datetime]:
    times = days
    if Role.HOUR in block.roles:
        times = []
        for row, day, text in zip(block.rows, days, block.column(Role.HOUR), strict=True):
            with block.at(row):
                times.append(day.replace(hour=0, minute=0) + dates.time_of_day(text))
    return times


def _step_shown(times: Sequence[datetime], said: Said, stated: Quantity | None) -> Step:
    """The step of dated rows. Months and years are often dated by their first or last day."""
    if len({at.time() for at in times}) > 1 or (said.intensity and not said.daily):
        return Step.HOUR
    days = set(times)
    if len(days) == 1 and (stated is Quantity.HOURLY or times[0].hour):
        return Step.DAY if stated is Quantity.DAILY or said.daily else Step.HOUR
    if stated is Quantity.DAILY or (said.daily and not said.maximum):
        return Step.DAY
    at_edge = all(at.day == 1 for at in days) or all(
        at.day == calendar.monthrange(at.year, at.month)[1] for at in days
    )
    if len(days) >= (2 if at_edge else 3):
        if len({at.year for at in days}) == len(days):
            return Step.YEAR
        if len({(at.year, at.month) for at in days}) == len(days):
            return Step.MONTH
    return Step.DAY


def _months_or_years(block: Block, months: Sequence[datetime], stated: Quantity | None) -> Step:
    """One month in each year may be that of its maximum, or a few months that were mended."""
    if len({at.year for at in months}) < len(months):
        return Step.MONTH
    if stated is None and len(months) >= 3:
        raise block.refusal(
            "each year has one month. If the value is the year's maximum, give --quantity "
            "annual_max; if the month's, monthly_max (for flows, annual_ or monthly_peak_flow)"
        )
    return Step.YEAR if stated in (Quantity.ANNUAL_MAX, Quantity.ANNUAL_PEAK_FLOW) else Step.MONTH


def _checked_hours(block: Block, times: list[datetime]) -> list[datetime]:
    """Hours in Peru time. Readings at any other interval are not hourly rain."""
    for row, at in zip(block.rows, times, strict=True):
        if at.minute:
            raise block.refusal(f"{at:%H:%M} is not a whole hour: add the rain up by hours", row)
    gaps = [later - earlier for earlier, later in pairwise(sorted(set(times)))]
    if len(gaps) > 2 and min(gaps) > _HOUR:
        raise block.refusal(
            f"the readings are {min(gaps) // _HOUR} hours apart or more: add them up by rain "
            "day, from 07:00 to 07:00 of the next"
        )
    headers = (block.header.cell(block.roles.get(role)) for role in (Role.DATE, Role.HOUR))
    zoned = dates.has_zone(block.rows[0].cell(block.roles.get(Role.DATE)))
    if not zoned and any("utc" in words(header) for header in headers):
        return [at + PERU_TIME.utcoffset(None) for at in times]
    return times
