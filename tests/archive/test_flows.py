"""Design flows from the basin file to the views, and their renewal."""

import json
from concurrent.futures import ThreadPoolExecutor

import pytest
from sqlalchemy import text
from sqlalchemy.exc import IntegrityError

from hydrodb.archive.flows import renew_flows, renewal, store_basin
from hydrodb.archive.flows.basin_files import BasinFile
from hydrodb.archive.flows.storing import stored_flows
from hydrodb.archive.flows.verification import flow_problems
from hydrodb.db.tables.flows import FLOW_PRODUCTS
from tests.commands import query, rows_of, run_command
from tests.paths import DATA

CHAIN = json.loads((DATA / "004-huamanzana/examples/whole_chain.json").read_text(encoding="utf-8"))
PEAKS = CHAIN["recomputed_outlet_peak_m3s"]["own_s_for_cerro_blanco"]
STATION = 'source = "station"\nstation_code = "julcan"'
POINT = 'source = "point"\nlatitude = -12.1\nlongitude = -75.3\naltitude_m = 3400'
DEPTHS = 'source = "depths"\ndaily_mm = { 30 = 50 }'
GAUGE = '[flow_gauge]\nstation_code = "HZ02"'


@pytest.fixture
def basin(tmp_path):
    """Writes a basin whose peak in m³/s is half the intensity of an hour's rain in mm/h."""

    def write(name, rain, more="", periods=(30,)):
        path = tmp_path / f"basin{len(list(tmp_path.iterdir()))}.toml"
        path.write_text(
            f'name = "{name}"\nmethod = "rational"\nreturn_periods_years = {list(periods)}\n'
            f'[rain]\n{rain}\n[[subbasins]]\nname = "Upper"\n'
            "covers = [{ area_km2 = 2.4, runoff_coefficient = 0.75 }]\n"
            f'flow_paths = [{{ method = "given", time_min = 60 }}]\n{more}\n',
            encoding="utf-8",
        )
        return path

    return write


def versions(name):
    return [row["causes"] for row in rows_of("basin", "versions", name)]


def column(rows, name):
    return [row[name] for row in rows]


def correct(*arguments):
    run_command("correct", *arguments, "--reason", "A test")


def test_the_examples_need_no_database_and_give_the_studys_peaks(tmp_path, monkeypatch):
    monkeypatch.setenv("HYDRODB_URL", "no database")
    run_command("basin", "examples", "--out", tmp_path / "cuencas")
    example = tmp_path / "cuencas" / "huamanzana.toml"
    rows = rows_of("flow", example, "--dry-run")
    assert column(rows, "peak_m3_s") == pytest.approx(PEAKS, rel=0.0005)
    assert column(rows, "gauge_m3_s") == pytest.approx(CHAIN["recomputed_gauge_lp3_m3s"])

    example.write_text("# mine", encoding="utf-8")
    run_command("basin", "examples", "--out", example.parent, exit_code=1)
    assert example.read_text(encoding="utf-8") == "# mine"


def test_the_demo_stores_what_a_dry_run_shows(demo, tmp_path):
    run_command("basin", "examples", "--out", tmp_path)
    example = tmp_path / "huamanzana.toml"
    for part in ("elements", "working", "hydrographs", "rain", "comparison", "gauge-fits"):
        tried = rows_of("flow", example, "--dry-run", "--show", part)
        assert rows_of("basin", "show", "HUAMANZANA", "--show", part) == tried
    assert column(rows_of("flow", example), "peak_m3_s") == pytest.approx(PEAKS, rel=0.0005)
    assert [(b["basin_name"], b["version"], b["area_km2"]) for b in rows_of("basin", "list")] == [
        ("Huamanzaña", 1, pytest.approx(193.87 + 317.05)),
        ("Urban example", 1, pytest.approx(0.18)),
    ]

    printed = rows_of("flow", example, "--show", "hydrographs")
    assert printed == query(
        f"SELECT {', '.join(printed[0])} FROM hydrographs WHERE basin_name = 'Huamanzaña'"
        " ORDER BY position, time_min"
    )
    wettest = max((row for row in printed if row["rain_mm"]), key=lambda row: row["rain_mm"])
    assert wettest["time_min"] == 8 * 60  # the end of the eighth of the study's hourly blocks
    [note] = query("SELECT details FROM flow_notes WHERE code = 'routing_unstable'")
    assert note["details"]["element"] == "Confluence to gauge"
    for row in query(
        "SELECT * FROM design_flows WHERE basin_name = 'Urban example' AND kind = 'subbasin'"
    ):
        assert row["volume_m3"] == pytest.approx(1000 * row["effective_rain_mm"] * row["area_km2"])


