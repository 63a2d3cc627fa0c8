"""Corrections: proposed by the software or made by a person, and what became of each."""

from enum import StrEnum

from sqlalchemy import Column, Date, Table, Text, UniqueConstraint
from sqlalchemy.dialects.postgresql import JSONB

from hydrodb.db.tables.base import (
    identity,
    metadata,
    not_blank,
    one_of,
    reference,
    required,
    rule,
    signature,
)


class Kind(StrEnum):
    """What a decision does. docs/corrections.md lists each one's parameters."""

    EXCLUDE = "exclude"
    REPLACE = "replace"
    DROP_YEARS = "drop_years"
    KEEP_YEARS = "keep_years"
    RESCALE = "rescale"
    TEST_BREAK = "test_break"
    FILL = "fill"
    NEIGHBOURS = "neighbours"
    PIN = "pin"


decisions = Table(
    "decisions",
    metadata,
    identity(),
    reference("station_id", "stations"),
    Column("profile", Text),  # none: every profile
    required("kind", Text),
    Column("first_day", Date),
    Column("last_day", Date),
    required("parameters", JSONB, server_default="{}"),
    required("origin", Text),
    Column("finding", Text),  # names what was found, so that it is proposed only once
    required("evidence", JSONB, server_default="{}"),
    required("reason", Text),
    *signature(),
    one_of("kind", Kind),
    one_of("origin", ("person", "screening", "analysis")),
    not_blank("reason"),
    rule("period_runs_forward", "first_day <= last_day"),
    rule("proposals_name_their_finding", "(origin = 'person') = (finding IS NULL)"),
    UniqueConstraint("station_id", "finding"),
)

# A decision's status is that of its last event, and "proposed" while it has none.
decision_events = Table(
    "decision_events",
    metadata,
    identity(),
    reference("decision_id", "decisions", index=True),
    required("status", Text),
    required("reason", Text),
    *signature(),
    one_of("status", ("proposed", "accepted", "rejected", "revoked", "withdrawn")),
    not_blank("reason"),
)
