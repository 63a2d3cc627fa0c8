"""What the pages show, on the demo's archive with an awkward gauge and basin added."""

import re
import shutil
from types import SimpleNamespace

import numpy as np
import pytest
from scipy import stats
from sqlalchemy import text

from hydrodb.db.connection import new_engine, plain_url
from tests.commands import run_command
from tests.gauges import daily_rain, gumbel_maxima, import_daily
from tests.reports.pages import HOSTILE, Page, broken_links, read_site

SECTIONS = (
    *("conclusion", "coverage", "maxima", "consistency", "probability", "fits", "idf", "storms"),
    *("bias", "warnings", "provenance"),
)
BASIN = f"""
name = '''{HOSTILE}'''
method = "hydrograph"
return_periods_years = [10, 50]
rain = {{ source = "station", station_code = "154101" }}
storm = {{ duration_min = 360, step_min = 2 }}

[[subbasins]]
name = '''{HOSTILE}'''
covers = [{{ area_km2 = 30, curve_number = 88 }}]
flow_paths = [{{ method = "kirpich", length_m = 9000, slope_pct = 2 }}]
"""


@pytest.fixture(scope="module")
def site(cluster, demo_template, tmp_path_factory):
    folder = tmp_path_factory.mktemp("site")
    with cluster.database(demo_template) as url, pytest.MonkeyPatch.context() as patch:
        patch.setenv("HYDRODB_URL", plain_url(url))
        patch.setenv("HYDRODB_HOME", str(folder / "home"))
        rain_mm = daily_rain(gumbel_maxima(years=12))
        gap = [day for day in rain_mm if (day.year, day.month) == (1972, 7) and day.day > 15]
        rain_mm = {day: mm for day, mm in rain_mm.items() if day not in gap}
        place = "--latitude", -9, "--longitude", -77, "--altitude", 3000, "--subzone", "5a7"
        import_daily(folder, "900001", rain_mm, "--name", HOSTILE, "--operator", HOSTILE, *place)
        signed = "--reason", HOSTILE, "--author", HOSTILE
        run_command("correct", "exclude", "900001", "--date", "1975-02-14", *signed)
        run_command("refresh", "900001")
        (folder / "basin.toml").write_text(BASIN, encoding="utf-8")
        run_command("flow", folder / "basin.toml")
        demo = run_command("demo")
        for code in ("154101", "EP03", "CH01", "900001"):
            run_command("report", code, "--lang", "en", "--out", folder / "en")
        with new_engine(url).connect() as connection:
            yield SimpleNamespace(
                es=folder / "home" / "site",
                en=folder / "en",
                pages=read_site(folder / "home" / "site"),
                demo=demo,
                rows=lambda query: connection.execute(text(query)).all(),
            )


def station(folder, code):
    return Page(folder / "stations" / f"{code}.html")


def basin(folder, start):
    [path] = folder.glob(f"basins/{start}*.html")
    return Page(path)


def assert_shows(page, table, heading, values):
    """Each cell is its value, rounded to the digits shown."""
    cells = [cell.rstrip("*") for cell in page.column(table, heading)]
    assert len(cells) == len(values) > 0
    for cell, value in zip(cells, values, strict=True):
        if value is None:
            assert cell == "–"
        else:
            half_digit = 0.5 * 10 ** -len(cell.partition(".")[2])
            assert float(cell) == pytest.approx(value, abs=half_digit + 1e-9)


def test_the_demo_ends_by_naming_its_report(site):
    assert site.demo.err.splitlines()[-1].strip() == str(site.es.resolve() / "index.html")


def test_there_is_a_page_for_each_analysis_and_basin_and_no_broken_link(site):
    [(analyses, basins)] = site.rows(
        "SELECT count(*), (SELECT count(*) FROM hydro.basins) FROM hydro.analyses WHERE is_current"
    )
    assert len(site.pages) == 1 + analyses + basins
    assert broken_links(site.pages) == broken_links(read_site(site.en)) == []
    linked = {(site.es / link).resolve() for link in Page(site.es / "index.html").links}
    assert site.pages.keys() - linked == {(site.es / "index.html").resolve()}


def test_every_station_page_has_every_section_in_order(site):
    for path, page in site.pages.items():
        if path.parent.name == "stations":
            assert tuple(id_ for id_ in page.ids if not id_.startswith("mark-")) == SECTIONS


