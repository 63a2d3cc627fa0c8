"""What station pages show, read from the archive."""

from collections import defaultdict
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from itertools import groupby
from typing import Any

from sqlalchemy import Connection

from hydrodb.archive.analysis.products import Row
from hydrodb.archive.queries import fetch
from hydrodb.archive.refresh import survey
from hydrodb.archive.storing import load_analysis, load_rows
from hydrodb.db.tables.products import PRODUCTS
from hydrodb.hydrology.reliability import Verdict
from hydrodb.reports.names import file_stem
from hydrodb.reports.site.folder import STATIONS

_USUAL_PERIOD_YEARS = 25

# Each page's analysis, and the last day that it read. Tonight's rain is later, and changes no page.
_SHOWN = """
    WITH shown AS (
        SELECT a.id AS analysis_id, a.station_id, s.code AS station_code, a.profile, a.manifest,
            make_date((a.manifest ->> 'open_year')::integer,
                (a.options ->> 'year_start_month')::integer, 1) - 1 AS until
        FROM archive.analyses a JOIN archive.stations s ON s.id = a.station_id
        WHERE a.id = ANY (:ids)
    )
"""
_BESIDE = {
    "coverage": """
        SELECT analysis_id, array_agg(number ORDER BY number) AS months,
            array_agg(pct ORDER BY number) AS coverages_pct
        FROM shown, LATERAL (
            SELECT (12 * date_part('year', month) + date_part('month', month) - 1)::integer
                AS number, floor(100 * max(coverage) + 1e-6)::integer AS pct
            FROM archive.monthly_summaries
            WHERE station_id = shown.station_id AND duration_min = 0 AND month <= until
                AND quantity IN ('daily', 'hourly', 'monthly_max')
            GROUP BY month
        ) m GROUP BY analysis_id""",
    "flags": """
        SELECT analysis_id, kind, quantity, first_day, last_day, message, evidence
        FROM shown JOIN hydro.quality_flags USING (station_code)
        WHERE first_day <= until ORDER BY first_day, flag_id""",
    "decisions": """
        SELECT analysis_id, c.*,
            manifest -> 'gauges' -> station_code -> 'decision_ids' @> to_jsonb(decision_id)
                AS applied
        FROM shown JOIN hydro.corrections c USING (station_code)
        WHERE coalesce(c.profile = shown.profile, true) AND coalesce(first_day <= until, true)
            AND status <> 'withdrawn'
        ORDER BY decision_id""",
    "approvals": """
        SELECT analysis_id, author, reason, created_at
        FROM shown JOIN archive.approvals USING (analysis_id) ORDER BY id""",
    # The origin of a user's file is a path on their machine, which is not for publishing.
    "sources": """
        SELECT analysis_id, i.source, count(DISTINCT i.id) AS imports, max(i.created_at) AS last_at,
            CASE WHEN count(DISTINCT i.id) <= 6 THEN array_agg(DISTINCT i.file_name) END
                AS file_names,
            string_agg(DISTINCT i.origin, '; ') FILTER (WHERE i.source = 'demo') AS credit
        FROM shown
        JOIN archive.series s USING (station_id)
        JOIN archive.import_series x ON x.series_id = s.id
        JOIN archive.imports i ON i.id = x.import_id
        WHERE i.id <= (manifest ->> 'last_import_id')::integer AND NOT EXISTS (
            SELECT FROM archive.retractions r
            WHERE r.import_id = i.id AND r.id <= (manifest ->> 'last_retraction_id')::integer)
        GROUP BY analysis_id, i.source ORDER BY i.source""",
}
_HEADLINES = """
    SELECT analysis_id, f.duration_min, f.distribution, f.estimator, q.return_period_years,
        q.depth_mm, r.iila_mm, r.bias_pct, r.verdict, f.years,
        EXISTS (SELECT FROM archive.notes n
            WHERE n.analysis_id = f.analysis_id AND n.code = 'short_record') AS is_short
    FROM archive.fits f
    JOIN archive.quantiles q USING (analysis_id, duration_min, distribution, estimator)
    LEFT JOIN archive.reliability r USING (analysis_id, return_period_years)
    WHERE analysis_id = ANY (:ids) AND f.selected AND f.duration_min = 0
    ORDER BY return_period_years"""


