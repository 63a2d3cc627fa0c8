"""Finding, adding and changing stations."""

import difflib
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, fields
from functools import cache, lru_cache
from typing import Any

from sqlalchemy import Connection, Select, bindparam, insert, select, update

from hydrodb.db.locks import Lock, hold_for_transaction
from hydrodb.db.tables.stations import station_codes, stations
from hydrodb.errors import HydroError
from hydrodb.hydrology.iila import Site, daily_law
from hydrodb.hydrology.iila_tables import subzones
from hydrodb.vocabulary import fold, normal_code, normal_subzone

EDITABLE_FIELDS = (
    *("name", "kind", "latitude", "longitude", "altitude_m", "department", "operator", "subzone"),
    *("n", "region", "tg_h", "cordillera_distance_km", "sea_distance_km"),
)
# The table's own rules, here so that a refusal can name the value and a file lose only that one.
_RANGES = {
    "latitude": (-20, 1),
    "longitude": (-83, -67),
    "altitude_m": (-50, 6800),
    "n": (0.001, 0.999),
    "tg_h": (0.001, 24),
    "cordillera_distance_km": (0, 2000),
    "sea_distance_km": (0, 2000),
}


class UnknownStationError(HydroError):
    """No station has that code or name."""


@dataclass(frozen=True)
class Station:
    id: int
    code: str
    name: str | None
    kind: str
    latitude: float | None
    longitude: float | None
    altitude_m: float | None
    department: str | None
    operator: str | None
    subzone: str | None
    subzone_source: str | None
    n: float | None
    region: str | None
    tg_h: float | None
    cordillera_distance_km: float | None
    sea_distance_km: float | None
    set_by_person: list[str]

    def __str__(self) -> str:
        return f"{self.code} ({self.name})" if self.name else self.code


@cache
def _standing() -> Select[*tuple[Any, ...]]:
    columns = [stations.c[field.name] for field in fields(Station)]
    return select(*columns).where(stations.c.linked_to.is_(None)).order_by(stations.c.code)


@cache
def _with_code() -> Select[*tuple[Any, ...]]:
    # As a join, this scans every station while a catalogue's new rows have no statistics yet.
    owner = select(station_codes.c.station_id).where(station_codes.c.code == bindparam("wanted"))
    return _standing().where(stations.c.id == owner.scalar_subquery())


def all_stations(connection: Connection) -> list[Station]:
    return [Station(*row) for row in connection.execute(_standing())]


def station_with_code(connection: Connection, code: str) -> Station | None:
    row = connection.execute(_with_code(), {"wanted": normal_code(code)}).first()
    return Station(*row) if row else None


def stations_named(connection: Connection, name: str) -> list[Station]:
    wanted = squeezed(name)
    names = connection.execute(select(stations.c.id, stations.c.name))
    ids = [station_id for station_id, known in names if known and squeezed(known) == wanted]
    return [Station(*row) for row in connection.execute(_standing().where(stations.c.id.in_(ids)))]


@lru_cache(maxsize=20_000)
def squeezed(name: str) -> str:
    """A name as it is compared. Spaces and stops do not count, since file names drop them."""
    return re.sub("[ _.]", "", fold(name))


def find_station(connection: Connection, code_or_name: str) -> Station:
    """By any code, or by name in any case and without accents."""
    if station := station_with_code(connection, code_or_name):
        return station
    candidates = stations_named(connection, code_or_name)
    if len(candidates) == 1:
        return candidates[0]
    if candidates:
        listed = "; ".join(f"{s}, {s.kind}, {s.department or 'no department'}" for s in candidates)
        raise HydroError(f"several stations are called {code_or_name!r}. Give a code: {listed}")
    by_name = {fold(s.name): s for s in all_stations(connection) if s.name}
    close = difflib.get_close_matches(fold(code_or_name), by_name, n=3, cutoff=0.7)
    hint = ", ".join(str(by_name[name]) for name in close)
    raise UnknownStationError(
        f"no station has the code or name {code_or_name!r}. "
        + (f"Did you mean {hint}?" if hint else "See `hydrodb station list`")
    )


def add_station(
    connection: Connection, code: str, values: Mapping[str, Any], *, source: str | None = None
) -> Station:
    """Create a station. `source` names the file that the values came from; None is a person."""
    hold_for_transaction(connection, Lock.RECORDS)
    code = normal_code(code)
    if existing := station_with_code(connection, code):
        raise HydroError(f"station {existing} exists already: change it with `hydrodb station set`")
    columns = _columns(values, source, already_set=[])
    station_id = connection.scalar(
        insert(stations).returning(stations.c.id), {"code": code, **columns}
    )
    connection.execute(insert(station_codes), {"code": code, "station_id": station_id})
    return find_station(connection, code)


def set_station(
    connection: Connection,
    station: Station,
    values: Mapping[str, Any],
    *,
    source: str | None = None,
) -> Station:
    """Change the given fields; None empties one. `source` is as in `add_station`."""
    hold_for_transaction(connection, Lock.RECORDS)
    columns = _columns(values, source, station.set_by_person)
    connection.execute(update(stations).where(stations.c.id == station.id), columns)
    return find_station(connection, station.code)


def add_code(connection: Connection, station: Station, code: str) -> None:
    hold_for_transaction(connection, Lock.RECORDS)
    owner = station_with_code(connection, code)
    if owner is None:
        connection.execute(
            insert(station_codes).values(code=normal_code(code), station_id=station.id)
        )
    elif owner.id != station.id:
        raise HydroError(
            f"{code} is a code of station {owner}. If the two are one gauge, "
            f"run `hydrodb station link {station.code} {owner.code}`"
        )


def field_problem(name: str, value: Any) -> str | None:
    """Why a station cannot have that value, if it cannot."""
    if value is None:
        return None
    if name == "subzone" and normal_subzone(value) not in subzones():
        return f"IILA has no subzone {normal_subzone(value)}: see `hydrodb subzones list`"
    if name not in _RANGES:
        return None
    low, high = _RANGES[name]
    if low <= value <= high:
        return None
    if name in ("latitude", "longitude") and low <= -value <= high:
        side = "south" if name == "latitude" else "west"
        return f"{name} {value:g} is outside Peru: {side} is negative, so write {-value:g}"
    return f"{name} must be from {low:g} to {high:g}, not {value:g}"


def iila_problem(station: Station) -> str | None:
    """Why the law of the station's subzone gives no depth there, if it gives none."""
    if station.subzone is None:
        return None
    distances_km = station.cordillera_distance_km, station.sea_distance_km
    try:
        daily_law(Site(station.subzone, station.altitude_m, *distances_km))
    except HydroError as error:
        return f"IILA cannot be computed for {station}: {error}"
    return None


def _columns(
    values: Mapping[str, Any],
    source: str | None,
    already_set: Sequence[str],
) -> dict[str, Any]:
    for name, value in values.items():
        if problem := field_problem(name, value):
            raise HydroError(problem)
    columns = dict(values)
    if "subzone" in values:
        given = values["subzone"] is not None
        columns["subzone"] = normal_subzone(values["subzone"]) if given else None
        columns["subzone_source"] = (source or "command") if given else None
    by_person = {*already_set, *values} if source is None else set(already_set) - set(values)
    columns["set_by_person"] = sorted(
        name for name in by_person if name not in values or values[name] is not None
    )
    return columns
