"""Which records each analysis should be made from, and whether those have changed."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, fields
from datetime import date, datetime, timedelta
from typing import Any

import numpy as np
from sqlalchemy import Connection, text

from hydrodb.archive.analysis.fingerprints import METHOD_VERSION, digest
from hydrodb.archive.analysis.inputs import GaugeSource, Manifest, StationSite
from hydrodb.archive.analysis.options import Options
from hydrodb.archive.series import Moment, present_moment
from hydrodb.archive.stations import Station, all_stations
from hydrodb.db.tables.decisions import Kind
from hydrodb.hydrology.geography import distance_km, neighbours
from hydrodb.vocabulary import RAIN_DAY_START_HOUR, RAIN_MAXIMA, Quantity, StationKind, peru_now

# All that an analysis reads of another gauge is its screened months.
_SCREENING_KINDS = (Kind.EXCLUDE, Kind.REPLACE, Kind.DROP_YEARS, Kind.KEEP_YEARS)
_MOMENT_FIELDS = {field.name for field in fields(Moment)}


@dataclass(frozen=True)
class Plan:
    """`stamp` is cheap, and changes whenever the fingerprint might. Only then is data loaded."""

    station: Station
    profile: str
    options: Options
    manifest: Manifest
    stamp: str


def open_year(now: datetime, start_month: int) -> int:
    """The year still in progress. Its last rain day ends on the morning after."""
    day = now - timedelta(hours=RAIN_DAY_START_HOUR)
    return day.year - (day.month < start_month)


class Planner:
    """Reads what it needs of the whole archive in a few queries, none of which scans readings."""

    def __init__(self, connection: Connection) -> None:
        self._connection = connection
        self._moment = present_moment(connection)
        self._now = peru_now()
        self.stations = {station.id: station for station in all_stations(connection)}
        self._by_code: dict[str, int] = dict(
            connection.execute(text("SELECT code, station_id FROM archive.station_codes")).all()
        )
        self._series = self._by_station(
            "SELECT station_id, id, quantity, last_at - first_at AS span FROM archive.series"
            " WHERE quantity = ANY (:quantities) ORDER BY id",
            quantities=[quantity.value for quantity in RAIN_MAXIMA],
        )
        self._decisions = self._by_station(
            "SELECT current_station_id AS station_id, id, profile, kind, status, origin, finding,"
            " first_day, last_day, parameters FROM archive.decision_states"
            " WHERE status <> 'withdrawn' ORDER BY id"
        )

    def has_rain(self, station: Station) -> bool:
        return station.id in self._series

    def plans(self, stations: Iterable[Station], profile: str, options: Options) -> list[Plan]:
        year = open_year(self._now, options.year_start_month)
        open_from = date(year, options.year_start_month, 1)
        changes = self._last_changes(open_from)
        nearby = self._neighbours(options)
        method = digest(METHOD_VERSION, options)
        plans = []
        for station in stations:
            manifest = self._manifest(station, profile, open_from, nearby[station.id])
            marks = [changes.get(source.station_id) for source in manifest.gauges.values()]
            stamp = digest(method, manifest.model_dump_json(exclude=_MOMENT_FIELDS), marks)
            plans.append(Plan(station, profile, options, manifest, stamp))
        return plans

    def _by_station(self, query: str, **parameters: Any) -> dict[int, list[Any]]:
        grouped = defaultdict(list)
        for row in self._connection.execute(text(query), parameters):
            grouped[row.station_id].append(row)
        return dict(grouped)

    def _last_changes(self, open_from: date) -> dict[int, int]:
        """Readings of the open year are in no analysis, so a night's rain makes nothing stale."""
        rows = self._connection.execute(
            text(
                "SELECT station_id, max(id) FROM archive.input_changes"
                " WHERE first_day IS NULL OR first_day < :open_from GROUP BY 1"
            ),
            {"open_from": open_from},
        )
        return dict(rows.all())

    def _neighbours(self, options: Options) -> dict[int, list[str]]:
        stations = list(self.stations.values())
        long_enough = timedelta(days=365 * (options.min_years - 1))
        candidates = [
            station.kind != StationKind.GRIDDED
            and any(
                row.quantity != Quantity.ANNUAL_MAX and row.span and row.span >= long_enough
                for row in self._series.get(station.id, [])
            )
            for station in stations
        ]
        places = np.array([(s.latitude, s.longitude, s.altitude_m) for s in stations], np.float64)
        latitudes, longitudes, altitudes_m = places.reshape(-1, 3).T
        found = neighbours(
            latitudes,
            longitudes,
            altitudes_m,
            candidates,
            options.neighbours,
            options.neighbour_distance_km,
            options.neighbour_altitude_m,
        )
        return {
            station.id: [stations[index].code for index in near.indices]
            for station, near in zip(stations, found, strict=True)
        }

    def _in_force(self, station_id: int, profile: str, open_from: date) -> list[Any]:
        return [
            row
            for row in self._decisions.get(station_id, [])
            if row.profile in (None, profile) and (row.first_day or date.min) < open_from
        ]

    def _manifest(
        self, station: Station, profile: str, open_from: date, nearby: list[str]
    ) -> Manifest:
        decisions = self._in_force(station.id, profile, open_from)
        donors = []
        for row in decisions:
            if row.status == "accepted" and row.kind == Kind.NEIGHBOURS:
                nearby = row.parameters["stations"]
            elif row.status == "accepted" and row.kind == Kind.FILL:
                donors += row.parameters.get("stations", [])

        def source(code: str) -> GaugeSource:
            other = self.stations[self._by_code[code]]
            return GaugeSource(
                station_id=other.id,
                series_ids=tuple(row.id for row in self._series.get(other.id, [])),
                decision_ids=tuple(
                    row.id
                    for row in self._in_force(other.id, profile, open_from)
                    if row.status == "accepted"
                    and (code == station.code or row.kind in _SCREENING_KINDS)
                ),
                distance_km=_apart_km(station, other) if code in donors else None,
            )

        screened = [row for row in decisions if row.origin == "screening"]
        return Manifest(
            code=station.code,
            gridded=station.kind == StationKind.GRIDDED,
            site=StationSite.of(station),
            gauges={code: source(code) for code in (station.code, *nearby, *donors)},
            neighbours=tuple(nearby),
            open_year=open_from.year,
            open_proposal_ids=tuple(row.id for row in screened if row.status == "proposed"),
            screened_periods=tuple((row.first_day, row.last_day) for row in screened),
            settled_findings=tuple(
                row.finding for row in decisions if row.finding and row.status != "proposed"
            ),
            **vars(self._moment),
        )


def _apart_km(a: Station, b: Station) -> float | None:
    places = np.array([a.latitude, a.longitude, b.latitude, b.longitude], np.float64)
    return None if np.isnan(places).any() else round(float(distance_km(*places)), 6)
