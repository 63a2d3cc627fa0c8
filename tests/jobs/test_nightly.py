"""The steps after the sync, what is due, and `hydrodb status`."""

from datetime import UTC, date, datetime, time, timedelta

import pytest
from hypothesis import given
from hypothesis import strategies as st

from hydrodb.archive import refresh
from hydrodb.db.home import home
from hydrodb.db.locks import Lock, hold_for_session
from hydrodb.jobs import results
from hydrodb.jobs.service import Service, last_appointment
from hydrodb.jobs.settings import load_settings
from hydrodb.jobs.stopping import Stop
from hydrodb.vocabulary import PERU_TIME, peru_now
from tests.commands import query, rows_of, run_command
from tests.gauges import daily_rain, gumbel_maxima, write_daily
from tests.jobs.service import (
    configure,
    execute,
    files_below,
    inbox,
    let_time_pass,
    months_ago,
    runs_of,
    wait_until,
)
from tests.senamhi.servers import reply

FOLLOWERS = ["screening", "refresh", "flows"]


def status(exit_code=0):
    return {row["subject"]: row for row in rows_of("status", exit_code=exit_code)}


def new_service(**tables):
    """Its appointment is twelve hours off, so that no test meets it by chance."""
    at = f"{peru_now() + timedelta(hours=12):%H:%M}"
    configure(schedule={"at": at}, **tables)
    return Service(load_settings(), Stop())


def jobs_run_by(service, engine):
    [(before,)] = execute(engine, "SELECT coalesce(max(id), 0) FROM archive.job_runs")
    wait_until(lambda: not execute(engine, LOCKS_HELD))
    service.check()
    ran = execute(engine, f"SELECT job FROM archive.job_runs WHERE id > {before} ORDER BY id")
    return [job for (job,) in ran]


LOCKS_HELD = """
    SELECT 1 FROM pg_locks l JOIN pg_database d ON d.oid = l.database
    WHERE locktype = 'advisory' AND datname = current_database()
"""


@given(st.datetimes(datetime(2000, 1, 1), datetime(2100, 1, 1), timezones=st.just(UTC)), st.times())
def test_the_last_appointment_is_within_the_past_day_in_lima(now, at):
    appointment = last_appointment(now, at)
    assert timedelta() <= now - appointment < timedelta(days=1)
    assert appointment.astimezone(PERU_TIME).time() == at


def test_the_appointment_is_kept_from_its_very_moment():
    seven_utc = datetime(2025, 3, 1, 7, tzinfo=UTC)
    assert last_appointment(seven_utc, time(2)) == seven_utc
    assert last_appointment(seven_utc - timedelta(seconds=1), time(2)).day == 28


def test_the_service_runs_once_a_night_after_a_sleep_and_when_a_file_comes(archive):
    service = new_service()
    assert jobs_run_by(service, archive) == ["inbox", *FOLLOWERS]
    assert jobs_run_by(service, archive) == jobs_run_by(new_service(), archive) == []
    let_time_pass(archive, "3 days")
    assert jobs_run_by(service, archive) == ["inbox", *FOLLOWERS]
    (inbox() / "table.csv.part").touch()
    write_daily(inbox(), "119001", {date(2020, 1, 5): 4.0})
    assert jobs_run_by(service, archive) == ["inbox", *FOLLOWERS]
    assert files_below("inbox") == ["table.csv.part"]
    jobs_run_by(service, archive)
    assert jobs_run_by(service, archive) == []


def test_the_service_leaves_the_work_to_a_run_that_is_in_hand(archive):
    with archive.connect() as other:
        hold_for_session(other, Lock.NIGHTLY)
        new_service().check()
    assert query("TABLE job_runs") == []


