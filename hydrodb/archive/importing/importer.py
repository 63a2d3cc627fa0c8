"""Importing files: one transaction each, and nothing left behind by one that is refused."""

from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import asdict, dataclass, field, replace
from datetime import date

from sqlalchemy import Connection, func, insert, select

from hydrodb.archive.authorship import default_author
from hydrodb.archive.importing.catalogues import take_catalogue
from hydrodb.archive.importing.derived import derive
from hydrodb.archive.importing.flags import list_flags
from hydrodb.archive.importing.matching import kind_of, station_for
from hydrodb.archive.importing.offers import Offer, offers_of, refuse_wrong_guess
from hydrodb.archive.importing.originals import checksum, keep_original
from hydrodb.archive.importing.readings import usable
from hydrodb.archive.importing.reports import ImportReport, Status
from hydrodb.archive.importing.screening import screen
from hydrodb.archive.importing.storing import store_readings
from hydrodb.archive.importing.transactions import batch, resume, step, unfinished_if_it_fails
from hydrodb.archive.rows import Rows
from hydrodb.archive.stations import Station
from hydrodb.db.connection import driver, storable
from hydrodb.db.failures import DATABASE_ERRORS, describe
from hydrodb.db.tables.records import imports, quality_flags
from hydrodb.errors import HydroError
from hydrodb.readers.recognise import read
from hydrodb.readers.records import Contents, Mark, ReadOptions, Series
from hydrodb.readers.sources import SourceFile

__all__ = [
    "ImportOptions",
    "ImportReport",
    "Status",
    "import_bytes",
    "import_files",
    "keep_original",
    "screen_stations",
]


@dataclass(frozen=True)
class ImportOptions:
    station: str | None = None
    read: ReadOptions = field(default_factory=ReadOptions)
    source: str = "file"
    author: str | None = None
    dry_run: bool = False
    again: bool = False  # record it even if these bytes were imported before


def import_bytes(
    connection: Connection, data: bytes, name: str, origin: str, options: ImportOptions
) -> ImportReport:
    """Import one file, or raise and store nothing. Whatever the connection had open is committed.

    Only the checks on single readings run here: follow a batch with `screen_stations`.
    """
    with batch(connection, options.dry_run):
        return _import(connection, data, name, origin, options)


def import_files(
    connection: Connection,
    files: Iterable[SourceFile],
    options: ImportOptions,
    on_flags: Callable[[Rows], None] | None = None,
) -> Iterator[ImportReport]:
    """Import each file, then screen the stations touched and pass the new flags to `on_flags`.

    A dry run does all of it in one transaction that is rolled back: each file sees the last.
    """
    with batch(connection, options.dry_run):
        with step(connection, options.dry_run):
            last_flag_id = connection.scalar(select(func.max(quality_flags.c.id))) or 0
        touched: set[int] = set()
        since = date.max
        for file in files:
            try:
                report = _import(connection, file.load(), file.name, file.origin, options)
            except Exception as error:  # even a fault of ours must not stop the other files
                report = ImportReport(file.name, file.origin, Status.REFUSED, notes=[_cause(error)])
            # A file imported before counts too: its batch may have been cut off unscreened.
            touched.update(report.station_ids)
            if report.station_ids:
                since = min(since, report.first_changed_day or date.min)
            yield report
            resume(connection, options.dry_run)
        if touched:
            with unfinished_if_it_fails(), step(connection, options.dry_run):
                screen(connection, touched, since)
                if on_flags:
                    on_flags(list_flags(connection, None, after_id=last_flag_id))


def screen_stations(
    connection: Connection, station_ids: Iterable[int], since: date = date.min
) -> None:
    """Screen whole records and renew their proposals, in a transaction that is committed here.

    `since`, the least `first_changed_day` of the imports, spares work on other gauges' old flags.
    """
    with batch(connection, dry_run=False), step(connection, dry_run=False):
        screen(connection, set(station_ids), since)


def _cause(error: Exception) -> str:
    if isinstance(error, MemoryError):
        return "there is not enough memory for this file: split it by station or by period"
    if isinstance(error, DATABASE_ERRORS):
        return f"{describe(error)}. Import the file again once that is mended"
    return describe(error)


def _import(
    connection: Connection, data: bytes, name: str, origin: str, options: ImportOptions
) -> ImportReport:
    contents = read(data, name, options.read)
    rejections = [f"Rejected line {row.line}: {row.cause}" for row in contents.rejected]
    notes = [*contents.notes, *rejections]
    report = ImportReport(name, origin, Status.SKIPPED, layout=contents.layout, notes=notes)
    report = replace(report, cut_short=contents.cut_short, rejected=len(rejections))
    series = [s for s in contents.series if (s.marks != Mark.MISSING).any()]
    if not series and not contents.stations:
        if contents.series or not notes:
            notes.append("It holds no reading: every cell is empty or missing.")
        return report

    with step(connection, options.dry_run) as transaction:
        counts, stations = _take_catalogue(connection, contents, name, options, notes)
        parts = _with_stations(connection, series, name, options, notes)
        stations += [station for station, _ in parts]
        codes = {station.id: station.code for station in stations}
        report = replace(report, station_ids=list(codes), station_codes=list(codes.values()))
        offers = offers_of(connection, parts)
        is_news = options.again or counts["new"] or counts["revised"]
        if not is_news and (earlier := _earlier_import(connection, data, offers)):
            transaction.rollback()
            return _repeated(_counted(report, counts, offers), earlier, bool(contents.stations))
        for station, block in parts:
            if block.station.name_is_guess and not (block.station.codes or options.station):
                refuse_wrong_guess(station, offers)
        counts["rejected"] += report.rejected
        return _store(connection, data, offers, _counted(report, counts, offers), options)


