"""Stations: by command, from the files that name them, from catalogues, and linked."""

import json

import pytest

from tests.commands import query, rows_of, run_command
from tests.importing import counts, days_table, depths, everything, station, take, write
from tests.readers.writing import MAP_DAILY, MAP_HOURLY

CATALOGUE = "codigo,codigo anterior,nombre,latitud,longitud,altitud,subzona\n"
PENA_ALTA = "111999,000999,Peña Alta,-11.51,-75.25,3400,123-10\n"


def codes():
    return [row["station_code"] for row in rows_of("station", "list")]


def test_add_set_list_and_show(archive):
    run_command("station", "add", 999, "--name", "Peña Alta", "--altitude", 3400, "--code", 111999)
    run_command("station", "add", "472ce45a", "--kind", "automatic", "--department", "Junín")
    run_command("station", "set", "PENA ALTA", "--subzone", "5A_7", "--n", 0.4)
    run_command("station", "set", "111999", "--clear", "n")
    shown = station("qc00000999")
    assert (shown["station_code"], shown["codes"]) == ("000999", ["000999", "111999"])
    assert (shown["subzone"], shown["subzone_source"], shown["n"]) == ("5a-7", "command", None)
    assert shown["set_by_person"] == ["altitude_m", "name", "subzone"]
    assert [row["station_code"] for row in rows_of("station", "list", "junin")] == ["472CE45A"]
    assert rows_of("station", "list", "--with-data") == []
    assert "Peña Alta" in run_command("station", "show", 999).out


def test_mistakes_are_named_and_change_nothing(archive):
    for code, name in [(1, "San Juan"), (2, "SAN JUAN"), (3, "Julcán")]:
        run_command("station", "add", code, "--name", name)
    before = everything(archive)
    for arguments, exit_code, message in [
        (["add", 1], 1, "exists already"),
        (["add", 4, "--code", 1], 1, "is a code of station 000001"),
        (["add", " "], 2, "cannot be blank"),
        (["set", 1], 2, "say what to change"),
        (["set", 1, "--latitude", 12], 1, "south is negative, so write -12"),
        (["set", 1, "--altitude", 9000], 1, "from -50 to 6800"),
        (["set", 1, "--subzone", "5a-99"], 1, "IILA has no subzone 5a-99"),
        (["set", 1, "--n", 0.4, "--clear", "n"], 2, "contradict"),
        (["show", "san juan"], 1, "000001 (San Juan), conventional, no department; 000002"),
        (["show", "Julkan"], 1, "Did you mean 000003 (Julcán)?"),
    ]:
        assert message in run_command("station", *arguments, exit_code=exit_code).err
    assert everything(archive) == before


def test_a_map_table_creates_its_station_and_the_automatic_twin_is_another(archive, tmp_path):
    take(tmp_path, MAP_DAILY + "2020-01-01,20,5,80,1.5\n")
    hourly = MAP_HOURLY + "2020/01/01,08:00,20,0.2,80\n2020/01/01,09:00,20,0.4,80\n"
    take(tmp_path, hourly.replace("000999", "47A00001"))
    rows = query("SELECT station_code, kind, latitude, altitude_m FROM stations ORDER BY 1")
    assert [tuple(row.values()) for row in rows] == [
        ("000999", "conventional", pytest.approx(-11.51), 3400),
        ("47A00001", "automatic", pytest.approx(-11.51), 3400),
    ]
    assert take(tmp_path, days_table([1.5, 2], "Estación: Pena alta"))["stations"] == "000999"


def test_the_station_option_may_not_contradict_the_file(archive, tmp_path):
    run_command("station", "add", 998)
    for text, option, message in [
        (days_table([1]), ["--station", 998], "the file is of station 000999, not 000998"),
        (days_table([1], ""), ["--station", "Nadie"], "no station has the code or name"),
        (days_table([1], ""), [], "give --station CODE"),
        ("fecha,Uno,Dos\n2020-01-01,1,2\n", ["--station", 998], "holds 2 stations"),
        (CATALOGUE + PENA_ALTA, ["--station", 998], "this is a catalogue"),
    ]:
        assert message in take(tmp_path, text, *option, exit_code=1)["notes"][0]
    assert codes() == ["000998"]


def test_a_name_guessed_from_the_file_gives_way_to_the_option(archive, tmp_path):
    take(tmp_path, days_table([1], ""), "--station", 999, name="borrador.csv")
    assert station()["name"] is None


