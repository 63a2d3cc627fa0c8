"""Turns the readings of a JSON reply into a series."""

from collections.abc import Iterable
from datetime import datetime
from typing import NamedTuple

import numpy as np

from hydrodb.readers.json_text import unexpected
from hydrodb.readers.records import Mark, Series, StationInfo
from hydrodb.readers.values import Reading
from hydrodb.vocabulary import Quantity


class Item(NamedTuple):
    """A reading, its moment in Peru time, and its place in the reply's list."""

    at: datetime
    reading: Reading
    line: int


def series_of(station: StationInfo, quantity: Quantity, items: Iterable[Item]) -> Series:
    """Items in any order. A time may repeat only with the same value, or with none."""
    by_time: dict[datetime, Item] = {}
    for item in items:
        earlier = by_time.setdefault(item.at, item)
        if earlier.reading.mark is Mark.MISSING:
            by_time[item.at] = item
        elif item.reading.mark is not Mark.MISSING and item.reading.text != earlier.reading.text:
            cause = f"item {earlier.line} has another value for {item.at:%Y-%m-%d %H:%M}"
            raise unexpected(cause, item.line)
    times, readings, lines = zip(*(by_time[at] for at in sorted(by_time)), strict=True)
    return Series(
        station=station,
        quantity=quantity,
        times=np.array(times, dtype="datetime64[s]"),
        values=np.array([found.value for found in readings], dtype=np.float64),
        marks=np.array([found.mark for found in readings], dtype=np.uint8),
        lines=np.array(lines, dtype=np.int32),
        texts={i: found.text for i, found in enumerate(readings) if found.mark is Mark.CODED},
    )


def depth_text(depth_mm: float | None) -> str:
    """A JSON number as a cell would hold it, without the noise of 29.400000000000002."""
    return "" if depth_mm is None else repr(round(depth_mm, 6) + 0.0)
