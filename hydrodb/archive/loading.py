"""Loading the records that a manifest names."""

from collections.abc import Sequence
from dataclasses import replace

from sqlalchemy import Connection, select

from hydrodb.archive.analysis.inputs import Decision, Gauge, GaugeSource, Inputs, Manifest
from hydrodb.archive.analysis.screened import VALUE_KINDS, summarise_readings
from hydrodb.archive.series import Moment, Summaries, load_readings, load_summaries
from hydrodb.db.tables.decisions import Kind, decisions
from hydrodb.vocabulary import RAIN_MAXIMA

# Neighbours are wanted many times over. This bounds the memory that keeping them takes.
_KEPT_GAUGES = 4000


class Loader:
    """Reads the stored monthly summaries, which hold the present.

    With `from_readings` it summarises the readings of the manifest's moment instead. That is
    slower, but works for the past and trusts nothing that was derived.
    """

    def __init__(self, connection: Connection, *, from_readings: bool = False) -> None:
        self._connection, self._from_readings = connection, from_readings
        self._kept: dict[object, Gauge] = {}

    def inputs(self, manifest: Manifest) -> Inputs:
        return Inputs(
            manifest,
            {
                code: self._gauge(source, manifest.moment)
                for code, source in manifest.gauges.items()
            },
        )

    def _gauge(self, source: GaugeSource, moment: Moment) -> Gauge:
        key = source.series_ids, source.decision_ids, moment
        if key not in self._kept:
            if len(self._kept) >= _KEPT_GAUGES:
                self._kept.clear()
            self._kept[key] = self._load(source, moment)
        return self._kept[key]

    def _load(self, source: GaugeSource, moment: Moment) -> Gauge:
        decided = load_decisions(self._connection, source.decision_ids)
        changes_values = any(decision.kind in VALUE_KINDS for decision in decided)
        if not (self._from_readings or changes_values):
            raw = self._stored_summaries(source.station_id)
            return Gauge(raw, raw, decided)
        readings = load_readings(self._connection, source.series_ids, moment)
        gauge = Gauge(raw := summarise_readings(readings), raw, decided)
        if changes_values:
            return replace(gauge, screened=summarise_readings(readings, decided))
        return gauge

    def _stored_summaries(self, station_id: int) -> Summaries:
        stored = load_summaries(self._connection, [station_id])[station_id]
        return {key: summary for key, summary in stored.items() if key.quantity in RAIN_MAXIMA}


def load_decisions(connection: Connection, ids: Sequence[int]) -> list[Decision]:
    if not ids:
        return []
    rows = connection.execute(
        select(decisions).where(decisions.c.id.in_(ids)).order_by(decisions.c.id)
    )
    return [Decision(r.id, Kind(r.kind), r.first_day, r.last_day, r.parameters) for r in rows]
