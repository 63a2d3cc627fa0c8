import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays
from numpy.testing import assert_allclose

from hydrodb.errors import NotComputableError
from hydrodb.hydrology.durations import Disaggregation, disaggregate
from hydrodb.hydrology.idf import IdfEquation, enforce_order, fit_equation, interpolate_depths
from hydrodb.hydrology.storms import StormPattern, design_storm
from tests.hydrology.printed import printed

MANTARO = list(printed("002-mantaro/examples/idf_regression.csv").itertuples())


def mantaro_table(station):
    """Return periods, durations and depths. The study counts the fixed day as a second 24 h."""
    cells = printed("002-mantaro/examples/gumbel_quantiles.csv")
    intensities = cells[cells.station == station].pivot(
        index="return_period_yr", columns=["duration_h", "window"], values="intensity_printed_mm_h"
    )
    hours = np.array(intensities.columns.get_level_values("duration_h"))
    return np.array(intensities.index), hours * 60, np.array(intensities) * hours


@pytest.mark.parametrize("study", MANTARO, ids=lambda study: study.station)
def test_the_mantaro_equations(study):
    table = mantaro_table(study.station)
    fit = fit_equation(*table, c_min=study.c_printed_h * 60)
    # The study's K is for durations in hours.
    assert fit.equation.k / 60**fit.equation.n == pytest.approx(study.k_printed, abs=0.03)
    assert fit.equation.m == pytest.approx(study.m_printed, abs=0.005)
    assert fit.equation.n == pytest.approx(study.n_printed, abs=0.005)
    assert fit.r == pytest.approx(study.r_printed, abs=0.001)
    searched = fit_equation(*table, c_min=None)
    assert searched.equation.c_min == pytest.approx(study.c_optimal_h * 60, abs=0.1)


def test_the_fit_and_its_largest_error_agree_with_general_least_squares():
    years, minutes, depths_mm = mantaro_table("Huichicocha")
    t, d = (axis.ravel() for axis in np.meshgrid(years, minutes, indexing="ij"))
    design = np.column_stack([np.ones(t.size), np.log(t), -np.log(d + 25)])
    log_i = np.log(depths_mm.ravel() * 60 / d)
    log_k, m, n = solution = np.linalg.lstsq(design, log_i)[0]
    fit = fit_equation(years, minutes, depths_mm, 25)
    assert_allclose([fit.equation.k, fit.equation.m, fit.equation.n], [np.exp(log_k), m, n])
    assert fit.r == pytest.approx(np.corrcoef(design @ solution, log_i)[0, 1])
    assert fit.max_error_pct == pytest.approx(100 * abs(np.expm1(design @ solution - log_i)).max())


@pytest.mark.parametrize(
    ("station", "distribution", "k", "m"),
    [
        ("quiruvilca", "lognormal2", 156.30, 0.1676),
        ("julcan", "lognormal2", 160.60, 0.1476),
        ("salpo", "log_pearson3", 125.07, 0.2132),
    ],
)
def test_the_moche_equations_and_storms(station, distribution, k, m):
    quantiles = printed("000-moche/expected/quantiles.csv")
    rows = quantiles[(quantiles.station == station) & (quantiles.distribution == distribution)]
    years, minutes = rows.return_period_yr, 60 * np.array([1, 2, 4, 6, 8, 10, 12, 24])
    table = disaggregate(Disaggregation.POWER_LAW, years, rows.depth_mm, minutes, exponent=0.33)
    equation = fit_equation(years, minutes, table.depths_mm).equation
    assert equation.k == pytest.approx(k, rel=0.005)
    assert (equation.m, equation.n) == pytest.approx((m, 0.6696), abs=0.0005)

    storms = printed("000-moche/expected/observed_hyetographs.csv").query("station == @station")
    assert len(storms) == 7 * 24
    for period, blocks in storms.groupby("return_period_yr"):
        storm = design_storm(
            StormPattern.ALTERNATING_BLOCKS, lambda d, t=period: equation.depth_mm(t, d), 1440, 60
        )
        assert_allclose(storm.depth_mm, blocks.block_mm, atol=0.05)


