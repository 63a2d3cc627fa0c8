"""Finding, adding and changing stations."""

import difflib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, fields
from typing import Any

from sqlalchemy import Connection, Select, insert, select, update

from hydrodb.db.locks import Lock, hold_for_transaction
from hydrodb.db.tables.stations import iila_subzones, station_codes, stations
from hydrodb.errors import HydroError
from hydrodb.vocabulary import fold, normal_code, normal_subzone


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


def _standing() -> Select[Any]:
    columns = [stations.c[field.name] for field in fields(Station)]
    return select(*columns).where(stations.c.linked_to.is_(None)).order_by(stations.c.code)


def all_stations(connection: Connection) -> list[Station]:
    return [Station(*row) for row in connection.execute(_standing())]


def station_with_code(connection: Connection, code: str) -> Station | None:
    query = _standing().join(station_codes).where(station_codes.c.code == normal_code(code))
    row = connection.execute(query).first()
    return Station(*row) if row else None


def stations_named(connection: Connection, name: str) -> list[Station]:
    wanted = fold(name)
    return [s for s in all_stations(connection) if s.name and fold(s.name) == wanted]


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
    columns = _columns(connection, values, source, already_set=[])
    station_id = connection.scalar(
        insert(stations).values(code=code, **columns).returning(stations.c.id)
    )
    connection.execute(insert(station_codes).values(code=code, station_id=station_id))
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
    columns = _columns(connection, values, source, station.set_by_person)
    connection.execute(update(stations).where(stations.c.id == station.id).values(columns))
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


def _columns(
    connection: Connection,
    values: Mapping[str, Any],
    source: str | None,
    already_set: Sequence[str],
) -> dict[str, Any]:
    columns = dict(values)
    if "subzone" in values:
        given = values["subzone"] is not None
        columns["subzone"] = _known_subzone(connection, values["subzone"]) if given else None
        columns["subzone_source"] = (source or "command") if given else None
    by_person = {*already_set, *values} if source is None else set(already_set) - set(values)
    columns["set_by_person"] = sorted(
        name for name in by_person if name not in values or values[name] is not None
    )
    return columns


def _known_subzone(connection: Connection, text: str) -> str:
    subzone = normal_subzone(text)
    if not connection.scalar(select(iila_subzones).where(iila_subzones.c.subzone == subzone)):
        raise HydroError(f"IILA has no subzone {subzone}: see `hydrodb subzones list`")
    return subzone
