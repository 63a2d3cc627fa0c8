"""Readings as arrays: judging a file's, and comparing them with the current ones."""

from dataclasses import dataclass
from datetime import datetime

import numpy as np
from numpy.typing import NDArray
from sqlalchemy import Connection

from hydrodb.archive.importing.bulk import POSTGRES_EPOCH
from hydrodb.archive.series import SeriesKey
from hydrodb.db.connection import driver
from hydrodb.db.tables.records import Flag
from hydrodb.hydrology.screening_readings import impossible
from hydrodb.hydrology.summaries import Times
from hydrodb.readers.records import Mark, Series

# An array of READING is in time order and has each time once. A coded reading's value is NaN.
READING = np.dtype([("at", "M8[s]"), ("value", "f8"), ("flag", "i2"), ("line", "i4")])
ReadingArray = NDArray[np.void]
Mask = NDArray[np.bool_]
Span = tuple[np.datetime64, np.datetime64]

# Sources write 29.4 as 29.400000000000002, which is no revision.
_DECIMALS = 6
_SENT = np.dtype([("at", ">i8"), ("value", ">f8"), ("flag", ">i2"), ("line", ">i4")])


@dataclass(frozen=True)
class Comparison:
    """What each offered reading is to the current one at its time. One mask holds for each."""

    new: Mask
    unchanged: Mask
    revised: Mask
    outranked: Mask  # unusable, where a usable reading stands


def usable(array: ReadingArray) -> Mask:
    return np.asarray(array["flag"] <= Flag.TRACE)


def judge(series: Series, now: datetime) -> ReadingArray:
    """A file's readings with their flags, less the missing cells."""
    judged = np.empty(len(series.times), READING)
    judged["at"], judged["line"] = series.times, series.lines
    with np.errstate(over="ignore"):
        judged["value"] = series.values.round(_DECIMALS) + 0.0  # the sum turns -0.0 into 0.0
    judged["flag"] = np.select(
        [
            series.marks == Mark.CODED,
            impossible(series.quantity, series.duration_min, series.values),
            series.times > np.datetime64(now),
            series.marks == Mark.TRACE,
        ],
        [Flag.CODED, Flag.IMPOSSIBLE, Flag.FUTURE, Flag.TRACE],
        Flag.OK,
    )
    return judged.compress(series.marks != Mark.MISSING)


def load_current(
    connection: Connection, station_id: int, key: SeriesKey, span: Span
) -> ReadingArray:
    """The current readings within a span, ends included, usable or not."""
    # One string of bytes is many times quicker to fetch than a row for each reading.
    cursor = driver(connection).execute(
        """
        SELECT coalesce(string_agg(timestamp_send(at) || float8send(coalesce(value, 'NaN'))
            || int2send(flag) || int4send(line), ''), '')
        FROM archive.current_readings
        WHERE station_id = %s AND quantity = %s AND duration_min = %s
            AND at BETWEEN %s::timestamp AND %s::timestamp
        """,
        [station_id, key.quantity.value, key.duration_min, str(span[0]), str(span[1])],
        binary=True,
    )
    sent = np.frombuffer(cursor.fetchall()[0][0], _SENT)
    current = np.empty(len(sent), READING)
    current["at"] = POSTGRES_EPOCH + sent["at"].astype("m8[us]")
    for name in ("value", "flag", "line"):
        current[name] = sent[name]
    return current[np.argsort(current["at"], kind="stable")]


def compare(current: ReadingArray, offered: ReadingArray) -> Comparison:
    if not len(current):
        none = np.zeros(len(offered), bool)
        return Comparison(~none, none, none, none)
    standing = current[np.searchsorted(current["at"], offered["at"]).clip(max=len(current) - 1)]
    known = standing["at"] == offered["at"]
    same = (standing["flag"] == offered["flag"]) & (
        (standing["value"] == offered["value"]) | (offered["flag"] == Flag.CODED)
    )
    outranked = known & usable(standing) & ~usable(offered)
    return Comparison(~known, known & same, known & ~same & ~outranked, outranked)


def overlay(current: ReadingArray, winners: ReadingArray) -> ReadingArray:
    """The current readings once `winners` have taken their places."""
    if not len(current):
        return winners
    both = np.concatenate([winners, current])
    return both[np.unique(both["at"], return_index=True)[1]]


def differing_times(before: ReadingArray, after: ReadingArray) -> Times:
    if not len(before):
        return after["at"].copy()
    came = after["at"][~compare(before, after).unchanged]
    went = before["at"][compare(after, before).new]
    return np.sort(np.concatenate([came, went]))
