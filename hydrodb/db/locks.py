"""PostgreSQL advisory locks, which hold across processes and hosts and die with their session."""

from enum import IntEnum

from sqlalchemy import Connection, func, select

_NAMESPACE = 0x68796472  # "hydr": keeps our keys apart from other programs'


class Lock(IntEnum):
    SCHEMA = 1
    # Held by whatever changes readings or stations. Import numbers therefore commit in order, and
    # "the readings up to import N" means the same thing for ever.
    RECORDS = 2
    REFRESH = 3
    NIGHTLY = 4
    SYNC = 5


def hold_for_transaction(connection: Connection, lock: Lock) -> None:
    connection.execute(select(func.pg_advisory_xact_lock(_NAMESPACE, int(lock))))


def hold_for_session(connection: Connection, lock: Lock, *, wait: bool = True) -> bool:
    """Take the lock until the connection closes. False if it is held and we are not to wait."""
    take = func.pg_advisory_lock if wait else func.pg_try_advisory_lock
    taken = connection.scalar(select(take(_NAMESPACE, int(lock))))
    connection.commit()
    return wait or bool(taken)
