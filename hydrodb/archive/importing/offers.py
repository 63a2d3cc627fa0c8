"""What a file offers each of the archive's series, set against what stands there."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from sqlalchemy import Connection

from hydrodb.archive.importing.derived import Change, surroundings
from hydrodb.archive.importing.readings import (
    READING,
    Comparison,
    ReadingArray,
    compare,
    judge,
    load_current,
    overlay,
)
from hydrodb.archive.series import SeriesKey
from hydrodb.archive.stations import Station
from hydrodb.db.connection import driver
from hydrodb.errors import BadFileError, HydroError
from hydrodb.hydrology.screening_readings import short_year
from hydrodb.readers.records import Mark, Series
from hydrodb.vocabulary import peru_now

_FEW_REVISIONS = 2


@dataclass(frozen=True)
class Offer:
    series_id: int
    sheet: str | None
    readings: ReadingArray
    texts: dict[np.datetime64, str]
    comparison: Comparison
    change: Change


def offers_of(connection: Connection, parts: Sequence[tuple[Station, Series]]) -> list[Offer]:
    """One offer for each station and quantity, however many blocks of the file hold it."""
    blocks = defaultdict(list)
    for station, series in parts:
        blocks[station.id, SeriesKey(series.quantity, series.duration_min)].append(series)
    return [_offer(connection, *place, series) for place, series in blocks.items()]


def refuse_wrong_guess(station: Station, offers: Sequence[Offer]) -> None:
    """Two files both called "datos finales" must not overwrite each other unseen."""
    own = [offer for offer in offers if offer.change.station_id == station.id]
    revised = sum(int(offer.comparison.revised.sum()) for offer in own)
    agreeing = sum(int((o.readings["value"][o.comparison.unchanged] > 0).sum()) for o in own)
    if revised > max(agreeing, _FEW_REVISIONS):
        raise HydroError(
            f"only a guess from the file's name or title says that it is of station {station}, "
            f"and {revised} of that one's readings differ from it: give --station {station.code} "
            "if it is, or else a new code"
        )


def _offer(
    connection: Connection, station_id: int, key: SeriesKey, blocks: Sequence[Series]
) -> Offer:
    now = peru_now()
    offered = np.empty(0, READING)
    for block in blocks:
        judged = judge(block, now)
        overlap = compare(offered, judged)
        if len(clashes := judged[~overlap.new & ~overlap.unchanged]):
            raise BadFileError(
                f"another part of the file gives the same station a different value for "
                f"{clashes['at'][0].item():%Y-%m-%d %H:%M}: import the parts one at a time",
                line=int(clashes["line"][0]),
                sheet=block.sheet,
            )
        offered = overlay(judged, offered) if len(offered) else judged

    series_id, is_new = _series_id(connection, station_id, key)
    span = surroundings(offered["at"][0], offered["at"][-1])
    current = offered[:0] if is_new else load_current(connection, station_id, key, span)
    comparison = compare(current, offered)
    after = overlay(current, offered[comparison.new | comparison.revised])
    doubts = [
        short_year(*key, block.times[i], seen)
        for block in blocks
        for i, seen in block.short_years.items()
        if block.marks[i] != Mark.MISSING
    ]
    return Offer(
        series_id=series_id,
        sheet=", ".join(dict.fromkeys(block.sheet for block in blocks if block.sheet)) or None,
        readings=offered,
        texts={block.times[i]: text for block in blocks for i, text in block.texts.items()},
        comparison=comparison,
        change=Change(station_id, key, current, after, doubts),
    )


def _series_id(connection: Connection, station_id: int, key: SeriesKey) -> tuple[int, bool]:
    raw, place = driver(connection), [station_id, key.quantity.value, key.duration_min]
    found = raw.execute(
        "SELECT min(id) FROM archive.series"
        " WHERE station_id = %s AND quantity = %s AND duration_min = %s",
        place,
    ).fetchall()[0][0]
    if found is not None:
        return found, False
    created = raw.execute(
        "INSERT INTO archive.series (station_id, quantity, duration_min) VALUES (%s, %s, %s)"
        " RETURNING id",
        place,
    )
    return created.fetchall()[0][0], True
