"""Tables with a row for each time, and a column for each station, variable or duration."""

import re
from collections import defaultdict
from dataclasses import replace
from typing import NamedTuple

from hydrodb.readers.blocks import Block
from hydrodb.readers.cells import CellError, is_number, number, shown
from hydrodb.readers.dates import whole_number
from hydrodb.readers.gather import Gatherer, Target
from hydrodb.readers.records import StationInfo
from hydrodb.readers.rowkeys import Subject, row_times, subjects
from hydrodb.readers.table import Row
from hydrodb.readers.titles import station_named, station_of_label
from hydrodb.readers.values import is_reading, reading
from hydrodb.readers.wording import (
    DAY_MIN,
    Role,
    Said,
    Step,
    duration_in,
    is_summary,
    minutes_in,
    role_of,
    said_by,
    said_within,
    unexplained,
    words,
)
from hydrodb.vocabulary import Quantity

NO_RAIN = "table without rain"
_FULL_YEAR = {"d": (330, "days"), "m": (11, "months")}  # by the first letter of the header


class _Column(NamedTuple):
    position: int
    words: str  # what its header says of the quantity
    station: StationInfo | None = None
    duration_min: int | None = None


def names_its_values(block: Block) -> bool:
    """Whether a header says outright that the table holds rain or flow."""
    saids = map(said_by, block.header.cells)
    return bool(block.months) or any(said.rain or said.flow for said in saids)


def read_by_row(block: Block, gatherer: Gatherer) -> str:
    """Gather a table's readings, and name its layout."""
    columns = _value_columns(block, gatherer)
    saids = [said_within(column.words, block.heading) for column in columns]
    if not columns or all(said.other and not said.rain for said in saids):
        headers = ", ".join(filter(None, block.header.cells))[:200]
        gatherer.note(f"skipped a table with no rain column: {block.heading or headers}"[:250])
        return NO_RAIN
    if all(said.flow for said in saids) and Role.HOUR in block.roles:
        gatherer.note("flows by the hour are skipped: only monthly and annual peaks are kept")
        return NO_RAIN
    times, step = row_times(block, saids[0], gatherer.options)
    mark = gatherer.decimal_mark(block, [column.position for column in columns])
    groups = defaultdict(list)
    for row, at, subject in zip(block.rows, times, subjects(block, gatherer), strict=True):
        if subject:
            groups[subject].append((at, row))
    for column in columns:
        for subject, rows in groups.items():
            if aim := _target(block, gatherer, column, subject, step):
                cells = (
                    (at, row.cell(column.position) or _blank(block, row), row) for at, row in rows
                )
                gatherer.add(block, aim[0], cells, mark, aim[1])
    if step is Step.YEAR:
        _check_depths(block, columns, saids[0], mark)
        _note_short_years(block, gatherer)
    return f"one row per {step.name.lower()}"


def _blank(block: Block, row: Row) -> str:
    """What an empty cell stands for: a trace where the row's flag says so."""
    return "T" if words(row.cell(block.roles.get(Role.FLAG))) in ("trace", "traza", "t") else ""


def _value_columns(block: Block, gatherer: Gatherer) -> list[_Column]:
    """The columns named as rain or flow. Failing those, one for each duration or station."""
    free = {c: name for c, name in enumerate(block.header.cells) if name and not role_of(name)}
    if durations := _duration_columns(block, free):
        return durations
    measures = {c: name for c, name in free.items() if not said_by(name).other}
    measured = {c: n for c, n in measures.items() if said_by(n).rain or said_by(n).flow}
    for name in measured.values():
        if re.fullmatch(r"(0?7|13|19)( 00)?", re.sub(r"[^\d ]", "", words(name)).strip()):
            raise block.refusal(
                f"{shown(name)} is one of two readings a day: add the 19:00 reading to the next "
                "morning's, in one column"
            )
    plain = {c: name for c, name in measures.items() if not unexplained(name)}
    others = {c: name for c, name in measures.items() if c not in plain and _holds_values(block, c)}
    # Beside columns of stations, a bare Total or Promedio (mm) sums them up.
    bare = {c for c, name in plain.items() if is_summary(name) and len(words(name).split()) < 3}
    chosen = {c: n for c, n in plain.items() if c not in bare and (c in measured or not measured)}
    if not chosen and not others and (len(plain) == 1 or measured):
        chosen = {c: name for c, name in plain.items() if c in measured or not measured}
    if chosen:
        if others.keys() & measured.keys() or (others and len(measures) == len(free)):
            gatherer.note("columns not read: " + ", ".join(others.values())[:200])
        return [_Column(column, name) for column, name in chosen.items()]
    # Among other variables, or beside the word itself, only a column named as rain is rain.
    if len(measures) < len(free) or any("precip" in words(name) for name in others.values()):
        if unread := [name for c, name in others.items() if c not in measured]:
            gatherer.note("columns not read: " + ", ".join(unread)[:200])
        others = {c: name for c, name in others.items() if c in measured}
    return _station_columns(block, others)


def _holds_values(block: Block, column: int) -> bool:
    filled = {row.cell(column) for row in block.rows} - {""}
    return any(map(is_reading, filled))


