"""Each query of docs/cookbook.md, run by a reader and checked by some other route."""

import csv
import math
import tomllib
from collections import defaultdict
from datetime import date, datetime, timedelta

import numpy as np
import pytest
from lmoments3 import distr

from benchmarks.cookbook import recipes, station_queries, station_query_seconds
from hydrodb import data
from hydrodb.db.connection import new_engine, plain_url
from hydrodb.hydrology.geography import distance_km
from tests.commands import rows_of
from tests.db.logins import run_as
from tests.gauges import daily_rain, write_daily
from tests.sql.reading import column

EXAMPLES = data.FOLDER / "examples"
DAYS_MM = daily_rain({2021: 31.5, 2022: 44.0})
EXCLUDED_DAY = date(2022, 2, 14)
HOURS_MM = {datetime(2023, 2, 27) + timedelta(hours=n): n * 7 % 11 / 2 for n in range(24 * 36)}
CHECKS = {}


def answers(start):
    [title] = [title for title in recipes() if title.startswith(start)]
    return lambda check: CHECKS.setdefault(title, check)


@pytest.fixture(scope="module")
def _readings(demo_url, tmp_path_factory):
    """Invented days and hours, since the demo has none. No refresh follows, so no result moves."""
    folder = tmp_path_factory.mktemp("readings")
    run_as(demo_url, "import", write_daily(folder, "154101", DAYS_MM))
    lines = [f"{at:%Y-%m-%d %H:%M},{mm}\n" for at, mm in HOURS_MM.items()]
    (folder / "hours.csv").write_text("".join(["fecha,precipitacion\n", *lines]), encoding="ascii")
    run_as(demo_url, "import", folder / "hours.csv", "--station", "EP01")
    run_as(demo_url, "correct", "exclude", "Julcan", "--date", EXCLUDED_DAY, "--reason", "A test")


@pytest.mark.usefixtures("_readings")
@pytest.mark.parametrize("title", recipes())
def test_the_answer_is_right(title, reader, demo_url, monkeypatch):
    monkeypatch.setenv("HYDRODB_URL", plain_url(demo_url))
    rows = reader.rows(recipes()[title])
    assert rows
    CHECKS[title](rows)


def test_the_benchmark_runs_every_query_on_one_station(demo_url, monkeypatch):
    monkeypatch.setattr("benchmarks.cookbook._REPEATS", 1)
    queries = station_queries("O'Higgins", "X")
    assert all("'O''Higgins'" in query or "'X'" in query for query in queries.values())
    assert [t for t in recipes() if t not in queries and "find_station" in recipes()[t]] == []
    assert station_query_seconds(new_engine(demo_url), "000398").keys() == queries.keys()


def printed(name, *arguments):
    return pytest.approx(column(rows_of(*arguments), name))


def julcans_months():
    with (EXAMPLES / "moche_julcan.csv").open(encoding="utf-8") as file:
        rows = [row for row in csv.reader(file) if row[0].isdigit()]
    return {int(year): [float(mm) for mm in months if mm[:1].isdigit()] for year, *months in rows}


def julcans_sample(first_year=0, last_year=9999):
    used = [row["year"] for row in rows_of("maxima", "Julcan") if row["used"]]
    return [max(julcans_months()[year]) for year in used if first_year <= year <= last_year]


def shrunk_gev_mm(sample_mm, period_years):
    """By lmoments3's shape and Hosking's formulas, with none of our code."""
    weight = len(sample_mm) / (len(sample_mm) + 50)
    k = weight * distr.gev.lmom_fit(sample_mm)["c"] - (1 - weight) * 0.1
    half_spread = np.abs(np.subtract.outer(sample_mm, sample_mm)).mean() / 2
    l2 = half_spread * len(sample_mm) / (len(sample_mm) - 1)
    g = math.gamma(1 + k)
    return np.mean(sample_mm) + l2 * (g - (-math.log(1 - 1 / period_years)) ** k) / (
        g * (1 - 2**-k)
    )


def julcans_mm_h(period_years, minutes):
    day_mm = 1.13 * shrunk_gev_mm(julcans_sample(), period_years)
    return pytest.approx(day_mm * (np.array(minutes) / 1440) ** 0.25 * 60 / minutes, rel=1e-5)


@answers("Which gauges are near")
def _nearest(rows):
    with (EXAMPLES / "stations.csv").open(encoding="utf-8") as file:
        located = [row for row in csv.DictReader(file) if row["latitude"]]
    km = {s["code"]: distance_km(-8.03, -78.45, s["latitude"], s["longitude"]) for s in located}
    assert column(rows, "station_code") == sorted(km, key=km.get)[:3]
    assert rows[0]["years"] == len(julcans_sample())


