"""Imports, revisions and retractions, through the commands."""

import zipfile
from datetime import date

import pytest

from tests.commands import query, rows_of, run_command
from tests.gauges import daily_rain, maxima_of, write_daily
from tests.importing import counts, days_table, depths, everything, months_table, take, write
from tests.readers.writing import MAP_DAILY


def retract(import_id, exit_code=0):
    return run_command("imports", "retract", import_id, "--reason", "Wrong", exit_code=exit_code)


def test_missing_trace_zero_and_a_code_are_four_things(archive, tmp_path):
    report = take(tmp_path, days_table([0, "T", "S/D", -887.7, 12.5]))
    assert (counts(report), report["flagged"]) == ((4, 0, 0, 0), 1)
    rows = query("SELECT day, depth_mm, flag, raw_text, line FROM daily_rain ORDER BY day")
    assert [tuple(row.values()) for row in rows] == [
        ("2020-01-01", 0, "ok", None, 3),
        ("2020-01-02", 0, "trace", None, 4),
        ("2020-01-04", None, "coded", "-887.7", 6),
        ("2020-01-05", 12.5, "ok", None, 7),
    ]


def test_the_later_import_wins_and_both_values_are_kept(archive, tmp_path):
    take(tmp_path, days_table([1, 2, 3, 4, 0]))
    report = take(tmp_path, days_table([1, 20, -5, 4, "T", 6]))
    assert counts(report) == (1, 2, 2, 1)
    assert depths() == [1, 20, 3, 4, 0, 6]
    kept = query("SELECT value FROM archive.readings WHERE at = '2020-01-02' ORDER BY import_id")
    assert kept == [{"value": 2}, {"value": 20}]
    listed = rows_of("imports", "list", "999")[-1]
    assert [listed[f"{name}_rows"] for name in ("new", "unchanged", "revised")] == [1, 2, 2]


def test_older_data_after_newer(archive, tmp_path):
    take(tmp_path, days_table([5, 6]))
    assert counts(take(tmp_path, days_table([3, 4, 5], first=date(2019, 12, 30)))) == (2, 1, 0, 0)
    assert depths() == [3, 4, 5, 6]
    totals = query("SELECT month, total_mm FROM monthly_rain ORDER BY month")
    assert [tuple(row.values()) for row in totals] == [("2019-12-01", 7), ("2020-01-01", 11)]


def test_a_missing_or_unusable_value_never_replaces_a_known_one(archive, tmp_path):
    take(tmp_path, days_table([1, 2, 3, 4, 5, -888]))
    take(tmp_path, days_table(["S/D", -99.9, "", -888, 5000, 6]))
    assert depths() == [1, 2, 3, 4, 5, 6]


def test_a_file_imported_twice_changes_nothing(archive, tmp_path):
    first = days_table([1, 2, "T", -888])
    take(tmp_path, first)
    before = everything(archive)
    again = take(tmp_path, first, name="table (1).csv")
    assert (again["status"], counts(again), again["notes"]) == (
        "already imported",
        (0, 4, 0, 0),
        [],
    )
    assert everything(archive) == before


def test_an_old_file_met_again_does_not_undo_its_revision(archive, tmp_path):
    take(tmp_path, days_table([1, 2]))
    take(tmp_path, days_table([1, 20]))
    told = run_command("import", write(tmp_path / "old.csv", days_table([1, 2]))).err
    assert "1 of its readings are not the current ones. To read it anew, retract import 1" in told
    assert depths() == [1, 20]


def test_the_same_bytes_may_be_imported_for_another_station(archive, tmp_path):
    for code in ("000998", "000999"):
        take(tmp_path, days_table([1, 2], title=""), "--station", code)
    assert depths("000998") == depths("000999") == [1, 2]


