"""Adding and removing users, on a server that has other archives and other roles."""

import base64
import hashlib
import hmac
import json
import re
import subprocess
from contextlib import contextmanager

import psycopg
import pytest
from psycopg import sql

from hydrodb.db import binaries
from hydrodb.db.connection import plain_url
from hydrodb.db.server import PrivateServer
from tests.commands import run_command
from tests.db.logins import (
    add_user,
    as_superuser,
    drop_role,
    dropping_roles,
    execute,
    printed_url,
    run_as,
    unique,
)

READING = "SELECT count(*) FROM iila_subzones"


@pytest.fixture
def owner(archive, cluster):
    with dropping_roles(cluster, archive.url) as url:
        yield url


@contextmanager
def login(cluster, attributes=""):
    name = unique("login")
    cluster.administer(f"CREATE ROLE {name} LOGIN PASSWORD '{cluster.password}' {attributes}")
    try:
        yield cluster.admin_url.set(username=name, password=cluster.password)
    finally:
        cluster.administer(f"DROP ROLE {name}")


@pytest.fixture
def plain_owner(cluster):
    """An owner who may not create roles, and an administrator who may but is no superuser."""
    with (
        login(cluster) as url,
        login(cluster, f"CREATEROLE IN ROLE {url.username}") as administrator,
        cluster.database() as made,
        dropping_roles(cluster, made),
    ):
        cluster.administer(f"ALTER DATABASE {made.database} OWNER TO {url.username}")
        yield url.set(database=made.database), administrator.set(database=made.database)


def users(url):
    rows = json.loads(run_as(url, "user", "list", "--format", "json").out)
    return {row["name"]: row["role"] for row in rows}


def stored_verifiers(cluster, name):
    question = sql.SQL("SELECT rolpassword FROM pg_authid WHERE rolname = {}").format(name)
    return [verifier for (verifier,) in execute(cluster.admin_url, question)]


def has_password(cluster, url):
    """Worked out as in RFC 5802, because the test server may let anyone in."""
    [verifier] = stored_verifiers(cluster, url.username)
    method, rounds, salt, stored_key, _ = re.split("[$:]", verifier)
    assert method == "SCRAM-SHA-256"
    salted = hashlib.pbkdf2_hmac(
        "sha256", url.password.encode(), base64.b64decode(salt), int(rounds)
    )
    client_key = hmac.digest(salted, b"Client Key", "sha256")
    return hashlib.sha256(client_key).digest() == base64.b64decode(stored_key)


def psql(url, script):
    command = [binaries.program("psql"), "--no-psqlrc", "--set=ON_ERROR_STOP=1", plain_url(url)]
    return subprocess.run(command, input=script, capture_output=True, encoding="utf-8", check=False)


def assert_shut_out(url):
    with pytest.raises(psycopg.OperationalError, match="permission denied for database"):
        execute(url, READING)


@pytest.mark.parametrize("name", ["Ana Pérez", "o'h\"a%s:r@/a\\ $$; DROP ROLE x --"])
def test_a_user_is_added_listed_given_a_password_and_removed(owner, cluster, name):
    name = unique(name)
    url = add_user(owner, "analyst", name)
    assert execute(url, "SELECT user") == [(name,)]
    assert has_password(cluster, url)
    assert users(owner) == {name: "analyst"}

    renewed = printed_url(run_command("user", "password", name).out)
    assert has_password(cluster, renewed)
    assert not has_password(cluster, url)

    with psycopg.connect(plain_url(renewed), autocommit=True) as session:
        run_command("user", "remove", name)
        with pytest.raises(psycopg.OperationalError):
            session.execute("SELECT pg_sleep(30)")
    assert users(owner) == {}
    assert stored_verifiers(cluster, name) == []


def test_names_that_the_server_would_alter_or_refuse(owner):
    for name in ("", " ana", "a\nb", "ñ" * 32, "public", "pg_ana"):
        assert "name" in run_command("user", "add", name, exit_code=1).err
    run_command("user", "add", "ana", "--role", "owner", exit_code=2)
    assert users(owner) == {}


def test_two_archives_of_one_owner_keep_their_users_apart(owner, cluster):
    ours = add_user(owner, "analyst")
    with cluster.database() as other, dropping_roles(cluster, other):
        run_as(other, "db", "upgrade")
        assert_shut_out(ours.set(database=other.database))
        theirs = add_user(other, "analyst")
        assert_shut_out(theirs.set(database=owner.database))
        assert users(other) == {theirs.username: "analyst"}
        for name in (ours.username, owner.username):
            assert "already has a role" in run_as(other, "user", "add", name, exit_code=1).err
            for verb in ("password", "remove"):
                assert "not a user" in run_as(other, "user", verb, name, exit_code=1).err
    assert "already a user" in run_command("user", "add", ours.username, exit_code=1).err
    assert has_password(cluster, ours)
    assert users(owner) == {ours.username: "analyst"}


