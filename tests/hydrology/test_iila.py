import math
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from hydrodb.errors import HydroError, NotComputableError
from hydrodb.hydrology.iila import (
    ASource,
    Site,
    daily_law,
    duration_law,
    intensity_law,
    working_table,
)
from hydrodb.hydrology.iila_tables import subzones
from hydrodb.vocabulary import Region, normal_subzone
from tests.hydrology.printed import MOCHE_ALTITUDES_M, printed


def test_the_tables_are_complete():
    rows = subzones().values()
    assert len(rows) == 38
    assert len({row.zone for row in rows}) == 7
    assert sum(row.n is None for row in rows) == 26
    assert sum(row.a_intercept_mm is not None for row in rows) == 11
    assert all(normal_subzone(row.subzone) == row.subzone for row in rows)


def test_the_two_amended_laws_keep_their_printed_reading():
    amended = {row.subzone: row.eps_g_as_printed for row in subzones().values() if row.amendment}
    assert amended == {"5b-3": "23.0+0.143Y", "9-3": "31+0.475(Dm-110)(Dm≤110)"}


@pytest.mark.parametrize(
    ("site", "eps_g_mm", "k"),
    [
        (Site("123-2"), 75, 0.553),
        (Site("4-1"), 20, 0.861),
        (Site("5A_7", altitude_m=3000), 19, 11 * 19**-0.85),
        (Site("5a-2", cordillera_distance_km=100), 14.3, 11 * 14.3**-0.85),
        (Site("5b-3", altitude_m=3000), 65.9, 130 * 65.9**-1.4),
        (Site("6-1", cordillera_distance_km=20), 20, 5.4 * 20**-0.6),
        (Site("9-2", sea_distance_km=30), 5.19, 22.5 * 5.19**-0.85),
        (Site("9-2", sea_distance_km=110), 31.03, 22.5 * 31.03**-0.85),
        (Site("9-3", sea_distance_km=110), 31, 22.5 * 31**-0.85),
        (Site("9-3", sea_distance_km=150), 50, 22.5 * 50**-0.85),
        (Site("10-1", sea_distance_km=0), 12.5, 1.45),
    ],
)
def test_the_daily_law_of_every_zone_needs_no_n(site, eps_g_mm, k):
    law = daily_law(site)
    assert (law.eps_g_mm, law.k) == pytest.approx((eps_g_mm, k))
    assert law.depth_mm(100) == pytest.approx(eps_g_mm * (1 + 2 * k))


@pytest.mark.parametrize(
    ("site", "cause"),
    [
        (Site("5a-15"), "no subzone 5a-15: zone 5a has 5a-1, "),
        (Site("Lima"), "not an IILA subzone"),
        (Site("5a-7"), "give --altitude"),
        (Site("6-1"), "give --cordillera-distance"),
        (Site("9-2"), "give --sea-distance"),
        (Site("5a-7", altitude_m=3000), "give --n"),
        (Site("5a-7", altitude_m=2000), "above 2000 m"),
        (Site("9-2", sea_distance_km=29.9), "at least 30 km"),
        (Site("9-2", sea_distance_km=110.1), "at most 110 km"),
        (Site("9-3", sea_distance_km=109.9), "at least 110 km"),
        (Site("5a-7", altitude_m=39930), "check --altitude"),
        (Site("5a-7", altitude_m=math.nan), "check --altitude"),
        (Site("10-1", sea_distance_km=-1), "check --sea-distance"),
        (Site("123-4", altitude_m=3700), "ε_g is not positive"),
        (Site("6-1", cordillera_distance_km=60), "ε_g is not positive"),
        (Site("5a-2", cordillera_distance_km=180.78), "^a is not positive"),
        (Site("123-1", n=1), "check --n"),
        (Site("123-1", n=0), "check --n"),
        (Site("123-1", b_h=24), "check --b"),
        (Site("123-1", tg_h=0), "t_g must be"),
        (Site("123-13", a_source=ASource.TABULATED), "tabulates no a"),
    ],
)
def test_a_site_is_refused_with_the_cause(site, cause):
    with pytest.raises(HydroError, match=cause):
        intensity_law(site)


@pytest.mark.parametrize(
    ("years", "minutes", "cause"),
    [
        (10, 1500, "up to 24 h"),
        (10, 0, "above 0"),
        (10, 175, "--region .* or --b"),
        (0.5, 180, "return period"),
        (math.inf, 180, "return period"),
    ],
)
def test_a_storm_is_refused_with_the_cause(years, minutes, cause):
    with pytest.raises(NotComputableError, match=cause):
        working_table(intensity_law(Site("123-1")).storm_curve(years, minutes), minutes, 5)


