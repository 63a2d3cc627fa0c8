import numpy as np
import pytest
from scipy import stats

from hydrodb.errors import NotComputableError
from hydrodb.hydrology.outliers import critical_deviate, find_outliers

BULLETIN_KN = {10: 2.036, 15: 2.247, 20: 2.385, 27: 2.519, 30: 2.563, 50: 2.768, 140: 3.129}


def ordinary(count):
    return 30 * 10 ** (0.12 * stats.norm.ppf(np.arange(1, count + 1) / (count + 1)))


def threshold(values, kn):
    logs = np.log10(values)
    return pytest.approx(10 ** (logs.mean() + kn * logs.std(ddof=1)), rel=0.001)


@pytest.mark.parametrize(("count", "kn"), BULLETIN_KN.items())
def test_kn_follows_the_bulletins_table(count, kn):
    assert critical_deviate(count) == pytest.approx(kn, abs=0.0014)


def test_a_day_that_dwarfs_the_rest_is_flagged_and_zeros_take_no_part():
    positive = [*ordinary(29), 748]
    found = find_outliers([0, np.nan, *positive])
    assert found.high_threshold == threshold(positive, 2.563)
    assert found.low_threshold == threshold(positive, -2.563)
    assert np.flatnonzero(found.high).tolist() == [31]
    assert np.flatnonzero(found.zero).tolist() == [0]
    assert not found.low.any()


def test_under_negative_skew_a_low_outlier_does_not_hide_a_high_one():
    rest = [*ordinary(29), 120]
    found = find_outliers([0.2, *rest])
    assert found.low_threshold == threshold([0.2, *rest], -2.577)
    assert found.high_threshold == threshold(rest, 2.563)
    assert np.flatnonzero(found.low).tolist() == [0]
    assert np.flatnonzero(found.high).tolist() == [30]


@pytest.mark.parametrize(
    ("maxima", "cause"),
    [(range(10), "there are 9"), ([5] * 12, "all alike"), (range(-1, 20), "negative")],
)
def test_a_degenerate_sample_is_refused(maxima, cause):
    with pytest.raises(NotComputableError, match=cause):
        find_outliers(maxima)
