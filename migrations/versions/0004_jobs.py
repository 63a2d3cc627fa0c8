"""Record the scheduled jobs and their sources."""

from hydrodb.migrations.scripts import run

revision = "0004"
down_revision = "0003"


def upgrade() -> None:
    run("0004_jobs.sql")