def test_an_equation_with_n_above_one_holds_its_depth():
    huapa = IdfEquation(k=56.39 * 60**1.22, m=0.17, n=1.22, c_min=156)
    minutes = np.arange(5, 1441)
    unheld_mm = huapa.intensity_mm_h(10, minutes) * minutes / 60
    assert minutes[unheld_mm.argmax()] / 60 == pytest.approx(11.8, abs=0.05)
    assert_allclose(huapa.depth_mm(10, minutes), np.maximum.accumulate(unheld_mm))


def test_astobambas_crossing_fits_are_put_in_order():
    years, minutes, depths_mm = mantaro_table("Astobamba")
    ordered = enforce_order(depths_mm)
    cell = (years.tolist().index(100), minutes.tolist().index(720))
    assert depths_mm[cell] == pytest.approx(31.0, abs=0.1)
    assert ordered.depths_mm[cell] == pytest.approx(32.2, abs=0.1)
    assert ordered.raised[cell]
    assert ordered.changed
    assert not enforce_order(ordered.depths_mm).changed


def test_interpolation_follows_a_power_law_inside_and_outside_the_table():
    known, wanted = np.array([60, 180, 1440]), np.array([1, 60, 100, 700, 2880])
    assert_allclose(interpolate_depths(known, 3 * known**0.3, wanted), 3 * wanted**0.3)


def test_interpolation_uses_the_two_nearest_durations():
    found_mm = interpolate_depths([10, 40, 160], [[4, 16, 25]], [5, 20, 80, 320])
    assert_allclose(found_mm, [[2, 8, 20, 31.25]])


def test_interpolation_takes_a_depth_of_zero():
    assert_allclose(interpolate_depths([10, 40], [[0, 0], [0, 6]], [5, 20]), [[0, 0], [0, 3]])


@given(arrays(float, (3, 4), elements=st.just(0) | st.floats(0.01, 500)))
def test_an_ordered_table_stays_ordered_at_any_duration(depths_mm):
    known, wanted = [60, 180, 360, 1440], np.arange(5, 1500, 5)
    ordered_mm = enforce_order(depths_mm).depths_mm
    found_mm = interpolate_depths(known, ordered_mm, wanted)
    assert np.array_equal(found_mm[:, np.isin(wanted, known)], ordered_mm)
    assert np.diff(found_mm, axis=0).min() >= 0
    assert np.diff(found_mm, axis=1).min() >= 0


@pytest.mark.parametrize(
    ("function", "arguments", "cause"),
    [
        (enforce_order, ([[1, np.nan]],), "zero or more"),
        (interpolate_depths, ([60], [10], [30]), "two or more"),
        (interpolate_depths, ([60, 60], [10, 12], [30]), "not repeated"),
        (interpolate_depths, ([60, 120], [10, 12], [0]), "above zero"),
        (interpolate_depths, ([60, 120], [12, 10], [90]), "fall"),
        (fit_equation, ([2], [60, 120], [[1, 2]]), "2 return periods"),
        (fit_equation, ([2, 5], [60, 120], [[2, 3], [4, 5]], None), "3 durations"),
        (fit_equation, ([2, 5], [60, 120], [[2, 3]]), "a depth for each"),
        (fit_equation, ([2, 5], [60, 120], [[0, 0], [4, 5]]), "zero"),
        (fit_equation, ([2, 5], [60, 120], [[1, 2], [1, 2]]), "constant"),
        (fit_equation, ([2, 5], [60, 120], [[2, 3], [4, 5]], -1), "c must be"),
    ],
)
def test_a_table_is_refused_with_the_cause(function, arguments, cause):
    with pytest.raises(NotComputableError, match=cause):
        function(*arguments)