def test_a_second_demo_leaves_the_users_version_of_an_example(demo, basin):
    run_command("flow", basin("urban EXAMPLE", DEPTHS))
    run_command("demo", "--no-report")
    assert versions("Urban example") == [["first"], ["basin"]]


def test_a_stations_flows_follow_its_analysis(demo, basin, tmp_path):
    def expected_m3_s():
        [cell] = rows_of("idf", "154101", "--return-period", 30, "--duration", 60)
        return cell["analysis_id"], pytest.approx(cell["intensity_mm_h"] / 2)

    def stored():
        [row] = query(
            "SELECT analysis_id, peak_m3_s FROM design_flows JOIN flow_rain r USING (flow_id)"
            " WHERE r.basin_name = 'Río' AND kind = 'outlet'"
        )
        return row["analysis_id"], row["peak_m3_s"]

    path = basin("Río", STATION)
    warnings = run_command("flow", path).err
    assert "rain of 154101: The annual maxima break" in warnings
    assert "twice the record" not in warnings
    first = stored()
    assert first == expected_m3_s()
    assert "Nothing differs" in run_command("flow", basin("Río", STATION, "# a comment")).err

    correct("drop-years", "154101", "--from", 1995, "--to", 2005)
    assert "run `hydrodb refresh`" in run_command("basin", "show", "rio").err
    assert "Río has new flows: version 2" in run_command("refresh", "154101").err
    assert stored() == expected_m3_s()
    assert stored()[1] < first[1]
    assert versions("rio") == [["first"], ["rain"]]
    assert column(rows_of("basin", "show", "rio", "--version", 1), "peak_m3_s") == [first[1]]
    assert "2 of 2 versions" in run_command("verify", "154101", "--profile", "standard").err

    run_command("basin", "file", "rio", "--out", tmp_path / "back.toml")
    assert (tmp_path / "back.toml").read_bytes() == path.read_bytes()
    run_command("basin", "file", "rio", "--out", path, exit_code=1)


def test_a_points_flows_follow_the_gauges_of_its_pool_and_no_others(demo, basin):
    site = "site", "--latitude", -12.1, "--longitude", -75.3, "--altitude", 3400
    [cell] = rows_of(*site, "--return-period", 30, "--show", "idf", "--duration", 60)
    path = basin("Point", POINT)
    assert column(rows_of("flow", path), "peak_m3_s") == [pytest.approx(cell["intensity_mm_h"] / 2)]
    fed = column(rows_of("flow", path, "--show", "rain"), "analysis_id")
    assert fed == column(rows_of(*site, "--show", "gauges"), "analysis_id")

    # Astobamba is within 150 km, but too high to be comparable.
    correct("drop-years", "EP03", "--year", 1970)
    assert "1 new" in run_command("refresh", "EP03").err
    assert versions("Point") == [["first"]]
    run_command("station", "set", "CH10", "--latitude", -12.09)
    assert [outcome.name for outcome in renew_flows(demo) if outcome.is_new] == ["Point"]
    assert "2 of 2 versions" in run_command("verify", "CH10").err


def test_an_archived_flow_gauge_takes_decisions(demo, basin):
    path = basin("Gauged", DEPTHS, GAUGE, CHAIN["return_periods_yr"])
    depths = ", ".join(f"{period} = 50" for period in CHAIN["return_periods_yr"])
    path.write_text(path.read_text().replace("30 = 50", depths))
    assert column(rows_of("flow", path, "--show", "comparison"), "years") == [21] * 6

    correct("drop-years", "HZ02", "--year", 2018)  # as the study does
    renew_flows(demo)
    quantiles = column(rows_of("basin", "show", "gauged"), "gauge_m3_s")
    assert quantiles == pytest.approx(CHAIN["recomputed_gauge_lp3_m3s"])

    correct("replace", "HZ02", "--date", "1999-02", "--value", 5.5)
    correct("exclude", "HZ02", "--date", "1998-02")
    correct("pin", "HZ02", "--distribution", "gumbel")
    renew_flows(demo)
    assert "do not apply to flows" in run_command("basin", "show", "gauged").err
    peaks = {
        row["year"]: (row["peak_m3_s"], row["reason"])
        for row in rows_of("basin", "show", "gauged", "--show", "gauge-peaks")
    }
    assert peaks[1998] == (80, "readings excluded by a decision")
    assert peaks[1999] == (6.9, None)
    assert peaks[2018] == (2, "dropped by a decision")
    assert versions("gauged") == [["first"], ["flow_gauge"], ["flow_gauge"]]
    with demo.connect() as connection:
        stored = stored_flows(connection, "gauged", current=False)
        assert [flow_problems(connection, version) for version in stored] == [[], [], []]


