"""Stations as tables for people."""

from sqlalchemy import Connection

from hydrodb.archive.queries import fetch
from hydrodb.archive.rows import Rows
from hydrodb.archive.stations import Station
from hydrodb.vocabulary import fold


def listed_stations(connection: Connection, search: str, *, with_data: bool) -> Rows:
    rows = fetch(connection, "SELECT * FROM hydro.stations ORDER BY station_code")
    wanted = [
        row
        for row in rows.records()
        if fold(search)
        in fold(" ".join([row["name"] or "", row["department"] or "", *row["codes"]]))
        and (row["first_month"] or not with_data)
    ]
    return Rows.of(wanted, rows.columns)


def described_station(connection: Connection, station: Station) -> Rows:
    """The station's row, with the fields that a person set, its series and its count of flags."""
    return fetch(
        connection,
        """
        SELECT v.*, s.set_by_person,
            ARRAY(
                SELECT format('%s%s: %s months from %s to %s', quantity,
                    ' ' || nullif(duration_min, 0) || ' min', count(*),
                    to_char(min(month), 'YYYY-MM'), to_char(max(month), 'YYYY-MM'))
                FROM archive.monthly_summaries
                WHERE station_id = s.id AND quantity NOT LIKE 'annual%' AND duration_min = 0
                GROUP BY quantity, duration_min
                UNION ALL
                SELECT format('%s%s: %s years from %s to %s', quantity,
                    ' ' || nullif(duration_min, 0) || ' min', count(*),
                    to_char(min(month), 'YYYY'), to_char(max(month), 'YYYY'))
                FROM archive.monthly_summaries WHERE station_id = s.id AND quantity LIKE 'annual%'
                GROUP BY quantity, duration_min
            ) AS series,
            (SELECT count(*) FROM archive.quality_flags
                WHERE station_id = s.id AND cleared_at IS NULL) AS flags
        FROM archive.stations s JOIN hydro.stations v ON v.station_code = s.code WHERE s.id = :id
        """,
        id=station.id,
    )
