"""Gathers the cells that the layouts pick out into series, with each time once."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import replace
from datetime import datetime, timedelta
from typing import NamedTuple

import numpy as np

from hydrodb.readers.blocks import Block
from hydrodb.readers.cells import CellError, StoredNumber, decimal_mark, shown
from hydrodb.readers.records import Mark, ReadOptions, Series, StationInfo
from hydrodb.readers.table import Row
from hydrodb.readers.titles import station_of_label
from hydrodb.readers.values import TRACE_CODE_MM, Reading, reading
from hydrodb.readers.wording import (
    DAY_MIN,
    Said,
    Step,
    duration_in,
    names_gridded_product,
    quantity_of,
    said_by,
    words,
)
from hydrodb.vocabulary import Quantity, StationKind, fold

_FEWEST_WET_VALUES = 20
# numpy converts whole seconds many times faster than it converts datetimes.
_EPOCH, _SECOND = datetime(1970, 1, 1), timedelta(seconds=1)


class Target(NamedTuple):
    """The series that a cell belongs to."""

    station: StationInfo
    quantity: Quantity
    duration_min: int = 0


Cell = tuple[datetime, str, Row]


class _Entry(NamedTuple):
    reading: Reading
    line: int
    sheet: str | None


class Gatherer:
    """The readings and notes of one file."""

    def __init__(
        self, name: str, options: ReadOptions, station: StationInfo, *, from_senamhi: bool = False
    ) -> None:
        """`station` is what the file's name gives. SENAMHI's own layouts are surely of gauges."""
        self.options = options
        self.notes: list[str] = []
        self.short_years: dict[tuple[str | None, int], str] = {}  # by sheet and line
        self._name = name
        self._file_station = station
        self._from_senamhi = from_senamhi
        self._names_product = names_gridded_product(name)
        self._targets: dict[tuple[object, ...], Target] = {}
        self._entries: dict[Target, dict[datetime, _Entry]] = defaultdict(dict)

    def note(self, *texts: str) -> None:
        self.notes += [text for text in texts if text not in self.notes]

    def quantity(self, block: Block, said: Said, step: Step) -> Quantity | None:
        """The quantity that the words and the options give. None, with a note, if not kept."""
        stated = self.options.quantity
        with block.at(block.header):
            quantity = quantity_of(said, step, stated)
        if quantity is None:
            self.note(f"{shown(said.text)} is skipped: it is not rain or peak flow that is kept")
        elif step is Step.MONTH and (
            said.intensity or duration_in(said.text) not in (None, DAY_MIN)
        ):
            raise block.refusal(
                f"{shown(said.text)} is not a depth in 24 hours: other durations are read only "
                "as annual maxima, with a row a year"
            )
        elif not said.rain and stated is None and step in (Step.DAY, Step.HOUR):
            if said_by(self._name).flow or said_by(self._name).other:
                raise block.refusal(
                    "the file's name suggests that this is not rain: "
                    f"if it is, give --quantity {quantity}"
                )
            self.note(f"the file does not name its variable, which is read as {quantity} rain")
        return quantity

    def station(self, block: Block) -> StationInfo:
        """The station of a table that names none in its rows or columns."""
        if block.title.unplaced:
            raise block.refusal(
                "it is not clear whose table this is: write 'Estación: NAME' above each table"
            )
        station = block.title.station
        if (
            station.name
            and not station.codes
            and f" {words(station.name)} " in f" {words(self._name)} "
        ):
            return replace(station, codes=self._file_station.codes)  # as in 47278214_CHOSICA.xlsx
        if station.codes or station.name:
            return station
        guess = self._file_station
        if not guess.codes and (tab := station_of_label(block.sheet.name or "")).name:
            guess = tab
        return replace(
            station, codes=guess.codes, name=guess.name, name_is_guess=guess.name_is_guess
        )

    def decimal_mark(self, block: Block, columns: Iterable[int]) -> str | None:
        texts = [row.cell(column) for column in columns for row in block.rows]
        # Where commas separate the cells, a bare 1.234 was written with a decimal point.
        implied = "." if block.sheet.separator == "," or self._from_senamhi else None
        return decimal_mark(texts, self.options.decimal_mark or implied)

    def add(
        self,
        block: Block,
        target: Target,
        cells: Iterable[Cell],
        mark: str | None,
        scale: float = 1,
    ) -> None:
        """Read cells into a series. `scale` turns an intensity into a depth."""
        heading = f"{block.title.text} {block.title.source} {' '.join(block.header.cells)}"
        is_station = fold(target.station.name or "") == "pisco" or "pisco" in map(
            fold, block.header.cells
        )
        self._names_product |= names_gridded_product(heading) and not is_station
        station = target.station
        identity = (station.codes or fold(station.name or ""), *target[1:])
        entries = self._entries[self._targets.setdefault(identity, target)]
        known: dict[tuple[str, bool], Reading] = {}
        for at, text, row in cells:
            key = (text, isinstance(text, StoredNumber))
            if key not in known:
                try:
                    found = reading(text, mark)
                except CellError as error:
                    raise block.refusal(str(error), row) from None
                known[key] = found._replace(value=found.value * scale)
            entry = _Entry(known[key], row.line, block.sheet.name)
            earlier = entries.setdefault(at, entry)
            if earlier.reading.mark is Mark.MISSING and entry.reading.mark is not Mark.MISSING:
                entries[at] = entry
            elif earlier is not entry and _differ(earlier.reading, entry.reading):
                raise block.refusal(_conflict(at, earlier, entry), row)

    def series(self) -> list[Series]:
        found = [
            series
            for target, entries in self._entries.items()
            for series in _series_by_sheet(target, entries)
        ]
        gridded = self._is_gridded(found)
        return [self._finished(series, gridded) for series in found]

    def _is_gridded(self, found: list[Series]) -> bool:
        if self._from_senamhi or all(series.quantity.is_flow for series in found):
            return False
        if self.options.gridded is not None:
            return self.options.gridded
        if self._names_product:
            reason = "the file names a gridded product"
        elif _are_finer_than_a_gauge(found):
            reason = "the values are finer than the 0.1 mm to which a gauge is read"
        else:
            return False
        self.note(f"taken as gridded estimates, because {reason}: if they are not, give --gauges")
        return True

    def _finished(self, series: Series, gridded: bool) -> Series:
        kind = series.station.kind
        if series.quantity.is_flow:
            kind = StationKind.FLOW
        elif gridded:
            kind = StationKind.GRIDDED
        elif series.quantity is Quantity.HOURLY:
            kind = StationKind.AUTOMATIC
        elif series.quantity is Quantity.DAILY and (self._from_senamhi or series.station.codes):
            kind = StationKind.CONVENTIONAL
            # Tables pasted together from the historical files keep their code for a trace.
            trace = series.values == TRACE_CODE_MM
            series.values[trace], series.marks[trace] = 0.0, Mark.TRACE
        places = enumerate(series.lines.tolist() if self.short_years else ())
        short = {i: s for i, line in places if (s := self.short_years.get((series.sheet, line)))}
        return replace(series, station=replace(series.station, kind=kind), short_years=short)


def _differ(earlier: Reading, later: Reading) -> bool:
    if later.mark is Mark.MISSING:
        return False
    if later.mark is Mark.CODED:
        return earlier.text != later.text
    return earlier[:2] != later[:2]


def _conflict(at: datetime, earlier: _Entry, later: _Entry) -> str:
    sheet = f"sheet {earlier.sheet!r}, " if earlier.sheet != later.sheet else ""
    when = f"{at:%Y-%m-%d %H:%M}".removesuffix(" 00:00")
    return (
        f"{when} has {shown(later.reading.text)} here and {shown(earlier.reading.text)} at "
        f"{sheet}line {earlier.line}: keep one, or name the station of each"
    )


def _series_by_sheet(target: Target, entries: dict[datetime, _Entry]) -> Iterable[Series]:
    by_sheet = defaultdict(list)
    for at in sorted(entries):
        by_sheet[entries[at].sheet].append(at)
    for sheet, times in by_sheet.items():
        readings = [entries[at].reading for at in times]
        yield Series(
            station=target.station,
            quantity=target.quantity,
            times=np.array([(at - _EPOCH) // _SECOND for at in times], dtype="datetime64[s]"),
            values=np.array([found.value for found in readings], dtype=np.float64),
            marks=np.array([found.mark for found in readings], dtype=np.uint8),
            lines=np.array([entries[at].line for at in times], dtype=np.int32),
            texts={i: str(r.text) for i, r in enumerate(readings) if r.mark is Mark.CODED},
            duration_min=target.duration_min,
            sheet=sheet,
        )


def _are_finer_than_a_gauge(found: list[Series]) -> bool:
    """Whether most wet days or months have hundredths. Recorders and adjusted maxima may."""
    read_by_eye = (Quantity.DAILY, Quantity.MONTHLY_MAX, Quantity.MONTHLY_TOTAL)
    values = np.concatenate([[], *(s.values for s in found if s.quantity in read_by_eye)])
    tenths = values[(values >= 0.1) & (values < 1e4)] * 10
    finer = np.abs(tenths - np.round(tenths)) > 0.01
    return len(tenths) >= _FEWEST_WET_VALUES and bool(finer.mean() > 0.7)
