"""The real processes: the service, two runs at once, signals, and kills of job and database."""

import sys
from contextlib import contextmanager, suppress
from datetime import timedelta

import psutil
import pytest

from hydrodb.archive.opening import open_archive
from hydrodb.db import postmaster
from hydrodb.db.connection import new_engine, plain_url
from hydrodb.db.server import PrivateServer
from hydrodb.vocabulary import peru_now
from tests.commands import query, rows_of, run_command
from tests.gauges import daily_rain, gumbel_maxima, import_daily, write_daily
from tests.jobs.service import (
    configure,
    execute,
    files_below,
    inbox,
    let_time_pass,
    loopback_api,
    months_ago,
    runs_of,
    started,
    wait_until,
)
from tests.senamhi.servers import reply

pytestmark = pytest.mark.skipif(sys.platform == "win32", reason="needs Unix signals")

API_DAY = months_ago(1) + timedelta(4)
# Where a run is caught: after it has written to this table, in its nth import or analysis.
TRAPS = {
    "inbox": ("readings", "imports", 2),
    "api": ("readings", "imports", 4),
    "refresh": ("quantiles", "analyses", 2),
}
CAUGHT = """
    SELECT 1 FROM pg_stat_activity WHERE datname = current_database() AND wait_event = 'advisory'
"""
RESULTS = ("annual_maxima", "fits", "quantiles", "idf", "hyetographs", "reliability", "drift")


@pytest.fixture(autouse=True)
def _compile_once(monkeypatch, tmp_path_factory):
    """Where Python may write no bytecode, each process would spend seconds compiling SciPy."""
    if sys.dont_write_bytecode:
        monkeypatch.delenv("PYTHONDONTWRITEBYTECODE", raising=False)
        monkeypatch.setenv("PYTHONPYCACHEPREFIX", str(tmp_path_factory.getbasetemp() / "bytecode"))


@pytest.fixture(scope="module")
def private(tmp_path_factory):
    server = PrivateServer(tmp_path_factory.mktemp("killable"))
    yield server
    server.stop()


def kill(server):
    main = psutil.Process(postmaster.find(server.data).pid)
    for process in [main, *main.children()]:
        with suppress(psutil.NoSuchProcess):
            process.kill()


def lay_out_a_night(api):
    configure(api=api.table)
    api.rain_mm["119001"] = {API_DAY: 12.5}
    for seed, code in enumerate(["119001", "119002"]):
        run_command("station", "add", code, "--subzone", "123-1")
        write_daily(inbox(), code, daily_rain(gumbel_maxima(years=20, seed=seed), seed))


def contents(engine):
    """Without serial numbers and times, which a transaction that is rolled back does change."""
    views = ("daily_rain", "quality_flags", "alerts", *(f"{name}_history" for name in RESULTS))
    left_out = "'{import_id, analysis_id, flag_id, alert_id, created_at}'::text[]"
    return {
        view: execute(engine, f"SELECT (to_jsonb(v) - {left_out})::text FROM hydro.{view} v")
        for view in views
    }


@pytest.fixture(scope="module")
def undisturbed(cluster, schema_template, tmp_path_factory):
    with cluster.database(schema_template) as url, pytest.MonkeyPatch.context() as patch:
        patch.setenv("HYDRODB_URL", plain_url(url))
        patch.setenv("HYDRODB_HOME", str(tmp_path_factory.mktemp("undisturbed")))
        with loopback_api(patch) as api:
            lay_out_a_night(api)
            runs_of("nightly")
        expected = contents(new_engine(url))
    assert expected["reliability_history"]
    return expected


def assert_same(engine, expected):
    for view, rows in contents(engine).items():
        assert sorted(rows) == sorted(expected[view]), view
    assert files_below("inbox") == files_below("rejected") == []


@contextmanager
def caught_in(job, engine):
    """A `hydrodb nightly` that is held in the middle of a transaction until the block ends."""
    table, parent, nth = TRAPS[job]
    execute(
        engine,
        f"""
        CREATE FUNCTION archive.trap() RETURNS trigger LANGUAGE plpgsql AS 'BEGIN
            PERFORM pg_advisory_xact_lock(-1) FROM archive.{parent} HAVING count(*) = {nth};
            RETURN NULL;
        END';
        CREATE TRIGGER trap AFTER INSERT ON archive.{table} EXECUTE FUNCTION archive.trap()
        """,
    )
    with engine.connect() as holder, started("nightly") as process:
        holder.exec_driver_sql("SELECT pg_advisory_lock(-1)")
        process.release = holder.invalidate
        wait_until(lambda: execute(engine, CAUGHT), process)
        assert last_outcome(engine) == (job, "running")
        yield process
        process.release()


def last_outcome(engine):
    runs = execute(engine, "SELECT job, outcome FROM hydro.job_runs ORDER BY run_id")
    return runs[-1] if runs else None


