"""Against a real pygeoapi, which is what a WIS2 node runs."""

import json
import random
import subprocess
import sys
from contextlib import contextmanager
from datetime import UTC, datetime, timedelta

import pytest

from hydrodb.jobs import wis2_source
from hydrodb.readers.wis2 import RAIN
from hydrodb.senamhi.wis2 import COLLECTION
from tests.commands import query, rows_of
from tests.jobs.service import configure, runs_of
from tests.paths import SENAMHI
from tests.senamhi.servers import in_turn, reply, serving

ONE, TWO, CHULUCANAS = "0-604-1-99000001", "0-604-1-99000002", "0-604-1-08602104"
FIRST = datetime(2025, 3, 1, tzinfo=UTC)
# Two days, with every seventh hour absent.
HOURS = [hour for hour in range(48) if hour % 7]

NODE = """
import json, os, sys
from werkzeug.serving import make_server

server = make_server("127.0.0.1", 0, None)
config = json.load(sys.stdin)
config["server"]["url"] = f"http://127.0.0.1:{server.port}"
for name, content in (("PYGEOAPI_CONFIG", config), ("PYGEOAPI_OPENAPI", {})):
    os.environ[name] = f"{name}.json"
    with open(os.environ[name], "w") as file:
        json.dump(content, file)
from pygeoapi.flask_app import APP as server_app

server.app = server_app
print(config["server"]["url"], flush=True)
server.serve_forever()
"""


def feature(station, hour, value, name=RAIN):
    start, end = (f"{FIRST + timedelta(hours=h):%Y-%m-%dT%H:%M:%SZ}" for h in (hour - 1, hour))
    properties = {"name": name, "value": value, "units": "kg m-2", "reportTime": end}
    return {
        "type": "Feature",
        "id": f"{station}-{hour}-{name}",
        "geometry": {"type": "Point", "coordinates": [-80.5, -5.25]},
        "properties": properties
        | {"phenomenonTime": f"{start}/{end}", "wigos_station_identifier": station},
    }


def real_features():
    replies = (json.loads(path.read_bytes()) for path in (SENAMHI / "wis2_json").glob("*.json"))
    return [feature for reply in replies for feature in reply["features"]]


@contextmanager
def pygeoapi(folder, features):
    (folder / "rain.json").write_text(json.dumps({"_default": dict(enumerate(features, 1))}))
    provider = {"type": "feature", "name": "TinyDB", "data": str(folder / "rain.json")}
    config = {
        "server": {
            "languages": ["en-US"],
            "encoding": "utf-8",
            "limits": {"default_items": 10, "max_items": 10},
        },
        "logging": {"level": "CRITICAL"},
        "metadata": {},
        "resources": {
            COLLECTION: {
                "type": "collection",
                "title": "Hourly observations",
                "extents": {"spatial": {"bbox": [-82, -19, -68, 0]}},
                "providers": [provider | {"id_field": "id", "time_field": "reportTime"}],
            }
        },
    }
    command, pipe = [sys.executable, "-c", NODE], subprocess.PIPE
    with subprocess.Popen(command, cwd=folder, stdin=pipe, stdout=pipe, text=True) as process:
        try:
            with process.stdin:
                json.dump(config, process.stdin)
            yield process.stdout.readline().strip()
        finally:
            process.kill()


@pytest.fixture(scope="module")
def node(tmp_path_factory):
    features = [feature(ONE, hour, hour / 10) for hour in HOURS] + real_features()
    features += [feature(TWO, 30, 2.5), feature(ONE, 3, 301.2, "air_temperature")]
    random.Random(1).shuffle(features)
    with pygeoapi(tmp_path_factory.mktemp("wis2"), features) as url:
        yield url


def read_days(monkeypatch, url, first, days, **settings):
    configure(wis2={"base_url": url, "first_day": f"{first:%Y-%m-%d}"} | settings)
    monkeypatch.setattr(wis2_source, "_today", lambda run: first.date() + timedelta(days - 1))


def stored_mm(code):
    rows = query(f"SELECT peru_time, depth_mm FROM hourly_rain WHERE station_code = '{code}'")
    return {row["peru_time"]: row["depth_mm"] for row in rows}


def test_every_page_is_read_and_stored_in_peru_time(archive, node, monkeypatch):
    read_days(monkeypatch, node, FIRST, 3, reread_days=365)
    assert rows_of("sync", "--check")[2]["found"].endswith("2025-03-02: 22; stations: 2")
    counts = runs_of("sync")["wis2"]["counts"]
    assert counts == {"days_read": 2, "days_empty": 1, "imports": 5, "new_readings": 42}
    midnight_utc = datetime(2025, 2, 28, 19)
    assert stored_mm(ONE) == {
        (midnight_utc + timedelta(hours=hour)).isoformat(): hour / 10 for hour in HOURS
    }
    assert stored_mm(TWO) == {"2025-03-02T01:00:00": 2.5}


def test_a_day_read_again_is_not_stored_again_though_its_pages_differ(archive, node, monkeypatch):
    monkeypatch.setattr(wis2_source, "_DELAY", timedelta(days=100_000))
    read_days(monkeypatch, node, FIRST, 2, stations=[ONE])
    runs_of("sync")
    read_days(monkeypatch, node, FIRST, 2, stations=[ONE], page_size=7)
    assert runs_of("sync")["wis2"]["counts"] == {"days_read": 2}
    assert stored_mm(TWO) == {}


def test_senamhis_real_reply(archive, senamhi, node, monkeypatch):
    read_days(monkeypatch, node, datetime(2026, 11, 20), 7, stations=[CHULUCANAS])
    runs_of("sync")
    rain_mm = stored_mm(CHULUCANAS)
    assert (len(rain_mm), sum(rain_mm.values())) == (161, pytest.approx(86.2))
    for real in real_features():
        in_utc = datetime.fromisoformat(real["properties"]["reportTime"].removesuffix("Z"))
        depth_mm = rain_mm[(in_utc - timedelta(hours=5)).isoformat()]
        assert depth_mm == pytest.approx(real["properties"]["value"])


def test_a_day_cut_off_between_pages_keeps_the_first_and_is_finished_later(archive, monkeypatch):
    whole = {"type": "FeatureCollection", "numberMatched": 2}
    links = [{"rel": "next", "href": "?offset=1"}]
    first = reply(whole | {"features": [feature(ONE, 6, 1.5)], "links": links})
    second = reply(whole | {"features": [feature(ONE, 7, 2.5)]})
    with serving(in_turn(first, reply(b"<html>"), first, second)) as server:
        read_days(monkeypatch, server.url, FIRST, 1)
        assert runs_of("sync", exit_code=1)["wis2"]["outcome"] == "partial"
        assert list(stored_mm(ONE).values()) == [1.5]
        runs_of("sync")
    assert sorted(stored_mm(ONE).values()) == [1.5, 2.5]
    assert {call.key for call in server.calls} == {None}
