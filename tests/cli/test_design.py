"""`iila`, `idf`, `storm` and `quantiles`."""

import csv
import io

import pytest

from tests.commands import query, rows_of, run_command
from tests.gauges import daily_rain, gumbel_maxima, import_daily

STORM = "--return-period", 100, "--duration", 120, "--step", 5


@pytest.mark.parametrize(
    ("b", "expected_mm_h"),
    [
        (("--region", "north_coast_and_jungle"), [152.58, 129.27, 113.32]),
        (("--b", 0.5), [95.90, 88.01, 81.59]),
    ],
)
def test_iila_repeats_the_desktop_program_with_no_database(tmp_path, b, expected_mm_h):
    rows = rows_of("iila", "--subzone", "123_1", *STORM, *b)
    assert [row["intensity_mm_h"] for row in rows[:3]] == pytest.approx(expected_mm_h, abs=0.005)
    assert (rows[11]["start_min"], rows[11]["end_min"]) == (55, 60)
    assert rows[11]["depth_mm"] == pytest.approx(expected_mm_h[0] / 12, abs=0.001)
    assert sum(row["depth_mm"] for row in rows) == pytest.approx(rows[-1]["cumulative_mm"])
    assert not (tmp_path / "home").exists()


@pytest.mark.parametrize("spelling", ["5a-7", "5a7", "5A_7", "5 - a7"])
def test_iila_says_that_n_is_assumed(spelling):
    outcome = run_command(
        *("iila", "--subzone", spelling, "--altitude", 3993, "--n", 0.33, "--format", "csv"),
        *("--return-period", 500, "--duration", 1440, "--step", 60),
    )
    first = next(csv.DictReader(io.StringIO(outcome.out)))
    assert float(first["intensity_mm_h"]) == pytest.approx(30.29, abs=0.02)
    assert "n = 0.33 is assumed" in outcome.err


def test_the_norms_form_takes_a_known_daily_depth():
    rows = rows_of("iila", "--subzone", "123-9", "--b", 0.4, "--daily-depth", 50, *STORM)
    assert rows[-1]["intensity_mm_h"] == pytest.approx(50 / 15.2 * (2.4 / 15.6) ** (0.242 - 1))


@pytest.mark.parametrize(
    ("arguments", "exit_code", "expected"),
    [
        (("5a-7", "--altitude", 3000, "--b", 0.4), 1, "give --n"),
        (("5a-5", "--b", 0.4), 1, "give --altitude"),
        (("5a-5", "--altitude", 2300, "--b", 0.4), 1, "above 2300 m"),
        (("123-3", "--altitude", 4600, "--b", 0.4), 1, "not positive"),
        (("123-1",), 1, "--region"),
        (("123-1", "--duration", 1500), 1, "24 h"),
        (("123-99",), 1, "123-99"),
        (("123-1", "--altitude", "nan"), 2, "not a number"),
    ],
)
def test_iila_refusals_name_the_cause(arguments, exit_code, expected):
    outcome = run_command("iila", *STORM, "--subzone", *arguments, exit_code=exit_code)
    assert expected in outcome.err
    assert outcome.out == ""


def test_any_period_and_duration_come_from_the_stored_fit(demo):
    # The road manual's major culvert: a 30 % risk in 25 years.
    [row] = rows_of("quantiles", "julcan", "--risk", 0.3, "--life", 25)
    assert row["return_period_years"] == pytest.approx(70.6, abs=0.05)
    asked = "--return-period", row["return_period_years"], "--duration", 35
    [cell] = rows_of("idf", "JULCÁN", *asked)
    for name in ("depth_mm", "lower_mm", "upper_mm"):
        intensity = cell["intensity_mm_h" if name == "depth_mm" else f"{name}_h"]
        assert intensity * 35 / 60 == pytest.approx(1.13 * row[name] * (35 / 1440) ** 0.25)

    for pattern in ("alternating_blocks", "triangular", "scs_ii"):
        blocks = rows_of(
            "storm", "Julcan", *asked, "--step", 5, "--pattern", pattern, "--source", "observed"
        )
        assert sum(block["depth_mm"] for block in blocks) == pytest.approx(cell["depth_mm"])


@pytest.mark.parametrize("profile", ["standard", "moche"])
def test_a_computed_storm_equals_the_stored_one(demo, profile):
    stored = rows_of("storm", "Salpo", "--profile", profile)
    computed = rows_of("storm", "Salpo", "--profile", profile, "--step", 60)
    assert len(stored) == len(computed) > 0
    for a, b in zip(stored, computed, strict=True):
        assert a == pytest.approx(b)


def test_compare_sets_the_methods_side_by_side(demo):
    [row] = rows_of("idf", "Julcan", "--compare", "--return-period", 10, "--duration", 60)
    assert row["dyck_peschke_mm_h"] / row["mtc_mm_h"] == pytest.approx(1.8, abs=0.01)
    assert {"bell_mm_h", "iila_mm_h"} <= row.keys()


def test_mantaros_recording_gauges_test_iila_at_each_duration(demo):
    rows = rows_of("reliability", "Astobamba", "--durations", "--return-period", 10)
    assert [row["duration_min"] for row in rows] == [60, 180, 360, 720, 1440]
    a_mm, growth = 0.46 + 0.0023 * 4500, 1.553
    assert rows[0]["iila_mm"] == pytest.approx(a_mm * growth * 1.4 ** (0.286 - 1))
    assert rows[-1]["iila_mm"] == pytest.approx(a_mm * growth * 24**0.286)
    [n] = query("SELECT * FROM iila_parameters WHERE station_code = 'EP03' AND parameter = 'n'")
    assert n["iila_value"] == 0.286
    assert 0 < n["own_lower"] < n["own_value"] < n["own_upper"] < 1
    assert "test nothing" in run_command("reliability", "Julcan", "--durations").err


def test_an_ambiguous_name_lists_the_candidates(demo):
    assert "EP04" in run_command("idf", "huancavelica", exit_code=1).err


def test_the_demo_does_not_mix_with_other_data_unless_told_to(archive, tmp_path):
    import_daily(tmp_path, "000901", daily_rain(gumbel_maxima(years=2)))
    assert "--mix" in run_command("demo", exit_code=1).err
    assert len(query("SELECT * FROM stations")) == 1
    assert len(rows_of("demo", "--mix", "--no-report")) == 21


def test_a_return_period_past_any_fit_is_refused(demo):
    told = run_command("quantiles", "Julcan", "--return-period", 100_001, exit_code=1).err
    assert "at most 100000" in told


def test_a_flow_gauge_is_not_sent_to_refresh(demo):
    assert "is a flow gauge" in run_command("idf", "HZ02", exit_code=1).err
