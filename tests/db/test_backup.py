import subprocess
from concurrent.futures import ThreadPoolExecutor

import psycopg
import pytest

from hydrodb.db import backup as backup_module
from hydrodb.db import binaries
from hydrodb.db.backup import backup
from hydrodb.db.connection import plain_url
from hydrodb.db.server import PrivateServer
from hydrodb.errors import HydroError
from hydrodb.migrations import history
from tests.commands import query, run_command
from tests.db.logins import add_user, dropping_roles, execute, run_as

OURS = "IN (to_regnamespace('archive'), to_regnamespace('hydro'))"
# Views are named and not quoted, since PostgreSQL 15 and 16 word them differently.
STRUCTURE = f"""
    SELECT concat_ws(' ', c.oid::regclass, relkind, attname, format_type(atttypid, atttypmod),
        attnotnull, attidentity, attstorage, obj_description(c.oid), col_description(c.oid, attnum))
    FROM pg_class c JOIN pg_attribute ON attrelid = c.oid AND attnum > 0 WHERE relnamespace {OURS}
    UNION ALL SELECT concat(pg_get_triggerdef(t.oid), tgenabled)
    FROM pg_trigger t JOIN pg_class c ON c.oid = tgrelid
    WHERE NOT tgisinternal AND relnamespace {OURS}
    UNION ALL SELECT concat(conrelid::regclass, conname, convalidated)
    FROM pg_constraint WHERE connamespace {OURS} AND contype <> 'n'
    UNION ALL SELECT concat(oid::regprocedure, prosrc, proconfig, obj_description(oid))
    FROM pg_proc WHERE pronamespace {OURS}
    UNION ALL SELECT concat_ws(' ', sequencename, last_value)
    FROM pg_sequences WHERE schemaname = 'archive'
"""


def contents(url):
    """Every row of every table as text, and the structure around them."""
    with psycopg.connect(plain_url(url), options="-c timezone=UTC") as connection:
        tables = connection.execute("SELECT tablename FROM pg_tables WHERE schemaname = 'archive'")
        questions = {name: f"SELECT t::text FROM archive.{name} t" for (name,) in tables}
        return {
            name: sorted(connection.execute(question))
            for name, question in (questions | {"structure": STRUCTURE}).items()
        }


def pg_dump(url, path, *options, program=None):
    command = [program or binaries.program("pg_dump"), "-Fc", *options, plain_url(url)]
    path.write_bytes(subprocess.run(command, capture_output=True, check=True).stdout)
    return path


@pytest.fixture(scope="module")
def demo_backup(demo_template, tmp_path_factory):
    path = tmp_path_factory.mktemp("backups") / "Copia de Ñuñoa" / "-hoy %s.dump"
    # As on a computer that has no PostgreSQL but hydrodb's.
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("PATH", "")
        backup(demo_template, path)
    return path


@pytest.fixture
def earlier(tmp_path):
    """A good backup that must survive a failed one."""
    path = tmp_path / "copies" / "archive.dump"
    path.parent.mkdir()
    path.write_bytes(b"PGDMP of yesterday")
    yield path
    assert [(p, p.read_bytes()) for p in path.parent.iterdir()] == [(path, b"PGDMP of yesterday")]


def test_to_the_private_server_and_back_row_for_row(demo_template, demo_backup, cluster, tmp_path):
    original, server = contents(demo_template), PrivateServer(tmp_path / "home")
    assert len(original["readings"]) > 1000
    try:
        run_command("db", "restore", demo_backup)
        assert contents(server.start()) == original
        run_command("db", "backup", tmp_path / "private.dump")
    finally:
        server.stop()
    with cluster.database() as url:
        run_as(url, "db", "restore", tmp_path / "private.dump")
        assert contents(url) == original
        run_as(url, "verify", "--processes", "1")
        run_as(url, "station", "add", "X1")
        with pytest.raises(psycopg.IntegrityError, match="permanent"):
            execute(url, "DELETE FROM archive.readings")


def test_an_archive_that_has_only_been_looked_at_takes_a_backup_and_keeps_its_users(
    archive, cluster, demo_backup
):
    with dropping_roles(cluster, archive.url) as owner:
        reader, analyst = add_user(owner, "reader"), add_user(owner, "analyst")
        run_command("nightly")
        assert "owner" in run_as(analyst, "db", "restore", demo_backup, exit_code=1).err
        run_command("db", "restore", demo_backup)
        assert execute(reader, "SELECT name FROM stations WHERE station_code = '154101'")
        run_as(analyst, "station", "add", "X1")


@pytest.mark.parametrize(
    ("statement", "expected"),
    [
        ("INSERT INTO archive.stations (code) VALUES ('X1')", "holds data (in archive.stations)"),
        ("CREATE TABLE hydro.mine AS SELECT 1", "holds data (in hydro.mine)"),
        ("CREATE VIEW public.mine AS TABLE hydro.stations", "public.mine"),
    ],
)
def test_restoring_destroys_nothing(archive, demo_backup, statement, expected):
    execute(archive.url, statement)
    before = contents(archive.url)
    assert expected in run_command("db", "restore", demo_backup, exit_code=1).err
    assert contents(archive.url) == before


def test_a_row_committed_while_restoring_begins_is_not_lost(archive, demo_backup):
    waiting = (
        "SELECT 1 FROM pg_stat_activity WHERE datname = current_database() AND query ~ '^LOCK'"
    )
    with ThreadPoolExecutor() as pool, psycopg.connect(plain_url(archive.url)) as writer:
        writer.execute("INSERT INTO archive.stations (code) VALUES ('X1')")
        restoring = pool.submit(run_command, "db", "restore", demo_backup, exit_code=1)
        while not (restoring.done() or execute(archive.url, waiting)):
            writer.execute("SELECT pg_sleep(0.05)")
    assert "holds data" in restoring.result().err
    assert query("SELECT station_code FROM stations") == [{"station_code": "X1"}]


