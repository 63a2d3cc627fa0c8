import sys
import zipfile
from datetime import date
from pathlib import Path

import pytest

from hydrodb.db.home import home
from hydrodb.jobs import inbox as inbox_job
from hydrodb.jobs.stopping import Stop
from tests.commands import query, run_command
from tests.gauges import daily_rain, gumbel_maxima, write_daily
from tests.jobs.service import configure, execute, files_below, inbox, runs_of

DAY = date(2020, 1, 5)
NAME = "qc00119001.txt"


@pytest.fixture(autouse=True)
def _configured(archive):
    configure()


def depths_mm():
    return [row["depth_mm"] for row in query("SELECT * FROM daily_rain ORDER BY station_code, day")]


def test_good_files_are_moved_aside_and_bad_ones_rejected_with_the_reason():
    write_daily(inbox() / "Julcán", "119001", {DAY: 4.0})
    (inbox() / "página.csv").write_text("<html>Error</html>")
    run = runs_of("sync", exit_code=1)["inbox"]
    assert (run["outcome"], depths_mm()) == ("partial", [4.0])
    assert (files_below("inbox"), files_below("imported")) == ([], [NAME])
    assert files_below("rejected") == ["página.csv", "página.csv.reason.txt"]
    [reason] = home().glob("rejected/*/*.reason.txt")
    assert "web page" in reason.read_text(encoding="utf-8-sig")
    assert [row["source"] for row in query("TABLE imports")] == ["inbox"]
    runs_of("sync")


def test_a_name_that_comes_again_overwrites_nothing():
    for depth_mm in (4.0, 5.0, 5.0):
        write_daily(inbox(), "119001", {DAY: depth_mm})
        runs_of("sync")
    assert files_below("imported") == [NAME, NAME, NAME]
    assert (depths_mm(), len(query("TABLE imports"))) == ([5.0], 2)


def test_downloads_are_imported_in_the_order_of_their_numbers():
    for number, ending in enumerate(["", " (2)", " (10)"]):
        (inbox() / f"qc00119001{ending}.txt").write_text(f"2020 1 5 {number} 20 10\n")
    runs_of("sync")
    assert depths_mm() == [2.0]


def test_a_zip_with_one_bad_file_gives_up_the_rest(tmp_path):
    with zipfile.ZipFile(inbox() / "lote.zip", "w") as bundle:
        bundle.writestr("a.csv", "<html>")
        bundle.write(write_daily(tmp_path, "119001", {DAY: 4.0}), f"datos/{NAME}")
    assert runs_of("sync", exit_code=1)["inbox"]["error"].startswith("a.csv: ")
    assert (depths_mm(), files_below("rejected")) == ([4.0], ["lote.zip", "lote.zip.reason.txt"])


def test_a_file_that_grows_waits_while_one_just_finished_is_imported(monkeypatch):
    growing = inbox() / "qc00119002.txt"
    growing.write_text("2020 1 5 1")
    write_daily(inbox(), "119001", {DAY: 4.0})
    with monkeypatch.context() as patch:
        patch.setattr(Stop, "sleep", lambda *_: growing.write_text("2020 1 5 12.5 20 10\n"))
        assert runs_of("sync")["inbox"]["counts"]["files_waiting"] == 1
    assert (depths_mm(), files_below("inbox")) == ([4.0], [growing.name])
    runs_of("sync")
    assert depths_mm() == [4.0, 12.5]


@pytest.mark.parametrize(
    "names", [[f"{NAME}.crdownload"], [NAME, f"{NAME}.part"], [NAME, f"~${NAME}"]]
)
def test_an_unfinished_download_or_an_open_workbook_waits(names):
    for name in names:
        (inbox() / name).write_text("2020 1 5 4 20 10\n")
    runs_of("sync")
    assert (depths_mm(), files_below("inbox")) == ([], names)


@pytest.mark.skipif(sys.platform == "darwin", reason="macOS does not tell who has a file open")
def test_a_copy_that_has_stalled_waits():
    with (inbox() / NAME).open("wb", buffering=0) as copy:
        copy.write(b"2020 1 5 4 20 10\n")
        assert runs_of("sync")["inbox"]["counts"] == {"files_waiting": 1}


def test_a_file_with_no_readings_is_put_away_with_a_note():
    (inbox() / NAME).write_text("2020 1 5 -99.9 20 10\n")
    runs_of("sync")
    assert files_below("imported") == [NAME, f"{NAME}.notes.txt"]


def test_a_file_that_windows_has_locked_waits(monkeypatch):
    def refuse(*_):
        raise PermissionError(13, "it is being used by another process")

    write_daily(inbox(), "119001", {DAY: 4.0})
    monkeypatch.setattr(Path, "rename", refuse)
    assert runs_of("sync")["inbox"]["counts"] == {"files_waiting": 1}


def test_a_file_that_cannot_be_moved_is_reported_and_imported_once():
    (home() / "imported").touch()
    write_daily(inbox(), "119001", {DAY: 4.0})
    for _ in range(2):
        assert "could not be moved" in runs_of("sync", exit_code=1)["inbox"]["error"]
    assert (len(query("TABLE imports")), files_below("inbox")) == (1, [NAME])


def test_a_full_disk_in_the_database_rejects_no_file(archive):
    execute(
        archive,
        "CREATE FUNCTION archive.full() RETURNS trigger LANGUAGE plpgsql"
        " AS 'BEGIN RAISE disk_full; END';"
        " CREATE TRIGGER no_room BEFORE INSERT ON archive.readings EXECUTE FUNCTION archive.full()",
    )
    write_daily(inbox(), "119001", {DAY: 4.0})
    assert runs_of("sync", exit_code=1)["inbox"]["outcome"] == "failed"
    assert (files_below("inbox"), files_below("rejected")) == ([NAME], [])


def test_a_file_is_screened_even_if_its_own_run_never_got_so_far(monkeypatch):
    def move_and_stop(run, *arguments):
        put_away(run, *arguments)
        run.stop.requested = True

    put_away = inbox_job._put_away
    write_daily(inbox(), "119001", daily_rain(gumbel_maxima(years=25) | {1980: 400.0}))
    with monkeypatch.context() as patch:
        patch.setattr(inbox_job, "_put_away", move_and_stop)
        assert "Stopped" in run_command("nightly", exit_code=1).err
    outliers = "SELECT first_day FROM quality_flags WHERE kind = 'outlier'"
    assert (files_below("inbox"), query(outliers)) == ([], [])
    assert runs_of("sync")["screening"]["counts"] == {"stations": 1}
    assert query(outliers) == [{"first_day": "1980-02-14"}]
    assert runs_of("sync")["screening"]["counts"] == {}
