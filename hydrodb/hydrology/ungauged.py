"""Daily rain where there is no gauge, with limits from how well the gauges predict one another."""

import itertools
import math
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from enum import StrEnum

import numpy as np
from numpy.typing import ArrayLike

from hydrodb.errors import HydroError, NotComputableError
from hydrodb.hydrology import pooling, regional
from hydrodb.hydrology.frequency import Fit
from hydrodb.hydrology.frequency.fitting import LONGEST_RETURN_PERIOD_YEARS
from hydrodb.hydrology.frequency.moments import Floats
from hydrodb.hydrology.frequency.resampling import DEFAULT_CONFIDENCE
from hydrodb.hydrology.idf import IdfEquation
from hydrodb.hydrology.notices import Notice
from hydrodb.hydrology.pooling import Gauge, Network, Point, Pool
from hydrodb.hydrology.site_warnings import (
    limit_warnings,
    mantaro_warnings,
    pool_warnings,
    region_warnings,
)

INVERSE_DISTANCE_GAUGES = 5
# Enough errors to place a limit, from gauges that are still in much the same climate.
LEAVE_ONE_OUT_GAUGES = 60
# The Mantaro study's means of m, n and c. It gives no regional K: the local 10-year depth sets it.
MANTARO = IdfEquation(k=1.0, m=0.15, n=0.89, c_min=0.67 * 60)
MANTARO_ANCHOR_YEARS = 10


class Method(StrEnum):
    REGIONAL = "regional"
    INVERSE_DISTANCE = "inverse_distance"
    MANTARO = "mantaro"


@dataclass(frozen=True)
class GaugeUsed:
    """A gauge's share in the depth and, in the regional method, in the growth curve."""

    code: str
    distance_km: float
    altitude_m: float
    years: int
    weight: float
    growth_weight: float | None


@dataclass(frozen=True)
class Estimate:
    """One method's depth at each return period, as a gauge would read it: with no interval factor.

    A limit is None where too few errors are known. `error_count` gauges were left out in turn.
    """

    depth_mm: tuple[float, ...]
    lower_mm: tuple[float | None, ...]
    upper_mm: tuple[float | None, ...]
    error_count: int
    gauges: tuple[GaugeUsed, ...]
    warnings: tuple[Notice, ...] = ()


@dataclass(frozen=True)
class SiteRain:
    """Every method's estimate, and the region behind them. `warnings` apply to all methods.

    The return periods rise. Discordancy, by gauge code, needs 5 gauges, and heterogeneity 2.
    """

    return_periods_years: tuple[float, ...]
    estimates: dict[Method, Estimate]
    index_mm: float
    growth_curve: Fit
    discordancy: dict[str, float]
    heterogeneity: regional.Heterogeneity | None
    warnings: tuple[Notice, ...]


def site_rain(
    gauges: Sequence[Gauge],
    point: Point,
    return_periods_years: Sequence[float],
    *,
    supporting_years: Sequence[float] = (),
    with_limits: bool = True,
    confidence: float = DEFAULT_CONFIDENCE,
    max_distance_km: float = pooling.MAX_DISTANCE_KM,
    max_altitude_difference_m: float = pooling.MAX_ALTITUDE_DIFFERENCE_M,
) -> SiteRain:
    """Daily quantiles at a point in Peru, from gauges with a place and 10 years or more.

    Refuses a point with no such gauge within both the distance and the difference in altitude.
    `supporting_years` are further return periods, such as an IDF equation needs, of which nothing
    warns. Without limits, the result depends on no gauge outside the point's pool.
    """
    _check(point, confidence)
    asked = np.asarray(return_periods_years, dtype=float)
    if not asked.size:
        raise HydroError("give at least one return period")
    if asked.max() > LONGEST_RETURN_PERIOD_YEARS:
        raise HydroError(f"a return period must be at most {LONGEST_RETURN_PERIOD_YEARS:,} years")
    periods = np.union1d(asked, supporting_years)
    network = Network(gauges, max_distance_km, max_altitude_difference_m)
    pool = network.pool(point)
    if pool is None:
        raise NotComputableError(
            f"no gauge with {pooling.LEAST_YEARS} years or more lies within {max_distance_km:g} km "
            f"of the point and {max_altitude_difference_m:g} m of its altitude: check the "
            "coordinates (south and west are negative), or import a nearer gauge"
        )
    ratios = np.array([regional.lmoment_ratios(record.maxima_mm) for record in pool.records])
    discordancy: dict[str, float] = {}
    heterogeneity = None
    with suppress(NotComputableError):
        codes = [record.code for record in pool.records]
        discordancy = dict(zip(codes, regional.discordancy(ratios).tolist(), strict=True))
    with suppress(NotComputableError):
        heterogeneity = regional.heterogeneity(ratios, [len(r.maxima_mm) for r in pool.records])

    on_region = tuple(region_warnings(discordancy, heterogeneity))
    caveats = {
        Method.REGIONAL: on_region,
        Method.INVERSE_DISTANCE: (),
        Method.MANTARO: (*on_region, *mantaro_warnings(point, asked)),
    }
    tried = LEAVE_ONE_OUT_GAUGES if with_limits else 0
    trials = list(itertools.islice(_left_out(network, point, periods), tried))
    estimates = {}
    for method in Method:
        estimate = _estimate(method, pool, periods, trials, confidence)
        unbounded = any(estimate.upper_mm[i] is None for i in np.searchsorted(periods, asked))
        on_limits = limit_warnings(len(trials), unbounded) if with_limits else ()
        estimates[method] = replace(estimate, warnings=(*caveats[method], *on_limits))
    return SiteRain(
        tuple(periods.tolist()),
        estimates,
        pool.index_mm,
        _growth_curve(pool),
        discordancy,
        heterogeneity,
        tuple(pool_warnings(pool, point, asked)),
    )


