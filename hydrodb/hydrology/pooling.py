"""The gauges that stand for a place, and the weight of each."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike
from scipy.spatial.distance import cdist

from hydrodb.errors import NotComputableError
from hydrodb.hydrology.frequency import Distribution, Estimator, Fit, fit
from hydrodb.hydrology.frequency.moments import Floats, summarise
from hydrodb.hydrology.geography import EARTH_RADIUS_KM, distance_km

LEAST_YEARS = 10
# These were chosen by leave-one-out error on SENAMHI's gauges: see docs/ungauged.md.
MAX_DISTANCE_KM = 150.0
MAX_ALTITUDE_DIFFERENCE_M = 1000.0
POOL_SIZE = 12
KM_PER_M_OF_ALTITUDE = 0.025
ALONG_THE_ANDES = 0.5
ANDES_BEARING = np.radians(-35)
# The noise in the mean of a 40-year record is like the difference that 10 km makes.
NOISE_KM_YEARS = 400.0
TYPICAL_YEARS = 40
# Closer than this, a gauge is at the place itself.
SAME_PLACE_KM = 1.0


@dataclass(frozen=True)
class Point:
    latitude: float
    longitude: float
    altitude_m: float


@dataclass(frozen=True)
class Gauge:
    """A gauge and its annual maxima of daily rain, with missing years left out."""

    code: str
    latitude: float | None
    longitude: float | None
    altitude_m: float | None
    maxima_mm: ArrayLike


@dataclass(frozen=True)
class Record:
    """A gauge that can be used: it has a place, 10 years or more, and a GEV of its own."""

    code: str
    point: Point
    maxima_mm: Floats
    own_fit: Fit

    @cached_property
    def ratios(self) -> Floats:
        """L-CV and L-skewness, with the years of no rain included."""
        mean, spread, skewness = summarise(np.sort(self.maxima_mm), Estimator.LMOMENTS)
        return np.array([spread / mean, skewness])


@dataclass(frozen=True)
class Pool:
    """The comparable gauges of a place, the most alike first. Each set of weights adds up to 1.

    `variance_km` is the kriging variance, which grows as the gauges become few or far.
    """

    records: list[Record]
    distances_km: Floats
    index_weights: Floats
    growth_weights: Floats
    variance_km: float

    @cached_property
    def index_mm(self) -> float:
        """The mean annual maximum at the place: a weighted geometric mean of the gauges'."""
        means_mm = [record.maxima_mm.mean() for record in self.records]
        return float(np.exp(self.index_weights @ np.log(means_mm)))

    @cached_property
    def ratios(self) -> Floats:
        """The pooled L-CV and L-skewness."""
        return np.asarray(self.growth_weights @ [record.ratios for record in self.records])


class Network:
    """The usable gauges, in order of code so that the order given changes nothing."""

    def __init__(
        self, gauges: Sequence[Gauge], max_distance_km: float, max_altitude_difference_m: float
    ) -> None:
        ordered = sorted(gauges, key=lambda gauge: gauge.code)
        self.records = [record for gauge in ordered if (record := _record(gauge))]
        points = [(r.point.latitude, r.point.longitude, r.point.altitude_m) for r in self.records]
        self._latitudes, self._longitudes, self._altitudes_m = np.reshape(points, (-1, 3)).T
        self._max_distance_km = max_distance_km
        self._max_altitude_difference_m = max_altitude_difference_m

    def nearest(self, point: Point) -> list[Record]:
        """Every gauge, comparable or not, the most alike first."""
        separations_km = np.linalg.norm(self._offsets_km(point), axis=1)
        return [self.records[i] for i in np.argsort(separations_km, kind="stable")]

    def pool(self, point: Point, *, leave_out: bool = False) -> Pool | None:
        """A place's pool, if a gauge is comparable. `leave_out` hides the gauges at the place."""
        distances_km = distance_km(
            point.latitude, point.longitude, self._latitudes, self._longitudes
        )
        comparable = np.flatnonzero(
            (distances_km <= self._max_distance_km)
            & (np.abs(self._altitudes_m - point.altitude_m) <= self._max_altitude_difference_m)
            & (distances_km >= (SAME_PLACE_KM if leave_out else 0))
        )
        if not comparable.size:
            return None
        offsets_km = self._offsets_km(point)[comparable]
        separations_km = np.linalg.norm(offsets_km, axis=1)
        best = np.argsort(separations_km, kind="stable")[:POOL_SIZE]
        records = [self.records[i] for i in comparable[best]]
        years = np.array([len(record.maxima_mm) for record in records], dtype=float)
        index_weights, variance_km = kriging_weights(offsets_km[best], NOISE_KM_YEARS / years)
        growth_weights = years / np.maximum(separations_km[best], SAME_PLACE_KM)
        return Pool(
            records,
            distances_km[comparable[best]],
            index_weights,
            growth_weights / growth_weights.sum(),
            variance_km + NOISE_KM_YEARS / TYPICAL_YEARS,
        )

    def _offsets_km(self, point: Point) -> Floats:
        """Each gauge's place from a point, in a space where distance stands for unlikeness.

        Rain changes faster across the Andes than along them, and with altitude.
        """
        north_km = EARTH_RADIUS_KM * np.radians(self._latitudes - point.latitude)
        east_km = EARTH_RADIUS_KM * np.radians(self._longitudes - point.longitude)
        east_km *= np.cos(np.radians(point.latitude))
        along_km = north_km * np.cos(ANDES_BEARING) + east_km * np.sin(ANDES_BEARING)
        across_km = east_km * np.cos(ANDES_BEARING) - north_km * np.sin(ANDES_BEARING)
        up_km = KM_PER_M_OF_ALTITUDE * (self._altitudes_m - point.altitude_m)
        return np.column_stack([ALONG_THE_ANDES * along_km, across_km, up_km])


def kriging_weights(offsets_km: Floats, noise_km: Floats) -> tuple[Floats, float]:
    """Ordinary kriging at the origin with a linear variogram: the weights, and the variance.

    Unlike inverse distance, it lets gauges in a cluster share one vote. Gauges that would weigh
    less than nothing are dropped, so that the result stays within the gauges' own values.
    """
    used = np.arange(len(offsets_km))
    while True:
        system = np.ones((len(used) + 1, len(used) + 1))
        system[:-1, :-1] = cdist(offsets_km[used], offsets_km[used]) - np.diag(noise_km[used])
        system[-1, -1] = 0
        target = np.append(np.linalg.norm(offsets_km[used], axis=1), 1)
        solution = np.linalg.solve(system, target)
        if solution[:-1].min() >= 0:
            weights = np.zeros(len(offsets_km))
            weights[used] = solution[:-1]
            return weights, float(solution @ target)
        used = used[solution[:-1] > 0]


def _record(gauge: Gauge) -> Record | None:
    place = np.array([gauge.latitude, gauge.longitude, gauge.altitude_m], dtype=float)
    maxima_mm = np.asarray(gauge.maxima_mm, dtype=float)
    if not np.isfinite(place).all() or len(maxima_mm) < LEAST_YEARS:
        return None
    try:
        own_fit = fit(maxima_mm, Distribution.GEV, Estimator.LMOMENTS)
    except NotComputableError:
        return None
    return Record(gauge.code, Point(*map(float, place)), maxima_mm, own_fit)
