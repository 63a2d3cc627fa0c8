"""What a reader and an analyst can do, and each thing that they cannot."""

import json

import psycopg
import pytest
from psycopg.errors import InsufficientPrivilege, IntegrityConstraintViolation

from hydrodb.db.connection import plain_url
from hydrodb.db.tables.products import PRODUCTS
from hydrodb.migrations import history
from tests.db.logins import add_user, as_superuser, dropping_roles, execute, run_as
from tests.gauges import daily_rain, gumbel_maxima, write_daily
from tests.paths import ROOT

HISTORY = [
    *("originals", "imports", "import_series", "retractions", "readings", "decisions"),
    *("decision_events", "analyses", "approvals", "alerts", "job_runs", "flows", *PRODUCTS),
]
FORBIDDEN_TO_BOTH = [
    "CREATE TEMP TABLE mine (x int)",
    "CREATE TABLE public.mine (x int)",
    "CREATE TABLE hydro.mine (x int)",
    "CREATE TABLE archive.mine (x int)",
    "CREATE SCHEMA mine",
    "CREATE FUNCTION public.mine() RETURNS int RETURN 1",
    "CREATE FUNCTION pg_temp.mine() RETURNS int RETURN 1",
    "CREATE ROLE mine",
    "SELECT lo_creat(-1)",
    "SELECT lo_create(0)",
    "SELECT lo_from_bytea(0, 'x')",
    "SELECT pg_logical_emit_message(true, 'x', 'x')",
    # PostgreSQL would write through these views, which are on one table each.
    "UPDATE hydro.stations SET name = 'x'",
    "INSERT INTO hydro.stations (station_code) VALUES ('X')",
    "DELETE FROM hydro.correction_events",
    "DROP VIEW hydro.idf CASCADE",
    "COMMENT ON VIEW hydro.idf IS 'x'",
    "SELECT setval({sequence}, 1)",
    "ALTER SEQUENCE archive.imports_id_seq RESTART",
    "ALTER TABLE archive.readings DISABLE TRIGGER permanent",
    "DROP TRIGGER permanent ON archive.readings",
    "DROP FUNCTION archive.refuse_change CASCADE",
    "CALL archive.make_permanent('quality_flags')",
    "SET session_replication_role = replica",
    "SET ROLE {owner}",
    "SET SESSION AUTHORIZATION {owner}",
    "SELECT * FROM hydrodb_keys.reader",
    "UPDATE archive.alembic_version SET version_num = '0001'",
    "UPDATE archive.iila_subzones SET n = 0.5",
    "INSERT INTO archive.iila_zones VALUES ('x', 1, 1)",
    "DELETE FROM archive.iila_regions",
    "DELETE FROM archive.stations",
    "UPDATE archive.stations SET code = code || 'x'",
    "UPDATE archive.series SET quantity = 'hourly'",
    "INSERT INTO archive.approvals (id, analysis_id, reason) VALUES (-1, 1, 'Out of turn')",
    "INSERT INTO archive.approvals (analysis_id, reason, created_at) VALUES (1, 'x', '2001-01-01')",
]


@pytest.fixture(scope="module")
def urls(cluster, demo_template):
    """The demo archive, hardened as the private server's is, with a user of each kind."""
    with cluster.database(demo_template) as owner, dropping_roles(cluster, owner):
        execute(as_superuser(cluster, owner), run_as(owner, "user", "harden", exit_code=1).out)
        run_as(owner, "db", "url", "--reader")
        yield {"owner": owner} | {role: add_user(owner, role) for role in ("reader", "analyst")}


def allowed(url, statements, refusal=InsufficientPrivilege):
    """Those not refused, to a user who has turned off the read-only default."""
    passed = []
    with psycopg.connect(plain_url(url), autocommit=True) as connection:
        connection.execute("SET default_transaction_read_only = off")
        for statement in statements:
            try:
                with connection.transaction(force_rollback=True):
                    connection.execute(statement)
            except refusal:
                continue
            passed.append(statement)
    return passed


