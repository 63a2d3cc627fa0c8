import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import optimize

from hydrodb.errors import NotComputableError
from hydrodb.hydrology.double_mass import double_mass, regional_vector
from tests.hydrology.printed import moche_months, printed

STATIONS = ["quiruvilca", "salpo", "julcan"]
NAN = np.nan


def moche_sums():
    """Yearly sums of the monthly maxima, 1966 to 2009. A year with a gap has none."""
    return np.column_stack([moche_months(f"raw/{name}").sum(axis=1) for name in STATIONS])


def test_the_moche_double_mass():
    study = printed("000-moche/expected/double_mass.csv").set_index("year")
    yearly = study[[f"{name}_mm" for name in STATIONS]].reindex(range(1966, 2010))
    yearly["salpo_mm"] = yearly.salpo_mm.fillna(100)
    curves = double_mass(yearly)
    assert (1966 + curves.rows).tolist() == study.index.tolist()
    assert_allclose(curves.cumulative_mm, study[[f"{name}_cum_mm" for name in STATIONS]], atol=0.01)
    assert_allclose(curves.mean_cumulative_mm, study.mean_cum_mm, atol=0.01)
    assert_allclose(curves.r_squared, [0.9936, 0.9918, 0.9982], atol=0.00005)
    assert STATIONS[curves.index_station] == "julcan"


def test_the_regional_vector_also_picks_julcan():
    assert STATIONS[regional_vector(moche_sums()).index_station] == "julcan"


def test_the_regional_vector_is_the_least_squares_solution():
    vector = regional_vector(moche_sums())
    sums = moche_sums()[vector.rows]

    def departures(means):
        return sums / means - np.nanmean(sums / means, axis=1, keepdims=True)

    def scaled(proportions):
        means = np.array([1, *proportions])
        return means * np.nanmean(sums / means, axis=1).mean()

    best = optimize.least_squares(
        lambda x: np.nan_to_num(departures(scaled(x))).ravel(), [1, 1], ftol=1e-14, xtol=1e-14
    )
    means = scaled(best.x)
    assert_allclose(vector.extended_mean_mm, means, rtol=1e-5)
    assert_allclose(vector.index, np.nanmean(sums / means, axis=1), rtol=1e-5)
    assert_allclose(vector.departure, np.nanstd(departures(means), axis=0, ddof=1), rtol=1e-5)


def test_a_station_known_only_in_wet_years_gets_its_true_mean():
    index = np.array([0.5, 0.7, 0.8, 1.2, 1.3, 1.5])
    yearly = np.outer(index, [400, 900, 600])
    yearly[:3, 1] = NAN
    vector = regional_vector(yearly)
    assert_allclose(vector.index, index)
    assert_allclose(vector.extended_mean_mm, [400, 900, 600])
    assert_allclose(vector.correlation, 1)


def test_short_or_dry_stations_and_lonely_years_are_left_out():
    vector = regional_vector([[0, 1, 5, 9], [0, NAN, 6, 11], [0, NAN, 8, 17], [0, 3, 7, NAN]])
    assert (vector.rows.tolist(), vector.columns.tolist()) == ([0, 1, 2], [2, 3])
    assert vector.index_station in (2, 3)


@pytest.mark.parametrize(
    ("function", "yearly", "cause"),
    [
        (double_mass, [[1], [2], [3]], "two stations"),
        (double_mass, [[1, 2], [2, NAN], [3, 4]], "has 2"),
        (double_mass, [[1, 0], [2, 0], [3, 0]], "rain at every station"),
        (double_mass, [[1, -99.9], [2, 1], [3, 2]], "negative"),
        (regional_vector, [[1, NAN], [2, NAN], [NAN, 4]], "common years"),
        (regional_vector, np.kron([[1, NAN], [NAN, 1]], [[1, 2], [2, 3], [4, 4]]), "cannot join"),
    ],
)
def test_a_degenerate_group_is_refused(function, yearly, cause):
    with pytest.raises(NotComputableError, match=cause):
        function(yearly)
