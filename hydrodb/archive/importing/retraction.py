"""Taking an import back. Its readings and its file stay on record, and stop being current."""

import numpy as np
from sqlalchemy import Connection, insert, text

from hydrodb.archive.authorship import default_author
from hydrodb.archive.importing.derived import following
from hydrodb.archive.importing.reports import list_imports
from hydrodb.archive.importing.screening import screen
from hydrodb.archive.series import SeriesKey
from hydrodb.db.locks import Lock, hold_for_transaction
from hydrodb.db.tables.records import retractions
from hydrodb.errors import HydroError
from hydrodb.vocabulary import Quantity


def retract(
    connection: Connection, import_id: int, reason: str, author: str | None = None
) -> list[str]:
    """Retract in the caller's transaction, and return the codes of the stations concerned."""
    if not reason.strip():
        raise HydroError("give a --reason: it is kept with the retraction")
    hold_for_transaction(connection, Lock.RECORDS)
    [record] = list_imports(connection, import_id=import_id).records()
    if record["retracted_at"] is not None:
        raise HydroError(f"import {import_id} is retracted already: to undo that, import it again")
    offered = connection.execute(
        text(
            "SELECT s.station_id, s.quantity, s.duration_min, min(x.first_at), max(x.last_at)"
            " FROM archive.import_series x JOIN archive.series s ON s.id = x.series_id"
            " WHERE x.import_id = :id GROUP BY 1, 2, 3"
        ),
        {"id": import_id},
    )
    spans = [
        (
            station_id,
            SeriesKey(Quantity(name), minutes),
            (np.datetime64(first), np.datetime64(last)),
        )
        for station_id, name, minutes, first, last in offered
    ]
    with following(connection, spans):
        connection.execute(
            insert(retractions),
            {"import_id": import_id, "reason": reason, "author": author or default_author()},
        )
    station_ids = {station_id for station_id, _, _ in spans}
    connection.execute(
        text(
            """
            UPDATE archive.series s SET (first_at, last_at) = (
                SELECT min(first_at), max(last_at) FROM archive.import_series
                WHERE series_id = s.id
                    AND import_id NOT IN (SELECT import_id FROM archive.retractions))
            WHERE id IN (SELECT series_id FROM archive.import_series WHERE import_id = :id)
            """
        ),
        {"id": import_id},
    )
    screen(connection, station_ids)
    return list(record["station_codes"])
