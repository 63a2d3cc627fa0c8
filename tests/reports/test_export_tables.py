"""CSV and GeoJSON, the choice of what to export, and the writing of the file."""

import csv
import errno
import io
import json
import os
from pathlib import Path

import pandas as pd
import pytest
from shapely.geometry import shape

from hydrodb.archive.rows import Rows
from hydrodb.reports.plain import write_csv
from tests.commands import query, rows_of, run_command

IILA = (
    *("iila", "--subzone", "5a7", "--altitude", 3400, "--n", 0.33),
    *("--return-period", 25, "--duration", 240, "--step", 30),
)


def exported_csv(folder, *arguments):
    run_command(*arguments, "--out", folder / "table.csv")
    assert (folder / "table.csv").read_bytes().startswith(b"\xef\xbb\xbf")
    return pd.read_csv(folder / "table.csv", dtype={"station_code": str})


def exported_features(folder, *arguments):
    run_command("export", *arguments, "--out", folder / "map.geojson")
    collection = json.loads((folder / "map.geojson").read_text(encoding="utf-8"))
    assert collection["type"] == "FeatureCollection"
    return {feature["properties"]["station_code"]: feature for feature in collection["features"]}


def test_each_table_is_what_its_command_prints(demo, tmp_path):
    for table, column, options in [
        ("storm", "depth_mm", ("--duration", 180, "--step", 30, "--pattern", "scs_ii")),
        ("idf", "intensity_mm_h", ("--return-period", 75)),
        ("quantiles", "upper_mm", ("--risk", 0.2, "--life", 30)),
        ("maxima", "depth_mm", ("--profile", "moche")),
        ("fits", "scale", ()),
        ("reliability", "bias_pct", ("--return-period", 10)),
    ]:
        found = exported_csv(tmp_path, "export", "Julcan", "--table", table, *options)
        printed = pd.DataFrame(rows_of(table, "Julcan", *options))
        assert sorted(found[column].dropna()) == pytest.approx(sorted(printed[column].dropna()))
        assert set(found.name) == {"Julcán"}
        assert f"n.º {printed.analysis_id[0]} " in found.origin[0]


def test_all_stations_each_carry_their_standing_once(demo, tmp_path):
    found = exported_csv(tmp_path, "export")
    [stored] = query(
        "SELECT count(*) AS blocks, sum(depth_mm) AS mm FROM hyetographs WHERE profile = 'standard'"
    )
    assert (len(found), found.depth_mm.sum()) == pytest.approx((stored["blocks"], stored["mm"]))
    first = found.dropna(subset="credit").set_index("station_code")
    assert list(first.index) == sorted(set(found.station_code))
    assert "ELECTROPERU" in first.credit["EP03"]
    assert "Registro corto" in first.warnings["EP03"]
    assert "Registro corto" not in first.warnings["154101"]


def test_the_map_has_every_analysed_station_with_the_same_fields(demo, tmp_path):
    features = exported_features(tmp_path)
    stations = query(
        "SELECT * FROM stations JOIN analyses USING (station_code) WHERE profile = 'standard'"
    )
    assert len(features) == len(stations)
    assert len({tuple(feature["properties"]) for feature in features.values()}) == 1
    assert {station["latitude"] is None for station in stations} == {True, False}
    for station in stations:
        geometry = features[station["station_code"]]["geometry"]
        place = (shape(geometry).y, shape(geometry).x) if geometry else (None, None)
        assert place == (station["latitude"], station["longitude"])
    for row in rows_of("reliability", "--return-period", 25):
        found = features[row["station_code"]]["properties"]
        assert (found["depth_mm_t25"], found["verdict_t25"]) == (row["observed_mm"], row["verdict"])

    [feature] = exported_features(tmp_path, "Julcan", "--return-period", 2.33).values()
    [row] = rows_of("quantiles", "Julcan", "--return-period", 2.33)
    assert feature["properties"]["depth_mm_t2_33"] == row["depth_mm"]
    assert "SENAMHI" in feature["properties"]["credit"]


def test_a_file_says_when_its_analysis_is_stale_or_superseded(demo, tmp_path):
    def exported(*arguments):
        return exported_csv(tmp_path, "export", *arguments, "--table", "quantiles", "--lang", "en")

    before = exported("EP04")
    assert "refresh" not in before.warnings[0]
    run_command("correct", "pin", "EP04", "--distribution", "gumbel", "--reason", "To compare")
    assert "hydrodb refresh" in exported("EP04").warnings[0]
    run_command("refresh", "EP04")
    past = exported("--analysis", before.analysis_id[0])
    assert past.warnings[0].startswith("This is no longer")
    assert list(past.depth_mm) == list(before.depth_mm) != list(exported("EP04").depth_mm)


