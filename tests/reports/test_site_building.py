"""Which pages are written, and what becomes of the folder."""

import re

import pytest

from hydrodb.db.connection import new_engine, plain_url
from hydrodb.errors import HydroError
from hydrodb.reports.site import build_site, building
from hydrodb.vocabulary import peru_now
from tests.commands import run_command
from tests.gauges import daily_rain, gumbel_maxima, import_daily, write_profile
from tests.reports.pages import Page, broken_links, read_site

A, B, INDEX = "900001.html", "900002.html", "index.html"


@pytest.fixture(scope="module")
def template(cluster, schema_template, tmp_path_factory):
    folder = tmp_path_factory.mktemp("two")
    with cluster.database(schema_template) as url:
        with pytest.MonkeyPatch.context() as patch:
            patch.setenv("HYDRODB_URL", plain_url(url))
            patch.setenv("HYDRODB_HOME", str(folder))
            for seed in (1, 2):
                rain_mm = daily_rain(gumbel_maxima(years=11, seed=seed), seed)
                import_daily(folder, f"90000{seed}", rain_mm)
            run_command("refresh")
        yield url


@pytest.fixture
def engine(cluster, template, monkeypatch):
    with cluster.database(template) as url:
        monkeypatch.setenv("HYDRODB_URL", plain_url(url))
        yield new_engine(url)


@pytest.fixture
def out(tmp_path):
    return tmp_path / "año 2026" / "informe"


def names(paths):
    return [path.name for path in paths]


def test_only_changed_pages_are_rebuilt(engine, out, tmp_path):
    assert names(build_site(engine, out).written) == [A, B, INDEX]
    import_daily(tmp_path, "900001", {peru_now().date(): 3.2})
    again = build_site(engine, out)
    assert (again.written, names(again.unchanged)) == ([], [A, B, INDEX])

    run_command("station", "set", "900002", "--name", "Otuzco")
    assert names(build_site(engine, out).written) == [B, INDEX]
    (out / "stations" / A).unlink()
    assert names(build_site(engine, out).written) == [A]
    assert names(build_site(engine, out, lang="en").written) == [A, B, INDEX]


def test_a_change_of_design_rebuilds_every_page(engine, out, monkeypatch):
    build_site(engine, out)
    monkeypatch.setattr(building, "design_digest", lambda: "a later release")
    assert names(build_site(engine, out).written) == [A, B, INDEX]


def test_a_page_says_when_its_analysis_is_out_of_date(engine, out):
    run_command("correct", "exclude", "900001", "--date", "1975-02-14", "--reason", "typo")
    build_site(engine, out, lang="en")
    page = Page(out / "stations" / A)
    assert "have changed since this analysis" in page.text
    assert "accepted, not yet applied" in page.column("decisions", "Status")
    assert Page(out / INDEX).column("gauges", "Station") == ["900001 †", "900002"]

    run_command("refresh")
    assert names(build_site(engine, out, lang="en").written) == [A, INDEX]
    page = Page(out / "stations" / A)
    assert "have changed since" not in page.text
    assert "accepted" in page.column("decisions", "Status")


def test_one_station_joins_those_already_there(engine, out):
    printed = run_command("report", "900002", "--out", out).out
    assert printed.strip() == str(out.resolve() / "stations" / B)
    assert Page(out / INDEX).column("gauges", "Código") == ["900002"]
    assert broken_links(read_site(out)) == []
    run_command("report", "900002", "--out", out, "--lang", "en")

    run_command("report", "900001", "--out", out, "--lang", "en")
    assert Page(out / INDEX).column("gauges", "Code") == ["900001", "900002"]
    before = (out / INDEX).read_bytes()
    assert "another language" in run_command("report", "900001", "--out", out, exit_code=1).err
    assert (out / INDEX).read_bytes() == before


def test_only_the_sites_own_files_are_replaced_or_removed(engine, out):
    (out / "stations").mkdir(parents=True)
    theirs = {out / "stations" / A: b"\xff my notes", out / "budget.xlsx": b"PK"}
    for path, content in theirs.items():
        path.write_bytes(content)
    report = build_site(engine, out)
    assert names(report.written) == [B, INDEX]
    assert ["was not written by hydrodb" in failure for failure in report.failed] == [True]

    copy = out / "stations" / "900002 - copia.html"
    theirs[copy] = (out / "stations" / B).read_bytes()
    copy.write_bytes(theirs[copy])
    run_command("refresh", "900001", "--profile", "mtc")
    written = build_site(engine, out, profile="mtc").written
    assert B not in names(written)
    assert {path for path in out.rglob("*") if path.is_file()} == {*theirs, *written}
    assert {path: path.read_bytes() for path in theirs} == theirs


