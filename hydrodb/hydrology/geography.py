"""Distances between gauges, and each gauge's nearest comparable neighbours."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.spatial import KDTree

EARTH_RADIUS_KM = 6371.0088  # the mean radius of the WGS 84 ellipsoid


@dataclass(frozen=True)
class Neighbours:
    """One station's neighbours, nearest first, as positions in the arrays that were searched."""

    indices: NDArray[np.intp]
    distances_km: NDArray[np.float64]


def distance_km(
    lat1: ArrayLike, lon1: ArrayLike, lat2: ArrayLike, lon2: ArrayLike
) -> NDArray[np.float64]:
    """The great-circle (haversine) distance between points in degrees. Arrays broadcast."""
    phi1, lambda1, phi2, lambda2 = (
        np.radians(np.asarray(angle, dtype=float)) for angle in (lat1, lon1, lat2, lon2)
    )
    haversine = (
        np.sin((phi2 - phi1) / 2) ** 2
        + np.cos(phi1) * np.cos(phi2) * np.sin((lambda2 - lambda1) / 2) ** 2
    )
    return np.asarray(2 * EARTH_RADIUS_KM * np.arcsin(np.sqrt(np.clip(haversine, 0, 1))))


def neighbours(
    latitudes: ArrayLike,
    longitudes: ArrayLike,
    altitudes_m: ArrayLike,
    candidates_mask: ArrayLike,
    count: int,
    max_distance_km: float,
    max_altitude_difference_m: float,
) -> list[Neighbours]:
    """For every station, the nearest `count` other candidates within both limits (inclusive).

    A station without coordinates has no neighbours and is nobody's. An unknown altitude excludes
    nobody. Equal distances keep the order of the input.
    """
    lat, lon, altitude_m = (
        np.asarray(values, dtype=float) for values in (latitudes, longitudes, altitudes_m)
    )
    located = np.isfinite(lat) & np.isfinite(lon)
    candidates = np.flatnonzero(located & np.asarray(candidates_mask, dtype=bool))
    tree = KDTree(_unit_vectors(lat[candidates], lon[candidates]))
    # The tree measures chords. It is asked for a little more, and the haversine decides.
    chord = 2 * np.sin(min(max_distance_km / EARTH_RADIUS_KM, np.pi) / 2) + 1e-9

    found = [Neighbours(np.empty(0, dtype=np.intp), np.empty(0))] * len(lat)
    stations = np.flatnonzero(located)
    for station, vector in zip(stations, _unit_vectors(lat[stations], lon[stations]), strict=True):
        near = candidates[tree.query_ball_point(vector, chord)]
        distances_km = distance_km(lat[station], lon[station], lat[near], lon[near])
        other_altitude = np.abs(altitude_m[near] - altitude_m[station]) > max_altitude_difference_m
        keep = (near != station) & (distances_km <= max_distance_km) & ~other_altitude
        near, distances_km = near[keep], distances_km[keep]
        # Rounded to the millimetre, so that a tie is a tie on every platform.
        nearest = np.lexsort((near, distances_km.round(6)))[:count]
        found[station] = Neighbours(near[nearest], distances_km[nearest])
    return found


def _unit_vectors(
    latitudes: NDArray[np.float64], longitudes: NDArray[np.float64]
) -> NDArray[np.float64]:
    phi, lam = np.radians(latitudes), np.radians(longitudes)
    return np.column_stack([np.cos(phi) * np.cos(lam), np.cos(phi) * np.sin(lam), np.sin(phi)])