@dataclass(frozen=True)
class Gauge:
    """All that a page shows apart from its analysis's results, which never change."""

    path: str
    station: Row
    analysis: Row
    stale: bool
    versions: list[Row]  # the station's current analyses, each with its `path` and `headline`
    basins: dict[str, str]  # the names of those that it gives rain to, by path
    coverage: list[Row]
    flags: list[Row]
    decisions: list[Row]
    approvals: list[Row]
    sources: list[Row]

    @property
    def name(self) -> str:
        return str(self.station["name"] or self.station["station_code"])


class Results:
    """One analysis's rows, by product."""

    def __init__(self, connection: Connection, analysis_id: int) -> None:
        self.analysis = load_analysis(connection, analysis_id)
        self.options = self.analysis.options
        self.period_years = leading_period(self.options.return_periods_years)
        self._rows = {name: load_rows(connection, analysis_id, name) for name in PRODUCTS}

    def __call__(self, product: str, **equal: Any) -> list[Row]:
        return where(self._rows[product], **equal)


def where(rows: Sequence[Row], **equal: Any) -> list[Row]:
    return [row for row in rows if equal.items() <= row.items()]


def leading_period(periods_years: Collection[float]) -> float:
    """The return period of the map and of plots that can show only one."""
    return min(periods_years, key=lambda period: abs(period - _USUAL_PERIOD_YEARS))


def station_path(code: str, other_profile: str | None = None) -> str:
    suffix = f".{file_stem(other_profile)}" if other_profile else ""
    return f"{STATIONS}/{file_stem(code)}{suffix}.html"


def analysed_codes(connection: Connection, profile: str) -> list[str]:
    query = "SELECT station_code FROM hydro.analyses WHERE is_current AND profile = :profile"
    return [code for (code,) in fetch(connection, query, profile=profile).values]


def stale_analyses(connection: Connection) -> set[tuple[str, str]]:
    """The code and profile of each analysis whose inputs have changed since."""
    return {(plan.station.code, plan.profile) for plan in survey(connection).stale}


def read_gauges(
    connection: Connection,
    codes: Collection[str],
    profile: str,
    stale: Collection[tuple[str, str]],
    basins: Mapping[tuple[str, str], dict[str, str]],
) -> list[Gauge]:
    """One for each current analysis of the stations, in a few queries however many they are."""
    stations = grouped(
        connection,
        "station_code",
        "SELECT station_code, name, latitude, longitude, altitude_m, subzone, kind, department,"
        " operator, codes FROM hydro.stations WHERE station_code = ANY (:codes)",
        codes=list(codes),
    )
    analyses = grouped(
        connection,
        "station_code",
        "SELECT analysis_id, station_code, profile, version, fingerprint, created_at, author"
        " FROM hydro.analyses WHERE is_current AND station_code = ANY (:codes)"
        " ORDER BY station_code, profile <> :profile, profile",
        codes=list(codes),
        profile=profile,
    )
    ids = [row["analysis_id"] for rows in analyses.values() for row in rows]
    headlines = grouped(connection, "analysis_id", _HEADLINES, ids=ids)
    beside = {
        name: grouped(connection, "analysis_id", _SHOWN + query, ids=ids)
        for name, query in _BESIDE.items()
    }
    gauges = []
    for code, versions in analyses.items():
        for row in versions:
            row["path"] = station_path(code, None if row["profile"] == profile else row["profile"])
            row["headline"] = _headline(headlines[row["analysis_id"]])
        gauges += [
            Gauge(
                path=row["path"],
                station=stations[code][0],
                analysis=row,
                stale=(code, row["profile"]) in stale,
                versions=versions,
                basins=basins.get((code, row["profile"]), {}),
                **{name: rows[row["analysis_id"]] for name, rows in beside.items()},
            )
            for row in versions
        ]
    return gauges


def _headline(by_period: Sequence[Row]) -> Row:
    if not by_period:
        return {}
    period = leading_period([row["return_period_years"] for row in by_period])
    runs = groupby(by_period, lambda row: row["verdict"] == Verdict.UNDERESTIMATES)
    unsafe = [[row["return_period_years"] for row in run] for is_unsafe, run in runs if is_unsafe]
    return where(by_period, return_period_years=period)[0] | {"unsafe_runs_years": unsafe}


def grouped(
    connection: Connection, key: str, query: str, **parameters: Any
) -> defaultdict[Any, list[Row]]:
    groups = defaultdict(list)
    for row in fetch(connection, query, **parameters).records():
        groups[row[key]].append(row)
    return groups
