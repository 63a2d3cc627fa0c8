"""One invented archive taken through import, refresh, nights and queries, and measured at each."""

import os
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from datetime import date
from functools import partial
from pathlib import Path

import numpy as np
from sqlalchemy import Engine, text

from benchmarks.cookbook import station_query_seconds
from benchmarks.memory import PeakMemory
from benchmarks.scratch import scratch_database
from benchmarks.synthetic import Files, write_archive, write_night
from hydrodb.archive.importing.importer import ImportOptions, import_files
from hydrodb.archive.importing.reports import Status as ImportStatus
from hydrodb.archive.opening import open_archive
from hydrodb.archive.refresh import Status, refresh
from hydrodb.db.connection import plain_url
from hydrodb.readers.sources import files_in
from hydrodb.vocabulary import peru_now

_NIGHTS = 7
_FILES_FOR_PANDAS = 30  # it appends with no index, so its speed does not depend on the size
_CORES = os.cpu_count() or 1


@dataclass
class Measured:
    gauges: int
    readings: int = 0
    daily_import_s: float = 0
    hourly_import_s: float = 0
    import_speedup: float = 0
    full_refresh_s: float = 0
    lmoments3_s: float = 0
    idle_refresh_s: float = 0
    night_s: float = 0
    night_analyses: int = 0
    query_s: dict[str, float] = field(default_factory=dict)
    busy_query_s: dict[str, float] = field(default_factory=dict)
    peak_bytes: int = 0
    record_bytes: int = 0
    analysis_bytes: int = 0
    night_bytes: float = 0


def measure(daily_gauges: int) -> Measured:
    with tempfile.TemporaryDirectory() as folder, scratch_database() as url:
        files = write_archive(Path(folder), daily_gauges)
        engine, found = open_archive(url), Measured(daily_gauges + len(files.hourly))
        with PeakMemory() as memory:
            _import(engine, files, found)
            _refresh(engine, found)
            _nights(engine, files, found)
        found.peak_bytes = memory.peak_bytes
        _queries(engine, files.daily_codes[0], found)
        _peers(engine, files, found)
    print(f"Measured {found.gauges} gauges.", file=sys.stderr)
    return found


def _import(engine: Engine, files: Files, found: Measured) -> None:
    empty_bytes = _size_bytes(engine)
    _import_all(engine, [files.catalogue])
    found.daily_import_s = _seconds(partial(_import_all, engine, files.daily))
    found.hourly_import_s = _seconds(partial(_import_all, engine, files.hourly))
    found.record_bytes = _size_bytes(engine) - empty_bytes
    found.readings = _scalar(engine, "SELECT count(*) FROM archive.readings")


def _refresh(engine: Engine, found: Measured) -> None:
    before_bytes, start = _size_bytes(engine), time.perf_counter()
    made = refresh(engine, processes=_CORES).having(Status.NEW)
    found.full_refresh_s = time.perf_counter() - start
    if len(made) != found.gauges:
        raise RuntimeError(f"only {len(made)} of {found.gauges} gauges were analysed")
    found.analysis_bytes = _size_bytes(engine) - before_bytes
    found.idle_refresh_s = statistics.median(_seconds(partial(refresh, engine)) for _ in range(3))


def _nights(engine: Engine, files: Files, found: Measured) -> None:
    before_bytes, seconds = _size_bytes(engine), []
    for night in range(1, _NIGHTS + 1):
        day = date(peru_now().year, 1, night)
        path = write_night(files.catalogue.with_name(f"{day}.csv"), files.daily_codes, day)
        start = time.perf_counter()
        _import_all(engine, [path])
        found.night_analyses += len(refresh(engine, processes=_CORES).having(Status.NEW))
        seconds.append(time.perf_counter() - start)
    found.night_s = statistics.median(seconds)
    found.night_bytes = (_size_bytes(engine) - before_bytes) / _NIGHTS


def _queries(engine: Engine, code: str, found: Measured) -> None:
    found.query_s = station_query_seconds(engine, code)
    command = [sys.executable, "-m", "hydrodb", "refresh", "--profile", "mtc"]
    environment = os.environ | {"HYDRODB_URL": plain_url(engine.url)}
    quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
    with subprocess.Popen(command, env=environment, **quiet) as running:
        while running.poll() is None and not _scalar(
            engine, "SELECT count(*) FROM archive.analyses WHERE profile = 'mtc'"
        ):
            time.sleep(0.2)
        found.busy_query_s = station_query_seconds(engine, code)
        if running.poll() is not None:
            raise RuntimeError("the refresh ended before the queries did: use more gauges")
        running.kill()


def _peers(engine: Engine, files: Files, found: Measured) -> None:
    """Last, and imported here, so that the peers' memory is not counted as ours."""
    from benchmarks.fit_speed import PEER_CANDIDATES, plain_lmoments3_loop
    from benchmarks.import_speed import pandas_import

    sample = files.daily[:_FILES_FOR_PANDAS]
    share = sum(p.stat().st_size for p in sample) / sum(p.stat().st_size for p in files.daily)
    pandas_s = _seconds(partial(pandas_import, engine.url, sample)) / share
    found.import_speedup = pandas_s / found.daily_import_s
    maxima_mm = np.random.default_rng(1).gumbel(30, 8, 45)
    loop = partial(plain_lmoments3_loop, maxima_mm, PEER_CANDIDATES)
    found.lmoments3_s = statistics.median(_seconds(loop) for _ in range(3))


def _import_all(engine: Engine, paths: Sequence[Path]) -> None:
    with engine.connect() as connection:
        files = (file for path in paths for file in files_in(path))
        for report in import_files(connection, files, ImportOptions()):
            if report.status is not ImportStatus.IMPORTED:
                raise RuntimeError(f"{report.name}: {report.status}: {report.notes}")


def _seconds(work: Callable[[], object]) -> float:
    start = time.perf_counter()
    work()
    return time.perf_counter() - start


def _size_bytes(engine: Engine) -> int:
    return _scalar(engine, "SELECT pg_database_size(current_database())")


def _scalar(engine: Engine, query: str) -> int:
    with engine.connect() as connection:
        return connection.scalar(text(query))
