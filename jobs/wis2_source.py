"""Syncing hourly rain from WIS2, a UTC day at a time."""

from collections.abc import Iterator
from contextlib import closing
from datetime import UTC, date, datetime, time, timedelta
from functools import partial

from hydrodb.jobs import backlog
from hydrodb.jobs.backlog import ALL_STATIONS, Part
from hydrodb.jobs.fetching import Page, count_readings, read_page, work_through
from hydrodb.jobs.runs import Run, database_time
from hydrodb.jobs.settings import Wis2
from hydrodb.readers.wis2 import RAIN
from hydrodb.senamhi import wis2
from hydrodb.senamhi.transport import Transport

SOURCE = "wis2"
# Observations are published within about an hour.
_DELAY = timedelta(hours=2)


def sync_wis2(settings: Wis2, run: Run) -> None:
    began = backlog.first_sync(run.connection, SOURCE).astimezone(UTC).date()
    first = settings.first_day or began - timedelta(days=settings.reread_days)
    # The oldest first, since the node may soon forget them.
    days = [first + timedelta(days=n) for n in range((_today(run) - first).days + 1)]
    queue = backlog.due(run, SOURCE, [part for day in days for part in _parts(settings, day)])
    with closing(_transport(settings, run)) as transport:
        work_through(run, queue, partial(_fetch_day, settings, transport), "days")


def check_wis2(settings: Wis2, run: Run) -> str:
    yesterday = _today(run) - timedelta(days=1)
    with closing(_transport(settings, run)) as transport:
        parts = _parts(settings, yesterday)
        pages = [page for part in parts for page in _fetch_day(settings, transport, part)]
    stations = {series.station.codes for page in pages for series in page.contents.series}
    return f"hourly readings of {yesterday}: {count_readings(pages)}; stations: {len(stations)}"


def _today(run: Run) -> date:
    return database_time(run.connection).astimezone(UTC).date()


def _parts(settings: Wis2, day: date) -> list[Part]:
    settles_at = datetime.combine(day, time(), UTC) + timedelta(settings.reread_days + 1) + _DELAY
    subjects = dict.fromkeys(settings.stations or [ALL_STATIONS])
    return [Part(SOURCE, subject, day, settles_at, f"{subject} {day}") for subject in subjects]


def _transport(settings: Wis2, run: Run) -> Transport:
    return Transport(
        settings.base_url,
        run.settings.network.limits,
        ca_file=run.settings.network.ca_file,
        before_call=run.stop.check,
        sleep=run.stop.sleep,
    )


def _fetch_day(settings: Wis2, transport: Transport, part: Part) -> Iterator[Page]:
    station = "" if part.subject == ALL_STATIONS else part.subject
    replies = wis2.get_day(
        transport, settings.collection, RAIN, part.period, station, settings.page_size
    )
    return map(read_page, replies)
