"""The transactions of a batch of imports, and what becomes of them when the database fails."""

from collections.abc import Iterator
from contextlib import contextmanager

from sqlalchemy import Connection, Transaction

from hydrodb.db.connection import driver
from hydrodb.db.failures import DATABASE_ERRORS, describe
from hydrodb.db.locks import Lock, hold_for_transaction
from hydrodb.errors import HydroError


@contextmanager
def batch(connection: Connection, dry_run: bool) -> Iterator[None]:
    connection.commit()
    try:
        yield
    finally:
        if dry_run:
            connection.rollback()


@contextmanager
def step(connection: Connection, dry_run: bool) -> Iterator[Transaction]:
    """A transaction under the records' lock, or in a dry run a savepoint."""
    transaction = connection.begin_nested() if dry_run else connection.begin()
    try:
        hold_for_transaction(connection, Lock.RECORDS)
        yield transaction
        if transaction.is_active:
            transaction.commit()
    except BaseException:
        # SQLAlchemy cannot see a break that the driver met alone. Once told, it connects again.
        if not connection.invalidated and driver(connection).closed:
            connection.invalidate()
        (transaction if dry_run and not connection.invalidated else connection).rollback()
        raise


def resume(connection: Connection, dry_run: bool) -> None:
    """Connect again after a break, or end the batch: every further file would wait in vain."""
    if not connection.invalidated:
        return
    if dry_run:
        raise HydroError("the connection to the database was lost: start the dry run again")
    with unfinished_if_it_fails():
        driver(connection)


@contextmanager
def unfinished_if_it_fails() -> Iterator[None]:
    try:
        yield
    except DATABASE_ERRORS as error:
        raise HydroError(
            f"{describe(error)}. The files imported so far are safe: once that is mended, "
            "import them all again, which stores only the rest and finishes the screening"
        ) from error
