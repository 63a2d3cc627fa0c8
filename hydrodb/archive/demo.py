"""Loading the example gauges and basins, through the same importer and decisions as any others."""

import tomllib
from typing import Any

from sqlalchemy import Connection, Engine, text

from hydrodb import data
from hydrodb.archive.decisions import decide
from hydrodb.archive.flows import store_basin
from hydrodb.archive.flows.basin_files import EXAMPLES, BasinFile
from hydrodb.archive.flows.storing import stored_flows
from hydrodb.archive.importing.importer import ImportOptions, import_bytes, screen_stations
from hydrodb.archive.refresh import RefreshReport, refresh
from hydrodb.archive.stations import find_station
from hydrodb.db.tables.decisions import Kind
from hydrodb.errors import HydroError
from hydrodb.readers.records import ReadOptions
from hydrodb.vocabulary import Quantity

_FOLDER = data.FOLDER / "examples"
_SOURCE = "demo"


def load_demo(engine: Engine, *, mix: bool = False) -> RefreshReport:
    """Import, decide and analyse. A second run undoes nothing that the user has done since."""
    script = tomllib.loads((_FOLDER / "demo.toml").read_text(encoding="utf-8"))
    with engine.connect() as connection:
        if not mix:
            _refuse_other_data(connection)
        station_ids = [id_ for file in script["files"] for id_ in _import(connection, file)]
        screen_stations(connection, station_ids)
        with connection.begin():
            for decision in script["decisions"]:
                _decide(connection, decision)
    report = refresh(engine)
    for profile, codes in script["profiles"].items():
        made = refresh(engine, codes, profile).outcomes
        listed = {(outcome.station.id, outcome.profile) for outcome in report.outcomes}
        report.outcomes += [o for o in made if (o.station.id, o.profile) not in listed]
    _store_basins(engine)
    return report


def _store_basins(engine: Engine) -> None:
    for file in map(BasinFile.read, EXAMPLES):
        with engine.connect() as connection:
            known = stored_flows(connection, file.basin.name)
        if not known:
            store_basin(engine, file)


def _refuse_other_data(connection: Connection) -> None:
    """Once the demo is in, running it again mixes nothing."""
    has_stations, has_demo = connection.execute(
        text(
            "SELECT EXISTS (SELECT FROM archive.stations),"
            " EXISTS (SELECT FROM archive.imports WHERE source = :source)"
        ),
        {"source": _SOURCE},
    ).one()
    if has_stations and not has_demo:
        raise HydroError(
            "this archive holds other data, and imports are permanent. Give the demo its own "
            "archive (set HYDRODB_HOME to a new folder, with no HYDRODB_URL), or add --mix"
        )


def _import(connection: Connection, file: dict[str, str]) -> list[int]:
    known = text("SELECT FROM archive.imports WHERE source = :source AND file_name = :name")
    if connection.execute(known, {"source": _SOURCE, "name": file["name"]}).rowcount:
        return []
    reading = ReadOptions(Quantity(file["quantity"]) if "quantity" in file else None)
    options = ImportOptions(file.get("station"), reading, source=_SOURCE, again=True)
    content = (_FOLDER / file["name"]).read_bytes()
    return list(
        import_bytes(connection, content, file["name"], file["credit"], options).station_ids
    )


def _decide(connection: Connection, decision: dict[str, Any]) -> None:
    station = find_station(connection, decision.pop("station"))
    made = text("SELECT FROM archive.decisions WHERE station_id = :id AND reason = :reason")
    if not connection.execute(made, {"id": station.id, "reason": decision["reason"]}).rowcount:
        decide(connection, station, Kind(decision.pop("kind")), author=_SOURCE, **decision)
