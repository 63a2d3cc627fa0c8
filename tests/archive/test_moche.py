"""The demo's Moche analyses, from the raw tables, against what the study printed at each step."""

import csv

import pytest

from tests.commands import query, run_command
from tests.paths import DATA

CODES = {"julcan": "154101", "quiruvilca": "154102", "salpo": "000398"}
# Fills of gaps longer than a month do not reproduce. Through the rescaling they move Quiruvilca's
# figures by about 1 %, hence the tolerances. tests/hydrology checks each step from printed inputs.
LONG_GAPS = {("quiruvilca", 1989), ("julcan", 1977), ("julcan", 1992), ("julcan", 1970)}

pytestmark = pytest.mark.usefixtures("demo")


def printed(name):
    with (DATA / "000-moche" / "expected" / f"{name}.csv").open(encoding="utf-8") as file:
        return list(csv.DictReader(file))


def ours(view, *key):
    names = {code: name for name, code in CODES.items()}
    rows = query(f"SELECT * FROM hydro.{view} WHERE profile = 'moche'")
    return {(names[row["station_code"]], *(row[column] for column in key)): row for row in rows}


def test_all_21_agreement_figures_are_within_a_point():
    found, expected = ours("reliability", "return_period_years"), printed("reliability_summary")
    assert len(found) == len(expected) == 21
    for row in expected:
        agreement_pct = found[row["station"], int(row["return_period_yr"])]["agreement_pct"]
        assert agreement_pct == pytest.approx(float(row["printed_pct"]), abs=1), row
        assert agreement_pct == pytest.approx(float(row["recomputed_from_raw_pct"]), abs=0.05), row


def test_like_for_like_iila_is_below_julcan():
    found = ours("reliability", "return_period_years")
    assert all(-10.5 < found["julcan", t]["bias_pct"] < -4.5 for t in (2, 5, 10, 25, 50))


def test_double_mass_and_the_index_station():
    found, expected = ours("double_mass", "year"), printed("double_mass")
    assert len(found) == 3 * len(expected)
    for row in expected:
        for name in CODES:
            curve = found[name, int(row["year"])]
            assert curve["cumulative_mm"] == pytest.approx(float(row[f"{name}_cum_mm"]), abs=0.01)
            assert curve["group_cumulative_mm"] == pytest.approx(
                float(row["mean_cum_mm"]), abs=0.01
            )
    details = ours("consistency_tests", "test")["salpo", "double_mass"]["details"]
    assert details["index_station"] == CODES["julcan"]
    assert details["r_squared"] == pytest.approx(
        {"154101": 0.9982, "154102": 0.9936, "000398": 0.9918}, abs=5e-5
    )


@pytest.mark.parametrize(
    ("name", "table", "tolerance_mm"),
    [("julcan", "julcan_filled", 0.02), ("quiruvilca", "quiruvilca_corrected", 0.25)],
)
def test_filled_and_corrected_months(name, table, tolerance_mm):
    found = ours("monthly_maxima", "month")
    for row in printed(table):
        year, *depths = row.values()
        for month, depth in enumerate(depths, 1):
            cell = found[name, f"{year}-{month:02d}-01"]
            by_own_record = (name, int(year)) in {*LONG_GAPS, ("julcan", 1975)}
            if not (by_own_record and cell["correction"]):
                assert cell["depth_mm"] == pytest.approx(float(depth), abs=tolerance_mm), cell


def test_jump_and_trend_tests():
    rows = query("SELECT * FROM consistency_tests WHERE profile = 'moche' AND series LIKE 'month%'")
    found = {(row["station_code"], row["test"]): row for row in rows}
    for code, t, f, jumps in [("154102", 11.896, 5.827, True), ("000398", 1.137, 1.086, False)]:
        assert abs(found[code, "student_t"]["statistic"]) == pytest.approx(t, rel=0.03)
        assert found[code, "fisher_f"]["statistic"] == pytest.approx(f, rel=0.03)
        assert found[code, "student_t"]["significant"] is jumps
    for code, mean, deviation in [("154102", 0.0219, 0.2704), ("000398", 0.0002, 0.0209)]:
        assert found[code, "trend_in_mean"]["details"]["r_squared"] == pytest.approx(mean, abs=2e-3)
        r_squared = found[code, "trend_in_deviation"]["details"]["r_squared"]
        assert r_squared == pytest.approx(deviation, abs=0.01)