def relations(url, schema):
    listing = (
        "SELECT format('%I.%I', table_schema, table_name) FROM information_schema.tables"
        f" WHERE table_schema = '{schema}'"
    )
    return [name for (name,) in execute(url, listing)]


def sequence(url):
    return execute(url, "SELECT 'archive.imports_id_seq'::regclass::oid")[0][0]


@pytest.mark.parametrize("role", ["reader", "analyst"])
def test_neither_can_change_the_schema_or_get_round_its_rules(urls, role):
    names = {"owner": urls["owner"].username, "sequence": sequence(urls["owner"])}
    assert allowed(urls[role], [s.format(**names) for s in FORBIDDEN_TO_BOTH]) == []


@pytest.mark.parametrize("role", ["reader", "analyst"])
@pytest.mark.parametrize("table", HISTORY)
def test_neither_has_the_right_to_change_history(urls, role, table):
    [(column,)] = execute(
        urls["owner"],
        f"SELECT attname FROM pg_attribute WHERE attrelid = 'archive.{table}'::regclass"
        " ORDER BY attnum DESC LIMIT 1",
    )
    changes = [f"UPDATE archive.{table} SET {column} = {column}", f"DELETE FROM archive.{table}"]
    assert allowed(urls[role], [*changes, f"TRUNCATE archive.{table} CASCADE"]) == []


def test_a_reader_reads_every_view_and_may_call_every_function(urls):
    queries = [f"SELECT * FROM {view} LIMIT 1" for view in relations(urls["owner"], "hydro")]
    assert len(queries) > 20
    assert allowed(urls["reader"], queries) == queries
    closed = (
        "SELECT proname FROM pg_proc WHERE pronamespace = 'hydro'::regnamespace"
        " AND NOT has_function_privilege(oid, 'EXECUTE')"
    )
    assert execute(urls["reader"], closed) == []


def test_a_reader_touches_no_table_and_takes_no_lock(urls):
    tables = relations(urls["owner"], "archive")
    assert "archive.originals" in tables
    statements = [
        *(f"SELECT FROM {table}" for table in tables),
        *(f"INSERT INTO {table} DEFAULT VALUES" for table in tables),
        f"SELECT nextval({sequence(urls['owner'])})",
        "SELECT archive.unpack_repeats(1, '-infinity', 'infinity')",
        "SELECT FROM hydro.stations FOR UPDATE",
        "LOCK hydro.stations",
        "SELECT pg_advisory_lock(1, 1)",
        "SELECT pg_try_advisory_xact_lock_shared(1)",
    ]
    assert allowed(urls["reader"], statements) == []


def test_a_reader_starts_read_only_with_a_timeout(urls):
    assert execute(urls["reader"], "SHOW statement_timeout") == [("1min",)]
    assert execute(urls["reader"], "SHOW transaction_read_only") == [("on",)]
    assert execute(urls["analyst"], "SHOW statement_timeout") == [("0",)]


def test_a_reader_runs_sql_and_is_told_why_not_the_rest(urls, tmp_path):
    reader, question = urls["reader"], ("sql", "SELECT * FROM reliability ORDER BY 1, 4 LIMIT 5")
    assert run_as(reader, *question).out == run_as(urls["owner"], *question).out
    assert run_as(reader, "db", "url").out.strip() == plain_url(reader)
    for command in (
        *(["idf"], ["refresh"], ["station", "list"], ["user", "add", "x"]),
        ["db", "backup", tmp_path / "copy.dump"],
    ):
        assert "a reader cannot run this command" in run_as(reader, *command, exit_code=1).err


@pytest.mark.parametrize(
    "command", ["user add x", "user remove x", "user password x", "db upgrade", "db url --reader"]
)
def test_an_analyst_does_not_administer(urls, command):
    assert "only the database's owner" in run_as(urls["analyst"], *command.split(), exit_code=1).err


