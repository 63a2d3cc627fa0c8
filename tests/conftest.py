"""Real PostgreSQL for every test: the server in HYDRODB_TEST_URL, or else a private one."""

import os
import secrets
import shutil
import tempfile
from contextlib import contextmanager
from pathlib import Path

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

import pytest
from hypothesis import settings
from sqlalchemy import make_url

from hydrodb.archive.opening import open_archive
from hydrodb.db.connection import new_engine, plain_url
from hydrodb.db.server import PrivateServer
from tests.commands import run_command
from tests.paths import SENAMHI

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=30, database=None)
settings.load_profile("seeded")


class Cluster:
    """Makes throwaway databases, whose owner is no superuser."""

    def __init__(self, admin_url):
        self.admin_url = admin_url
        self.owner = f"hydrodb_test_{secrets.token_hex(4)}"
        self.password = secrets.token_hex(12)

    def administer(self, statement):
        with new_engine(self.admin_url).connect() as connection:
            connection.execution_options(isolation_level="AUTOCOMMIT").exec_driver_sql(statement)

    @contextmanager
    def database(self, template=None):
        """The URL of a new database: empty, or a clone of the one at the URL `template`."""
        name = f"hydrodb_test_{secrets.token_hex(6)}"
        source = template.database if template else "template0 ENCODING 'UTF8'"
        self.administer(f"CREATE DATABASE {name} OWNER {self.owner} TEMPLATE {source}")
        try:
            yield self.admin_url.set(username=self.owner, password=self.password, database=name)
        finally:
            self.administer(f"DROP DATABASE {name} WITH (FORCE)")


@pytest.fixture(scope="session")
def admin_url():
    if given := os.environ.get("HYDRODB_TEST_URL"):
        yield make_url(given).set(drivername="postgresql+psycopg")
        return
    # Not under pytest's own folder, which on macOS the server's account could not reach.
    folder = Path(tempfile.mkdtemp(prefix="hydrodb-test-"))
    folder.chmod(0o755)
    server = PrivateServer(folder / "home")
    try:
        server.start()
        throwaway = Cluster(server.superuser_url())
        # Tests drop hundreds of databases and open thousands of connections.
        for setting in ("fsync = off", "scram_iterations = 1"):
            throwaway.administer(f"ALTER SYSTEM SET {setting}")
        throwaway.administer("SELECT pg_reload_conf()")
        yield throwaway.admin_url
    finally:
        server.stop()
        shutil.rmtree(folder, ignore_errors=True)


@pytest.fixture(scope="session")
def cluster(admin_url):
    cluster = Cluster(admin_url)
    cluster.administer(
        f"CREATE ROLE {cluster.owner} LOGIN CREATEROLE PASSWORD '{cluster.password}'"
    )
    yield cluster
    cluster.administer(f"DROP ROLE {cluster.owner}")


@pytest.fixture(scope="session")
def schema_template(cluster):
    with cluster.database() as url:
        open_archive(url)
        yield url


@pytest.fixture(scope="session")
def demo_template(cluster, schema_template, tmp_path_factory):
    with cluster.database(schema_template) as url:
        with pytest.MonkeyPatch.context() as patch:
            patch.setenv("HYDRODB_URL", plain_url(url))
            patch.setenv("HYDRODB_HOME", str(tmp_path_factory.mktemp("demo")))
            run_command("demo", "--no-report")
        yield url


@pytest.fixture(autouse=True)
def _apart_from_the_users_archive(monkeypatch, tmp_path):
    for name in [name for name in os.environ if name.startswith("HYDRODB_")]:
        if name != "HYDRODB_TEST_URL":
            monkeypatch.delenv(name)
    monkeypatch.setenv("HYDRODB_HOME", str(tmp_path / "home"))


@contextmanager
def _in_use(cluster, template, monkeypatch):
    with cluster.database(template) as url:
        monkeypatch.setenv("HYDRODB_URL", plain_url(url))
        yield new_engine(url)


@pytest.fixture
def blank(cluster, monkeypatch):
    """An engine on a database with no schema, which commands also use."""
    with _in_use(cluster, None, monkeypatch) as engine:
        yield engine


@pytest.fixture
def archive(cluster, schema_template, monkeypatch):
    """An engine on an empty archive, which commands also use."""
    with _in_use(cluster, schema_template, monkeypatch) as engine:
        yield engine


@pytest.fixture
def demo(cluster, demo_template, monkeypatch):
    """An engine on a copy of the archive that `hydrodb demo` makes, which commands also use."""
    with _in_use(cluster, demo_template, monkeypatch) as engine:
        yield engine


@pytest.fixture(scope="session")
def senamhi():
    if not SENAMHI.is_dir():
        pytest.skip("SENAMHI's real files are not beside the checkout")
    return SENAMHI
