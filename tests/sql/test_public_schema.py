"""What people who only query may rely on."""

import re
from collections import defaultdict
from pathlib import Path

import pytest

from hydrodb.db.connection import new_engine
from hydrodb.db.tables.products import PRODUCTS
from hydrodb.reports import schema_reference
from tests.paths import ROOT

# To publish a view, column or function, add it there. Nothing in it may be removed or changed.
PINNED = Path(__file__).with_name("pinned.txt")
RESULT = "analysis_id station_code profile"
CONTRACT = {
    "stations": "station_code name latitude longitude altitude_m subzone",
    "iila_subzones": "subzone eps_g_intercept_mm eps_g_slope n valid_min valid_max",
    "daily_rain": "station_code day depth_mm flag",
    "hourly_rain": "station_code ends_at depth_mm flag",
    "analyses": f"{RESULT} version created_at is_current",
    "annual_maxima": f"{RESULT} year depth_mm used reason",
    "fits": f"{RESULT} distribution estimator selected location scale shape delta",
    "quantiles": f"{RESULT} distribution estimator selected return_period_years depth_mm lower_mm"
    " upper_mm",
    "idf": f"{RESULT} duration_min return_period_years intensity_mm_h lower_mm_h upper_mm_h method",
    "hyetographs": f"{RESULT} source return_period_years start_min end_min depth_mm",
    "reliability": f"{RESULT} return_period_years agreement_pct iila_mm observed_mm lower_mm"
    " upper_mm bias_pct verdict",
    **dict.fromkeys(["consistency_tests", "drift"], RESULT),
    **dict.fromkeys(["corrections", "quality_flags", "imports", "alerts", "job_runs"], ""),
}
UNITS = {
    "mm": "mm",
    "mm_h": "mm/h",
    "km": "km",
    "km2": "km²",
    "m3_s": "m³/s",
    "pct": "per cent|%|100 ×",
}


@pytest.fixture(scope="module")
def connection(demo_url):
    with new_engine(demo_url).connect() as connection:
        yield connection


@pytest.fixture(scope="module")
def views(connection):
    types = defaultdict(dict)
    for column in schema_reference.columns(connection):
        types[column.view][column.name] = column.type
    return dict(types)


def test_every_view_column_and_function_is_explained(connection):
    columns = schema_reference.columns(connection)
    assert {c.view for c in columns if not c.purpose} == set()
    assert [(c.view, c.name) for c in columns if not c.meaning] == []
    assert [f.name for f in schema_reference.functions(connection) if not f.purpose] == []


def test_a_column_with_a_unit_in_its_name_has_it_in_its_comment(connection):
    assert [
        (column.view, column.name)
        for column in schema_reference.columns(connection)
        for suffix, unit in UNITS.items()
        if column.name.endswith(f"_{suffix}") and not re.search(unit, column.meaning, re.I)
    ] == []


def test_the_reference_page_is_current(connection):
    page = (ROOT / "docs" / "schema.md").read_text("utf-8")
    assert page == schema_reference.page(connection), "its first lines say how to write it again"


def test_nothing_published_is_removed_or_retyped(connection, views):
    signatures = [
        (f"{f.name}({f.arguments}, ", f.result) for f in schema_reference.functions(connection)
    ]
    for line in PINNED.read_text("utf-8").splitlines():
        name, _, rest = line.partition(": ")
        if "(" in name:  # a function, which may gain arguments at its end
            start = f"{name.removesuffix(')')}, "
            assert any(s.startswith(start) and result == rest for s, result in signatures), line
            continue
        pinned = dict(column.split(" ", 1) for column in rest.split(", "))
        for view in name.split(" and "):
            assert pinned.items() <= views[view].items(), view


def test_the_views_have_the_columns_of_the_contract(views):
    for view, columns in CONTRACT.items():
        assert set(columns.split()) <= views[view].keys(), view
    for view in PRODUCTS:
        assert list(views[view])[:3] == RESULT.split()
        assert list(views[view].items()) == list(views[f"{view}_history"].items())


def test_a_reader_can_read_every_view(reader, views):
    filled = {view for view in views if reader.rows(f"SELECT * FROM hydro.{view} LIMIT 1")}
    assert filled >= {"stations", "readings", *PRODUCTS}


def test_functions_run_as_their_caller_write_nothing_and_ignore_the_search_path(reader):
    functions = reader.rows(
        "SELECT proname, prosecdef, provolatile, prosqlbody IS NOT NULL AS bound, proconfig,"
        " pg_get_functiondef(oid) AS source FROM pg_proc WHERE pronamespace = 'hydro'::regnamespace"
    )
    assert functions
    for f in functions:
        assert not f["prosecdef"], f["proname"]
        assert f["provolatile"] != "v", f["proname"]
        assert f["bound"] or "search_path=pg_catalog, pg_temp" in f["proconfig"], f["proname"]
        assert "archive." not in f["source"], f["proname"]
