"""The index: a map, a table of gauges to search, and summaries by subzone."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

from sqlalchemy import Connection, text

from hydrodb.archive.analysis.products import Row
from hydrodb.archive.results import subzone_summary
from hydrodb.reports.site.basins import StoredBasin
from hydrodb.reports.site.blocks import Cell, Table, column_of, moment, table, text_cell
from hydrodb.reports.site.maps import gauge_map
from hydrodb.reports.site.reading import Gauge, leading_period, where
from hydrodb.reports.site.rendering import render
from hydrodb.reports.site.words import Words
from hydrodb.vocabulary import fold

_SUMMARY_PERIODS_YEARS = (10, 100)


@dataclass(frozen=True)
class Overview:
    """`gauges` has the analyses under the site's profile, and `others` those under any other."""

    profile: str
    gauges: list[Row]
    others: list[Row]
    subzones: list[Row]
    basins: list[Row]
    archive_stations: int


def read_overview(
    connection: Connection, gauges: Sequence[Gauge], basins: Sequence[StoredBasin], profile: str
) -> Overview:
    rows = sorted(map(_row, gauges), key=lambda row: (fold(row["title"]), row["path"]))
    own = where(rows, profile=profile)
    subzones = set(column_of(own, "subzone"))
    summary = subzone_summary(connection, profile, ()).records()
    return Overview(
        profile=profile,
        gauges=own,
        others=[row for row in rows if row["profile"] != profile],
        subzones=[row for row in summary if row["subzone"] in subzones],
        basins=[b.summary | {"path": b.path, "standing": b.standing} for b in basins],
        archive_stations=connection.scalar(text("SELECT count(*) FROM hydro.stations")),
    )


def _row(gauge: Gauge) -> Row:
    analysis = gauge.analysis
    own = {"title": gauge.name, "stale": gauge.stale}
    return {**gauge.station, **analysis["headline"], **analysis, **own}


def index_page(words: Words, overview: Overview) -> str:
    gauges = overview.gauges
    periods = [row["return_period_years"] for row in gauges if row["headline"]]
    period = Counter(periods).most_common(1)[0][0] if periods else None
    verdicts = Counter(row.get("verdict") or "unjudged" for row in gauges)
    # Until a changed profile is refreshed everywhere, some gauges may lack the usual period.
    mixed = "return_period_years " if len(set(periods)) > 1 else ""
    compared = "verdict depth_mm iila_mm bias_pct"
    return render(
        "index.html",
        words,
        title=words("index.title"),
        overview=overview,
        period=period,
        verdicts=verdicts,
        updated=max(map(moment, column_of(gauges, "created_at")), default=None),
        stale=sum(column_of(gauges, "stale")),
        unplaced=sum(None in (row["latitude"], row["longitude"]) for row in gauges),
        map=gauge_map(words, gauges),
        keys=[_search_key(words, row) for row in gauges],
        gauges=table(
            words,
            "gauges",
            [_listed(words, row) for row in gauges],
            f"station station_code {mixed}{compared} unsafe_at years subzone altitude_m department",
            period=f"{period:g}" if period and not mixed else "T",
        ),
        subzones=_subzones(words, overview.subzones),
        others=table(
            words,
            "other_profiles",
            [_listed(words, row) for row in overview.others],
            f"station station_code profile distribution return_period_years {compared}",
        ),
        basins=table(
            words,
            "basins",
            [_listed_basin(words, row) for row in overview.basins],
            "basin method area_km2 return_period_years peak_m3_s remarks",
        ),
    )


def _listed(words: Words, row: Row) -> Row:
    unsafe = ", ".join(
        f"{run[0]:g}–{run[-1]:g}" if len(run) > 1 else f"{run[0]:g}"
        for run in row.get("unsafe_runs_years", ())
    )
    return row | {
        "station": text_cell(row["title"] + " †" * row["stale"], row["path"]),
        "years": Cell(f"{row['years']}*") if row.get("is_short") else row.get("years"),
        "verdict": row.get("verdict") or Cell(_why_unjudged(words, row), "t", mark="unjudged"),
        "unsafe_at": unsafe or None,
    }


def _listed_basin(words: Words, row: Row) -> Row:
    return row | {
        "basin": text_cell(row["basin_name"], row["path"]),
        "method": words.term("flow_method", row["method"]),
        "remarks": words(f"basin.{row['standing']}") if row["standing"] else None,
    }


def _why_unjudged(words: Words, row: Row) -> str:
    if not row["headline"]:
        return words("index.no_fit")
    return words("index.no_iila" if row["subzone"] else "index.no_subzone")


def _search_key(words: Words, row: Row) -> str:
    verdict = words.term("verdict", row["verdict"]) if row.get("verdict") else None
    fields = row["name"], *row["codes"], row["department"], row["operator"], verdict
    subzone = row["subzone"] or ""
    return " ".join(filter(None, (*fields, subzone, subzone.replace("-", ""))))


def _subzones(words: Words, rows: Sequence[Row]) -> Table:
    periods = set(column_of(rows, "return_period_years"))
    shown = {leading_period(periods), *_SUMMARY_PERIODS_YEARS} if periods else set()
    rows = [row for row in rows if row["return_period_years"] in shown]
    first = min(shown & periods, default=None)
    return table(
        words,
        "subzones",
        rows,
        "subzone return_period_years gauges underestimates consistent overestimates median_bias_pct"
        " worst_bias_pct exceeded_since_1983 expected_since_1983 rising falling",
        row_style=lambda row: "opens" if row["return_period_years"] == first else "",
    )
