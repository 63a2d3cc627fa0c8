"""A home with settings that point only at loopback, and ways to run and watch the jobs."""

import json
import subprocess
import sys
import time
from contextlib import contextmanager
from datetime import date

from sqlalchemy import text

from hydrodb.db.home import home
from hydrodb.vocabulary import peru_now
from tests.commands import rows_of
from tests.senamhi.servers import KEY, Api, serving, station

_QUICK = {
    "inbox": {"settle_seconds": 0},
    "network": {"backoff_seconds": 0, "attempts": 2},
    "schedule": {"check_seconds": 0.2},
}


def configure(**tables):
    for source in tables.keys() & {"api", "wis2"}:
        assert "//127.0.0.1:" in tables[source]["base_url"]
    lines = []
    for name in _QUICK | tables:
        values = _QUICK.get(name, {}) | tables.get(name, {})
        lines += [f"[{name}]", *(f"{key} = {json.dumps(value)}" for key, value in values.items())]
    inbox().mkdir(parents=True, exist_ok=True)
    (home() / "settings.toml").write_text("\n".join(lines), encoding="utf-8")


@contextmanager
def loopback_api(monkeypatch):
    """An API that lists one gauge. Its `table` is for the settings."""
    monkeypatch.setenv("HYDRODB_API_KEY", KEY)
    api = Api()
    api.stations.append(station("119001", "UNO"))
    with serving(api) as server:
        api.calls, api.table = server.calls, {"base_url": f"{server.url}/api"}
        yield api


def inbox():
    return home() / "inbox"


def files_below(name):
    folder = home() / name
    return sorted(path.name for path in folder.rglob("*") if path.is_file())


def runs_of(command, exit_code=0):
    return {run["job"]: run for run in rows_of(command, exit_code=exit_code)}


def months_ago(months):
    today = peru_now()
    year, month = divmod(12 * today.year + today.month - 1 - months, 12)
    return date(year, month + 1, 1)


def execute(engine, statement):
    with engine.begin() as connection:
        result = connection.execute(text(statement))
        return [tuple(row) for row in result] if result.returns_rows else None


def let_time_pass(engine, interval):
    """Moves every record of the jobs into the past, as its owner alone can."""
    earlier = f"- interval '{interval}'"
    execute(
        engine,
        f"""
        ALTER TABLE archive.job_runs DISABLE TRIGGER permanent;
        ALTER TABLE archive.job_endings DISABLE TRIGGER permanent;
        UPDATE archive.job_runs SET started_at = started_at {earlier};
        UPDATE archive.job_endings SET finished_at = finished_at {earlier};
        UPDATE archive.fetches SET tried_at = tried_at {earlier};
        UPDATE archive.api_calls SET called_at = called_at {earlier};
        """,
    )


def wait_until(condition, process=None):
    deadline = time.monotonic() + 120
    while not condition():
        assert time.monotonic() < deadline
        assert process is None or process.poll() is None, process.log.read_text()
        time.sleep(0.1)


@contextmanager
def started(*arguments):
    """The real command in a process of its own, whose `log` is a file."""
    log = home() / f"{time.monotonic_ns()}.log"
    command = [sys.executable, "-m", "hydrodb", *arguments]
    with log.open("wb") as file, subprocess.Popen(command, stdout=file, stderr=file) as process:
        process.log = log
        try:
            yield process
        finally:
            process.kill()
