"""What the scheduled jobs have done."""

from enum import StrEnum

from sqlalchemy import (
    Column,
    Date,
    DateTime,
    ForeignKey,
    Index,
    Integer,
    PrimaryKeyConstraint,
    Table,
    Text,
    UniqueConstraint,
    func,
)
from sqlalchemy.dialects.postgresql import ARRAY, JSONB

from hydrodb.db.tables.base import identity, metadata, one_of, reference, required
from hydrodb.db.tables.records import originals


class Outcome(StrEnum):
    """How a run ended. The last two are never stored: they are runs with no ending."""

    SUCCEEDED = "succeeded"
    PARTIAL = "partial"
    FAILED = "failed"
    STOPPED = "stopped"
    RUNNING = "running"
    KILLED = "killed"


# While it runs, a job holds the advisory lock (this table's oid, its id).
job_runs = Table(
    "job_runs",
    metadata,
    identity(),
    required("job", Text),
    required("host", Text),
    required("jobs_on", ARRAY(Text)),  # by that host's settings, for `status` on any other
    required("started_at", DateTime(timezone=True), server_default=func.now()),
    Index(None, "job", "id"),
)

job_endings = Table(
    "job_endings",
    metadata,
    reference("run_id", "job_runs", primary_key=True),
    required("outcome", Text),
    required("counts", JSONB, server_default="{}"),
    Column("error", Text),
    required("finished_at", DateTime(timezone=True), server_default=func.now()),
    one_of("outcome", list(Outcome)[:-2]),
)

# Where each month or day that was asked of a network source stands.
fetches = Table(
    "fetches",
    metadata,
    required("source", Text),
    required("subject", Text),
    required("period", Date),
    required("tried_at", DateTime(timezone=True)),
    required("misses", Integer),  # tries in a row that failed or found nothing
    Column("digest", Text),  # of what was last imported, whatever the reply's bytes were
    Column("error", Text),
    PrimaryKeyConstraint("source", "subject", "period"),
)

unread_replies = Table(
    "unread_replies",
    metadata,
    identity(),
    required("source", Text),
    required("url", Text),
    required("http_status", Integer),
    Column("sha256", Text, ForeignKey(originals.c.sha256), nullable=False),
    required("beginning", Text),
    required("cause", Text),
    required("created_at", DateTime(timezone=True), server_default=func.now()),
    UniqueConstraint("url", "sha256"),
)

# The recent calls to SENAMHI's API, which count against its quota.
api_calls = Table(
    "api_calls",
    metadata,
    required("called_at", DateTime(timezone=True), server_default=func.clock_timestamp()),
)

# The last import of the sync whose stations have been screened. It has one row at most.
screening_cursor = Table("screening_cursor", metadata, required("import_id", Integer))
