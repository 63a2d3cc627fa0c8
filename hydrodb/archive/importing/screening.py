"""Screening whole records."""

from collections.abc import Collection
from datetime import date

from sqlalchemy import Connection

from hydrodb.archive.importing.flags import write_station_flags


def screen(connection: Connection, station_ids: Collection[int], since: date = date.min) -> None:
    for station_id in station_ids:
        write_station_flags(connection, station_id, [])
