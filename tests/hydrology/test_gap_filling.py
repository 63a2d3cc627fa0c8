import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from hydrodb.errors import NotComputableError
from hydrodb.hydrology.gap_filling import FillMethod, fill_gaps
from hydrodb.hydrology.samples import fit_line
from tests.hydrology.printed import moche_months

NAN = np.nan


def yearly(*depths_mm):
    """A record in which every month of a year is alike."""
    return np.outer(depths_mm, np.ones(12))


def test_quiruvilcas_single_gaps_from_its_own_record():
    record = fill_gaps(FillMethod.MEAN_AND_DEVIATION, moche_months("raw/quiruvilca"))
    cells = (np.array([1974, 1997, 2001, 2004]) - 1966, [3, 3, 7, 5])
    assert_allclose(record.depths_mm[cells], [5.25, 17.08, 6.16, 16.80], atol=0.005)
    assert record.filled.sum() == 7


def test_julcan_from_salpo():
    julcan, salpo = moche_months("raw/julcan"), moche_months("raw/salpo")
    line = fit_line(salpo, julcan)
    assert (line.intercept, line.slope) == pytest.approx((5.2604, 0.7411), abs=0.00005)
    assert (line.count, round(line.r, 2)) == (497, 0.61)
    years = np.array([1984, 1990, 1993]) - 1966
    filled_mm = fill_gaps(FillMethod.REGRESSION, julcan, [salpo]).depths_mm
    assert_allclose(filled_mm[years], moche_months("expected/julcan_filled")[years], atol=0.006)


@pytest.mark.parametrize(
    ("method", "both", "second_only"),
    [
        (FillMethod.NEIGHBOUR_MEAN, (10 + 40) / 2, 30),
        (FillMethod.NORMAL_RATIO, (2 * 10 + 0.5 * 40) / 2, 15),
        (FillMethod.INVERSE_DISTANCE, (10 / 25 + 40 / 100) / (1 / 25 + 1 / 100), 30),
        (FillMethod.REGRESSION, 2 * 10, 4 + 26 / 86 * (30 - 8)),
    ],
)
def test_each_gap_uses_the_neighbours_that_have_it(method, both, second_only):
    neighbours = [yearly(1, 2, 3, 10, NAN, NAN), yearly(2, 7, 15, 40, 30, NAN)]
    record = fill_gaps(method, yearly(2, 4, 6, NAN, NAN, NAN), neighbours, [5, 10])
    assert_allclose(record.depths_mm, yearly(2, 4, 6, both, second_only, NAN))
    assert record.filled[:, 0].tolist() == [False, False, False, True, True, False]


def test_normals_are_by_calendar_month_and_a_dry_neighbour_gives_no_ratio():
    record, neighbour = yearly(2, 4, 6, NAN), yearly(1, 2, 3, 10)
    record[:, 0] *= 3
    neighbour[:3, 1:3] = record[:3, 2] = 0
    record[0, 3] = NAN
    filled_mm = fill_gaps(FillMethod.NORMAL_RATIO, record, [neighbour]).depths_mm
    assert_allclose(filled_mm[3, :5], [60, NAN, 0, NAN, 20])


def test_a_gauge_at_the_same_site_outweighs_the_rest():
    record = fill_gaps(FillMethod.INVERSE_DISTANCE, yearly(NAN), [yearly(7), yearly(50)], [0, 20])
    assert_allclose(record.depths_mm, 7)


def test_a_negative_estimate_becomes_zero():
    record = fill_gaps(FillMethod.REGRESSION, yearly(1, 3, NAN), [yearly(10, 11, 0)])
    assert_allclose(record.depths_mm, yearly(1, 3, 0))


def test_the_own_record_rule_crosses_new_year_but_fills_no_whole_year_or_end():
    record = yearly(NAN, 10, 20, 30, NAN, 40)
    record[2, 0] = NAN
    filled = fill_gaps(FillMethod.MEAN_AND_DEVIATION, record)
    delta = ((10 - 25) + (20 - 25)) / 2 / np.std([10, 20, 30, 40], ddof=1)
    assert filled.depths_mm[2, 0] == pytest.approx(80 / 3 + np.std([10, 30, 40], ddof=1) * delta)
    assert filled.filled.sum() == 1


@given(st.integers(0, 10_000))
@pytest.mark.parametrize("method", FillMethod)
def test_a_fill_keeps_what_is_known_and_is_never_negative(method, seed):
    rng = np.random.default_rng(seed)
    records = (rng.gamma(0.5, 10, (10, 12)) * rng.uniform(0.5, 2, (3, 10, 12))).round()
    records[:, :, 6] = 0
    records[rng.random(records.shape) < 0.25] = NAN
    known = ~np.isnan(records[0])
    record = fill_gaps(method, records[0], list(records[1:]), [3, 8])
    assert np.array_equal(record.depths_mm[known], records[0][known])
    assert np.array_equal(record.filled, ~known & np.isfinite(record.depths_mm))
    assert record.depths_mm[record.filled].min() >= 0


@pytest.mark.parametrize(
    ("method", "neighbours", "cause"),
    [
        (FillMethod.NEIGHBOUR_MEAN, [], "needs a neighbour"),
        (FillMethod.NORMAL_RATIO, [yearly(1, 2)], "same years"),
        (FillMethod.INVERSE_DISTANCE, [yearly(1, 2, 3)], "distance to every"),
        (FillMethod.REGRESSION, [yearly(5, 5, 5)], "positive correlation"),
        (FillMethod.REGRESSION, [yearly(5, 4, 3)], "positive correlation"),
        (FillMethod.MEAN_AND_DEVIATION, [], "3 years"),
    ],
)
def test_a_fill_is_refused_with_the_cause(method, neighbours, cause):
    with pytest.raises(NotComputableError, match=cause):
        fill_gaps(method, yearly(1, 2, NAN), neighbours)
