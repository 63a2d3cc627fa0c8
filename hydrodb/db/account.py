"""Runs PostgreSQL's server programs on a data folder, as an account that they accept."""

import os
import subprocess
import sys
import tempfile
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from hydrodb.db import binaries
from hydrodb.db.home import is_root
from hydrodb.errors import HydroError

# Linux's name for the folder a process is already in. Using it needs no right over those above.
CURRENT_FOLDER = Path("/proc/self/cwd")
# The server outlives its caller and may be another account's, so it inherits little.
_INHERITED = ("PATH", "PATHEXT", "COMSPEC", "SYSTEMDRIVE", "SYSTEMROOT", "WINDIR", "TEMP", "TMP")


@dataclass(frozen=True)
class Account:
    """The unprivileged account to which root hands the data folder and the server."""

    name: str
    uid: int
    gid: int

    def switch(self) -> dict[str, Any]:
        """The arguments that make a subprocess run as this account."""
        return {"user": self.uid, "group": self.gid, "extra_groups": []}

    def reaches(self, path: Path, cwd: Path) -> bool:
        """Whether it can enter or run `path`. Trying it takes access lists into account too."""
        probe = ["/bin/sh", "-c", 'test -x "$0"', str(path)]
        return subprocess.run(probe, cwd=cwd, env={}, **self.switch()).returncode == 0


def account_for(data: Path) -> Account | None:
    """None unless we are root. Then the data's owner; for new data, `hydrodb` or else `nobody`."""
    if sys.platform == "win32" or not is_root():
        return None
    import pwd

    if data.exists():
        status = data.stat()
        if status.st_uid == 0:
            raise HydroError(
                f"{data} belongs to root, and PostgreSQL does not run as root: "
                "give that folder and its contents to the account `nobody` (chown -R)"
            )
        names = {entry.pw_uid: entry.pw_name for entry in pwd.getpwall()}
        return Account(names.get(status.st_uid, str(status.st_uid)), status.st_uid, status.st_gid)
    for name in ("hydrodb", "nobody"):
        try:
            entry = pwd.getpwnam(name)
        except KeyError:
            continue
        return Account(name, entry.pw_uid, entry.pw_gid)
    raise HydroError(
        "PostgreSQL does not run as root, and there is no account `nobody` to run it: "
        "create one with `useradd --system hydrodb`, or run hydrodb as an ordinary user"
    )


def hand_over(account: Account | None, *paths: Path) -> None:
    """Give the account paths that we have just created."""
    if account and sys.platform != "win32":
        for path in paths:
            os.chown(path, account.uid, account.gid, follow_symlinks=False)


def run(name: str, *arguments: str, data: Path, account: Account | None) -> str | None:
    """Run initdb or pg_ctl inside `data`. Returns what it printed if it failed, otherwise None."""
    program, folder = binaries.program(name), binaries.plain_path(data)
    environment = {key: os.environ[key] for key in _INHERITED if key in os.environ}
    # pg_ctl would put a folder given with -D through a shell, which expands $ and %.
    environment |= {"PGDATA": str(_way_in(account, data) if account else folder), "LC_ALL": "C"}
    if account and not account.reaches(program, data):
        program = binaries.program(name, binaries.shared_copy())
    # A file, not a pipe: on Windows the server inherits it and would never let it close.
    with tempfile.TemporaryFile() as output:
        finished = subprocess.run(
            [program, *arguments],
            cwd=folder,
            env=environment,
            stdin=subprocess.DEVNULL,
            stdout=output,
            stderr=output,
            **_detached(),
            **(account.switch() if account else {}),
        )
        if finished.returncode == 0:
            return None
        output.seek(0)
        printed = output.read().decode("utf-8", errors="replace").strip()
    return printed or f"{name} ended with status {finished.returncode}"


def _way_in(account: Account, data: Path) -> Path:
    # A subprocess enters its folder while still root, so closed folders above it can stay closed.
    for path in (data, CURRENT_FOLDER):
        if account.reaches(path, data):
            return path
    closed = next((p for p in reversed(data.parents) if not account.reaches(p, data)), data)
    raise HydroError(
        f"PostgreSQL does not run as root, and the account `{account.name}` cannot enter {closed}. "
        "Set HYDRODB_HOME to a folder that it can reach, open this one to it (chmod o+x), "
        "or run hydrodb as an ordinary user"
    )


def _detached() -> dict[str, Any]:
    """Keeps Ctrl+C, and the closing of the caller's terminal, from reaching the server."""
    if sys.platform == "win32":
        return {"creationflags": subprocess.CREATE_NO_WINDOW | subprocess.CREATE_NEW_PROCESS_GROUP}
    return {"start_new_session": True}