def test_a_basins_hydrographs_are_those_of_the_view(demo, tmp_path):
    found = exported_csv(tmp_path, "export", "--basin", "HUAMANZAÑA")
    stored = pd.DataFrame(
        query(
            "SELECT * FROM hydrographs WHERE basin_name = 'Huamanzaña' ORDER BY position, time_min"
        )
    )
    columns = ["flow_id", "return_period_years", "element", "time_min", "flow_m3_s", "rain_mm"]
    pd.testing.assert_frame_equal(found[columns], stored[columns], check_dtype=False)
    assert "Muskingum" in found.warnings[0]


def test_iila_as_csv_names_its_inputs(tmp_path):
    found = exported_csv(tmp_path, *IILA)
    assert list(found.depth_mm) == [row["depth_mm"] for row in rows_of(*IILA)]
    assert "subzone = 5a-7, altitude_m = 3400" in found.origin[0]
    assert "supuesto" in found.warnings[0]


@pytest.mark.parametrize("separator", [",", ";"])
@pytest.mark.parametrize("text", ["=1+1", " =1", "@A1", "-1+A1", "a;=1", 'a;"+1', "a\n=1", "a\t=1"])
def test_no_cell_is_a_formula_whichever_separator_excel_expects(text, separator):
    file = io.StringIO()
    write_csv(Rows(["code", "reason"], [["X", text]]), file)
    cells = [
        c for row in csv.reader(file.getvalue().splitlines(), delimiter=separator) for c in row
    ]
    assert not [cell for cell in cells if cell.strip().startswith(tuple("=+-@"))]


@pytest.mark.parametrize(
    ("arguments", "expected"),
    [
        ("Julcan --out a", "give --to"),
        ("Julcan --to hms --out a.xlsx", "writes a .csv file"),
        ("Julcan --to xlsx --out a.xls", "writes a .xlsx file"),
        ("--out a.xlsx", "name a station"),
        ("--to swmm --out a.dat", "name a station"),
        ("Julcan --out a.dat --return-period 5 --return-period 10", "one return period"),
        ("Julcan --out a.xlsx --table idf", "--table does not apply"),
        ("Julcan --out a.csv --table idf --step 5", "--step does not apply"),
        ("Julcan --out a.csv --table maxima --return-period 5", "--return-period does not"),
        ("--out a.geojson --source iila", "--source does not apply"),
        ("Julcan --out a.csv --version 1", "--version does not apply"),
        ("--basin B --out a.csv --duration 60", "--duration does not apply"),
        ("--basin B --out a.dat", "xlsx or csv"),
        ("Julcan --basin B --out a.csv", "takes no station"),
    ],
)
def test_options_that_would_be_ignored_are_refused(tmp_path, monkeypatch, arguments, expected):
    monkeypatch.chdir(tmp_path)
    said = run_command("export", *arguments.split(), exit_code=2).err
    assert expected in " ".join(said.replace("│", "").split())
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(
    ("owner", "step", "error", "expected"),
    [
        (os, "fsync", OSError(errno.ENOSPC, "No space left on device"), "No space left"),
        # What Windows raises for a file that Excel holds.
        (Path, "replace", PermissionError(errno.EACCES, "Access is denied"), "open in Excel"),
    ],
)
def test_a_failed_write_keeps_the_older_file(tmp_path, monkeypatch, owner, step, error, expected):
    def fail(*_):
        raise error

    out = tmp_path / "storm.xlsx"
    out.write_bytes(b"older")
    with monkeypatch.context() as patch:
        patch.setattr(owner, step, fail)
        assert expected in run_command(*IILA, "--out", out, exit_code=1).err
    assert list(tmp_path.iterdir()) == [out]
    assert out.read_bytes() == b"older"

    run_command(*IILA, "--out", out)
    assert out.read_bytes().startswith(b"PK")


def test_a_missing_folder_is_made_but_a_file_is_no_folder(tmp_path):
    out = tmp_path / "año 2026" / "storm.csv"
    run_command(*IILA, "--out", out)
    assert "was not written" in run_command(*IILA, "--out", out / "storm.csv", exit_code=1).err
    assert list(out.parent.iterdir()) == [out]
