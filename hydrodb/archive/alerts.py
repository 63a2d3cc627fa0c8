"""Alerts, each raised once: a verdict changes, a design depth moves, a day exceeds IILA."""

from contextlib import suppress
from datetime import date
from typing import Any

from sqlalchemy import Connection, delete, text
from sqlalchemy.dialects.postgresql import insert

from hydrodb.archive.analysis.inputs import StationSite
from hydrodb.archive.planning import Plan
from hydrodb.archive.stations import Station, all_stations
from hydrodb.db.tables.analyses import alert_cursor, alerts
from hydrodb.errors import NotComputableError
from hydrodb.hydrology.iila import daily_law
from hydrodb.vocabulary import RAIN_DAY_START_HOUR, RAIN_MAXIMA, Quantity, StationKind, peru_now

WATCHED_PERIODS_YEARS = (10, 25, 100)
# Longer return periods swing with every new year, and would raise an alert at each.
_LONGEST_DESIGN_PERIOD_YEARS = 100


def alert_on_version(connection: Connection, plan: Plan, previous_id: int, analysis_id: int) -> int:
    """Compare a new analysis with the one before, and return how many alerts that raised."""
    ids = {"previous": previous_id, "new": analysis_id}
    about = {"station_id": plan.station.id, "analysis_id": analysis_id}
    raised = 0
    verdicts = connection.execute(
        text(
            "SELECT return_period_years, p.verdict AS before, n.verdict AS after"
            " FROM archive.reliability p JOIN archive.reliability n USING (return_period_years)"
            " WHERE p.analysis_id = :previous AND n.analysis_id = :new AND p.verdict <> n.verdict"
            " ORDER BY 1"
        ),
        ids,
    ).all()
    if verdicts:
        listed = "; ".join(f"at {t:g} years from {old} to {new}" for t, old, new in verdicts)
        raised += _raise(
            connection,
            **about,
            kind="verdict_changed",
            key=f"verdict:{analysis_id}",
            message=f"The verdict on IILA changed {listed}.",
            details={"changes": [row._asdict() for row in verdicts]},
        )
    moved = connection.execute(
        text(
            "SELECT return_period_years, duration_min,"
            " p.intensity_mm_h * duration_min / 60 AS before_mm,"
            " n.intensity_mm_h * duration_min / 60 AS after_mm"
            " FROM archive.idf p JOIN archive.idf n USING (return_period_years, duration_min)"
            " WHERE p.analysis_id = :previous AND n.analysis_id = :new"
            " AND return_period_years <= :longest"
            " AND abs(n.intensity_mm_h - p.intensity_mm_h) > :share * p.intensity_mm_h"
            " ORDER BY round(abs(n.intensity_mm_h / nullif(p.intensity_mm_h, 0) - 1)::numeric, 6)"
            " DESC, 2 DESC, 1 DESC LIMIT 1"
        ),
        ids
        | {"longest": _LONGEST_DESIGN_PERIOD_YEARS, "share": plan.options.alert_change_pct / 100},
    ).first()
    if moved:
        raised += _raise(
            connection,
            **about,
            kind="depth_moved",
            key=f"depth:{analysis_id}",
            message=f"The {moved.return_period_years:g}-year depth in {moved.duration_min} min "
            f"moved from {moved.before_mm:.1f} to {moved.after_mm:.1f} mm.",
            details=moved._asdict(),
        )
    return raised


def alert_on_new_days(connection: Connection) -> int:
    """Compare the days imported since the last call with IILA. Call it under the refresh lock.

    A gauge's first import is its history, not news: of that, only the present year is looked at.
    """
    seen = connection.execute(alert_cursor.select()).first() or (0, 0)
    latest = connection.execute(
        text(
            "SELECT (SELECT coalesce(max(id), 0) FROM archive.input_changes),"
            " (SELECT coalesce(max(id), 0) FROM archive.imports)"
        )
    ).one()
    if latest[0] == seen[0]:
        return 0
    stations = {s.id: s for s in all_stations(connection) if s.kind != StationKind.GRIDDED}
    raised = 0
    for station_id, since, largest_mm in _wettest_changes(connection, seen[0]):
        depths_mm = _iila_depths_mm(stations[station_id]) if station_id in stations else {}
        if depths_mm and largest_mm > min(depths_mm.values()):
            raised += _alert_on_days(connection, station_id, since, seen[1], depths_mm)
    connection.execute(delete(alert_cursor))
    connection.execute(insert(alert_cursor).values(input_change_id=latest[0], import_id=latest[1]))
    return raised


