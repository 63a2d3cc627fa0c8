"""hydro.quantile_mm against hydrology/frequency, whose special functions are SciPy's."""

import math

import numpy as np
import pytest

from hydrodb.hydrology.frequency import Distribution, Estimator, Fit
from hydrodb.hydrology.frequency.families import FORMS
from tests.sql.reading import column

PERIODS_YEARS = [1.000001, 1.01, 1.3, 1.999999, 2, 2.000001, 2.33, 7, 100, 12345, 1e5]
# Each estimator's whole range, and both sides of every change of formula.
SKEWS = [0, 1e-9, 1e-4, 0.0199, 0.02, 0.1, 0.7, 2, 2.83, 6, 27]
SHAPES = {
    Distribution.LOGNORMAL3: [-4, -1, -0.3, -1e-5, -1e-9],
    Distribution.GAMMA2: [0.01, 0.1, 0.5, 1, 3.7, 19.5, 400, 1e4, 10001, 1e6],
    Distribution.PEARSON3: [*SKEWS, *(-skew for skew in SKEWS)],
    Distribution.LOG_PEARSON3: [-6, -0.8, 0, 0.01, 1.5],
    Distribution.GEV: [-0.99, -0.1, -1e-9, 0, 1e-6, 0.3, 7],
}


@pytest.mark.parametrize("distribution", Distribution)
def test_every_shape_has_pythons_quantiles(reader, distribution):
    location, scale = (3.4, 0.3) if FORMS[distribution].on_logarithms else (30, 8)
    location = 0 if distribution is Distribution.GAMMA2 else location
    periods = [*PERIODS_YEARS, *np.exp(np.random.default_rng(1).uniform(0, 9, 10)).tolist()]
    for shape in SHAPES.get(distribution, [None]):
        for dry in (0, 0.3):
            fit = Fit(distribution, Estimator.MOMENTS, location, scale, shape, dry)
            found = reader.rows(
                "SELECT hydro.quantile_mm(%s, t, %s, %s, %s, %s) AS mm FROM unnest(%s::float8[]) t",
                *(distribution.value, location, scale, shape, dry, [float(t) for t in periods]),
            )
            assert column(found, "mm") == pytest.approx(fit.quantile(periods), 1e-7, 1e-9), shape


def test_every_stored_fit_gives_its_stored_quantiles(reader):
    rows = reader.rows(
        "SELECT distribution, depth_mm, hydro.quantile_mm(distribution, return_period_years,"
        " location, scale, shape, zero_probability) AS mm FROM hydro.quantiles"
        " JOIN hydro.fits USING (analysis_id, distribution, estimator)"
        " WHERE return_period_years IN (2, 500)"
    )
    assert set(column(rows, "distribution")) == set(Distribution)
    assert column(rows, "mm") == pytest.approx(column(rows, "depth_mm"), rel=1e-9)


def test_a_fit_that_failed_has_no_quantile(reader):
    assert reader.value("quantile_mm", "lognormal3", 10, None, None, None, None) is None


@pytest.mark.parametrize(
    ("arguments", "expected"),
    [
        (("weibull", 10, 30, 8), "no distribution called 'weibull'"),
        *((("gumbel", t, 30, 8), "must be above 1 year") for t in (1, 0, 2e5, math.nan)),
        (("gev", 10, 30, 8), "gev needs a shape"),
        (("gumbel", 10, 30, 8, 0.1), "gumbel takes no shape"),
        (("gumbel", 10, 30, -8), "no gumbel has"),
        (("gumbel", 10, math.nan, 8), "no gumbel has"),
        (("gumbel", 10, 30, 8, None, 1), "no gumbel has"),
        (("gamma2", 10, 0, 8, -1), "no gamma2 has"),
    ],
)
def test_impossible_arguments_are_refused(reader, arguments, expected):
    assert expected in reader.refusal("quantile_mm", *arguments)
