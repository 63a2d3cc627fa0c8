"""Working through a network source's backlog: import what has changed, keep what cannot be read."""

import hashlib
from collections.abc import Callable, Iterable, Sequence
from typing import NamedTuple

from sqlalchemy.dialects.postgresql import insert

from hydrodb.archive.importing.importer import ImportOptions, keep_original
from hydrodb.db.connection import storable
from hydrodb.db.failures import describe
from hydrodb.db.tables.jobs import unread_replies
from hydrodb.errors import HydroError
from hydrodb.jobs import backlog
from hydrodb.jobs.backlog import Part
from hydrodb.jobs.intake import take_in
from hydrodb.jobs.quota import QuotaSpentError
from hydrodb.jobs.runs import Run
from hydrodb.readers.json_text import is_json
from hydrodb.readers.records import Contents, Mark, ReadOptions
from hydrodb.readers.replies import read_json
from hydrodb.senamhi.transport import AccessError, OutageError, Reply, RequestError

# With this many outages in a row the source is down, and it is not just one station's trouble.
_OUTAGES_IN_A_ROW = 5


class Page(NamedTuple):
    reply: Reply
    contents: Contents


Fetch = Callable[[Part], Iterable[Page]]


def read_page(reply: Reply) -> Page:
    """Only as JSON: the importer would also take a proxy's notice that looked like a table."""
    if not is_json(reply.body):
        raise RequestError(f"unexpected reply: it is not JSON ({reply.beginning:.60})", reply)
    try:
        return Page(reply, read_json(reply.body, reply.url, ReadOptions()))
    except Exception as error:  # even a fault of ours must not stop the other replies
        raise RequestError(describe(error), reply) from error


def count_readings(pages: Iterable[Page]) -> int:
    found = (series for page in pages for series in page.contents.series)
    return sum(int((series.marks != Mark.MISSING).sum()) for series in found)


def work_through(run: Run, queue: Sequence[Part], fetch: Fetch, unit: str) -> None:
    """Counts are named after `unit`. Raises if the source refuses us, or is down at the end."""
    outages = 0
    run.counts[f"{unit}_left"] = len(queue)
    for part in queue:
        run.stop.check()
        try:
            pages = take_part(run, part, fetch)
        except QuotaSpentError:
            return
        except AccessError:
            raise
        except RequestError as error:
            run.fail(f"{part.label}: {error}")
            run.counts[f"{unit}_failed"] += 1
            outages = outages + 1 if isinstance(error, OutageError) else 0
        else:
            run.counts[f"{unit}_read" if count_readings(pages) else f"{unit}_empty"] += 1
            outages = 0
        run.counts[f"{unit}_left"] -= 1
        if outages == _OUTAGES_IN_A_ROW:
            break
    if outages:
        raise HydroError("the service is down or failing: the next run asks again")


def take_part(run: Run, part: Part, fetch: Fetch) -> list[Page]:
    """Fetch and import one part, and record the try. Pages that came before a failure are kept."""
    pages: list[Page] = []
    digest = None
    try:
        try:
            for page in fetch(part):
                pages.append(page)  # one at a time, so that a failure leaves the earlier ones
        finally:
            digest = _import_if_changed(run, part, pages)
    except RequestError as error:
        keep_unread(run, part.source, error)
        backlog.record_try(run.connection, part, digest, storable(str(error)))
        raise
    backlog.record_try(run.connection, part, digest, None)
    return pages


def keep_unread(run: Run, source: str, error: RequestError) -> None:
    if reply := error.reply:
        record = {
            "source": source,
            "url": reply.url,
            "http_status": reply.status,
            "sha256": keep_original(run.connection, reply.body),
            "beginning": reply.beginning,
            "cause": storable(str(error)),
        }
        run.connection.execute(insert(unread_replies).values(record).on_conflict_do_nothing())
        run.connection.commit()


def _import_if_changed(run: Run, part: Part, pages: list[Page]) -> str | None:
    digest = _digest(pages)
    if digest is None or digest == backlog.last_digest(run.connection, part):
        run.connection.commit()
        return digest
    # If we die before the try is recorded, no digest may vouch for what the archive has.
    backlog.forget_digest(run.connection, part)
    for reply, contents in pages:
        is_anonymous = any(not series.station.codes for series in contents.series)
        # `again`, because a source may go back to bytes that it has sent before.
        options = ImportOptions(
            part.subject if is_anonymous else None, source=part.source, again=True
        )
        try:
            take_in(run, reply.body, f"{part.source} {part.label}.json", reply.url, options)
        except Exception as error:
            if not run.blames_the_input(error):
                raise
            raise RequestError(describe(error), reply) from error
    return digest


def _digest(pages: list[Page]) -> str | None:
    """Of the stations and rain alone: time stamps, order and other variables change every night."""
    facts = {repr(station) for page in pages for station in page.contents.stations}
    for page in pages:
        for s in page.contents.series:
            facts.update(
                f"{s.station.codes} {s.quantity} {s.times[i]} {s.values[i]} {mark} {s.texts.get(i)}"
                for i, mark in enumerate(s.marks)
                if mark != Mark.MISSING
            )
    return hashlib.sha256(ascii(sorted(facts)).encode()).hexdigest() if facts else None
