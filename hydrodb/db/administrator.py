"""Statements that the owner runs if it may, and otherwise hands to the server's administrator."""

from collections.abc import Iterable, Iterator, Sequence

import psycopg
from psycopg import sql
from sqlalchemy import Connection, text

from hydrodb.db.connection import driver


def attempt(connection: Connection, statements: Sequence[sql.Composable]) -> str | None:
    """Run all or none. Returns the administrator's script if the server refuses any.

    Trying is surer than asking: PostgreSQL 15 and 16 differ in what CREATEROLE allows.
    """
    try:
        with connection.begin_nested():
            driver(connection).execute(sql.SQL(";").join(statements))
    except psycopg.errors.InsufficientPrivilege:
        return script(connection, statements)
    return None


def script(connection: Connection, statements: Sequence[sql.Composable]) -> str:
    """One transaction, which fails in any database but this one."""
    raw = driver(connection)
    guard = sql.SQL(
        "BEGIN IF current_database() <> {0} THEN RAISE 'connect to database %', {0}; END IF; END"
    ).format(connection.scalar(text("SELECT current_database()")))
    whole = [
        sql.SQL("SET client_encoding = 'UTF8'"),
        sql.SQL("BEGIN"),
        sql.SQL("DO {}").format(guard.as_string(raw)),
        *statements,
        sql.SQL("COMMIT"),
    ]
    return "\n".join(f"{statement.as_string(raw)};" for statement in whole)


def as_ourselves(
    connection: Connection, statements: Iterable[sql.Composable]
) -> Iterator[sql.Composable]:
    """An administrator who is no superuser has our rights only by taking our role."""
    user = connection.scalar(text("SELECT current_user"))
    yield sql.SQL("SET LOCAL ROLE {}").format(sql.Identifier(user))
    yield from statements
    yield sql.SQL("RESET ROLE")


def is_superuser(connection: Connection) -> bool:
    return bool(connection.scalar(text("SELECT current_setting('is_superuser') = 'on'")))
