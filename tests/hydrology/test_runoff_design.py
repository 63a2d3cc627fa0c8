"""Whole basins, by both methods."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from hydrodb.errors import NotComputableError
from hydrodb.hydrology.runoff import Basin, basin_rain
from hydrodb.hydrology.storms import StormPattern
from tests.hydrology.basins import SteadyRain, codes, document, example, flows_of, subbasin

GIUH = example("huamanzana")["subbasins"][0]["unit_hydrograph"] | {"ordinates": "averaged"}
SHAPES = [{"method": "scs"}, {"method": "triangular"}, GIUH]
IILA = example("urban")["rain"]


def iila_mm_h(period, minutes, b_h=0.4):
    """Subzone 123-10 at 3,275 m, where a design report gives 30.33 for 25 years and 10 min."""
    return 11.1975 * (1 + 0.553 * np.log10(period)) * (minutes / 60 + b_h) ** (0.254 - 1)


@given(
    parts=st.lists(
        st.tuples(
            st.floats(0.1, 500),
            st.floats(10, 600),
            st.floats(50, 100),
            st.sampled_from(SHAPES),
            st.sampled_from(["outlet", "upper", "lower"]),
        ),
        min_size=1,
        max_size=3,
    ),
    step_min=st.sampled_from([None, 5, 60, 240]),
    pattern=st.sampled_from(list(StormPattern)),
    k_min=st.floats(1, 300),
    x=st.floats(0, 0.5),
    stabilise=st.booleans(),
    reduction=st.floats(0.7, 1),
)
def test_runoff_volume_is_effective_rain_times_area(
    parts, step_min, pattern, k_min, x, stabilise, reduction
):
    parts = [(1.0, 60.0, 80.0, SHAPES[0], "upper"), *parts]
    subbasins = [
        subbasin(
            f"S{i}",
            area,
            tc,
            {"curve_number": cn},
            unit_hydrograph=shape,
            drains_to=to,
            areal_reduction=reduction,
        )
        for i, (area, tc, cn, shape, to) in enumerate(parts)
    ]
    reaches = [
        {"name": "lower", "k_min": 30},
        {"name": "upper", "k_min": k_min, "x": x, "stabilise": stabilise, "drains_to": "lower"},
    ]
    storm = {"step_min": step_min, "pattern": pattern.value}
    (flood,) = flows_of(document(*subbasins, reaches=reaches, storm=storm)).floods
    rain_mm, expected_m3 = 100 * reduction, []
    for area_km2, _, curve_number, _, _ in parts:
        s_mm = 25400 / curve_number - 254
        expected_m3.append(1000 * area_km2 * (rain_mm - 0.2 * s_mm) ** 2 / (rain_mm + 0.8 * s_mm))
    found_m3 = [e.hydrograph.volume_m3 for e in flood.elements if e.kind == "subbasin"]
    assert found_m3 == pytest.approx(expected_m3)
    assert flood.outlet.hydrograph.volume_m3 == pytest.approx(sum(expected_m3), rel=1e-5)


@given(st.floats(0.01, 3), st.floats(10, 300), st.floats(0, 1))
def test_the_rational_triangle_holds_effective_rain_times_area(area_km2, tc_min, c):
    basin = document(subbasin("A", area_km2, tc_min, {"runoff_coefficient": c}), method="rational")
    outlet = flows_of(basin, SteadyRain(30)).floods[0].outlet
    assert outlet.hydrograph.volume_m3 == pytest.approx(c * 30 * tc_min / 60 * area_km2 * 1000)


@pytest.mark.parametrize("shape", SHAPES)
def test_steady_rain_on_paving_reaches_equilibrium_above_the_base_flow(shape):
    paved = subbasin(area_km2=3.6, cover={"curve_number": 100}, unit_hydrograph=shape)
    flows = flows_of(document(paved, base_flow_m3_s=2, antecedent_moisture="wet"), SteadyRain(10))
    flow_m3_s = flows.floods[0].outlet.hydrograph.flow_m3_s
    assert [flow_m3_s[0], flow_m3_s.max(), flow_m3_s[-1]] == pytest.approx([2, 12, 2])


def test_the_chosen_step_is_fine_enough_and_warns_of_nothing():
    chosen, finest = flows_of(document()), flows_of(document(storm={"step_min": 1}))
    assert chosen.floods[0].outlet.working["step_min"] == 2
    assert chosen.peaks_m3_s == pytest.approx(finest.peaks_m3_s, rel=0.02)
    assert chosen.warnings == ()


def test_the_urban_example_by_hand():
    flows = flows_of(example("urban"))
    upper, market, outlet = flows.floods[-1].elements
    park_min = 20
    for _ in range(50):
        park_min = 7 * 6**0.6 / (iila_mm_h(25, park_min) ** 0.4 * 0.04**0.3) + 320 / 72
    market_min = 0.7035 * 0.3 * 80**0.5 / 0.015**0.333 + 250 / 90
    upper_ca, market_ca = 0.055 * 0.88 + 0.025 * 0.86 + 0.03 * 0.42, 0.06 * 0.88 + 0.01 * 0.5
    assert iila_mm_h(25, 10) == pytest.approx(30.33, abs=0.01)
    assert [e.hydrograph.peak_m3_s for e in (upper, market, outlet)] == pytest.approx(
        [
            upper_ca * iila_mm_h(25, park_min) / 3.6,
            market_ca * iila_mm_h(25, market_min) / 3.6,
            (upper_ca + market_ca) * iila_mm_h(25, park_min + 400 / 120) / 3.6,
        ],
        rel=1e-4,
    )
    assert flows.warnings == ()


def test_the_slowest_flow_path_governs():
    paths = [{"method": "given", "time_min": minutes} for minutes in (20, 45, 30)]
    flows = flows_of(document(subbasin(flow_paths=paths), method="rational"))
    assert flows.floods[0].outlet.working["tc_min"] == 45


def test_a_quick_paved_part_can_govern_the_outlet():
    paved = subbasin("paved", 1, 10, {"runoff_coefficient": 0.9})
    meadow = subbasin("meadow", 1, 120, {"runoff_coefficient": 0.1})
    flows = flows_of(document(paved, meadow, method="rational", rain=IILA))
    assert flows.peaks_m3_s[25] == pytest.approx(0.9 * 30.33 / 3.6, rel=1e-3)
    assert codes(flows) == {"partial_area_governs"}


def test_a_long_iila_storm_keeps_to_the_long_formula():
    flows = flows_of(document(rain=IILA, storm={"duration_min": 360, "step_min": 10}))
    storm = flows.floods[0].elements[0].storm
    assert storm.depth_mm.max() == pytest.approx(iila_mm_h(25, 10, b_h=0) / 6, rel=1e-4)


def test_the_archive_is_asked_once_for_each_source_and_a_subbasin_may_have_its_own():
    point = {"source": "point", "latitude": -12, "longitude": -75, "altitude_m": 3000}
    parts = subbasin("A"), subbasin("B"), subbasin("C", rain=point)
    fields = document(*parts, method="rational", rain={"source": "station", "station_code": "X"})
    asked = []

    def from_archive(source):
        asked.append(source.source)
        return SteadyRain(3.6 * len(asked))

    flows = flows_of(fields, basin_rain(Basin.model_validate(fields), from_archive))
    assert asked == ["station", "point"]
    assert [e.hydrograph.peak_m3_s for e in flows.floods[0].elements] == pytest.approx([1, 1, 2, 4])


def test_a_return_period_that_the_rain_lacks_is_refused():
    rain = Basin.model_validate(document()).rain.rain()
    with pytest.raises(NotComputableError, match="no 50-year depth, only 25"):
        flows_of(document(rain=IILA, return_periods_years=[50]), rain)


def test_the_rational_method_refuses_a_tc_over_a_day():
    with pytest.raises(NotComputableError, match="flow_paths"):
        flows_of(document(subbasin(tc_min=1500), method="rational"))


def test_a_lag_of_weeks_is_taken_for_a_wrong_unit():
    path = {"method": "scs_lag", "length_m": 90_000, "slope_pct": 0.01, "curve_number": 60}
    with pytest.raises(NotComputableError, match="check the units"):
        flows_of(document(subbasin(flow_paths=[path])))


ODD_ORDERS = [
    {"order": 1, "count": 8, "total_length_km": 8, "total_area_km2": 1.6},
    {"order": 2, "count": 1, "total_length_km": 2, "total_area_km2": 2},
]
MTC = document()["rain"] | {"disaggregation": "mtc"}
# Within its range at a tc of 30 min, and outside it for the 24 h of the storm.
BELL = MTC | {"disaggregation": "bell", "daily_mm": {10: 80, 25: 100}}
AMENDED = {"subzone": "5b-3", "n": 0.3}
SAMPLED = subbasin(unit_hydrograph=GIUH | {"ordinates": "sampled"})


@pytest.mark.parametrize(
    ("code", "fields"),
    [
        ("rational_area_too_large", document(subbasin(area_km2=3.1), method="rational")),
        ("unit_hydrograph_area_too_small", document(subbasin(area_km2=0.4))),
        ("no_areal_reduction", document(subbasin(area_km2=26))),
        ("curve_number_too_low", document(subbasin(cover={"curve_number": 39}))),
        ("no_runoff", document(subbasin(cover={"curve_number": 30}))),
        ("step_too_long", document(storm={"step_min": 15})),
        ("storm_too_short", document(storm={"duration_min": 47.5})),
        ("volume_not_conserved", document(SAMPLED, storm={"step_min": 120})),
        (
            "horton_ratio_unusual",
            document(subbasin(unit_hydrograph=GIUH | {"stream_orders": ODD_ORDERS})),
        ),
        (
            "routing_stabilised",
            document(subbasin(drains_to="R"), reaches=[{"name": "R", "k_min": 1}]),
        ),
        ("rain_extrapolated", document(subbasin(tc_min=30), rain=MTC)),
        ("rain_extrapolated", document(subbasin(tc_min=30), rain=BELL)),
        ("amended_subzone", document(rain=IILA | AMENDED)),
        ("n_assumed", document(rain=IILA | {"n": 0.3})),
        ("gauge_not_compared", document(flow_gauge={"station_code": "X"})),
    ],
)
def test_a_method_outside_its_range_warns(code, fields):
    assert code in codes(flows_of(fields))


@pytest.mark.parametrize(
    ("length_m", "conduit_m", "warns"), [(3.8, 1, True), (990, 1, True), (990, 20, False)]
)
def test_a_path_too_short_for_its_area_warns(length_m, conduit_m, warns):
    conduits = [{"length_m": conduit_m, "velocity_m_s": 1}]
    path = {"method": "kirpich", "length_m": length_m, "slope_pct": 5, "conduits": conduits}
    circle_of_1_km = subbasin(area_km2=np.pi, flow_paths=[path])
    assert ("flow_path_too_short" in codes(flows_of(document(circle_of_1_km)))) == warns


def test_a_warning_is_given_once_and_names_its_subbasin():
    flows = flows_of(document(subbasin("Quebrada", 26), rain=IILA, return_periods_years=[100, 50]))
    (warning,) = flows.warnings
    assert warning.details == {"area_km2": 26, "element": "Quebrada"}
    assert warning.message.startswith("Quebrada: ")
    assert list(flows.peaks_m3_s) == [50, 100]


def test_a_stations_peaks_are_compared_with_no_efficiency_for_one_period():
    peaks = example("huamanzana")["flow_gauge"]["annual_peaks_m3_s"]
    flows = flows_of(document(flow_gauge={"station_code": "X"}), gauge_peaks_m3_s=np.array(peaks))
    assert flows.comparison.quantiles_m3_s == pytest.approx([118.86], abs=0.005)
    assert flows.comparison.nash_sutcliffe is None
