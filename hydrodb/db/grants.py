"""What readers and analysts may do, derived by rule from whatever the catalogue holds.

Roles belong to a whole server. So each archive has groups of its own, with names that nobody can
guess and take first. They are known by their right to connect, which only the owner can give.
"""

import secrets
from collections.abc import Iterator, Mapping
from typing import Any

from psycopg import sql
from sqlalchemy import Connection, text

from hydrodb.db.access import Role
from hydrodb.db.connection import driver

# Filled by migrations, and by nobody else.
FIXED_TABLES = ("alembic_version", "iila_zones", "iila_regions", "iila_subzones")

_GROUPS = """
    SELECT DISTINCT rolname, substring(rolname FROM '([a-z]+)s$')
    FROM pg_database, aclexplode(datacl) a JOIN pg_roles r ON r.oid = a.grantee
    WHERE datname = current_database() AND a.privilege_type = 'CONNECT'
        AND rolname ~ '^hydrodb_[0-9a-f]{12}_(reader|analyst)s$'
    ORDER BY rolname
"""
# In tgtype, 8 stands for DELETE and 16 for UPDATE; an empty tgattr means every column.
# Numbers and dates that the database assigns give history its order, so nobody chooses them.
_TABLES = """
    SELECT c.relname AS name,
        array_agg(attname::text ORDER BY attnum) FILTER (WHERE NOT assigned) AS insertable,
        array_agg(attname::text ORDER BY attnum) FILTER (WHERE NOT assigned AND NOT coalesce(
            tgtype & 16 > 0 AND (cardinality(tgattr::int2[]) = 0 OR attnum = ANY (tgattr)), false
        )) AS updatable,
        bool_and(coalesce(tgtype & 8 = 0, true)) AS deletable
    FROM pg_class c
    JOIN pg_attribute a ON attrelid = c.oid AND attnum > 0 AND NOT attisdropped
    LEFT JOIN pg_trigger ON tgrelid = c.oid AND tgname = 'permanent',
    LATERAL (SELECT attidentity <> '' OR (attname = 'created_at' AND atthasdef)) x (assigned)
    WHERE relnamespace = 'archive'::regnamespace AND relkind IN ('r', 'p')
        AND relname <> ALL (:fixed)
    GROUP BY c.relname ORDER BY c.relname
"""
# Any other function can do only what its caller can. One that writes must be volatile.
_ROUTINES = """
    SELECT format('%I.%I(%s)', nspname, proname, pg_get_function_identity_arguments(p.oid))
    FROM pg_proc p JOIN pg_namespace n ON n.oid = pronamespace
    WHERE nspname IN ('archive', 'hydro') AND prosecdef AND provolatile = 'v' ORDER BY 1
"""
# Where these have been taken from the public (see hardening.py), analysts still need them.
_LOCKS = """
    SELECT oid::regprocedure::text FROM pg_proc
    WHERE pronamespace = 'pg_catalog'::regnamespace AND proname ~ '^pg_(try_)?advisory_'
        AND NOT has_function_privilege('public', oid, 'EXECUTE')
        AND has_function_privilege(oid, 'EXECUTE WITH GRANT OPTION') ORDER BY 1
"""


def groups(connection: Connection) -> dict[str, Role]:
    """This archive's groups by name. There are none until it has had a user."""
    return {name: Role(role) for name, role in connection.execute(text(_GROUPS))}


def new_groups() -> dict[str, Role]:
    token = secrets.token_hex(6)
    return {f"hydrodb_{token}_{role}s": role for role in Role}


def apply_grants(connection: Connection) -> None:
    """Bring every right into line with the schema, as the owner and under the schema lock."""
    if connection.scalar(text("SELECT to_regnamespace('hydro')")) is not None:
        driver(connection).execute(sql.SQL(";").join(grants(connection, groups(connection))))


def grants(connection: Connection, to: Mapping[str, Role]) -> Iterator[sql.Composed]:
    """Statements for the owner to run, which first take away whatever was given before."""
    database = sql.Identifier(connection.scalar(text("SELECT current_database()")))
    everyone = sql.SQL(", ").join([sql.SQL("PUBLIC"), *map(sql.Identifier, to)])
    # By default every role of the server may connect, and make temporary tables.
    yield sql.SQL("REVOKE ALL ON DATABASE {} FROM {}").format(database, everyone)
    for kind in ("SCHEMA", "ALL TABLES IN SCHEMA", "ALL SEQUENCES IN SCHEMA"):
        yield sql.SQL("REVOKE ALL ON {} archive, hydro FROM {}").format(sql.SQL(kind), everyone)
    if connection.scalar(
        text("SELECT has_schema_privilege('public', to_regnamespace('public'), 'CREATE')")
    ):
        yield sql.SQL("REVOKE CREATE ON SCHEMA public FROM {}").format(everyone)
    for name, role in to.items():
        for right in _rights(connection, role, database):
            yield sql.SQL("GRANT {} TO {}").format(right, sql.Identifier(name))
    for routine in connection.scalars(text(_ROUTINES)):
        yield sql.SQL("REVOKE ALL ON ROUTINE {} FROM {}").format(sql.SQL(routine), everyone)


def _rights(
    connection: Connection, role: Role, database: sql.Identifier
) -> Iterator[sql.Composable]:
    yield sql.SQL("CONNECT ON DATABASE {}").format(database)
    yield sql.SQL("USAGE ON SCHEMA hydro")
    yield sql.SQL("SELECT ON ALL TABLES IN SCHEMA hydro")
    # Views run their functions with the caller's rights, so those of archive are needed too.
    yield sql.SQL("EXECUTE ON ALL FUNCTIONS IN SCHEMA archive, hydro")
    if role is Role.READER:
        return
    yield sql.SQL("USAGE ON SCHEMA archive")
    yield sql.SQL("SELECT ON ALL TABLES IN SCHEMA archive")
    # SELECT is for backups. Without UPDATE, a sequence cannot be set back.
    yield sql.SQL("SELECT, USAGE ON ALL SEQUENCES IN SCHEMA archive")
    for table in connection.execute(text(_TABLES), {"fixed": list(FIXED_TABLES)}):
        if writes := list(_writes(table)):
            name = sql.Identifier("archive", table.name)
            yield sql.SQL("{} ON {}").format(sql.SQL(", ").join(writes), name)
    if locks := connection.scalars(text(_LOCKS)).all():
        yield sql.SQL("EXECUTE ON FUNCTION {}").format(sql.SQL(", ").join(map(sql.SQL, locks)))


def _writes(table: Any) -> Iterator[sql.Composable]:
    for verb, columns in (("INSERT", table.insertable), ("UPDATE", table.updatable)):
        if columns:
            names = sql.SQL(", ").join(map(sql.Identifier, columns))
            yield sql.SQL("{} ({})").format(sql.SQL(verb), names)
    if table.deletable:
        yield sql.SQL("DELETE")