@pytest.mark.parametrize(
    ("table", "heading", "column", "view"),
    [
        ("design", "Daily depth (mm)", "depth_mm", "quantiles WHERE selected"),
        ("design", "Lower limit (mm)", "lower_mm", "quantiles WHERE selected"),
        ("design", "Upper limit (mm)", "upper_mm", "quantiles WHERE selected"),
        ("design", "IILA (mm)", "iila_mm", "reliability WHERE true"),
        ("quantiles", "Depth (mm)", "depth_mm", "quantiles WHERE selected"),
        ("bias", "Bias (%)", "bias_pct", "reliability WHERE true"),
        ("exceedances", "Exceedances", "exceeded", "reliability WHERE true"),
        ("exceedances", "Expected since 1983", "expected_since_1983", "reliability WHERE true"),
        ("storm_summary", "Agreement (%)", "agreement_pct", "reliability WHERE true"),
    ],
)
def test_figures_by_return_period_are_those_of_the_views(site, table, heading, column, view):
    rows = site.rows(
        f"SELECT {column} FROM hydro.{view} AND station_code = '154101' AND profile = 'standard'"
        " ORDER BY return_period_years"
    )
    assert_shows(station(site.en, "154101"), table, heading, [value for (value,) in rows])


@pytest.mark.parametrize(
    ("code", "table", "heading", "column", "view", "condition", "order"),
    [
        ("900001", "maxima", "Maximum (mm)", "depth_mm", "annual_maxima", "true", "year"),
        ("900001", "maxima", "Original (mm)", "raw_depth_mm", "annual_maxima", "true", "year"),
        ("154101", "sample", "Maximum (mm)", "depth_mm", "annual_maxima", "used", "1 DESC"),
        ("154101", "double_mass", "Running sum (mm)", "cumulative_mm", "double_mass", "true", "1"),
        ("154101", "fits", "Δ", "delta", "fits", "failure IS NULL", "selected DESC, 1"),
        ("154101", "idf", "T = 50", "intensity_mm_h", "idf", "T = 50", "duration_min"),
        (
            "154101",
            "storm_iila",
            "T = 5",
            "depth_mm",
            "hyetographs",
            "T = 5 AND source = 'iila'",
            "start_min",
        ),
        (
            "EP03",
            "storm_observed",
            "T = 5",
            "depth_mm",
            "hyetographs",
            "T = 5 AND source = 'observed'",
            "start_min",
        ),
        (
            "154101",
            "drift",
            "Bias (%)",
            "bias_pct",
            "drift",
            "T = 25 AND window_kind = 'record'",
            "last_year",
        ),
        (
            "EP03",
            "duration_bias",
            "T = 10",
            "bias_pct",
            "duration_reliability",
            "T = 10",
            "duration_min",
        ),
    ],
)
def test_other_figures_are_those_of_the_views(
    site, code, table, heading, column, view, condition, order
):
    rows = site.rows(
        f"SELECT {column} FROM hydro.{view} WHERE station_code = '{code}' AND profile = 'standard'"
        f" AND {condition.replace('T =', 'return_period_years =')} ORDER BY {order}"
    )
    assert_shows(station(site.en, code), table, heading, [value for (value,) in rows])


def test_the_index_agrees_with_the_views(site):
    index = Page(site.es / "index.html")
    listed = {row["Código"]: row for row in index.tables["gauges"]}
    spanish = {
        "underestimates": "subestima",
        "consistent": "compatible",
        "overestimates": "sobrestima",
    }
    at_25 = "WHERE profile = 'standard' AND return_period_years = 25"
    judged = site.rows(f"SELECT * FROM hydro.reliability {at_25}")
    assert {row.verdict for row in judged} == spanish.keys()
    for row in judged:
        shown = listed.pop(row.station_code)
        assert shown["Resultado"] == spanish[row.verdict]
        assert float(shown["P diaria (mm)"]) == pytest.approx(row.observed_mm, abs=0.051)
        assert shown["Años"] == f"{row.years}{'*' * ('short_record' in row.notes)}"
    assert {row["Resultado"] for row in listed.values()} == {"sin subzona", "sin ajuste diario"}
    summary = {r["Subzona"]: r for r in index.tables["subzones"] if r["T (años)"] == "25"}
    for row in site.rows(f"SELECT * FROM hydro.subzone_summary {at_25}"):
        assert int(summary[row.subzone]["Subestima"]) == row.underestimates
        median_pct = float(summary[row.subzone]["Sesgo mediano (%)"])
        assert median_pct == pytest.approx(row.median_bias_pct, abs=0.051)


