"""From a basin and its manifest to rows for the tables of hydrodb.db.tables.flows."""

from dataclasses import dataclass, field

from sqlalchemy import Connection

from hydrodb.archive.analysis.fingerprints import digest
from hydrodb.archive.analysis.products import Products, Row
from hydrodb.archive.flows.gauged import GaugeRecord, add_frequency, listed_record, load_record
from hydrodb.archive.flows.planning import FlowManifest, archived_sources, blaming
from hydrodb.archive.flows.rain import ArchivedRain, point_rain, station_rain
from hydrodb.db.tables.flows import FLOW_PRODUCTS
from hydrodb.hydrology.notices import Notice
from hydrodb.hydrology.runoff import (
    Basin,
    Element,
    PointSource,
    StationSource,
    basin_rain,
    design_flows,
)
from hydrodb.hydrology.runoff.catchment import about

# Raise it whenever the same inputs would give other flows: each basin gets a new version.
METHOD_VERSION = 1

FlowRows = dict[str, list[Row]]  # by table


@dataclass(frozen=True)
class FlowInputs:
    """A basin with what it takes from the archive, which may be nothing."""

    basin: Basin
    rains: dict[StationSource | PointSource, ArchivedRain] = field(default_factory=dict)
    gauged: GaugeRecord | None = None

    @property
    def digests(self) -> dict[str, str]:
        """One hash for each thing that can cause a new version."""
        fed = [([a["analysis_id"] for a in r.analyses], r.basis) for r in self.rains.values()]
        return {
            "basin": _basin_digest(self.basin),
            "rain": digest(fed),
            "flow_gauge": digest(self.gauged),
            "method": digest(METHOD_VERSION),
        }


def stamp_of(connection: Connection, basin: Basin, manifest: FlowManifest) -> str:
    """A hash that is cheap, and changes whenever the digests might."""
    rain = manifest.station_analyses, manifest.points
    return digest(METHOD_VERSION, _basin_digest(basin), rain, _gauged(connection, manifest))


def load_inputs(connection: Connection, basin: Basin, manifest: FlowManifest) -> FlowInputs:
    periods, rains = basin.return_periods_years, {}
    for source, name in archived_sources(basin).items():
        with blaming(name):
            rains[source] = (
                point_rain(connection, source, manifest.points[name], periods)
                if isinstance(source, PointSource)
                else station_rain(connection, manifest.station_analyses[name], periods)
            )
    return FlowInputs(basin, rains, _gauged(connection, manifest))


def compute(inputs: FlowInputs) -> FlowRows:
    basin, products = inputs.basin, Products()
    record = inputs.gauged or listed_record(basin.flow_gauge)
    rain = basin_rain(basin, lambda source: inputs.rains[source].rain)
    flows = design_flows(basin, rain, record.used_m3_s)
    for flood in flows.floods:
        for element in flood.elements:
            _add_element(products, flood.return_period_years, element)
    on_rain = _add_rain(products, inputs)
    products.tables["flow_gauge_peaks"] = record.peaks
    on_fit = add_frequency(basin.flow_gauge, record, flows, products) if basin.flow_gauge else []
    notes = {note.message: note for note in (*flows.warnings, *on_rain, *record.notes, *on_fit)}
    products.tables["flow_notes"] = [vars(note) for note in notes.values()]
    return {
        name: [{c: row.get(c) for c in columns_of(name)} for row in products.tables[name]]
        for name in FLOW_PRODUCTS
    }


def columns_of(product: str) -> list[str]:
    return [column.name for column in FLOW_PRODUCTS[product].c if not column.primary_key]


def _basin_digest(basin: Basin) -> str:
    """Comments and layout do not count. A default written out does, since it may end a warning."""
    return digest(basin.model_dump(mode="json", exclude_unset=True))


def _gauged(connection: Connection, manifest: FlowManifest) -> GaugeRecord | None:
    return load_record(connection, manifest.flow_gauge) if manifest.flow_gauge else None


def _add_element(products: Products, period: float, element: Element) -> None:
    key, hydrograph = {"return_period_years": period, "element": element.name}, element.hydrograph
    products.add(
        "flow_elements",
        **key,
        kind=element.kind,
        peak_m3_s=hydrograph.peak_m3_s,
        peak_time_min=hydrograph.peak_time_min,
        volume_m3=hydrograph.volume_m3,
        step_min=float(hydrograph.time_min[1]),
        working={name: float(value) for name, value in element.working.items()},
        flow_m3_s=hydrograph.flow_m3_s.tolist(),
        rain_mm=None if element.storm is None else element.storm.depth_mm.tolist(),
        effective_rain_mm=None if element.effective_mm is None else element.effective_mm.tolist(),
    )
    for number, path in enumerate(element.flow_paths, 1):
        governs = all(path.tc_min >= other.tc_min for other in element.flow_paths)
        products.add("flow_paths", **key, **vars(path), path=number, governs=governs)


def _add_rain(products: Products, inputs: FlowInputs) -> list[Notice]:
    """Record what fed each sub-basin. Notes on the whole basin's rain name no sub-basin."""
    notes = []
    for subbasin in inputs.basin.subbasins:
        source = inputs.basin.rain_sources[subbasin.name]
        key = {"element": subbasin.name, "source": source.source}
        if not isinstance(source, StationSource | PointSource):
            products.add("flow_rain", **key)
            continue
        archived = inputs.rains[source]
        products.tables["flow_rain"] += [key | row for row in archived.analyses]
        notes += [about(subbasin.name, note) if subbasin.rain else note for note in archived.notes]
    return notes
