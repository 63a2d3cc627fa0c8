"""Reaching the database: the server named by HYDRODB_URL, or else the private one."""

import os
from collections.abc import Iterable, Sequence
from typing import Any, cast

import psycopg
from psycopg import sql
from sqlalchemy import URL, Connection, Engine, NullPool, Table, create_engine, make_url
from sqlalchemy.exc import ArgumentError

from hydrodb.db.home import home
from hydrodb.errors import HydroError

_CONNECT_TIMEOUT_S = 15


def external_url() -> URL | None:
    """The existing server that the user has named, if any."""
    given = os.environ.get("HYDRODB_URL", "").strip()
    if not given:
        return None
    try:
        url = make_url(given)
    except (ArgumentError, ValueError):
        url = None
    # The value is not echoed, since it may hold a password.
    if url is None or url.get_backend_name() not in ("postgresql", "postgres"):
        raise HydroError("HYDRODB_URL must look like postgresql://user:password@host:5432/database")
    return url.set(drivername="postgresql+psycopg")


def database_url() -> URL:
    """The archive's URL. The private server is started if it is the one in use."""
    if url := external_url():
        return url
    from hydrodb.db.server import PrivateServer

    return PrivateServer(home()).start()


def plain_url(url: URL, *, hide_password: bool = False) -> str:
    """The URL as psql and other clients take it."""
    written = url.set(drivername="postgresql").render_as_string(hide_password=hide_password)
    return written.replace(" ", "%20")  # SQLAlchemy leaves spaces in names, which libpq refuses


def new_engine(url: URL) -> Engine:
    """With no pool, closing a connection frees its locks and a restarted server is no surprise."""
    settings = {"connect_timeout": _CONNECT_TIMEOUT_S, "application_name": "hydrodb"}
    return create_engine(
        url,
        poolclass=NullPool,
        connect_args={k: v for k, v in settings.items() if k not in url.query}
        | {"client_encoding": "utf8"},
    )


def snapshot(engine: Engine) -> Connection:
    """A connection that sees the archive as it stood at its first query."""
    return engine.connect().execution_options(
        isolation_level="REPEATABLE READ", postgresql_readonly=True
    )


def driver(connection: Connection) -> psycopg.Connection[Any]:
    """The psycopg connection beneath, inside the same transaction."""
    return cast("psycopg.Connection[Any]", connection.connection.driver_connection)


def copy_rows(
    connection: Connection, table: Table, columns: Sequence[str], rows: Iterable[Sequence[Any]]
) -> None:
    """Load rows by COPY, which is about ten times faster than INSERT."""
    statement = sql.SQL("COPY {} ({}) FROM STDIN").format(
        sql.Identifier(str(table.schema), table.name),
        sql.SQL(", ").join(map(sql.Identifier, columns)),
    )
    with driver(connection).cursor() as cursor, cursor.copy(statement) as copy:
        for row in rows:
            copy.write_row(row)


def storable(text: str) -> str:
    """PostgreSQL takes no NUL, which a message may quote, and no file name of invalid Unicode."""
    return text.encode("utf-8", "replace").decode("utf-8").replace("\0", "?")
