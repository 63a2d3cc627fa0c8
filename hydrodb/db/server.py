"""The private PostgreSQL server: made on first use, and up until it is stopped."""

import getpass
import json
import logging
import os
import secrets
import shutil
import socket
import subprocess
import sys
import time
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import psycopg
from filelock import FileLock
from psycopg import pq, sql
from sqlalchemy import URL

from hydrodb.db import postmaster
from hydrodb.db.account import account_for, hand_over, run
from hydrodb.db.connection import plain_url
from hydrodb.db.hardening import hardening
from hydrodb.errors import HydroError

HOST = "127.0.0.1"
DATABASE = "hydrodb"
OWNER = "hydrodb"
SUPERUSER = "postgres"

# Below the ports that systems lend to outgoing connections.
_PORTS = range(20000, 30000)
# Long enough to replay the write-ahead log after a crash, on a slow disk.
_PATIENCE_S = 300
CLEAN_STOP_S = 30
_LAUNCH_ATTEMPTS = 4
_LOG = "server.log"
_SETTINGS = {
    "listen_addresses": HOST,
    "unix_socket_directories": "",
    "timezone": "America/Lima",
    "log_timezone": "America/Lima",
    "log_checkpoints": "off",
    "jit": "off",
}
# In the server's other databases, a reader could make temporary tables and large objects.
_CLOSING = f"""
    REVOKE ALL ON DATABASE postgres, template1 FROM PUBLIC;
    GRANT CONNECT ON DATABASE postgres TO {OWNER}
"""
_STILL_OPEN = "SELECT WHERE has_database_privilege('public', 'postgres', 'CONNECT')"
_ACCENTS_REMEDY = (
    "\nOn a Windows drive without short names, PostgreSQL cannot be installed under a name "
    "with accents: install hydrodb in a folder such as C:\\hydrodb"
)

logger = logging.getLogger(__name__)


