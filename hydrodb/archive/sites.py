"""Rain at any point, from the annual maxima of the archive's current analyses."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from sqlalchemy import Connection, text

from hydrodb.archive.analysis.curves import Curve, adopted_curve
from hydrodb.archive.analysis.fitting import Frequency
from hydrodb.archive.analysis.inputs import StationSite
from hydrodb.archive.analysis.options import Options
from hydrodb.archive.analysis.products import Products
from hydrodb.archive.stations import field_problem
from hydrodb.errors import HydroError
from hydrodb.hydrology.durations import Disaggregation
from hydrodb.hydrology.notices import Notice, notice
from hydrodb.hydrology.pooling import Gauge, Point
from hydrodb.hydrology.runoff import PointSource
from hydrodb.hydrology.ungauged import Method, SiteRain, mantaro_ratios, site_rain
from hydrodb.readers.toml import validated

_NO_IILA = StationSite(**dict.fromkeys(StationSite.model_fields))


@dataclass(frozen=True)
class PlacedAnalysis:
    """An analysis, and where its gauge stood: a station can be moved with no new version."""

    analysis_id: int
    code: str
    latitude: float
    longitude: float
    altitude_m: float


@dataclass(frozen=True)
class Site:
    """The estimates for a point. `analyses` are those of its pool, by station code."""

    rain: SiteRain
    options: Options
    analyses: dict[str, PlacedAnalysis]
    notes: list[Notice]

    def curve(self, method: Method, iila: StationSite = _NO_IILA) -> tuple[Curve, list[Notice]]:
        """The IDF curve, made as the profile makes a daily gauge's, and the notes on it.

        Where the daily depth has no limits, the curve's limits are the curve itself.
        """
        options, estimate = self.options, self.rain.estimates[method]
        if method is Method.MANTARO:
            ratios = {round(minutes): ratio for minutes, ratio in mantaro_ratios().items()}
            own = {"disaggregation": Disaggregation.TABLE, "ratios": ratios}
            options = options.model_copy(update=own | {"adopt_equation": False})
        depths_mm = np.array(estimate.depth_mm)
        limits_mm = np.array([estimate.lower_mm, estimate.upper_mm], np.float64)
        daily = Frequency(
            self.rain.growth_curve,
            np.array(self.rain.return_periods_years),
            depths_mm,
            *np.where(np.isnan(limits_mm), depths_mm, limits_mm),
        )
        products = Products()
        curve = adopted_curve({0: daily}, options, iila, products)
        notes = products.tables["notes"]
        return curve, [Notice(note["code"], note["message"], note["details"]) for note in notes]


def check_place(point: Point) -> None:
    """A sign left off would otherwise be reported as a lack of gauges."""
    for name, value in vars(point).items():
        if problem := field_problem(name, value):
            raise HydroError(problem)


def point_source(
    latitude: float,
    longitude: float,
    altitude_m: float,
    max_distance_km: float | None = None,
    max_altitude_difference_m: float | None = None,
) -> PointSource:
    """A point as a basin file would give it, checked. A limit left out is the usual one."""
    check_place(point := Point(latitude, longitude, altitude_m))
    reach = {
        "max_distance_km": max_distance_km,
        "max_altitude_difference_m": max_altitude_difference_m,
    }
    given = {name: value for name, value in reach.items() if value is not None}
    return validated(PointSource, {"source": "point", **vars(point), **given}, "the point")


def placed_analyses(connection: Connection, profile: str) -> list[PlacedAnalysis]:
    """The current analyses of gauges with a place. Gridded estimates flatten extremes."""
    rows = connection.execute(
        text(
            "SELECT a.analysis_id, s.code, s.latitude, s.longitude, s.altitude_m"
            " FROM hydro.analyses a JOIN archive.stations s ON s.code = a.station_code"
            " WHERE a.is_current AND a.profile = :profile AND s.kind <> 'gridded'"
            " AND (s.latitude, s.longitude, s.altitude_m) IS NOT NULL ORDER BY s.code"
        ),
        {"profile": profile},
    ).all()
    if not rows:
        raise HydroError(
            f"no gauge with coordinates and an altitude has an analysis under profile {profile}: "
            f"see `hydrodb station list`, and run `hydrodb refresh --profile {profile}`"
        )
    return [PlacedAnalysis(*row) for row in rows]


def estimate_site(
    connection: Connection,
    source: PointSource,
    analyses: Sequence[PlacedAnalysis],
    options: Options,
    return_periods_years: Sequence[float],
    *,
    with_limits: bool = True,
) -> Site:
    """Every method's estimate from those analyses, at the profile's return periods as well."""
    rain = site_rain(
        _gauges(connection, analyses),
        Point(source.latitude, source.longitude, source.altitude_m),
        return_periods_years,
        supporting_years=options.return_periods_years,
        with_limits=with_limits,
        max_distance_km=source.max_distance_km,
        max_altitude_difference_m=source.max_altitude_difference_m,
    )
    by_code = {analysis.code: analysis for analysis in analyses}
    pool = {gauge.code: by_code[gauge.code] for gauge in rain.estimates[Method.REGIONAL].gauges}
    return Site(rain, options, pool, [*rain.warnings, *_undecided(connection, pool)])


def _gauges(connection: Connection, analyses: Sequence[PlacedAnalysis]) -> list[Gauge]:
    rows = connection.execute(
        text(
            "SELECT analysis_id, array_agg(depth_mm ORDER BY year) FROM archive.annual_maxima"
            " WHERE analysis_id = ANY (:ids) AND duration_min = 0 AND used GROUP BY 1"
        ),
        {"ids": [analysis.analysis_id for analysis in analyses]},
    )
    maxima_mm: dict[int, list[float]] = dict(rows.all())
    return [
        Gauge(a.code, a.latitude, a.longitude, a.altitude_m, maxima_mm.get(a.analysis_id, []))
        for a in analyses
    ]


def _undecided(connection: Connection, pool: dict[str, PlacedAnalysis]) -> list[Notice]:
    codes = connection.scalars(
        text(
            "SELECT station_code FROM hydro.notes_history"
            " WHERE analysis_id = ANY (:ids) AND code = 'open_proposals' ORDER BY 1"
        ),
        {"ids": [analysis.analysis_id for analysis in pool.values()]},
    ).all()
    template = "proposed corrections await a decision at {stations}: see `hydrodb correct list`"
    return [notice("gauges_with_proposals", template, stations=", ".join(codes))] if codes else []
