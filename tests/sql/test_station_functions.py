"""A station's curve and storms in SQL against archive/design.py, under every kind of profile."""

import math
from itertools import cycle

import numpy as np
import pytest

from hydrodb.archive import design_tables
from hydrodb.archive.refresh import refresh
from hydrodb.db.connection import new_engine
from hydrodb.hydrology.durations import Disaggregation
from hydrodb.hydrology.frequency import Distribution
from hydrodb.vocabulary import StormPattern
from tests.db.logins import run_as
from tests.gauges import write_profile
from tests.sql.reading import column, nearly

JULCAN, DESERT, RECORDING = "154101", "HZ01", "EP01"
QUICK = """
    resamples = 100
    drift_return_periods_years = []
    neighbours = 0
    propose = false
    distributions = ["gumbel"]
    exponent = 0.4
    ratios = { 30 = 0.3, 360 = 0.8 }
"""
# Bell's shape changes with T, and so does a recording gauge's, so these get other grids too.
FURTHER = [
    ("bell", "adopt_equation = true"),
    ("bell", "durations_min = [15, 60, 300, 720]\nreturn_periods_years = [10, 50]"),
    ("iila", "adopt_equation = true\nstorm_peak = 0.3"),
    ("mtc", 'return_periods_years = [25]\nstorm_pattern = "triangular"\nstorm_peak = 0.9'),
]
PROFILES = {
    f"p{number}": f'disaggregation = "{method}"\n{further}\n{QUICK}\n'
    f'adopt = {{ distribution = "{distribution}", estimator = "lmoments" }}'
    for number, ((method, further), distribution) in enumerate(
        zip([*((method, "") for method in Disaggregation), *FURTHER], cycle(Distribution))
    )
}


@pytest.fixture(scope="module")
def owner(demo_url, tmp_path_factory):
    engine, home = new_engine(demo_url), tmp_path_factory.mktemp("profiles")
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("HYDRODB_HOME", str(home))
        run_as(demo_url, "station", "set", DESERT, "--subzone", "123-5")
        for name, text in PROFILES.items():
            write_profile(home, name, text)
            refresh(engine, [JULCAN, DESERT, RECORDING], name)
        for name in ("standard", "mtc"):
            refresh(engine, [JULCAN, DESERT, RECORDING], name)
    with engine.connect() as connection:
        yield connection


@pytest.fixture(scope="module")
def curves(owner, reader):
    rows = reader.rows(
        "SELECT DISTINCT analysis_id, station_code, profile, method FROM hydro.idf"
        " WHERE station_code IN (%s, %s, %s) OR profile = 'moche' ORDER BY 1",
        *(JULCAN, DESERT, RECORDING),
    )
    assert {*Disaggregation, "recorded", "recorded_equation"} < set(column(rows, "method"))
    assert {"standard", "moche", "mtc", *PROFILES} == set(column(rows, "profile"))
    return rows


def twin(table, owner, curve, *arguments):
    return table(owner, [curve["analysis_id"]], *arguments, pytest.fail).records()


def test_every_curve_is_pythons_at_any_return_period_and_duration(owner, reader, curves):
    generator = np.random.default_rng(1)
    for curve in curves:
        stored = column(
            reader.rows(
                "SELECT return_period_years AS t FROM hydro.idf WHERE analysis_id = %s",
                curve["analysis_id"],
            ),
            "t",
        )
        drawn_min = generator.integers([6, 121], [120, 1440]).tolist()
        durations_min = sorted({5, int(generator.choice([60, 120, 1440])), *drawn_min})
        for period in (1.05, stored[-1], math.exp(generator.uniform(0.7, 6)), 5000):
            expected = twin(design_tables.idf, owner, curve, [period], durations_min)
            found = reader.rows(
                "SELECT i.* FROM unnest(%s) d, hydro.station_idf(%s, %s, d, %s) i",
                *(durations_min, curve["station_code"], period, curve["profile"]),
            )
            no_limits = {} if period in stored else {"lower_mm_h": None, "upper_mm_h": None}
            assert found == nearly(row | no_limits for row in expected)


def test_every_storm_is_pythons(owner, reader, curves):
    generator = np.random.default_rng(2)
    for curve in curves:
        for source in ("observed", "iila"):
            step_min = int(generator.choice([1, 5, 7, 30]))
            minutes = step_min * int(generator.integers(5, 40))
            period = float(generator.choice([1.2, 25, 33]))
            peak = None if generator.random() < 0.6 else generator.random()
            shape = design_tables.StormShape(
                minutes, step_min, StormPattern.ALTERNATING_BLOCKS, peak
            )
            expected = twin(design_tables.storms, owner, curve, [period], shape, source)
            found = reader.call(
                "station_storm",
                *(curve["station_code"], period, minutes, step_min, source, peak, curve["profile"]),
            )
            assert found == nearly(expected)


def test_the_stored_storms_come_out_again(reader):
    for source in ("observed", "iila"):
        stored = reader.rows(
            "SELECT * FROM hydro.hyetographs WHERE (station_code, profile, source)"
            " = (%s, 'moche', %s) AND return_period_years = 50 ORDER BY start_min",
            *(JULCAN, source),
        )
        found = reader.call("station_storm", "Julcán", 50, 1440, 60, source, profile="moche")
        assert len(found) == 24
        assert found == nearly(stored)


def test_an_analysis_is_chosen_by_its_number_whatever_its_profile(reader):
    [moche] = reader.call("station_idf", "julcan", 30, 75, "moche")
    chosen = {"analysis_id": moche["analysis_id"]}
    assert (
        reader.value("station_intensity_mm_h", JULCAN, 30, 75, **chosen) == moche["intensity_mm_h"]
    )
    assert reader.value("station_intensity_mm_h", JULCAN, 30, 75) != moche["intensity_mm_h"]
    assert "not of 000398" in reader.refusal("station_idf", "Salpo", 30, 75, **chosen)


def test_null_gives_nothing(reader):
    assert reader.value("station_intensity_mm_h", None, 10, 60) is None
    assert reader.call("station_idf", JULCAN, None, 60) == []
    assert reader.call("station_storm", JULCAN, 10, 60, None) == []


@pytest.mark.parametrize(
    ("function", "arguments", "expected"),
    [
        *(("station_idf", (JULCAN, t, 60), "above 1 year") for t in (1, -2, 1e7, math.nan)),
        *(("station_idf", (JULCAN, 10, d), "from 5 to 1440") for d in (4, 1441, math.nan)),
        ("station_idf", (JULCAN, 10, 12.5), "whole minutes, not 12.5"),
        ("station_idf", (JULCAN, 10, 60, "other"), "no analysis under profile other"),
        ("station_idf", (JULCAN, 10, 60, "standard", 99999), "there is no analysis 99999"),
        ("station_idf", ("CH01", 10, 60), "years can be used, and a fit needs 10"),
        ("station_storm", (JULCAN, 10, 100, 30), "make the duration 120 min"),
        ("station_storm", (JULCAN, 10, 60, 2.5), "step in whole minutes"),
        ("station_storm", (JULCAN, 10, 60, 10, "gauge"), "observed or iila, not 'gauge'"),
        ("station_storm", ("Huanta", 10, 60, 10, "iila"), "has no subzone"),
    ],
)
def test_what_cannot_be_computed_is_refused_with_its_cause(reader, function, arguments, expected):
    assert expected in reader.refusal(function, *arguments)
