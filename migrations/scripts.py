"""Running the SQL files in which migrations are written."""

from alembic import op

from hydrodb.db.connection import driver
from hydrodb.migrations.history import FOLDER


def run(*names: str) -> None:
    """Send each file as it is: SQLAlchemy would take its colons and per cent signs for binds."""
    for name in names:
        driver(op.get_bind()).execute((FOLDER / "sql" / name).read_bytes())