def test_a_station_that_fails_stops_no_other_and_is_tried_again(engine, out, monkeypatch):
    def breaking(connection, words, gauge):
        if gauge.path.endswith(A):
            connection.exec_driver_sql("SELECT 1 / 0")
        return render(connection, words, gauge)

    render = building.station_page
    with monkeypatch.context() as patch:
        patch.setattr(building, "station_page", breaking)
        outcome = run_command("report", "--out", out, exit_code=1)
    assert "2 written, 0 unchanged, 1 failed" in outcome.err
    assert "station 900001, profile standard: database: division by zero" in outcome.err
    assert "No se pudo generar" in Page(out / "stations" / A).text
    assert broken_links(read_site(out)) == []
    assert names(build_site(engine, out).written) == [A]


def test_all_pages_come_from_one_snapshot(engine, out):
    def rename(done, total):
        run_command("station", "set", "900002", "--name", f"Renamed {done}")

    build_site(engine, out, progress=rename)
    assert [page.path for page in read_site(out).values() if "Renamed" in page.text] == []


def test_unusual_options_and_a_water_year(engine, out, tmp_path):
    options = (
        "year_start_month = 9\nmin_years = 5\nreturn_periods_years = [7.5]\n"
        'disaggregation = "table"\n'
        "ratios = { 60 = 0.3 }\nstorm_duration_min = 90\nstorm_step_min = 90\n"
        "drift_return_periods_years = []"
    )
    write_profile(tmp_path / "home", "odd", options)
    run_command("station", "set", "900001", "--subzone", "123-10", "--altitude", 3000)
    run_command("refresh", "900001", "--profile", "odd")
    assert build_site(engine, out, ["900001"], "en", "odd").failed == []
    page = Page(out / "stations" / A)
    assert page.column("design", "T (years)") == ["7.5"]
    # The record starts in January 1971, which is the fifth month of the year 1970.
    first = page.tables["coverage"][0]
    assert list(first.items())[:2] == [("Years", "1970"), ("Sep", "–")]
    assert (first["Dec"], first["Jan"]) == ("–", "100")


def test_mistakes_are_refused_before_anything_is_written(engine, out):
    for arguments, cause in (
        (["Nowhere"], "no station has the code or name"),
        ([""], "no station has the code or name"),
        (["--profile", "nope"], "there is no profile 'nope'"),
        (["--profile", "mtc"], "run `hydrodb refresh --profile mtc`"),
    ):
        assert cause in run_command("report", *arguments, "--out", out, exit_code=1).err
    run_command("report", "--out", out, "--lang", "fr", exit_code=2)
    assert not out.exists()

    out.mkdir(parents=True)
    (out / INDEX).write_text("Our home page")
    assert "not written by hydrodb" in run_command("report", "--out", out, exit_code=1).err
    assert "is a file" in run_command("report", "--out", out / INDEX, exit_code=1).err
    assert names(out.iterdir()) == [INDEX]


def test_an_unknown_station_among_several_stops_no_other(engine, out):
    report = build_site(engine, out, ["Nowhere", "900002"])
    assert (names(report.written), len(report.failed)) == ([B, INDEX], 1)


def test_an_empty_archive_has_an_index_that_says_so(archive, out):
    run_command("report", "--out", out)
    assert "Aún no hay estaciones analizadas" in Page(out / INDEX).text


def test_an_empty_archive_does_not_wipe_a_site(archive, engine, out):
    build_site(engine, out)
    with pytest.raises(HydroError, match="is left as it is"):
        build_site(archive, out)
    assert len(read_site(out)) == 3


def test_a_recording_gauge_with_no_daily_maxima_shows_its_durations(archive, out, tmp_path):
    lines = [
        f"R1,{year},{hours},sliding,{depth_mm * hours**0.3:.1f}\n"
        for year, depth_mm in gumbel_maxima(years=12).items()
        for hours in (1, 6)
    ]
    (tmp_path / "maxima.csv").write_text("code,year,duration_h,window,depth_mm\n" + "".join(lines))
    run_command("import", tmp_path / "maxima.csv")
    run_command("refresh")
    run_command("approve", "R1", "--reason", "Checked <twice>", "--author", "Ana")
    run_command("report", "--out", out, "--lang", "en")
    page = Page(out / "stations" / "R1.html")
    assert "but no daily design depth" in page.text
    assert "Maximum rain in 360 min" in page.text
    assert "design" not in page.tables
    assert {"duration_maxima", "quantiles", "idf"} <= page.tables.keys()
    assert re.search("Approved by Ana on .*: Checked <twice>", page.text)
