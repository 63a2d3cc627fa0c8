"""Which station a file speaks of, and what the file may tell the archive about it."""

import re
from dataclasses import replace
from typing import Any

from sqlalchemy import Connection

from hydrodb.archive.stations import (
    EDITABLE_FIELDS,
    Station,
    UnknownStationError,
    add_code,
    add_station,
    field_problem,
    find_station,
    set_station,
    station_with_code,
    stations_named,
)
from hydrodb.errors import HydroError
from hydrodb.hydrology.geography import distance_km
from hydrodb.readers.records import StationInfo
from hydrodb.vocabulary import Quantity, StationKind, fold, normal_code

# Catalogues round a position to the minute, and gauges are moved across a town.
SAME_SITE_KM = 10.0
_TOLERANCES = {"latitude": 0.02, "longitude": 0.02, "altitude_m": 10.0, "n": 1e-9}
_CODE_ENDINGS = {
    StationKind.AUTOMATIC: "-AUTO",
    StationKind.FLOW: "-FLOW",
    StationKind.GRIDDED: "-GRID",
}


def kind_of(info: StationInfo, quantity: Quantity) -> StationKind:
    if info.kind is not None:
        return info.kind
    if quantity.is_flow:
        return StationKind.FLOW
    return StationKind.AUTOMATIC if quantity is Quantity.HOURLY else StationKind.CONVENTIONAL


def far_apart(station: Station, info: Station | StationInfo) -> bool:
    place = [station.latitude, station.longitude, info.latitude, info.longitude]
    known = [degrees for degrees in place if degrees is not None]
    return len(known) == len(place) and bool(distance_km(*known) > SAME_SITE_KM)


def station_for(
    connection: Connection,
    info: StationInfo,
    kind: StationKind,
    asked: str | None,
    source: str,
    notes: list[str],
) -> Station:
    """Find or create the station of a file's series. `asked` is the user's --station."""
    if info.name_is_guess and asked and fold(asked) != fold(info.name or ""):
        info = replace(info, name=None)
    owners = (station_with_code(connection, code) for code in info.codes)
    station = next(filter(None, owners), None)
    if asked is not None:
        station = _as_asked(connection, asked, station, info, kind)
    elif station is None and not info.codes:
        station = by_name(connection, info, kind, notes)
    if station is None:
        code = asked if asked and _is_code(asked) and not info.codes else None
        return create(connection, info, kind, source, notes, code)
    if (station.kind == StationKind.GRIDDED) != (kind is StationKind.GRIDDED):
        raise HydroError(
            f"station {station} is {station.kind} and this file is {kind}: gridded estimates and "
            "gauges are kept apart. Give --station a new code, or say --gridded or --gauges"
        )
    if station.kind != kind:
        notes.append(f"Station {station} is {station.kind}, but this file looks {kind}.")
    return complete(connection, station, info, source, notes)


def by_name(
    connection: Connection, info: StationInfo, kind: StationKind, notes: list[str]
) -> Station | None:
    """The one station of that name and kind, unless the file puts it somewhere else."""
    if not info.name:
        raise HydroError("the file does not say which station it is from: give --station CODE")
    named = stations_named(connection, info.name)
    candidates = [s for s in named if s.kind == kind and not far_apart(s, info)]
    if len(candidates) > 1:
        raise HydroError(
            f"several stations are called {info.name!r}. Choose with --station: "
            + "; ".join(f"{s}, {s.department or 'no department'}" for s in candidates)
        )
    if candidates:
        guessed = ", guessed from the file's name or title" if info.name_is_guess else ""
        notes.append(f"Matched station {candidates[0]} by its name alone{guessed}.")
    return candidates[0] if candidates else None


def create(
    connection: Connection,
    info: StationInfo,
    kind: StationKind,
    source: str,
    notes: list[str],
    code: str | None = None,
) -> Station:
    code = code or next(iter(info.codes), None)
    given = code or _code_from_name(connection, info.name or "", kind)
    values = _sound_values(info, given, notes) | {"kind": kind}
    station = add_station(connection, given, values, source=source)
    basis = "a name guessed from the file's name or title" if info.name_is_guess else "its name"
    notes.append(
        f"Created station {station}."
        if code
        else f"Created station {station} from {basis}. If that gauge is in the archive "
        f"already, run `hydrodb station link ITS_CODE {station.code}`."
    )
    _add_codes(connection, station, info, notes)
    return station


