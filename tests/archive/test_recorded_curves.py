"""Gauges that have both recorded durations and daily maxima."""

import pytest

from tests.commands import query, rows_of, run_command
from tests.gauges import gumbel_maxima, note_codes
from tests.importing import take

CODE = "000907"


def analyse(folder, shares):
    """Each duration's maxima are a share of the daily ones, so its quantiles are that share too."""
    header = ",".join(f"{minutes} min" for minutes in shares)
    rows = "".join(
        f"{year},{','.join(str(share * mm) for share in shares.values())},{mm}\n"
        for year, mm in gumbel_maxima().items()
    )
    take(folder, f"Año,{header},1 día\n{rows}", "--station", CODE)
    run_command("refresh")


def daily_mm(period):
    return rows_of("quantiles", CODE, "--return-period", period)[0]["depth_mm"]


@pytest.mark.parametrize("period", [25, 71])
def test_short_durations_are_joined_to_the_daily_fit(archive, tmp_path, period):
    analyse(tmp_path, {10: 0.2, 60: 0.4, 90: 0.41})
    # 360 min is halfway from 90 to 1440 in logarithms.
    shares = {60: 0.4, 360: (0.41 * 1.13) ** 0.5, 1440: 1.13}
    for minutes, share in shares.items():
        [cell] = rows_of("idf", CODE, "--return-period", period, "--duration", minutes)
        [in_sql] = query(f"SELECT * FROM station_idf('{CODE}', {period}, {minutes})")
        for found in (cell, in_sql):
            assert found["depth_mm"] == pytest.approx(share * daily_mm(period), rel=1e-6)
            assert (found["method"], found["extrapolated"]) == ("recorded_and_daily", minutes > 90)
    assert "curve_below_daily" not in note_codes(CODE)


def test_the_join_is_explained_and_reported(archive, tmp_path):
    analyse(tmp_path, {10: 0.2, 60: 0.4})
    steps = rows_of("explain", CODE, "--return-period", 25, "--duration", 720)
    shown_mm = [step["depth_mm"] for step in steps]
    assert pytest.approx(daily_mm(25)) in shown_mm
    assert pytest.approx(0.4 * daily_mm(25)) in shown_mm
    run_command("report", CODE, "--out", tmp_path / "site", "--lang", "en")
    page = (tmp_path / "site" / "stations" / f"{CODE}.html").read_text("utf-8")
    assert "joined at 24 h to the maximum daily rain, times a fixed-interval factor of 1.13" in page


@pytest.mark.parametrize(("share", "warns"), [(0.9, True), (0.97, False), (1.1, False)])
def test_a_recorded_24_hours_below_the_rain_day_warns(archive, tmp_path, share, warns):
    analyse(tmp_path, {60: 0.4, 1440: share})
    [cell] = rows_of("idf", CODE, "--return-period", 25, "--duration", 1440)
    assert cell["depth_mm"] == pytest.approx(share * daily_mm(25), rel=1e-6)
    assert ("curve_below_daily" in note_codes(CODE)) == warns