def _station_columns(block: Block, names: dict[int, str]) -> list[_Column]:
    title = block.title.station
    has_station = title.name or title.codes or {Role.NAME, Role.CODE} & block.roles.keys()
    if len(names) == 1 and (has_station or any(said_by(name).rain for name in names.values())):
        return [_Column(column, name) for column, name in names.items()]
    if names and {Role.NAME, Role.CODE} & block.roles.keys():
        raise block.refusal("no one column is named as the rain: head it 'Precipitación (mm)'")
    columns = []
    for column, name in names.items():
        if is_number(name) and len(name) < 3:
            raise block.refusal(
                f"the header {shown(name)} is not a station, a month or a duration: "
                "write it like Julcán, Ene or 30 min"
            )
        said = said_by(name)
        station = station_named(name)
        if said.rain or said.flow:
            station = replace(station, name=station_of_label(station.name or "").name)
        columns.append(_Column(column, name if said.rain or said.flow else "", station))
    return columns


def _duration_columns(block: Block, free: dict[int, str]) -> list[_Column]:
    if Role.YEAR not in block.roles or Role.MONTH in block.roles:
        return []
    unit = re.search(r"(?:duracion(?:es)?|duration)(?: en| in)? (\w+)", words(block.heading))
    unit_min = minutes_in(unit[1]) if unit else None
    columns = []
    for column, name in free.items():
        minutes = duration_in(name)
        if minutes is None and unit_min and is_number(name):
            minutes = round(min(number(name, "."), 1e6) * unit_min)
        if minutes is not None:
            columns.append(_Column(column, name, duration_min=minutes))
    return columns if len({column.duration_min for column in columns}) > 1 else []


def _target(
    block: Block, gatherer: Gatherer, column: _Column, subject: Subject, step: Step
) -> tuple[Target, float] | None:
    """The series of a column's cells, and the factor that makes them depths."""
    said = said_within(f"{column.words} {subject.variable}".strip(), block.heading)
    by_duration = column.duration_min is not None or Role.DURATION in block.roles
    if by_duration and step is not Step.YEAR:
        raise block.refusal("durations are read only as annual maxima, with a row a year")
    if by_duration and not said.flow and not said.other:
        said = replace(said, rain=True, maximum=True, mean=False)
    quantity = gatherer.quantity(block, said, step)
    if quantity is None:
        return None
    target = Target(column.station or subject.station, quantity)
    if quantity is not Quantity.ANNUAL_MAX:
        return target, 1
    with block.at(block.header):
        minutes = _duration_min(block, column, subject, said)
    fixed_day = re.search(
        r"\b(fixed|fij[ao]|1 dia|1 day)\b", words(f"{subject.window} {said.text}")
    )
    is_daily = minutes == DAY_MIN and (fixed_day or not by_duration)
    if said.intensity and not minutes:
        raise block.refusal("an intensity needs its duration: head the column like '60 min'")
    target = target._replace(duration_min=0 if is_daily else minutes)
    return target, minutes / 60 if said.intensity else 1


def _duration_min(block: Block, column: _Column, subject: Subject, said: Said) -> int:
    minutes = column.duration_min
    if Role.DURATION in block.roles:
        unit_min = minutes_in(block.header.cell(block.roles[Role.DURATION]))
        minutes = duration_in(subject.duration)
        if minutes is None and unit_min and is_number(subject.duration):
            minutes = round(max(0, min(number(subject.duration, "."), 1e6)) * unit_min)
        if minutes is None:
            raise CellError(f"the duration {shown(subject.duration)} needs a unit, like 30 min")
    elif minutes is None:
        return duration_in(said.text) or 0
    if not 0 < minutes <= 30 * DAY_MIN:
        raise CellError(f"{minutes} minutes is not the duration of a storm: correct it")
    return minutes


def _check_depths(block: Block, columns: list[_Column], said: Said, mark: str | None) -> None:
    """Refuse intensities that are not labelled so: depth grows with duration, and they fall."""
    timed = sorted((c.duration_min, c.position) for c in columns if c.duration_min)
    if not timed or said.intensity:
        return
    first, last = timed[0][1], timed[-1][1]
    falls = sum(
        reading(row.cell(first), mark).value > reading(row.cell(last), mark).value
        for row in block.rows
    )
    if falls > len(block.rows) / 2:
        raise block.refusal(
            "the values fall as the duration grows: if they are intensities, write "
            "'Intensidad (mm/h)' above the table"
        )


def _note_short_years(block: Block, gatherer: Gatherer) -> None:
    if Role.COVERAGE not in block.roles:
        return
    header = block.header.cell(block.roles[Role.COVERAGE])
    full, unit = _FULL_YEAR[words(header)[0]]
    counts = map(whole_number, block.column(Role.COVERAGE))
    short = {
        (block.sheet.name, row.line): f"{count} {unit}"
        for row, count in zip(block.rows, counts, strict=True)
        if count is not None and count < full
    }
    gatherer.short_years |= short
    if short:
        gatherer.note(
            f"{len(short)} years have {header} under {full}, so their maxima may be too low"
        )
