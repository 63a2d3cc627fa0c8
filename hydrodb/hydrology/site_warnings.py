"""What a reader should know before trusting an estimate made away from a gauge."""

from collections.abc import Iterator

from hydrodb.hydrology import regional
from hydrodb.hydrology.frequency.moments import Floats
from hydrodb.hydrology.geography import distance_km
from hydrodb.hydrology.notices import Notice, notice
from hydrodb.hydrology.pooling import Point, Pool

FEW_GAUGES = 3
FAR_KM = 50.0
ALTITUDE_MARGIN_M = 300.0
FEW_ERRORS = 30
# The Flood Estimation Handbook's rule for the size of a pooling group.
STATION_YEARS_PER_RETURN_YEAR = 5
# The middle of the Mantaro study's seven gauges, which all lie within 65 km of it.
MANTARO_CENTRE = (-12.67, -75.19)
MANTARO_RADIUS_KM = 150.0
MANTARO_ALTITUDES_M = (3600, 4700)
MANTARO_RETURN_PERIODS_YEARS = (5, 200)


def pool_warnings(pool: Pool, point: Point, periods: Floats) -> Iterator[Notice]:
    if len(pool.records) < FEW_GAUGES:
        yield notice("few_gauges", "comparable gauges are few: {count}", count=len(pool.records))
    if (nearest_km := float(pool.distances_km.min())) > FAR_KM:
        yield notice(
            "far_from_gauges",
            "the nearest comparable gauge is {distance_km:.0f} km away",
            distance_km=nearest_km,
        )
    altitudes_m = [record.point.altitude_m for record in pool.records]
    lowest, highest = min(altitudes_m), max(altitudes_m)
    if not lowest - ALTITUDE_MARGIN_M <= point.altitude_m <= highest + ALTITUDE_MARGIN_M:
        yield notice(
            "outside_gauge_altitudes",
            "the point is at {altitude_m:.0f} m, and its gauges at {lowest:.0f} to {highest:.0f} m",
            altitude_m=point.altitude_m,
            lowest=lowest,
            highest=highest,
        )
    years = sum(len(record.maxima_mm) for record in pool.records)
    if periods.max() > (reliable_years := years // STATION_YEARS_PER_RETURN_YEAR):
        yield notice(
            "beyond_pooled_record",
            "the gauges hold {years} years, enough for return periods up to {reliable_years}",
            years=years,
            reliable_years=reliable_years,
        )


def region_warnings(
    discordancy: dict[str, float], heterogeneity: regional.Heterogeneity | None
) -> Iterator[Notice]:
    for code, value in discordancy.items():
        if value > regional.critical_discordancy(len(discordancy)):
            yield notice(
                "discordant_gauge",
                "gauge {station} is unlike the others (D = {value:.2f}): check its record",
                station=code,
                value=value,
            )
    if heterogeneity is None:
        yield notice("homogeneity_untested", "the homogeneity of these gauges could not be tested")
        return
    if heterogeneity.h1 >= regional.HETEROGENEOUS_FROM:
        yield notice(
            "heterogeneous_region",
            "the gauges do not share one growth curve (H = {value:.1f})",
            value=heterogeneity.h1,
        )
    if abs(heterogeneity.z["gev"]) > regional.ACCEPTABLE_Z:
        yield notice(
            "growth_curve_misfit",
            "the GEV fits the pooled records poorly (Z = {value:.1f})",
            value=heterogeneity.z["gev"],
        )


def mantaro_warnings(point: Point, periods: Floats) -> Iterator[Notice]:
    lowest, highest = MANTARO_ALTITUDES_M
    away_km = distance_km(point.latitude, point.longitude, *MANTARO_CENTRE)
    if away_km > MANTARO_RADIUS_KM or not lowest <= point.altitude_m <= highest:
        yield notice(
            "outside_mantaro",
            "the Mantaro exponents were measured only in that basin, at {lowest} to {highest} m",
            lowest=lowest,
            highest=highest,
        )
    lowest, highest = MANTARO_RETURN_PERIODS_YEARS
    if periods.min() < lowest or periods.max() > highest:
        yield notice(
            "outside_mantaro_periods",
            "the Mantaro exponents hold for return periods of {lowest} to {highest} years",
            lowest=lowest,
            highest=highest,
        )


def limit_warnings(error_count: int, some_absent: bool) -> Iterator[Notice]:
    if some_absent:
        yield notice(
            "no_limits",
            "a depth has no limits: it is zero, or too few gauges ({count}) could be tested",
            count=error_count,
        )
    elif error_count < FEW_ERRORS:
        yield notice("few_errors", "the limits rest on only {count} gauges", count=error_count)
