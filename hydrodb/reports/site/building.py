"""Bringing a folder's pages up to date with the archive."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path

from sqlalchemy import Connection, Engine

from hydrodb.archive.analysis.fingerprints import digest
from hydrodb.archive.refresh import profile_options
from hydrodb.archive.results import Selection, analysis_ids
from hydrodb.archive.stations import find_station
from hydrodb.db.connection import snapshot
from hydrodb.db.failures import describe
from hydrodb.errors import HydroError
from hydrodb.reports.names import file_stem
from hydrodb.reports.site.basin_page import basin_page
from hydrodb.reports.site.basins import StoredBasin, read_basins
from hydrodb.reports.site.blocks import column_of
from hydrodb.reports.site.folder import INDEX, STATIONS, Folder, Stamp
from hydrodb.reports.site.index_page import index_page, read_overview
from hydrodb.reports.site.reading import (
    Gauge,
    analysed_codes,
    read_gauges,
    stale_analyses,
    station_path,
)
from hydrodb.reports.site.rendering import design_digest, failure_page
from hydrodb.reports.site.station_page import station_page
from hydrodb.reports.site.words import Words
from hydrodb.vocabulary import DEFAULT_PROFILE


@dataclass
class SiteReport:
    """`entry` is the page to open: the index, or that of the one station asked for."""

    entry: Path
    written: list[Path] = field(default_factory=list)
    unchanged: list[Path] = field(default_factory=list)
    failed: list[str] = field(default_factory=list)


@dataclass(frozen=True)
class _Page:
    path: str
    subject: str
    shown: object  # whatever the page depends on
    render: Callable[[], str]


def build_site(
    engine: Engine,
    folder: Path | str,
    stations: Sequence[str] = (),
    lang: str = "es",
    profile: str = DEFAULT_PROFILE,
    *,
    progress: Callable[[int, int], None] = lambda done, total: None,
) -> SiteReport:
    """Write the pages that have changed, all from one snapshot. One that fails stops no other.

    Stations that are named join those that the folder already has, so that its index stays whole.
    """
    words, site = Words(lang), Folder(Path(folder))
    site.refuse_if_taken(INDEX)
    report = SiteReport(site.root / INDEX)
    style = Stamp("", lang, file_stem(profile), "")
    with snapshot(engine) as connection:
        codes = analysed_codes(connection, profile)
        if not codes:
            _refuse_emptying(connection, site, profile)
        stale = stale_analyses(connection)
        basins = read_basins(connection, stale)
        if stations:
            named = _named(connection, stations, profile, report)
            _refuse_restyling(site, style, named)
            codes = [code for code in codes if code in named or station_path(code) in site.stamps]
            basins = [
                basin
                for basin in basins
                if basin.path in site.stamps or named & {*column_of(basin.rain, "station_code")}
            ]
            if len(named) == 1:
                report.entry = site.root / station_path(*named)
        gauges = read_gauges(connection, codes, profile, stale, _fed_basins(basins))
        pages = list(_pages(connection, words, gauges, basins, profile))
        for done, page in enumerate(pages, 1):
            stamp = replace(style, path=page.path, digest=digest(design_digest(), page.shown))
            _publish(connection, site, stamp, page, words, report)
            progress(done, len(pages))
    for path in site.stamps.keys() - {page.path for page in pages}:
        site.remove(site.stamps[path])
    return report


def _named(
    connection: Connection, stations: Sequence[str], profile: str, report: SiteReport
) -> set[str]:
    codes = set()
    for station in stations:
        try:
            code = find_station(connection, station).code
            analysis_ids(connection, Selection(code, profile))
            codes.add(code)
        except HydroError as error:
            report.failed.append(str(error))
    if not codes:
        raise HydroError("; ".join(report.failed))
    return codes


def _refuse_emptying(connection: Connection, site: Folder, profile: str) -> None:
    """Only a new archive gets a site with no station. Otherwise it is most likely a mistake."""
    profile_options(connection, profile)
    if profile != DEFAULT_PROFILE or any(path.startswith(STATIONS) for path in site.stamps):
        raise HydroError(
            f"there is no analysis under profile {profile}, so {site.root} is left as it is: "
            f"run `hydrodb refresh --profile {profile}`"
        )


def _refuse_restyling(site: Folder, style: Stamp, named: set[str]) -> None:
    """Asking for one station must not turn a whole site into another language or profile."""
    own = {station_path(code).removesuffix(".html") for code in named}
    for path, stamp in site.stamps.items():
        is_other = path.startswith(STATIONS) and path.partition(".")[0] not in own
        if is_other and (stamp.lang, stamp.profile) != (style.lang, style.profile):
            raise HydroError(
                f"{site.root} holds other stations in another language or under another profile: "
                "choose another folder, or name no station to rewrite them all"
            )


def _fed_basins(basins: list[StoredBasin]) -> dict[tuple[str, str], dict[str, str]]:
    fed: dict[tuple[str, str], dict[str, str]] = defaultdict(dict)
    for basin in basins:
        for row in basin.rain:
            fed[row["station_code"], row["profile"]][basin.path] = basin.stored.name
    return fed


def _pages(
    connection: Connection,
    words: Words,
    gauges: list[Gauge],
    basins: list[StoredBasin],
    profile: str,
) -> Iterator[_Page]:
    """The index comes last, so that it never links to a page that is not there yet."""
    for gauge in gauges:
        subject = "station {station_code}, profile {profile}".format(**gauge.analysis)
        yield _Page(gauge.path, subject, gauge, partial(station_page, connection, words, gauge))
    paths = {gauge.analysis["analysis_id"]: gauge.path for gauge in gauges}
    for basin in basins:
        fed_by = {id_: paths[id_] for id_ in column_of(basin.rain, "analysis_id") if id_ in paths}
        render = partial(basin_page, connection, words, basin, fed_by)
        yield _Page(basin.path, f"basin {basin.stored.name}", (basin, fed_by), render)
    overview = read_overview(connection, gauges, basins, profile)
    yield _Page(INDEX, "the index", overview, partial(index_page, words, overview))


def _publish(
    connection: Connection,
    site: Folder,
    stamp: Stamp,
    page: _Page,
    words: Words,
    report: SiteReport,
) -> None:
    if site.stamps.get(page.path) == stamp:
        report.unchanged.append(site.root / page.path)
        return
    try:
        try:
            with connection.begin_nested():
                html = page.render()
        except Exception as error:
            if connection.invalidated:
                raise
            report.failed.append(f"{page.subject}: {describe(error)}")
            # The old page would pass for a current one, and no page would be a broken link.
            site.write(replace(stamp, digest="failed"), failure_page(words, page.path))
        else:
            site.write(stamp, html)
            report.written.append(site.root / page.path)
    except (HydroError, OSError) as error:
        report.failed.append(f"{page.subject}: {describe(error)}")
