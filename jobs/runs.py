"""One run of one job: its session, its tally, and its row in hydro.job_runs."""

import logging
import socket
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from datetime import datetime
from itertools import count
from typing import Any

from sqlalchemy import Connection, Engine, insert, text

from hydrodb.db.connection import driver, storable
from hydrodb.db.failures import DATABASE_ERRORS, EXPECTED_ERRORS, describe
from hydrodb.db.locks import Lock, hold_for_session
from hydrodb.db.tables.jobs import Outcome, job_endings, job_runs
from hydrodb.errors import HydroError
from hydrodb.jobs.settings import Settings
from hydrodb.jobs.stopping import Stop, Stopped

_MOST_PROBLEMS_KEPT = 20
_LOCK_POLL_S = 0.1
# A session that has just closed may hold its lock for a moment more, which is not worth telling.
_QUIET_POLLS = 10
# SQLSTATE classes that blame the data: a value or a rule, and not the server or our rights.
_DATA_FAULTS = ("21", "22", "23", "54")

logger = logging.getLogger(__name__)


@dataclass
class Run:
    """What a job works with. `connection` holds its locks, and has no transaction left open.

    A network source does not ask again for what it has been given since `fresh_since`.
    """

    engine: Engine
    connection: Connection
    settings: Settings
    stop: Stop
    fresh_since: datetime
    counts: Counter[str] = field(default_factory=Counter)
    problems: list[str] = field(default_factory=list)

    def __post_init__(self) -> None:
        self._lifeline = driver(self.connection)

    @property
    def is_cut_off(self) -> bool:
        """Whether the session is lost. SQLAlchemy would quietly open another, without the locks."""
        return self._lifeline.closed

    def blames_the_input(self, error: Exception) -> bool:
        """Whether the same bytes would fail again. A database in trouble is not their fault."""
        if isinstance(error, DATABASE_ERRORS):
            state = getattr(getattr(error, "orig", error), "sqlstate", None)
            return bool(state and state.startswith(_DATA_FAULTS))
        return not (self.is_cut_off or isinstance(error, OSError))

    def fail(self, problem: str) -> None:
        """Note that one file, reply or station failed, and carry on."""
        logger.error("%s", problem)
        self.problems.append(problem)


@dataclass(frozen=True)
class Job:
    name: str
    work: Callable[[Run], None]
    lock: Lock | None = None


@contextmanager
def session(engine: Engine) -> Iterator[Connection]:
    """A connection to hold locks on: kept while idle, and dropped soon after its host vanishes."""
    with engine.connect() as connection:
        connection.exec_driver_sql(
            "SET idle_session_timeout = 0; SET tcp_keepalives_idle = 60;"
            " SET tcp_keepalives_interval = 10"
        )
        connection.commit()
        yield connection


def wait_for(connection: Connection, lock: Lock, stop: Stop) -> None:
    """Polls, because a wait inside PostgreSQL could not be stopped."""
    for polls in count():
        if hold_for_session(connection, lock, wait=False):
            return
        if polls == _QUIET_POLLS:
            logger.info("Waiting for another run to finish.")
        stop.sleep(_LOCK_POLL_S)


def perform(job: Job, run: Run, jobs_on: Sequence[str]) -> int:
    """Run a job and return its run's id. Raises only if the session, and so the lock, is lost."""
    run_id = _begin(run.connection, job, jobs_on)
    outcome = _attempt(job, run)
    ending = {"outcome": outcome, "counts": +run.counts, "error": _summary(run.problems)}
    try:
        if not run.is_cut_off:
            run.connection.rollback()
            run.connection.execute(insert(job_endings).values(run_id=run_id, **ending))
            run.connection.commit()
    except DATABASE_ERRORS:
        if not run.is_cut_off:
            raise
    if run.is_cut_off:
        raise HydroError(f"the database was lost during the {job.name} job, which is to run again")
    logger.info("%s: %s. %s", job.name, outcome, in_words(+run.counts))
    return run_id


def in_words(counts: dict[str, int] | None) -> str:
    return ", ".join(f"{name.replace('_', ' ')} {n}" for name, n in sorted((counts or {}).items()))


def last_run(connection: Connection, job: str, outcomes: Sequence[Outcome] = tuple(Outcome)) -> Any:
    """The job's latest row of hydro.job_runs with one of those outcomes, or None."""
    query = text(
        "SELECT * FROM hydro.job_runs WHERE job = :job AND outcome = ANY (:outcomes)"
        " ORDER BY run_id DESC LIMIT 1"
    )
    return connection.execute(query, {"job": job, "outcomes": list(map(str, outcomes))}).first()


def database_time(connection: Connection) -> datetime:
    """The one clock that every host shares."""
    now: datetime = connection.execute(text("SELECT clock_timestamp()")).scalar_one()
    return now


def _begin(connection: Connection, job: Job, jobs_on: Sequence[str]) -> int:
    record = {"job": job.name, "host": socket.gethostname(), "jobs_on": list(jobs_on)}
    run_id: int = connection.execute(insert(job_runs).returning(job_runs.c.id), record).scalar_one()
    # Taken before the row is seen, or for a moment the run would show as killed.
    connection.execute(
        text("SELECT pg_advisory_lock('archive.job_runs'::regclass::oid::integer, :id)"),
        {"id": run_id},
    )
    connection.commit()
    return run_id


def _attempt(job: Job, run: Run) -> Outcome:
    try:
        job.work(run)
    except Stopped:
        return Outcome.STOPPED
    except Exception as error:  # even a fault of ours must not stop the other jobs
        is_ours = not (isinstance(error, EXPECTED_ERRORS) or run.is_cut_off)
        logger.error("%s: %s", job.name, describe(error), exc_info=is_ours)
        run.problems.insert(0, describe(error))
        return Outcome.FAILED
    return Outcome.PARTIAL if run.problems else Outcome.SUCCEEDED


def _summary(problems: list[str]) -> str | None:
    lines = problems[:_MOST_PROBLEMS_KEPT]
    if more := len(problems) - len(lines):
        lines.append(f"and {more} more")
    return storable("\n".join(lines)) or None
