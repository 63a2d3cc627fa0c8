"""Finding stations and analyses in SQL, against what the commands find."""

from datetime import timedelta

import numpy as np
import pytest

from hydrodb.archive.results import Selection, analysis_ids
from hydrodb.archive.stations import add_code, add_station, all_stations, find_station
from hydrodb.db.connection import new_engine
from hydrodb.errors import HydroError
from hydrodb.hydrology.geography import distance_km
from hydrodb.vocabulary import PERU_TIME, fold
from tests.db.logins import run_as
from tests.sql.reading import column

AS_OF = "SELECT * FROM hydro.analyses_as_of({}) WHERE profile = 'standard' ORDER BY station_code"


@pytest.fixture(scope="module")
def owner(demo_url):
    """The demo, with awkward names, a linked station and a second version of Julcán."""
    with new_engine(demo_url).connect() as connection:
        with connection.begin():
            for code, name in [("X1", "ÑAÑA"), ("X2", "Güeppí 100%"), ("X3", "Old Salpo")]:
                add_station(connection, code, {"name": name})
            add_code(connection, find_station(connection, "X1"), "0-604-1-472a218a")
        run_as(demo_url, "station", "link", "Salpo", "X3")
        run_as(demo_url, "correct", "drop-years", "Julcan", "--year", 1998, "--reason", "A test")
        run_as(demo_url, "refresh", "Julcan")
        yield connection


def test_every_station_is_found_as_the_commands_find_it(owner, reader):
    texts = ["398", "qc00000398", " ho00154101\n", "X3", "0-604-1-472A218A", "Old Salpo", "Julca"]
    texts += ["", "%", "_", "0", "1000398", "Julca\u0301n", "San\u00a0Lorenzo"]
    for station in all_stations(owner):
        name = station.name
        texts += [station.code.lower(), name, name.upper(), fold(name), name.replace(" ", "_")]
    refused = set()
    for text in texts:
        try:
            code = find_station(owner, text).code
        except HydroError as error:
            assert reader.refusal("find_station", text)[:22] == str(error)[:22]  # noqa: PT017
            refused.add(fold(text))
        else:
            assert reader.value("find_station", text) == code
    assert refused == {"huancavelica", "old salpo", "julca", "", "%", "_", "0", "1000398"}


def test_an_ambiguous_name_lists_the_candidates(reader):
    assert reader.refusal("find_station", "huancavelica").endswith(
        "CH13 (Huancavelica), conventional, Huancavelica; "
        "EP04 (Huancavelica), automatic, Huancavelica"
    )


def test_the_nearest_stations_are_pythons(owner, reader):
    located = [s for s in all_stations(owner) if s.latitude is not None]
    places = np.array([(s.latitude, s.longitude) for s in located])
    points = np.random.default_rng(1).uniform((-20, -83), (1, -67), (30, 2))
    for latitude, longitude in [*points.tolist(), places[0].tolist()]:
        distances_km = distance_km(latitude, longitude, *places.T)
        found = reader.call("nearest_stations", latitude, longitude, 99)
        assert column(found, "station_code") == [located[i].code for i in distances_km.argsort()]
        assert column(found, "distance_km") == pytest.approx(np.sort(distances_km), 1e-9)
        assert reader.call("nearest_stations", latitude, longitude) == found[:5]


@pytest.mark.parametrize("point", [(8, -78), (-8, 78), (-78, -8), (float("nan"), -78)])
def test_a_point_outside_peru_is_refused(reader, point):
    assert "outside Peru" in reader.refusal("nearest_stations", *point)


def test_the_analyses_of_any_instant_are_the_commands(owner, reader):
    made = column(reader.rows("SELECT created_at FROM hydro.analyses ORDER BY 1"), "created_at")
    seen = set()
    for at in (made[0], made[5], made[-1] - timedelta(microseconds=1), made[-1]):
        expected = analysis_ids(owner, Selection(as_of=at))
        in_peru = at.astimezone(PERU_TIME).replace(tzinfo=None)
        for moment in (at, at.isoformat(), str(in_peru)):
            assert column(reader.rows(AS_OF.format("%s"), moment), "analysis_id") == expected
        seen.add(tuple(expected))
    assert len(seen) > 2


def test_a_bare_date_means_the_end_of_that_day_in_peru(owner, reader):
    made = column(reader.rows("SELECT created_at FROM hydro.analyses ORDER BY 1"), "created_at")
    first, last = (at.astimezone(PERU_TIME).date() for at in (made[0], made[-1]))
    for literal in ("'{}'", "date '{}'"):
        query = AS_OF.format(literal)
        assert reader.rows(query.format(first - timedelta(1))) == []
        found = column(reader.rows(query.format(last)), "analysis_id")
        assert found == analysis_ids(owner, Selection())
    end = reader.value("_moment", "2026-01-31").astimezone(PERU_TIME)
    assert end.isoformat() == "2026-01-31T23:59:59.999999-05:00"


def test_a_date_that_could_be_read_two_ways_is_refused(reader):
    assert "write the date as 2026-01-31" in reader.refusal("analyses_as_of", "01/02/2026")


def test_an_earlier_version_still_gives_its_own_curve(owner, reader):
    rows = reader.rows(
        "SELECT i.intensity_mm_h AS stored, hydro.station_intensity_mm_h(station_code,"
        " 25.000001, 60, analysis_id => analysis_id) AS computed FROM hydro.idf_history i"
        " WHERE (station_code, profile, return_period_years, duration_min)"
        " = ('154101', 'standard', 25, 60)"
    )
    assert len(set(column(rows, "stored"))) == 2
    assert column(rows, "computed") == pytest.approx(column(rows, "stored"))
