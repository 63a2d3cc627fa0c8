import subprocess
import sys
from dataclasses import astuple

import numpy as np
import pytest
from lmoments3 import distr
from scipy import stats

from hydrodb.errors import HydroError, NotComputableError
from hydrodb.hydrology.frequency import (
    ALL_CANDIDATES,
    Distribution,
    Failure,
    Fit,
    fit,
    goodness,
    return_period_for_risk,
)

PERIODS = np.array([1.5, 2, 10, 100, 1000])
SKEWED = np.random.default_rng(1).gumbel(30, 8, 40)
NEGATIVELY_SKEWED = 100 - SKEWED
HEAVY = stats.genextreme(-0.4, 20, 6).ppf(np.arange(1, 31) / 31)
LOGARITHMIC = {"lognormal2", "log_pearson3", "log_gumbel"}
CASES = [
    (name, sample)
    for name in Distribution
    for sample in (SKEWED, HEAVY, NEGATIVELY_SKEWED)
    if name != "lognormal3" or sample is not NEGATIVELY_SKEWED
]


def scipy_law(fitted):
    """The fit, read by its documented parameters. For the log laws, the law of ln x."""
    location, scale, shape = fitted.location, fitted.scale, fitted.shape
    match fitted.distribution:
        case "normal" | "lognormal2":
            return stats.norm(location, scale)
        case "gumbel" | "log_gumbel":
            return stats.gumbel_r(location, scale)
        case "lognormal3":
            return stats.lognorm(-shape, location + scale / shape, -scale / shape)
        case "gamma2":
            return stats.gamma(shape, location, scale)
        case "gev":
            return stats.genextreme(shape, location, scale)
    return stats.pearson3(shape, location, scale)


@pytest.mark.parametrize(("name", "sample"), CASES)
def test_lmoment_quantiles_agree_with_lmoments3(name, sample):
    law = {
        "normal": distr.nor,
        "lognormal2": distr.nor,
        "lognormal3": distr.gno,
        "gamma2": distr.gam,
        "pearson3": distr.pe3,
        "log_pearson3": distr.pe3,
        "gumbel": distr.gum,
        "log_gumbel": distr.gum,
        "gev": distr.gev,
    }[name]
    forth, back = (np.log, np.exp) if name in LOGARITHMIC else (np.asarray, np.asarray)
    expected = back(law.ppf(1 - 1 / PERIODS, **law.lmom_fit(forth(sample))))
    np.testing.assert_allclose(fit(sample, name, "lmoments").quantile(PERIODS), expected, rtol=1e-4)


@pytest.mark.parametrize(("name", "sample"), CASES)
def test_moment_fits_have_the_samples_moments_and_scipys_curves(name, sample):
    fitted = fit(sample, name, "moments")
    law = scipy_law(fitted)
    forth = np.log if name in LOGARITHMIC else np.asarray
    values = forth(sample)
    assert law.stats("mv") == pytest.approx((values.mean(), values.var(ddof=1)), rel=1e-5)
    if fitted.shape is not None and name != "gamma2":
        assert law.stats("s") == pytest.approx(stats.skew(values, bias=False), rel=1e-5)
    np.testing.assert_allclose(forth(fitted.quantile(PERIODS)), law.isf(1 / PERIODS), rtol=1e-9)
    np.testing.assert_allclose(fitted.cdf(sample), law.cdf(values), atol=1e-12)


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("gev", (2.1792884, 1.3956404, -0.1555609)),
        ("gumbel", (2.285519, 1.647295, None)),
        ("gamma2", (0, 1.410054, 2.295206)),
        ("pearson3", (3.236364, 2.199489, 1.646184)),
        ("lognormal3", (2.6888917, 1.7664322, -0.5707506)),
    ],
)
def test_parameters_published_with_lmoments3(name, expected):
    fitted = fit([2.0, 3.0, 4.0, 2.4, 5.5, 1.2, 5.4, 2.2, 7.1, 1.3, 1.5], name, "lmoments")
    assert (fitted.location, fitted.scale, fitted.shape) == pytest.approx(expected, abs=5e-5)


