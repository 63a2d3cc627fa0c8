"""The Huamanzaña study (Gulden 2021), from the basin file that ships."""

import json

import numpy as np
import pandas as pd
import pytest

from hydrodb.hydrology.frequency import Distribution, Estimator, fit
from hydrodb.hydrology.runoff.comparison import mass_error_pct, nash_sutcliffe
from hydrodb.hydrology.runoff.horton import horton_ratios
from hydrodb.hydrology.runoff.routing import coefficients
from hydrodb.hydrology.ungauged import inverse_distance_weights
from tests.hydrology.basins import codes, example, flows_of
from tests.paths import DATA

STUDY = DATA / "004-huamanzana" / "examples"
CHAIN = json.loads((STUDY / "whole_chain.json").read_text(encoding="utf-8"))
PEAKS = CHAIN["recomputed_outlet_peak_m3s"]["own_s_for_cerro_blanco"]


@pytest.fixture(scope="module")
def flows():
    return flows_of(example("huamanzana"))


def test_the_six_peaks(flows):
    assert list(flows.peaks_m3_s) == CHAIN["return_periods_yr"]
    assert list(flows.peaks_m3_s.values()) == pytest.approx(PEAKS, rel=0.0005)


def test_the_six_peaks_from_the_annual_maxima():
    inputs, periods = CHAIN["inputs"], CHAIN["return_periods_yr"]
    early, late = np.split(np.array(inputs["huacamarcanga_raw_1971_2018_mm"]), [38])
    corrected = (late - late.mean()) * early.std(ddof=1) / late.std(ddof=1) + early.mean()
    quantiles = [
        fit(sample, Distribution.LOG_PEARSON3, Estimator.MOMENTS).quantile(periods)
        for sample in (np.r_[early, corrected].round(2), inputs["laredo_ranked_mm"])
    ]
    basin = example("huamanzana")
    for subbasin, km in zip(basin["subbasins"], [(34.22, 49.27), (28.27, 59.31)], strict=True):
        depths = (inverse_distance_weights(km) @ quantiles).tolist()
        subbasin["rain"]["daily_mm"] = dict(zip(periods, depths, strict=True))
    assert list(flows_of(basin).peaks_m3_s.values()) == pytest.approx(PEAKS, rel=0.0005)


@pytest.mark.parametrize(("position", "name"), [(0, "cerro_blanco"), (1, "chorobal")])
def test_the_working(flows, position, name):
    given, steps = CHAIN["inputs"]["basins"][name], CHAIN["recomputed_intermediates"][name]
    expected = {
        "average_curve_number": given["cn_ii"],
        "retention_mm": given["s_mm"],
        "initial_abstraction_mm": given["ia_mm"],
        "bifurcation_ratio": given["rb"],
        "length_ratio": given["rl"],
        "area_ratio": given["ra"],
        "alpha": steps["alpha"],
        "k_h": steps["k_h"],
        "rain_mm": steps["design_depth_mm"][0],
        "effective_rain_mm": steps["excess_own_s_mm"][0],
    }
    working = flows.floods[0].elements[position].working
    assert {key: working[key] for key in expected} == pytest.approx(expected, rel=2e-4)


def test_chorobals_whole_hydrograph(flows):
    rows = pd.read_csv(STUDY / "hydrographs_recomputed.csv").query("return_period_yr == 25")
    ours = flows.floods[0].elements[1].hydrograph
    found = np.interp(60 * rows["hour"], ours.time_min, ours.flow_m3_s)
    assert found == pytest.approx(rows["chorobal_m3s"].to_numpy(), abs=0.02)
    assert ours.peak_time_min == 17 * 60


def test_all_42_printed_horton_ratios():
    keys = ["basin_id", "threshold_cells"]
    printed = pd.read_csv(STUDY / "horton_ratios.csv").pivot(
        index=keys, columns="ratio", values="value"
    )
    assert printed.size == 42
    for key, rows in pd.read_csv(STUDY.parent / "data" / "stream_orders.csv").groupby(keys):
        ours = horton_ratios(rows["stream_count"], rows["total_length_km"], rows["total_area_km2"])
        expected = printed.loc[key, ["rb", "rl", "ra"]].tolist()
        assert [ours.bifurcation, ours.length, ours.area] == pytest.approx(expected, abs=0.001)


def test_muskingum_coefficients():
    expected = CHAIN["muskingum"]
    assert coefficients(60 * expected["k_h"], 0.2, 60) == pytest.approx(
        expected["c1_c2_c3"], abs=1e-5
    )


def test_the_gauge_is_fitted_and_compared(flows):
    gauge = CHAIN["recomputed_gauge_lp3_m3s"]
    assert flows.comparison.quantiles_m3_s == pytest.approx(gauge)
    assert flows.comparison.mass_error_pct == pytest.approx(-4.6, abs=0.05)
    unexplained = np.mean(np.subtract(PEAKS, gauge) ** 2) / np.var(gauge)
    assert flows.comparison.nash_sutcliffe == pytest.approx(1 - unexplained, abs=1e-4)


def test_the_scores_of_the_eight_cases():
    expected = pd.read_csv(STUDY / "scores_recomputed.csv", index_col="case")
    for case, rows in pd.read_csv(STUDY / "sensitivity.csv").groupby("case"):
        pair = rows["simulated_m3s"], rows["gauge_lp3_m3s"]
        scores = expected.loc[case, ["nash_standard", "mass_error_pct"]].tolist()
        assert [nash_sutcliffe(*pair), mass_error_pct(*pair)] == pytest.approx(scores, abs=1e-5)


def test_the_studys_conventions_warn(flows):
    assert codes(flows) == {"routing_unstable", "step_too_long", "gauge_extrapolated"}


def test_stable_routing_does_not_raise_the_peak_as_the_studys_does():
    basin = example("huamanzana")
    for stabilise in (False, True):
        basin["reaches"][0]["stabilise"] = stabilise
        reach = flows_of(basin).floods[-1].elements[2]
        assert (reach.hydrograph.peak_m3_s <= reach.working["inflow_peak_m3_s"]) == stabilise