def complete(
    connection: Connection, station: Station, info: StationInfo, source: str, notes: list[str]
) -> Station:
    """Fill the station's empty fields and add its codes. What differs is only reported."""
    _add_codes(connection, station, info, notes)
    empty, kept = {}, []
    for name, value in _sound_values(info, station.code, notes).items():
        present = getattr(station, name)
        if present is None:
            empty[name] = value
        elif _differ(name, present, value) and not (name == "name" and info.name_is_guess):
            who = ", set by a person" if name in station.set_by_person else ""
            kept.append(f"{name} {present}{who} (the file has {value})")
    if kept:
        notes.append(f"Station {station} keeps its {'; '.join(kept)}.")
    return set_station(connection, station, empty, source=source) if empty else station


def _as_asked(
    connection: Connection, asked: str, own: Station | None, info: StationInfo, kind: StationKind
) -> Station | None:
    """The existing station that --station means, given the one that the file's code finds."""
    is_its_name = fold(asked) == fold(info.name or "") or (
        own and fold(asked) == fold(own.name or "")
    )
    if info.codes and (normal_code(asked) in info.codes or is_its_name):
        return own
    named = [s for s in stations_named(connection, asked) if s.kind == kind]
    try:
        by_kind = len(named) == 1 and not _is_code(asked)
        station = named[0] if by_kind else find_station(connection, asked)
    except UnknownStationError as error:
        if not (_is_code(asked) or is_its_name):
            raise HydroError(
                f"{error} (to create a station, give it a code with a digit)"
            ) from None
        station = None
    if info.codes and (own is None or station is None or own.id != station.id):
        code = info.codes[0]
        remedy = f"link {asked} {code}" if own and station else f"set {asked} --code {code}"
        raise HydroError(
            f"the file is of station {own or code}, not {station or asked}: leave --station out"
            + (f", or if they are one gauge run `hydrodb station {remedy}`" if station else "")
        )
    twins = {StationKind.CONVENTIONAL, StationKind.AUTOMATIC}
    if station and {station.kind, kind} == twins and not station_with_code(connection, asked):
        raise HydroError(
            f"station {station} is {station.kind} and this file looks {kind}, which is another "
            f"station: give --station a new code, or {station.code} if it is the same gauge"
        )
    return station


def _is_code(text: str) -> bool:
    """A word with no digit is taken for a name, so that a mistyped name creates nothing."""
    return bool(re.fullmatch(r"[A-Za-z0-9_.-]*[0-9][A-Za-z0-9_.-]*", text.strip()))


def _code_from_name(connection: Connection, name: str, kind: StationKind) -> str:
    stem = "-".join(re.findall(r"[a-z0-9]+", fold(name))).upper() or "STATION"
    # A column headed 541 must not take SENAMHI's code 000541.
    stem = ("STATION-" if stem.isdigit() else "") + stem + _CODE_ENDINGS.get(kind, "")
    code, count = stem, 1
    while station_with_code(connection, code):
        count += 1
        code = f"{stem}-{count}"
    return code


def _sound_values(info: StationInfo, code: str, notes: list[str]) -> dict[str, Any]:
    values = {}
    for name, value in vars(info).items():
        if name == "kind" or name not in EDITABLE_FIELDS:
            continue
        if problem := field_problem(name, value):
            notes.append(f"Left out for station {code}: {problem}.")
        elif value is not None:
            values[name] = value
    return values


def _differ(name: str, present: Any, offered: Any) -> bool:
    if name in _TOLERANCES:
        return bool(abs(present - offered) > _TOLERANCES[name])
    return fold(present) != fold(offered)


def _add_codes(
    connection: Connection, station: Station, info: StationInfo, notes: list[str]
) -> None:
    for code in info.codes:
        if code != station.code:
            try:
                add_code(connection, station, code)
            except HydroError as error:
                notes.append(f"The file also gives station {station} another code, but {error}.")
