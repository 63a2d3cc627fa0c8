import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from benchmarks.coverage import ADOPTED, Truth, coverage_pct
from benchmarks.fit_speed import PEER_CANDIDATES, lmoments3_loop
from benchmarks.real_gauges import annual_maxima
from hydrodb.errors import HydroError, NotComputableError
from hydrodb.hydrology.frequency import (
    ALL_CANDIDATES,
    Failed,
    Failure,
    Fitted,
    fit,
    fit_all,
    goodness,
    limits,
    resampled_quantiles,
    smallest_delta,
)

PERIODS = np.array([2, 5, 10, 25, 50, 100, 200, 500, 1000])
SAMPLE = np.random.default_rng(2).gumbel(30, 8, 30).round(1)


def assert_sound(results):
    for result in results:
        if isinstance(result, Failed):
            assert isinstance(result.failure, Failure)
            continue
        table = np.array([result.lower, result.quantiles, result.upper])
        assert np.isfinite(table).all()
        assert (table >= 0).all()
        assert (np.diff(table, axis=0) >= 0).all()
        assert (np.diff(table, axis=1) >= 0).all()
        assert all(value is None or np.isfinite(value) for value in vars(result.goodness).values())


def daily_file_maxima(path):
    days = pd.read_csv(path, sep=r"\s+", header=None, usecols=[0, 3], names=["year", "mm"])
    years = days[days.mm >= 0].groupby("year").mm.agg(["max", "count"])
    return years[years["count"] >= 330]["max"].to_numpy()


def test_normal_limits_are_the_exact_noncentral_t_interval():
    root_n = np.sqrt(SAMPLE.size)
    factors = stats.nct.ppf([0.1, 0.9], SAMPLE.size - 1, stats.norm.isf(0.01) * root_n) / root_n
    ours = limits(SAMPLE, "normal", "moments", [100], resamples=20_000, confidence=0.8)
    assert np.ravel(ours) == pytest.approx(SAMPLE.mean() + factors * SAMPLE.std(ddof=1), rel=0.003)


def test_limits_agree_with_the_same_method_written_with_lmoments3():
    theirs = lmoments3_loop(SAMPLE, PEER_CANDIDATES, PERIODS, resamples=59)
    for candidate in PEER_CANDIDATES:
        ours = limits(SAMPLE, *candidate, PERIODS, resamples=59)
        np.testing.assert_allclose(ours, theirs[candidate], rtol=0.002)


@pytest.mark.parametrize("k", [-0.3, 0, 0.3])
def test_adopted_limits_cover_the_truth_without_being_idle(k):
    rates = coverage_pct(Truth("GEV", stats.genextreme(k, 30, 8), [ADOPTED]), 25, records=300)
    assert ((rates >= 80) & (rates <= 98)).all()


def test_limits_depend_on_nothing_but_the_values_and_the_fit():
    for result in fit_all(SAMPLE, ALL_CANDIDATES[::-1], PERIODS):
        candidate = result.distribution, result.estimator
        lower, upper = limits(SAMPLE[::-1].tolist(), *candidate, [100])
        assert (lower[0], upper[0]) == (result.lower[5], result.upper[5])
        assert result.fit == fit(SAMPLE, *candidate)
        assert result.goodness == goodness(result.fit, SAMPLE)


def test_a_difference_in_the_last_bit_keeps_the_seed():
    nudged = np.nextafter(SAMPLE, np.inf)
    np.testing.assert_allclose(limits(nudged, *ADOPTED, PERIODS), limits(SAMPLE, *ADOPTED, PERIODS))


def test_resampled_quantiles_are_the_curves_behind_the_limits():
    curves = resampled_quantiles(SAMPLE, *ADOPTED, PERIODS)
    assert curves.shape == (1000, 9)
    assert (np.diff(curves) > 0).all()
    lower, upper = limits(SAMPLE, *ADOPTED, PERIODS)
    assert (curves <= lower).sum(axis=0).tolist() == [50] * 9
    assert (curves >= upper).sum(axis=0).tolist() == [50] * 9


def test_limits_allow_for_doubt_about_the_share_of_dry_years():
    half_dry = [*SAMPLE, *[0] * 30]
    lower, upper = limits(half_dry, *ADOPTED, [2])
    assert lower == 0
    assert upper > SAMPLE.min()


@pytest.mark.parametrize("options", [{"resamples": 0}, {"confidence": 90}, {"confidence": 0}])
def test_bad_options_are_refused_not_stored_as_failures(options):
    with pytest.raises(HydroError, match=r"resamples|confidence"):
        fit_all(SAMPLE, [ADOPTED], PERIODS, **options)


def test_smallest_delta_passes_over_failures():
    sample = stats.norm(40, 8).ppf(np.arange(1, 41) / 41)
    names = ["lognormal3", "log_gumbel", "normal", "gumbel"]
    results = fit_all(sample, [(name, "moments") for name in names], PERIODS)
    assert results[0] == Failed("lognormal3", "moments", Failure.SKEW_NOT_POSITIVE)
    assert smallest_delta(results).distribution == "normal"


def test_smallest_delta_gives_the_reason_when_nothing_fits():
    with pytest.raises(NotComputableError, match=Failure.TOO_FEW_VALUES):
        smallest_delta(fit_all([0, 0, 3], ALL_CANDIDATES, PERIODS))


@given(
    st.lists(
        st.sampled_from([0, 0.1, 5, 748]) | st.integers(0, 4000).map(lambda tenths: tenths / 10),
        min_size=5,
        max_size=60,
    )
)
def test_any_record_gives_ordered_results_or_a_reason(sample):
    assert_sound(fit_all(sample, ALL_CANDIDATES, PERIODS, resamples=100))


@pytest.mark.usefixtures("senamhi")
@pytest.mark.parametrize("least_days", [1, 330])
def test_every_national_gauge_gives_ordered_results(least_days):
    gauges = annual_maxima(least_days)
    assert len(gauges) == 251
    for years in gauges.values():
        results = fit_all(list(years.values()), ALL_CANDIDATES, PERIODS, resamples=50)
        assert_sound(results)
        assert isinstance(results[ALL_CANDIDATES.index(ADOPTED)], Fitted)


def test_every_historical_file_gives_ordered_results_or_a_reason(senamhi):
    paths = sorted((senamhi / "historical_txt").glob("*.txt"))
    assert paths
    for path in paths:
        assert_sound(fit_all(daily_file_maxima(path), ALL_CANDIDATES, PERIODS, resamples=50))


@pytest.mark.parametrize(
    ("code", "observed_mm", "iila_mm", "limits_below_iila"),
    [("154101", 49.7, 39.1, 0), ("154102", 42.7, 44.3, 1), ("000541", 26.8, 30.1, 2)],
    ids=["Julcán: underestimates", "Quiruvilca: consistent", "Oyón: overestimates"],
)
def test_ten_year_verdicts_on_iila(senamhi, code, observed_mm, iila_mm, limits_below_iila):
    sample = daily_file_maxima(senamhi / "historical_txt" / f"qc00{code}.txt")
    assert fit(sample, *ADOPTED).quantile(10) == pytest.approx(observed_mm, abs=0.05)
    assert (np.ravel(limits(sample, *ADOPTED, [10])) < iila_mm).sum() == limits_below_iila
