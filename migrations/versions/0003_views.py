"""Publish schema hydro."""

from hydrodb.migrations.scripts import run

revision = "0003"
down_revision = "0002"


def upgrade() -> None:
    run("0003_record_views.sql", "0003_result_views.sql", "0003_comments.sql")
    run("0003_record_comments.sql", "0003_result_comments.sql", "0003_verdict_comments.sql")