@pytest.mark.parametrize(
    ("name", "parameters", "quantiles"),
    [
        ("lognormal3", (0.994, 0.195, -0.057), [0.569, 0.753, 0.994, 1.254, 1.480, 1.654]),
        ("pearson3", (1.000, 0.196, 0.171), [0.570, 0.753, 0.994, 1.254, 1.480, 1.653]),
    ],
)
def test_hoskings_north_cascades(name, parameters, quantiles):
    # Any sample with the region's l1 = 1, L-CV = 0.1103 and t3 = 0.0279 must give its curve.
    ranks = np.linspace(-1, 1, 19)
    basis = np.array([ranks**0, ranks, ranks**2])
    lmoments = stats.lmoment(basis, [1, 2, 3], axis=1, sorted=True, standardize=False)
    sample = np.linalg.solve(lmoments, [1, 0.1103, 0.1103 * 0.0279]) @ basis
    fitted = fit(sample, name, "lmoments")
    assert (fitted.location, fitted.scale, fitted.shape) == pytest.approx(parameters, abs=6e-4)
    periods = 1 / (1 - np.array([0.01, 0.1, 0.5, 0.9, 0.99, 0.999]))
    assert fitted.quantile(periods) == pytest.approx(quantiles, abs=1e-3)


def test_textbook_quantiles_from_published_parameters():
    port_pirie = Fit("gev", "lmoments", 3.87475, 0.19804, 0.05011)
    assert port_pirie.quantile([10, 100]) == pytest.approx([4.2962, 4.6884], abs=1e-4)
    sugar_creek = Fit("gumbel", "moments", 8049.6, 4478.6)
    assert sugar_creek.quantile(100) == pytest.approx(28652, abs=0.5)
    ln10 = np.log(10)
    harricana = Fit("log_pearson3", "moments", 2.26878 * ln10, 0.10621 * ln10, -0.02925)
    assert harricana.quantile(100) == pytest.approx(326.25, abs=0.03)


@pytest.mark.parametrize("sample", [SKEWED, HEAVY, NEGATIVELY_SKEWED])
def test_shrunk_shape_keeps_the_first_two_lmoments(sample):
    n, k = len(sample), distr.gev.lmom_fit(sample)["c"]
    fitted = fit(sample, "gev", "lmoments_shrunk")
    assert fitted.shape == pytest.approx((n * k - 0.1 * 50) / (n + 50), abs=1e-6)
    own = distr.gev.lmom_ratios(c=fitted.shape, loc=fitted.location, scale=fitted.scale, nmom=2)
    assert own == pytest.approx(stats.lmoment(sample, [1, 2]))


@pytest.mark.parametrize("estimator", ["moments", "lmoments"])
def test_pearson_of_a_symmetric_sample_is_the_normal(estimator):
    sample = np.linspace(20.1, 40.1, 11)
    pearson, normal = (fit(sample, name, estimator) for name in ("pearson3", "normal"))
    np.testing.assert_allclose(pearson.quantile(PERIODS), normal.quantile(PERIODS))
    np.testing.assert_allclose(pearson.cdf(sample), normal.cdf(sample))


@pytest.mark.parametrize("candidate", ALL_CANDIDATES)
def test_zeros_are_mixed_in(candidate):
    wet, mixed = fit(SKEWED, *candidate), fit([*SKEWED, *[0] * 60], *candidate)
    assert mixed.zero_probability == 0.6
    assert mixed.quantile([2, 2.5, 100]) == pytest.approx([0, 0, *wet.quantile([40])])
    assert mixed.cdf([-1, 0, *mixed.quantile([100])]) == pytest.approx([0, 0.6, 0.99], abs=1e-3)
    assert goodness(mixed, [*SKEWED, *[0] * 60]) == goodness(wet, SKEWED)


def test_quantiles_are_never_negative():
    assert fit([0.1, 0.2, 0.3, 1, 90], "normal", "moments").quantile(1.1) == 0


