from concurrent.futures import ThreadPoolExecutor
from datetime import date, datetime, timedelta

import numpy as np
import pytest
from lmoments3 import distr, lmom_ratios
from scipy import stats

from hydrodb.archive import planning, refresh, workers
from hydrodb.archive.analysis import pipeline
from hydrodb.vocabulary import peru_now
from tests.commands import query, rows_of, run_command
from tests.gauges import (
    daily_rain,
    gumbel_maxima,
    import_daily,
    maxima_of,
    note_codes,
    write_profile,
)
from tests.importing import take

CODE = "000901"
SITE = "--subzone", "5a-5", "--altitude", "3075"
MAXIMA = gumbel_maxima()


@pytest.fixture
def gauge(archive, tmp_path):
    import_daily(tmp_path, CODE, daily_rain(MAXIMA), *SITE)
    run_command("refresh")
    return archive


def versions():
    return query("SELECT version, is_current, causes FROM analyses ORDER BY analysis_id")


def test_standard_adopts_the_shrunk_gev_and_derives_the_curve_by_dyck_peschke(gauge):
    assert {year: row["depth_mm"] for year, row in maxima_of(CODE).items()} == MAXIMA
    sample = list(MAXIMA.values())
    l1, l2 = lmom_ratios(sample, 2)
    k = (40 * distr.gev.lmom_fit(sample)["c"] - 5) / 90
    unit = stats.genextreme(k)
    scale = l2 / ((1 - 2**-k) * (1 - k * unit.mean()) / k)
    expected_mm = l1 + scale * (unit.isf(0.01) - unit.mean())

    [row] = rows_of("reliability", CODE, "--return-period", 100)
    assert row["observed_mm"] == pytest.approx(expected_mm, rel=1e-5)
    eps_g_mm = -6 + 0.007 * 3075
    assert row["iila_mm"] == pytest.approx(eps_g_mm * (1 + 2 * 11 * eps_g_mm**-0.85))
    assert row["exceeded"] == sum(depth > row["iila_mm"] for depth in sample)
    assert (row["years_since_1983"], row["expected_since_1983"]) == (28, 0.28)
    [hour] = query("SELECT * FROM idf WHERE duration_min = 60 AND return_period_years = 100")
    assert hour["intensity_mm_h"] == pytest.approx(1.13 * expected_mm / 24**0.25, rel=1e-5)
    totals = query(
        "SELECT source, sum(depth_mm) AS mm FROM hyetographs WHERE return_period_years = 100"
        " GROUP BY 1 ORDER BY 1"
    )
    iila_24_h_mm = (-2.6 + 0.0031 * 3075) * row["iila_mm"] / eps_g_mm * 24**0.303
    assert [t["mm"] for t in totals] == pytest.approx([iila_24_h_mm, 1.13 * expected_mm], rel=1e-5)
    assert len(query("SELECT * FROM fits")) == 19
    assert "derived_durations" in row["notes"]


def test_a_second_refresh_writes_nothing(gauge):
    state = "SELECT xmin::text FROM archive.refresh_state UNION ALL SELECT xmin::text FROM "
    before = query(f"{state} archive.alert_cursor")
    assert rows_of("refresh") == []
    assert query(f"{state} archive.alert_cursor") == before
    assert len(versions()) == 1


def test_a_new_altitude_makes_version_2_and_leaves_version_1(gauge):
    first = rows_of("reliability", CODE)
    run_command("station", "set", CODE, "--altitude", 3500)
    assert "run `hydrodb refresh`" in run_command("reliability", CODE).err
    run_command("refresh")
    assert versions() == [
        {"version": 1, "is_current": False, "causes": ["first"]},
        {"version": 2, "is_current": True, "causes": ["station"]},
    ]
    assert rows_of("reliability", "--analysis", first[0]["analysis_id"]) == first
    assert rows_of("reliability", CODE)[0]["iila_mm"] > first[0]["iila_mm"]


def test_what_changes_no_result_makes_no_version(gauge, tmp_path):
    run_command("station", "set", CODE, "--name", "Renamed")
    rain_mm = daily_rain(MAXIMA)
    dry_day = next(day for day, mm in rain_mm.items() if mm == 0)
    import_daily(tmp_path, CODE, {dry_day: 0.1, date(peru_now().year, 1, 1): 3})
    run_command("refresh")
    assert len(versions()) == 1


def test_a_year_enters_only_once_it_has_ended(gauge, tmp_path, monkeypatch):
    import_daily(tmp_path, CODE, daily_rain({2011: 41.0}))
    monkeypatch.setattr(planning, "peru_now", lambda: datetime(2012, 1, 1, 6, 59))
    run_command("refresh")
    assert len(versions()) == 1
    monkeypatch.setattr(planning, "peru_now", lambda: datetime(2012, 1, 1, 7))
    run_command("refresh")
    assert versions()[-1]["causes"] == ["data"]
    assert maxima_of(CODE)[2011]["depth_mm"] == 41


