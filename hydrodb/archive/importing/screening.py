"""Screening whole records. It reads monthly summaries, and readings only in a doubtful month."""

from collections.abc import Collection, Iterator
from datetime import date

import numpy as np
from sqlalchemy import Connection

from hydrodb.archive.importing.flags import ever_flagged, write_station_flags
from hydrodb.archive.importing.readings import load_current, usable
from hydrodb.archive.series import SeriesKey, Summaries, load_summaries
from hydrodb.db.connection import driver
from hydrodb.hydrology import screening_copies as copies
from hydrodb.hydrology import screening_records as records
from hydrodb.hydrology.geography import distance_km
from hydrodb.hydrology.screening_readings import Finding, last_day_summarised
from hydrodb.hydrology.summaries import Summary
from hydrodb.vocabulary import Quantity

_DAILY = SeriesKey(Quantity.DAILY, 0)
_MAXIMA = SeriesKey(Quantity.MONTHLY_MAX, 0)
_TOTALS = SeriesKey(Quantity.MONTHLY_TOTAL, 0)
_ANNUAL = SeriesKey(Quantity.ANNUAL_MAX, 0)
_DAY_DEPTHS = (Quantity.DAILY, Quantity.HOURLY, Quantity.MONTHLY_MAX, Quantity.ANNUAL_MAX)
_NEIGHBOUR_DEGREES = records.NEIGHBOUR_KM / 100  # a degree is over 100 km everywhere in Peru


def screen(connection: Connection, station_ids: Collection[int], since: date = date.min) -> None:
    """Renew the flags and proposals of stations whose readings changed from `since` on.

    Their copies, and neighbours with an outlier in that time, are screened again with them.
    """
    gauges = _gauges(connection, station_ids)
    related = _neighbours_with_outliers(connection, gauges, since)
    related |= _screen_stations(connection, gauges, since)
    _screen_stations(connection, sorted(related.difference(gauges)), since)


def _screen_stations(connection: Connection, station_ids: list[int], since: date) -> set[int]:
    """Returns the stations that they may share values with."""
    flagged, related = ever_flagged(connection, station_ids), set[int]()
    for station_id in station_ids:
        suspects = _possible_copies(connection, station_id, since)
        findings = _findings(connection, station_id, suspects)
        if findings or station_id in flagged:
            write_station_flags(connection, station_id, findings)
        related.update(suspects)
    return related


def _findings(
    connection: Connection, station_id: int, suspects: dict[int, tuple[str, bool]]
) -> list[Finding]:
    summaries = load_summaries(connection, [station_id])[station_id]
    findings = list(_within_record(summaries))
    for key, summary in _primary(summaries).items():
        if key.quantity in _DAY_DEPTHS:
            findings += _outliers(connection, station_id, key, summary)
    for other_id, (code, we_came_later) in suspects.items():
        theirs = load_summaries(connection, [other_id])[other_id]
        for key, ours in _primary(summaries).items():
            if key in theirs:
                findings += copies.copied_series(*key, ours, theirs[key], code, later=we_came_later)
    return findings


def _primary(summaries: Summaries) -> Summaries:
    """Without the sliding windows of hourly readings, which would only repeat each finding."""
    return {
        key: summary
        for key, summary in summaries.items()
        if key.quantity is not Quantity.HOURLY or not key.duration_min
    }


def _within_record(summaries: Summaries) -> Iterator[Finding]:
    for key, summary in _primary(summaries).items():
        if key.quantity not in (Quantity.ANNUAL_MAX, Quantity.ANNUAL_PEAK_FLOW):
            yield from copies.copied_runs(key.quantity, summary)
    yield from records.duration_order(
        {key.duration_min: s for key, s in summaries.items() if key.quantity is Quantity.ANNUAL_MAX}
    )
    if _MAXIMA in summaries and _TOTALS in summaries:
        yield from records.above_total(summaries[_MAXIMA], summaries[_TOTALS])
    for table in (_MAXIMA, _ANNUAL):
        if _DAILY in summaries and table in summaries:
            yield from records.disagreement(summaries[_DAILY], table.quantity, summaries[table])


def _outliers(
    connection: Connection, station_id: int, key: SeriesKey, summary: Summary
) -> Iterator[Finding]:
    limit_mm = records.outlier_limit_mm(summary)
    if limit_mm is None:
        return
    for i in np.flatnonzero(summary.maxima > limit_mm):
        first = summary.months[i].astype("M8[D]")
        last = last_day_summarised(key.quantity, first)
        doubted = [(summary.max_days[i], float(summary.maxima[i]))]
        if key == _DAILY:  # the month's largest day may hide another
            days = load_current(connection, station_id, key, (first, np.datetime64(last)))
            days = days[usable(days) & (days["value"] > limit_mm)]
            doubted = list(zip(days["at"].astype("M8[D]"), days["value"].tolist(), strict=True))
        around_mm = _neighbours_mm(connection, station_id, key.duration_min, first.item(), last)
        for day, depth_mm in doubted:
            if finding := records.outlier(*key, day, depth_mm, limit_mm, around_mm):
                yield finding


