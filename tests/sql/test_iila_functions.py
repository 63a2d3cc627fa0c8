"""IILA in SQL against hydrology/iila.py: the same numbers, and the same refusals."""

import math
import re

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from hydrodb.errors import HydroError
from hydrodb.hydrology.iila import ASource, Site, daily_law, intensity_law
from hydrodb.hydrology.iila_tables import subzones
from hydrodb.reports.iila_storm import iila_storm
from hydrodb.vocabulary import Region
from tests.commands import rows_of
from tests.sql.reading import column

PLACE = {"altitude_m": 3200, "cordillera_distance_km": 40, "sea_distance_km": 110}


def site(subzone, derive_a=False, **fields):
    return Site(subzone, a_source=ASource.DERIVED if derive_a else None, **fields)


def cause(message):
    """A refusal without its figures and its remedy, which names an option or an argument."""
    return re.sub(r" \(.*?\)|, not .*| and for the norm's form", "", message.partition(":")[0])


def agree(reader, twin, function, *arguments, **named):
    """Returns whether they agreed on a number, not on a refusal."""
    try:
        expected = twin()
    except HydroError as error:
        assert cause(reader.refusal(function, *arguments, **named)) == cause(str(error))  # noqa: PT017
        return False
    assert reader.value(function, *arguments, **named) == pytest.approx(expected, rel=1e-12)
    return True


def agree_on_daily(reader, subzone, period, **place):
    def twin():
        return daily_law(site(subzone, **place)).depth_mm(period)

    return agree(reader, twin, "iila_daily_mm", subzone, period, **place)


def agree_on_intensity(reader, subzone, period, minutes, **fields):
    def twin():
        return float(intensity_law(site(subzone, **fields)).intensity_mm_h(period, minutes))

    return agree(reader, twin, "iila_intensity_mm_h", subzone, period, minutes, **fields)


def test_every_subzone_gives_pythons_depths_and_intensities(reader):
    for name, subzone in subzones().items():
        assert agree_on_daily(reader, name, 25, **PLACE)
        for minutes in (10, 179.9, 180, 1440):
            fields = PLACE | {"region": "highlands"}
            assert agree_on_intensity(reader, name, 25, minutes, **fields) == bool(subzone.n)
            assert agree_on_intensity(reader, name, 25, minutes, n=0.33, **fields)


def test_every_subzone_has_pythons_limits(reader):
    for name, subzone in subzones().items():
        if subzone.variable:
            edges = [x for x in (subzone.valid_min, subzone.valid_max) if x is not None]
            near = [edge + step for edge in edges for step in (-0.1, 0, 0.1)]
            for value in (None, -101, 0, 1500, 6800, 6801, math.nan, *near):
                agree_on_daily(reader, name, 10, **{subzone.variable: value})


def test_the_regions_are_pythons(reader):
    for region in Region:
        assert agree_on_intensity(reader, "123-8", 10, 30, region=region.value)


@settings(max_examples=200)
@given(
    subzone=st.sampled_from(list(subzones())),
    period=st.floats(1, 1e4),
    minutes=st.floats(0.5, 1440),
    fields=st.fixed_dictionaries(
        {
            "altitude_m": st.integers(0, 5000),
            "cordillera_distance_km": st.integers(0, 200),
            "sea_distance_km": st.integers(0, 200),
            "n": st.none() | st.sampled_from([0.232, 0.357]) | st.floats(0.01, 0.99),
            "region": st.sampled_from([None, *map(str, Region)]),
            "b_h": st.none() | st.floats(0, 3, allow_subnormal=False),
            "tg_h": st.sampled_from([None, 15.2, 12]),
            "derive_a": st.booleans(),
        }
    ),
)
def test_any_site_has_pythons_intensity_or_refusal(reader, subzone, period, minutes, fields):
    agree_on_intensity(reader, subzone, period, minutes, **fields)