def test_the_service_retries_an_outage_without_asking_again_for_what_it_has(archive, api):
    oldest = "119001", f"{months_ago(2):%Y%m}"
    api.faults[oldest] = reply(b"", 503)
    service = new_service(api=api.table)
    jobs_run_by(service, archive)
    assert status(exit_code=1)["failed fetches"]["stations"] == ["119001"]
    assert jobs_run_by(service, archive) == []
    api.faults.clear()
    api.months_asked.clear()
    let_time_pass(archive, "61 minutes")
    assert jobs_run_by(service, archive) == ["api", *FOLLOWERS]
    assert api.months_asked == [oldest]
    assert status()["api"]["state"] == "ok"


def test_where_nothing_has_run_that_is_a_fault_only_if_it_was_set_up(archive):
    assert "never run here" in run_command("status").err
    assert [status()[source]["state"] for source in ("inbox", "api")] == ["never run", "off"]
    configure()
    assert status(exit_code=1)["inbox"]["state"] == "overdue"


def test_status_is_overdue_after_36_hours_even_on_a_machine_without_the_settings(archive, api):
    configure(api=api.table)
    finished_at = runs_of("nightly")["api"]["finished_at"]
    (home() / "settings.toml").unlink()
    assert status()["api"]["last_success_at"] == finished_at
    let_time_pass(archive, "35 hours")
    assert status()["api"]["state"] == "ok"
    let_time_pass(archive, "2 hours")
    assert status(exit_code=1)["api"]["state"] == "overdue"
    runs_of("nightly")
    assert status()["api"]["state"] == "off"


def test_a_station_that_fails_keeps_its_analysis_and_status_lists_it(archive, monkeypatch):
    configure()
    write_daily(inbox(), "119001", daily_rain(gumbel_maxima(years=25) | {1980: 400.0}))
    write_daily(inbox(), "119002", {peru_now().date() - timedelta(3): 1.0})
    runs_of("nightly")
    run_command("station", "set", "119001", "--subzone", "123-1")
    before = query("TABLE analyses")
    with monkeypatch.context() as patch:
        patch.setattr(refresh, "attempt", lambda task: "no fit converges")
        assert "no fit converges" in runs_of("nightly", exit_code=1)["refresh"]["error"]
    assert query("TABLE analyses") == before
    found = status(exit_code=1)
    assert {name: row["stations"] for name, row in found.items() if row["stations"]} == {
        "stale analyses": ["119001"],
        "failed refreshes": ["119001"],
        "stale stations": ["119001"],
        "gauges without a subzone": ["119002"],
        "open proposals": ["119001"],
    }
    assert runs_of("nightly")["refresh"]["counts"]["new_analyses"] == 1
    assert status()["failed refreshes"]["count"] == 0


def test_the_site_and_the_backup_are_made_and_only_our_old_backups_go(archive):
    configure(site={}, backup={"keep": 2})
    others = ["hydrodb-nightly-2020-01-01-020000.dump.copy", "mine.dump"]
    ours = [f"hydrodb-nightly-2020-01-0{day}-020000.dump" for day in (1, 2, 3)]
    (home() / "backups").mkdir()
    for name in others + ours:
        (home() / "backups" / name).touch()
    write_daily(inbox(), "119001", {date(2020, 1, 5): 4.0})
    assert list(runs_of("nightly")) == ["inbox", *FOLLOWERS, "site", "backup"]
    assert (home() / "site" / "index.html").exists()
    [new] = set(files_below("backups")) - {*others, *ours}
    assert set(files_below("backups")) == {*others, ours[-1], new}
    assert (home() / "backups" / new).read_bytes().startswith(b"PGDMP")


@pytest.mark.parametrize("error", [OSError("the disk is full"), ZeroDivisionError("our fault")])
def test_a_backup_that_fails_removes_none(archive, monkeypatch, error):
    def fail(*_):
        raise error

    configure(backup={"keep": 1, "folder": "."})
    old = home() / "hydrodb-nightly-2020-01-01-020000.dump"
    old.touch()
    monkeypatch.setattr(results, "backup", fail)
    assert str(error) in runs_of("nightly", exit_code=1)["backup"]["error"]
    assert old.exists()
