"""Whether a server is really running on a data folder, and clearing up after one that crashed."""

from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

import psutil

_PID_FILE = "postmaster.pid"
_PID_LINE, _PORT_LINE, _STATUS_LINE = 0, 3, 7


@dataclass(frozen=True)
class Postmaster:
    """A server's main process. It has no port here while it is starting or stopping."""

    pid: int
    port: int | None


def cluster_name(data: Path) -> str:
    """A name for this folder alone, which the server's processes show in their titles."""
    status = data.stat()
    return f"hydrodb.{status.st_dev:x}.{status.st_ino:x}.data"


def find(data: Path) -> Postmaster | None:
    """The live server, if any. After a crash the pid file may name a zombie or a stranger."""
    try:
        lines = (data / _PID_FILE).read_bytes().splitlines()
        process = psutil.Process(int(lines[_PID_LINE]))
    except (FileNotFoundError, IndexError, ValueError, psutil.NoSuchProcess):
        return None
    if not _serves(process, data):
        return None
    ready = len(lines) > _STATUS_LINE and lines[_STATUS_LINE].strip() == b"ready"
    return Postmaster(process.pid, int(lines[_PORT_LINE]) if ready else None)


def clear_crash(data: Path) -> None:
    """End what a dead server left: busy sessions, which block a restart, and its pid file.

    PostgreSQL itself still refuses to start while any old process holds its shared memory.
    """
    if not (data / _PID_FILE).exists():
        return
    orphans = [process for process in psutil.process_iter() if _serves(process, data)]
    if find(data):
        return
    for orphan in orphans:
        with suppress(psutil.NoSuchProcess):
            orphan.kill()
    (data / _PID_FILE).unlink(missing_ok=True)


def _serves(process: psutil.Process, data: Path) -> bool:
    try:
        if Path(process.name()).stem != "postgres" or process.status() == psutil.STATUS_ZOMBIE:
            return False
        try:
            return data.samefile(process.cwd())
        except psutil.AccessDenied:
            # Root in a container may see another account's command line, but not its folder.
            return cluster_name(data) in " ".join(process.cmdline())
    except (psutil.Error, OSError):
        return False
