"""Imports, the readings that they bring, and what is kept about those readings."""

from enum import IntEnum

from sqlalchemy import (
    BigInteger,
    Boolean,
    Column,
    Date,
    DateTime,
    Double,
    ForeignKey,
    Identity,
    Index,
    Integer,
    LargeBinary,
    PrimaryKeyConstraint,
    SmallInteger,
    Table,
    Text,
    UniqueConstraint,
    func,
    text,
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
from hydrodb.vocabulary import Quantity


class Flag(IntEnum):
    """A stored reading's standing. Analyses use only OK and TRACE. Missing is not stored."""

    OK = 0
    TRACE = 1
    CODED = 2
    IMPOSSIBLE = 3
    FUTURE = 4


# The bytes of every file and reply, once each.
originals = Table(
    "originals",
    metadata,
    Column("sha256", Text, primary_key=True),
    required("size_bytes", BigInteger),
    required("gzipped", LargeBinary),
)

imports = Table(
    "imports",
    metadata,
    identity(),
    required("source", Text),
    required("file_name", Text),
    required("origin", Text),
    Column("sha256", Text, ForeignKey(originals.c.sha256), nullable=False, index=True),
    required("layout", Text),
    required("options", JSONB, server_default="{}"),
    required("new_rows", Integer),
    required("unchanged_rows", Integer),
    required("revised_rows", Integer),
    required("rejected_rows", Integer),
    required("cut_short", Boolean, server_default="false"),
    required("notes", ARRAY(Text), server_default="{}"),
    *signature(),
)

retractions = Table(
    "retractions",
    metadata,
    identity(),
    reference("import_id", "imports", unique=True),
    required("reason", Text),
    *signature(),
    not_blank("reason"),
)

# A station has two series of one quantity only after two stations are linked.
series = Table(
    "series",
    metadata,
    identity(),
    reference("station_id", "stations", index=True),
    required("quantity", Text),
    required("duration_min", Integer, server_default="0"),
    Column("first_at", DateTime),
    Column("last_at", DateTime),
    one_of("quantity", Quantity),
    rule("only_maxima_slide", "duration_min = 0 OR (duration_min > 0 AND quantity = 'annual_max')"),
)

# What an import said about a series. Readings that only repeat the current value are packed here
# instead of stored again, and become rows if what they repeat is retracted.
import_series = Table(
    "import_series",
    metadata,
    reference("import_id", "imports"),
    reference("series_id", "series", index=True),
    Column("sheet", Text),
    required("first_at", DateTime),
    required("last_at", DateTime),
    required("repeated_at", ARRAY(DateTime), server_default="{}"),
    required("repeated_values", ARRAY(Double), server_default="{}"),
    required("repeated_flags", ARRAY(SmallInteger), server_default="{}"),
    required("repeated_lines", ARRAY(Integer), server_default="{}"),
    PrimaryKeyConstraint("import_id", "series_id"),
)

# A foreign key would triple the load time, so a trigger checks each statement's keys instead.
readings = Table(
    "readings",
    metadata,
    required("at", DateTime),
    Column("value", Double),
    required("series_id", Integer),
    required("import_id", Integer),
    required("line", Integer),
    required("flag", SmallInteger),
    Column("raw_text", Text),
    PrimaryKeyConstraint("series_id", "at", "import_id"),
    rule(
        "value_suits_flag",
        "CASE flag WHEN 0 THEN value >= 0 AND value < 'Infinity' WHEN 1 THEN value = 0"
        " WHEN 2 THEN value IS NULL ELSE flag IN (3, 4) END IS TRUE",
    ),
)

# Derived from the current readings, so that a refresh need not scan them.
monthly_summaries = Table(
    "monthly_summaries",
    metadata,
    required("station_id", Integer),
    required("quantity", Text),
    required("duration_min", Integer),
    required("month", Date),
    required("coverage", Double),
    required("max_value", Double),
    required("max_day", Date),
    required("total_value", Double),
    PrimaryKeyConstraint("station_id", "quantity", "duration_min", "month"),
    # Finds the gauges that have a month just like another's.
    Index(None, "month", "max_value", "total_value", postgresql_where=text("max_value > 0")),
)

quality_flags = Table(
    "quality_flags",
    metadata,
    identity(),
    reference("station_id", "stations"),
    required("key", Text),
    required("kind", Text),
    required("quantity", Text),
    required("first_day", Date),
    required("last_day", Date),
    required("message", Text),
    required("evidence", JSONB, server_default="{}"),
    reference("import_id", "imports", nullable=True),
    required("created_at", DateTime(timezone=True), server_default=func.now()),
    Column("cleared_at", DateTime(timezone=True)),
    UniqueConstraint("station_id", "key"),
)

# One row whenever a station's current readings change, so that a refresh knows where to look.
# No days means that the change is not confined to a period.
input_changes = Table(
    "input_changes",
    metadata,
    Column("id", BigInteger, Identity(), primary_key=True),
    reference("station_id", "stations"),
    Column("first_day", Date),
    Column("last_day", Date),
    Index(None, "station_id", "id"),
)