def test_a_dry_run_reports_what_the_real_one_does_and_stores_nothing(archive, tmp_path):
    take(tmp_path, days_table([1, 2, 3]))
    folder = tmp_path / "new"
    write(folder / "1.csv", days_table([1, 9, -1, 4]))
    write(folder / "2.csv", days_table([1, 9, 3, 5]))
    write(folder / "3.csv", days_table([1, 9, 3, 5]))
    write(folder / "4.csv", days_table([1, "wet"]))
    write(folder / "5.csv", days_table([7] * 8, "Código: 000998"))
    write(folder / "6.csv", "codigo,nombre,altitud\n000997,Tres,100\n000998,Dos,200\n")
    before = everything(archive)
    dry = run_command("import", folder, "--dry-run", "--format", "csv", exit_code=1)
    assert everything(archive) == before
    assert "Dry run: nothing was stored" in dry.err

    real = run_command("import", folder, "--format", "csv", exit_code=1)
    assert [line.partition(",")[2] for line in dry.out.splitlines()] == [
        line.partition(",")[2] for line in real.out.splitlines()
    ]
    assert dry.err.replace(" Dry run: nothing was stored.", "") == real.err
    assert "reads 7 mm for 7 or more days" in real.err
    assert "Files: 4 imported, 1 already imported, 1 refused." in real.err


def test_a_bad_file_is_named_with_line_and_cause_and_stops_no_other(archive, tmp_path):
    write(tmp_path / "in" / "a.csv", days_table([1, "lluvia"], "Código: 000998"))
    write(tmp_path / "in" / "b.csv", days_table([1, 2]))
    told = run_command("import", tmp_path / "in", tmp_path / "absent.txt", exit_code=1).err
    assert "a.csv: line 4: 'lluvia' is not a number" in told
    assert "absent.txt: cannot be opened" in told
    assert query("SELECT station_code FROM stations") == [{"station_code": "000999"}]
    assert depths() == [1, 2]


def test_a_file_refused_half_way_leaves_nothing(archive, tmp_path):
    for code in ("000001", "000002"):
        run_command("station", "add", code, "--name", "San Juan")
    before = everything(archive)
    report = take(tmp_path, "fecha,Nueva,San Juan\n2020-01-01,1,2\n2020-01-02,3,4\n", exit_code=1)
    assert "several stations are called 'San Juan'" in report["notes"][0]
    assert everything(archive) == before


def test_a_month_cut_short_keeps_its_good_rows(archive, tmp_path):
    report = take(tmp_path, MAP_DAILY + "2020-01-01,20,5,80,1.5\nFatal error: Uncaught TypeError\n")
    assert (counts(report), report["cut_short"]) == ((1, 0, 0, 1), True)
    assert "line 9: SENAMHI's server failed" in run_command("imports", "show", 1).out


def test_a_file_with_no_readings_is_skipped_and_is_no_failure(archive, tmp_path):
    before = everything(archive)
    for text in (days_table(["S/D", "S/D"]), "fecha,temperatura\n2020-01-01,20\n"):
        report = take(tmp_path, text)
        assert report["status"] == "skipped"
        assert report["notes"]
    assert everything(archive) == before


def test_zips_and_patterns(archive, tmp_path):
    with zipfile.ZipFile(tmp_path / "año [1].zip", "w") as bundle:
        bundle.writestr("x/table (10).csv", days_table([1, 30]))
        bundle.writestr("x/table (2).csv", days_table([1, 2]))
    reports = rows_of("import", tmp_path / "año [1]*")
    assert [report["file"] for report in reports] == ["table (2).csv", "table (10).csv"]
    assert depths() == [1, 30]
    (tmp_path / "empty").mkdir()
    assert "no file to import" in run_command("import", tmp_path / "empty", exit_code=1).err


