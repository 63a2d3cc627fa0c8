"""Dumps an archive with rows in every table: `python -m tests.make_compatibility_dump`.

Run it once for each new schema, with HYDRODB_TEST_URL naming the oldest PostgreSQL supported.
"""

import socket
import tempfile
from datetime import datetime, timedelta
from pathlib import Path

import pytest

from benchmarks.scratch import scratch_database
from hydrodb.archive.importing.importer import ImportOptions, import_bytes, screen_stations
from hydrodb.archive.opening import open_archive
from hydrodb.db.connection import plain_url
from hydrodb.migrations.history import known_revisions
from tests.commands import query, run_command
from tests.gauges import daily_rain, gumbel_maxima, write_daily
from tests.importing import days_table
from tests.jobs.service import configure, loopback_api, months_ago
from tests.paths import DATA
from tests.senamhi.servers import reply, station


def take(name, data):
    """With a credit for its origin, since a command would record a path of this computer."""
    with open_archive().connect() as connection:
        report = import_bytes(connection, data, name, "Invented", ImportOptions())
        screen_stations(connection, report.station_ids)
    return report.import_id


def give_a_gauge_a_history(folder):
    rain_mm = daily_rain(gumbel_maxima(years=12))
    daily = write_daily(folder, "999", rain_mm)
    take(daily.name, daily.read_bytes())
    run_command("station", "set", "000999", "--name", "Peña Alta", "--subzone", "123-10")
    run_command("station", "set", "000999", "--altitude", "3400", "--region", "highlands")
    run_command("refresh")
    run_command("approve", "000999", "--reason", "Alcantarilla del km 12+400")
    first = min(rain_mm)
    revision = days_table([rain_mm[first], 95.5, "T"], first=first)
    import_id = take("revisión.csv", revision.encode())
    run_command("refresh")
    run_command("correct", "exclude", "000999", "--date", "1972-02-14", "--reason", "Rebalse")
    run_command("refresh")
    [decision] = query("SELECT decision_id FROM corrections WHERE reason = 'Rebalse'")
    run_command("correct", "revoke", decision["decision_id"], "--reason", "No hubo rebalse")
    run_command("imports", "retract", import_id, "--reason", "Era de otra estación")
    run_command("station", "add", "111999", "--name", "Peña Alta")
    run_command("station", "link", "000999", "111999")


def run_a_night(patch):
    month = months_ago(1)
    with loopback_api(patch) as api:
        api.stations += [station("4799E508", "DOS", "EMA"), station("119003", "TRES")]
        api.rain_mm["119001"] = {month: 12.5, month + timedelta(1): 0.0}
        api.rain_mm["4799E508"] = {datetime(month.year, month.month, 3, 22): 4.2}
        api.faults["119003", f"{month:%Y%m}"] = reply(b"<html>En mantenimiento</html>")
        configure(api=api.table | {"first_month": f"{month:%Y-%m}"})
        run_command("nightly", exit_code=1)


def main():
    target = DATA / "compatibility" / f"{known_revisions()[-1]}.dump"
    if target.exists():
        raise SystemExit(f"{target.name} stands for what users have stored, and is never remade")
    with (
        tempfile.TemporaryDirectory() as folder,
        scratch_database() as url,
        pytest.MonkeyPatch.context() as patch,
    ):
        patch.setenv("HYDRODB_URL", plain_url(url))
        patch.setenv("HYDRODB_HOME", folder)
        patch.setenv("HYDRODB_AUTHOR", "example")
        patch.setattr(socket, "gethostname", lambda: "example")
        run_command("demo", "--no-report")
        give_a_gauge_a_history(Path(folder))
        run_a_night(patch)
        run_command("db", "backup", target)


if __name__ == "__main__":
    main()
