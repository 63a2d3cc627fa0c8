from dataclasses import replace

import numpy as np
import pytest
from lmoments3 import distr

from benchmarks.ungauged import trial
from hydrodb.errors import HydroError, NotComputableError
from hydrodb.hydrology.pooling import Gauge, Point, kriging_weights
from hydrodb.hydrology.ungauged import Method, inverse_distance_weights, mantaro_ratios, site_rain

HERE = Point(-12.5, -75.2, 3800)
RECORD = np.random.default_rng(0).gumbel(30, 8, 40)


def gauge(code, north=0.0, east=0.0, up=0.0, maxima=RECORD):
    return Gauge(code, HERE.latitude + north, HERE.longitude + east, HERE.altitude_m + up, maxima)


def scattered(count, seed=0):
    """Gauges with one Gumbel growth curve, whose index varies at random by a fifth."""
    random = np.random.default_rng(seed)
    return [
        gauge(
            f"G{i:02}",
            *random.uniform(-0.4, 0.4, 2),
            maxima=random.lognormal(0, 0.2) * random.gumbel(30, 8, 40),
        )
        for i in range(count)
    ]


def peer_quantile(maxima, period):
    return distr.gev.ppf(1 - 1 / period, **distr.gev.lmom_fit(maxima))


def codes(result):
    return {warning.code for warning in result.warnings}


def test_between_two_gauges_the_methods_take_geometric_and_arithmetic_means():
    site = site_rain([gauge("N", 0.1), gauge("S", -0.1, maxima=4 * RECORD)], HERE, [10, 100])
    own = peer_quantile(RECORD, np.array([10, 100]))
    depths = {method: estimate.depth_mm for method, estimate in site.estimates.items()}
    assert site.index_mm == pytest.approx(2 * RECORD.mean())
    assert depths[Method.REGIONAL] == pytest.approx(2 * own, rel=1e-4)
    assert depths[Method.INVERSE_DISTANCE] == pytest.approx(2.5 * own, rel=1e-4)
    assert depths[Method.MANTARO] == pytest.approx(2 * own[0] * np.array([1, 10**0.15]), rel=1e-4)
    used = site.estimates[Method.REGIONAL].gauges
    assert [(g.weight, g.distance_km) for g in used] == [
        pytest.approx((0.5, 11.1195), abs=1e-4)
    ] * 2


def test_inverse_distance_gives_the_huamanzana_weights():
    assert inverse_distance_weights([34.22, 49.27])[0] == pytest.approx(0.67455, abs=1e-4)
    assert inverse_distance_weights([28.27, 59.31])[0] == pytest.approx(0.81485, abs=1e-4)


def test_mantaro_ratios_lie_among_those_of_the_studys_recording_gauges():
    ratios = mantaro_ratios()
    assert 0.44 < ratios[60] < 0.51
    assert 0.697 < ratios[360] < 0.81
    assert ratios[1440] == 1


def test_kriging_on_a_line_interpolates_and_ignores_gauges_behind_others():
    offsets = np.array([[-10.0, 0, 0], [30, 0, 0], [31, 0, 0], [50, 0, 0]])
    weights, variance = kriging_weights(offsets, np.zeros(4))
    assert weights == pytest.approx([0.75, 0.25, 0, 0], abs=1e-9)
    assert variance == pytest.approx(2 * 10 * 30 / 40)  # that of a Brownian bridge


@pytest.mark.parametrize(
    ("alike", "unlike"),
    [
        ({"north": 0.1}, {"north": -0.1, "up": 900}),
        ({"north": 0.2, "east": -0.15}, {"north": 0.15, "east": 0.2}),
    ],
    ids=["at the same altitude", "along the Andes"],
)
def test_the_more_alike_of_two_equidistant_gauges_weighs_more(alike, unlike):
    site = site_rain([gauge("B", **alike), gauge("A", **unlike)], HERE, [25])
    weights = {g.code: g.weight for g in site.estimates[Method.REGIONAL].gauges}
    assert weights["B"] > 0.6


@pytest.mark.parametrize(
    "gauges",
    [
        [],
        [gauge("far", 1.36)],
        [gauge("high", up=1001)],
        [gauge("short", maxima=RECORD[:9])],
        [gauge("dry", maxima=np.zeros(30))],
        [replace(gauge("lost"), latitude=None)],
        [replace(gauge("no altitude"), altitude_m=np.nan)],
    ],
)
def test_a_point_with_no_comparable_gauge_is_refused(gauges):
    with pytest.raises(NotComputableError, match="within 150 km of the point and 1000 m"):
        site_rain(gauges, HERE, [25])


@pytest.mark.parametrize(
    ("point", "periods", "confidence", "cause"),
    [
        (Point(8_600_000, 480_000, 3800), [25], 0.9, "decimal degrees"),
        (Point(-12.5, -75.2, np.nan), [25], 0.9, "altitude"),
        (HERE, [1], 0.9, "return period"),
        (HERE, [], 0.9, "return period"),
        (HERE, [25], 90, "confidence"),
    ],
)
def test_bad_requests_are_refused(point, periods, confidence, cause):
    with pytest.raises(HydroError, match=cause):
        site_rain([gauge("A")], point, periods, confidence=confidence)


