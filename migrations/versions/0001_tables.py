"""Create the tables and load IILA's parameters."""

from hydrodb.migrations.scripts import run

revision = "0001"
down_revision = None


def upgrade() -> None:
    run("0001_tables.sql", "0001_iila.sql")
