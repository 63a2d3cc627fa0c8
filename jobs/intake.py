"""The sources' one way into the archive, and the screening of whatever they brought."""

import logging

from sqlalchemy import delete, insert, text

from hydrodb.archive.importing.importer import (
    ImportOptions,
    ImportReport,
    Status,
    import_bytes,
    screen_stations,
)
from hydrodb.db.tables.jobs import screening_cursor
from hydrodb.jobs.runs import Run
from hydrodb.readers import catalogue, replies

SOURCES = ("inbox", "api", "wis2")
_LISTS_OF_STATIONS = (catalogue.LAYOUT, replies.STATION_LIST_LAYOUT)

logger = logging.getLogger(__name__)


def take_in(run: Run, data: bytes, name: str, origin: str, options: ImportOptions) -> ImportReport:
    report = import_bytes(run.connection, data, name, origin, options)
    if report.status is Status.IMPORTED:
        what = "stations" if report.layout in _LISTS_OF_STATIONS else "readings"
        run.counts.update({"imports": 1, f"new_{what}": report.new})
        run.counts.update({f"revised_{what}": report.revised, "rejected_rows": report.rejected})
        if report.cut_short or report.rejected:
            logger.warning("Import %d lacks rows of %s: see its notes.", report.import_id, name)
    return report


def screen_imports(run: Run) -> None:
    """The archive says which stations are due, so none is missed after a run that was killed."""
    connection = run.connection
    touched = connection.execute(
        text(
            """
            -- The small hours belong to the rain day before.
            SELECT s.station_id, min(x.first_at)::date - 1 AS since, max(i.id) AS import_id
            FROM archive.imports i
            JOIN archive.import_series x ON x.import_id = i.id
            JOIN archive.series s ON s.id = x.series_id
            WHERE i.id > (SELECT coalesce(max(import_id), 0) FROM archive.screening_cursor)
                AND i.source = ANY (:sources)
            GROUP BY s.station_id
            """
        ),
        {"sources": list(SOURCES)},
    ).all()
    if touched:
        station_ids, days, import_ids = zip(*touched, strict=True)
        screen_stations(connection, station_ids, min(days))
        connection.execute(delete(screening_cursor))
        connection.execute(insert(screening_cursor).values(import_id=max(import_ids)))
        run.counts["stations"] = len(station_ids)
    connection.commit()
