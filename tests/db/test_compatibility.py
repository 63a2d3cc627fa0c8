"""An archive stored under each released schema opens, whole, under the newest."""

import hashlib
from collections import Counter

import psycopg
import pytest

from hydrodb.archive.restoring import open_backup
from hydrodb.db.connection import plain_url
from hydrodb.migrations.history import known_revisions
from tests.commands import query, rows_of, run_command
from tests.db.logins import execute
from tests.paths import DATA

DUMPS = sorted((DATA / "compatibility").glob("*.dump"))
RELATIONS = """
    SELECT c.oid::regclass::text, string_agg(quote_ident(attname), ', ' ORDER BY attnum)
    FROM pg_class c JOIN pg_attribute ON attrelid = c.oid AND attnum > 0 AND NOT attisdropped
    WHERE relnamespace IN ('archive'::regnamespace, 'hydro'::regnamespace)
        AND relkind IN ('r', 'v') AND relname <> 'alembic_version'
    GROUP BY c.oid
"""


def read_whole(url, columns):
    """Only the columns that the stored archive had, since a migration may add others."""
    return {
        name: Counter(execute(url, f"SELECT ROW({listed})::text FROM {name}"))
        for name, listed in columns.items()
    }


def test_the_newest_schema_has_its_dump():
    assert DUMPS[-1].stem == known_revisions()[-1], "run python -m tests.make_compatibility_dump"


@pytest.mark.parametrize("path", DUMPS, ids=lambda path: path.stem)
def test_an_upgrade_keeps_every_row_of_every_table_and_view(blank, path):
    with psycopg.connect(plain_url(blank.url)) as connection:
        open_backup(path).dump.load(connection)
    columns = dict(execute(blank.url, RELATIONS))
    stored = read_whole(blank.url, columns)
    # An empty table would let its migration pass untried.
    assert [name for name, rows in stored.items() if not rows] == []
    run_command("db", "upgrade")
    upgraded = read_whole(blank.url, columns)
    assert [name for name in stored if stored[name] - upgraded[name]] == []


@pytest.mark.parametrize("path", DUMPS, ids=lambda path: path.stem)
def test_the_program_reads_it_all_and_carries_on(blank, path, tmp_path):
    run_command("db", "restore", path)
    run_command("verify", "--processes", "1")
    for row in query("SELECT import_id, sha256 FROM imports"):
        original = tmp_path / str(row["import_id"])
        run_command("imports", "original", row["import_id"], "--out", original)
        assert hashlib.sha256(original.read_bytes()).hexdigest() == row["sha256"]

    versions = [row["analysis_id"] for row in rows_of("versions", "000999")]
    for analysis_id in versions:
        run_command("explain", "--analysis", analysis_id, "--return-period", "25")
        workbook = tmp_path / f"{analysis_id}.xlsx"
        run_command("export", "--analysis", analysis_id, "--to", "xlsx", "--out", workbook)
    for basin in query("SELECT DISTINCT basin_name FROM design_flows"):
        run_command("basin", "show", basin["basin_name"])

    run_command("station", "set", "000999", "--altitude", "3500")
    run_command("refresh", "000999")
    assert {row["analysis_id"] for row in rows_of("versions", "000999")} > set(versions)
