import gzip
import json
from datetime import datetime, timedelta
from itertools import count

import pytest

from hydrodb.jobs.stopping import Stop
from tests.commands import query, rows_of, run_command
from tests.gauges import import_daily, write_daily
from tests.jobs.service import configure, execute, inbox, let_time_pass, months_ago, runs_of
from tests.senamhi.servers import KEY, cut, hang, month_reply, reply, station

# With the default settings, the month of five months ago has settled and is not read again.
OLD, LAST = months_ago(5), months_ago(1)
RAIN_MM = {months_ago(n) + timedelta(day): n + day / 10 for n in range(1, 7) for day in (2, 9)}


def period(month):
    return f"{month:%Y%m}"


def back_fill(api, network=None, **settings):
    api.rain_mm.setdefault("119001", dict(RAIN_MM))
    table = api.table | {"first_month": f"{months_ago(6):%Y-%m}"} | settings
    configure(api=table, network=network or {})


def stored_mm(engine, code="119001"):
    select = f"SELECT day, depth_mm FROM hydro.daily_rain WHERE station_code = '{code}'"
    return dict(execute(engine, select))


def test_conventional_and_automatic_gauges_are_read_and_rivers_are_not(archive, api):
    api.stations += [station("4799E508", "DOS", "EMA"), station("229001", "RIO", "HLM")]
    api.rain_mm["4799E508"] = {datetime(LAST.year, LAST.month, 3, 22): 4.2}
    back_fill(api)
    counts = runs_of("sync")["api"]["counts"]
    assert (counts["new_stations"], counts["new_readings"], counts["calls"]) == (3, 13, 15)
    assert stored_mm(archive) == RAIN_MM
    assert query("SELECT station_code, peru_time, depth_mm FROM hourly_rain") == [
        {"station_code": "4799E508", "peru_time": f"{LAST:%Y-%m}-03T22:00:00", "depth_mm": 4.2}
    ]
    [(kept,)] = execute(
        archive,
        "SELECT gzipped FROM archive.imports JOIN archive.originals USING (sha256)"
        " WHERE source = 'api' AND origin LIKE '%4799E508%'",
    )
    assert json.loads(gzip.decompress(kept)) == month_reply(api.rain_mm["4799E508"])


def test_recent_months_are_read_again_and_only_a_change_is_stored(archive, api):
    api.stamp = count().__next__  # so no two replies have the same bytes
    back_fill(api, reread_months=1)
    runs_of("sync")
    size = "SELECT (SELECT count(*) FROM archive.imports), count(*) FROM archive.originals"
    before = execute(archive, size)
    api.months_asked.clear()
    runs_of("sync")
    assert execute(archive, size) == before
    asked = {month for _, month in api.months_asked}
    assert {period(LAST), period(months_ago(0))} <= asked
    assert period(months_ago(3)) not in asked

    api.stamp, day = None, LAST + timedelta(2)
    for depth_mm in (7.5, 8.5, 7.5):  # the last reply repeats the bytes of the first
        api.rain_mm["119001"][day] = depth_mm
        assert runs_of("sync")["api"]["counts"]["revised_readings"] == 1
        assert stored_mm(archive)[day] == depth_mm


@pytest.mark.parametrize(
    ("answer", "cause", "is_kept"),
    [
        (reply(b"slow down", 429, {"Retry-After": 0}), "HTTP 429", True),
        (reply(b"Fatal error", 500), "HTTP 500", True),
        (hang, "did not answer", False),
        (cut, "cut short", False),
        (reply(b'{"status": true, "data": {"colu'), "cut short", True),
        (reply(b"<html>\x00Mantenimiento</html>"), "not JSON", True),
        (reply(b"Fecha,Precipitacion\n2020-01-01,5\n"), "not JSON", True),
        (reply({"status": False, "message": "sin servicio"}), "sin servicio", True),
        (reply({"status": True, "data": {"rows": []}}), "unexpected reply", True),
        (reply(month_reply({LAST: 99.0})), f"run from {LAST}", True),
        (reply({"status": True, "data": [station("119002", "X")]}), "not a month", True),
        (reply(month_reply({})), None, False),
        (reply(month_reply({OLD: None, months_ago(4): 0.0})), None, False),
        (reply({"status": True, "data": []}), None, False),
        (reply(b"", 422), None, False),
    ],
)
def test_a_month_that_fails_or_is_empty_is_had_on_the_next_run(
    archive, api, answer, cause, is_kept
):
    api.faults["119001", period(OLD)] = answer
    back_fill(api, {"timeout_seconds": 0.5} if answer is hang else None)
    run = runs_of("sync", exit_code=1 if cause else 0)["api"]
    assert cause in run["error"] if cause else run["outcome"] == "succeeded"
    assert stored_mm(archive).items() < RAIN_MM.items()
    assert len(execute(archive, "TABLE hydro.unread_replies")) == is_kept
    api.faults.clear()
    back_fill(api)
    runs_of("sync")
    assert stored_mm(archive) == RAIN_MM


def test_an_old_month_that_stays_empty_is_asked_for_more_seldom_but_for_ever(archive, api):
    api.faults["119001", period(OLD)] = reply(month_reply({}))
    back_fill(api)
    for _ in range(5):
        runs_of("sync")
    assert api.months_asked.count(("119001", period(OLD))) == 4
    api.faults.clear()
    let_time_pass(archive, "49 hours")
    runs_of("sync")
    assert stored_mm(archive) == RAIN_MM


