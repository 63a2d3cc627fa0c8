"""Staying within the API's quota. Calls are counted in the database, across runs and hosts."""

from sqlalchemy import insert, text

from hydrodb.db.tables.jobs import api_calls
from hydrodb.errors import HydroError
from hydrodb.jobs.runs import Run
from hydrodb.jobs.settings import Api

# A second more than a minute, since a call reaches SENAMHI a little after it is counted here.
_MINUTE_S = 61


class QuotaSpentError(HydroError):
    """Today's calls are used up."""


def spend_call(run: Run, settings: Api) -> None:
    """Count a call before it is made, waiting for its turn. The caller holds the sync's lock."""
    run.stop.check()
    if calls_today(run) >= settings.calls_per_day:
        raise QuotaSpentError(f"today's {settings.calls_per_day} calls are spent")
    age_s = run.connection.scalar(
        text(
            "SELECT extract(epoch FROM clock_timestamp() - called_at) FROM archive.api_calls"
            " ORDER BY called_at DESC OFFSET :allowed - 1 LIMIT 1"
        ),
        {"allowed": settings.calls_per_minute},
    )
    run.connection.commit()
    if age_s is not None:
        run.stop.sleep(_MINUTE_S - max(float(age_s), 0))
    run.connection.execute(
        text("DELETE FROM archive.api_calls WHERE called_at < now() - interval '1 day'")
    )
    run.connection.execute(insert(api_calls))
    run.connection.commit()
    run.counts["calls"] += 1


def calls_today(run: Run) -> int:
    """SENAMHI does not say when its day begins, so both Peru's and UTC's are kept to."""
    query = text(
        "SELECT count(*) FROM archive.api_calls WHERE called_at >= least("
        "date_trunc('day', now(), 'UTC'), date_trunc('day', now(), 'America/Lima'))"
    )
    calls: int = run.connection.execute(query).scalar_one()
    run.connection.commit()
    return calls