def test_what_a_file_leaves_open_is_asked_for_and_then_obeyed(archive, tmp_path):
    table = months_table("", {1998: range(1, 13)})
    assert "--quantity monthly_total" in take(tmp_path, table, exit_code=1)["notes"][0]
    take(tmp_path, table, "--quantity", "monthly_total")
    assert query("SELECT DISTINCT quantity FROM readings") == [{"quantity": "monthly_total"}]

    table = "Código: 000999\nfecha;pp\n01/02/2020;1,234\n"
    assert "--date-order" in take(tmp_path, table, exit_code=1)["notes"][0]
    take(tmp_path, table, "--date-order", "day-first", "--decimal-mark", ",")
    assert query("SELECT day, depth_mm FROM daily_rain") == [
        {"day": "2020-02-01", "depth_mm": 1.234}
    ]


def test_a_retraction_brings_back_what_the_import_replaced(archive, tmp_path):
    take(tmp_path, days_table([1, 2]))
    wrong = days_table([1, 90, 3])
    take(tmp_path, wrong)
    retract(2)
    assert depths() == [1, 2]
    assert query("SELECT max_daily_mm FROM monthly_rain") == [{"max_daily_mm": 2}]
    assert rows_of("imports", "show", 2)[0]["retracted_because"] == "Wrong"
    assert "retracted already" in retract(2, exit_code=1).err
    assert "there is no import 9" in retract(9, exit_code=1).err
    assert counts(take(tmp_path, wrong)) == (1, 1, 1, 0)


def test_a_reading_that_a_later_import_repeated_outlives_the_first(archive, tmp_path):
    take(tmp_path, days_table([1, 2, 3]))
    take(tmp_path, days_table([1, 2]))
    retract(1)
    assert query("SELECT depth_mm, import_id FROM daily_rain ORDER BY day") == [
        {"depth_mm": 1, "import_id": 2},
        {"depth_mm": 2, "import_id": 2},
    ]


def test_the_original_comes_back_byte_for_byte_even_once_retracted(archive, tmp_path):
    data = days_table([1, 2]).replace("\n", "\r\n").encode("utf-16")
    (tmp_path / "año.csv").write_bytes(data)
    run_command("import", tmp_path / "año.csv")
    retract(1)
    (out := tmp_path / "back").mkdir()
    run_command("imports", "original", 1, "--out", out)
    assert (out / "año.csv").read_bytes() == data
    assert "exists already" in run_command("imports", "original", 1, "--out", out, exit_code=1).err


@pytest.mark.parametrize("order", [1, -1])
def test_the_finer_source_is_used_and_the_disagreement_reported(archive, tmp_path, order):
    rain_mm = daily_rain({2000: 30.0})
    by_month = [max(mm for day, mm in rain_mm.items() if day.month == m) for m in range(1, 13)]
    by_month[1] = 55
    table = months_table("Precipitación máxima 24 h", {1999: [20] * 12, 2000: by_month})
    paths = [write_daily(tmp_path, 999, rain_mm), write(tmp_path / "maxima.csv", table)]
    told = [run_command("import", path).err for path in paths[::order]]
    assert "agree in 11 of 12 months. The widest gap is in 2000-02: 30 mm against" in told[1]
    run_command("refresh", "--processes", 1)
    assert {year: row["depth_mm"] for year, row in maxima_of("000999").items()} == {
        1999: 20,
        2000: 30,
    }


def test_gridded_estimates_are_kept_apart_and_not_analysed_unasked(archive, tmp_path):
    run_command("station", "add", "000999", "--name", "Uno")
    table = months_table("Precipitación máxima 24 h PISCO", {1999: range(1, 13)})
    assert "kept apart" in take(tmp_path, table, exit_code=1)["notes"][0]
    report = take(tmp_path, table.replace("Código: 000999", "Estación: Uno"))
    assert report["station_codes"] == ["UNO-GRID"]
    run_command("refresh", "--processes", 1)
    assert not query("SELECT * FROM analyses")
    run_command("refresh", "UNO-GRID", "--processes", 1)
    assert query("SELECT station_code FROM analyses") == [{"station_code": "UNO-GRID"}]
