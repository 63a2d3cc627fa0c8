"""Make history permanent, and define what is current."""

from hydrodb.migrations.scripts import run

revision = "0002"
down_revision = "0001"


def upgrade() -> None:
    run("0002_guards.sql")
