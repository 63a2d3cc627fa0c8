"""A mistake in a basin file names its field."""

import re
from contextlib import suppress

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from hydrodb.errors import BadFileError, HydroError
from hydrodb.hydrology.runoff import Basin, basin_rain, design_flows
from hydrodb.readers.toml import parse_toml, validated
from tests.hydrology.basins import example_text, no_archive
from tests.paths import ROOT

URBAN_RAIN = 'source = "iila"\nsubzone = "123-10"\naltitude_m = 3275\nregion = "highlands"'
URBAN = [
    (
        "area_km2 = 0.025",
        "area_km2 = -1",
        "subbasins[1].covers[2].area_km2: should be greater than 0 (it is -1)",
    ),
    (
        "area_km2 = 0.025",
        'area_km2 = "0,025"',
        "subbasins[1].covers[2].area_km2: should be a number",
    ),
    ("area_km2 = 0.025", "area_km2 = nan", "subbasins[1].covers[2].area_km2: should be a finite"),
    ("altitude_m = 3275", "altitude_m = 3.275", "rain.altitude_m: 3.275 looks like thousands"),
    ("length_m = 320", "length_m = 1.800", "conduits[1].length_m: 1.800 looks like thousands"),
    ("manning_n", "maning_n", "subbasins[1].flow_paths[1].maning_n: not a known field"),
    ("manning_n = 0.15", "", "subbasins[1].flow_paths[1].manning_n: missing"),
    ('"faa"', '"fa"', "subbasins[2].flow_paths[1]: 'method' should be one of 'given', 'kirpich'"),
    ('"asphalt"', '"asfalto"', "subbasins[1].covers[2]: surface 'asfalto' is not one of asphalt,"),
    (", slope_pct = 4 }", " }", "subbasins[1].covers[3]: slope_pct is missing"),
    ('"grass_fair_cover", slope_pct = 4', '"forest_on_tight_clay", slope_pct = 31', "over 30"),
    (
        'surface = "asphalt"',
        "curve_number = 98",
        "subbasins[1].covers[2]: the rational method needs",
    ),
    (
        '"asphalt"',
        '"asphalt", runoff_coefficient = 1',
        "only one, of surface and runoff_coefficient",
    ),
    ('"rational"', '"hydrograph"', "subbasins[1].covers[1].curve_number: missing"),
    ("[rain]", "[storm]\n[rain]", "storm: the rational method has no use for it"),
    ("[2, 5, 10, 25]", "[2, 1]", "return_periods_years[2]: should be greater than 1"),
    ("[2, 5, 10, 25]", "[2, 2]", "return_periods_years: a value is repeated"),
    ("altitude_m = 3275", "", "rain: subzone 123-10 needs the altitude: give altitude_m"),
    ('region = "highlands"', "", "or b_h"),
    ('"123-10"', '"norte"', "rain: 'norte' is not an IILA subzone"),
    (URBAN_RAIN, 'source = "station"', "rain.station_code: missing"),
    (URBAN_RAIN, 'source = "station"\nstation_code = "X"\nperfil = "mtc"', "rain.perfil: not a"),
    (URBAN_RAIN, 'station_code = "X"', "rain: 'source' is missing"),
    (f"[rain]\n{URBAN_RAIN}", "", "rain: missing"),
    ('name = "Market"', 'name = "Upper streets"', "subbasins[1].name: 'Upper streets' is the name"),
    ('drains_to = "Main sewer"', 'drains_to = "Main"', "subbasins[1].drains_to: 'Main' is not one"),
    ('drains_to = "Main sewer"', "", "reaches: nothing has drains_to = 'Main sewer'"),
    ("length_m = 400", 'length_m = 400\ndrains_to = "Main sewer"', "drains_to goes in a circle"),
    ("velocity_m_s = 2\n", "", "reaches[1]: give one, and only one, of k_min and velocity_m_s"),
    ("[[reaches]]", "[reaches]", "reaches: should be a list"),
    ("0.055", "0,055", "not valid TOML"),
]
HUAMANZANA = [
    ("area_km2 = 193.87", "area_km2 = 19.387", "subbasins[1]: area_km2 is 19.387, but the covers"),
    ("0.508248", "0.408248", "storm: fractions add up to 0.9"),
    ("duration_min = 900", "duration_min = 960", "storm: fractions needs step_min, and one value"),
    ("step_min = 60", "step_min = 70", "storm: step_min must divide duration_min"),
    ("[storm]", '[storm]\npattern = "triangular"', "storm: give fractions or pattern"),
    ("25 = 39.75, ", "", "subbasins[1].rain.daily_mm: no depth for 25 years"),
    ("25 = 39.75", "25 = 397.5", "subbasins[1].rain: daily_mm must not fall"),
    ("25 = 39.75", "T25 = 39.75", "subbasins[1].rain.daily_mm.T25: should be a valid number"),
    (
        "order = 2, count = 46",
        "order = 3, count = 46",
        "subbasins[1].unit_hydrograph: stream_orders",
    ),
    ("order = 5, count = 1", "order = 5, count = 2", "must end with a count of 1"),
    ("velocity_m_s = 3", "", "subbasins[1].unit_hydrograph.velocity_m_s: missing"),
    ("x = 0.2", "x = 0.6", "reaches[1].x: should be less than or equal to 0.5"),
    ("[flow_gauge]", '[flow_gauge]\nstation_code = "X"', "flow_gauge: give one, and only one"),
]


def parse_basin(content):
    return validated(Basin, parse_toml(content, "the basin file"), "the basin file")


@pytest.mark.parametrize(
    ("name", "old", "new", "message"),
    [("urban", *case) for case in URBAN] + [("huamanzana", *case) for case in HUAMANZANA],
)
def test_a_mistake_names_its_field(name, old, new, message):
    with pytest.raises(BadFileError, match=re.escape(message)):
        parse_basin(example_text(name).replace(old, new).encode())


@pytest.mark.parametrize("encoding", ["utf-8-sig", "cp1252", "utf-16"])
def test_a_file_saved_on_windows_reads_the_same(encoding):
    text = example_text("huamanzana")
    assert parse_basin(text.replace("\n", "\r\n").encode(encoding)) == parse_basin(text.encode())


@settings(max_examples=150)
@given(
    st.sampled_from(["urban", "huamanzana"]),
    st.integers(0, 10**6),
    st.sampled_from(["0", "-1", "1e-9", "1e9", "1e300", "inf", "true", '""', "[]", "[[1]]", "{}"]),
)
def test_any_odd_value_is_refused_plainly_or_gives_finite_flows(name, position, value):
    text = example_text(name)
    values = list(re.finditer(r'(?<== )("[^"]*"|[\d.]+)', text))
    start, end = values[position % len(values)].span()
    with suppress(HydroError):
        basin = parse_basin((text[:start] + value + text[end:]).encode())
        flows = design_flows(basin, basin_rain(basin, no_archive))
        assert np.isfinite(list(flows.peaks_m3_s.values())).all()


def test_the_manuals_basin_runs_with_no_warning():
    page = (ROOT / "docs" / "flows.md").read_text(encoding="utf-8")
    basin = parse_basin(re.search(r"```toml\n(.*?)```", page, re.DOTALL)[1].encode())
    assert design_flows(basin, basin_rain(basin, no_archive)).warnings == ()
