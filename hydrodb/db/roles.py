"""The archive's users: logins that are members of its group of readers or of analysts."""

import secrets
from collections.abc import Iterator
from dataclasses import dataclass

import psycopg
from psycopg import sql
from sqlalchemy import URL, Connection, text

from hydrodb.db.access import Role, require_owner
from hydrodb.db.administrator import as_ourselves, attempt, is_superuser, script
from hydrodb.db.connection import driver
from hydrodb.db.grants import apply_grants, grants, groups, new_groups
from hydrodb.db.hardening import gaps, hardening
from hydrodb.db.locks import Lock, hold_for_transaction
from hydrodb.errors import HydroError

# PostgreSQL would cut a longer name short without failing.
_LONGEST_NAME_BYTES = 63
_RESERVED = ("public", "none")
_ADDRESS_OPTIONS = ("host", "hostaddr", "port", "sslmode", "sslrootcert", "channel_binding")
_SETTINGS = {
    Role.READER: {
        "search_path": "hydro, public",
        "default_transaction_read_only": "on",
        "statement_timeout": "'60s'",
        # A forgotten transaction would hold up an upgrade.
        "idle_in_transaction_session_timeout": "'10min'",
    },
    Role.ANALYST: {"search_path": "hydro, public"},
}
_OWNER = "SELECT pg_get_userbyid(datdba) FROM pg_database WHERE datname = current_database()"
# Whoever makes a group in PostgreSQL 16 becomes its member, with the right to administer it.
_MEMBERS = """
    SELECT u.rolname, g.rolname
    FROM pg_auth_members m JOIN pg_roles u ON u.oid = m.member JOIN pg_roles g ON g.oid = m.roleid
    WHERE g.rolname = ANY (:groups) AND NOT m.admin_option
        AND NOT pg_has_role(u.oid, 'pg_database_owner', 'MEMBER')
    ORDER BY 1, 2 DESC
"""
# An administrator may admit an account of their own, or lend one of ours to another archive.
_OURS_ALONE = """
    SELECT EXISTS (SELECT FROM pg_auth_members WHERE (roleid, member) = (u.oid, datdba))
        AND NOT EXISTS (
            SELECT FROM pg_auth_members
            WHERE member = u.oid AND pg_get_userbyid(roleid) <> ALL (:groups))
    FROM pg_roles u, pg_database WHERE rolname = :name AND datname = current_database()
"""
# Like the roles, this belongs to the server: no backup holds it, and only the owner can read it.
# The server draws the password, so that it appears in no statement and hence in no log.
_SHARED_READER = """
    CREATE SCHEMA hydrodb_keys;
    CREATE TABLE hydrodb_keys.reader (
        name text NOT NULL DEFAULT 'hydrodb_reader_' || left(gen_random_uuid()::text, 8),
        password text NOT NULL DEFAULT replace(gen_random_uuid()::text, '-', '')
    );
    REVOKE ALL ON SCHEMA hydrodb_keys FROM PUBLIC
"""


@dataclass(frozen=True)
class Change:
    """`pending` is the SQL left to the server's administrator, where the owner may not run it."""

    url: URL | None = None
    pending: str | None = None
    warnings: tuple[str, ...] = ()


def list_users(connection: Connection) -> dict[str, Role]:
    ours = groups(connection)
    members = connection.execute(text(_MEMBERS), {"groups": list(ours)})
    return {name: ours[group] for name, group in members}


def add_user(connection: Connection, name: str, role: Role) -> Change:
    """Make a new login. A role that exists is never taken over: it may be another archive's."""
    _begin(connection)
    _check_name(name)
    if known := list_users(connection).get(name):
        raise HydroError(
            f"{name} is already a user of this archive ({known}): "
            "see `hydrodb user password` and `hydrodb user remove`"
        )
    if _exists(connection, name):
        raise HydroError(f"the server already has a role named {name}: choose another name")
    return _create(connection, name, role, secrets.token_hex(16))


def shared_reader(connection: Connection) -> Change:
    """A reader with the same URL at every call, until it is removed."""
    _begin(connection)
    if not _has_shared_reader(connection):
        driver(connection).execute(_SHARED_READER)
    kept = connection.execute(text("SELECT name, password FROM hydrodb_keys.reader")).first()
    if kept and list_users(connection).get(kept.name) is Role.READER:
        return Change(_url(connection, *kept))
    # A copy of a database inherits the row, but the login stays the original's.
    if kept is None or _exists(connection, kept.name):
        connection.execute(text("DELETE FROM hydrodb_keys.reader"))
        kept = connection.execute(
            text("INSERT INTO hydrodb_keys.reader DEFAULT VALUES RETURNING name, password")
        ).one()
    return _create(connection, kept.name, Role.READER, kept.password)


def renew_password(connection: Connection, name: str) -> Change:
    _begin(connection)
    _require_user(connection, name)
    if _is_shared_reader(connection, name):
        raise HydroError(
            f"{name} is the login of `hydrodb db url --reader`: remove it, and that command will "
            "make another"
        )
    if not _is_ours_alone(connection, name):
        raise HydroError(f"{name} has other uses on this server: ask its administrator")
    password = secrets.token_hex(16)
    statement = sql.SQL("ALTER ROLE {} PASSWORD {}").format(
        sql.Identifier(name), _verifier(connection, name, password)
    )
    return Change(_url(connection, name, password), attempt(connection, [statement]))


