"""`hydrodb site` among the demo's gauges, against calculations made here from the public views."""

import json
import math

import numpy as np
import pytest
from lmoments3 import distr, lmom_ratios

from tests.commands import query, rows_of, run_command

POINT = ("site", "--latitude", -12.1, "--longitude", -75.3, "--altitude", 3400)
AT_25 = (*POINT, "--return-period", 25)
IILA = ("--subzone", "123_10", "--region", "highlands")
# Subzone 123-10 at 3,400 m, as standard OS.060 tabulates it.
EPS_G_MM, A_MM, K, N, B_H = 6 + 0.005 * 3400, 3.01 + 0.0025 * 3400, 0.553, 0.254, 0.4
GROWTH_25 = 1 + K * math.log10(25)


def by_method(*arguments):
    return {row["method"]: row for row in rows_of(*arguments)}


def used_maxima_mm():
    rows = query(
        "SELECT station_code, array_agg(depth_mm) AS mm FROM annual_maxima"
        " WHERE used AND profile = 'standard' GROUP BY 1"
    )
    return {row["station_code"]: np.array(row["mm"]) for row in rows}


def test_every_method_follows_from_the_used_maxima_and_the_weights_shown(demo):
    run_command("correct", "drop-years", "CH08", "--year", 2010, "--reason", "A test")
    assert "run `hydrodb refresh`" in run_command(*AT_25).err
    run_command("refresh", "CH08")
    maxima_mm, depths = used_maxima_mm(), by_method(*AT_25, *IILA)

    pool = rows_of(*AT_25, "--show", "gauges")
    records = [maxima_mm[gauge["station_code"]] for gauge in pool]
    assert [gauge["years"] for gauge in pool] == [len(record) for record in records]
    assert np.mean([gauge["discordancy"] for gauge in pool]) == pytest.approx(1)
    index_mm = np.prod([r.mean() ** g["weight"] for g, r in zip(pool, records, strict=True)])
    moments = [lmom_ratios(record / record.mean(), 3) for record in records]
    pooled = np.array([gauge["growth_weight"] for gauge in pool]) @ moments
    growth = distr.gev(**distr.gev.lmom_fit(lmom_ratios=pooled))
    assert depths["regional"]["depth_mm"] == pytest.approx(index_mm * growth.isf(1 / 25), rel=1e-4)
    assert depths["mantaro"]["depth_mm"] == pytest.approx(
        index_mm * growth.isf(1 / 10) * 2.5**0.15, rel=1e-4
    )

    nearest = sorted(pool, key=lambda gauge: gauge["distance_km"])[:5]
    own_mm = [
        distr.gev(**distr.gev.lmom_fit(maxima_mm[gauge["station_code"]])).isf(1 / 25)
        for gauge in nearest
    ]
    weighted_mm = np.average(own_mm, weights=[gauge["distance_km"] ** -2 for gauge in nearest])
    assert depths["inverse_distance"]["depth_mm"] == pytest.approx(weighted_mm, rel=1e-4)

    iila = depths.pop("iila")
    assert (iila["depth_mm"], iila["upper_mm"]) == (pytest.approx(EPS_G_MM * GROWTH_25), None)
    assert all(row["lower_mm"] < row["depth_mm"] < row["upper_mm"] for row in depths.values())
    region = {row["quantity"]: row["value"] for row in rows_of(*AT_25, "--show", "region")}
    assert region["index_mm"] == pytest.approx(index_mm)
    assert f"H = {region['h1']:.1f}" in run_command(*AT_25).err


