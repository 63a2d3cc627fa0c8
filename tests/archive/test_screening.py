"""Screening flags and proposes. It never removes a reading."""

import csv
from datetime import date, timedelta

import pytest

from hydrodb.vocabulary import peru_now
from tests.commands import query, rows_of, run_command
from tests.gauges import daily_rain, gumbel_maxima, import_daily, maxima_of, write_daily
from tests.importing import days_table, depths, months_table, take
from tests.paths import DATA

MAXIMA, TOTALS = "Precipitación máxima 24 h", "Precipitación total"
HERE = ("--latitude", -11.5, "--longitude", -75.2)


def flags(*arguments, fields=("kind", "first_day", "last_day")):
    return [tuple(row[name] for name in fields) for row in rows_of("flags", *arguments)]


def ten_years(seed=1, **changed_mm):
    maxima_mm = gumbel_maxima(2001, 10, seed=seed) | {int(y[1:]): v for y, v in changed_mm.items()}
    return daily_rain(maxima_mm, seed)


def test_sound_gauges_raise_no_flag(archive, tmp_path):
    for code in range(1, 5):
        write_daily(tmp_path / "in", code, daily_rain(gumbel_maxima(seed=code), code))
    run_command("import", tmp_path / "in")
    assert flags() == []


def test_impossible_and_future_values_are_stored_but_count_for_nothing(archive, tmp_path):
    take(tmp_path, days_table([-3, 1825, 1826]))
    tomorrow = peru_now().date() + timedelta(2)
    take(tmp_path, days_table([5], first=tomorrow))
    assert depths() == [-3, 1825, 1826, 5]
    assert query("SELECT total_mm FROM monthly_rain") == [{"total_mm": 1825}]
    assert flags() == [
        ("impossible", "2020-01-01", "2020-01-03"),
        ("future", str(tomorrow), str(tomorrow)),
    ]
    take(tmp_path, days_table([3, 18, 18]))
    assert flags("--kind", "impossible") == []
    assert "--kind takes" in run_command("flags", "--kind", "odd", exit_code=2).err


def test_a_stuck_gauge_is_found_across_files_and_months(archive, tmp_path):
    take(tmp_path, days_table([0.1] * 20 + [0] * 8 + [4.2] * 6))
    assert flags() == []
    take(tmp_path, days_table([4.2], first=date(2020, 2, 4)))
    assert flags() == [("stuck", "2020-01-29", "2020-01-31"), ("stuck", "2020-02-01", "2020-02-04")]
    run_command("imports", "retract", 2, "--reason", "Wrong")
    assert flags() == []
    assert query("SELECT DISTINCT status FROM corrections") == [{"status": "withdrawn"}]


def test_an_hourly_spike_and_an_hour_past_the_world_record(archive, tmp_path):
    rows = "".join(f"2020-01-02 0{h}:00,{mm}\n" for h, mm in [(6, 99), (7, 120), (8, 402)])
    take(tmp_path, f"Código: 47A00001\nfecha,pp\n{rows}")
    assert flags() == [
        ("spike", "2020-01-01", "2020-01-01"),
        ("impossible", "2020-01-02", "2020-01-02"),
    ]


def test_an_outlier_is_proposed_and_used_until_a_person_decides(archive, tmp_path):
    import_daily(tmp_path, 999, ten_years(y2005=300.0))
    [flag] = rows_of("flags")
    assert (flag["kind"], flag["first_day"], flag["status"]) == (
        "outlier",
        "2005-02-14",
        "proposed",
    )
    run_command("refresh", "--processes", 1)
    assert maxima_of("000999")[2005]["depth_mm"] == 300
    run_command("correct", "accept", flag["decision_id"], "--reason", "It was 30.0")
    run_command("refresh", "--processes", 1)
    assert maxima_of("000999")[2005]["depth_mm"] <= 15
    assert 300 in depths()


