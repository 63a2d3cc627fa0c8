"""Add the SQL functions of schema hydro."""

from hydrodb.migrations.scripts import run

revision = "0006"
down_revision = "0005"


def upgrade() -> None:
    run()
