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
    squeezed,
    station_with_code,
    stations_named,
)
from hydrodb.errors import HydroError
from hydrodb.hydrology.geography import distance_km
from hydrodb.readers.records import StationInfo
from hydrodb.vocabulary import Quantity, StationKind, fold, normal_code

# Catalogues round a position to the minute, and gauges are moved across a town.
SAME_SITE_KM = 10.0
# Smaller differences are one source's rounding: a minute of arc, and a contour of a map.
_TOLERANCES = {"latitude": 0.0167, "longitude": 0.0167, "altitude_m": 10.0}
_SAME_NUMBER = 1e-4
CREATED = "Created station"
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


def is_another_gauge(station: Station, info: StationInfo) -> bool:
    """Whether a code has two gauges: SENAMHI has given some old codes out anew."""
    return far_apart(station, info) and squeezed(station.name or "") != squeezed(info.name or "")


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
            f"several stations are called {info.name!r}. Give the code of one, in the file or "
            "with --station: "
            + "; ".join(f"{s}, {s.department or 'no department'}" for s in candidates)
        )
    if not candidates:
        notes += [
            f"Station {s} has the same name, but is over {SAME_SITE_KM:g} km from the file's "
            "position: it is taken for another gauge."
            for s in named
            if s.kind == kind
        ]
    else:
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
    stem = _code_from_name(info.name or "", kind)
    namesake = station_with_code(connection, stem) if info.name else None
    given = code or _unused_code(connection, stem)
    values = _sound_values(info, given, notes) | {"kind": kind}
    station = add_station(connection, given, values, source=source)
    if code or kind is StationKind.GRIDDED:
        notes.append(f"{CREATED} {station}.")
    else:
        basis = "a name guessed from the file's name or title" if info.name_is_guess else "its name"
        notes.append(
            f"{CREATED} {station} from {basis}. If that gauge is in the archive already, "
            f"run `hydrodb station link ITS_CODE {station.code}`."
        )
    if code and namesake and namesake.code == stem and not far_apart(namesake, info):
        notes.append(
            f"Station {namesake}, known only by its name, may be the same gauge as {station}: "
            f"if so, run `hydrodb station link {station.code} {namesake.code}`."
        )
    _add_codes(connection, station, info, notes)
    return station


def complete(
    connection: Connection, station: Station, info: StationInfo, source: str, notes: list[str]
) -> Station:
    """Fill the station's empty fields and add its codes. What differs is only reported."""
    _add_codes(connection, station, info, notes)
    empty, kept = {}, []
    if info.name_is_guess:  # it neither names a known station nor contradicts its name
        info = replace(info, name=None)
    for name, value in _sound_values(info, station.code, notes).items():
        present = getattr(station, name)
        if present is None:
            empty[name] = value
        elif _differ(station, name, value):
            who = ", set by a person" if name in station.set_by_person else ""
            kept.append(f"{name} {_written(present)}{who} (the file has {_written(value)})")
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


def _code_from_name(name: str, kind: StationKind) -> str:
    stem = "-".join(re.findall(r"[a-z0-9]+", fold(name))).upper() or "STATION"
    # A column headed 541 must not take SENAMHI's code 000541.
    return ("STATION-" if stem.isdigit() else "") + stem + _CODE_ENDINGS.get(kind, "")


def _unused_code(connection: Connection, stem: str) -> str:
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


def _differ(station: Station, name: str, offered: Any) -> bool:
    present = getattr(station, name)
    if isinstance(present, str):
        return squeezed(present) != squeezed(offered)
    tolerance = 0 if name in station.set_by_person else _TOLERANCES.get(name, 0)
    return bool(abs(present - offered) > max(tolerance, _SAME_NUMBER))


def _written(value: Any) -> str:
    return value if isinstance(value, str) else f"{value:.7g}"


def _add_codes(
    connection: Connection, station: Station, info: StationInfo, notes: list[str]
) -> None:
    for code in info.codes:
        if code != station.code:
            try:
                add_code(connection, station, code)
            except HydroError as error:
                notes.append(f"The file also gives station {station} another code, but {error}.")