def test_the_conclusion_names_where_else_iila_is_unsafe(site):
    unsafe = "profile = 'standard' AND verdict = 'underestimates' ORDER BY 1"
    periods = site.rows(
        "SELECT return_period_years FROM hydro.reliability"
        f" WHERE station_code = '154101' AND {unsafe}"
    )
    minutes = site.rows(
        "SELECT DISTINCT duration_min FROM hydro.duration_reliability"
        f" WHERE station_code = 'EP03' AND {unsafe}"
    )
    for code, wording, rows in (
        ("154101", "However, it underestimates at (.*?) years", periods),
        ("EP03", "it underestimates the rain recorded in (.*?) min", minutes),
    ):
        named = re.search(wording, station(site.en, code).text)[1]
        assert [(float(number),) for number in re.findall(r"\d+", named)] == rows


def test_the_probability_plot_puts_each_year_where_gumbel_paper_does(site):
    html = station(site.en, "154101").path.read_text(encoding="utf-8")
    plot = html[html.index('id="probability"') : html.index('id="fits"')]
    dots = np.array(re.findall(r'mark-dot" x="(.*?)%" y="(.*?)%"', plot), float)
    down = np.array(re.findall(r'<text y="([^"]*)%"[^>]*>(.*?)<', plot), float)
    across = np.array(re.findall(r'<text x="([^"]*)%"[^>]*>(.*?)<', plot), float)
    used = site.rows(
        "SELECT depth_mm FROM hydro.annual_maxima"
        " WHERE station_code = '154101' AND profile = 'standard' AND used ORDER BY 1 DESC"
    )
    # Read off against the axes' own labels, as with a ruler.
    depths_mm = np.polyval(np.polyfit(*down.T, 1), dots[:, 1])
    ruler = np.polyfit(across[:, 0], stats.gumbel_r.isf(1 / across[:, 1]), 1)
    chances = stats.gumbel_r.sf(np.polyval(ruler, dots[:, 0]))
    assert depths_mm == pytest.approx([depth for (depth,) in used], abs=0.02)
    assert chances == pytest.approx(np.arange(1, len(used) + 1) / (len(used) + 1), abs=0.001)


