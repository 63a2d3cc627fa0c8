"""A basin's results as tables to print, whether they were stored or only tried."""

from collections.abc import Callable, Iterator

from sqlalchemy import Connection

from hydrodb.archive.analysis.products import Row
from hydrodb.archive.flows.computing import FlowRows, columns_of
from hydrodb.archive.flows.planning import archived_sources
from hydrodb.archive.flows.renewal import is_stale
from hydrodb.archive.flows.storing import StoredFlow, find_flow
from hydrodb.archive.queries import fetch
from hydrodb.archive.results import Selection, standing
from hydrodb.archive.rows import Rows
from hydrodb.errors import HydroError
from hydrodb.hydrology.runoff import Basin, StationSource

_KEY = ("return_period_years", "element")
_PEAK = ("peak_m3_s", "peak_time_min", "volume_m3")
_RAIN = ("rain_mm", "effective_rain_mm")
_GAUGE = ("gauge_m3_s", "difference_pct")
_LISTED = (
    "SELECT flow_id, basin_name, version, basin_id, is_current, created_at, author, causes, method,"
    " area_km2, rain_sources, flow_gauge_code, retired, renewal_error, file_name"
    " FROM hydro.basins_history"
)


def peaks(flows: FlowRows) -> Rows:
    """The outlet's peak at each return period, beside the flow gauge's if there is one."""
    gauged = {row["return_period_years"]: row for row in flows["flow_comparison"]}
    records = [
        gauged.get(row["return_period_years"], {}) | _summary(row)
        for row in flows["flow_elements"]
        if row["kind"] == "outlet"
    ]
    return Rows.of(records, ("return_period_years", *_PEAK, *(_GAUGE if gauged else ())))


def elements(flows: FlowRows) -> Rows:
    records = [_summary(row) for row in flows["flow_elements"]]
    return Rows.of(records, (*_KEY, "kind", *_PEAK, "area_km2", "tc_min", *_RAIN))


def working(flows: FlowRows) -> Rows:
    """A row for each figure, in order of name, since JSON is stored in no order."""
    values = [
        (row["return_period_years"], row["element"], *figure)
        for row in flows["flow_elements"]
        for figure in sorted(row["working"].items())
    ]
    return Rows((*_KEY, "quantity", "value"), values)


def hydrographs(flows: FlowRows) -> Rows:
    """As hydro.hydrographs: rain is that of the step that ends at the instant."""

    def instants(row: Row) -> Iterator[tuple[object, ...]]:
        rain, effective = (dict(enumerate(row[c] or [], 1)) for c in _RAIN)
        for i, flow_m3_s in enumerate(row["flow_m3_s"]):
            yield *map(row.get, _KEY), i * row["step_min"], flow_m3_s, rain.get(i), effective.get(i)

    values = [instant for row in flows["flow_elements"] for instant in instants(row)]
    return Rows((*_KEY, "time_min", "flow_m3_s", *_RAIN), values)


def _summary(element: Row) -> Row:
    figures: Row = element["working"]
    return element | figures | {"volume_m3": round(element["volume_m3"])}


def _as_stored(product: str, if_empty: str) -> Callable[[FlowRows], Rows]:
    def table(flows: FlowRows) -> Rows:
        if not flows[product]:
            causes = [
                n["message"] for n in flows["flow_notes"] if n["code"] == "gauge_not_compared"
            ]
            raise HydroError(causes[0] if causes and product != "flow_paths" else if_empty)
        return Rows.of(flows[product], columns_of(product))

    return table


_NO_GAUGE = "the basin has no [flow_gauge]"
TABLES: dict[str, Callable[[FlowRows], Rows]] = {
    "peaks": peaks,
    "elements": elements,
    "working": working,
    "hydrographs": hydrographs,
    "paths": _as_stored("flow_paths", "the basin has no flow_paths"),
    "rain": lambda flows: Rows.of(flows["flow_rain"]),
    "comparison": _as_stored("flow_comparison", _NO_GAUGE),
    "gauge-peaks": _as_stored("flow_gauge_peaks", _NO_GAUGE),
    "gauge-fits": _as_stored("flow_gauge_fits", _NO_GAUGE),
}


def with_stations(connection: Connection, flows: FlowRows) -> FlowRows:
    """The results, with the station and profile of each analysis that fed them."""
    fed = fetch(
        connection,
        "SELECT analysis_id, station_code, profile FROM hydro.analyses"
        " WHERE analysis_id = ANY (:ids)",
        ids=[row["analysis_id"] for row in flows["flow_rain"] if row["analysis_id"]],
    )
    named = {row["analysis_id"]: row for row in fed.records()}
    unnamed = dict.fromkeys(fed.columns) if named else {}
    rain = [row | named.get(row["analysis_id"], unnamed) for row in flows["flow_rain"]]
    return flows | {"flow_rain": rain}


def list_basins(connection: Connection) -> Rows:
    return fetch(connection, f"{_LISTED} WHERE is_current ORDER BY basin_name")


def list_versions(connection: Connection, name: str | None) -> Rows:
    """Every version, with the outlet's peak at its longest return period."""
    return fetch(
        connection,
        f"SELECT * FROM ({_LISTED} WHERE basin_id = coalesce(:basin_id, basin_id)) b,"
        " LATERAL (SELECT return_period_years, peak_m3_s FROM archive.flow_elements"
        "  WHERE flow_id = b.flow_id ORDER BY position DESC LIMIT 1) outlet"
        " ORDER BY basin_id, version",
        basin_id=find_flow(connection, name).basin_id if name is not None else None,
    )


def rain_standing(connection: Connection, basin: Basin) -> list[str]:
    """Whether the analyses that give the basin its rain are themselves out of date."""
    selections = dict.fromkeys(
        Selection(s.station_code if isinstance(s, StationSource) else None, s.profile)
        for s in archived_sources(basin)
    )
    return [warning for chosen in selections for warning in standing(connection, chosen, [])]


def version_standing(connection: Connection, stored: StoredFlow) -> list[str]:
    """Why a stored version might not be what the basin would give today."""
    latest = find_flow(connection, stored.name)
    if latest.id != stored.id:
        return [f"This is version {stored.version}; the latest is {latest.version}."]
    if stored.retired:
        return ["The basin is retired, so nothing renews it: see `hydrodb basin resume`."]
    if stored.error:
        return [f"The last renewal failed, so these flows are out of date: {stored.error}"]
    if is_stale(connection, stored):
        return ["The basin's inputs have changed since: run `hydrodb refresh`."]
    return rain_standing(connection, stored.file().basin)
