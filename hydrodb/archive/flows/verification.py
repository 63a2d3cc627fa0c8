"""Recomputing stored flows from the basin file, analyses and readings that made them."""

from collections.abc import Iterator
from typing import Any

from sqlalchemy import Connection, text

from hydrodb.archive.flows.computing import METHOD_VERSION, compute, load_inputs
from hydrodb.archive.flows.planning import FlowManifest
from hydrodb.archive.flows.storing import StoredFlow, load_flow_rows, stored_flows
from hydrodb.archive.verification import same
from hydrodb.errors import HydroError

# Looser than for analyses, since a time of concentration is solved for and not computed.
_TOLERANCE = 1e-6


def flows_to_verify(
    connection: Connection, analysis_ids: list[int] | None, *, current: bool
) -> list[StoredFlow]:
    """The versions that one of those analyses fed; with None, every version."""
    versions = stored_flows(connection, current=current)
    if analysis_ids is None:
        return versions
    query = text("SELECT flow_id FROM archive.flow_rain WHERE analysis_id = ANY (:ids)")
    fed = set(connection.scalars(query, {"ids": analysis_ids}))
    return [stored for stored in versions if stored.id in fed]


def flow_problems(connection: Connection, stored: StoredFlow) -> list[str]:
    """How a version differs from its recomputation."""
    try:
        manifest = FlowManifest.model_validate(stored.manifest)
        inputs = load_inputs(connection, stored.file().basin, manifest)
        after = dict(_values(compute(inputs)))
    except HydroError as error:
        return [f"it cannot be recomputed: {error}"]
    before = dict(_values(load_flow_rows(connection, stored.id)))
    problems = [
        f"{place} is stored as {before.get(place)} but comes out as {after.get(place)}"
        for place in before | after
        if not same(before.get(place), after.get(place), _TOLERANCE)
    ]
    if stored.method_version != METHOD_VERSION:
        made = f"it was made with method version {stored.method_version}, not {METHOD_VERSION}"
        return [made, *problems] if problems else []
    if inputs.digests != stored.digests:
        problems.insert(0, "its inputs are not those that it recorded")
    return problems


def _values(node: Any, place: str = "") -> Iterator[tuple[str, Any]]:
    """Each value within nested rows, under a name such as flow_elements[3].peak_m3_s."""
    if isinstance(node, dict):
        for key, child in node.items():
            yield from _values(child, f"{place}.{key}" if place else key)
    elif isinstance(node, list):
        for position, child in enumerate(node, 1):
            yield from _values(child, f"{place}[{position}]")
    else:
        yield place, node
