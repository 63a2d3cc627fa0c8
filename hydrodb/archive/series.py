"""A station's stored series as arrays: its readings, and their monthly summaries."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass
from datetime import datetime
from typing import Any, NamedTuple

import numpy as np
from psycopg.rows import dict_row
from sqlalchemy import Connection

from hydrodb.db.connection import driver
from hydrodb.hydrology.summaries import Floats, Summary, Times
from hydrodb.vocabulary import Quantity

# archive.current_readings at an earlier moment, without the unusable readings.
_STANDING = """
    SELECT DISTINCT ON (s.quantity, s.duration_min, r.at) s.quantity, s.duration_min, r.*
    FROM archive.series s JOIN archive.readings r ON r.series_id = s.id
    WHERE s.id = ANY (%(series_ids)s) AND r.flag <= 1 AND r.import_id <= %(last_import_id)s
        AND r.import_id NOT IN (
            SELECT import_id FROM archive.retractions WHERE id <= %(last_retraction_id)s)
    ORDER BY s.quantity, s.duration_min, r.at, r.import_id DESC
"""
_SENT_SUMMARY = np.dtype(
    [
        ("month", ">i4"),
        ("max_day", ">i4"),
        ("coverage", ">f8"),
        ("maximum", ">f8"),
        ("total", ">f8"),
    ]
)


class SeriesKey(NamedTuple):
    quantity: Quantity
    duration_min: int


Summaries = dict[SeriesKey, Summary]
Readings = dict[SeriesKey, tuple[Times, Floats]]


@dataclass(frozen=True)
class Moment:
    """A point in the archive's history."""

    last_import_id: int
    last_retraction_id: int


def present_moment(connection: Connection) -> Moment:
    row = connection.exec_driver_sql(
        "SELECT (SELECT coalesce(max(id), 0) FROM archive.imports),"
        " (SELECT coalesce(max(id), 0) FROM archive.retractions)"
    ).one()
    return Moment(*row)


def load_summaries(connection: Connection, station_ids: Collection[int]) -> dict[int, Summaries]:
    """The stored summaries of each station; one with no readings has none."""
    # One string of bytes is several times quicker to fetch than arrays.
    rows = driver(connection).execute(
        """
        SELECT station_id, quantity, duration_min, string_agg(
            int4send(month - date '1970-01-01') || int4send(max_day - date '1970-01-01')
            || float8send(coverage) || float8send(max_value) || float8send(total_value), '')
        FROM archive.monthly_summaries WHERE station_id = ANY (%s) GROUP BY 1, 2, 3 ORDER BY 1, 2, 3
        """,
        [list(station_ids)],
        binary=True,
    )
    loaded: dict[int, Summaries] = {station_id: {} for station_id in station_ids}
    for station_id, quantity, duration_min, packed in rows:
        sent = np.frombuffer(packed, _SENT_SUMMARY)
        sent = sent[np.argsort(sent["month"])]
        loaded[station_id][SeriesKey(Quantity(quantity), duration_min)] = Summary(
            months=sent["month"].astype("M8[D]").astype("M8[M]"),
            coverage=sent["coverage"].astype(np.float64),
            maxima=sent["maximum"].astype(np.float64),
            max_days=sent["max_day"].astype("M8[D]"),
            totals=sent["total"].astype(np.float64),
        )
    return loaded


def load_readings(connection: Connection, series_ids: Sequence[int], moment: Moment) -> Readings:
    """The usable readings of one station's series, as they stood at that moment."""
    rows = driver(connection).execute(
        "SELECT quantity, duration_min, array_agg(date_part('epoch', at)::bigint ORDER BY at),"
        f" array_agg(value ORDER BY at) FROM ({_STANDING}) r GROUP BY 1, 2 ORDER BY 1, 2",
        {"series_ids": list(series_ids), **vars(moment)},
        binary=True,
    )
    return {
        SeriesKey(Quantity(quantity), duration_min): (
            np.array(seconds, "datetime64[s]"),
            np.array(values),
        )
        for quantity, duration_min, seconds, values in rows
    }


def places_of_readings(
    connection: Connection,
    series_ids: Sequence[int],
    moment: Moment,
    key: SeriesKey,
    first: datetime,
    last: datetime,
) -> list[dict[str, Any]]:
    """The value, import, file and line of each reading of a period, as of that moment."""
    with driver(connection).cursor(row_factory=dict_row) as cursor:
        return cursor.execute(
            f"SELECT value, import_id, file_name, line FROM ({_STANDING}) r"
            " JOIN archive.imports i ON i.id = r.import_id WHERE quantity = %(quantity)s"
            " AND duration_min = %(duration_min)s AND at BETWEEN %(first)s AND %(last)s"
            " ORDER BY at",
            {"series_ids": list(series_ids), "first": first, "last": last, **vars(moment)}
            | {"quantity": key.quantity.value, "duration_min": key.duration_min},
        ).fetchall()
