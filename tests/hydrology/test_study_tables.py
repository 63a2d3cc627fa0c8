"""The studies' long tables of intensities, storms and runoff, leaving out their errata."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from hydrodb.hydrology.durations import Disaggregation, disaggregate
from hydrodb.hydrology.idf import IdfEquation
from hydrodb.hydrology.runoff import losses, unit_hydrographs
from hydrodb.hydrology.storms import StormPattern, design_storm
from hydrodb.hydrology.ungauged import MANTARO
from tests.hydrology.basins import example, flows_of
from tests.hydrology.printed import printed

ANNEX_STORMS = printed("003-os060-annex/examples/hyetograph_cases.csv").set_index("case")


def annex_cells(case, quantity):
    cells = printed("003-os060-annex/examples/hyetograph_cells.csv")
    return cells[(cells.case == case) & (cells.quantity == quantity)].printed


def test_the_central_highlands_intensities():
    cells = printed("001-central-highlands/examples/idf_statistical.csv").query("status == 'ok'")
    ours = []
    for _, rows in cells.groupby(["subbasin", "return_period_yr"]):
        rows = rows.sort_values("duration_h")
        minutes = 60 * rows.duration_h.to_numpy()
        table = disaggregate(
            Disaggregation.TABLE,
            rows.return_period_yr[:1],
            rows.p24_mm[:1],
            minutes,
            ratios=dict(zip(minutes, rows.coefficient_used, strict=True)),
        )
        ours += zip(table.depths_mm[0] / rows.duration_h, rows.intensity_printed_mm_h, strict=True)
    assert len(ours) == 416
    assert_allclose(*np.transpose(ours), atol=0.01)


def test_the_central_highlands_unit_peaks_are_per_centimetre():
    basins = printed("001-central-highlands/examples/tc_and_peak.csv")
    # The study takes the time to peak as 1.1 tc. Ours is half a step and 0.6 tc.
    step_min = 6
    tc_min = (1.1 * 60 * basins.tc_printed_h - step_min / 2) / 0.6
    per_mm = [
        unit_hydrographs.scs_dimensionless(area_km2, minutes, step_min).max()
        for area_km2, minutes in zip(basins.area_km2, tc_min, strict=True)
    ]
    assert len(per_mm) == 6
    assert_allclose(10 * np.array(per_mm), basins.qp_printed, rtol=0.006)


def test_the_mantaro_regional_exponents():
    rows = printed("002-mantaro/examples/regional_statistics.csv").query("statistic == 'mean'")
    means = dict(zip(rows.parameter, rows.printed, strict=True))
    ours = MANTARO.m, MANTARO.n, MANTARO.c_min / 60
    assert ours == pytest.approx((means["m"], means["n"], means["c_h"]))


@pytest.mark.parametrize("case", ["ichu", "huarpo", "caracha"])
def test_the_annex_storms(case):
    given, blocks_mm = ANNEX_STORMS.loc[case], annex_cells(case, "alternated_depth")
    equation = IdfEquation(k=given.idf_c_mm_h_at_1_min, m=0, n=-given.idf_exponent, c_min=0)
    storm = design_storm(
        StormPattern.ALTERNATING_BLOCKS,
        lambda minutes: equation.depth_mm(given.return_period_yr, minutes),
        len(blocks_mm) * given.block_min,
        given.block_min,
    )
    assert_allclose(storm.depth_mm, blocks_mm, atol=0.02)


@pytest.mark.parametrize("case", ANNEX_STORMS.index)
def test_the_annex_daily_runoff(case):
    given = ANNEX_STORMS.loc[case]
    ours = losses.effective_rain_mm([given.p24_printed_mm], given.curve_number_implied)
    assert_allclose(ours, annex_cells(case, "scs_pe"), atol=0.005)


def test_chorobals_hourly_rain_and_excess():
    cells = printed("004-huamanzana/examples/scs_hyetographs.csv").query("basin_id == 'chorobal'")
    chorobal = [flood.elements[1] for flood in flows_of(example("huamanzana")).floods]
    assert len(cells) == 90
    assert_allclose(np.ravel([e.storm.depth_mm for e in chorobal]), cells.rain_mm, atol=0.01)
    excess_mm = np.cumsum([e.effective_mm for e in chorobal], axis=1)
    assert_allclose(excess_mm.ravel(), cells.cum_excess_mm, atol=0.015)
