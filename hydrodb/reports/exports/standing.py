"""What every export says of itself: where it came from, its warnings, and whose the data are."""

from collections.abc import Sequence
from dataclasses import dataclass

from sqlalchemy import Connection

from hydrodb.archive.analysis.products import Row
from hydrodb.archive.queries import fetch
from hydrodb.archive.refresh import survey
from hydrodb.archive.stations import find_station
from hydrodb.reports.site.blocks import moment
from hydrodb.reports.site.reading import grouped
from hydrodb.reports.site.words import Words

# An import's origin is a path on the user's machine, except in the demo, where it is a credit.
_ANALYSES = """
    SELECT a.analysis_id, a.station_code, a.profile, a.version, a.is_current, a.created_at,
        a.author, a.method_version, a.fingerprint, a.site ->> 'subzone' AS subzone,
        s.name, s.latitude, s.longitude, s.altitude_m, s.operator,
        ARRAY(
            SELECT DISTINCT CASE WHEN i.source = 'demo' THEN i.origin ELSE i.source END
            FROM jsonb_array_elements_text(manifest -> 'gauges' -> s.code -> 'series_ids') series
            JOIN archive.import_series x ON x.series_id = series::integer
            JOIN archive.imports i ON i.id = x.import_id
            WHERE i.id <= (manifest ->> 'last_import_id')::integer AND NOT EXISTS (
                SELECT FROM archive.retractions r
                WHERE r.import_id = i.id AND r.id <= (manifest ->> 'last_retraction_id')::integer)
            ORDER BY 1
        ) AS sources
    FROM hydro.analyses a
    JOIN archive.analyses stored ON stored.id = a.analysis_id
    JOIN archive.stations s ON s.id = stored.station_id
    WHERE a.analysis_id = ANY (:ids) ORDER BY a.station_code"""


@dataclass(frozen=True)
class Standing:
    title: str
    origin: str
    warnings: Sequence[str]
    credit: str

    def columns(self) -> Row:
        """For formats that have only columns to say it in."""
        return {"origin": self.origin, "warnings": " ".join(self.warnings), "credit": self.credit}


@dataclass(frozen=True)
class Analysed:
    """An analysis and its station."""

    facts: Row
    standing: Standing

    @property
    def id(self) -> int:
        return int(self.facts["analysis_id"])


def read_analyses(connection: Connection, words: Words, ids: Sequence[int]) -> list[Analysed]:
    """In order of station. The analyses may be past ones."""
    rows = fetch(connection, _ANALYSES, ids=list(ids)).records()
    notes = grouped(
        connection,
        "analysis_id",
        "SELECT * FROM archive.notes WHERE analysis_id = ANY (:ids) ORDER BY position",
        ids=list(ids),
    )
    stale = _stale(connection, [row for row in rows if row["is_current"]])
    found = []
    for row in rows:
        warnings = [words.note(note) for note in notes[row["analysis_id"]]]
        if not row["is_current"]:
            warnings.insert(0, words("export.superseded"))
        elif (row["station_code"], row["profile"]) in stale:
            warnings.insert(0, words("station.stale"))
        named = "{name} ({station_code})".format(**row) if row["name"] else row["station_code"]
        standing = Standing(
            words("station.title", name=named),
            words("export.analysis", **row, at=moment(row["created_at"])),
            warnings,
            _credit(words, row),
        )
        found.append(Analysed(row, standing))
    return found


def _stale(connection: Connection, current: Sequence[Row]) -> set[tuple[str, str]]:
    if not current:
        return set()
    named = [find_station(connection, current[0]["station_code"])] if len(current) == 1 else []
    plans = survey(connection, named, current[0]["profile"]).stale
    return {(plan.station.code, plan.profile) for plan in plans}


def _credit(words: Words, row: Row) -> str:
    sources = [words.sentence(words.term("source", source)) for source in row["sources"]]
    operator = row["operator"] or words("page.unknown")
    return f"{words('station.credit', operator=operator)} {'; '.join(sources)}."