def test_the_service_turns_new_records_into_an_analysis_drift_and_an_alert(archive, api, tmp_path):
    def sleep_through_a_night():
        wait_until(lambda: last_outcome(archive) == ("flows", "succeeded"), service)
        let_time_pass(archive, "1 day")
        tonight = "SELECT 1 FROM hydro.job_runs WHERE job = 'flows' AND outcome = 'succeeded'"
        wait_until(
            lambda: execute(archive, f"{tonight} AND started_at > now() - interval '1 hour'"),
            service,
        )

    year = peru_now().year - 2
    import_daily(tmp_path, "119001", daily_rain(gumbel_maxima(year - 30, 30)), "--subzone", "123-1")
    configure(api=api.table)
    new_drift = f"SELECT 1 FROM hydro.drift WHERE last_year = {year}"
    with started("schedule") as service:
        wait_until(lambda: last_outcome(archive) == ("flows", "succeeded"), service)
        assert not execute(archive, new_drift)
        write_daily(tmp_path, "119001", daily_rain({year: 44.0})).rename(inbox() / "qc00119001.txt")
        wait_until(lambda: execute(archive, new_drift), service)
        api.rain_mm["119001"] = {API_DAY: 150.0}
        sleep_through_a_night()
        analyses = query("SELECT * FROM analyses ORDER BY version")
        sleep_through_a_night()
        service.terminate()
        assert service.wait() == 0
    assert len(analyses) >= 2
    assert query("SELECT * FROM analyses ORDER BY version") == analyses
    [alert] = query("SELECT details FROM alerts WHERE kind = 'iila_exceeded'")
    assert (alert["details"]["day"], alert["details"]["depth_mm"]) == (str(API_DAY), 150)
    assert {run["outcome"] for run in query("TABLE job_runs")} == {"succeeded"}
    assert {row["subject"]: row["stations"] for row in rows_of("status")}["alerts"] == ["119001"]


@pytest.mark.parametrize("job", TRAPS)
def test_after_a_kill_of_the_job_the_next_run_ends_the_same(undisturbed, archive, api, job):
    lay_out_a_night(api)
    with caught_in(job, archive) as process:
        if job == "refresh":  # the second analysis is half written, and none of it shows
            assert query("SELECT DISTINCT station_code FROM annual_maxima") == [
                {"station_code": "119001"}
            ]
        process.kill()
    wait_until(lambda: last_outcome(archive) == (job, "killed"))
    assert f"{job} is failing (killed" in run_command("status", exit_code=1).err
    runs_of("nightly")
    assert_same(archive, undisturbed)


@pytest.mark.parametrize("job", ["inbox", "refresh"])
def test_after_a_kill_of_the_database_the_next_run_ends_the_same(
    undisturbed, private, api, monkeypatch, job
):
    with new_engine(private.start()).connect() as connection:
        connection.execution_options(isolation_level="AUTOCOMMIT")
        connection.exec_driver_sql(f"CREATE DATABASE killed_in_{job}")
    engine = open_archive(private.start().set(database=f"killed_in_{job}"))
    monkeypatch.setenv("HYDRODB_URL", plain_url(engine.url))
    lay_out_a_night(api)
    with caught_in(job, engine) as process:
        kill(private)
        assert process.wait() == 1
    assert "the database was lost" in process.log.read_text()
    assert "Traceback" not in process.log.read_text()
    private.start()
    assert last_outcome(engine) == (job, "killed")
    runs_of("nightly")
    assert_same(engine, undisturbed)


def test_the_service_outlives_its_database(private, monkeypatch):
    engine = open_archive(private.start())
    monkeypatch.setenv("HYDRODB_URL", plain_url(engine.url))
    configure()
    with started("schedule") as service:
        wait_until(lambda: last_outcome(engine) == ("flows", "succeeded"), service)
        kill(private)
        wait_until(lambda: "keeps trying" in service.log.read_text(), service)
        write_daily(inbox(), "119001", {API_DAY: 4.0})
        private.start()
        wait_until(lambda: execute(engine, "TABLE hydro.analyses"), service)


def test_runs_at_once_take_turns_and_duplicate_nothing(undisturbed, archive, api):
    lay_out_a_night(api)
    with caught_in("inbox", archive) as first, started("nightly") as second:
        wait_until(lambda: "Waiting for another run" in second.log.read_text(), second)
        first.release()
        assert (first.wait(), second.wait()) == (0, 0)
    assert len(query("TABLE imports")) == 4
    assert_same(archive, undisturbed)


def test_sigterm_ends_a_pause_at_once_and_is_recorded(archive, api):
    api.faults["list"] = reply(b"", 429, {"Retry-After": 120})
    configure(api=api.table)
    with started("schedule") as service:
        wait_until(lambda: api.calls, service)
        service.terminate()
        assert service.wait() == 0
    assert (last_outcome(archive), len(api.calls)) == (("api", "stopped"), 1)
