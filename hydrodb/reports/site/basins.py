"""What basin pages show, read from the archive."""

from collections.abc import Collection
from dataclasses import dataclass

from sqlalchemy import Connection

from hydrodb.archive.analysis.products import Row
from hydrodb.archive.flows.renewal import is_stale
from hydrodb.archive.flows.storing import StoredFlow, stored_flows
from hydrodb.reports.names import file_stem
from hydrodb.reports.site.folder import BASINS
from hydrodb.reports.site.reading import grouped, leading_period, where
from hydrodb.vocabulary import fold


@dataclass(frozen=True)
class StoredBasin:
    """All that a page shows apart from its version's results, which never change.

    `standing` is why the flows may be out of date, if they may.
    """

    path: str
    summary: Row
    stored: StoredFlow
    standing: str | None
    rain: list[Row]


def read_basins(connection: Connection, stale: Collection[tuple[str, str]]) -> list[StoredBasin]:
    """`stale` has the code and profile of each analysis whose inputs have changed."""
    summaries, rains, outlets = (
        grouped(connection, "flow_id", query)
        for query in (
            "SELECT flow_id, basin_name, version, created_at, author, method, area_km2,"
            " flow_gauge_code, method_version, file_name FROM hydro.basins",
            "SELECT * FROM hydro.flow_rain ORDER BY position",
            "SELECT flow_id, return_period_years, peak_m3_s FROM hydro.design_flows"
            " WHERE kind = 'outlet'",
        )
    )
    basins = []
    for stored in stored_flows(connection):
        period = leading_period([row["return_period_years"] for row in outlets[stored.id]])
        [outlet] = where(outlets[stored.id], return_period_years=period)
        rain_is_stale = any((r["station_code"], r["profile"]) in stale for r in rains[stored.id])
        basins.append(
            StoredBasin(
                f"{BASINS}/{file_stem(fold(stored.name))}.html",
                summaries[stored.id][0] | outlet,
                stored,
                _standing(connection, stored, rain_is_stale),
                rains[stored.id],
            )
        )
    return basins


def _standing(connection: Connection, stored: StoredFlow, rain_is_stale: bool) -> str | None:
    if stored.retired:
        return "retired"
    if stored.error:
        return "failed"
    return "stale" if rain_is_stale or is_stale(connection, stored) else None