class PrivateServer:
    """The server kept in `home`. Any number of processes may use it at once."""

    def __init__(self, home: Path) -> None:
        self.folder = home.resolve() / "server"
        self.data = self.folder / "data"
        self._passwords = self.folder / "passwords.json"
        self._port = self.folder / "port"
        self._lock = FileLock(self.folder / "lock")

    def start(self) -> URL:
        """Create and start whatever is missing. Returns the database's URL, as its owner."""
        with self._locked():
            if not self.data.exists():
                self._create_cluster()
            port = self._bring_up()
            self._create_database(port)
            return self._url(OWNER, port, DATABASE)

    def superuser_url(self) -> URL:
        """The URL of the maintenance database, as superuser. Starts the server if it is down."""
        url = self.start()
        return url.set(username=SUPERUSER, password=self.secret(SUPERUSER), database="postgres")

    def stop(self) -> bool:
        """Shut down cleanly, ending open sessions. False if the server was not running."""
        if not self.data.exists():
            return False
        with self._locked():
            if not postmaster.find(self.data):
                postmaster.clear_crash(self.data)
                return False
            failure = self._pg_ctl("stop", "--mode=fast", patience_s=CLEAN_STOP_S)
            if failure and postmaster.find(self.data):
                # A server that is recovering, as from a full disk, may never finish a clean stop.
                # Nothing committed is lost this way: the next start replays the log.
                failure = self._pg_ctl("stop", "--mode=immediate")
            if failure and postmaster.find(self.data):
                raise HydroError(f"the private PostgreSQL server did not stop: {failure}")
            return True

    def is_running(self) -> bool:
        with self._explained():
            return postmaster.find(self.data) is not None

    def secret(self, name: str) -> str:
        """The password kept under `name`, generated the first time that it is asked for."""
        with self._locked():
            passwords = self._read_passwords()
            if name not in passwords:
                passwords[name] = secrets.token_hex(24)
                _write_private(self._passwords, json.dumps(passwords, indent=2))
            return passwords[name]

    @contextmanager
    def _explained(self) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            raise HydroError(
                f"cannot use the private server in {self.folder}: {error}. Set HYDRODB_HOME to a "
                "folder that you can write to, or HYDRODB_URL to an existing PostgreSQL database"
            ) from error

    @contextmanager
    def _locked(self) -> Iterator[None]:
        with self._explained():
            self.folder.mkdir(parents=True, exist_ok=True)
            with self._lock:
                yield

    def _read_passwords(self) -> dict[str, str]:
        if not self._passwords.exists() and not self.data.exists():
            return {}
        try:
            return dict(json.loads(self._passwords.read_text(encoding="utf-8")))
        except (FileNotFoundError, TypeError, ValueError) as error:
            raise HydroError(
                f"{self._passwords} is missing or damaged, and holds the server's passwords: "
                "put it back from a copy, or see 'Lost passwords' in docs/database.md"
            ) from error

    def _create_cluster(self) -> None:
        """Run initdb in a draft folder, so that `data` is either whole or absent."""
        for abandoned in self.folder.glob("draft-*"):
            shutil.rmtree(abandoned, ignore_errors=True)
        account = account_for(self.data)
        # Not mkdtemp: on Windows its access list shuts out the reduced rights that initdb takes.
        draft = self.folder / f"draft-{secrets.token_hex(4)}"
        data, password = draft / "data", draft / "password"
        data.mkdir(parents=True)
        try:
            _write_private(password, self.secret(SUPERUSER))
            hand_over(account, password, data, draft)
            failure = run(
                "initdb",
                f"--username={SUPERUSER}",
                "--pwfile=../password",
                "--auth=scram-sha-256",
                "--encoding=UTF8",
                "--locale=C",
                "--data-checksums",
                *(f"--set={name}={value}" for name, value in _SETTINGS.items()),
                data=data,
                account=account,
            )
            if failure:
                remedy = _ACCENTS_REMEDY if "invalid byte sequence" in failure else ""
                raise HydroError(f"PostgreSQL could not create {self.data}:\n{failure}{remedy}")
            data.rename(self.data)
        finally:
            shutil.rmtree(draft, ignore_errors=True)

    def _bring_up(self) -> int:
        """The port of the ready server. Waits for one that is already starting or stopping."""
        deadline = time.monotonic() + _PATIENCE_S
        attempts, failure = 0, None
        while time.monotonic() < deadline:
            running = postmaster.find(self.data)
            if running and running.port and _answers(running.port):
                return running.port
            # Just after a crash, dying processes may hold the port or the shared memory.
            time.sleep(0.05 if running else 0.25 * attempts)
            if running:
                continue
            if attempts == _LAUNCH_ATTEMPTS:
                break
            attempts += 1
            postmaster.clear_crash(self.data)
            options = (
                f"-p {self._choose_port()} --cluster_name={postmaster.cluster_name(self.data)}"
            )
            failure = self._pg_ctl("start", "-l", _LOG, "-o", options)
        log = self.data / _LOG
        last = log.read_bytes().splitlines()[-5:] if log.exists() else []
        cause = b"\n".join(last).decode("utf-8", errors="replace") or failure
        raise HydroError(f"the private PostgreSQL server did not start (see {log}):\n{cause}")

    def _pg_ctl(self, *arguments: str, patience_s: int = _PATIENCE_S) -> str | None:
        waiting = ("--wait", f"--timeout={patience_s}")
        return run("pg_ctl", *arguments, *waiting, data=self.data, account=account_for(self.data))

    def _choose_port(self) -> int:
        """The port of last time if it is free, otherwise a free one, which is then kept."""
        text = self._port.read_bytes().strip() if self._port.exists() else b""
        kept = int(text) if text.isdigit() and 0 < int(text) < 2**16 else None
        if kept and _is_free(kept):
            return kept
        # Each home searches from a place of its own, so as not to take a stopped server's port.
        first = zlib.crc32(os.fsencode(self.folder)) % len(_PORTS)
        candidates = (_PORTS[(first + step) % len(_PORTS)] for step in range(len(_PORTS)))
        port = next(filter(_is_free, candidates), None)
        if port is None:
            raise HydroError(f"no port can be opened on {HOST}: check the firewall")
        self._port.write_text(f"{port}\n", encoding="ascii")
        if kept:
            logger.warning(
                "Port %d is taken, so the database has moved to port %d and will stay there. "
                "Change it in any program that connects to the database.",
                kept,
                port,
            )
        return port

    def _create_database(self, port: int) -> None:
        """Checked at every start, because the first may have been cut short."""
        try:
            with self._administer(port, "postgres") as admin:
                if not admin.execute("SELECT FROM pg_roles WHERE rolname = %s", [OWNER]).rowcount:
                    create = sql.SQL("CREATE ROLE {} LOGIN CREATEROLE CREATEDB PASSWORD {}")
                    admin.execute(create.format(sql.Identifier(OWNER), self.secret(OWNER)))
                known = admin.execute("SELECT FROM pg_database WHERE datname = %s", [DATABASE])
                if not known.rowcount:
                    create = sql.SQL("CREATE DATABASE {} OWNER {}")
                    admin.execute(create.format(sql.Identifier(DATABASE), sql.Identifier(OWNER)))
                if not known.rowcount or admin.execute(_STILL_OPEN).rowcount:
                    with self._administer(port, DATABASE) as inside:
                        inside.execute(hardening())
                    admin.execute(_CLOSING)
        except psycopg.Error as error:
            raise HydroError(
                f"cannot use the private server on port {port} "
                f"(its passwords are in {self._passwords}): {error}"
            ) from error

    def _administer(self, port: int, database: str) -> psycopg.Connection[Any]:
        url = plain_url(self._url(SUPERUSER, port, database))
        return psycopg.connect(url, autocommit=True, connect_timeout=30)

    def _url(self, role: str, port: int, database: str) -> URL:
        return URL.create("postgresql+psycopg", role, self.secret(role), HOST, port, database)


def _answers(port: int) -> bool:
    """The pid file says "ready" even as the server dies, or recovers from a session's crash."""
    target = f"hostaddr={HOST} port={port} user={SUPERUSER} sslmode=disable connect_timeout=5"
    return pq.PGconn.ping(target.encode()) not in (pq.Ping.REJECT, pq.Ping.NO_RESPONSE)


def _is_free(port: int) -> bool:
    try:
        socket.create_server((HOST, port)).close()
    except OSError:
        return False
    return True


def _write_private(path: Path, text: str) -> None:
    """Replace a file in one step, with one that only its owner can read."""
    draft = path.with_suffix(".new")
    draft.unlink(missing_ok=True)
    draft.touch(mode=0o600, exist_ok=False)
    if sys.platform == "win32":
        # Windows ignores the mode. This fails, harmlessly, on drives with no access lists.
        only_me = ["icacls", str(draft), "/inheritance:r", "/grant:r", f"{getpass.getuser()}:F"]
        subprocess.run(only_me, capture_output=True, check=False)
    with draft.open("w", encoding="utf-8") as file:
        file.write(text)
        file.flush()
        os.fsync(file.fileno())
    draft.replace(path)
