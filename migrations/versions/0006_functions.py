"""Add the SQL functions of schema hydro."""

from hydrodb.migrations.scripts import run

revision = "0006"
down_revision = "0005"


def upgrade() -> None:
    run("0006_stations.sql", "0006_quantiles.sql", "0006_iila.sql")
    run("0006_idf.sql", "0006_storms.sql")