def _gauges(connection: Connection, station_ids: Collection[int]) -> list[int]:
    """Points of one grid cell are equal by design, so gridded estimates are not screened."""
    rows = driver(connection).execute(
        "SELECT id FROM archive.stations s WHERE id = ANY (%s::integer[]) AND kind <> 'gridded'"
        " AND EXISTS (SELECT FROM archive.series WHERE station_id = s.id) ORDER BY id",
        [list(station_ids)],
    )
    return [station_id for (station_id,) in rows]


def _neighbours_mm(
    connection: Connection, station_id: int, duration_min: int, first: date, last: date
) -> list[float]:
    """Each neighbour's largest depth of that duration between two days."""
    rows = driver(connection).execute(
        """
        SELECT s.latitude, s.longitude, n.latitude, n.longitude, max(m.max_value)
        FROM archive.stations s
        JOIN archive.stations n ON n.id <> s.id AND n.kind <> 'gridded'
            AND abs(n.latitude - s.latitude) <= %(degrees)s
            AND abs(n.longitude - s.longitude) <= %(degrees)s
        JOIN archive.monthly_summaries m ON m.station_id = n.id AND m.duration_min = %(minutes)s
            AND m.quantity = ANY (%(quantities)s) AND m.month BETWEEN %(first)s AND %(last)s
        WHERE s.id = %(id)s AND (m.quantity <> 'annual_max' OR %(last)s - %(first)s > 31)
        GROUP BY s.id, n.id
        """,
        {"id": station_id, "degrees": _NEIGHBOUR_DEGREES, "first": first, "last": last}
        | {"minutes": duration_min, "quantities": [quantity.value for quantity in _DAY_DEPTHS]},
    )
    return [depth_mm for *place, depth_mm in rows if distance_km(*place) <= records.NEIGHBOUR_KM]


def _neighbours_with_outliers(
    connection: Connection, station_ids: list[int], since: date
) -> set[int]:
    rows = driver(connection).execute(
        """
        SELECT DISTINCT n.id FROM archive.quality_flags f
        JOIN archive.stations n ON n.id = f.station_id AND n.linked_to IS NULL
        JOIN archive.stations s ON abs(n.latitude - s.latitude) <= %(degrees)s
            AND abs(n.longitude - s.longitude) <= %(degrees)s
        WHERE f.kind = 'outlier' AND f.last_day + 31 >= %(since)s
            AND s.id = ANY (%(ids)s::integer[])
        """,
        {"ids": station_ids, "degrees": _NEIGHBOUR_DEGREES, "since": since},
    )
    return {station_id for (station_id,) in rows}


def _possible_copies(
    connection: Connection, station_id: int, since: date
) -> dict[int, tuple[str, bool]]:
    """Stations with several months just like this one's, and those that its flags name.

    With each, its code and whether this station's readings came later.
    """
    rows = driver(connection).execute(
        """
        WITH suspects AS (
            SELECT o.station_id FROM archive.monthly_summaries m, LATERAL (
                SELECT station_id FROM archive.monthly_summaries
                WHERE (month, max_value, total_value, max_day, quantity, duration_min) = (
                        m.month, m.max_value, m.total_value, m.max_day, m.quantity, m.duration_min)
                    AND max_value > 0 AND station_id <> m.station_id
                OFFSET 0  -- one probe of the index a month, never a scan of every gauge's months
            ) o
            WHERE m.station_id = %(id)s AND m.max_value > 0
                AND (m.quantity <> 'hourly' OR m.duration_min = 0)
                AND (m.month + 730 >= %(since)s OR m.quantity IN ('annual_max', 'annual_peak_flow'))
            GROUP BY o.station_id, m.quantity, m.duration_min
            HAVING count(*) >= CASE WHEN m.quantity IN ('daily', 'hourly')
                THEN %(months)s ELSE %(values)s END
            UNION
            SELECT c.station_id FROM archive.quality_flags f
            JOIN archive.station_codes c ON c.code = f.evidence ->> 'other_station'
            WHERE f.station_id = %(id)s AND f.cleared_at IS NULL
        )
        SELECT s.id, s.code, (SELECT min(id) FROM archive.series WHERE station_id = s.id)
            < (SELECT min(id) FROM archive.series WHERE station_id = %(id)s)
        FROM suspects JOIN archive.stations s ON s.id = station_id
        WHERE s.id <> %(id)s AND s.kind <> 'gridded'
        """,
        {"id": station_id, "since": since}
        | {"months": copies.LEAST_SHARED_MONTHS_OF_DAYS, "values": copies.LEAST_SHARED_VALUES},
    )
    return {other_id: (code, we_came_later) for other_id, code, we_came_later in rows}
