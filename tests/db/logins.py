"""Users for a test. Roles outlive their database, so whoever makes them must drop them."""

import secrets
from contextlib import contextmanager

import psycopg
import pytest
from psycopg import sql
from sqlalchemy import make_url

from hydrodb.db.connection import driver, new_engine, plain_url
from hydrodb.db.grants import groups
from tests.commands import run_command

_TAKING_BACK_LOCKS = """
    DO $$ BEGIN EXECUTE (
        SELECT format('REVOKE ALL ON FUNCTION %s FROM pg_database_owner CASCADE',
            string_agg(oid::regprocedure::text, ', '))
        FROM pg_proc WHERE proname ~ 'advisory_.*lock'
    ); END $$
"""


def execute(url, statement):
    with psycopg.connect(plain_url(url), autocommit=True) as connection:
        cursor = connection.execute(statement)
        return cursor.fetchall() if cursor.description else None


def run_as(url, *arguments, exit_code=0):
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("HYDRODB_URL", plain_url(url))
        return run_command(*arguments, exit_code=exit_code)


def printed_url(text):
    return make_url(text.split()[-1]).set(drivername="postgresql+psycopg")


def unique(name):
    return f"{name}_{secrets.token_hex(4)}"


def add_user(owner_url, role, name=None):
    return printed_url(run_as(owner_url, "user", "add", name or unique(role), "--role", role).out)


def as_superuser(cluster, url):
    return cluster.admin_url.set(database=url.database)


@contextmanager
def dropping_roles(cluster, url):
    """Afterwards drops the archive's groups, and every member but its owner and superusers."""
    try:
        yield url
    finally:
        with new_engine(as_superuser(cluster, url)).connect() as connection:
            ours = list(groups(connection))
            # DROP OWNED leaves what the owner has passed on.
            driver(connection).execute(_TAKING_BACK_LOCKS)
            connection.commit()
        members = sql.SQL(
            "SELECT DISTINCT pg_get_userbyid(member) FROM pg_auth_members"
            " WHERE pg_get_userbyid(roleid) = ANY ({}) AND NOT admin_option"
        ).format(ours)
        for name in [*(name for (name,) in execute(cluster.admin_url, members)), *ours]:
            drop_role(as_superuser(cluster, url), name)


def drop_role(superuser_url, name):
    execute(superuser_url, sql.SQL("DROP OWNED BY {0}; DROP ROLE {0}").format(sql.Identifier(name)))
