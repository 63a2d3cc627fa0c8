"""Writing the archive to one file, through pg_dump."""

import os
import secrets
import subprocess
from pathlib import Path
from urllib.parse import quote, urlencode

from sqlalchemy import URL, Connection, text

from hydrodb.db import binaries
from hydrodb.db.access import refuse_reader
from hydrodb.db.connection import driver, new_engine
from hydrodb.errors import HydroError

SCHEMAS = ("archive", "hydro")
_SIGNATURE = b"PGDMP"
_NOT_FOR_A_COMMAND_LINE = ("password", "sslpassword", "context")


def backup(url: URL, path: Path) -> None:
    """Dump the archive, whatever its schema, as it stands at one instant.

    The file is written beside `path` and then renamed, so a failure leaves an earlier one whole.
    """
    _check_target(path)
    with new_engine(url).connect() as connection:
        refuse_reader(connection)
        if connection.scalar(text("SELECT to_regclass('archive.alembic_version')")) is None:
            raise HydroError(f"database {url.database} holds no archive to back up")
        command = [
            str(_pg_dump(connection)),
            "--format=custom",
            "--encoding=UTF8",
            "--no-password",
            # Users belong to a server, and grants are derived afresh on restoring.
            "--no-privileges",
            *(f"--schema={schema}" for schema in SCHEMAS),
            f"--dbname={_address(connection)}",
        ]
        password = driver(connection).info.password
    path.parent.mkdir(parents=True, exist_ok=True)
    draft = path.with_name(f".hydrodb-{secrets.token_hex(4)}.part")
    try:
        draft.touch(exist_ok=False)
        _dump([*command, f"--file={binaries.plain_path(draft.absolute())}"], password)
        draft.replace(path)
    except OSError as error:
        raise HydroError(f"cannot write {path}: {error.strerror}") from error
    finally:
        draft.unlink(missing_ok=True)


def is_dump(path: Path) -> bool:
    """Whether the file begins as pg_dump's custom format does."""
    with path.open("rb") as file:
        return file.read(len(_SIGNATURE)) == _SIGNATURE


def _check_target(path: Path) -> None:
    if path.is_dir():
        raise HydroError(f"{path} is a folder: name a file, such as {path / 'archive.dump'}")
    if path.exists() and not (path.is_file() and (not path.stat().st_size or is_dump(path))):
        raise HydroError(f"{path} exists and is not a backup, so it is not replaced")


def _pg_dump(connection: Connection) -> Path:
    """The nearest to the server's version, so that the server's own pg_restore can read the file.

    An encrypted connection is never made a plain one.
    """
    raw = driver(connection)
    version, tls = raw.info.server_version // 10_000, raw.pgconn.ssl_in_use
    found = {path: binaries.major_version(path) for path in binaries.clients("pg_dump", tls=tls)}
    if able := [path for path in found if found[path] >= version]:
        return min(able, key=found.__getitem__)
    cause = "cannot encrypt its connection" if tls else "is older than the server"
    raise HydroError(
        f"the pg_dump that comes with hydrodb {cause}: install PostgreSQL's client programs, "
        f"version {version} or later, and put their folder on PATH"
    )


def _address(connection: Connection) -> str:
    """Percent-encoded, because Windows hands PostgreSQL its arguments in the ANSI code page."""
    _, parameters = connection.dialect.create_connect_args(connection.engine.url)
    public = {k: v for k, v in parameters.items() if k not in _NOT_FOR_A_COMMAND_LINE}
    return f"postgresql://?{urlencode(public, quote_via=quote)}"


def _dump(command: list[str], password: str) -> None:
    finished = subprocess.run(
        command,
        env=os.environ | ({"PGPASSWORD": password} if password else {}),
        stdin=subprocess.DEVNULL,
        capture_output=True,
        check=False,
    )
    if finished.returncode:
        cause = finished.stderr.decode("utf-8", errors="replace").strip()
        raise HydroError(f"the backup failed: {cause or f'status {finished.returncode}'}")
