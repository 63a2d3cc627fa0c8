"""SENAMHI's own files through the whole product."""

import csv

import pytest

from tests.commands import query, rows_of, run_command
from tests.gauges import maxima_of


def test_picoy_gets_curves_storms_and_a_verdict(archive, senamhi):
    run_command("import", senamhi / "historical_txt" / "qc00000542.txt")
    run_command("station", "set", "000542", "--subzone", "5a-5", "--altitude", 3075)
    run_command("refresh")
    assert len(query("SELECT * FROM idf")) == 9 * 16
    assert len(query("SELECT * FROM hyetographs")) == 2 * 9 * 24
    assert len(query("SELECT * FROM reliability WHERE agreement_pct > 0 AND verdict > ''")) == 9


def test_the_three_documented_verdicts(archive, senamhi):
    expected = {
        "154101": ("5a-7", 39.1, 49.7, "underestimates"),
        "000541": ("123-11", 30.1, 26.8, "overestimates"),
        "154102": ("5a-7", 44.3, 42.7, "consistent"),
    }
    run_command("import", senamhi / "catalogue" / "stations_hist_portal.csv")
    for code, (subzone, *_) in expected.items():
        run_command("import", senamhi / "historical_txt" / f"qc00{code}.txt")
        run_command("station", "set", code, "--subzone", subzone)
    run_command("refresh")
    found = {row["station_code"]: row for row in rows_of("reliability", "--return-period", 10)}
    for code, (_, iila_mm, observed_mm, verdict) in expected.items():
        depths_mm = found[code]["iila_mm"], found[code]["observed_mm"]
        assert depths_mm == pytest.approx((iila_mm, observed_mm), rel=0.03)
        assert found[code]["verdict"] == verdict


def assert_ordered_or_explained(gauges):
    """The tables' constraints already refuse a value that is infinite or outside its limits."""
    analyses = query(
        "SELECT EXISTS (SELECT FROM idf i WHERE i.analysis_id = a.analysis_id) OR EXISTS ("
        " SELECT FROM notes n WHERE n.analysis_id = a.analysis_id AND code = 'no_fit') AS answered"
        " FROM analyses a"
    )
    assert analyses == [{"answered": True}] * gauges
    assert not query(
        "SELECT * FROM (SELECT depth_mm, lag(depth_mm) OVER by_duration AS shorter,"
        " lag(depth_mm) OVER by_period AS commoner FROM idf WINDOW"
        " by_duration AS (PARTITION BY analysis_id, return_period_years ORDER BY duration_min),"
        " by_period AS (PARTITION BY analysis_id, duration_min ORDER BY return_period_years)) cells"
        " WHERE depth_mm < greatest(shorter, commoner) - 1e-9"
    )


def test_every_historical_file_gives_ordered_results_or_a_reason(archive, senamhi):
    run_command("import", senamhi / "catalogue" / "stations_hist_portal.csv")
    files = rows_of("import", senamhi / "historical_txt")
    run_command("refresh", "--processes", 1)
    assert_ordered_or_explained(len(files))
    el_nino = maxima_of("000135")[1998]
    assert (el_nino["used"], el_nino["depth_mm"]) == (True, pytest.approx(314, abs=1))


def test_every_national_gauge_gives_ordered_results_or_a_reason(archive, senamhi, tmp_path):
    with (senamhi / "annual_maxima_national.csv").open(encoding="utf-8") as file:
        rows = [row for row in csv.DictReader(file) if int(row["days_with_data"]) >= 330]
    lines = [f"{row['code']},{row['year']},{row['max_daily_mm']}\n" for row in rows]
    path = tmp_path / "maxima.csv"
    path.write_text("code,year,max_daily_mm\n" + "".join(lines), encoding="utf-8")
    run_command("import", path)
    run_command("refresh")
    assert_ordered_or_explained(len({row["code"] for row in rows}))
