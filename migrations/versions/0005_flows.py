"""Store basins and their design flows."""

from hydrodb.migrations.scripts import run

revision = "0005"
down_revision = "0004"


def upgrade() -> None:
    run()
