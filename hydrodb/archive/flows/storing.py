"""Writing a version of a basin's flows, and reading one back."""

from dataclasses import dataclass, fields

from sqlalchemy import Connection, insert, select

from hydrodb.archive.authorship import default_author
from hydrodb.archive.flows.basin_files import BasinFile
from hydrodb.archive.flows.computing import (
    METHOD_VERSION,
    FlowInputs,
    FlowRows,
    columns_of,
    compute,
)
from hydrodb.archive.flows.planning import FlowManifest
from hydrodb.archive.storing import changed_inputs
from hydrodb.db.tables.flows import FLOW_PRODUCTS, basins, flows
from hydrodb.errors import HydroError
from hydrodb.vocabulary import fold


@dataclass(frozen=True)
class StoredFlow:
    """A version, with the present state of its basin in the last three fields."""

    id: int
    basin_id: int
    name: str
    version: int
    file_name: str
    definition: str
    method_version: int
    manifest: dict[str, object]
    digests: dict[str, str]
    causes: list[str]
    retired: bool
    stamp: str | None
    error: str | None

    def __str__(self) -> str:
        return f"basin {self.name}, version {self.version}"

    def file(self) -> BasinFile:
        return BasinFile.of(self.definition.encode(), self.file_name)


_COLUMNS = [(flows if f.name in flows.c else basins).c[f.name] for f in fields(StoredFlow)]


def stored_flows(
    connection: Connection, name: str | None = None, *, current: bool = True
) -> list[StoredFlow]:
    """The latest version, or else every version, of each basin or of the one with that name."""
    query = select(*_COLUMNS).join_from(flows, basins)
    if name is not None:
        query = query.where(basins.c.folded_name == fold(name))
    if current:
        later = flows.alias()
        is_later = (later.c.basin_id == flows.c.basin_id) & (later.c.version > flows.c.version)
        query = query.where(~select(later.c.id).where(is_later).exists())
    rows = connection.execute(query.order_by(basins.c.folded_name, flows.c.version))
    return [StoredFlow(*row) for row in rows]


def find_flow(connection: Connection, name: str, version: int | None = None) -> StoredFlow:
    """By the basin's name, in any case and without accents. The default version is the latest."""
    versions = stored_flows(connection, name, current=False)
    if not versions:
        raise HydroError(f"no basin is called {name!r}: see `hydrodb basin list`")
    for stored in reversed(versions):
        if version in (None, stored.version):
            return stored
    latest = versions[-1]
    raise HydroError(f"basin {latest.name} has no version {version}: its last is {latest.version}")


def load_flow_rows(connection: Connection, flow_id: int) -> FlowRows:
    loaded = {}
    for name, table in FLOW_PRODUCTS.items():
        query = select(*(table.c[column] for column in columns_of(name)))
        rows = connection.execute(query.where(table.c.flow_id == flow_id).order_by("position"))
        loaded[name] = [row._asdict() for row in rows]
    return loaded


def write_version(
    connection: Connection,
    file: BasinFile,
    manifest: FlowManifest,
    inputs: FlowInputs,
    previous: StoredFlow | None,
) -> None:
    """Compute and write the version after `previous`."""
    products, basin = compute(inputs), file.basin
    add_basin = insert(basins).values(folded_name=fold(basin.name)).returning(basins.c.id)
    flow_id = connection.scalar(
        insert(flows).returning(flows.c.id),
        {
            "basin_id": previous.basin_id if previous else connection.scalar(add_basin),
            "version": previous.version + 1 if previous else 1,
            "name": basin.name,
            "method": basin.method,
            "file_name": file.file_name,
            "definition": file.definition,
            "method_version": METHOD_VERSION,
            "manifest": manifest.model_dump(mode="json"),
            "digests": inputs.digests,
            "causes": changed_inputs(previous.digests, inputs.digests) if previous else ["first"],
            "author": default_author(),
        },
    )
    for name, rows in products.items():
        if numbered := [row | {"flow_id": flow_id, "position": i} for i, row in enumerate(rows, 1)]:
            connection.execute(insert(FLOW_PRODUCTS[name]), numbered)