def remove_user(connection: Connection, name: str) -> Change:
    """Shut a user out of the archive, and drop the login unless something depends on it."""
    _begin(connection)
    _require_user(connection, name)
    if _is_shared_reader(connection, name):
        connection.execute(text("DELETE FROM hydrodb_keys.reader"))
    user = sql.Identifier(name)
    members = connection.execute(text(_MEMBERS), {"groups": list(groups(connection))})
    shutting_out: list[sql.Composable] = [
        sql.SQL("REVOKE {} FROM {}").format(sql.Identifier(group), user)
        for member, group in members
        if member == name
    ]
    if not _is_ours_alone(connection, name):
        warning = f"The role {name} and its sessions stay: it has other uses on this server."
        return Change(pending=attempt(connection, shutting_out), warnings=(warning,))
    ending = sql.SQL(
        "SELECT pg_terminate_backend(pid) FROM pg_stat_activity\n"
        "WHERE usename = {} AND datname = current_database()"
    )
    shutting_out += as_ourselves(connection, [ending.format(name)])
    dropping = sql.SQL("DROP ROLE {}").format(user)
    try:
        return Change(pending=attempt(connection, [*shutting_out, dropping]))
    except psycopg.errors.DependentObjectsStillExist as error:
        # DROP OWNED could destroy the user's work, so that is left to a person.
        held = "; ".join(str(error.diag.message_detail).splitlines())
        warning = f"The role {name} stays on the server, because of: {held}."
        return Change(pending=attempt(connection, shutting_out), warnings=(warning,))


def harden_archive(connection: Connection) -> Change:
    """Close the gaps that only a superuser can."""
    _begin(connection)
    if not gaps(connection):
        return Change()
    analysts = [name for name, role in groups(connection).items() if role is Role.ANALYST]
    statements = [hardening(analysts)]
    if is_superuser(connection):
        return Change(pending=attempt(connection, statements))
    return Change(pending=script(connection, statements))


def _begin(connection: Connection) -> None:
    require_owner(connection, "manage users")
    hold_for_transaction(connection, Lock.SCHEMA)


def _check_name(name: str) -> None:
    if not name or name != name.strip() or not name.isprintable():
        raise HydroError(f"{name!r} cannot be a name: use visible characters, and no outer spaces")
    if len(name.encode()) > _LONGEST_NAME_BYTES:
        raise HydroError(f"a name has at most {_LONGEST_NAME_BYTES} bytes, and an accent takes two")
    if name in _RESERVED or name.startswith("pg_"):
        raise HydroError(f"PostgreSQL reserves the name {name}: choose another")


def _require_user(connection: Connection, name: str) -> None:
    if name not in list_users(connection):
        raise HydroError(f"{name} is not a user of this archive: see `hydrodb user list`")


def _exists(connection: Connection, name: str) -> bool:
    found = connection.execute(text("SELECT 1 FROM pg_roles WHERE rolname = :name"), {"name": name})
    return found.first() is not None


def _is_ours_alone(connection: Connection, name: str) -> bool:
    parameters = {"name": name, "groups": list(groups(connection))}
    return bool(connection.scalar(text(_OURS_ALONE), parameters))


def _has_shared_reader(connection: Connection) -> bool:
    return connection.scalar(text("SELECT to_regclass('hydrodb_keys.reader')")) is not None


def _is_shared_reader(connection: Connection, name: str) -> bool:
    kept = text("SELECT name FROM hydrodb_keys.reader")
    return _has_shared_reader(connection) and connection.scalar(kept) == name


def _create(connection: Connection, name: str, role: Role, password: str) -> Change:
    if is_superuser(connection):
        harden_archive(connection)
    apply_grants(connection)
    pending = attempt(connection, list(_creation(connection, name, role, password)))
    warnings = tuple(
        f"On this server any user can still {gap}: see `hydrodb user harden`."
        for gap in gaps(connection)
    )
    return Change(_url(connection, name, password), pending, warnings)


def _creation(
    connection: Connection, name: str, role: Role, password: str
) -> Iterator[sql.Composable]:
    ours = groups(connection)
    missing = {group: kind for group, kind in new_groups().items() if kind not in ours.values()}
    for group in missing:
        yield sql.SQL("CREATE ROLE {} NOLOGIN").format(sql.Identifier(group))
    ours |= missing
    user = sql.Identifier(name)
    group = next(group for group, kind in ours.items() if kind is role)
    yield sql.SQL("CREATE ROLE {} LOGIN PASSWORD {} IN ROLE {}").format(
        user, _verifier(connection, name, password), sql.Identifier(group)
    )
    for setting, value in _SETTINGS[role].items():
        yield sql.SQL("ALTER ROLE {} SET {} = {}").format(user, sql.SQL(setting), sql.SQL(value))
    # This lets the owner see the user's sessions, and end them.
    yield sql.SQL("GRANT {} TO {}").format(user, sql.Identifier(connection.scalar(text(_OWNER))))
    if missing:
        yield from as_ourselves(connection, grants(connection, ours))


def _verifier(connection: Connection, name: str, password: str) -> str:
    """What the server stores. Sending this keeps the password out of its log."""
    libpq = driver(connection).pgconn
    return libpq.encrypt_password(password.encode(), name.encode(), b"scram-sha-256").decode()


def _url(connection: Connection, name: str, password: str) -> URL:
    """Only the options that say where the server is: the owner's others may be secret."""
    ours = connection.engine.url
    where = {key: ours.query[key] for key in _ADDRESS_OPTIONS if key in ours.query}
    return ours.set(
        username=name, password=password, database=driver(connection).info.dbname, query=where
    )