def test_a_lone_distant_gauge_gives_a_depth_with_no_limits_and_every_caveat():
    site = site_rain([gauge("A", 1.0, up=-800)], HERE, [25])
    estimate = site.estimates[Method.REGIONAL]
    assert estimate.depth_mm == pytest.approx([peer_quantile(RECORD, 25)], rel=1e-4)
    assert estimate.lower_mm == estimate.upper_mm == (None,)
    assert codes(estimate) == {"no_limits", "homogeneity_untested"}
    assert codes(site) == {
        "few_gauges",
        "far_from_gauges",
        "outside_gauge_altitudes",
        "beyond_pooled_record",
    }


@pytest.mark.parametrize(("count", "code"), [(8, "no_limits"), (9, "few_errors")])
def test_90_per_cent_limits_need_nine_errors(count, code):
    assert codes(site_rain(scattered(count), HERE, [25]).estimates[Method.INVERSE_DISTANCE]) == {
        code
    }


def test_limits_hold_nine_in_ten_of_the_gauges_left_out():
    gauges, inside = scattered(20), []
    for hidden in gauges:
        point = Point(hidden.latitude, hidden.longitude, hidden.altitude_m)
        site = site_rain([g for g in gauges if g is not hidden], point, [25])
        estimate = site.estimates[Method.REGIONAL]
        own = peer_quantile(hidden.maxima_mm, 25)
        inside.append(estimate.lower_mm[0] <= own <= estimate.upper_mm[0])
    assert 17 <= sum(inside) <= 19


def test_limits_widen_away_from_the_gauges():
    def width(point):
        estimate = site_rain(scattered(20), point, [25]).estimates[Method.REGIONAL]
        return np.log(estimate.upper_mm[0] / estimate.lower_mm[0])

    assert width(replace(HERE, longitude=-74.0)) > 1.3 * width(HERE)


def test_a_twin_at_the_same_place_does_not_vouch_for_a_gauge():
    gauges = scattered(15)
    twins = [replace(g, code=f"{g.code} twin") for g in gauges]
    estimate = site_rain(gauges + twins, HERE, [25]).estimates[Method.INVERSE_DISTANCE]
    assert estimate.upper_mm[0] > 1.2 * estimate.depth_mm[0]


def test_the_order_of_the_gauges_changes_nothing():
    gauges = scattered(14)
    assert site_rain(gauges, HERE, [25]) == site_rain(gauges[::-1], HERE, [25])


def test_an_erratic_gauge_is_named_and_makes_the_region_heterogeneous():
    erratic = gauge("odd", maxima=np.random.default_rng(1).lognormal(3, 1.2, 40))
    estimate = site_rain([*scattered(11), erratic], HERE, [25]).estimates[Method.REGIONAL]
    assert "heterogeneous_region" in codes(estimate)
    assert [w.details["station"] for w in estimate.warnings if w.code == "discordant_gauge"] == [
        "odd"
    ]


def test_flat_topped_records_do_not_fit_the_gev():
    random = np.random.default_rng(0)
    gauges = [replace(g, maxima_mm=random.uniform(20, 50, 40)) for g in scattered(8)]
    assert "growth_curve_misfit" in codes(site_rain(gauges, HERE, [25]).estimates[Method.REGIONAL])


def test_mantaro_warns_outside_its_place_and_its_periods():
    at_home = site_rain([gauge("A")], HERE, [25]).estimates[Method.MANTARO]
    puno = Point(-15.8, -70.0, 3800)
    away = site_rain([Gauge("A", -15.8, -70.0, 3800, RECORD)], puno, [500]).estimates[
        Method.MANTARO
    ]
    assert codes(at_home) == {"no_limits", "homogeneity_untested"}
    assert codes(away) - codes(at_home) == {"outside_mantaro", "outside_mantaro_periods"}


def test_desert_depths_are_finite_and_never_negative():
    random = np.random.default_rng(0)
    gauges = [
        replace(g, maxima_mm=random.lognormal(0, 1.3, 40) * (random.random(40) < 0.45))
        for g in scattered(15)
    ]
    for estimate in site_rain(gauges, HERE, [1.1, 2, 25, 1000]).estimates.values():
        assert np.all(np.diff(estimate.depth_mm, prepend=0) >= 0)
        limits = [limit for limit in estimate.lower_mm + estimate.upper_mm if limit is not None]
        assert np.isfinite([*estimate.depth_mm, *limits]).all()


def test_the_benchmark_finds_no_error_among_gauges_with_one_record():
    gauges = [gauge(f"G{i}", north=0.05 * i) for i in range(7)]
    ratios = trial(gauges[0], gauges)
    for method in ("baseline", Method.INVERSE_DISTANCE):
        assert ratios[method][0] == pytest.approx([1, 1, 1])
