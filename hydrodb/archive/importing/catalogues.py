"""Taking in a catalogue of stations, whose own errors must not join two gauges into one."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

from sqlalchemy import Connection

from hydrodb.archive.importing.matching import (
    CREATED,
    SAME_SITE_KM,
    by_name,
    complete,
    create,
    is_another_gauge,
)
from hydrodb.archive.stations import Station, station_with_code
from hydrodb.errors import HydroError
from hydrodb.readers.records import StationInfo
from hydrodb.vocabulary import StationKind


def take_catalogue(
    connection: Connection, rows: Sequence[StationInfo], source: str, notes: list[str]
) -> tuple[Counter[str], list[Station]]:
    """Create or complete each row's station. Rows count as new, unchanged, revised or rejected."""
    counts: Counter[str] = Counter()
    stations = []
    for row in rows:
        try:
            outcome, station = _take_row(connection, row, source, notes)
        except HydroError as error:
            notes.append(f"Left out {_label(row)}: {error}.")
            counts["rejected"] += 1
        else:
            counts[outcome] += 1
            stations.append(station)
    return counts, stations


def _take_row(
    connection: Connection, row: StationInfo, source: str, notes: list[str]
) -> tuple[str, Station]:
    kind = row.kind or StationKind.CONVENTIONAL
    station, codes, has_new_code = None, [], False
    for position, code in enumerate(row.codes):
        owner = station_with_code(connection, code)
        doubt = owner and _doubt(owner, row, is_main_code=position == 0)
        if doubt and position == 0:
            raise HydroError(f"its code is that of station {owner}, which {doubt}")
        if doubt:
            notes.append(f"{_label(row)} is not given code {code}: station {owner} {doubt}.")
            continue
        codes.append(code)
        station = station or owner
        has_new_code |= owner is None
    row = replace(row, codes=tuple(codes))
    if not codes:
        station = by_name(connection, row, kind, notes)
    if station is None:
        remarks: list[str] = []
        station = create(connection, row, kind, source, remarks)
        notes += [remark for remark in remarks if not remark.startswith(CREATED)]
        return "new", station
    completed = complete(connection, station, row, source, notes)
    return "revised" if has_new_code or completed != station else "unchanged", completed


def _doubt(owner: Station, row: StationInfo, *, is_main_code: bool) -> str | None:
    """Why the station that holds one of a row's codes may be another gauge."""
    if not is_main_code and row.kind is not None and owner.kind != row.kind:
        return f"is {owner.kind}, not {row.kind}"
    if is_another_gauge(owner, row):
        return f"has another name and is over {SAME_SITE_KM:g} km away"
    return None


def _label(row: StationInfo) -> str:
    return " ".join(filter(None, [*row.codes[:1], row.name]))
