"""Store basins and their design flows."""

from hydrodb.migrations.scripts import run

revision = "0005"
down_revision = "0004"


def upgrade() -> None:
    run("0005_flow_tables.sql", "0005_flow_views.sql", "0005_flow_comments.sql")
