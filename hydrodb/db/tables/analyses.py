"""Numbered analyses, and what is recorded about them."""

from sqlalchemy import (
    BigInteger,
    Column,
    DateTime,
    Integer,
    PrimaryKeyConstraint,
    Table,
    Text,
    UniqueConstraint,
    func,
)
from sqlalchemy.dialects.postgresql import ARRAY, JSONB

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

analyses = Table(
    "analyses",
    metadata,
    identity(),
    reference("station_id", "stations"),
    required("profile", Text),
    required("version", Integer),
    required("method_version", Integer),
    required("options", JSONB),
    required("manifest", JSONB),  # enough to load the same inputs again
    required("fingerprint", Text),
    required("digests", JSONB),  # one for each kind of input, to tell what caused the next version
    required("causes", ARRAY(Text)),
    *signature(),
    UniqueConstraint("station_id", "profile", "version"),
    rule("versions_start_at_one", "version >= 1"),
)

approvals = Table(
    "approvals",
    metadata,
    identity(),
    reference("analysis_id", "analyses", index=True),
    required("reason", Text),
    *signature(),
    not_blank("reason"),
)

alerts = Table(
    "alerts",
    metadata,
    identity(),
    reference("station_id", "stations"),
    reference("analysis_id", "analyses", nullable=True),
    required("key", Text),  # names the event, so that it is raised only once
    required("kind", Text),
    required("message", Text),
    required("details", JSONB),
    required("created_at", DateTime(timezone=True), server_default=func.now()),
    one_of("kind", ("verdict_changed", "depth_moved", "iila_exceeded")),
    UniqueConstraint("station_id", "key"),
)

# Where the last refresh left each station and profile.
refresh_state = Table(
    "refresh_state",
    metadata,
    reference("station_id", "stations"),
    required("profile", Text),
    Column("stamp", Text),
    Column("error", Text),
    PrimaryKeyConstraint("station_id", "profile"),
)

# How far new readings have been compared with IILA's depths. It has one row at most.
alert_cursor = Table(
    "alert_cursor",
    metadata,
    required("input_change_id", BigInteger),
    required("import_id", Integer),
)