def test_a_guessed_name_does_not_let_one_gauge_overwrite_another(archive, tmp_path):
    first = take(tmp_path, days_table([1, 2, 3, 4], ""), name="final.csv")
    assert "Created station FINAL (final) from a name guessed" in first["notes"][0]
    assert counts(take(tmp_path, days_table([1, 2, 3, 5], ""), name="final.csv")) == (0, 3, 1, 0)
    other = days_table([9, 8, 7, 6], "")
    assert "only a guess" in take(tmp_path, other, name="final.csv", exit_code=1)["notes"][0]
    assert depths("FINAL") == [1, 2, 3, 5]
    assert take(tmp_path, other, "--station", "FINAL", name="final.csv")["revised"] == 4


def test_a_catalogue_fills_empty_fields_and_joins_old_and_new_codes(archive, tmp_path):
    take(tmp_path, days_table([1]))
    report = take(tmp_path, CATALOGUE + PENA_ALTA + "111998,,Dos,-12,-75,10,\n", name="red.csv")
    assert counts(report) == (1, 0, 1, 0)
    shown = station("111999")
    assert (shown["station_code"], shown["name"]) == ("000999", "Peña Alta")
    assert (shown["subzone"], shown["subzone_source"]) == ("123-10", "catalogue red.csv")
    take(tmp_path, days_table([1, 2], "Código: 111999"))
    assert depths() == [1, 2]


def test_a_catalogue_reports_what_a_person_set_and_leaves_it(archive, tmp_path):
    path = write(tmp_path / "red.csv", CATALOGUE + PENA_ALTA)
    run_command("import", path)
    run_command("station", "set", 999, "--altitude", 3405, "--subzone", "123-11")
    before = everything(archive)
    told = run_command("import", path).err
    assert "altitude_m 3405, set by a person (the file has 3400)" in told
    assert "subzone 123-11, set by a person (the file has 123-10)" in told
    assert everything(archive) == before


def test_a_position_that_disagrees_is_reported_and_rounding_is_not(archive, tmp_path):
    take(tmp_path, CATALOGUE + PENA_ALTA)
    report = take(tmp_path, CATALOGUE + "111999,,PENAALTA,-11.6,-75.251,3402,\n")
    assert report["notes"] == [
        "Station 111999 (Peña Alta) keeps its latitude -11.51 (the file has -11.6)."
    ]
    report = take(tmp_path, CATALOGUE + ",,Peña Alta,-14,-72,3000,\n")
    assert "has the same name, but is over 10 km" in report["notes"][0]
    assert codes() == ["111999", "PENA-ALTA"]


def test_a_catalogues_errors_do_not_join_two_gauges(archive, tmp_path):
    take(tmp_path, CATALOGUE + PENA_ALTA)
    rows = "111998,000999,Lejos,-5,-80,10,\n111997,,Mar,-12,-95,0,\n111996,,Bien,-12,-75,9,5a-99\n"
    report = take(tmp_path, CATALOGUE + rows)
    assert counts(report) == (2, 0, 0, 1)
    notes = " ".join(report["notes"])
    assert "111998 Lejos is not given code 000999" in notes
    assert "line 3: latitude -12 and longitude -95 lie outside Peru" in notes
    assert "IILA has no subzone 5a-99" in notes
    assert station("000999")["station_code"] == "111999"


def test_a_catalogue_points_out_stations_that_may_be_one(archive, tmp_path):
    take(tmp_path, days_table([1], "Estación: Peña Alta"))
    assert "station link 111999 PENA-ALTA" in take(tmp_path, CATALOGUE + PENA_ALTA)["notes"][0]
    for code in (1, 2):
        run_command("station", "add", code)
    report = take(tmp_path, CATALOGUE + "000001,000002,Dos,-12,-75,9,\n")
    assert "station link 000001 000002" in report["notes"][0]