@pytest.mark.parametrize(
    ("latitude", "depth_mm", "flagged"), [(-11.6, 130.0, 0), (-11.6, 60.0, 1), (-13, 130.0, 1)]
)
def test_only_a_near_and_wet_neighbour_bears_an_outlier_out(
    archive, tmp_path, latitude, depth_mm, flagged
):
    run_command("station", "add", 1, *HERE)
    run_command("station", "add", 2, "--latitude", latitude, "--longitude", -75.2)
    import_daily(tmp_path, 1, ten_years(y2005=300.0))
    import_daily(tmp_path, 2, daily_rain({2005: depth_mm}, seed=2))
    assert len(flags(1)) == flagged


def test_a_daily_month_copied_from_another_year(archive, tmp_path):
    rain_mm = ten_years()
    rain_mm |= {date(2008, 3, day): rain_mm[date(2003, 3, day)] for day in range(1, 32)}
    import_daily(tmp_path, 999, rain_mm)
    assert flags(fields=["message"]) == [("2008-03 repeats the same months of 2003.",)]


def test_a_daily_series_copied_from_another_gauge_is_proposed_at_the_later(archive, tmp_path):
    original = ten_years()
    import_daily(tmp_path, 2, original)
    copied = {day: mm for day, mm in original.items() if day.year == 2004}
    import_daily(tmp_path, 1, ten_years(seed=2) | copied)
    assert flags(fields=("station_code", "kind", "first_day", "last_day", "status")) == [
        ("000001", "copied_series", "2004-01-01", "2004-12-31", "proposed"),
        ("000002", "copied_series", "2004-01-01", "2004-12-31", None),
    ]
    run_command("imports", "retract", 2, "--reason", "A copy")
    assert flags() == []


def test_quiruvilca_1992_repeats_1989_and_1988(archive):
    path = DATA / "000-moche" / "raw" / "quiruvilca.csv"
    run_command("import", path, "--station", 154102, "--quantity", "monthly_max")
    assert flags("--kind", "copied_run", fields=["message"]) == [
        ("1992-03 to 1992-08 repeats the same months of 1989.",),
        ("1992-10 to 1992-12 repeats the same months of 1988.",),
    ]


def test_the_mantaro_studys_copies_and_depths_that_fall_with_duration(archive, tmp_path):
    with (DATA / "002-mantaro" / "data" / "annual_max_depth.csv").open(encoding="utf-8") as file:
        rows = list(csv.DictReader(file))
    columns = ("station", "year", "duration_h", "window", "depth_mm")
    lines = [columns, *([row[name] for name in columns] for row in rows)]
    take(tmp_path, "".join(",".join(line) + "\n" for line in lines))

    errata = [row for row in rows if "less_than" in row["flag"] or "above" in row["flag"]]
    assert len(errata) == 18
    expected = [(row["station"].upper(), f"{row['year']}-01-01") for row in errata]
    # The errata compare each duration with the one before. These 6 h depths are below the 1 h one.
    expected += [("PALACO", "1968-01-01"), ("PALACO", "1979-01-01")]
    found = flags("--kind", "duration_order", fields=("station_code", "first_day"))
    assert sorted(found) == sorted(expected)
    copies = {code for (code,) in flags("--kind", "copied_series", fields=["station_code"])}
    assert copies == {"CERCAPUQUIO", "HUICHICOCHA", "PALACO"}


def test_a_monthly_maximum_above_its_total(archive, tmp_path):
    take(tmp_path, months_table(MAXIMA, {1998: [40, 12.4, 9, *["S/D"] * 9]}))
    take(tmp_path, months_table(TOTALS, {1998: [35.5, 12, 8.5, *["S/D"] * 9]}))
    assert flags(fields=("kind", "first_day", "status")) == [
        ("above_total", "1998-01-01", "proposed"),
        ("above_total", "1998-03-01", None),
    ]


def test_a_maximum_of_a_year_that_its_table_calls_incomplete(archive, tmp_path):
    take(tmp_path, "code,year,max_daily_mm,days_with_data\n9,1998,0,8\n9,1999,30,365\n9,2000,,0\n")
    assert flags(fields=("kind", "first_day", "status")) == [
        ("short_year", "1998-01-01", "proposed")
    ]
    take(tmp_path, "code,year,max_daily_mm\n9,1998,41\n")
    assert flags() == []