def _take_catalogue(
    connection: Connection, contents: Contents, name: str, options: ImportOptions, notes: list[str]
) -> tuple[Counter[str], list[Station]]:
    if contents.stations and options.station is not None:
        raise HydroError("this is a catalogue of stations: leave --station out")
    return take_catalogue(connection, contents.stations, f"catalogue {name}", notes)


def _with_stations(
    connection: Connection,
    series: Sequence[Series],
    name: str,
    options: ImportOptions,
    notes: list[str],
) -> list[tuple[Station, Series]]:
    named = {s.station.codes[:1] or s.station.name for s in series}
    if options.station is not None and len(named) > 1:
        raise HydroError(f"the file holds {len(named)} stations: leave --station out")
    described = [(s.station, kind_of(s.station, s.quantity)) for s in series]
    found = {
        (info, kind): station_for(connection, info, kind, options.station, name, notes)
        for info, kind in dict.fromkeys(described)
    }
    return [(found[description], s) for description, s in zip(described, series, strict=True)]


def _earlier_import(connection: Connection, data: bytes, offers: Sequence[Offer]) -> int | None:
    """A standing import of the same bytes for the same stations and quantities."""
    earlier: int | None = (
        driver(connection)
        .execute(
            """
            SELECT max(i.id) FROM archive.imports i
            WHERE i.sha256 = %s
                AND NOT EXISTS (SELECT FROM archive.retractions WHERE import_id = i.id)
                AND %s::integer[] <@ ARRAY(
                    SELECT twin.id FROM archive.import_series x
                    JOIN archive.series s ON s.id = x.series_id
                    JOIN archive.series twin USING (station_id, quantity, duration_min)
                    WHERE x.import_id = i.id)
            """,
            [checksum(data), [offer.series_id for offer in offers]],
        )
        .fetchall()[0][0]
    )
    return earlier


def _counted(report: ImportReport, counts: Counter[str], offers: Sequence[Offer]) -> ImportReport:
    return replace(
        report,
        new=counts["new"] + sum(int(o.comparison.new.sum()) for o in offers),
        unchanged=counts["unchanged"] + sum(int(o.comparison.unchanged.sum()) for o in offers),
        revised=counts["revised"] + sum(int(o.comparison.revised.sum()) for o in offers),
        rejected=counts["rejected"] + sum(int(o.comparison.outranked.sum()) for o in offers),
        flagged=sum(int((~usable(o.readings)).sum()) for o in offers),
    )


def _repeated(report: ImportReport, earlier: int, is_catalogue: bool) -> ImportReport:
    """A catalogue keeps its notes, since the stations may have been changed in the meantime."""
    notes = report.notes if is_catalogue else []
    if differing := report.new + report.revised:
        notes.append(
            f"Import {earlier} was this same file, so nothing is stored, though {differing} of "
            f"its readings are not the current ones. To read it anew, retract import {earlier}."
        )
    return replace(
        report,
        status=Status.ALREADY_IMPORTED,
        import_id=earlier,
        new=0,
        unchanged=report.unchanged + differing,
        revised=0,
        rejected=0,
        flagged=0,
        notes=notes,
    )


def _store(
    connection: Connection,
    data: bytes,
    offers: Sequence[Offer],
    report: ImportReport,
    options: ImportOptions,
) -> ImportReport:
    given = asdict(options.read) | {"station": options.station}
    record = {
        "source": options.source,
        "file_name": storable(report.name),
        "origin": storable(report.origin),
        "sha256": keep_original(connection, data),
        "layout": report.layout,
        "options": {name: value for name, value in given.items() if value is not None},
        "new_rows": report.new,
        "unchanged_rows": report.unchanged,
        "revised_rows": report.revised,
        "rejected_rows": report.rejected,
        "cut_short": report.cut_short,
        "notes": list(map(storable, report.notes)),
        "author": options.author or default_author(),
    }
    import_id = connection.execute(insert(imports).returning(imports.c.id), record).scalar_one()
    store_readings(connection, import_id, offers)
    return replace(
        report,
        status=Status.IMPORTED,
        import_id=None if options.dry_run else import_id,
        first_changed_day=derive(connection, [offer.change for offer in offers], import_id),
    )
