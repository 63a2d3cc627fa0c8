"""Keeping what is derived from the current readings in step with them.

An import, a retraction and a link all end the same way: the readings before are compared with the
readings after, and the summaries and flags of the months that differ are written again.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import date
from typing import Any

import numpy as np
from sqlalchemy import Connection, insert

from hydrodb.archive.importing.bulk import copy_columns
from hydrodb.archive.importing.flags import ever_flagged, write_month_flags
from hydrodb.archive.importing.readings import (
    ReadingArray,
    Span,
    differing_times,
    load_current,
    usable,
)
from hydrodb.archive.series import SeriesKey
from hydrodb.db.connection import driver
from hydrodb.db.tables.records import Flag, input_changes, monthly_summaries
from hydrodb.hydrology import screening_readings as checks
from hydrodb.hydrology.summaries import (
    SLIDING_DURATIONS_MIN,
    Times,
    months_among,
    rain_days,
    summarise,
)
from hydrodb.vocabulary import Quantity

# A reading bears on no summary and no check further from it than this.
_REACH = np.timedelta64(checks.STUCK_DAYS + 1, "D")
_UNUSABLE = {Flag.CODED: "coded", Flag.IMPOSSIBLE: "impossible", Flag.FUTURE: "future"}


@dataclass(frozen=True)
class Change:
    """A series' current readings before and after, over the `surroundings` of what changed."""

    station_id: int
    key: SeriesKey
    before: ReadingArray
    after: ReadingArray
    doubts: Sequence[checks.Finding] = ()  # what the file itself says against its readings


def surroundings(first: np.datetime64, last: np.datetime64) -> Span:
    """All that must be read to derive again every month on which these times bear."""
    start = (first - _REACH).astype("M8[M]") - _REACH
    end = (last + _REACH).astype("M8[M]") + np.timedelta64(1, "M") + _REACH
    return start.astype("M8[s]"), end.astype("M8[s]")


@contextmanager
def following(
    connection: Connection, spans: Iterable[tuple[int, SeriesKey, Span]]
) -> Iterator[None]:
    """Around a step that changes which readings are current within those spans of those series."""
    wide = [(station_id, key, surroundings(*span)) for station_id, key, span in spans]
    before = [load_current(connection, *place) for place in wide]
    yield
    changes = [
        Change(station_id, key, was, load_current(connection, station_id, key, span))
        for (station_id, key, span), was in zip(wide, before, strict=True)
    ]
    derive(connection, changes, import_id=None)


def derive(connection: Connection, changes: Sequence[Change], import_id: int | None) -> date | None:
    """Write summaries, flags and one input change a station. Returns the first day affected."""
    days: dict[int, list[date]] = defaultdict(list)
    outdated: list[tuple[Change, Times]] = []
    flagged = ever_flagged(connection, [change.station_id for change in changes])
    for change in changes:
        times = differing_times(change.before, change.after)
        if not len(times):
            continue
        quantity = change.key.quantity
        # An hour is part of the sliding windows that end up to a day after it.
        lag = np.timedelta64(
            SLIDING_DURATIONS_MIN[-1] - 1 if quantity is Quantity.HOURLY else 0, "m"
        )
        first, last = rain_days(quantity, times), rain_days(quantity, times + lag)
        outdated.append((change, _months(first, last)))
        if (findings := _findings(change)) or change.station_id in flagged:
            near = _months(times - _REACH, times + _REACH)
            write_month_flags(connection, change.station_id, change.key, near, findings, import_id)
        days[change.station_id] += [first[0].item(), checks.last_day(quantity, last[-1])]
    if not days:
        return None
    _write_summaries(connection, outdated)
    connection.execute(
        insert(input_changes),
        [{"station_id": s, "first_day": min(d), "last_day": max(d)} for s, d in days.items()],
    )
    return min(map(min, days.values()))


def _months(firsts: Times, lasts: Times) -> Times:
    """The months that some spans touch, none of which is as long as a month."""
    return np.union1d(months_among(firsts)[0], months_among(lasts)[0])


def _findings(change: Change) -> list[checks.Finding]:
    after, sound = change.after, usable(change.after)
    findings = checks.check_readings(change.key.quantity, after["at"][sound], after["value"][sound])
    for flag, kind in _UNUSABLE.items():
        if len(found := after[after["flag"] == flag]):
            findings += checks.unusable(kind, *change.key, found["at"], found["value"])
    return [*findings, *change.doubts]


def _write_summaries(connection: Connection, outdated: Sequence[tuple[Change, Times]]) -> None:
    places = [
        (c.station_id, c.key.quantity.value, _durations(c.key), months.astype("M8[D]").tolist())
        for c, months in outdated
        if len(c.before)
    ]
    driver(connection).cursor().executemany(
        "DELETE FROM archive.monthly_summaries WHERE station_id = %s AND quantity = %s"
        " AND duration_min = ANY (%s::integer[]) AND month = ANY (%s)",
        places,
    )
    parts = [part for change, months in outdated for part in _summaries(change, months)]
    copy_columns(connection, monthly_summaries, parts)


def _durations(key: SeriesKey) -> list[int]:
    return [0, *SLIDING_DURATIONS_MIN] if key.quantity is Quantity.HOURLY else [key.duration_min]


def _summaries(change: Change, months: Times) -> Iterator[dict[str, Any]]:
    sound = change.after.compress(usable(change.after))
    for minutes, summary in summarise(*change.key, sound["at"], sound["value"]).items():
        wanted = np.isin(summary.months, months)
        yield {
            "month": summary.months[wanted],
            "coverage": summary.coverage[wanted],
            "max_value": summary.maxima[wanted],
            "max_day": summary.max_days[wanted],
            "total_value": summary.totals[wanted],
            "station_id": change.station_id,
            "quantity": change.key.quantity.value,
            "duration_min": minutes,
        }
