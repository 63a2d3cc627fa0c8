import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from benchmarks.verdicts import verdict_shares
from hydrodb.errors import NotComputableError
from hydrodb.hydrology.iila import DailyLaw
from hydrodb.hydrology.reliability import (
    OWN_LAW_PERIODS_YEARS,
    Estimate,
    Verdict,
    bias_pct,
    exceedances,
    own_daily_law,
    own_exponent,
    verdict,
)


@pytest.mark.parametrize(
    ("iila_mm", "expected"),
    [(45.9, "underestimates"), (46, "consistent"), (53, "consistent"), (53.1, "overestimates")],
)
def test_the_verdict_turns_at_the_limits(iila_mm, expected):
    assert verdict(iila_mm, Estimate(49.7, 46, 53)) == expected


def test_bias_is_negative_where_iila_is_unsafe_and_absent_against_zero():
    assert bias_pct(40, 50) == pytest.approx(-20)
    assert bias_pct(40, 0) is None


@given(st.integers(1, 80), st.floats(0, 1), st.sampled_from([2, 10, 100]))
def test_exceedances_agree_with_scipy(years, share, period):
    count = round(share * years)
    found = exceedances(np.r_[np.full(count, 40.1), np.full(years - count, 40.0)], 40, period)
    tails = [stats.binomtest(count, years, 1 / period, side).pvalue for side in ("less", "greater")]
    assert (found.years, found.count) == (years, count)
    assert found.p_value == pytest.approx(min(2 * min(tails), 1))


def test_iilas_own_quantiles_give_back_its_parameters():
    quantiles_mm = 30 * (1 + 0.553 * np.log10(OWN_LAW_PERIODS_YEARS))
    eps_g_mm, k = own_daily_law(quantiles_mm, np.outer(np.linspace(0.8, 1.2, 1001), quantiles_mm))
    assert (eps_g_mm.value, k.value) == pytest.approx((30, 0.553))
    assert (eps_g_mm.lower, eps_g_mm.upper) == pytest.approx((24.6, 35.4), abs=0.02)


def test_a_desert_gauge_has_no_k():
    quantiles_mm = np.array([0.1, 0.5, 1, 4, 10, 30])
    eps_g_mm, k = own_daily_law(quantiles_mm, np.tile(quantiles_mm, (100, 1)))
    assert eps_g_mm.value < 0
    assert k is None


def test_own_exponent_is_the_mean_slope_with_students_limits():
    durations_min, exponents = np.array([180.0, 360, 1440]), np.array([0.2, 0.25, 0.3, 0.41])
    maxima_mm = np.vstack([7 * durations_min ** exponents[:, None], [10, np.nan, 30]])
    found = own_exponent(durations_min, maxima_mm)
    expected = stats.t.interval(0.9, 3, exponents.mean(), stats.sem(exponents))
    assert (found.value, found.lower, found.upper) == pytest.approx((0.29, *expected))
    with pytest.raises(NotComputableError):
        own_exponent(durations_min[:1], maxima_mm[:, :1])


def test_gauges_that_follow_iila_are_rarely_flagged_and_wetter_ones_mostly_are():
    law = DailyLaw(23.5, 0.553)
    assert verdict_shares(law, 1, 40, 10, gauges=200)[Verdict.CONSISTENT] > 0.75
    assert verdict_shares(law, 1.25, 40, 10, gauges=200)[Verdict.UNDERESTIMATES] > 0.9
