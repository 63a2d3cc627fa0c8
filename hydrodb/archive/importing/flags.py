"""Storing findings as quality flags. A flag is cleared when its cause goes, and never deleted."""

import json
from collections.abc import Collection, Sequence
from typing import Any

from sqlalchemy import Connection

from hydrodb.archive.proposals import Proposal, propose
from hydrodb.archive.queries import fetch
from hydrodb.archive.rows import Rows
from hydrodb.archive.series import SeriesKey
from hydrodb.db.connection import driver
from hydrodb.hydrology.screening_readings import READING_KINDS, Finding
from hydrodb.hydrology.summaries import Times

KINDS = (
    *READING_KINDS,
    *("outlier", "copied_run", "copied_series", "duration_order", "above_total", "disagreement"),
)
_STANDING = (
    "SELECT key, first_day, message, evidence FROM archive.quality_flags"
    " WHERE station_id = %s AND cleared_at IS NULL AND "
)


def ever_flagged(connection: Connection, station_ids: Collection[int]) -> set[int]:
    """The others have no flag to clear and no proposal to withdraw, which spares their queries."""
    rows = driver(connection).execute(
        "SELECT DISTINCT station_id FROM archive.quality_flags"
        " WHERE station_id = ANY (%s::integer[])",
        [list(station_ids)],
    )
    return {station_id for (station_id,) in rows}


def write_month_flags(
    connection: Connection,
    station_id: int,
    key: SeriesKey,
    months: Times,
    findings: Sequence[Finding],
    import_id: int | None,
) -> None:
    """Make the findings that lie in `months` the flags on one series' readings in those months."""
    of_series = driver(connection).execute(
        _STANDING + "kind = ANY (%s) AND quantity = %s"
        " AND coalesce((evidence ->> 'duration_min')::integer, 0) = %s",
        [station_id, list(READING_KINDS), key.quantity.value, key.duration_min],
    )
    firsts = set(months.astype("M8[D]").tolist())
    standing = [row for row in of_series if row[1].replace(day=1) in firsts]
    inside = [finding for finding in findings if finding.first_day.replace(day=1) in firsts]
    _replace(connection, station_id, standing, inside, import_id)


def write_station_flags(
    connection: Connection, station_id: int, findings: Sequence[Finding]
) -> None:
    """Make the findings the flags on a station's record as a whole, and renew its proposals."""
    raw = driver(connection)
    standing = raw.execute(_STANDING + "kind <> ALL (%s)", [station_id, list(READING_KINDS)])
    _replace(connection, station_id, standing.fetchall(), findings, None)
    doubts = raw.execute(
        "SELECT key, first_day, last_day, message, evidence FROM archive.quality_flags"
        " WHERE station_id = %s AND cleared_at IS NULL AND evidence ? 'exclude' ORDER BY id",
        [station_id],
    )
    proposals = [
        Proposal(key, "exclude", first_day, last_day, message, evidence.pop("exclude"), evidence)
        for key, first_day, last_day, message, evidence in doubts
    ]
    propose(connection, station_id, "screening", proposals)


def list_flags(connection: Connection, station_id: int | None, *, after_id: int = 0) -> Rows:
    return fetch(
        connection,
        """
        SELECT f.id AS flag_id, s.code AS station_code, f.kind, f.quantity, f.first_day, f.last_day,
            f.message, d.id AS decision_id, d.status, f.import_id
        FROM archive.quality_flags f
        JOIN archive.stations s ON s.id = f.station_id
        LEFT JOIN LATERAL (
            SELECT id, status FROM archive.decision_states
            WHERE current_station_id = s.id AND finding = f.key ORDER BY id DESC LIMIT 1
        ) d ON true
        WHERE f.cleared_at IS NULL AND f.id > :after AND s.id = coalesce(:station, s.id)
        ORDER BY s.code, f.first_day, f.key
        """,
        station=station_id,
        after=after_id,
    )


def _replace(
    connection: Connection,
    station_id: int,
    standing: Sequence[Sequence[Any]],
    findings: Sequence[Finding],
    import_id: int | None,
) -> None:
    raw = driver(connection)
    was = {key: (message, evidence) for key, _, message, evidence in standing}
    if gone := was.keys() - {finding.key for finding in findings}:
        raw.execute(
            "UPDATE archive.quality_flags SET cleared_at = now()"
            " WHERE station_id = %s AND key = ANY (%s)",
            [station_id, sorted(gone)],
        )
    rows = []
    for f in findings:
        evidence = f.evidence | ({} if f.exclude is None else {"exclude": f.exclude})
        if was.get(f.key) != (f.message, evidence):
            what = (f.key, f.kind, f.quantity.value, f.first_day, f.last_day, f.message)
            rows.append((station_id, *what, json.dumps(evidence), import_id))
    if rows:
        raw.cursor().executemany(
            """
            INSERT INTO archive.quality_flags
                (station_id, key, kind, quantity, first_day, last_day, message, evidence, import_id)
            VALUES (%s, %s, %s, %s, %s, %s, %s, %s, %s)
            ON CONFLICT (station_id, key) DO UPDATE SET first_day = excluded.first_day,
                last_day = excluded.last_day, message = excluded.message,
                evidence = excluded.evidence, import_id = excluded.import_id, cleared_at = NULL
            """,
            rows,
        )
