"""A throwaway database for a benchmark."""

import os
import secrets
import shutil
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from sqlalchemy import URL, make_url

from hydrodb.db.connection import new_engine
from hydrodb.db.server import PrivateServer


@contextmanager
def scratch_database() -> Iterator[URL]:
    """An empty database on the server in HYDRODB_TEST_URL, or else on a new private server."""
    if given := os.environ.get("HYDRODB_TEST_URL"):
        admin_url = make_url(given).set(drivername="postgresql+psycopg")
        name = f"hydrodb_benchmark_{secrets.token_hex(4)}"
        _administer(admin_url, f"CREATE DATABASE {name} TEMPLATE template0 ENCODING 'UTF8'")
        try:
            yield admin_url.set(database=name)
        finally:
            _administer(admin_url, f"DROP DATABASE {name} WITH (FORCE)")
        return
    folder = Path(tempfile.mkdtemp(prefix="hydrodb-benchmark-"))
    folder.chmod(0o755)
    server = PrivateServer(folder / "home")
    try:
        yield server.start()
    finally:
        server.stop()
        shutil.rmtree(folder, ignore_errors=True)


def _administer(url: URL, statement: str) -> None:
    with new_engine(url).connect() as connection:
        connection.execution_options(isolation_level="AUTOCOMMIT").exec_driver_sql(statement)
