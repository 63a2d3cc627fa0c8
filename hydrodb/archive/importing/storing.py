"""Writing a file's readings, in a few statements however many stations it holds."""

from collections.abc import Sequence
from typing import Any

from sqlalchemy import Connection

from hydrodb.archive.importing.bulk import copy_columns
from hydrodb.archive.importing.offers import Offer
from hydrodb.db.connection import copy_rows, driver
from hydrodb.db.tables.records import Flag, readings

_FIELDS = ("at", "value", "flag", "line")
_RECORD_OFFER = """
    WITH offer AS (
        INSERT INTO archive.import_series (import_id, series_id, sheet, first_at, last_at,
            repeated_at, repeated_values, repeated_flags, repeated_lines)
        VALUES (%s, %s, %s, %s, %s, %b::timestamp[], %b::float8[], %b::int2[], %b::int4[])
        RETURNING series_id, first_at, last_at
    )
    UPDATE archive.series s
    SET first_at = least(s.first_at, o.first_at), last_at = greatest(s.last_at, o.last_at)
    FROM offer o WHERE s.id = o.series_id
"""


def store_readings(connection: Connection, import_id: int, offers: Sequence[Offer]) -> None:
    """Pack what only repeats the current value, and write the rest as rows.

    A coded reading is always a row, because a pack has no room for its text.
    """
    packs, parts = [], []
    coded_rows: list[tuple[Any, ...]] = []
    for offer in offers:
        offered, unchanged = offer.readings, offer.comparison.unchanged
        coded = offered["flag"] == Flag.CODED
        packed = offered[unchanged & ~coded]
        packs.append(
            [import_id, offer.series_id, offer.sheet, *offered["at"][[0, -1]].tolist()]
            + [packed[name].tolist() for name in _FIELDS]
        )
        if len(rows := offered.compress(~unchanged & ~coded)):
            keys = {"series_id": offer.series_id, "import_id": import_id}
            parts.append({name: rows[name] for name in _FIELDS} | keys)
        coded_rows += [
            (at.item(), offer.series_id, import_id, int(line), int(Flag.CODED), offer.texts.get(at))
            for at, line in offered[coded][["at", "line"]]
        ]
    driver(connection).cursor().executemany(_RECORD_OFFER, packs)
    copy_columns(connection, readings, parts)
    if coded_rows:
        columns = ("at", "series_id", "import_id", "line", "flag", "raw_text")
        copy_rows(connection, readings, columns, coded_rows)
