"""Corrections that the software proposes and a person decides."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import date
from typing import Any, Literal

from sqlalchemy import Connection, insert, text

from hydrodb.db.tables.decisions import decision_events, decisions

_SOFTWARE = "hydrodb"


@dataclass(frozen=True)
class Proposal:
    """`finding` names what was found; the same name is never proposed twice for one station."""

    finding: str
    kind: str
    first_day: date
    last_day: date
    reason: str
    parameters: dict[str, Any] = field(default_factory=dict)
    evidence: dict[str, Any] = field(default_factory=dict)


def propose(
    connection: Connection,
    station_id: int,
    origin: Literal["screening", "analysis"],
    proposals: Sequence[Proposal],
) -> int:
    """Make `proposals` the station's open ones from that origin, and return how many are new.

    What a person has decided stays decided. An open proposal that is no longer found is withdrawn,
    and opens again if it is found again.
    """
    known = {
        row.finding: row
        for row in connection.execute(
            text(
                "SELECT id, finding, status FROM archive.decision_states WHERE origin = :origin"
                " AND station_id IN (SELECT id FROM archive.stations WHERE :id IN (id, linked_to))"
                " ORDER BY status NOT IN ('proposed', 'withdrawn'), id"
            ),
            {"id": station_id, "origin": origin},
        )
    }
    found = {proposal.finding: proposal for proposal in proposals}
    new = [proposal for finding, proposal in found.items() if finding not in known]
    if new:
        common = {"station_id": station_id, "origin": origin, "author": _SOFTWARE}
        connection.execute(insert(decisions), [vars(proposal) | common for proposal in new])
    for finding, row in known.items():
        if row.status == "proposed" and finding not in found:
            change = {"status": "withdrawn", "reason": "The records no longer show it."}
        elif row.status == "withdrawn" and finding in found:
            change = {"status": "proposed", "reason": "The records show it again."}
        else:
            continue
        connection.execute(
            insert(decision_events).values(decision_id=row.id, author=_SOFTWARE, **change)
        )
    return len(new)
