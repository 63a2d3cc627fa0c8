import json

import numpy as np
import pyhomogeneity
import pymannkendall
import pytest
from numpy.testing import assert_allclose
from scipy import stats

from hydrodb.errors import NotComputableError
from hydrodb.hydrology.homogeneity import (
    jump_test,
    mann_kendall,
    pettitt,
    rescale,
    trend_in_deviation,
    trend_in_mean,
)
from hydrodb.hydrology.samples import Period, describe, remove_seasons
from tests.hydrology.printed import moche_months, printed
from tests.paths import DATA

HUAMANZANA = json.loads((DATA / "004-huamanzana/examples/consistency.json").read_text("utf-8"))


def maxima(station, first, last):
    rows = printed("004-huamanzana/data/rain_annual_max_daily.csv")
    return rows[(rows.station_id == station) & rows.year.between(first, last)].max_daily_rain_mm


def tied_sample(seed):
    rng = np.random.default_rng(seed)
    count = rng.integers(10, 60)
    return (rng.gumbel(30, 8, count) + rng.normal(0, 0.3) * np.arange(count)).round()


@pytest.mark.parametrize("case", HUAMANZANA["jump_tests"])
def test_the_huamanzana_jumps(case):
    first, second = (maxima(case["station_id"], *case[key]) for key in ("period1", "period2"))
    jump, book = jump_test(first, second), case["printed"]
    # The study's t for Huacamarcanga is an erratum.
    assert abs(jump.t.statistic) == pytest.approx(case["recomputed"]["t"])
    ours = [jump.first.mean, jump.second.deviation, jump.t.critical, jump.f.statistic]
    assert_allclose(ours, [book[key] for key in ("mean1_mm", "sd2_mm", "t_crit", "f")], atol=0.0051)
    assert jump.one_sided_f_critical == pytest.approx(book["f_crit"], abs=0.005)
    assert jump.f.significant == (book["f"] > book["f_crit"])


def test_quiruvilcas_jump_and_its_correction():
    months = moche_months("expected/quiruvilca_filled").ravel()
    jump = jump_test(months[:152], months[152:304])
    assert_allclose([jump.first.mean, jump.second.mean], [6.2885, 15.1947], atol=0.0001)
    assert_allclose([jump.t.statistic, jump.f.statistic], [11.896, 5.827], atol=0.001)
    assert jump.t.significant
    assert jump.f.significant
    corrected = moche_months("expected/quiruvilca_corrected").ravel()
    assert_allclose(rescale(months[:152], jump.first, jump.second), corrected[:152], atol=0.014)


def test_salpo_has_no_jump():
    months = moche_months("raw/salpo", 1964).ravel()
    jump = jump_test(months[:200], months[200:400])
    assert_allclose([abs(jump.t.statistic), jump.f.statistic], [1.137, 1.086], atol=0.004)
    assert not jump.t.significant
    assert not jump.f.significant


@pytest.mark.parametrize(
    ("study", "doubtful", "reference"),
    [
        (HUAMANZANA["trend_tests_on_corrected_series"][0], (1971, 1994), (1995, 2018)),
        (HUAMANZANA["trend_tests_on_corrected_series"][1], (2009, 2018), (1971, 2008)),
    ],
)
def test_the_huamanzana_corrections_and_trends(study, doubtful, reference):
    station = study["station_id"]
    rows = printed("004-huamanzana/examples/corrected_series.csv").query("station_id == @station")
    values = maxima(station, *doubtful)
    corrected = rescale(values, describe(values), describe(maxima(station, *reference)))
    assert_allclose(
        corrected, rows[rows.year.between(*doubtful)].recomputed_corrected_mm, atol=1e-5
    )
    trend = trend_in_mean(rows.recomputed_corrected_mm)
    ours = [trend.line.r, trend.line.slope, trend.line.intercept, trend.t.statistic]
    assert_allclose(ours, list(study["standard"].values()), atol=0.001)
    assert not trend.t.significant


def test_rescaling_keeps_gaps_and_never_goes_below_zero():
    assert_allclose(rescale([0, np.nan, 12], Period(9, 10, 2), Period(9, 10, 4)), [0, np.nan, 14])


@pytest.mark.parametrize(
    ("table", "first", "in_mean", "in_deviation"),
    [("expected/quiruvilca_corrected", 1966, 0.0219, 0.2704), ("raw/salpo", 1964, 0.0002, 0.0209)],
)
def test_the_moche_trends(table, first, in_mean, in_deviation):
    months = moche_months(table, first)
    assert trend_in_mean(months).line.r ** 2 == pytest.approx(in_mean, abs=0.0001)
    assert trend_in_deviation(months).line.r ** 2 == pytest.approx(in_deviation, abs=0.0001)


def test_a_year_with_a_gap_has_no_deviation_but_a_month_never_known_is_ignored():
    months = moche_months("raw/salpo")
    months[:, 6] = months[3, 0] = np.nan
    assert trend_in_deviation(months).line.count == len(months) - 1