@pytest.mark.parametrize(
    ("subzone", "period", "minutes", "fields"),
    [
        *((name, 10, 200, {}) for name in ("5a-15", "Lima", "'; --", "")),
        *(("123-8", period, 200, {}) for period in (0.5, -1, math.inf, math.nan)),
        *(("123-8", 10, minutes, {}) for minutes in (0, -5, 1441, math.nan, 179)),
        *(("123-8", 10, 200, {"n": n}) for n in (0, 1, math.nan)),
        *(("123-8", 10, 200, {"b_h": b_h}) for b_h in (-0.1, 24, math.nan)),
        *(("123-8", 10, 200, {"tg_h": tg_h}) for tg_h in (0, 25, math.nan)),
        ("5a-2", 10, 200, {"cordillera_distance_km": 180.78}),  # ε_g is positive, and a is not
    ],
)
def test_what_python_refuses_is_refused(reader, subzone, period, minutes, fields):
    if "'" in subzone:  # the two quote it differently
        assert "not an IILA subzone" in reader.refusal("iila_daily_mm", subzone, period)
    else:
        assert not agree_on_intensity(reader, subzone, period, minutes, **fields)


def test_a_refusal_names_the_argument_to_mend(reader):
    assert reader.refusal("iila_daily_mm", "5a-7", 10).endswith("give altitude_m")
    assert "no region called 'sierra'" in reader.refusal(
        "iila_intensity_mm_h", "123-8", 10, 200, region="sierra"
    )


@pytest.mark.parametrize("written", ["5a7", "5A_7", "5 - a7", "(5a.07)", "5a–7"])
def test_a_subzone_may_be_written_as_on_the_command_line(reader, written):
    assert agree_on_daily(reader, written, 10, altitude_m=3448)


def test_null_gives_null_so_that_a_station_without_a_subzone_stops_no_query(reader):
    assert reader.value("iila_daily_mm", None, 10) is None
    assert reader.value("iila_intensity_mm_h", None, 10, 60) is None
    assert reader.value("iila_intensity_mm_h", "123-8", None, 200) is None
    assert reader.value("iila_intensity_mm_h", "123-8", 10, None) is None
    assert reader.call("iila_storm", "123-8", 10, 200, None) == []
    assert reader.call("iila_storm", None, 10, 60, 10) == []


@settings(max_examples=60)
@given(
    subzone=st.sampled_from(list(subzones())),
    blocks=st.integers(1, 48),
    step_min=st.sampled_from([0.1, 2.5, 5, 10, 30]),
    peak=st.none() | st.floats(0, 1, allow_subnormal=False) | st.sampled_from([0.28, 0.375, 1 / 3]),
)
def test_any_storm_is_pythons(reader, subzone, blocks, step_min, peak):
    fields = PLACE | {"n": 0.3, "region": "highlands"}
    shape = 50, blocks * step_min, step_min
    expected = iila_storm(site(subzone, **fields), *shape, peak).rows.values
    found = reader.call("iila_storm", subzone, *shape, peak_position=peak, **fields)
    np.testing.assert_allclose([[*row.values()] for row in found], np.array(expected)[:, :3], 1e-9)


def test_a_storm_is_the_commands_even_where_rounding_would_move_its_peak(reader):
    printed = rows_of(
        *("iila", "--subzone", "123-8", "--return-period", 10),
        *("--duration", 250, "--step", 10, "--peak", 0.28),
    )
    found = reader.call("iila_storm", "123-8", 10, 250, 10, peak_position=0.28)
    assert column(found, "depth_mm") == pytest.approx(column(printed, "depth_mm"))


@pytest.mark.parametrize(
    ("minutes", "step_min", "peak"),
    [
        *((200, step, None) for step in (0, -10, 30, 400, 1e-4, math.nan, math.inf)),
        *((200, 10, peak) for peak in (-0.1, 1.1, math.nan)),
        (1500, 10, None),
    ],
)
def test_a_storm_that_python_refuses_is_refused(reader, minutes, step_min, peak):
    with pytest.raises(HydroError) as caught:
        iila_storm(Site("123-8"), 10, minutes, step_min, peak)
    refusal = reader.refusal("iila_storm", "123-8", 10, minutes, step_min, peak_position=peak)
    assert cause(refusal) == cause(str(caught.value))
