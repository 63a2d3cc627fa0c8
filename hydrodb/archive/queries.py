"""Running queries whose rows are shown to a person."""

from collections.abc import Sequence
from typing import Any

import psycopg
from sqlalchemy import Connection, text

from hydrodb.archive.rows import Rows
from hydrodb.db.connection import driver
from hydrodb.errors import HydroError


def fetch(connection: Connection, query: str, **parameters: Any) -> Rows:
    result = connection.execute(text(query), parameters)
    return Rows(list(result.keys()), result.all())


def read_only_query(connection: Connection, query: str) -> Rows:
    """Run one statement of a user's, in a transaction that can write nothing."""
    raw = driver(connection)
    try:
        raw.execute("SET TRANSACTION READ ONLY")
        raw.execute("SET LOCAL search_path = hydro, public")
        # Once a snapshot is taken the transaction cannot be made writable.
        raw.execute("SELECT 1")
        # A prepared statement is a single one, so none can follow a COMMIT.
        cursor = raw.execute(query.encode(), prepare=True)
        if cursor.description is None:
            raise HydroError("`hydrodb sql` runs one query that returns rows")
        return Rows(_distinct([column.name for column in cursor.description]), cursor.fetchall())
    except psycopg.errors.ReadOnlySqlTransaction as error:
        raise HydroError(f"`hydrodb sql` only reads: {error.diag.message_primary}") from None
    finally:
        raw.rollback()


def _distinct(names: Sequence[str]) -> list[str]:
    """Number repeated names, or JSON would silently keep only the last of each."""
    distinct: list[str] = []
    for name in names:
        candidate, count = name, 1
        while candidate in distinct:
            count += 1
            candidate = f"{name}_{count}"
        distinct.append(candidate)
    return distinct
