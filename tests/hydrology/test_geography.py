import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from hydrodb.hydrology.geography import distance_km, neighbours

DEGREE_KM = 111.19508


@pytest.mark.parametrize(
    ("points", "degrees"),
    [
        ((0, 0, 1, 0), 1),
        ((0, 179.5, 0, -179.5), 1),
        ((45, 0, 45, 180), 90),
        ((-12, -77, 12, 103), 180),
        ((0, 0, 45, 45), 60),
    ],
)
def test_distances_are_arcs_of_a_great_circle(points, degrees):
    assert distance_km(*points) == pytest.approx(degrees * DEGREE_KM)


@given(st.integers(0, 10**6), st.integers(1, 8), st.floats(1, 30_000))
def test_neighbours_are_those_that_a_full_search_finds(seed, count, limit_km):
    random = np.random.default_rng(seed)
    lat, lon, altitude = random.uniform((-14, -76, 0), (-10, -72, 4000), (40, 3)).T
    mask = random.random(40) < 0.7
    for i, found in enumerate(neighbours(lat, lon, altitude, mask, count, limit_km, 1000)):
        km = distance_km(lat[i], lon[i], lat, lon)
        allowed = mask & (km > 0) & (km <= limit_km) & (abs(altitude - altitude[i]) <= 1000)
        expected = [j for j in np.argsort(km) if allowed[j]][:count]
        assert found.indices.tolist() == expected
        assert found.distances_km == pytest.approx(km[expected])


def test_unknown_places_have_no_neighbours_and_unknown_altitudes_exclude_nobody():
    found = neighbours([0, np.nan, 0.1, 0.2], [0] * 4, [0, 0, np.nan, 4000], [True] * 4, 5, 50, 100)
    assert [near.indices.tolist() for near in found] == [[2], [], [0, 3], [2]]


def test_no_candidates_give_no_neighbours():
    found = neighbours([0, 0], [0, 0], [0, 0], [False, False], 5, 50, 100)
    assert [near.indices.size for near in found] == [0, 0]
