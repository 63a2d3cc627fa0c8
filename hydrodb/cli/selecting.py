"""The options by which a command chooses an analysis, and the standing shown beside its results."""

from collections.abc import Iterator
from contextlib import contextmanager
from datetime import date, datetime, time
from typing import TYPE_CHECKING, Annotated

import typer

from hydrodb.cli.common import LARGEST_ID, engine, number, number_option
from hydrodb.cli.output import warn
from hydrodb.vocabulary import PERU_TIME

if TYPE_CHECKING:
    from sqlalchemy import Connection


def _moment(text: str) -> datetime:
    """A bare date means its end, and a time with no zone is Peru's."""
    try:
        is_date = len(text.strip()) <= len("2026-01-31")
        at = datetime.combine(date.fromisoformat(text), time.max) if is_date else None
        at = at or datetime.fromisoformat(text)
    except ValueError:
        raise typer.BadParameter("write it as 2026-01-31 or '2026-01-31 18:00'") from None
    return at if at.tzinfo else at.replace(tzinfo=PERU_TIME)


AnalysisOption = Annotated[
    int | None,
    typer.Option(min=1, max=LARGEST_ID, help="Read this analysis instead of the current one."),
]
AsOf = Annotated[
    datetime | None,
    typer.Option(parser=_moment, metavar="DATE", help="Read what was current at that time."),
]
ReturnPeriods = Annotated[
    list[float] | None,
    typer.Option("--return-period", parser=number, metavar="YEARS", help="May be repeated."),
]
Risk = Annotated[
    float | None, number_option(text="With --life, in place of a return period: 0.25 is 25 %.")
]
Life = Annotated[float | None, number_option(text="Service life in years.")]


def periods_asked(
    periods: list[float] | None, risk: float | None, life: float | None
) -> list[float]:
    if (risk is None) != (life is None):
        raise typer.BadParameter("--risk and --life go together")
    if risk is None or life is None:
        return periods or []
    from hydrodb.hydrology.frequency import return_period_for_risk

    return [*(periods or []), return_period_for_risk(risk, life)]


@contextmanager
def selected(
    station: str | None, profile: str, analysis: int | None, as_of: datetime | None
) -> Iterator[tuple["Connection", list[int]]]:
    """The chosen analyses' ids. Their notes follow whatever the command prints."""
    from hydrodb.archive.results import Selection, analysis_ids, standing
    from hydrodb.db.connection import snapshot

    if analysis is not None and as_of is not None:
        raise typer.BadParameter("give --analysis or --as-of, not both")
    selection = Selection(station, profile, analysis, as_of)
    with snapshot(engine()) as connection:
        ids = analysis_ids(connection, selection)
        yield connection, ids
        for warning in standing(connection, selection, ids):
            warn(warning)
