"""Filling an empty archive from a backup: wholly, or not at all."""

import re
from pathlib import Path
from typing import NamedTuple

from psycopg import sql
from sqlalchemy import Connection, Engine, text

from hydrodb.db.connection import driver
from hydrodb.db.dumps import Dump
from hydrodb.db.grants import FIXED_TABLES
from hydrodb.errors import HydroError
from hydrodb.migrations import history

# What `refresh` and `nightly` write even where there is not one station.
_BOOKKEEPING = (
    "alert_cursor",
    "screening_cursor",
    "job_runs",
    "job_endings",
    "fetches",
    "api_calls",
)
_TABLES = """
    SELECT schemaname, tablename FROM pg_tables WHERE schemaname IN ('archive', 'hydro')
    ORDER BY 1, 2
"""
# Things of other schemas, such as someone's own view, that would be dropped with ours.
_DEPENDANTS = """
    SELECT DISTINCT (pg_identify_object(classid, objid, 0)).identity
    FROM pg_depend, pg_identify_object(refclassid, refobjid, 0) used,
        pg_identify_object_as_address(classid, objid, 0) dependant
    WHERE deptype = 'n' AND used.schema IN ('archive', 'hydro')
        AND split_part(dependant.object_names[1], '.', 1) NOT IN ('archive', 'hydro')
    ORDER BY 1
"""


class Backup(NamedTuple):
    dump: Dump
    revision: str


def open_backup(path: Path) -> Backup:
    """Refuses a file that is not a hydrodb archive, or is too new for this program."""
    dump = Dump.at(path)
    version = dump.read("--data-only", "--schema=archive", "--table=alembic_version")
    found = re.search(rb"FROM stdin;\s+(\w+)\s+\\\.", version)
    if not found or b" TABLE archive readings " not in dump.read("--list"):
        raise HydroError(f"{path} is a PostgreSQL dump, but not of a hydrodb archive")
    revision = found[1].decode()
    history.refuse_newer(str(path), revision)
    return Backup(dump, revision)


def restore_backup(engine: Engine, backup: Backup) -> None:
    """An older schema is upgraded at once, since no program can be using it yet."""
    with engine.begin() as connection:
        history.claim(connection)
        if history.stored_revision(connection) is not None:
            _drop_empty_archive(connection)
        backup.dump.load(driver(connection))
        history.migrate(connection)
        # A dump holds no statistics, and the first queries would be slow without them.
        driver(connection).execute(sql.SQL("ANALYZE {}").format(_listed(_tables(connection))))


def _drop_empty_archive(connection: Connection) -> None:
    tables = _tables(connection)
    # Asked first so as not to hold up an archive in use, and again once nobody can write.
    _refuse_data(connection, tables)
    driver(connection).execute(sql.SQL("LOCK {}").format(_listed(tables)))
    _refuse_data(connection, tables)
    if dependants := connection.scalars(text(_DEPENDANTS)).all():
        raise HydroError(
            f"restoring would drop what depends on the empty archive: {', '.join(dependants)}. "
            "Drop that yourself, or restore into a new database"
        )
    connection.execute(text("DROP SCHEMA IF EXISTS hydro, archive CASCADE"))


def _refuse_data(connection: Connection, tables: list[tuple[str, str]]) -> None:
    for schema, name in tables:
        any_row = sql.SQL("SELECT FROM {} LIMIT 1").format(sql.Identifier(schema, name))
        if name not in FIXED_TABLES + _BOOKKEEPING and driver(connection).execute(any_row).rowcount:
            raise HydroError(
                f"this archive holds data (in {schema}.{name}), and is not overwritten: "
                "set HYDRODB_HOME to a new folder, or HYDRODB_URL to a new database"
            )


def _tables(connection: Connection) -> list[tuple[str, str]]:
    return [(schema, name) for schema, name in connection.execute(text(_TABLES))]


def _listed(tables: list[tuple[str, str]]) -> sql.Composed:
    return sql.SQL(", ").join(sql.Identifier(*table) for table in tables)
