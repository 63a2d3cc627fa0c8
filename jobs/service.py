"""The long-running service. APScheduler only prompts a check; the database says what is due."""

import logging
import math
from contextlib import suppress
from datetime import datetime, time, timedelta
from pathlib import Path
from zoneinfo import ZoneInfo

from apscheduler.schedulers.background import BackgroundScheduler
from apscheduler.triggers.combining import OrTrigger
from apscheduler.triggers.cron import CronTrigger
from apscheduler.triggers.interval import IntervalTrigger
from sqlalchemy import Connection

from hydrodb.archive.opening import open_archive
from hydrodb.db.failures import EXPECTED_ERRORS, describe
from hydrodb.db.locks import Lock, hold_for_session
from hydrodb.db.tables.jobs import Outcome
from hydrodb.jobs import inbox
from hydrodb.jobs.intake import SOURCES
from hydrodb.jobs.nightly import jobs_of, run_job
from hydrodb.jobs.runs import database_time, last_run, session
from hydrodb.jobs.settings import Schedule, Settings
from hydrodb.jobs.stopping import Stop, Stopped

LIMA = ZoneInfo("America/Lima")
# These also run by day, after any source has. The backup is made once a night.
_FOLLOWERS = ("screening", "refresh", "flows", "site")

logger = logging.getLogger(__name__)


def last_appointment(now: datetime, at: time) -> datetime:
    """The latest time of day `at`, in Lima, that is not after `now`."""
    today = datetime.combine(now.astimezone(LIMA).date(), at, LIMA)
    return today if today <= now else today - timedelta(days=1)


def is_due(connection: Connection, job: str, schedule: Schedule, now: datetime) -> bool:
    last = last_run(connection, job)
    if last is None or last.started_at < last_appointment(now, schedule.at):
        return True
    if last.outcome in (Outcome.KILLED, Outcome.STOPPED):
        return True
    retry = timedelta(minutes=schedule.retry_minutes)
    if last.outcome == Outcome.FAILED and now >= last.finished_at + retry:
        return True
    earlier = (*SOURCES, *_FOLLOWERS[: _FOLLOWERS.index(job)]) if job in _FOLLOWERS else ()
    runs = (last_run(connection, other) for other in earlier)
    return any(run and run.run_id > last.run_id for run in runs)


class Service:
    def __init__(self, settings: Settings, stop: Stop) -> None:
        self._settings = settings
        self._stop = stop
        self._inbox_as_seen: dict[Path, inbox.Signature | None] = {}
        self._last_trouble: str | None = None

    def serve(self) -> None:
        """Returns once a stop is requested and the step in hand is finished."""
        schedule = self._settings.schedule
        nightly = CronTrigger(
            hour=schedule.at.hour,
            minute=schedule.at.minute,
            second=schedule.at.second,
            timezone=LIMA,
        )
        # It would warn of every check that it skips while a long run is in hand.
        logging.getLogger("apscheduler").setLevel(logging.ERROR)
        scheduler = BackgroundScheduler(timezone=LIMA)
        scheduler.add_job(
            self.check,
            OrTrigger([nightly, IntervalTrigger(seconds=schedule.check_seconds, timezone=LIMA)]),
            next_run_time=datetime.now(LIMA),
            coalesce=True,
            misfire_grace_time=None,
        )
        logger.info(
            "Started. The jobs run at %s, Lima time, and when files come to %s.",
            f"{schedule.at:%H:%M}",
            self._settings.inbox.folder,
        )
        scheduler.start()
        with suppress(Stopped):
            self._stop.sleep(math.inf)
        scheduler.shutdown()
        logger.info("Stopped.")

    def check(self) -> None:
        """Run whatever is due. A database that is away is tried again at the next check."""
        try:
            with suppress(Stopped):
                self._run_what_is_due()
        except EXPECTED_ERRORS as error:
            if describe(error) != self._last_trouble:
                logger.error("%s. The service keeps trying.", describe(error).rstrip("."))
            self._last_trouble = describe(error)
        else:
            self._last_trouble = None

    def _run_what_is_due(self) -> None:
        # Opened each time, which also starts the private server again if it has died.
        engine, schedule = open_archive(), self._settings.schedule
        with session(engine) as connection:
            if not hold_for_session(connection, Lock.NIGHTLY, wait=False):
                return
            files, has_news = self._look_in_inbox()
            for job in jobs_of(self._settings):
                now = database_time(connection)
                due = is_due(connection, job.name, schedule, now)
                connection.commit()
                if due or (job.name == "inbox" and has_news):
                    fresh_since = last_appointment(now, schedule.at)
                    run_job(engine, job, self._settings, self._stop, fresh_since)
            self._inbox_as_seen = files

    def _look_in_inbox(self) -> tuple[dict[Path, inbox.Signature | None], bool]:
        """A file that could not be moved away is no news at the next check."""
        folder = self._settings.inbox.folder
        try:
            files = inbox.survey(folder)
            return files, files != self._inbox_as_seen and bool(inbox.arrivals(folder))
        except OSError:  # the night's run reports it, and the other jobs go on
            return {}, False