def test_months_that_passed_while_the_machine_was_off_are_read(archive, api):
    api.rain_mm["119001"] = RAIN_MM
    configure(api=api.table | {"reread_months": 0})
    runs_of("sync")
    assert stored_mm(archive) == {}
    let_time_pass(archive, "7 months")
    runs_of("sync")
    assert stored_mm(archive) == RAIN_MM


def test_the_quota_holds_across_runs_and_the_stalest_station_goes_first(archive, api, tmp_path):
    import_daily(tmp_path, "119001", {months_ago(12): 1.0})
    import_daily(tmp_path, "119002", {months_ago(24): 1.0})
    api.stations.append(station("119002", "DOS"))
    api.rain_mm["119002"] = RAIN_MM
    back_fill(api, calls_per_day=6)
    assert runs_of("sync")["api"]["counts"]["months_left"] == 9
    assert {code for code, _ in api.months_asked} == {"119002"}
    assert runs_of("sync")["api"]["counts"] == {"quota_spent": 1}
    assert len(api.calls) == 6
    for _ in range(3):
        let_time_pass(archive, "1 day")
        runs_of("sync")
    assert len(api.calls) == 4 * 6
    assert stored_mm(archive, "119001") == RAIN_MM | {months_ago(12): 1.0}
    assert stored_mm(archive, "119002") == RAIN_MM | {months_ago(24): 1.0}


def test_a_call_waits_until_the_last_minute_has_room(archive, api, monkeypatch):
    pauses = []
    monkeypatch.setattr(Stop, "sleep", lambda _, seconds: pauses.append(seconds))
    execute(
        archive,
        "INSERT INTO archive.api_calls SELECT now() - interval '10 s' FROM generate_series(1, 59)",
    )
    configure(api=api.table)
    run_command("sync", "--check")
    assert len(api.calls) == 2
    [pause_s] = pauses
    assert 20 < pause_s <= 51


@pytest.mark.parametrize(
    ("key", "answer", "advice"),
    [
        ("not-the-right-key", None, "Check HYDRODB_API_KEY"),
        (KEY, reply({"status": False, "message": KEY}, 403), "IP address registered"),
        ("", None, "HYDRODB_API_KEY is not set"),
    ],
)
def test_a_refusal_says_what_to_do_and_the_key_is_nowhere(
    archive, api, monkeypatch, key, answer, advice
):
    monkeypatch.setenv("HYDRODB_API_KEY", key)
    api.faults["list"] = answer
    back_fill(api)
    told = run_command("sync", exit_code=1).err
    assert advice in told
    assert len(api.calls) == bool(key)
    assert advice in run_command("sync", "--check", exit_code=1).err
    kept = [
        gzip.decompress(row[0]) for row in execute(archive, "SELECT gzipped FROM archive.originals")
    ]
    views = [query(f"TABLE {view}") for view in ("job_runs", "fetches", "unread_replies")]
    assert (key or KEY) not in f"{told} {kept} {views}"


def test_a_key_alone_turns_nothing_on(archive, api):
    outcome = run_command("sync", "--format", "json")
    assert [run["job"] for run in json.loads(outcome.out)] == ["inbox", "screening"]
    assert "the API is off" in outcome.err


def test_a_source_that_is_down_is_soon_left_and_stops_no_other_job(archive, api):
    back_fill(api)
    runs_of("sync")
    write_daily(inbox(), "119005", {OLD: 3.0})
    api.faults = dict.fromkeys(["list", *api.months_asked], reply(b"", 503))
    back_fill(api, reread_months=12)
    api.months_asked.clear()
    runs = runs_of("nightly", exit_code=1)
    assert [job for job, run in runs.items() if run["outcome"] != "succeeded"] == ["api"]
    assert runs["api"]["outcome"] == "failed"
    assert len(set(api.months_asked)) == 5
    assert runs["refresh"]["counts"]["new_analyses"] == 2


def test_only_the_named_stations_are_read(archive, api):
    api.stations.append(station("119002", "DOS"))
    back_fill(api, stations=["uno", "119999"])
    assert "119999" in runs_of("sync", exit_code=1)["api"]["error"]
    assert {code for code, _ in api.months_asked} == {"119001"}


def test_rain_is_not_given_to_another_gauge_that_had_the_same_code(archive, api):
    place = "--latitude", "-15", "--longitude", "-70"
    run_command("station", "add", "119001", "--name", "Lejos", *place)
    back_fill(api)
    assert runs_of("sync")["api"]["counts"]["stations_left_out"] == 1
    assert api.months_asked == []


def test_a_check_says_what_each_source_has_and_imports_nothing(archive, api):
    back_fill(api)
    write_daily(inbox(), "119005", {OLD: 3.0})
    found = {row["source"]: row for row in rows_of("sync", "--check")}
    assert [row["state"] for row in found.values()] == ["ok", "ok", "off"]
    assert found["inbox"]["found"].endswith(": 1")
    assert f"119001 {LAST:%Y-%m}: 2; calls today: 2 of 1000" in found["api"]["found"]
    assert query("TABLE imports") == query("TABLE job_runs") == query("TABLE stations") == []
