"""The inbox: a folder whose files are imported once they are whole, and then moved aside."""

import logging
import shutil
import sys
from collections import defaultdict
from contextlib import suppress
from itertools import count
from pathlib import Path

import psutil

from hydrodb.archive.importing.importer import ImportOptions, Status
from hydrodb.db.connection import storable
from hydrodb.db.failures import describe
from hydrodb.jobs.intake import take_in
from hydrodb.jobs.runs import Run
from hydrodb.readers.sources import SourceFile, files_in
from hydrodb.vocabulary import peru_now

# What browsers and copying programs call a file until it is whole.
_UNFINISHED = (".part", ".partial", ".filepart", ".crdownload", ".download", ".tmp")
_OPTIONS = ImportOptions(source="inbox")

Signature = tuple[int, int, int]

logger = logging.getLogger(__name__)


def survey(folder: Path) -> dict[Path, Signature | None]:
    """Every file below the folder, with what would change if it were written to."""
    return {path: _signature(path) for path in folder.rglob("*") if not path.is_dir()}


def arrivals(folder: Path) -> dict[Path, list[SourceFile]]:
    """The files in the order of `hydrodb import`, each with what it holds: a zip holds several."""
    folder.mkdir(parents=True, exist_ok=True)
    on_disk = {Path(storable(str(path))): path for path in survey(folder)}
    found = defaultdict(list)
    for file in files_in(folder):
        origin = Path(file.origin)
        # What lies behind a link to another folder is not ours to move.
        if path := next(filter(None, map(on_disk.get, (origin, *origin.parents))), None):
            found[path].append(file)
    return dict(found)


def sync_inbox(run: Run) -> None:
    settings = run.settings.inbox
    if before := survey(settings.folder):
        run.stop.sleep(settings.settle_seconds)
    found = arrivals(settings.folder)
    being_written = _open_for_writing() if found else set()
    for path, files in found.items():
        run.stop.check()
        waits = path in being_written or _is_in_use(path)
        taken = None if waits else _import(run, path, files, before.get(path))
        if taken is None:
            logger.info("%s is still being written, or is open: it waits.", path.name)
            run.counts["files_waiting"] += 1
        else:
            _put_away(run, path, *taken)


def check_inbox(run: Run) -> str:
    folder = run.settings.inbox.folder
    return f"files in {folder}: {len(arrivals(folder))}"


def _signature(path: Path) -> Signature | None:
    try:
        status = path.stat()
    except OSError:  # it has just gone
        return None
    return status.st_size, status.st_mtime_ns, status.st_ctime_ns


def _open_for_writing() -> set[Path]:
    """Linux has no lock to show a copy that has stalled, but tells what our user has open."""
    paths: set[Path] = set()
    for process in psutil.process_iter() if sys.platform == "linux" else ():
        # No other program's odd file may fail the job: psutil has no name for some modes.
        with suppress(psutil.Error, OSError, KeyError):
            paths.update(Path(file.path) for file in process.open_files() if file.mode != "r")
    return paths


def _is_in_use(path: Path) -> bool:
    if path.suffix.lower() in _UNFINISHED:
        return True
    # Firefox keeps an empty file under the final name. Spreadsheets mark what they have open.
    companions = (f"{path.name}.part", f"~${path.name}", f".~lock.{path.name}#")
    with suppress(OSError):  # a name too long to have one
        if any(path.with_name(name).exists() for name in companions):
            return True
    try:
        # Windows, which sets a copy's full size at its start, refuses this while a file is open.
        path.rename(path)
    except OSError as error:
        return isinstance(error, PermissionError | FileNotFoundError)
    return False


def _import(
    run: Run, path: Path, files: list[SourceFile], signature: Signature | None
) -> tuple[list[str], list[str]] | None:
    """The causes of refusals, and notes that no import holds. None if the file is changing."""
    refusals, notes = [], []
    for file in files:
        run.stop.check()
        try:
            data = file.load()
            if _signature(path) != signature:
                return None
            report = take_in(run, data, file.name, file.origin, _OPTIONS)
        except Exception as error:  # even a fault of ours must not stop the other files
            if not run.blames_the_input(error):
                raise
            refusals.append(f"{file.name}: {describe(error)}")
        else:
            if report.status is not Status.IMPORTED or report.rejected or report.cut_short:
                notes += [f"{file.name}: {note}" for note in report.notes]
    return (refusals, notes) if _signature(path) == signature else None


def _put_away(run: Run, path: Path, refusals: list[str], notes: list[str]) -> None:
    settings = run.settings.inbox
    root = settings.rejected if refusals else settings.imported
    for refusal in refusals:
        run.fail(refusal)
    run.counts["files_rejected" if refusals else "files_done"] += 1
    try:
        target = _free_place(root, path.relative_to(settings.folder))
        target.parent.mkdir(parents=True, exist_ok=True)
        if lines := refusals + notes:
            beside = target.with_name(f"{target.name}.{'reason' if refusals else 'notes'}.txt")
            # With the mark, Notepad and Excel show accents rightly.
            beside.write_text(storable("\n".join(lines)) + "\n", encoding="utf-8-sig")
        shutil.move(path, target)
    except OSError as error:
        run.fail(f"{path.name} could not be moved out of the inbox: {describe(error)}")


def _free_place(root: Path, relative: Path) -> Path:
    """Under the day's folder. A file keeps its name, which may be all that tells its station."""
    day = f"{peru_now():%Y-%m-%d}"
    places = (root / (f"{day} ({n})" if n > 1 else day) / relative for n in count(1))
    return next(place for place in places if not place.exists())