def test_linking_loses_nothing(archive, tmp_path):
    take(tmp_path, days_table([1, 2, 3]))
    take(tmp_path, days_table(["S/D", 2, 30, *[4] * 7], "Código: 111999"))
    run_command("station", "set", 999, "--altitude", 3400)
    run_command("station", "set", 111999, "--altitude", 3000, "--subzone", "5a-7")
    run_command("correct", "exclude", 111999, "--date", "2020-01-03", "--reason", "A typo")
    before = everything(archive)
    dry = run_command("station", "link", 999, 111999, "--dry-run").err
    assert everything(archive) == before

    told = run_command("station", "link", 999, 111999).err
    for message in ("keeps its altitude_m 3400", "They differ in 1 of the 2 readings"):
        assert message in told
        assert message in dry
    assert codes() == ["000999"]
    assert depths() == [1, 2, 30, *[4] * 7]
    shown = station(111999)
    assert (shown["altitude_m"], shown["subzone"], shown["subzone_source"]) == (
        *(3400, "5a-7", "command"),
    )
    assert query("SELECT total_mm FROM monthly_rain") == [{"total_mm": 61}]
    assert [(f["kind"], f["status"]) for f in rows_of("flags", 999)] == [("stuck", "proposed")]
    decisions = query("SELECT station_code, status FROM corrections ORDER BY decision_id")
    assert decisions == [{"station_code": "000999", "status": s} for s in ("proposed", "accepted")]
    run_command("imports", "retract", 2, "--reason", "Not this gauge after all")
    assert depths() == [1, 2, 3]


def test_two_gauges_are_not_linked(archive, tmp_path):
    take(tmp_path, "fecha,000001,000002\n2020-01-01,1,2\n")
    run_command("station", "add", 3, "--kind", "automatic")
    for other, message in [(1, "both are"), (2, "side by side"), (3, "they are two stations")]:
        assert message in run_command("station", "link", 1, other, exit_code=1).err


@pytest.mark.parametrize(
    ("factor", "latitude", "doubt"),
    [(1, -9, "over 10 km apart"), (2, -8, "differ in 25 of the 25 readings with rain")],
)
def test_what_looks_like_two_gauges_is_linked_only_by_force(
    archive, tmp_path, factor, latitude, doubt
):
    rain_mm = [*range(1, 26), *[0] * 60]  # the dry days agree, and prove nothing
    take(tmp_path, days_table(rain_mm))
    take(tmp_path, days_table([factor * mm for mm in rain_mm], "Código: 111999"))
    run_command("station", "set", 999, "--latitude", -8, "--longitude", -78)
    run_command("station", "set", 111999, "--latitude", latitude, "--longitude", -78)
    before = everything(archive)
    assert doubt in run_command("station", "link", 999, 111999, exit_code=1).err
    assert everything(archive) == before
    run_command("station", "link", 999, 111999, "--force")
    assert codes() == ["000999"]


def squares(path, **wests):
    features = [
        {
            "type": "Feature",
            "properties": {"subzona": subzone.removeprefix("z")},
            "geometry": {
                "type": "Polygon",
                "coordinates": [[[w, -12], [w + 2, -12], [w + 2, -10], [w, -10], [w, -12]]],
            },
        }
        for subzone, w in wests.items()
    ]
    return write(path, json.dumps({"type": "FeatureCollection", "features": features}))


def test_subzones_from_polygons(archive, tmp_path):
    rows = "1,,A,-11,-77.5,3000,\n2,,B,-11,-76.5,3000,\n3,,C,-5,-80,10,\n4,,D,,,10,\n"
    take(tmp_path, CATALOGUE + rows + "5,,E,-11,-75.5,3000,123-1\n", name="red.csv")
    layer = squares(tmp_path / "mapa.geojson", z5a7=-78, z123_10=-77)
    before = everything(archive)
    dry = rows_of("subzones", "assign", layer, "--dry-run")
    assert everything(archive) == before
    assert rows_of("subzones", "assign", layer) == dry
    outcomes = [row["outcome"] for row in dry]
    assert outcomes == ["assigned", "overlap", "outside", "no coordinates", "kept"]
    assigned = "SELECT subzone, subzone_source FROM stations WHERE subzone > '' ORDER BY name"
    assert [tuple(row.values()) for row in query(assigned)] == [
        ("5a-7", "polygons mapa.geojson"),
        ("123-1", "catalogue red.csv"),
    ]
    run_command("subzones", "assign", layer, "--overwrite")
    used = {z["subzone"]: z["stations"] for z in rows_of("subzones", "list") if z["stations"]}
    assert used == {"5a-7": 1, "123-10": 1}

    for path, message in [
        (squares(tmp_path / "mal.geojson", z5a99=-78), "mal.geojson: IILA has no subzone 5a-99"),
        (tmp_path / "absent.kml", "absent.kml: "),
    ]:
        assert message in run_command("subzones", "assign", path, exit_code=1).err