@pytest.mark.parametrize("seed", range(8))
def test_t_f_and_the_trend_agree_with_scipy(seed):
    values = tied_sample(seed)
    first, second = values[:6], values[6:]
    jump, peer = jump_test(first, [np.nan, *second]), stats.ttest_ind(second, first)
    assert_allclose([jump.t.statistic, jump.t.p_value], [peer.statistic, peer.pvalue])
    below = stats.f.cdf(first.var(ddof=1) / second.var(ddof=1), 5, len(second) - 1)
    assert jump.f.p_value == pytest.approx(2 * min(below, 1 - below))
    trend, line = trend_in_mean(values), stats.linregress(range(len(values)), values)
    assert_allclose([trend.line.slope, trend.t.p_value], [line.slope, line.pvalue])


@pytest.mark.parametrize("seed", range(8))
def test_the_rank_tests_agree_with_their_peers(seed):
    values = tied_sample(seed)
    trend, peer = mann_kendall(values), pymannkendall.original_test(values)
    ours = [trend.s, trend.tau, trend.z.statistic, trend.z.p_value, trend.sen_slope]
    assert_allclose(ours, [peer.s, peer.Tau, peer.z, peer.p, peer.slope], atol=1e-12)
    assert trend.z.significant == peer.h
    found, peer = pettitt(values), pyhomogeneity.pettitt_test(values, sim=None)
    assert (found.position, found.k.statistic) == (peer.cp, peer.U)
    assert found.k.significant == (found.k.p_value < 0.05)


def test_pettitts_p_for_a_clean_step_and_its_position_among_gaps():
    found = pettitt([np.nan, *[1] * 10, np.nan, *[5] * 10])
    assert (found.position, found.k.statistic) == (12, 100)
    assert found.k.p_value == pytest.approx(2 * np.exp(-6 * 100**2 / (20**3 + 20**2)))


def test_a_gap_keeps_its_place_in_time():
    values = tied_sample(0)
    values[5:15] = np.nan
    known = np.flatnonzero(~np.isnan(values))
    slope = stats.theilslopes(values[known], known).slope
    assert mann_kendall(values).sen_slope == pytest.approx(slope)
    assert mann_kendall(values[known], 1970 + known).sen_slope == pytest.approx(slope)
    slope = stats.linregress(known, values[known]).slope
    assert trend_in_mean(values).line.slope == pytest.approx(slope)


def test_seasons_are_removed_month_by_month():
    months = moche_months("raw/julcan")
    expected = stats.zscore(months, ddof=1, nan_policy="omit")
    months[:, 6], months[2:, 7] = 0.1, np.nan
    expected[:, 6:8] = np.nan
    assert_allclose(remove_seasons(months), expected)


def flagged(months):
    jump = jump_test(months[:8], months[8:])
    outcomes = [jump.t, jump.f, pettitt(months).k, trend_in_mean(months).t, mann_kendall(months).z]
    return [outcome.significant for outcome in [*outcomes, trend_in_deviation(months).t]]


def test_seasons_are_not_taken_for_a_signal():
    rng = np.random.default_rng(1)
    usual_mm = 20 + 15 * np.cos(np.arange(12) * np.pi / 6)
    records = usual_mm * rng.normal(1, 0.2, (600, 16, 12))
    # An observer who at first read the gauge only in the wet season.
    records[:, :8, 4:9] = np.nan
    raw = np.mean([pettitt(record).k.significant for record in records])
    rates = np.mean([flagged(remove_seasons(record)) for record in records], axis=0)
    assert raw > 0.9
    assert rates.max() < 0.05 + 2 * np.sqrt(0.05 * 0.95 / len(records))
    records[0, 8:] *= 1.3
    assert pettitt(remove_seasons(records[0])).k.significant


@pytest.mark.parametrize(
    ("function", "arguments", "cause"),
    [
        (jump_test, ([1], [1, 2]), "needs 2 values"),
        (jump_test, ([0.1] * 3, [1, 2]), "all alike"),
        (jump_test, ([1, 3], [1, 2], 5), "significance"),
        (pettitt, (range(9),), "needs 10 values"),
        (pettitt, ([0] * 20,), "all alike"),
        (pettitt, ([np.inf, *range(20)],), "infinite"),
        (mann_kendall, ([np.nan] * 20,), "there are 0"),
        (mann_kendall, ([4] * 20,), "all alike"),
        (mann_kendall, (range(10), [2000] * 10), "rising order"),
        (trend_in_mean, ([1, 2],), "needs 3 values"),
        (trend_in_mean, ([1, 2, 3],), "exactly on a line"),
        (trend_in_deviation, (np.full((5, 12), np.nan),), "two months"),
        (trend_in_deviation, (np.ones((5, 12)),), "all alike"),
        (remove_seasons, (np.ones(24),), "12 columns"),
        (rescale, ([1], Period(5, 1, 0), Period(5, 1, 1)), "vary"),
    ],
)
def test_a_degenerate_sample_is_refused(function, arguments, cause):
    with pytest.raises(NotComputableError, match=cause):
        function(*arguments)
