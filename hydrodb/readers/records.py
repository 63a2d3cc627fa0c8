"""What every reader returns, whatever the layout."""

from dataclasses import dataclass, field
from enum import IntEnum

import numpy as np
from numpy.typing import NDArray

from hydrodb.vocabulary import DateOrder, Quantity, Region, StationKind


class Mark(IntEnum):
    """What a cell held. Missing, trace and zero are three things."""

    VALUE = 0
    TRACE = 1  # the value is 0
    MISSING = 2  # the value is NaN
    CODED = 3  # a code such as -888 whose meaning is a guess: the value is NaN, the text is kept


@dataclass(frozen=True)
class ReadOptions:
    """What the user says where a file does not."""

    quantity: Quantity | None = None
    date_order: DateOrder | None = None
    decimal_mark: str | None = None
    gridded: bool | None = None


@dataclass(frozen=True)
class StationInfo:
    """What a file says about a station. Codes are normalised, and the first is the preferred."""

    codes: tuple[str, ...] = ()
    name: str | None = None
    kind: StationKind | None = None
    latitude: float | None = None
    longitude: float | None = None
    altitude_m: float | None = None
    department: str | None = None
    operator: str | None = None
    subzone: str | None = None
    n: float | None = None
    region: Region | None = None
    name_is_guess: bool = False  # made from a file's or sheet's name, or from a loose title


@dataclass(frozen=True)
class Series:
    """One station's readings of one quantity, in time order, with each time once.

    Times are Peru time: the end of an hour, or midnight of a day, of a month's first day or of
    a year's first day. `duration_min` is the window of sliding annual maxima, else 0.
    """

    station: StationInfo
    quantity: Quantity
    times: NDArray[np.datetime64]  # datetime64[s]
    values: NDArray[np.float64]
    marks: NDArray[np.uint8]
    lines: NDArray[np.int32]  # line, sheet row or JSON item, counted from 1
    texts: dict[int, str] = field(default_factory=dict)  # of CODED cells, by position
    duration_min: int = 0
    sheet: str | None = None
    short_years: dict[int, str] = field(default_factory=dict)  # such as "8 days", by position


@dataclass(frozen=True)
class RejectedRow:
    """A row that a known fault of the source has spoilt, in a file that is otherwise sound."""

    line: int
    cause: str


@dataclass(frozen=True)
class Contents:
    """Everything read from one file. With no series and no stations, the notes say why."""

    layout: str
    series: list[Series] = field(default_factory=list)
    stations: list[StationInfo] = field(default_factory=list)  # of a catalogue
    rejected: list[RejectedRow] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    cut_short: bool = False
