"""How long each of the cookbook's queries on one station takes."""

import re
import statistics
import time
from pathlib import Path

from psycopg import sql
from sqlalchemy import Engine, text

from hydrodb.db.connection import driver

PAGE = Path(__file__).parent.parent / "docs" / "cookbook.md"
_DAILY_GAUGE, _HOURLY_GAUGE = "'Julcan'", "'Cercapuquio'"
_REPEATS = 15


def recipes() -> dict[str, str]:
    """Each question of the cookbook, with its query."""
    return dict(
        re.findall(r"^### (.*?)\n.*?^```sql\n(.*?)^```", PAGE.read_text("utf-8"), re.M | re.S)
    )


def station_queries(station: str, hourly_station: str) -> dict[str, str]:
    """The queries on one station, turned on the given ones."""
    daily, hourly = (sql.Literal(name).as_string() for name in (station, hourly_station))
    return {
        title: query.replace(_DAILY_GAUGE, daily).replace(_HOURLY_GAUGE, hourly)
        for title, query in recipes().items()
        if _DAILY_GAUGE in query or _HOURLY_GAUGE in query
    }


def station_query_seconds(engine: Engine, station_code: str) -> dict[str, float]:
    """Medians, with planning and fetching. Hourly rain is that of the first gauge to have any."""
    with engine.connect() as connection:
        hourly_code = connection.scalar(
            text("SELECT min(station_code) FROM hydro.monthly_rain WHERE quantity = 'hourly'")
        )

        def seconds(query: str) -> float:
            start = time.perf_counter()
            driver(connection).execute(query.encode(), prepare=False).fetchall()
            return time.perf_counter() - start

        return {
            title: statistics.median(seconds(query) for _ in range(_REPEATS))
            for title, query in station_queries(station_code, hourly_code or station_code).items()
        }