def test_a_damaged_file_leaves_the_archive_as_it_was(archive, demo_backup, tmp_path):
    whole, path = demo_backup.read_bytes(), tmp_path / "damaged.dump"
    middle, before = len(whole) * 3 // 4, contents(archive.url)
    for damaged, expected in (
        (b"", "not a backup"),
        (b"1971 1 1 0 20 10\n", "not a backup"),
        (whole[:500], "damaged or cut short"),
        (whole[:middle], "damaged or cut short"),
        (whole[:middle] + bytes(50) + whole[middle + 50 :], "damaged or cut short"),
        (whole[:6] + b"\x63" + whole[7:], "newer pg_dump"),
    ):
        path.write_bytes(damaged)
        assert expected in run_command("db", "restore", path, exit_code=1).err
    assert contents(archive.url) == before
    assert "absent.dump" in run_command("db", "restore", tmp_path / "absent.dump", exit_code=1).err


def test_a_failure_at_the_last_step_undoes_the_whole_restore(archive, demo_backup, monkeypatch):
    def fail(connection):
        raise HydroError("the upgrade failed")

    before = contents(archive.url)
    monkeypatch.setattr(history, "migrate", fail)
    assert "upgrade failed" in run_command("db", "restore", demo_backup, exit_code=1).err
    assert contents(archive.url) == before


def test_dumps_of_other_things_and_of_newer_schemas_are_refused(archive, tmp_path):
    path = tmp_path / "other.dump"
    for option in ("--schema=public", "--schema-only", "--data-only"):
        pg_dump(archive.url, path, option)
        assert "not of a hydrodb archive" in run_command("db", "restore", path, exit_code=1).err
    execute(archive.url, "UPDATE archive.alembic_version SET version_num = '9999'")
    run_command("db", "backup", path)
    refusal = run_command("db", "restore", path, exit_code=1).err
    assert "other.dump (schema 9999) is newer than this program" in refusal


def test_an_older_schema_is_backed_up_as_it_is_and_upgraded_on_restoring(blank, cluster, tmp_path):
    history.upgrade(blank, "0002")
    execute(blank.url, "INSERT INTO archive.stations (code) VALUES ('X1')")
    run_command("db", "backup", tmp_path / "old.dump")
    assert execute(blank.url, "TABLE archive.alembic_version") == [("0002",)]
    with cluster.database() as url:
        assert "schema 0002" in run_as(url, "db", "restore", tmp_path / "old.dump").err
        run_command("db", "upgrade")
        assert contents(url) == contents(blank.url)


def test_a_dump_by_the_newest_pg_dump_restores_into_an_older_server(archive, cluster, tmp_path):
    newest = max(binaries.clients("pg_dump"), key=binaries.major_version)
    execute(archive.url, r"INSERT INTO archive.stations (code, name) VALUES ('X1', E'ñ\n\\.\n')")
    path = pg_dump(archive.url, tmp_path / "new.dump", program=newest)
    with cluster.database() as url:
        run_as(url, "db", "restore", path)
        assert contents(url) == contents(archive.url)


@pytest.mark.parametrize("in_query", [False, True])
def test_the_password_is_on_no_command_line(archive, tmp_path, monkeypatch, in_query):
    url, commands, run = archive.url, [], subprocess.run
    password = url.password
    if in_query:
        url = url._replace(password=None).update_query_dict({"password": password})

    def recording(command, **options):
        commands.append(" ".join(map(str, command)))
        return run(command, **options)

    monkeypatch.setattr(subprocess, "run", recording)
    backup(url, tmp_path / "archive.dump")
    assert url.database in commands[-1]
    assert password not in "".join(commands)


def test_a_failed_backup_does_not_replace_a_good_one(archive, cluster, earlier):
    superuser = cluster.admin_url.set(database=archive.url.database)
    execute(superuser, "CREATE TABLE archive.closed ()")
    error = run_command("db", "backup", earlier, exit_code=1).err
    assert "permission denied for table closed" in error
    assert archive.url.password not in error


def test_an_empty_database_does_not_replace_a_good_backup(blank, earlier):
    assert "holds no archive" in run_command("db", "backup", earlier, exit_code=1).err


def test_a_server_newer_than_every_pg_dump_is_named(archive, earlier, monkeypatch):
    monkeypatch.setattr(backup_module.binaries, "major_version", lambda client: 14)
    assert "client programs" in run_command("db", "backup", earlier, exit_code=1).err


def test_only_programs_on_the_path_are_trusted_to_encrypt(monkeypatch, tmp_path):
    monkeypatch.setenv("PATH", str(tmp_path))
    assert next(binaries.clients("pg_dump")) == binaries.program("pg_dump")
    assert list(binaries.clients("pg_dump", tls=True)) == []


def test_only_a_backup_is_replaced(archive, tmp_path):
    path = tmp_path / "lluvia.xlsx"
    path.write_bytes(b"PK")
    assert "is not a backup" in run_command("db", "backup", path, exit_code=1).err
    assert "is a folder" in run_command("db", "backup", tmp_path, exit_code=1).err
    assert path.read_bytes() == b"PK"
    path.write_bytes(b"PGDMP")
    run_command("db", "backup", path)
    assert path.stat().st_size > 10_000
