"""The jobs that the settings turn on, in their order, and running them once."""

import logging
import os
from collections.abc import Callable, Sequence
from datetime import datetime
from functools import partial

from sqlalchemy import Connection, Engine

from hydrodb.archive.queries import fetch
from hydrodb.archive.rows import Rows
from hydrodb.db.locks import Lock
from hydrodb.errors import HydroError
from hydrodb.jobs import results
from hydrodb.jobs.api_source import check_api, sync_api
from hydrodb.jobs.fetching import keep_unread
from hydrodb.jobs.inbox import check_inbox, sync_inbox
from hydrodb.jobs.intake import screen_imports
from hydrodb.jobs.runs import Job, Run, database_time, perform, session, wait_for
from hydrodb.jobs.settings import Settings
from hydrodb.jobs.stopping import Stop, Stopped
from hydrodb.jobs.wis2_source import check_wis2, sync_wis2
from hydrodb.senamhi.api import KEY_VARIABLE
from hydrodb.senamhi.transport import RequestError

logger = logging.getLogger(__name__)


def jobs_of(settings: Settings) -> list[Job]:
    jobs = (
        Job("inbox", sync_inbox, Lock.SYNC),
        settings.api and Job("api", partial(sync_api, settings.api), Lock.SYNC),
        settings.wis2 and Job("wis2", partial(sync_wis2, settings.wis2), Lock.SYNC),
        Job("screening", screen_imports, Lock.SYNC),
        Job("refresh", results.refresh_analyses),
        Job("flows", results.renew_design_flows),
        settings.site and Job("site", partial(results.publish_site, settings.site)),
        settings.backup and Job("backup", partial(results.back_up, settings.backup)),
    )
    return [job for job in jobs if job]


def run_nightly(engine: Engine, settings: Settings, stop: Stop) -> Rows:
    """Every job, once, after any other such run has finished. Returns their rows of job_runs."""
    with session(engine) as connection:
        wait_for(connection, Lock.NIGHTLY, stop)
        return _run_each(connection, jobs_of(settings), settings, stop)


def run_sync(engine: Engine, settings: Settings, stop: Stop) -> Rows:
    """Only the sources, and the screening of what they bring."""
    with session(engine) as connection:
        jobs = [job for job in jobs_of(settings) if job.lock is Lock.SYNC]
        return _run_each(connection, jobs, settings, stop)


def run_job(engine: Engine, job: Job, settings: Settings, stop: Stop, fresh_since: datetime) -> int:
    stop.check()
    with session(engine) as connection:
        if job.lock:
            wait_for(connection, job.lock, stop)
        run = Run(engine, connection, settings, stop, fresh_since)
        return perform(job, run, [each.name for each in jobs_of(settings)])


def check_sources(engine: Engine, settings: Settings, stop: Stop) -> Rows:
    """Try each source and say what it has. Nothing is imported, but the API's calls are counted."""
    checks: dict[str, Callable[[Run], str] | None] = {
        "inbox": check_inbox,
        "api": partial(check_api, settings.api) if settings.api else None,
        "wis2": partial(check_wis2, settings.wis2) if settings.wis2 else None,
    }
    with session(engine) as connection:
        wait_for(connection, Lock.SYNC, stop)
        run = Run(engine, connection, settings, stop, database_time(connection))
        found = [(source, *_try(run, source, check)) for source, check in checks.items()]
    return Rows(("source", "state", "found"), found)


def warn_of_unused_key(settings: Settings) -> None:
    if os.environ.get(KEY_VARIABLE) and not settings.api:
        logger.warning("%s is set, but the API is off until the settings have [api].", KEY_VARIABLE)


def _run_each(connection: Connection, jobs: Sequence[Job], settings: Settings, stop: Stop) -> Rows:
    run_ids = []
    try:
        for job in jobs:
            # This also fails if the session that holds our lock has been lost.
            now = database_time(connection)
            connection.commit()
            run_ids.append(run_job(connection.engine, job, settings, stop, now))
    except Stopped:
        logger.info("Stopped. The next run carries on.")
    query = "SELECT * FROM hydro.job_runs WHERE run_id = ANY (:ids) ORDER BY run_id"
    return fetch(connection, query, ids=run_ids)


def _try(run: Run, source: str, check: Callable[[Run], str] | None) -> tuple[str, str]:
    if check is None:
        return "off", f"the settings have no [{source}] table"
    try:
        return "ok", check(run)
    except (HydroError, OSError) as error:
        if isinstance(error, RequestError):
            keep_unread(run, source, error)
        return "failed", str(error)
