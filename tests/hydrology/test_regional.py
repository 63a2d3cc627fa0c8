"""Hosking's North Cascades example, and simulated regions."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from lmoments3 import distr
from scipy import stats

from hydrodb.errors import NotComputableError
from hydrodb.hydrology import regional
from hydrodb.hydrology.frequency import Distribution
from hydrodb.hydrology.kappa import Kappa, fit_kappa
from tests.paths import DATA

TABLE = np.loadtxt(DATA / "cascades" / "lmoments.csv", delimiter=",", skiprows=1)
YEARS, RATIOS = TABLE[:, 1], TABLE[:, 2:]
POOLED = np.average(RATIOS, axis=0, weights=YEARS)


def gumbel_region(seed, scales):
    random = np.random.default_rng(seed)
    return regional.lmoment_ratios([random.gumbel(30, scale, 40) for scale in scales])


def test_cascades_discordancy():
    published = (
        "0.60 1.02 0.38 0.23 0.93 2.63 2.12 0.45 0.11 1.61 2.08 1.52 0.31 1.30 1.58 0.29 1.04"
    )
    expected = [*map(float, published.split()), 0.43, 0.38]
    assert regional.discordancy(RATIOS) == pytest.approx(expected, abs=0.005)


def test_cascades_kappa():
    assert POOLED.tolist() == pytest.approx([0.1103, 0.0279, 0.1366], abs=5e-5)
    kappa = fit_kappa(*POOLED)
    found = [kappa.location, kappa.scale, kappa.k, kappa.h]
    assert found == pytest.approx([0.9542, 0.1533, 0.1236, -0.2955], abs=5e-5)


@pytest.mark.parametrize(
    ("distribution", "parameters", "rarest"),
    [
        (Distribution.LOGNORMAL3, [0.994, 0.195, -0.057], 1.654),
        (Distribution.PEARSON3, [1.000, 0.196, 0.171], 1.653),
    ],
)
def test_cascades_growth_curves(distribution, parameters, rarest):
    curve = regional.growth_curve(*POOLED[:2], distribution)
    assert [curve.location, curve.scale, curve.shape] == pytest.approx(parameters, abs=5e-4)
    periods = 1 / (1 - np.array([0.1, 0.5, 0.9, 0.99, 0.999]))
    assert curve.quantile(periods) == pytest.approx([0.753, 0.994, 1.254, 1.48, rarest], abs=5e-4)


def test_cascades_heterogeneity_and_fit_within_the_noise_of_500_simulations():
    found = regional.heterogeneity(RATIOS, YEARS)
    assert found.l_cv_deviation == pytest.approx(0.0104, abs=5e-5)
    assert [found.h1, found.h2, found.h3] == pytest.approx([0.62, -1.49, -2.37], abs=0.2)
    assert list(found.z.values()) == pytest.approx([3.46, -2.94, -1.51, -1.60, -14.75], rel=0.1)
    assert found == regional.heterogeneity(RATIOS, YEARS)


def test_h_is_near_zero_in_homogeneous_regions_and_large_in_mixed_ones():
    def h(scales):
        return [
            regional.heterogeneity(gumbel_region(seed, scales), [40] * 10).h1 for seed in range(10)
        ]

    assert abs(np.mean(h([8] * 10))) < 0.7
    assert min(h([5] * 5 + [12] * 5)) > 2


def test_a_stranger_is_discordant():
    found = regional.discordancy(gumbel_region(0, [6] * 14 + [25]))
    assert found.argmax() == 14
    assert found[14] > regional.critical_discordancy(15)


@pytest.mark.parametrize(
    ("gauges", "value"), [(5, 1.333), (7, 1.917), (10, 2.491), (14, 2.971), (15, 3)]
)
def test_critical_discordancy_is_that_of_hosking_and_wallis(gauges, value):
    assert regional.critical_discordancy(gauges) == pytest.approx(value, abs=5e-4)


@pytest.mark.parametrize("ratios", [RATIOS[:4], np.tile(RATIOS[0], (6, 1))])
def test_discordancy_refuses_few_or_identical_gauges(ratios):
    with pytest.raises(NotComputableError, match="5 gauges"):
        regional.discordancy(ratios)


@given(st.floats(-0.6, 0.6), st.floats(-0.9, 1.5))
def test_a_kappa_is_recovered_from_a_peers_lmoments(k, h):
    k, h = round(k, 1) + 0.03, round(h, 1) + 0.03
    mean, spread, t3, t4 = distr.kap.lmom_ratios(k=k, h=h, loc=5, scale=1, nmom=4)
    if t4 < (1 + 5 * t3**2) / 6:
        kappa = fit_kappa(spread / mean, t3, t4)
        assert [kappa.k, kappa.h, kappa.scale] == pytest.approx([k, h, 1 / mean], abs=2e-3)
    else:
        assert fit_kappa(spread / mean, t3, t4).h == -1


@pytest.mark.parametrize(("k", "h"), [(0.1, -0.3), (-0.2, 0.5), (0, 0), (-0.1, -1)])
def test_kappa_quantiles_match_scipy(k, h):
    probabilities = np.array([0.01, 0.5, 0.99])
    expected = stats.kappa4.ppf(probabilities, h, k, loc=1, scale=0.2)
    assert Kappa(1, 0.2, k, h).value_at(probabilities) == pytest.approx(expected)


@pytest.mark.parametrize("offset", [0, 1e-4, -1e-3])
def test_the_kappa_is_found_near_gumbels_law_where_its_formulas_divide_by_zero(offset):
    kappa = fit_kappa(0.2, np.log(9 / 8) / np.log(2) + offset, 16 - 10 * np.log2(3))
    assert [kappa.k, kappa.h] == pytest.approx([0, 0], abs=0.02)


def test_impossible_ratios_have_no_kappa():
    with pytest.raises(NotComputableError, match="no kappa"):
        fit_kappa(0.2, 0.5, -0.1)
