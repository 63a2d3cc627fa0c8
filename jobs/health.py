"""Whether the jobs are doing their work, and what in the archive awaits a person."""

from collections.abc import Iterator
from dataclasses import astuple, dataclass, field, fields
from datetime import datetime, timedelta
from enum import StrEnum

from sqlalchemy import Connection, func, select, text

from hydrodb.archive.refresh import Status, survey
from hydrodb.archive.rows import Rows
from hydrodb.db.tables.jobs import Outcome, job_runs
from hydrodb.jobs.intake import SOURCES
from hydrodb.jobs.nightly import jobs_of
from hydrodb.jobs.runs import database_time, in_words, last_run
from hydrodb.jobs.settings import Settings

_ALERT_DAYS = 30
_ENDED = (Outcome.SUCCEEDED, Outcome.PARTIAL, Outcome.FAILED, Outcome.KILLED)

# Each query gives a station's code for every case found.
_CONCERNS = (
    (
        "stale stations",
        "no daily or hourly reading in the last {stale_days} days",
        "SELECT s.code FROM archive.stations s JOIN archive.series x ON x.station_id = s.id"
        " WHERE x.quantity IN ('daily', 'hourly') AND s.kind <> 'gridded' GROUP BY s.id"
        " HAVING max(x.last_at) < current_date - :stale_days ORDER BY max(x.last_at) DESC, 1",
    ),
    (
        "failed fetches",
        "see the view hydro.fetches",
        "SELECT subject FROM hydro.fetches WHERE outcome = 'failed' ORDER BY 1",
    ),
    (
        "gauges without a subzone",
        "IILA cannot be judged there: run `hydrodb station set CODE --subzone S`",
        "SELECT code FROM archive.stations WHERE subzone IS NULL"
        " AND kind IN ('conventional', 'automatic')"
        " AND id IN (SELECT station_id FROM archive.series WHERE last_at IS NOT NULL) ORDER BY 1",
    ),
    (
        "open proposals",
        "see `hydrodb correct list`",
        "SELECT station_code FROM hydro.corrections WHERE status = 'proposed' ORDER BY 1",
    ),
    (
        "alerts",
        "in the last {alert_days} days: see `hydrodb alerts`",
        "SELECT station_code FROM hydro.alerts"
        " WHERE created_at > now() - make_interval(days => :alert_days) ORDER BY alert_id DESC",
    ),
)


class State(StrEnum):
    OK = "ok"
    OFF = "off"
    NEVER_RUN = "never run"
    RUNNING = "running"
    OVERDUE = "overdue"
    FAILING = "failing"
    ATTENTION = "attention"


@dataclass(frozen=True)
class Line:
    subject: str
    state: State
    last_success_at: datetime | None = None
    count: int | None = None
    stations: list[str] = field(default_factory=list)
    detail: str = ""


@dataclass(frozen=True)
class Health:
    lines: list[Line]

    @property
    def rows(self) -> Rows:
        return Rows([column.name for column in fields(Line)], list(map(astuple, self.lines)))

    @property
    def troubles(self) -> list[Line]:
        return [line for line in self.lines if line.state in (State.OVERDUE, State.FAILING)]

    @property
    def has_never_run(self) -> bool:
        return self.lines[0].state is State.NEVER_RUN


def assess(connection: Connection, settings: Settings, *, is_set_up: bool) -> Health:
    """A source that has never run is overdue only if someone `is_set_up` for it to run."""
    latest = select(job_runs.c.jobs_on).order_by(job_runs.c.id.desc()).limit(1)
    on = [*(connection.scalar(latest) or []), *(job.name for job in jobs_of(settings))]
    lines = [
        _job(connection, name, settings, is_awaited=is_set_up and name in SOURCES)
        if name in on
        else Line(name, State.OFF)
        for name in dict.fromkeys([*SOURCES, *on])
    ]
    return Health([*lines, *_analyses(connection), *_concerns(connection, settings)])


def _job(connection: Connection, name: str, settings: Settings, *, is_awaited: bool) -> Line:
    last = last_run(connection, name)
    if last is None:
        if is_awaited:
            return Line(name, State.OVERDUE, detail="it is set up, but has never run")
        return Line(name, State.NEVER_RUN)
    success = last_run(connection, name, [Outcome.SUCCEEDED])
    success_at = success.finished_at if success else None
    ended = last_run(connection, name, _ENDED)
    if ended and ended.outcome != Outcome.SUCCEEDED:
        cause = (ended.error or "its process or the database died").splitlines()[0]
        return Line(name, State.FAILING, success_at, detail=f"{ended.outcome}: {cause}")
    first = select(func.min(job_runs.c.started_at)).where(job_runs.c.job == name)
    waited = database_time(connection) - (success_at or connection.execute(first).scalar_one())
    if waited > timedelta(hours=settings.status.overdue_hours):
        detail = f"no success for {waited / timedelta(hours=1):.0f} hours"
        return Line(name, State.OVERDUE, success_at, detail=detail)
    if last.outcome == Outcome.STOPPED:
        return Line(name, State.ATTENTION, success_at, detail="its last run was stopped")
    state = State.RUNNING if last.outcome == Outcome.RUNNING else State.OK
    return Line(name, state, success_at, detail=in_words(last.counts))


def _analyses(connection: Connection) -> Iterator[Line]:
    found = survey(connection)
    yield _line("stale analyses", [p.station.code for p in found.stale], "run `hydrodb refresh`")
    failures = [(o.station.code, o.error) for o in found.settled if o.status is Status.FAILED]
    for plan in found.stale:
        state = found.states.get((plan.station.id, plan.profile))
        if state and state.error:
            failures.append((plan.station.code, state.error))
    first = ": ".join(map(str, failures[0])) if failures else ""
    yield _line("failed refreshes", [code for code, _ in failures], first)


def _concerns(connection: Connection, settings: Settings) -> Iterator[Line]:
    days = {"stale_days": settings.status.stale_days, "alert_days": _ALERT_DAYS}
    for subject, detail, query in _CONCERNS:
        yield _line(subject, list(connection.scalars(text(query), days)), detail.format(**days))


def _line(subject: str, codes: list[str], detail: str) -> Line:
    if not codes:
        return Line(subject, State.OK, count=0)
    return Line(subject, State.ATTENTION, None, len(codes), list(dict.fromkeys(codes)), detail)
