"""Times of concentration, coefficients, losses, unit hydrographs and routing, each on its own."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pydantic import TypeAdapter

from hydrodb.errors import NotComputableError
from hydrodb.hydrology.runoff import losses, routing, unit_hydrographs
from hydrodb.hydrology.runoff.concentration import FlowPath, time_of_concentration
from hydrodb.hydrology.runoff.covers import Cover
from hydrodb.hydrology.runoff.horton import NashCascade
from tests.paths import DATA

HIGHLANDS = DATA / "001-central-highlands"
FEET = 90 / 0.3048
SLOPE = {"length_m": 90, "slope_pct": 4}


def tc(intensity=lambda minutes: 25.4, area_km2=0.1, **fields):
    return time_of_concentration(TypeAdapter(FlowPath).validate_python(fields), area_km2, intensity)


# The original formulas, in feet and for 1 inch an hour.
@pytest.mark.parametrize(
    ("method", "fields", "minutes"),
    [
        ("kirpich", SLOPE, 0.0078 * FEET**0.77 * 0.04**-0.385),
        ("kirpich", SLOPE | {"surface": "paved"}, 0.4 * 0.0078 * FEET**0.77 * 0.04**-0.385),
        (
            "california",
            {"length_m": 90, "drop_m": 3.048},
            60 * (11.9 * (FEET / 5280) ** 3 / 10) ** 0.385,
        ),
        ("izzard", SLOPE | {"retardance": 0.06}, 41.025 * 0.0607 * FEET**0.33 / 0.04**0.333),
        ("faa", SLOPE | {"runoff_coefficient": 0.3}, 1.8 * 0.8 * FEET**0.5 / 4**0.333),
        ("kinematic_wave", SLOPE | {"manning_n": 0.2}, 0.94 * (FEET * 0.2) ** 0.6 / 0.04**0.3),
        ("scs_lag", SLOPE | {"curve_number": 80}, 100 * FEET**0.8 * 3.5**0.7 / (1900 * 4**0.5)),
    ],
)
def test_inlet_times_match_the_formulas_in_their_original_units(method, fields, minutes):
    found = tc(method=method, **fields)
    assert found.inlet_min == pytest.approx(minutes, rel=0.003)
    assert found.warnings == ()


@pytest.mark.parametrize(
    ("length_m", "slope_pct", "hours"), [(108_000, 12, 5.52), (53_000, 37, 2.07)]
)
def test_kirpich_gives_the_central_highlands_times_and_warns(length_m, slope_pct, hours):
    found = tc(method="kirpich", length_m=length_m, slope_pct=slope_pct, area_km2=2500)
    assert found.tc_min / 60 == pytest.approx(hours, rel=0.003)
    assert [w.details["quantity"] for w in found.warnings] == ["slope_pct", "area_km2"]


@pytest.mark.parametrize(
    ("fields", "quantity"),
    [
        ({"method": "izzard", "retardance": 0.01}, "intensity_mm_h × length_m"),
        ({"method": "kinematic_wave", "manning_n": 0.01}, "length_m"),
        ({"method": "scs_lag", "curve_number": 80, "area_km2": 8.2}, "area_km2"),
    ],
)
def test_a_formula_outside_its_range_warns(fields, quantity):
    (warning,) = tc(length_m=200, slope_pct=2, **fields).warnings
    assert warning.details["quantity"] == quantity


def test_iteration_finds_the_closed_form_for_a_power_law_idf():
    # t = a (300 t^-0.6)^-0.4
    a = 7 * (90 * 0.4) ** 0.6 / 0.04**0.3
    found = tc(lambda t: 300 * t**-0.6, method="kinematic_wave", manning_n=0.4, **SLOPE)
    assert found.tc_min == pytest.approx((a / 300**0.4) ** (1 / 0.76))


def test_the_intensity_is_that_of_inlet_and_travel_time_together():
    conduits = [{"length_m": 600, "velocity_m_s": 1}, {"length_m": 600, "velocity_m_s": 2}]
    found = tc(
        lambda t: 300 * t**-0.6, method="kinematic_wave", manning_n=0.4, conduits=conduits, **SLOPE
    )
    intensity = 300 * found.tc_min**-0.6
    assert found.travel_min == 15
    assert found.tc_min == pytest.approx(15 + 7 * 36**0.6 / (intensity**0.4 * 0.04**0.3))


def test_tc_is_never_under_ten_minutes():
    assert tc(method="given", time_min=3).tc_min == 10
    assert tc(method="kinematic_wave", manning_n=0.011, **SLOPE).tc_min == 10


@pytest.mark.parametrize(("intensity", "cause"), [(0, "needs rain"), (1e-4, "24 hours")])
def test_too_little_rain_gives_no_iterated_time(intensity, cause):
    with pytest.raises(NotComputableError, match=cause):
        tc(lambda t: intensity, method="kinematic_wave", manning_n=0.4, **SLOPE)


@pytest.mark.parametrize(
    ("surface", "slope_pct", "period", "value", "warns"),
    [
        ("asphalt", None, 25, 0.86, False),
        ("asphalt", None, 50**0.5, 0.79, False),
        ("asphalt", None, 1000, 1, True),
        ("cropland", 1.9, 10, 0.36, False),
        ("cropland", 2, 10, 0.41, False),
        ("cropland", 60, 10, 0.44, False),
        ("roof", None, 10, 0.85, False),
        ("roof", None, 25, 0.85, True),
        ("pasture_on_tight_clay", 30, 100, 0.60, False),
    ],
)
def test_the_norms_runoff_coefficients(surface, slope_pct, period, value, warns):
    found, warnings = Cover(area_km2=1, surface=surface, slope_pct=slope_pct).coefficient(period)
    assert (found, bool(warnings)) == (pytest.approx(value), warns)


def test_curve_number_losses_match_the_central_highlands_study():
    assert losses.retention_mm(78) == pytest.approx(71.64102564)
    assert losses.effective_rain_mm([41.56], 78) == pytest.approx([7.500247774])
    storm = pd.read_csv(HIGHLANDS / "examples" / "hyetograph_cunas.csv")
    found = losses.effective_rain_mm(storm["alternated_recomputed_mm"], 81)
    assert found == pytest.approx(storm["effective_cumulative_scs_cn81_mm"].to_numpy(), abs=2e-4)


def test_antecedent_moisture_matches_the_huamanzana_study():
    found = [losses.curve_number_for(moisture, 65.28) for moisture in ("dry", "average", "wet")]
    assert found == pytest.approx([44.13, 65.28, 81.22], abs=0.01)


@given(st.lists(st.floats(0, 200), min_size=1, max_size=30), st.floats(1, 100))
def test_no_block_runs_off_more_than_it_rains(blocks, curve_number):
    effective = losses.effective_rain_mm(blocks, curve_number)
    assert np.all((effective >= 0) & (effective <= np.array(blocks) + 1e-9))


def test_the_scs_unit_hydrograph_has_the_published_shape_and_peak():
    # With a step of 6 min and a tc of 95, the time to peak is one hour.
    ordinates = unit_hydrographs.scs_dimensionless(10, 95, 6)
    shape = pd.read_csv(HIGHLANDS / "data" / "scs_dimensionless_uh.csv")
    assert ordinates[10] == pytest.approx(0.208 * 10, rel=0.002)
    found = ordinates[(10 * shape["t_over_tp"]).round().astype(int)] / ordinates[10]
    assert found == pytest.approx(shape["q_over_qp"].to_numpy(), abs=0.005)


def test_the_triangular_unit_hydrograph_has_the_published_peak_and_base():
    ordinates = unit_hydrographs.scs_triangular(10, 95, 6)
    assert ordinates[[5, 10]] == pytest.approx([1.04, 2.08], rel=0.002)
    assert np.flatnonzero(ordinates).max() == 26


def test_a_cascade_of_one_is_a_linear_reservoir():
    # 1 mm in an hour on 3.6 km² is an inflow of 1 m³/s.
    ordinates = unit_hydrographs.geomorphological(3.6, NashCascade(1, 2), 60)
    filled = 1 - np.exp(-0.5)
    assert ordinates[:4] == pytest.approx([0, filled, filled * np.exp(-0.5), filled * np.exp(-1)])


def test_muskingum_follows_its_recurrence():
    # K = 2 steps and X = 0.25 give the weights 0, 1/2 and 1/2.
    for route in (routing.muskingum, routing.stable_muskingum):
        assert route([0, 8, 4, 0], 120, 0.25, 60)[:6] == pytest.approx([0, 0, 4, 4, 2, 1])


@given(
    st.lists(st.floats(0.1, 500), min_size=1, max_size=20),
    st.floats(0.5, 600),
    st.floats(0, 0.5),
    st.sampled_from([1, 5, 60]),
)
def test_stable_routing_keeps_volume_and_delay_at_any_step(flows, k_min, x, step_min):
    inflow = np.array([0, *flows])
    outflow = routing.stable_muskingum(inflow, k_min, x, step_min)
    centres = [step_min * np.average(np.arange(len(q)), weights=q) for q in (inflow, outflow)]
    assert outflow.sum() == pytest.approx(inflow.sum(), rel=1e-6)
    assert centres[1] - centres[0] == pytest.approx(k_min, rel=1e-4)
    assert 0 <= outflow.min() <= outflow.max() <= inflow.max() * (1 + 1e-12)


def test_attenuation_does_not_depend_on_the_step():
    def peak(step_min):
        inflow = 100 * np.sin(np.pi * np.arange(0, 1441, step_min) / 1440) ** 2
        return routing.stable_muskingum(inflow, 150, 0.2, step_min).max()

    assert 100 - peak(2) == pytest.approx(100 - peak(60), rel=0.1)
