"""Making one station of two that are the same gauge."""

import numpy as np
from sqlalchemy import Connection, text

from hydrodb.archive.importing.derived import following
from hydrodb.archive.importing.matching import SAME_SITE_KM, far_apart
from hydrodb.archive.importing.screening import screen
from hydrodb.archive.series import SeriesKey
from hydrodb.archive.stations import EDITABLE_FIELDS, Station, find_station, set_station
from hydrodb.db.locks import Lock, hold_for_transaction
from hydrodb.errors import HydroError
from hydrodb.vocabulary import Quantity

_MOVES = (
    # A repeat of one station's value need not repeat the value that is current once they are one.
    "SELECT archive.unpack_repeats(id, '-infinity', 'infinity') FROM archive.stations"
    " WHERE id IN (:keep, :other)",
    "UPDATE archive.stations SET linked_to = :keep WHERE :other IN (id, linked_to)",
    "UPDATE archive.series SET station_id = :keep WHERE station_id = :other",
    "UPDATE archive.station_codes SET station_id = :keep WHERE station_id = :other",
    "DELETE FROM archive.monthly_summaries WHERE station_id = :other",
    # Flags move cleared, and those whose cause the joined record still shows are raised again.
    "UPDATE archive.quality_flags SET cleared_at = coalesce(cleared_at, now())"
    " WHERE station_id = :other",
    "UPDATE archive.quality_flags SET station_id = :keep WHERE station_id = :other"
    " AND key NOT IN (SELECT key FROM archive.quality_flags WHERE station_id = :keep)",
    "INSERT INTO archive.input_changes (station_id) VALUES (:keep)",
)
# Two copies of one record agree on most wet days. Fewer than these prove nothing.
_FEWEST_WET_READINGS = 20


def link_stations(
    connection: Connection, keep: str, other: str, *, force: bool = False
) -> tuple[Station, list[str]]:
    """Give `keep` all that `other` has, and return it with notes on what the two disagree about.

    Where both have a reading the later import wins, as in any revision. Decisions and analyses stay
    under the station that they were made for, and the views follow `linked_to`.
    A link cannot be undone, so two that look like different gauges are linked only by `force`.
    """
    hold_for_transaction(connection, Lock.RECORDS)
    kept, joined = find_station(connection, keep), find_station(connection, other)
    ids = {"keep": kept.id, "other": joined.id}
    _refuse_if_two_gauges(connection, kept, joined)
    series = connection.execute(
        text(
            "SELECT quantity, duration_min, min(first_at), max(last_at) FROM archive.series"
            " WHERE station_id = :other AND first_at IS NOT NULL GROUP BY 1, 2"
        ),
        ids,
    )
    spans = [
        (kept.id, SeriesKey(Quantity(name), minutes), (np.datetime64(first), np.datetime64(last)))
        for name, minutes, first, last in series
    ]
    notes, doubts = _disagreements(connection, kept, joined)
    if doubts and not force:
        raise HydroError(
            f"{kept} and {joined} look like two gauges: {' and '.join(doubts)}. A link cannot be "
            "undone. Check the codes, and give --force if they really are one"
        )
    with following(connection, spans):
        for statement in _MOVES:
            connection.execute(text(statement), ids)
    for name in EDITABLE_FIELDS:
        if getattr(kept, name) is None and (value := getattr(joined, name)) is not None:
            source = joined.subzone_source if name == "subzone" else "link"
            source = None if name in joined.set_by_person else source
            kept = set_station(connection, kept, {name: value}, source=source)
    screen(connection, [kept.id])
    return kept, notes


def _refuse_if_two_gauges(connection: Connection, kept: Station, joined: Station) -> None:
    if kept.id == joined.id:
        raise HydroError(f"both are station {kept} already")
    if kept.kind != joined.kind:
        raise HydroError(
            f"{kept} is {kept.kind} and {joined} is {joined.kind}, so they are two stations. "
            "If a kind is wrong, mend it with `hydrodb station set CODE --kind`"
        )
    # No import would be the later one, so neither value could win.
    shared = connection.scalar(
        text(
            """
            SELECT min(x.import_id)
            FROM archive.series a JOIN archive.import_series x ON x.series_id = a.id,
                archive.series b JOIN archive.import_series y ON y.series_id = b.id
            WHERE a.station_id = :keep AND b.station_id = :other AND x.import_id = y.import_id
                AND (a.quantity, a.duration_min) = (b.quantity, b.duration_min)
                AND x.first_at <= y.last_at AND y.first_at <= x.last_at
                AND x.import_id NOT IN (SELECT import_id FROM archive.retractions)
            """
        ),
        {"keep": kept.id, "other": joined.id},
    )
    if shared:
        raise HydroError(
            f"import {shared} holds {kept} and {joined} side by side, as two gauges. "
            "If it is wrong, retract it first"
        )


def _disagreements(
    connection: Connection, kept: Station, joined: Station
) -> tuple[list[str], list[str]]:
    """Notes on all that differs, and the reasons to doubt that they are one gauge."""
    doubts = []
    notes = [
        f"{kept.code} keeps its {name} {ours} ({joined.code} had {theirs})."
        for name in EDITABLE_FIELDS
        if None not in (ours := getattr(kept, name), theirs := getattr(joined, name))
        and ours != theirs
    ]
    if far_apart(kept, joined):
        notes.append(f"Their positions are over {SAME_SITE_KM:g} km apart.")
        doubts.append(f"they are over {SAME_SITE_KM:g} km apart")
    shared, differing, wet = connection.execute(
        text(
            """
            SELECT count(*), count(*) FILTER (WHERE low <> high), count(*) FILTER (WHERE high > 0)
            FROM (
                SELECT min(value) AS low, max(value) AS high FROM (
                    SELECT * FROM archive.current_readings WHERE station_id = :keep
                    UNION ALL SELECT * FROM archive.current_readings WHERE station_id = :other
                ) r WHERE flag <= 1 GROUP BY quantity, duration_min, at HAVING count(*) = 2
            ) pairs
            """
        ),
        {"keep": kept.id, "other": joined.id},
    ).one()
    if differing:
        notes.append(
            f"They differ in {differing} of the {shared} readings that both have: "
            "the later import's value is current, and both are kept."
        )
    if wet >= _FEWEST_WET_READINGS and differing > wet / 2:
        doubts.append(f"they differ in {differing} of the {wet} readings with rain that both have")
    return notes, doubts