@pytest.mark.parametrize(
    ("changes", "a_mm", "source", "assumed"),
    [
        ({}, 32.2, "tabulated", False),
        ({"n": 0.357, "tg_h": 15.2}, 32.2, "tabulated", False),
        ({"n": 0.3}, 85 / 15.2**0.3, "derived", True),
        ({"tg_h": 12}, 85 / 12**0.357, "derived", False),
        ({"a_source": ASource.DERIVED}, 85 / 15.2**0.357, "derived", False),
        ({"n": 0.3, "a_source": ASource.TABULATED}, 32.2, "tabulated", True),
        ({"subzone": "123-13"}, 70 / 15.2**0.432, "derived", False),
    ],
)
def test_a_tabulated_a_belongs_to_the_tabulated_n(changes, a_mm, source, assumed):
    law = intensity_law(replace(Site("123-1"), **changes))
    assert (law.a_mm, law.a_source, law.n_assumed) == (pytest.approx(a_mm), source, assumed)


def test_b_comes_from_the_region_unless_given():
    assert [duration_law(Site("123-1", region=region)).b_h for region in Region] == [0.5, 0.4, 0.2]
    assert duration_law(Site("123-1", region=Region.HIGHLANDS, b_h=0)).b_h == 0


@pytest.mark.parametrize("subzone", ["123_9", "123_8", "123_3"])
def test_the_annex_intensities_on_both_sides_of_three_hours(subzone):
    law = intensity_law(Site(subzone, altitude_m=3320, region=Region.HIGHLANDS))
    cells = printed("003-os060-annex/examples/iila_intensity.csv")
    # At exactly 3 h the annex still adds b, where the standard says "under 3 h".
    cells = cells[(cells.subzone == subzone) & (cells.status == "ok") & (cells.duration_min != 180)]
    assert len(cells) > 250
    for years, rows in cells.groupby("return_period_yr"):
        assert_allclose(1 / law.intensity_mm_h(years, rows.duration_min), rows.printed, rtol=1e-6)


def test_a_huancavelica_design_report():
    law = intensity_law(Site("123-10", altitude_m=3275, region=Region.HIGHLANDS))
    assert law.intensity_mm_h(25, 10) == pytest.approx(30.33, abs=0.005)


def test_the_screens_of_the_moche_program():
    table = working_table(intensity_law(Site("123-1", b_h=0.2)).storm_curve(100, 120), 120, 5)
    assert_allclose(table.intensity_mm_h[:3], [152.58, 129.27, 113.32], atol=0.005)
    assert_allclose(table.cumulative_mm[:3], [12.71, 21.54, 28.33], atol=0.005)
    assert_allclose(table.increment_mm[:3], [12.71, 8.83, 6.79], atol=0.01)
    # The program works from rounded intensities.
    assert_allclose(table.increment_intensity_mm_h[:3], [152.58, 106.01, 81.47], atol=0.06)
    blocks_mm = [1.48, 1.58, 1.71, 1.85, 2.03, 2.27, 2.57, 3, 3.63]
    assert_allclose(table.storm.depth_mm[:9], blocks_mm, atol=0.01)
    coast = working_table(intensity_law(Site("123-1", b_h=0.5)).storm_curve(100, 120), 120, 5)
    assert_allclose(coast.intensity_mm_h[:3], [95.90, 88.01, 81.59], atol=0.005)


@pytest.mark.parametrize(("station", "altitude_m"), MOCHE_ALTITUDES_M.items())
def test_the_moche_hyetographs(station, altitude_m):
    law = intensity_law(Site("5a-7", altitude_m=altitude_m, n=0.33))
    storms = printed("000-moche/expected/iila_hyetographs.csv").query("station == @station")
    assert len(storms) == 7 * 24
    for years, rows in storms.groupby("return_period_yr"):
        table = working_table(law.storm_curve(years, 1440), 1440, 60)
        assert_allclose(table.storm.depth_mm, rows.block_mm, atol=0.02)
        assert_allclose(table.intensity_mm_h, rows.intensity_mm_h, atol=0.02)


def test_one_storm_uses_one_formula():
    law = intensity_law(Site("123-9", region=Region.HIGHLANDS))
    assert law.intensity_mm_h(10, 180) > law.intensity_mm_h(10, 179)
    table = working_table(law.storm_curve(10, 180), 180, 10)
    assert_allclose(table.cumulative_mm, 12.1 * 1.553 * (table.storm.end_min / 60) ** 0.242)


def test_the_norms_form_needs_no_altitude_and_gives_the_daily_depth_at_tg():
    law = duration_law(Site("123-10", region=Region.HIGHLANDS))
    assert_allclose(law.ratio_to_daily([60, 912]), [(1.4 / 15.6) ** -0.746 / 15.2, 1])


@given(
    st.sampled_from(list(subzones())),
    st.floats(0.05, 0.95),
    st.floats(1, 10_000),
    st.integers(1, 288),
)
def test_any_subzone_gives_a_storm_that_adds_up(subzone, n, years, blocks):
    site = Site(subzone, 3000, 50, 110, n, Region.HIGHLANDS)
    law = intensity_law(site)
    table = working_table(law.storm_curve(years, blocks * 5), blocks * 5, 5)
    assert np.all(np.diff(table.increment_mm) < 0)
    assert table.storm.depth_mm.min() > 0
    assert table.storm.total_mm == pytest.approx(
        law.intensity_mm_h(years, blocks * 5) * blocks / 12
    )