def test_every_year_left_out_has_its_reason(archive, tmp_path):
    rain_mm = daily_rain(MAXIMA | {1990: 80.0})
    gaps = {(1980, month) for month in range(1, 13)} | {(1990, 1), (2000, 7), (2000, 8)}
    import_daily(
        tmp_path, CODE, {d: mm for d, mm in rain_mm.items() if (d.year, d.month) not in gaps}
    )
    run_command("refresh")
    assert {year: r["reason"] for year, r in maxima_of(CODE).items() if not r["used"]} == {
        1980: "no readings",
        1990: "wet season not covered",
    }
    assert {"large_year_left_out", "no_subzone"} <= note_codes(CODE)
    assert query("SELECT * FROM reliability") == []
    assert [p["parameter"] for p in rows_of("reliability", "--parameters")] == ["eps_g_mm", "k"]


@pytest.mark.parametrize(
    ("years", "note", "fitted"),
    [(9, "no_fit", False), (10, "short_record", True), (24, "short_record", True)],
)
def test_short_records(archive, tmp_path, years, note, fitted):
    import_daily(tmp_path, CODE, daily_rain(gumbel_maxima(years=years)), *SITE)
    run_command("refresh")
    assert note in note_codes(CODE)
    outcome = run_command("idf", CODE, exit_code=0 if fitted else 1)
    assert ("Only" if fitted else "a fit needs 10") in outcome.err


def test_dry_years_stay_in_the_sample(archive, tmp_path):
    maxima_mm = {y: 0.0 if y % 4 == 0 else mm - 20 for y, mm in MAXIMA.items()}
    import_daily(tmp_path, CODE, daily_rain(maxima_mm))
    run_command("refresh")
    assert query("SELECT years, zero_probability FROM fits WHERE selected") == [
        {"years": 40, "zero_probability": 0.25}
    ]


def test_without_n_there_is_a_verdict_but_no_iila_storm(gauge):
    run_command("station", "set", CODE, "--subzone", "5a-7")
    run_command("refresh")
    assert {(r["verdict"] is None, r["agreement_pct"]) for r in rows_of("reliability")} == {
        (False, None)
    }
    assert "give --n" in run_command("storm", CODE, "--source", "iila", exit_code=1).err
    run_command("station", "set", CODE, "--n", 0.33)
    run_command("refresh")
    assert "n = 0.33 is assumed" in run_command("storm", CODE, "--source", "iila").err


def test_a_profile_of_ones_own_stays_up_to_date_even_where_its_file_is_not(gauge, tmp_path):
    write_profile(tmp_path / "home", "hydro", 'extends = "mtc"\nyear_start_month = 9\n')
    run_command("refresh", "--profile", "hydro")
    # February belongs to the year that started in the September before.
    assert maxima_of(CODE, "hydro")[1980]["depth_mm"] == MAXIMA[1981]
    fits = query("SELECT * FROM fits WHERE profile = 'hydro' AND failure IS NULL ORDER BY delta")
    assert [fit["selected"] for fit in fits] == [True] + [False] * (len(fits) - 1)
    depths = rows_of("idf", CODE, "--profile", "hydro", "--return-period", 10)
    by_duration = {row["duration_min"]: row["depth_mm"] for row in depths}
    assert by_duration[60] / by_duration[1440] == pytest.approx(0.25)

    (tmp_path / "home" / "profiles" / "hydro.toml").unlink()
    run_command("station", "set", CODE, "--altitude", 3100)
    assert {row["profile"] for row in rows_of("refresh")} == {"standard", "hydro"}


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("min_yeers = 5", "min_yeers: not a known field"),
        ("year_start_month = 13", "year_start_month: should be less than or equal to 12"),
        ('disaggregation = "power_law"', "needs an exponent"),
        ('extends = "bad"', "extends itself"),
        ("min_years = ", "not valid TOML"),
    ],
)
def test_a_mistake_in_a_profile_is_named(archive, tmp_path, text, expected):
    write_profile(tmp_path / "home", "bad", text)
    assert expected in run_command("refresh", "--profile", "bad", exit_code=1).err