@pytest.mark.parametrize("candidate", ALL_CANDIDATES)
def test_a_fit_is_rebuilt_from_plain_columns(candidate):
    fitted = fit(SKEWED, *candidate)
    name, estimator, *numbers = astuple(fitted)
    assert all(number is None or type(number) is float for number in numbers)
    assert Fit(str(name), str(estimator), *numbers).quantile(75) == fitted.quantile(75)


@pytest.mark.parametrize(
    ("sample", "name", "estimator", "failure"),
    [
        ([], "gev", "lmoments", Failure.TOO_FEW_VALUES),
        ([0] * 20 + [1, 2, 3, 4], "gumbel", "moments", Failure.TOO_FEW_VALUES),
        ([0, *[7.1] * 12], "normal", "moments", Failure.NO_VARIATION),
        ([*SKEWED, -99.9], "normal", "moments", Failure.INVALID_VALUE),
        ([*SKEWED, np.nan], "normal", "moments", Failure.INVALID_VALUE),
        ([*SKEWED, np.inf], "normal", "moments", Failure.INVALID_VALUE),
        (NEGATIVELY_SKEWED, "lognormal3", "moments", Failure.SKEW_NOT_POSITIVE),
        (np.linspace(20.1, 40.1, 11), "lognormal3", "lmoments", Failure.SKEW_NOT_POSITIVE),
        ([*[5] * 12, 80], "gev", "lmoments", Failure.SHAPE_OUT_OF_RANGE),
        (SKEWED, "gumbel", "lmoments_shrunk", Failure.SHRUNK_NEEDS_GEV),
    ],
)
def test_a_fit_that_cannot_exist_says_why(sample, name, estimator, failure):
    with pytest.raises(NotComputableError) as refusal:
        fit(sample, name, estimator)
    assert str(refusal.value) == failure


def test_an_overflow_is_refused():
    with pytest.raises(NotComputableError, match=Failure.OVERFLOW):
        Fit("log_gumbel", "moments", 3, 200).quantile(1000)


@pytest.mark.parametrize("period", [1, 0, -5, np.nan, np.inf])
def test_return_periods_must_exceed_one_year(period):
    with pytest.raises(HydroError, match="above 1"):
        fit(SKEWED, "gumbel", "moments").quantile([10, period])


def test_goodness_agrees_with_scipy():
    fitted = fit(SKEWED, "gumbel", "moments")
    law, tests = scipy_law(fitted), goodness(fitted, SKEWED)
    assert tests.delta_critical == pytest.approx(stats.kstwo.isf(0.05, 40), abs=1e-5)
    counts, _ = np.histogram(SKEWED, law.ppf(np.linspace(0, 1, 7)))
    assert (tests.chi_square, tests.chi_square_p) == pytest.approx(stats.chisquare(counts, ddof=2))
    anderson = stats.goodness_of_fit(
        stats.gumbel_r,
        SKEWED,
        known_params={"loc": fitted.location, "scale": fitted.scale},
        n_mc_samples=2,
    )
    assert tests.anderson_darling == pytest.approx(anderson.statistic)


def test_undefined_statistics_are_none():
    bounded_at_40 = Fit("gev", "lmoments", 30, 5, 0.5)
    tests = goodness(bounded_at_40, [22, 25, 28, 31, 33, 35, 45])
    assert (tests.chi_square, tests.chi_square_p, tests.anderson_darling) == (None, None, None)


def test_return_period_for_risk():
    assert return_period_for_risk(0.1, 50) == pytest.approx(475.06, abs=0.01)
    assert return_period_for_risk(0.25, 1) == pytest.approx(4)


@pytest.mark.parametrize(("risk", "life"), [(25, 50), (0, 50), (1, 50), (0.2, 0), (0.2, np.nan)])
def test_impossible_risks_are_refused(risk, life):
    with pytest.raises(HydroError, match=r"risk|service life"):
        return_period_for_risk(risk, life)


def test_importing_leaves_scipy_stats_alone():
    code = "import sys, hydrodb.hydrology.frequency; sys.exit('scipy.stats' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0