def test_an_analyst_cannot_add_to_the_past_or_move_a_record(urls):
    statements = [
        "INSERT INTO archive.notes VALUES (1, 99, 'late', 'Added afterwards', '{}')",
        "INSERT INTO archive.readings SELECT '1900-01-01', 5, series_id, import_id, 1, 0"
        " FROM archive.readings LIMIT 1",
        "UPDATE archive.series SET station_id = 2 WHERE station_id = 1",
        "UPDATE archive.stations SET linked_to = 2 WHERE id = 1;"
        " UPDATE archive.stations SET linked_to = NULL WHERE id = 1",
    ]
    assert allowed(urls["analyst"], statements, IntegrityConstraintViolation) == []


def test_an_analyst_does_all_the_daily_work_under_their_own_name(
    archive, cluster, tmp_path, monkeypatch
):
    monkeypatch.setenv("HYDRODB_AUTHOR", "Someone else")
    maxima_mm = gumbel_maxima(years=16)
    first, second, third = (
        write_daily(tmp_path, code, daily_rain(maxima, seed=int(code)))
        for code, maxima in (("901", maxima_mm), ("902", {1990: 41.0}), ("903", {1991: 42.0}))
    )
    settings = tmp_path / "settings.toml"
    settings.write_text(f"[backup]\nfolder = {json.dumps(str(tmp_path / 'copies'))}\n")
    with dropping_roles(cluster, archive.url) as owner:
        analyst = add_user(owner, "analyst")
        # The administrator acts once there are analysts, who must not lose their locks.
        execute(as_superuser(cluster, owner), run_as(owner, "user", "harden", exit_code=1).out)
        for command in (
            ["import", first, second, third],
            ["station", "set", "901", "--subzone", "5a-5", "--altitude", "3075"],
            ["station", "link", "902", "903"],
            ["station", "link", "901", "902"],
            ["imports", "retract", "3", "--reason", "Another gauge"],
            ["correct", "exclude", "901", "--date", "1975-02-14", "--reason", "Misread"],
            ["refresh"],
            ["approve", "901", "--reason", "Signed"],
            ["correct", "revoke", "1", "--reason", "Read rightly after all"],
            ["flow", ROOT / "hydrodb" / "data" / "basins" / "urban.toml"],
            ["nightly", "--settings", settings],
            ["verify"],
        ):
            run_as(analyst, *command)
        assert len(list((tmp_path / "copies").iterdir())) == 1
        for table in (
            *("imports", "retractions", "decisions", "decision_events"),
            *("analyses", "approvals", "flows"),
        ):
            authors = execute(owner, f"SELECT DISTINCT author FROM archive.{table}")
            assert authors == [(analyst.username,)], table


def test_rights_follow_the_schema_at_each_upgrade(archive, cluster):
    with dropping_roles(cluster, archive.url) as owner:
        reader, analyst = add_user(owner, "reader"), add_user(owner, "analyst")
        execute(
            owner,
            """
            CREATE TABLE archive.drafts (id serial, note text);
            CREATE VIEW hydro.drafts AS TABLE archive.drafts;
            CREATE FUNCTION hydro.forget() RETURNS void SECURITY DEFINER LANGUAGE sql
                AS 'DELETE FROM archive.drafts';
            CALL archive.make_permanent('quality_flags')
            """,
        )
        history.upgrade(archive)
        reading, *writing = [
            "TABLE hydro.drafts",
            "INSERT INTO archive.drafts (note) VALUES ('x')",
            "DELETE FROM archive.drafts",
        ]
        statements = [
            reading,
            *writing,
            "SELECT hydro.forget()",
            "DELETE FROM archive.quality_flags",
        ]
        assert allowed(reader, statements) == [reading]
        assert allowed(analyst, statements) == [reading, *writing]