@answers("What is the intensity")
def _intensity(rows):
    assert column(rows, "intensity_mm_h") == julcans_mm_h(30, [75])


@answers("What is the IDF table")
def _table(rows):
    assert len(rows) == 16
    for period in (10, 25, 100):
        assert column(rows, f"t{period}_mm_h") == julcans_mm_h(period, column(rows, "duration_min"))


@answers("What is the design storm")
def _storm(rows):
    storm = "storm", "Julcan", "--return-period", 25, "--duration", 360, "--step", 30, "--source"
    assert column(rows, "gauge_mm") == printed("depth_mm", *storm, "observed")
    assert column(rows, "iila_mm") == printed("depth_mm", *storm, "iila")
    assert sum(column(rows, "gauge_mm")) / 6 == julcans_mm_h(25, 360)


@answers("What does IILA give")
def _iila(rows):
    growth = 1 + 0.553 * np.log10([10, 25, 100])
    assert column(rows, "daily_mm") == pytest.approx((6 + 0.005 * 3600) * growth)
    a_mm = 3.01 + 0.0025 * 3600
    assert column(rows, "hour_mm_h") == pytest.approx(a_mm * growth * (1 + 0.4) ** (0.254 - 1))


@answers("What should I know")
def _notes(rows):
    assert {"derived_durations", "n_assumed"} < set(column(rows, "code"))


@answers("Which years were fitted")
def _years(rows):
    found = {row["year"]: row["depth_mm"] for row in rows if row["depth_mm"] is not None}
    assert found == {year: max(months) for year, months in julcans_months().items() if months}
    assert all(row["used"] != bool(row["reason"]) for row in rows)


@answers("How much does the choice")
def _distributions(rows):
    depths_mm = {(row["distribution"], row["estimator"]): row["depth_mm"] for row in rows}
    sample_mm = julcans_sample()
    for name, peer in {"gev": distr.gev, "gumbel": distr.gum, "pearson3": distr.pe3}.items():
        expected_mm = peer.ppf(0.99, **peer.lmom_fit(sample_mm))
        assert depths_mm[name, "lmoments"] == pytest.approx(expected_mm, rel=1e-4)


@answers("Which corrections")
def _corrections(rows):
    script = tomllib.loads((EXAMPLES / "demo.toml").read_text("utf-8"))
    reasons = [made["reason"] for made in script["decisions"] if made["station"] == "154101"]
    assert [row["reason"] for row in rows if row["status"] == "accepted"] == [*reasons, "A test"]


@answers("What did the archive say")
def _as_of(rows):
    assert column(rows, "intensity_mm_h") == julcans_mm_h(25, [60])


@answers("Where is IILA unsafe")
def _unsafe(rows):
    judged = rows_of("reliability", "--return-period", 10)
    unsafe = [row["station_code"] for row in judged if row["iila_mm"] < row["lower_mm"]]
    assert column(rows, "station_code") == unsafe
    assert "154101" in unsafe


@answers("Is IILA drifting")
def _drift(rows):
    eps_g_mm = -2 + 0.007 * 3448
    iila_mm = eps_g_mm * (1 + 11 * eps_g_mm**-0.85)
    for row in (rows[0], rows[-1]):
        observed_mm = shrunk_gev_mm(julcans_sample(row["last_year"] - 29, row["last_year"]), 10)
        assert row["bias_pct"] == pytest.approx(100 * (iila_mm / observed_mm - 1), abs=0.01)


@answers("What were the wettest days")
def _wettest(rows):
    days = sorted(DAYS_MM)
    assert [tuple(row.values()) for row in rows] == [
        (day, DAYS_MM[day], "qc00154101.txt", days.index(day) + 1)
        for day in sorted(days, key=lambda day: -DAYS_MM[day])[:5]
    ]


@answers("How much rain fell")
def _totals(rows):
    for row, year in zip(rows, (2021, 2022), strict=True):
        kept_mm = [mm for day, mm in DAYS_MM.items() if day.year == year and day != EXCLUDED_DAY]
        assert tuple(row.values()) == pytest.approx((year, sum(kept_mm), len(kept_mm)))


@answers("What would an observer")
def _rain_days(rows):
    days_mm = defaultdict(float)
    for ends_at, mm in HOURS_MM.items():
        days_mm[ends_at.date() - timedelta(ends_at.hour <= 7)] += mm
    march = [(day, mm, 24) for day, mm in days_mm.items() if day.month == 3]
    assert [tuple(row.values()) for row in rows] == march
