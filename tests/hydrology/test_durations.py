import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from hydrodb.errors import NotComputableError
from hydrodb.hydrology.durations import Disaggregation, disaggregate
from hydrodb.hydrology.iila import Site, duration_law
from tests.hydrology.printed import printed

YEARS = [2, 10, 100, 500]
DAILY_MM = [30, 50, 80, 100]
MINUTES = np.array([5, 30, 60, 120, 180, 912, 960, 1440])
# The ratios that the central highlands study really used.
HIGHLAND_RATIOS = {60: 0.3, 120: 0.39, 180: 0.46, 240: 0.52, 300: 0.57, 360: 0.61, 480: 0.68}
HIGHLAND_RATIOS |= {720: 0.8, 1080: 0.91}
OPTIONS = {
    "exponent": 0.33,
    "ratios": HIGHLAND_RATIOS,
    "iila": duration_law(Site("123-9", b_h=0.4)),
    "fixed_interval_factor": 1.13,
}


def table_by(method, daily_mm=DAILY_MM):
    return disaggregate(Disaggregation(method), YEARS, daily_mm, MINUTES, **OPTIONS)


@pytest.mark.parametrize(
    ("method", "ratio"), [("dyck_peschke", 0.45), ("mtc", 0.25), ("bell", 0.28)]
)
def test_the_accepted_methods_at_one_hour(method, ratio):
    table = disaggregate(Disaggregation(method), [10], [50], [60])
    assert table.depths_mm[0, 0] / 50 == pytest.approx(ratio, abs=0.006)


def test_the_moche_ratios_are_a_power_law():
    rows = printed("000-moche/expected/duration_ratios_moche.csv")
    table = disaggregate(Disaggregation.POWER_LAW, [2], [1], rows.duration_h * 60, exponent=0.33)
    assert_allclose(table.depths_mm[0], rows.ratio_to_24h, atol=0.005)


@pytest.mark.parametrize(
    ("station", "method"), [("lircay", Disaggregation.MTC), ("huamanga", Disaggregation.TABLE)]
)
def test_the_annex_depth_tables(station, method):
    cells = printed("003-os060-annex/examples/depth_duration.csv").query("station == @station")
    daily_mm = cells.groupby("return_period_yr").p24_printed_mm.first()
    depths = cells.pivot(index="return_period_yr", columns="duration_h", values="printed")
    table = disaggregate(
        method, depths.index, daily_mm, depths.columns * 60, ratios=HIGHLAND_RATIOS
    )
    assert depths.shape == (7, 10)
    assert_allclose(table.depths_mm, depths, atol=0.0002)


def test_the_road_manual_is_extended_below_an_hour_along_its_first_segment():
    table = disaggregate(Disaggregation.MTC, [2], [100], [30])
    assert table.depths_mm[0, 0] == pytest.approx(25 * 25 / 31)
    assert table.intensities_mm_h[0, 0] == pytest.approx(50 * 25 / 31)


def test_bell_takes_its_anchor_from_the_ten_year_depth():
    anchor_mm = 0.4602 * (1.13 * 50) ** 0.876
    depths_mm = table_by("bell").depths_mm
    assert depths_mm[1, 2] == pytest.approx(1.0065 * anchor_mm, rel=1e-4)
    expected_mm = (0.21 * math.log(100) + 0.52) * (0.54 * 5**0.25 - 0.5) * anchor_mm
    assert depths_mm[2, 0] == pytest.approx(expected_mm)


def test_bell_never_gives_a_desert_gauge_more_in_an_hour_than_in_a_day():
    table = table_by("bell", [0.5, 20, 90, 200])
    assert_allclose(table.depths_mm[0], 0.5 * 1.13)
    assert table.extrapolated[0].all()


@pytest.mark.parametrize("method", [method for method in Disaggregation if method != "iila"])
def test_24_hours_hold_the_daily_depth_times_the_factor(method):
    table = table_by(method)
    assert_allclose(table.depths_mm[:, -1], 1.13 * np.array(DAILY_MM))
    assert table.fixed_interval_factor == 1.13


def test_the_iila_form_does_not_count_the_fixed_interval_twice():
    table = table_by("iila")
    assert table.fixed_interval_factor == 1
    assert_allclose(table.depths_mm[:, MINUTES == 912].ravel(), DAILY_MM)
    assert_allclose(table.depths_mm[:, -1] / DAILY_MM, 24 / 15.2 * (24.4 / 15.6) ** -0.758)


@pytest.mark.parametrize(
    ("method", "outside_min"),
    [
        ("dyck_peschke", []),
        ("mtc", [5, 30]),
        ("table", [5, 30]),
        ("power_law", [5, 30]),
        ("bell", [180, 912, 960, 1440]),
        ("iila", [960, 1440]),
    ],
)
def test_cells_outside_a_methods_range_are_marked(method, outside_min):
    extrapolated = table_by(method).extrapolated
    assert MINUTES[extrapolated[2]].tolist() == outside_min
    assert extrapolated[3].all() == (method == "bell")


@given(st.lists(st.just(0) | st.floats(0.01, 900), min_size=4, max_size=4))
@pytest.mark.parametrize("method", Disaggregation)
def test_depth_never_falls(method, daily_mm):
    depths_mm = table_by(method, daily_mm).depths_mm
    assert depths_mm.min() >= 0
    assert np.diff(depths_mm, axis=0).min() >= 0
    assert np.diff(depths_mm, axis=1).min() >= 0


@pytest.mark.parametrize(
    ("method", "changes", "cause"),
    [
        ("power_law", {}, "exponent"),
        ("power_law", {"exponent": 1.2}, "exponent"),
        ("table", {}, "at least one duration"),
        ("table", {"ratios": {60: 0.5, 120: 0.4}}, "never fall"),
        ("table", {"ratios": {60: 25}}, "reach 1"),
        ("table", {"ratios": {60: 0.3, 1440: 0.9}}, "reach 1"),
        ("iila", {}, "--subzone"),
        ("iila", {"iila": duration_law(Site("123-9"))}, "--region"),
        ("bell", {"return_periods_years": [2, 5, 25, 50]}, "10-year"),
        ("mtc", {"durations_min": [1]}, "5 to 1440"),
        ("mtc", {"durations_min": [2880]}, "5 to 1440"),
        ("mtc", {"return_periods_years": [10, 2, 5, 50]}, "rising order"),
        ("mtc", {"daily_mm": [30]}, "each return period"),
        ("mtc", {"daily_mm": [-1, 5, 6, 7]}, "zero or more"),
        ("mtc", {"fixed_interval_factor": 113}, "from 1 to 2"),
    ],
)
def test_a_table_is_refused_with_the_cause(method, changes, cause):
    arguments = {"return_periods_years": YEARS, "daily_mm": DAILY_MM, "durations_min": MINUTES}
    with pytest.raises(NotComputableError, match=cause):
        disaggregate(Disaggregation(method), **arguments | changes)
