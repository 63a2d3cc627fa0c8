"""Storing a basin, and keeping its flows up to date."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass

from sqlalchemy import Connection, Engine, update

from hydrodb.archive.flows.basin_files import BasinFile
from hydrodb.archive.flows.computing import load_inputs, stamp_of
from hydrodb.archive.flows.planning import plan
from hydrodb.archive.flows.storing import StoredFlow, find_flow, stored_flows, write_version
from hydrodb.db.connection import snapshot
from hydrodb.db.failures import describe
from hydrodb.db.locks import Lock, hold_for_session
from hydrodb.db.tables.flows import basins
from hydrodb.errors import HydroError


@dataclass(frozen=True)
class Outcome:
    """What became of a basin. After an error, `flow_id` and `version` are those that it keeps."""

    name: str
    flow_id: int
    version: int
    is_new: bool = False
    causes: Sequence[str] = ()
    error: str | None = None


def store_basin(engine: Engine, file: BasinFile) -> Outcome:
    """Make the next version of the basin of that name, unless its inputs are those of the last."""
    with _turn(engine) as (reader, writer):
        previous = next(iter(stored_flows(reader, file.basin.name)), None)
        return _bring_up_to_date(reader, writer, file, previous)


def renew_flows(engine: Engine) -> list[Outcome]:
    """Give a new version to each basin whose rain or gauged flows have changed.

    Retired basins are passed over. One that fails keeps its last version and stops no other.
    """
    with _turn(engine) as (reader, writer):
        return [_renew(reader, writer, last) for last in stored_flows(reader) if not last.retired]


def set_retired(connection: Connection, name: str, *, retired: bool) -> StoredFlow:
    stored = find_flow(connection, name)
    _save_state(connection, stored, retired=retired)
    return stored


def is_stale(connection: Connection, stored: StoredFlow) -> bool:
    """Whether a renewal would make a new version, or fail."""
    try:
        basin = stored.file().basin
        manifest = plan(connection, basin)
        if stamp_of(connection, basin, manifest) == stored.stamp:
            return False
        return load_inputs(connection, basin, manifest).digests != stored.digests
    except HydroError:
        return True


@contextmanager
def _turn(engine: Engine) -> Iterator[tuple[Connection, Connection]]:
    """A reader and a writer. Taking turns with refreshes too, no flow is fed by half of one."""
    with engine.connect() as writer:
        hold_for_session(writer, Lock.REFRESH)
        with snapshot(engine) as reader:
            yield reader, writer


def _renew(reader: Connection, writer: Connection, last: StoredFlow) -> Outcome:
    try:
        return _bring_up_to_date(reader, writer, last.file(), last)
    except Exception as error:  # whatever the fault, the other basins must go on
        # Carrying on over a new connection would be carrying on without the lock.
        if writer.invalidated:
            raise
        reader.rollback()
        with writer.begin():
            _save_state(writer, last, stamp=None, error=describe(error))
        return Outcome(last.name, last.id, last.version, error=describe(error))


def _bring_up_to_date(
    reader: Connection, writer: Connection, file: BasinFile, previous: StoredFlow | None
) -> Outcome:
    manifest = plan(reader, file.basin)
    stamp = stamp_of(reader, file.basin, manifest)
    if previous and previous.stamp == stamp:
        return Outcome(previous.name, previous.id, previous.version)
    inputs = load_inputs(reader, file.basin, manifest)
    is_new = previous is None or previous.digests != inputs.digests
    with writer.begin():
        if is_new:
            write_version(writer, file, manifest, inputs, previous)
        stored = find_flow(writer, file.basin.name)
        _save_state(writer, stored, stamp=stamp, error=None)
    return Outcome(stored.name, stored.id, stored.version, is_new, stored.causes if is_new else ())


def _save_state(connection: Connection, stored: StoredFlow, **state: str | bool | None) -> None:
    connection.execute(update(basins).where(basins.c.id == stored.basin_id).values(state))
