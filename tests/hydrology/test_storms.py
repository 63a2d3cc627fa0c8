import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy import stats

from hydrodb.errors import NotComputableError
from hydrodb.hydrology.storms import StormPattern, agreement_pct, design_storm
from tests.hydrology.printed import printed

BLOCKS = StormPattern.ALTERNATING_BLOCKS
SCS = [pattern for pattern in StormPattern if pattern.startswith("scs")]


def dyck_peschke(minutes):
    return (minutes / 1440) ** 0.25


def test_chows_denver_storm():
    storm = design_storm(BLOCKS, lambda t: 96.6 / (t**0.97 + 13.9) * t / 60, 120, 10)
    inches = [0.024, 0.033, 0.050, 0.084, 0.178, 0.693, 0.308, 0.117, 0.063, 0.040, 0.028, 0.021]
    assert_allclose(storm.depth_mm, inches, atol=0.0005)
    assert (storm.start_min[5], storm.end_min[5]) == (50, 60)
    assert storm.intensity_mm_h[5] == pytest.approx(0.693 * 6, abs=0.003)


def test_the_cunas_storm_has_an_odd_number_of_blocks():
    storm = design_storm(BLOCKS, lambda t: 152.204 * t**-0.61639 * t / 60, 270, 30)
    blocks = printed("001-central-highlands/examples/hyetograph_cunas.csv")
    assert_allclose(storm.depth_mm, blocks.alternated_printed_mm[:9], atol=0.01)


def test_the_huamanzana_pattern():
    pattern = printed("004-huamanzana/examples/pattern_24h.csv").alternating_block_fraction
    assert_allclose(design_storm(BLOCKS, dyck_peschke, 1440, 60).depth_mm, pattern, atol=0.00005)


@pytest.mark.parametrize(
    ("position", "blocks"),
    [(0, [5, 4, 3, 2, 1]), (0.3, [3, 5, 4, 2, 1]), (0.8, [1, 2, 3, 5, 4]), (1, [1, 2, 3, 4, 5])],
)
def test_a_chosen_peak_position(position, blocks):
    storm = design_storm(BLOCKS, lambda t: t * (11 - t) / 2, 5, 1, position)
    assert storm.depth_mm.tolist() == blocks


def test_rounding_does_not_move_the_peak():
    assert design_storm(BLOCKS, dyck_peschke, 250, 10, 0.28).depth_mm.argmax() == 6


def test_a_curve_that_falls_is_held_at_its_highest():
    storm = design_storm(BLOCKS, lambda t: np.array([10.0, 14, 13]), 180, 60)
    assert storm.depth_mm.tolist() == [0, 10, 4]


@pytest.mark.parametrize(("position", "peak"), [(None, 0.6), (0, 0), (0.37, 0.37), (1, 1)])
def test_a_triangle_agrees_with_scipy(position, peak):
    storm = design_storm(StormPattern.TRIANGULAR, 30, 70, 10, position)
    assert_allclose(storm.depth_mm, 30 * np.diff(stats.triang.cdf(np.arange(8) / 7, peak)))


@pytest.mark.parametrize(
    ("pattern", "by_10_h", "by_noon"),
    [("scs_i", 51.5, 68.2), ("scs_ia", 57.7, 66.4), ("scs_ii", 18.1, 66.3), ("scs_iii", 18.9, 50)],
)
def test_a_whole_day_follows_the_published_scs_curve(pattern, by_10_h, by_noon):
    fallen = design_storm(StormPattern(pattern), 100, 1440, 60).depth_mm.cumsum()
    assert_allclose(fallen[[9, 11]], [by_10_h, by_noon])


def test_a_short_scs_storm_is_the_wettest_stretch_of_the_day():
    # Type II is wettest from 11:30 to 12:30.
    fractions = np.diff([0.283, 0.357, 0.663, 0.699, 0.735])
    storm = design_storm(StormPattern.SCS_II, 20, 60, 15)
    assert_allclose(storm.depth_mm, 20 * fractions / fractions.sum())


@pytest.mark.parametrize("pattern", SCS)
@pytest.mark.parametrize("duration_min", [45, 180, 720])
def test_no_stretch_of_the_day_is_wetter_than_the_one_chosen(pattern, duration_min):
    day = design_storm(pattern, 1, 1440, 1).depth_mm
    wettest = np.convolve(day, np.ones(duration_min), "valid").max()
    assert design_storm(pattern, wettest, duration_min, 1).depth_mm.max() == pytest.approx(
        day.max()
    )


@given(st.integers(1, 96), st.sampled_from([0.1, 1, 7, 15]), st.floats(0, 500), st.floats(0, 1))
@pytest.mark.parametrize("pattern", StormPattern)
def test_blocks_are_never_negative_and_add_up(pattern, count, step_min, day_mm, position):
    duration_min, peak = count * step_min, None if pattern in SCS else position
    storm = design_storm(pattern, lambda t: day_mm * dyck_peschke(t), duration_min, step_min, peak)
    assert len(storm.depth_mm) == count
    assert storm.depth_mm.min() >= 0
    assert storm.total_mm == pytest.approx(day_mm * dyck_peschke(duration_min))


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ((BLOCKS, dyck_peschke, 100, 30), "does not divide .* 120 min"),
        ((BLOCKS, dyck_peschke, 10, 30), "does not divide"),
        ((BLOCKS, dyck_peschke, 60, 0), "above zero"),
        ((BLOCKS, dyck_peschke, math.nan, 5), "above zero"),
        ((BLOCKS, dyck_peschke, 1440, 1e-6), "longer step"),
        ((BLOCKS, dyck_peschke, 60, 5, 50), "peak position"),
        ((BLOCKS, 40, 60, 5), "not only the total"),
        ((StormPattern.TRIANGULAR, -1, 60, 5), "zero or more"),
        ((StormPattern.SCS_I, 40, 2880, 60), "at most 1440"),
        ((StormPattern.SCS_I, 40, 60, 5, 0.5), "its own peak"),
    ],
)
def test_a_storm_is_refused_with_the_cause(arguments, cause):
    with pytest.raises(NotComputableError, match=cause):
        design_storm(*arguments)


def test_the_moche_agreement_figures():
    storms = printed("000-moche/expected/reliability_blocks.csv").groupby(
        ["station", "return_period_yr"]
    )
    summary = printed("000-moche/expected/reliability_summary.csv")
    assert len(summary) == 21
    for row in summary.itertuples():
        blocks = storms.get_group((row.station, row.return_period_yr))
        agreement = agreement_pct(blocks.observed_mm, blocks.iila_mm)
        assert agreement == pytest.approx(row.printed_pct, abs=0.6)


def test_agreement_has_no_sign_and_takes_empty_blocks():
    assert agreement_pct([1, 4, 0, 0], [2, 2, 0, 3]) == 50


@pytest.mark.parametrize(("a", "b"), [([1], [1, 2]), ([], []), ([-1], [1]), ([math.nan], [1])])
def test_unlike_or_impossible_storms_are_not_compared(a, b):
    with pytest.raises(NotComputableError):
        agreement_pct(a, b)