def test_verify_covers_flows_that_no_analysis_fed(archive, basin):
    for depth_mm in ("50", "60"):
        run_command("flow", basin("Given", DEPTHS.replace("50", depth_mm)))
    assert "2 of 2 versions" in run_command("verify").err
    assert "1 of 1 versions" in run_command("verify", "--current").err


def test_a_renewal_with_nothing_changed_loads_no_rain(demo, basin, monkeypatch):
    for name, rain in (("A", STATION), ("B", POINT)):
        run_command("flow", basin(name, rain, GAUGE))
    monkeypatch.delattr(renewal, "load_inputs")
    assert [(o.is_new, o.error) for o in renew_flows(demo)] == [(False, None)] * 4


def test_a_failing_basin_keeps_its_version_and_stops_no_other(demo, basin):
    run_command("flow", basin("A", STATION))
    run_command("flow", basin("B", POINT))
    correct("drop-years", "154101", "--from", 1968)
    run_command("station", "set", "CH10", "--latitude", -12.09)
    failure = run_command("refresh", "154101", "--profile", "standard", exit_code=1).err
    assert "basin A keeps version 1: rain: station 154101 has no IDF curve" in failure
    assert (len(versions("A")), len(versions("B"))) == (1, 2)
    assert "out of date" in run_command("basin", "show", "A").err

    run_command("basin", "retire", "a")
    assert "A" not in [outcome.name for outcome in renew_flows(demo)]
    assert "retired" in run_command("basin", "show", "A").err
    run_command("basin", "resume", "a")
    correct("keep-years", "154101", "--from", 1980)
    run_command("refresh", "154101", "--profile", "standard")
    assert query("SELECT version, renewal_error FROM basins WHERE basin_name = 'A'") == [
        {"version": 2, "renewal_error": None}
    ]


def test_several_at_once_make_one_version(demo, basin):
    file = BasinFile.read(basin("A", POINT))
    with ThreadPoolExecutor() as pool:
        assert sum(o.is_new for o in pool.map(store_basin, [demo] * 3, [file] * 3)) == 1
        run_command("station", "set", "CH10", "--latitude", -12.09)
        outcomes = [o for renewed in pool.map(renew_flows, [demo] * 3) for o in renewed]
    assert [(o.name, o.version) for o in outcomes if o.is_new or o.error] == [("A", 2)]


def test_versions_are_permanent_and_verify_sees_tampering(demo, basin):
    run_command("flow", basin("A", STATION))
    late = "INSERT INTO archive.flow_notes VALUES (1, 99, 'late', 'Added afterwards', '{}')"
    for statement in (late, *(f"DELETE FROM archive.{t}" for t in ("flows", *FLOW_PRODUCTS))):
        with pytest.raises(IntegrityError, match=r"permanent|finished"), demo.begin() as connection:
            connection.execute(text(statement))
    with demo.begin() as connection:
        connection.execute(text("ALTER TABLE archive.flow_elements DISABLE TRIGGER permanent"))
        connection.execute(text("UPDATE archive.flow_elements SET flow_m3_s[2] = 1"))
    failure = run_command("verify", "154101", "--profile", "standard", exit_code=1).err
    assert "basin A, version 1: flow_elements[1].flow_m3_s[2] is stored as 1.0" in failure


def test_mistakes_name_their_field_and_store_nothing(demo, basin, tmp_path):
    for path, expected in [
        (basin("A", POINT.replace("-12.1", "12.1")), "rain: latitude 12.1 is outside Peru"),
        (basin("A", f"{POINT}\nmax_distance_km = 5"), "within 5 km"),
        (basin("A", DEPTHS, f"[subbasins.rain]\n{STATION}\nprofile = 'mtc'"), "subbasins[1].rain:"),
        (basin("A", STATION.replace("julcan", "julkan")), "Did you mean 154101"),
        (basin("A", DEPTHS, GAUGE.replace("HZ02", "HZ01")), "flow_gauge: station HZ01"),
        (basin("A", DEPTHS, "areal_reduction = 2"), "subbasins[1].areal_reduction"),
        (basin("A\\u0000", DEPTHS), "name: should be one line of text"),
        (tmp_path, "is not a file"),
    ]:
        assert expected in run_command("flow", path, exit_code=1).err
    run_command("flow", basin("A", STATION), "--dry-run")
    assert "no basin is called 'A'" in run_command("basin", "show", "A", exit_code=1).err
    absent = run_command("basin", "show", "urban example", "--version", 2, exit_code=1)
    assert "its last is 1" in absent.err