def test_curves_and_storms_carry_the_daily_depth_and_its_limits(demo):
    daily = by_method(*AT_25)
    methods = "--method", "regional", "--method", "mantaro", "--method", "iila"
    idf = by_method(*AT_25, *IILA, *methods, "--show", "idf", "--duration", 120)
    two_hours = 1.13 * (2 / 24) ** 0.25
    for name in ("depth", "lower", "upper"):
        found = idf["regional"]["intensity_mm_h" if name == "depth" else f"{name}_mm_h"]
        assert 2 * found == pytest.approx(daily["regional"][f"{name}_mm"] * two_hours)
    assert idf["mantaro"]["intensity_mm_h"] == pytest.approx(
        1.13 * daily["mantaro"]["depth_mm"] / 24 * (2.67 / 24.67) ** -0.89
    )
    assert idf["iila"]["intensity_mm_h"] == pytest.approx(A_MM * GROWTH_25 * (2 + B_H) ** (N - 1))

    blocks = rows_of(*AT_25, *IILA, "--show", "storm", "--duration", 120, "--step", 10)
    assert [block["end_min"] for block in blocks] == [*range(10, 121, 10)] * 2
    for name in ("depth_mm", "lower_mm", "upper_mm"):
        total_mm = sum(block[name] for block in blocks[:12])
        assert total_mm == pytest.approx(daily["regional"][name] * two_hours)
    assert sum(block["depth_mm"] for block in blocks[12:]) == pytest.approx(idf["iila"]["depth_mm"])


def test_only_what_was_asked_for_warns(demo):
    assert "enough for return periods" not in run_command(*AT_25).err
    assert "enough for return periods" in run_command(*POINT, "--return-period", 500).err
    short = run_command(*AT_25, "--show", "storm", "--step", 30, "--method", "mantaro")
    assert "outside the method's range" in short.err
    no_region = run_command(*AT_25, "--show", "idf", "--subzone", "123-10")
    assert "iila: no result" in no_region.err
    assert "regional" in no_region.out


def test_three_gauges_give_no_limits_rather_than_false_ones(demo):
    moche = "site", "--latitude", -8.05, "--longitude", -78.45, "--altitude", 3500
    for part, upper in (("depths", "upper_mm"), ("idf", "upper_mm_h"), ("storm", "upper_mm")):
        outcome = run_command(*moche, "--profile", "moche", "--show", part, "--format", "json")
        assert {row[upper] for row in json.loads(outcome.out)} == {None}
        assert "no limits" in outcome.err


def test_gridded_estimates_are_never_neighbours(demo):
    def pool():
        return {gauge["station_code"] for gauge in rows_of(*AT_25, "--show", "gauges")}

    assert "CH10" in pool()
    run_command("station", "set", "CH10", "--kind", "gridded")
    assert "CH10" not in pool()


def test_the_subzone_is_found_in_polygons(demo, tmp_path):
    def write(*boxes):
        features = [
            {
                "type": "Feature",
                "properties": {"subzone": subzone},
                "geometry": {
                    "type": "Polygon",
                    "coordinates": [
                        [[west, -13], [-75, -13], [-75, -12], [west, -12], [west, -13]]
                    ],
                },
            }
            for subzone, west in boxes
        ]
        path = tmp_path / "subzones.geojson"
        path.write_text(json.dumps({"type": "FeatureCollection", "features": features}))
        return *AT_25, "--polygons", path

    found = by_method(*write(("123-10", -76), ("123-8", -75.1)))
    assert found["iila"]["depth_mm"] == pytest.approx(EPS_G_MM * GROWTH_25)
    assert "iila" not in by_method(*write(("123-8", -75.1)))
    overlap = run_command(*write(("123-10", -76), ("123-8", -76)), exit_code=1)
    assert "choose one with --subzone" in overlap.err


def test_refusals_name_their_cause(demo):
    for changes, exit_code, expected in [
        (("--latitude", 12.1), 1, "south is negative, so write -12.1"),
        (("--longitude", 75.3), 1, "west is negative, so write -75.3"),
        (("--latitude", -4), 1, "within 150 km"),
        (("--altitude", 500), 1, "1000 m of its altitude"),
        (("--max-distance", 5), 1, "within 5 km"),
        (("--max-distance", 0), 1, "max_distance_km"),
        (("--return-period", 1), 1, "above 1"),
        (("--return-period", 1e9), 1, "at most"),
        (("--profile", "mtc"), 1, "hydrodb refresh --profile mtc"),
        (("--subzone", "5a-99"), 1, "no subzone 5a-99"),
        (("--method", "iila"), 1, "needs a subzone"),
        (("--show", "idf", "--duration", 2), 1, "from 5 to 1440"),
        (("--duration", 60), 2, "--show idf"),
        (("--step", 10), 2, "--show storm"),
    ]:
        outcome = run_command(*AT_25, *changes, exit_code=exit_code)
        assert expected in outcome.err
        assert not outcome.out