def test_coverage_shows_a_partial_month(site):
    rows = {row["Years"]: row for row in station(site.en, "900001").tables["coverage"]}
    assert (rows["1972"]["Jun"], rows["1972"]["Jul"]) == ("100", str(100 * 15 // 31))


def test_a_basin_shows_the_flows_of_the_views(site):
    page, where = basin(site.es, "huamanzana"), "basin_name = 'Huamanzaña' AND kind = 'outlet'"
    peaks = site.rows(f"SELECT * FROM hydro.design_flows WHERE {where} ORDER BY position")
    assert_shows(page, "peaks", "Caudal máximo (m³/s)", [row.peak_m3_s for row in peaks])
    assert_shows(page, "peaks", "Lluvia efectiva (mm)", [row.effective_rain_mm for row in peaks])
    query = f"SELECT time_min, flow_m3_s FROM hydro.hydrographs WHERE {where}"
    flows = dict(site.rows(f"{query} AND return_period_years = 100"))
    instants = [float(time) for time in page.column("outlet", "Tiempo (min)")]
    assert_shows(page, "outlet", "T = 100", [flows[time] for time in instants])


def test_a_thinned_hydrograph_keeps_its_peaks(site):
    page = basin(site.en, "script")
    assert len(page.tables["outlet"]) < 360 / 2
    for peak in page.tables["peaks"]:
        flows = page.column("outlet", f"T = {peak['T (years)']}")
        assert max(flows, key=float) == peak["Peak flow (m³/s)"]


def test_a_basin_and_the_station_that_feeds_it_link_to_each_other(site):
    fed = basin(site.es, "script")
    assert "../stations/154101.html" in fed.links
    assert f"../basins/{fed.path.name}" in station(site.es, "154101").links
    assert "Lluvia de la estación 154101. Los máximos anuales tienen un salto" in fed.text


def test_what_a_station_lacks_is_said_and_not_drawn(site):
    short, unzoned = station(site.en, "CH01"), station(site.es, "154112")
    assert "gives no design rainfall" in short.text
    assert "7 years can be used, and a fit needs 10" in short.text
    assert not {"design", "quantiles", "idf", "bias"} & short.tables.keys()
    assert "no tiene subzona asignada" in unzoned.text
    assert "storm_observed" in unzoned.tables
    assert not {"storm_iila", "bias"} & unzoned.tables.keys()
    assert "que no figuran en el mapa: 2" in Page(site.es / "index.html").text


def test_the_spanish_site_has_no_english(site):
    english = re.compile(r"\b(the|and|of|is|are|with|by|from|years?|needs?|none)\b|\w_\w", re.I)
    for path, page in site.pages.items():
        # A basin file's names and comment are the user's own.
        shown = re.sub(r"«.*»|areal_reduction|--region \(.*?\)", "", page.text)
        assert not english.search(shown), (path.name, english.search(shown))


def test_users_text_stays_text(site):
    page, index = station(site.es, "900001"), Page(site.es / "index.html")
    assert f"Estación {HOSTILE}" in page.text
    assert f"{HOSTILE} ({HOSTILE})" in page.column("decisions", "Motivo")
    assert HOSTILE in index.column("gauges", "Estación")
    assert f"Cuenca {HOSTILE}" in basin(site.es, "script").text
    for shown in site.pages.values():
        assert "img" not in shown.tags
        assert shown.tags.count("script") == (shown.path.name == "index.html")


def test_no_path_of_this_machine_is_published(site):
    assert str(site.en.parent) not in station(site.es, "900001").path.read_text(encoding="utf-8")


@pytest.fixture(scope="module")
def browser():
    found = shutil.which("chromium") or shutil.which("chromium-browser")
    if found is None:
        pytest.skip("Chromium is not installed")
    quiet = ["--disable-background-networking", "--disable-component-update", "--disable-quic"]
    with pytest.importorskip("playwright.sync_api").sync_playwright() as playwright:
        chromium = playwright.chromium.launch(executable_path=found, args=quiet)
        yield chromium
        chromium.close()


@pytest.fixture
def tab(browser, site):
    """The index at a phone's width. Any error, dialogue or request elsewhere fails the test."""
    page, trouble, requests = browser.new_page(viewport={"width": 375, "height": 700}), [], []
    for event in ("console", "pageerror", "requestfailed"):
        page.on(event, lambda happening: trouble.append(str(happening)))
    page.on("dialog", lambda dialog: (trouble.append(dialog.message), dialog.dismiss()))
    page.on("request", lambda request: requests.append(request.url))
    page.goto((site.es / "index.html").as_uri())
    yield page
    page.close()
    assert trouble == []
    assert requests
    assert [url for url in requests if not url.startswith(site.es.as_uri())] == []


def test_search_ignores_case_and_accents_in_chromium(tab):
    everything = tab.locator("tr[data-key]").count()
    for typed, names in {
        "JULCAN": ["Julcán"],
        "quirúvilca": ["Quiruvilca"],
        "398": ["Salpo"],
        "libertad 5a7": ["Julcán", "Quiruvilca", "Salpo"],
        "</script> $x$": [HOSTILE],
        "no such place": [],
    }.items():
        tab.fill("#search", typed)
        assert tab.locator("tr[data-key]:visible a").all_inner_texts() == names
        assert tab.locator("#map a:not(.unmatched)").count() == len(names)
        assert tab.inner_text("#found") == f"{len(names)} de {everything}"
    tab.fill("#search", "")
    assert tab.locator("tr[data-key]:visible").count() == everything


def test_links_lead_to_pages_that_fit_a_phone_in_chromium(tab):
    for link, title in (
        ("#map a[href='stations/900001.html'] use", f"Estación {HOSTILE}"),
        ("#gauges a:text('Julcán')", "Estación Julcán"),
        ("#profiles a:text('Salpo')", "Estación Salpo"),
        ("#basins a:text('Huamanzaña')", "Cuenca Huamanzaña"),
    ):
        assert tab.evaluate("document.documentElement.scrollWidth") == 375
        tab.click(link)
        tab.wait_for_url(re.compile("stations|basins"))
        assert tab.inner_text("h1") == title
        assert tab.evaluate("document.documentElement.scrollWidth") == 375
        tab.click(".kicker a")
        tab.wait_for_url("**/index.html")


def test_no_table_is_cut_off_on_a4_in_chromium(tab, site):
    tab.emulate_media(media="print")
    tab.set_viewport_size({"width": round((210 - 20 - 16) / 25.4 * 96), "height": 1000})
    paths = [site.es / "index.html", *site.es.glob("basins/*"), *site.es.glob("stations/154102*")]
    for path in (*paths, site.es / "stations/EP03.html", site.es / "stations/900001.html"):
        tab.goto(path.as_uri())
        too_wide = tab.evaluate(
            "[...document.querySelectorAll('.folds')]"
            ".filter(f => f.scrollWidth > f.clientWidth + 1)"
            ".map(f => f.parentElement.dataset.table)"
        )
        assert too_wide == [], path.name