def test_a_station_that_fails_keeps_its_analysis_and_stops_no_other(gauge, tmp_path, monkeypatch):
    import_daily(tmp_path, "000902", daily_rain(gumbel_maxima(seed=2), seed=2))
    run_command("station", "set", CODE, "--altitude", 3500)
    compute = pipeline.compute
    with monkeypatch.context() as patch:
        patch.setattr(pipeline, "compute", lambda s: 1 / 0 if s.site.subzone else compute(s))
        outcomes = rows_of("refresh", exit_code=1)
    assert [o["status"] for o in outcomes] == ["failed", "new"]
    assert "last refresh of 000901 failed" in run_command("idf", CODE).err
    assert [o["version"] for o in rows_of("refresh")] == [2]


def test_two_refreshes_at_once_write_each_analysis_once(archive, tmp_path, monkeypatch):
    for seed in range(3):
        import_daily(tmp_path, 910 + seed, daily_rain(gumbel_maxima(years=12, seed=seed), seed))
    monkeypatch.setattr(workers, "_TASKS_FOR_A_PROCESS", 1)
    with ThreadPoolExecutor() as pool:
        reports = list(pool.map(lambda _: refresh.refresh(archive, processes=2), range(2)))
    assert sorted(len(report.having(refresh.Status.NEW)) for report in reports) == [0, 3]
    run_command("verify", "--processes", 1)


def test_hourly_rain_gives_sliding_maxima_with_no_fixed_interval_factor(archive, tmp_path):
    generator = np.random.default_rng(3)
    peaks_mm = dict(zip(range(2010, 2021), generator.gumbel(10, 2, 11).round(1), strict=True))
    lines, at = ["fecha,precipitacion (mm/hora)"], datetime(2010, 1, 1, 8)
    while at < datetime(2021, 1, 1, 8):
        # A storm of two equal hours that straddles the 07:00 reading.
        is_storm = (at.month, at.day) == (2, 14) and at.hour in (7, 8)
        lines.append(f"{at:%Y-%m-%d %H:%M},{peaks_mm[at.year] if is_storm else 0}")
        at += timedelta(hours=1)
    (tmp_path / "hours.csv").write_text("\n".join(lines), encoding="utf-8")
    run_command("import", tmp_path / "hours.csv", "--station", "AUTO1")
    run_command("station", "set", "AUTO1", *SITE, "--region", "highlands")
    run_command("refresh")

    assert {year: row["depth_mm"] for year, row in maxima_of("AUTO1").items()} == peaks_mm
    sliding = query("SELECT year, depth_mm FROM duration_maxima WHERE duration_min = 1440")
    assert {row["year"]: row["depth_mm"] / 2 for row in sliding} == peaks_mm
    [daily] = rows_of("quantiles", "--return-period", 10)
    cells = rows_of("idf", "--return-period", 10, "--duration", 30, "--duration", 120)
    assert [(c["method"], c["fixed_interval_factor"], c["extrapolated"]) for c in cells] == [
        ("recorded", 1, True),
        ("recorded", 1, False),
    ]
    assert cells[1]["depth_mm"] == pytest.approx(2 * daily["depth_mm"])
    # Bell's formula gives 30 minutes 0.76 of the hour.
    assert cells[0]["depth_mm"] == pytest.approx(0.76 * daily["depth_mm"], rel=0.005)
    assert len(rows_of("reliability", "--durations", "--return-period", 10)) == 7
    steps = rows_of("explain", "AUTO1", "--duration", 120)
    assert lines[steps[-1]["line"] - 1].endswith(f":00,{peaks_mm[2020]}")
    run_command("verify")


def test_gridded_estimates_are_analysed_only_when_named(archive, tmp_path):
    import_daily(tmp_path, CODE, daily_rain(gumbel_maxima(years=12)), "--kind", "gridded")
    assert rows_of("refresh") == []
    run_command("refresh", CODE)
    assert "gridded" in note_codes(CODE)


@pytest.mark.parametrize(("location_mm", "warns"), [(125, False), (700, True)])
def test_annual_totals_passed_off_as_maxima_warn(archive, tmp_path, location_mm, warns):
    rows = "".join(f"{y},{mm}\n" for y, mm in gumbel_maxima(location_mm=location_mm).items())
    take(tmp_path, f"Año,Precipitación (mm)\n{rows}", "--station", CODE, "--quantity", "annual_max")
    run_command("refresh")
    assert ("implausible_maxima" in note_codes(CODE)) == warns


def test_a_return_period_that_is_not_stored_is_refused_with_those_that_are(gauge):
    for command, stored in [
        (["reliability"], "2, 5, 10, 25, 50, 100, 200, 500, 1000"),
        (["reliability", "--by-subzone"], "2, 5, 10, 25, 50, 100, 200, 500, 1000"),
        (["drift", CODE], "10, 25, 100"),
    ]:
        told = run_command(*command, "--return-period", 71, exit_code=1)
        assert f"stored for {stored} years, not 71" in told.err
        assert not told.out
