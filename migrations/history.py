"""Where a database stands in the migration history, and bringing it up to date."""

from pathlib import Path

from sqlalchemy import Connection, Engine, text

from hydrodb.db.access import refuse_reader, require_owner
from hydrodb.db.locks import Lock, hold_for_transaction
from hydrodb.db.tables.base import SCHEMA
from hydrodb.errors import HydroError

FOLDER = Path(__file__).parent
_OLDEST_SERVER = 15


def known_revisions() -> list[str]:
    """In order. Read from file names, since loading Alembic would slow every command."""
    return sorted(path.name[:4] for path in (FOLDER / "versions").glob("[0-9]*.py"))


def stored_revision(connection: Connection) -> str | None:
    """The database's revision, or None if it is empty. A newer one than we know is refused."""
    refuse_reader(connection)
    if connection.scalar(text(f"SELECT to_regclass('{SCHEMA}.alembic_version')")) is None:
        return None
    revision: str | None = connection.scalar(
        text(f"SELECT version_num FROM {SCHEMA}.alembic_version")
    )
    if revision is not None:
        refuse_newer("the database", revision)
    return revision


def refuse_newer(what: str, revision: str) -> None:
    if revision not in known_revisions():
        raise HydroError(
            f"{what} (schema {revision}) is newer than this program "
            f"(schema {known_revisions()[-1]}): install a newer hydrodb"
        )


def claim(connection: Connection) -> None:
    """Check the server and the user, and take the schema lock."""
    version = connection.dialect.server_version_info
    if version is not None and version < (_OLDEST_SERVER,):
        raise HydroError(f"hydrodb needs PostgreSQL {_OLDEST_SERVER} or later, not {version[0]}")
    encoding = connection.scalar(text("SHOW server_encoding"))
    if encoding != "UTF8":
        raise HydroError(f"the database is in {encoding}: create it with ENCODING 'UTF8'")
    require_owner(connection, "create, upgrade or restore the archive")
    hold_for_transaction(connection, Lock.SCHEMA)


def prepare(connection: Connection) -> None:
    """What must be so before any migration runs."""
    claim(connection)
    if stored_revision(connection) is None:
        connection.execute(text(f"CREATE SCHEMA IF NOT EXISTS {SCHEMA}"))


def upgrade(engine: Engine, revision: str = "head") -> None:
    """Migrate in one transaction, so that a failure leaves the database as it was."""
    with engine.begin() as connection:
        migrate(connection, revision)


def migrate(connection: Connection, revision: str = "head") -> None:
    """Migrate inside the caller's transaction."""
    from alembic import command
    from alembic.config import Config

    config = Config()
    config.set_main_option("script_location", str(FOLDER).replace("%", "%%"))
    config.attributes["connection"] = connection
    command.upgrade(config, revision)