def inverse_distance_weights(distances_km: ArrayLike) -> Floats:
    """Weights in inverse proportion to the square of the distance (Gulden 2021)."""
    weights = np.maximum(np.asarray(distances_km, dtype=float), 0.001) ** -2
    return np.asarray(weights / weights.sum())


def mantaro_ratios() -> dict[float, float]:
    """Depth over the 24 h depth by the Mantaro study's n and c, by minutes from 1 to 24 hours."""
    minutes = 60.0 * np.arange(1, 25)
    depths_mm = MANTARO.depth_mm(MANTARO_ANCHOR_YEARS, minutes)
    return dict(zip(minutes.tolist(), (depths_mm / depths_mm[-1]).tolist(), strict=True))


def _check(point: Point, confidence: float) -> None:
    if not (abs(point.latitude) <= 90 and abs(point.longitude) <= 180):
        raise HydroError(
            "give the latitude and longitude in decimal degrees, such as -12.05, -75.2"
        )
    if not math.isfinite(point.altitude_m):
        raise HydroError("give the altitude of the point, in metres")
    if not 0 < confidence < 1:
        raise HydroError(f"the confidence must lie between 0 and 1, not {confidence:g}")


def _growth_curve(pool: Pool) -> Fit:
    return regional.growth_curve(*pool.ratios)


def _weights(method: Method, pool: Pool) -> Floats:
    if method != Method.INVERSE_DISTANCE:
        return pool.index_weights
    nearest = np.argsort(pool.distances_km, kind="stable")[:INVERSE_DISTANCE_GAUGES]
    weights = np.zeros(len(pool.records))
    weights[nearest] = inverse_distance_weights(pool.distances_km[nearest])
    return weights


def _depths_mm(method: Method, pool: Pool, periods: Floats) -> Floats:
    if method == Method.INVERSE_DISTANCE:
        pairs = zip(_weights(method, pool), pool.records, strict=True)
        return np.asarray(sum(w * record.own_fit.quantile(periods) for w, record in pairs if w))
    if method == Method.MANTARO:
        growth = (periods / MANTARO_ANCHOR_YEARS) ** MANTARO.m
        return pool.index_mm * _growth_curve(pool).quantile(MANTARO_ANCHOR_YEARS) * growth
    return pool.index_mm * _growth_curve(pool).quantile(periods)


def _difficulty(pool: Pool) -> float:
    """How large an error to expect, in no unit: more in erratic climates and far from gauges."""
    return math.sqrt(pool.ratios[0] * math.sqrt(pool.variance_km))


def _left_out(network: Network, point: Point, periods: Floats) -> Iterator[tuple[Floats, Pool]]:
    """Each gauge's own quantiles and its pool without it, starting with those nearest the point."""
    for record in network.nearest(point):
        if pool := network.pool(record.point, leave_out=True):
            yield record.own_fit.quantile(periods), pool


def _estimate(
    method: Method,
    pool: Pool,
    periods: Floats,
    trials: list[tuple[Floats, Pool]],
    confidence: float,
) -> Estimate:
    """The limits are conformal: of n errors, the next is as likely to take any of n + 1 ranks."""
    depths_mm = _depths_mm(method, pool, periods)
    # A depth of zero on one side only is an error that no factor covers, and ranks as the worst.
    with np.errstate(divide="ignore", invalid="ignore"):
        errors = [
            np.abs(np.log(own_mm / _depths_mm(method, others, periods))) / _difficulty(others)
            for own_mm, others in trials
        ]
    ranked = np.sort([*np.nan_to_num(errors, posinf=np.inf), np.full(len(periods), np.inf)], axis=0)
    rank = math.ceil(round(confidence * len(ranked), 9))
    factors = np.exp(ranked[rank - 1] * _difficulty(pool))
    bounded = [
        (depth / factor, depth * factor) if depth > 0 and factor < math.inf else (None, None)
        for depth, factor in zip(depths_mm.tolist(), factors.tolist(), strict=True)
    ]
    lower_mm, upper_mm = zip(*bounded, strict=True)
    return Estimate(
        tuple(depths_mm.tolist()), lower_mm, upper_mm, len(trials), _gauges_used(method, pool)
    )


def _gauges_used(method: Method, pool: Pool) -> tuple[GaugeUsed, ...]:
    pooled = method != Method.INVERSE_DISTANCE
    rows = zip(
        pool.records,
        pool.distances_km.tolist(),
        _weights(method, pool).tolist(),
        pool.growth_weights.tolist(),
        strict=True,
    )
    return tuple(
        GaugeUsed(
            record.code,
            distance_km,
            record.point.altitude_m,
            len(record.maxima_mm),
            weight,
            growth_weight if pooled else None,
        )
        for record, distance_km, weight, growth_weight in rows
        if pooled or weight
    )
