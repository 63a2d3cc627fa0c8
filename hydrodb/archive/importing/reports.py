"""What an import did, and what is on record about past ones."""

from dataclasses import dataclass, field
from datetime import date
from enum import StrEnum

from sqlalchemy import Connection

from hydrodb.archive.importing.originals import no_such_import
from hydrodb.archive.queries import fetch
from hydrodb.archive.rows import Rows


class Status(StrEnum):
    IMPORTED = "imported"
    ALREADY_IMPORTED = "already imported"
    SKIPPED = "skipped"  # sound, but with no reading in it
    REFUSED = "refused"


@dataclass(frozen=True)
class ImportReport:
    """Counts are of readings, or of a catalogue's stations. Missing cells are not counted.

    `rejected` is spoilt rows, and unusable values offered where a usable one stands. `flagged` is
    all the coded, impossible and future values, whichever other count they are in.
    """

    name: str
    origin: str
    status: Status
    import_id: int | None = None
    layout: str | None = None
    station_codes: list[str] = field(default_factory=list)
    station_ids: list[int] = field(default_factory=list)
    new: int = 0
    unchanged: int = 0
    revised: int = 0
    rejected: int = 0
    flagged: int = 0
    notes: list[str] = field(default_factory=list)  # of a refusal, its cause
    cut_short: bool = False
    first_changed_day: date | None = None


def list_imports(
    connection: Connection, station_code: str | None = None, import_id: int | None = None
) -> Rows:
    rows = fetch(
        connection,
        "SELECT * FROM hydro.imports WHERE import_id = coalesce(CAST(:id AS bigint), import_id)"
        " AND (CAST(:code AS text) IS NULL OR :code = ANY (station_codes)) ORDER BY import_id",
        id=import_id,
        code=station_code,
    )
    if import_id is not None and not rows.values:
        raise no_such_import(import_id)
    return rows
