"""A full disk, a dropped connection and enormous files: a clear message, and nothing lost."""

import io
import shutil
import socket
import subprocess
import sys
import tempfile
import zipfile
from pathlib import Path

import pytest

from hydrodb.archive.importing import importer
from hydrodb.db.connection import driver, new_engine
from hydrodb.db.server import PrivateServer
from tests.commands import query, rows_of, run_command
from tests.gauges import daily_rain, gumbel_maxima, write_daily
from tests.importing import days_table, depths, write

linux = pytest.mark.skipif(sys.platform != "linux", reason="needs Linux's limits on a process")
MEGABYTE = 1_000_000


def three_files(folder):
    for code in (1, 2, 3):
        write(folder / "in" / f"{code}.csv", days_table([code] * 9, f"Código: {code}"))
    return folder / "in"


def end_session(connection):
    with connection.engine.connect() as other:
        pid = driver(connection).info.backend_pid
        other.exec_driver_sql("SELECT pg_terminate_backend(%s, 10000)", (pid,))


def cut_the_line(connection):
    line = socket.socket(fileno=driver(connection).fileno())
    line.shutdown(socket.SHUT_RDWR)
    line.detach()


def drop_connection(monkeypatch, before, call, how):
    """Drop it just before one call of one of the importer's steps."""
    original, calls = getattr(importer, before), []

    def dropping(connection, *arguments):
        calls.append(before)
        if len(calls) == call:
            how(connection)
        return original(connection, *arguments)

    monkeypatch.setattr(importer, before, dropping)


def statuses(reports):
    return [report["status"] for report in reports]


@pytest.mark.parametrize("how", [end_session, cut_the_line])
@pytest.mark.parametrize("before", ["keep_original", "derive"])
def test_a_dropped_connection_costs_one_file_which_can_be_imported_again(
    archive, tmp_path, monkeypatch, before, how
):
    folder = three_files(tmp_path)
    drop_connection(monkeypatch, before, 2, how)
    reports = rows_of("import", folder, exit_code=1)
    assert statuses(reports) == ["imported", "refused", "imported"]
    assert reports[1]["notes"][0].startswith("database: ")
    assert reports[1]["notes"][0].endswith("Import the file again once that is mended")
    assert [row["station_code"] for row in rows_of("station", "list")] == ["000001", "000003"]
    assert statuses(rows_of("import", folder))[1] == "imported"
    assert [depths(f"00000{code}") for code in (1, 2, 3)] == [[1] * 9, [2] * 9, [3] * 9]


def test_screening_that_was_cut_off_is_finished_by_importing_again(archive, tmp_path, monkeypatch):
    folder = three_files(tmp_path)
    drop_connection(monkeypatch, "screen", 1, cut_the_line)
    assert "imported so far are safe" in run_command("import", folder, exit_code=1).err
    assert not query("SELECT * FROM corrections")
    assert statuses(rows_of("import", folder)) == ["already imported"] * 3
    assert query("SELECT station_code FROM corrections") == [{"station_code": "000003"}]


def test_a_dry_run_does_not_go_on_without_its_earlier_files(archive, tmp_path, monkeypatch):
    drop_connection(monkeypatch, "derive", 2, cut_the_line)
    told = run_command("import", three_files(tmp_path), "--dry-run", exit_code=1).err
    assert "start the dry run again" in told
    assert not query("SELECT * FROM stations")


@pytest.fixture
def own_server(monkeypatch):
    folder = Path(tempfile.mkdtemp(prefix="hydrodb-test-"))
    folder.chmod(0o755)
    monkeypatch.setenv("HYDRODB_HOME", str(folder / "home"))
    monkeypatch.setattr("hydrodb.db.server.CLEAN_STOP_S", 2)
    server = PrivateServer(folder / "home")
    yield server
    server.stop()
    shutil.rmtree(folder, ignore_errors=True)


def run_limited(limit, size_bytes, *arguments):
    """Run a command in a process that has lowered one of its own limits."""
    script = (
        f"import resource; resource.setrlimit(resource.{limit}, ({size_bytes}, {size_bytes}));"
        "from hydrodb.cli.main import main; main()"
    )
    command = [sys.executable, "-c", script, *arguments]
    return subprocess.run(command, capture_output=True, encoding="utf-8", check=False)


@linux
def test_a_disk_that_takes_no_more(own_server, tmp_path):
    """A limit on the size of the server's files stands in for it, since anyone may set one."""
    folder = tmp_path / "in"
    run_command("import", write(folder / "first.csv", days_table([1, 2], "Código: 1")))
    with new_engine(own_server.superuser_url()).connect() as connection:
        connection.exec_driver_sql("SELECT pg_switch_wal()")  # so that the log, too, has some room
    own_server.stop()
    assert run_limited("RLIMIT_FSIZE", 2**20, "db", "start").returncode == 0

    rain_mm = daily_rain(gumbel_maxima(1931, 80))
    write_daily(folder, 999, rain_mm)
    assert "qc00000999.txt: database: " in run_command("import", folder, exit_code=1).err

    own_server.stop()
    assert [row["station_code"] for row in rows_of("station", "list")] == ["000001"]
    assert statuses(rows_of("import", folder)) == ["already imported", "imported"]
    assert (depths("000001"), depths()) == ([1, 2], list(rain_mm.values()))


def zip_of(members):
    out = io.BytesIO()
    with zipfile.ZipFile(out, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as bundle:
        for name, data in members.items():
            bundle.writestr(name, data)
    return out.getvalue()


def claiming(bundle, size_bytes):
    """The zip, with its directory giving another unpacked size for its last member."""
    at = bundle.rindex(b"PK\x01\x02") + 24
    return bundle[:at] + size_bytes.to_bytes(4, "little") + bundle[at + 4 :]


@linux
def test_enormous_files_under_a_memory_cap(archive, tmp_path):
    folder = tmp_path / "in"
    write(folder / "sound.csv", days_table([1, 2]))
    with (folder / "huge.csv").open("wb") as file:
        file.truncate(5000 * MEGABYTE)
    bomb = zip_of({"rain.csv": bytes(70 * MEGABYTE)})
    book = zip_of({"xl/workbook.xml": b""})
    files = {
        "bomb.zip": (bomb, "unpacked file is larger than the limit of 64 MB"),
        "lying.zip": (claiming(bomb, 100), "zip is damaged"),
        "vast.zip": (claiming(bomb, 4200 * MEGABYTE), "unpacked zip is larger than the limit"),
        "deep.zip": (zip_of({"b.zip": zip_of({"c.zip": zip_of({"d.zip": bomb})})}), "nested"),
        "book.xlsx": (claiming(book, 3000 * MEGABYTE), "unpacked workbook is larger"),
        "wide.csv": (b"," * (5 * MEGABYTE), "limit of 2,000 columns"),
        "long.txt": (b"1970 1 1 0 1 1\n" * 1_100_000, "limit of 1,000,000 rows"),
        "greedy.json": (b"[" + b"[]," * (6 * MEGABYTE) + b"[]]", "not enough memory"),
    }
    for name, (data, _) in files.items():
        (folder / name).write_bytes(data)
    run = run_limited("RLIMIT_DATA", 300 * MEGABYTE, "import", folder)
    assert run.returncode == 1
    assert "Files: 9 refused, 1 imported." in run.stderr
    lines = run.stderr.splitlines()
    for name, (_, cause) in (files | {"huge.csv": (b"", "limit of 64 MB")}).items():
        assert any(name in line and cause in line for line in lines), run.stderr
    assert depths() == [1, 2]