def _wettest_changes(connection: Connection, after_change_id: int) -> list[Any]:
    """For each station that changed: from which day, and the largest day in those months."""
    rows = connection.execute(
        text(
            """
            SELECT c.station_id, c.since, m.largest_mm
            FROM (
                SELECT station_id, CASE
                    WHEN EXISTS (SELECT FROM archive.input_changes old
                                 WHERE old.station_id = new.station_id AND old.id <= :after)
                    THEN min(coalesce(first_day, '0001-01-01')) ELSE :new_year END AS since
                FROM archive.input_changes new WHERE id > :after GROUP BY station_id
            ) c, LATERAL (
                SELECT max(max_value) AS largest_mm FROM archive.monthly_summaries
                WHERE station_id = c.station_id AND duration_min = 0
                    AND quantity = ANY (:quantities) AND month >= date_trunc('month', c.since)::date
            ) m
            WHERE m.largest_mm IS NOT NULL
            """
        ),
        {
            "after": after_change_id,
            "new_year": date(peru_now().year, 1, 1),
            "quantities": [quantity.value for quantity in RAIN_MAXIMA],
        },
    )
    return list(rows)


def _iila_depths_mm(station: Station) -> dict[int, float]:
    if site := StationSite.of(station).for_iila():
        with suppress(NotComputableError):  # the station's analysis says why
            law = daily_law(site)
            return {period: law.depth_mm(period) for period in WATCHED_PERIODS_YEARS}
    return {}


def _alert_on_days(
    connection: Connection,
    station_id: int,
    since: date,
    after_import_id: int,
    depths_mm: dict[int, float],
) -> int:
    days = connection.execute(
        text(
            """
            SELECT quantity, day, sum(value) FROM (
                SELECT *, (at - (quantity = 'hourly')::integer * make_interval(hours => :start)
                              - (quantity = 'hourly')::integer * interval '1 second')::date AS day
                FROM archive.current_readings
                WHERE station_id = :station AND duration_min = 0 AND flag <= 1
                    AND quantity = ANY (:quantities) AND at >= :since
            ) r
            WHERE day >= :since GROUP BY 1, 2
            HAVING sum(value) > :least_mm AND max(import_id) > :after ORDER BY 2
            """
        ),
        {
            "station": station_id,
            "start": RAIN_DAY_START_HOUR,
            "quantities": [quantity.value for quantity in RAIN_MAXIMA],
            "since": since,
            "least_mm": min(depths_mm.values()),
            "after": after_import_id,
        },
    )
    raised = 0
    for quantity, day, depth_mm in days.all():
        period = max(period for period, iila_mm in depths_mm.items() if depth_mm > iila_mm)
        # A table of maxima gives only the month or the year.
        when = day.isoformat()[: {Quantity.MONTHLY_MAX: 7, Quantity.ANNUAL_MAX: 4}.get(quantity)]
        raised += _raise(
            connection,
            station_id=station_id,
            kind="iila_exceeded",
            key=f"day:{when}:{period}",
            message=f"{depth_mm:.1f} mm in a day ({when}) exceeds IILA's {period}-year depth of "
            f"{depths_mm[period]:.1f} mm.",
            details={
                "day": when,
                "depth_mm": depth_mm,
                "return_period_years": period,
                "iila_mm": depths_mm[period],
            },
        )
    return raised


def _raise(connection: Connection, **columns: Any) -> int:
    statement = insert(alerts).values(columns).on_conflict_do_nothing().returning(alerts.c.id)
    return len(connection.execute(statement).all())