def test_annual_maxima():
    used = {key: r["depth_mm"] for key, r in ours("annual_maxima", "year").items() if r["used"]}
    expected = {
        (r["station"], int(r["year"])): float(r["depth_mm"]) for r in printed("annual_maxima")
    }
    assert used == pytest.approx(expected, abs=0.2)


def test_quantiles_and_delta_where_the_study_kept_the_sign_of_the_skew():
    quantiles = ours("quantiles", "distribution", "return_period_years")
    fits = ours("fits", "distribution")
    negative = {key for key, row in fits.items() if (row["shape"] or 0) < 0}
    sound = [r for r in printed("quantiles") if (r["station"], r["distribution"]) not in negative]
    assert len(sound) > 80
    for row in sound:
        found = quantiles[row["station"], row["distribution"], int(row["return_period_yr"])]
        share = 0.012 if row["station"] == "quiruvilca" else 0.001
        assert found["depth_mm"] == pytest.approx(float(row["depth_mm"]), rel=share), row
    assert quantiles["quiruvilca", "pearson3", 100]["depth_mm"] == pytest.approx(48.94, abs=0.1)
    for key, delta in {
        ("quiruvilca", "lognormal2"): 0.1214,
        ("quiruvilca", "log_pearson3"): 0.0524,
        ("julcan", "log_pearson3"): 0.0594,
        ("salpo", "log_pearson3"): 0.0653,
        ("salpo", "pearson3"): 0.1064,
    }.items():
        assert fits[key]["delta"] == pytest.approx(delta, abs=0.003), key
    assert {key for key, row in fits.items() if row["selected"]} == {
        ("quiruvilca", "lognormal2"),
        ("julcan", "lognormal2"),
        ("salpo", "log_pearson3"),
    }


def test_idf_equations():
    found = ours("idf_equations")
    expected = {
        "quiruvilca": (156.30, 0.1676),
        "julcan": (160.60, 0.1476),
        "salpo": (125.07, 0.2132),
    }
    for name, (k, m) in expected.items():
        assert found[(name,)]["k"] == pytest.approx(k, rel=0.005)
        assert (found[(name,)]["m"], found[(name,)]["n"]) == pytest.approx((m, 0.6696), abs=0.002)


def test_observed_and_iila_storms():
    found = ours("hyetographs", "source", "return_period_years", "end_min")
    for row in printed("observed_hyetographs"):
        block = found[
            row["station"], "observed", int(row["return_period_yr"]), 60 * int(row["hour"])
        ]
        assert block["depth_mm"] == pytest.approx(float(row["block_mm"]), abs=0.04, rel=0.01), row
    for row in printed("iila_hyetographs"):
        block = found[
            row["station"], "iila", int(row["return_period_yr"]), int(row["duration_min"])
        ]
        assert block["depth_mm"] == pytest.approx(float(row["block_mm"]), abs=0.02), row


def test_the_demo_runs_twice_and_undoes_no_later_choice():
    counts = "SELECT (SELECT count(*) FROM imports) i, count(*) a FROM analyses"
    before = query(counts)
    outcome = run_command("demo", "--no-report")
    assert query(counts) == before
    assert "underestimates" in outcome.out or "overestimates" in outcome.out
    assert "postgresql://" in outcome.err
    assert "hydrodb sql" in outcome.err

    [erratum] = query("SELECT decision_id FROM corrections WHERE kind = 'replace'")
    run_command("correct", "revoke", erratum["decision_id"], "--reason", "To see its effect")
    run_command("demo", "--no-report")
    assert query("SELECT status FROM corrections WHERE kind = 'replace'") == [{"status": "revoked"}]
