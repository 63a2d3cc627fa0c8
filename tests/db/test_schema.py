import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import pytest
from alembic.script import ScriptDirectory
from sqlalchemy import text
from sqlalchemy.exc import IntegrityError

from hydrodb.archive.opening import open_archive
from hydrodb.db.connection import new_engine
from hydrodb.db.tables import metadata
from hydrodb.db.tables.products import PRODUCTS
from hydrodb.hydrology.iila_tables import subzones
from hydrodb.migrations import history
from tests.commands import query, run_command
from tests.paths import ROOT

# Everything about the tables that PostgreSQL knows. Alembic's own comparison misses checks.
CATALOGUE = """
    SELECT c.relname, a.attname, concat_ws(' ', format_type(a.atttypid, a.atttypmod), a.attnotnull,
        a.attidentity, pg_get_expr(d.adbin, d.adrelid))
    FROM pg_class c
    JOIN pg_attribute a ON a.attrelid = c.oid AND a.attnum > 0 AND NOT a.attisdropped
    LEFT JOIN pg_attrdef d ON (d.adrelid, d.adnum) = (c.oid, a.attnum)
    WHERE c.relnamespace = 'archive'::regnamespace AND c.relkind = 'r'
    UNION ALL
    SELECT relname, conname, pg_get_constraintdef(k.oid)
    FROM pg_constraint k JOIN pg_class c ON c.oid = conrelid
    WHERE connamespace = 'archive'::regnamespace
    UNION ALL
    SELECT tablename, indexname, indexdef FROM pg_indexes WHERE schemaname = 'archive'
"""


def catalogue(engine):
    with engine.connect() as connection:
        rows = connection.execute(text(CATALOGUE))
        return {tuple(row) for row in rows if row[0] != "alembic_version"}


def alembic(*arguments):
    command = [sys.executable, "-m", "alembic", *arguments]
    return subprocess.run(command, cwd=ROOT, capture_output=True, text=True, check=False)


def test_models_and_migrations_agree(archive, cluster):
    with cluster.database() as url:
        with new_engine(url).begin() as connection:
            connection.execute(text("CREATE SCHEMA archive"))
            metadata.create_all(connection)
        assert catalogue(new_engine(url)) == catalogue(archive)


def test_file_names_give_the_same_single_history_as_alembic():
    walked = [script.revision for script in ScriptDirectory(history.FOLDER).walk_revisions()]
    assert history.known_revisions() == walked[::-1]


def test_plain_alembic_builds_the_schema_and_finds_nothing_left_to_migrate(blank):
    assert alembic("upgrade", "head").returncode == 0
    checked = alembic("check")
    assert checked.returncode == 0, checked.stdout + checked.stderr
    assert query("SELECT count(*) AS n, count(DISTINCT zone) AS zones FROM iila_subzones") == [
        {"n": 38, "zones": 7}
    ]


def test_two_first_uses_at_once_by_an_owner_who_is_no_superuser(blank):
    command = [sys.executable, "-m", "hydrodb", "sql", "SELECT count(*) FROM stations"]
    with ThreadPoolExecutor() as pool:
        runs = list(pool.map(lambda _: subprocess.run(command, capture_output=True), range(2)))
    assert [run.returncode for run in runs] == [0, 0], runs
    assert query("SELECT rolsuper FROM pg_roles WHERE rolname = user") == [{"rolsuper": False}]


def test_an_older_database_is_upgraded_only_on_request(blank):
    history.upgrade(blank, "0002")
    assert "hydrodb db upgrade" in run_command("station", "list", exit_code=1).err
    run_command("db", "upgrade")
    assert open_archive().url.database == blank.url.database


@pytest.mark.parametrize("command", [("station", "list"), ("db", "upgrade"), ("refresh",)])
def test_a_newer_database_is_refused(archive, command):
    with archive.begin() as connection:
        connection.execute(text("UPDATE archive.alembic_version SET version_num = '9999'"))
    assert "newer than this program" in run_command(*command, exit_code=1).err


def test_the_database_and_the_formulas_have_the_same_subzones(archive):
    stored = {row["subzone"]: row for row in query("SELECT * FROM iila_subzones")}
    for name, subzone in subzones().items():
        for field, value in vars(subzone).items():
            assert (stored[name][field] or None) == (value or None), (name, field)
    assert {name for name, row in stored.items() if row["amendment"]} == {"5b-3", "9-3"}
    assert sum(row["n"] is None for row in stored.values()) == 26


def test_history_cannot_be_changed_even_by_its_owner(demo):
    permanent = ["readings", "imports", "originals", "decisions", "decision_events", "analyses"]
    for name in [*permanent, *PRODUCTS]:
        column = next(iter(metadata.tables[f"archive.{name}"].c)).name
        for statement in (
            f"UPDATE archive.{name} SET {column} = {column}",
            f"DELETE FROM archive.{name}",
            f"TRUNCATE archive.{name} CASCADE",
        ):
            with pytest.raises(IntegrityError, match="permanent"), demo.begin() as connection:
                connection.execute(text(statement))


@pytest.mark.parametrize(
    "statement",
    [
        "INSERT INTO archive.notes VALUES (1, 99, 'late', 'Added afterwards', '{}')",
        "INSERT INTO archive.notes VALUES (99999, 1, 'orphan', 'Of no analysis', '{}')",
        "INSERT INTO archive.readings SELECT '1900-01-01', 5, series_id, import_id, 1, 0"
        " FROM archive.readings LIMIT 1",
        "INSERT INTO archive.readings VALUES ('1900-01-01', 5, 99999, 99999, 1, 0)",
    ],
)
def test_nothing_is_added_to_a_finished_import_or_analysis(demo, statement):
    with pytest.raises(IntegrityError, match="finished or absent"), demo.begin() as connection:
        connection.execute(text(statement))


@pytest.mark.parametrize(
    ("url", "expected"),
    [
        ("mysql://me:s3cret@127.0.0.1/x", "must look like postgresql://"),
        ("s3cret", "must look like postgresql://"),
    ],
)
def test_a_bad_url_is_refused_without_echoing_it(monkeypatch, url, expected):
    monkeypatch.setenv("HYDRODB_URL", url)
    error = run_command("station", "list", exit_code=1).err
    assert expected in error
    assert "s3cret" not in error


def test_an_absent_database_is_named(cluster, monkeypatch):
    url = cluster.admin_url.set(database="no_such_archive")
    monkeypatch.setenv("HYDRODB_URL", url.render_as_string(hide_password=False))
    assert '"no_such_archive" does not exist' in run_command("station", "list", exit_code=1).err
