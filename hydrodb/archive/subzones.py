"""Giving stations their IILA subzone from the user's polygons. No subzone is ever chosen by fit."""

from collections.abc import Sequence

from sqlalchemy import Connection

from hydrodb.archive.rows import Rows
from hydrodb.archive.stations import Station, all_stations, field_problem, iila_problem, set_station
from hydrodb.db.locks import Lock, hold_for_transaction
from hydrodb.errors import HydroError
from hydrodb.readers.polygons import SubzonePolygon, subzones_at

_COLUMNS = ("station_code", "name", "outcome", "subzone", "polygons", "warning")


def assign_subzones(
    connection: Connection, polygons: Sequence[SubzonePolygon], file_name: str, *, overwrite: bool
) -> Rows:
    """Assign each station that lies in just one subzone, and say what became of every station.

    A subzone that a person set, or that came from a catalogue, is replaced only with `overwrite`.
    """
    for polygon in polygons:
        if problem := field_problem("subzone", polygon.subzone):
            raise HydroError(f"{file_name}: {problem}")
    hold_for_transaction(connection, Lock.RECORDS)
    rows = []
    for station in all_stations(connection):
        found, outcome, warning = [], "no coordinates", None
        if station.latitude is not None and station.longitude is not None:
            found = subzones_at(polygons, station.latitude, station.longitude)
            outcome = _outcome(station, found, overwrite)
        if outcome == "assigned":
            values = {"subzone": found[0]}
            station = set_station(connection, station, values, source=f"polygons {file_name}")
            warning = iila_problem(station)
        rows.append((station.code, station.name, outcome, station.subzone, found, warning))
    return Rows(_COLUMNS, rows)


def _outcome(station: Station, found: Sequence[str], overwrite: bool) -> str:
    if len(found) != 1:
        return "overlap" if found else "outside"
    if station.subzone == found[0]:
        return "unchanged"
    from_polygons = (station.subzone_source or "").startswith("polygons ")
    return "assigned" if station.subzone is None or from_polygons or overwrite else "kept"
