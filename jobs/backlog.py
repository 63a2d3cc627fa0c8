"""Which months or days a network source is still to be asked for, and in what order."""

from collections.abc import Iterable
from dataclasses import dataclass
from datetime import date, datetime, timedelta
from itertools import chain, zip_longest
from typing import Any

from sqlalchemy import Connection, func, select
from sqlalchemy.dialects.postgresql import insert

from hydrodb.db.tables.jobs import fetches, job_runs
from hydrodb.jobs.runs import Run, database_time

ALL_STATIONS = "stations"
# After this many fruitless tries, an old period is tried ever more seldom, but never given up.
_PROMPT_TRIES = 3
_LONGEST_REST_DAYS = 180


@dataclass(frozen=True)
class Part:
    """One station's month, or one day. The source is not expected to revise it once it settles."""

    source: str
    subject: str
    period: date
    settles_at: datetime
    label: str


def first_sync(connection: Connection, source: str) -> datetime:
    """When the source was first run. From then on no period is left out, however long the gap."""
    started = select(func.min(job_runs.c.started_at)).where(job_runs.c.job == source)
    return connection.scalar(started) or database_time(connection)


def subjects_tried(connection: Connection, source: str) -> list[str]:
    query = select(fetches.c.subject).where(fetches.c.source == source).distinct()
    return sorted(set(connection.scalars(query)) - {ALL_STATIONS})


def due(run: Run, source: str, wanted: Iterable[Part]) -> list[Part]:
    """Those never tried come first, in the order given, and then the longest untried.

    Recent and old periods take turns, so that neither can use up the quota of the other.
    """
    rows = run.connection.execute(select(fetches).where(fetches.c.source == source))
    tries = {(row.subject, row.period): row for row in rows}
    now = database_time(run.connection)
    run.connection.commit()
    queue = []
    for part in wanted:
        last = tries.get((part.subject, part.period))
        if last is None or _is_due_again(part, last, now, run.fresh_since):
            queue.append((last.tried_at.timestamp() if last else 0, part))
    queue.sort(key=lambda entry: entry[0])
    recent = [part for _, part in queue if part.settles_at > now]
    old = [part for _, part in queue if part.settles_at <= now]
    return list(filter(None, chain.from_iterable(zip_longest(recent, old))))


def last_digest(connection: Connection, part: Part) -> str | None:
    digest: str | None = connection.scalar(select(fetches.c.digest).where(*_row_of(part)))
    return digest


def forget_digest(connection: Connection, part: Part) -> None:
    connection.execute(fetches.update().where(*_row_of(part)).values(digest=None))
    connection.commit()


def record_try(connection: Connection, part: Part, digest: str | None, error: str | None) -> None:
    """`digest` is that of what the archive now has from this part; None if nothing came."""
    missed = digest is None or error is not None
    state = {"tried_at": func.now(), "error": error} | ({"digest": digest} if digest else {})
    place = {"source": part.source, "subject": part.subject, "period": part.period}
    misses = fetches.c.misses + 1 if missed else 0
    connection.execute(
        insert(fetches)
        .values(place | state | {"misses": int(missed)})
        .on_conflict_do_update(fetches.primary_key, set_=state | {"misses": misses})
    )
    connection.commit()


def _row_of(part: Part) -> list[Any]:
    return [fetches.c[name] == getattr(part, name) for name in ("source", "subject", "period")]


def _is_due_again(part: Part, last: Any, now: datetime, fresh_since: datetime) -> bool:
    if last.tried_at >= fresh_since and last.error is None:
        return False
    if last.tried_at < part.settles_at:
        return True
    if last.misses <= _PROMPT_TRIES:
        return bool(last.misses)
    rest_days = min(2 ** (last.misses - _PROMPT_TRIES), _LONGEST_REST_DAYS)
    return bool(now >= last.tried_at + timedelta(days=rest_days))
