"""`hydrodb import` of daily files, screening included, against pandas' read_csv and to_sql.

python -m benchmarks.import_speed [--gauges N]
"""

import argparse
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterable
from pathlib import Path

import pandas as pd
from sqlalchemy import URL

from benchmarks.memory import PeakMemory
from benchmarks.scratch import scratch_database
from benchmarks.synthetic import NATIONAL_GAUGES, write_archive
from hydrodb.archive.opening import open_archive
from hydrodb.db.connection import new_engine, plain_url

LEAST_RATIO = 4
MOST_MEMORY_MB = 500
_COLUMNS = ["year", "month", "day", "depth_mm", "tmax", "tmin"]


def pandas_import(url: URL, paths: Iterable[Path]) -> int:
    """Load historical files as a short script would, and return how many readings were stored.

    It has the easier job: three columns, no missing days, no key, no history and no screening.
    """
    stored = 0
    with new_engine(url).connect() as connection:
        for path in paths:
            table = pd.read_csv(path, sep=r"\s+", names=_COLUMNS, na_values=[-99.9])
            days = pd.to_datetime(table[_COLUMNS[:3]])
            rain = pd.DataFrame({"code": path.stem, "day": days, "depth_mm": table["depth_mm"]})
            rain = rain.dropna()
            rain.to_sql("pandas_rain", connection, if_exists="append", index=False)
            stored += len(rain)
    return stored


def hydrodb_import(url: URL, *paths: Path) -> float:
    """Run the command in a process of its own, and return that one's peak memory in MB."""
    command = [sys.executable, "-m", "hydrodb", "import", "--format", "csv", *paths]
    with tempfile.TemporaryFile("w+", encoding="utf-8") as told:
        environment = os.environ | {"HYDRODB_URL": plain_url(url)}
        child = subprocess.Popen(command, env=environment, stdout=subprocess.DEVNULL, stderr=told)
        with PeakMemory(child.pid) as memory:
            child.wait()
        if child.returncode:
            told.seek(0)
            raise RuntimeError(told.read())
    return memory.peak_bytes / 1e6


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--gauges", type=int, default=NATIONAL_GAUGES)
    gauges = parser.parse_args().gauges
    with tempfile.TemporaryDirectory() as name, scratch_database() as url:
        files, folder = write_archive(Path(name), gauges), Path(name) / "daily"
        folder.mkdir()
        paths = [path.rename(folder / path.name) for path in files.daily]
        engine = open_archive(url)
        hydrodb_import(url, files.catalogue)  # with positions, screening also consults neighbours

        start = time.perf_counter()
        memory_mb = hydrodb_import(url, folder)
        ours_s = time.perf_counter() - start
        theirs = pandas_import(url, paths)
        theirs_s = time.perf_counter() - start - ours_s
        with engine.connect() as connection:
            ours = connection.exec_driver_sql("SELECT count(*) FROM archive.readings").scalar()
    if ours != theirs:
        raise RuntimeError(f"hydrodb stored {ours} readings and pandas {theirs}")
    print(f"{gauges} files, {files.daily_rows:,} rows, of which {ours:,} have a reading")
    print(f"hydrodb import, start-up included: {ours_s:.1f} s, at most {memory_mb:.0f} MB")
    print(f"pandas read_csv and to_sql: {theirs_s:.1f} s, {theirs_s / ours_s:.1f} times as long")
    return int(theirs_s / ours_s < LEAST_RATIO or memory_mb > MOST_MEMORY_MB)


if __name__ == "__main__":
    raise SystemExit(main())
