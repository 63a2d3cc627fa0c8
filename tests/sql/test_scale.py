"""A query's work must not grow with the archive. It is counted in rows, which no load can sway."""

import psycopg
import pytest

from benchmarks.cookbook import station_queries
from hydrodb.db.connection import plain_url
from hydrodb.db.tables.products import PRODUCTS

GAUGES = 1000
# Every copy has Julcán's analysis, a decision and some readings. Only G2 has hourly ones.
COPIES = f"""
    INSERT INTO archive.stations (id, code, name)
    SELECT 1000 + i, 'G' || i, 'Gauge ' || i FROM generate_series(1, {GAUGES}) i;
    CREATE TEMPORARY VIEW copies AS SELECT id, code FROM archive.stations WHERE id > 1000;
    CREATE TEMPORARY TABLE model AS
    SELECT analysis_id FROM hydro.analyses WHERE (station_code, profile) = ('154101', 'standard');
    INSERT INTO archive.station_codes SELECT code, id FROM copies;
    INSERT INTO archive.analyses
    SELECT c.id, c.id, profile, 1, 1, options, manifest, fingerprint, digests, causes
    FROM copies c, archive.analyses WHERE analyses.id = (TABLE model);
    INSERT INTO archive.decisions (id, station_id, kind, origin, reason)
    SELECT id, id, 'exclude', 'person', 'A test' FROM copies;
    INSERT INTO archive.decision_events (decision_id, status, reason)
    SELECT id, 'accepted', 'A test' FROM copies;
    INSERT INTO archive.imports
    SELECT id, 'file', code, code, sha256, 'any', '{{}}', 0, 0, 0, 0
    FROM copies, (SELECT min(sha256) AS sha256 FROM archive.originals) any_file;
    INSERT INTO archive.series (id, station_id, quantity)
    SELECT id, id, CASE code WHEN 'G2' THEN 'hourly' ELSE 'daily' END FROM copies;
    INSERT INTO archive.import_series (import_id, series_id, first_at, last_at)
    SELECT id, id, '2023-03-02', '2023-03-31' FROM copies;
    INSERT INTO archive.readings SELECT date '2023-03-01' + i, i, id, id, i, 0
    FROM copies, generate_series(1, 10) i ORDER BY id;
"""
# Enough of each result for the cookbook to find some.
KEPT = {
    "annual_maxima": "year < 1968",
    "drift": "(window_kind, last_year, return_period_years) = ('moving', 2000, 10)",
    "fits": "selected",
    "idf": "return_period_years = 25 AND duration_min IN (5, 60, 1440)",
    "notes": "position < 3",
    "quantiles": "estimator = 'lmoments_shrunk' AND return_period_years = 100",
    "reliability": "return_period_years = 10",
}
ROWS_READ = """
    SELECT sum(pg_stat_get_xact_tuples_returned(oid)) FROM pg_class
    WHERE relnamespace = 'archive'::regnamespace
"""
QUERIES = station_queries("Gauge 7", "G2")


@pytest.fixture(scope="module")
def crowded(demo_url):
    with psycopg.connect(plain_url(demo_url)) as connection:
        connection.execute(COPIES)
        for name, kept in KEPT.items():
            columns = ", ".join(f'x."{column.name}"' for column in list(PRODUCTS[name].c)[1:])
            connection.execute(
                f"INSERT INTO archive.{name} SELECT c.id, {columns} FROM copies c, archive.{name} x"
                f" WHERE analysis_id = (TABLE model) AND {kept} ORDER BY c.id"
            )
        for (table,) in connection.execute(
            "SELECT relname FROM pg_stat_user_tables WHERE schemaname = 'archive'"
        ):
            connection.execute(f"ANALYZE archive.{table}")
        connection.execute("SET max_parallel_workers_per_gather = 0")  # their rows are not counted
        yield connection


def rows_read(connection, query):
    """From tables and indexes, also inside functions, where EXPLAIN does not look."""
    [before] = connection.execute(ROWS_READ).fetchone()
    assert connection.execute(query.encode()).fetchall()
    return connection.execute(ROWS_READ).fetchone()[0] - before


@pytest.mark.parametrize("title", QUERIES)
def test_a_query_on_one_station_scans_no_table_that_grows(crowded, title):
    assert 0 < rows_read(crowded, QUERIES[title]) < GAUGES / 2


def test_the_planner_expects_a_result_view_to_have_rows_for_many_stations(crowded):
    """If it expects one, it joins two such views by comparing every row with every other."""
    [[plan]] = crowded.execute("EXPLAIN (FORMAT JSON) SELECT * FROM hydro.reliability").fetchone()
    assert plan["Plan"]["Plan Rows"] > GAUGES / 10