def test_an_account_that_the_administrator_admitted_is_not_ours_to_change(owner, cluster):
    ours = add_user(owner, "reader")
    [(group,)] = execute(ours, "SELECT role_name::text FROM information_schema.applicable_roles")
    with login(cluster) as account:
        execute(owner, f"GRANT {group} TO {account.username}")
        assert users(owner)[account.username] == "reader"
        before = stored_verifiers(cluster, account.username)
        assert "other uses" in run_command("user", "password", account.username, exit_code=1).err
        assert "other uses" in run_command("user", "remove", account.username).err
        assert_shut_out(account.set(database=owner.database))
        assert stored_verifiers(cluster, account.username) == before


def test_the_readers_url_stays_the_same_until_it_is_removed(owner, cluster, monkeypatch, tmp_path):
    first = printed_url(run_command("db", "url", "--reader").out)
    monkeypatch.setenv("HYDRODB_HOME", str(tmp_path / "another computer"))
    assert printed_url(run_command("db", "url", "--reader").out) == first
    assert has_password(cluster, first)
    assert execute(first, READING) == [(38,)]
    assert "remove it" in run_command("user", "password", first.username, exit_code=1).err

    with cluster.database(owner) as copy, dropping_roles(cluster, copy):
        assert printed_url(run_as(copy, "db", "url", "--reader").out).username != first.username
        assert_shut_out(first.set(database=copy.database))

    run_command("user", "remove", first.username)
    second = printed_url(run_command("db", "url", "--reader").out)
    assert second.password != first.password
    assert users(owner) == {second.username: "reader"}


def test_gaps_are_named_until_closed_and_a_removed_users_things_are_kept(owner, cluster):
    added = run_command("user", "add", unique("ana"), "--role", "analyst")
    assert "large objects" in added.err
    assert "locks" in added.err
    url, superuser = printed_url(added.out), as_superuser(cluster, owner)
    [(kept,)] = execute(url, "SELECT lo_create(0)")
    try:
        assert f"large object {kept}" in run_command("user", "remove", url.username).err
        assert_shut_out(url)
    finally:
        drop_role(superuser, url.username)

    assert "Warning" not in run_as(superuser, "user", "add", unique("luis")).err
    assert run_command("user", "harden").out == ""


@pytest.mark.parametrize("by_superuser", [True, False])
def test_the_sql_for_an_administrator_works(plain_owner, cluster, by_superuser):
    owner, administrator = plain_owner
    administrator = as_superuser(cluster, owner) if by_superuser else administrator

    def through_administrator(*command):
        refused = run_as(owner, *command, exit_code=1)
        assert "administrator" in refused.err
        assert "connect to database" in psql(cluster.admin_url, refused.out).stderr
        done = psql(administrator, refused.out)
        assert (done.returncode, done.stderr) == (0, "")
        return refused

    name = unique("Ñusta O'Hara")
    refused = through_administrator("user", "add", name, "--role", "analyst")
    analyst = printed_url(refused.err)
    assert analyst.password not in refused.out
    assert has_password(cluster, analyst)
    run_as(analyst, "station", "add", "X1")

    reader = printed_url(through_administrator("db", "url", "--reader").err)
    assert printed_url(run_as(owner, "db", "url", "--reader").out) == reader
    assert has_password(cluster, reader)
    assert execute(reader, "SELECT station_code FROM stations") == [("X1",)]

    assert has_password(cluster, printed_url(through_administrator("user", "password", name).err))
    through_administrator("user", "remove", name)
    assert users(owner) == {reader.username: "reader"}


def test_the_private_server_leaves_a_reader_nowhere_to_write(tmp_path):
    server = PrivateServer(tmp_path / "home")
    try:
        printed = run_command("db", "url", "--reader")
        assert printed.err == ""
        reader = printed_url(printed.out)
        assert execute(reader, READING) == [(38,)]
        with pytest.raises(psycopg.errors.InsufficientPrivilege):
            execute(reader, "BEGIN READ WRITE; SELECT lo_create(0)")
        for database in ("postgres", "template1"):
            assert_shut_out(reader.set(database=database))
        run_as(add_user(server.start(), "analyst"), "station", "add", "X1")
    finally:
        server.stop()
