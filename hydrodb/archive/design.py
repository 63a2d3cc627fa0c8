"""Design values from a stored analysis, at any return period, duration and step."""

from collections.abc import Sequence

import numpy as np
from sqlalchemy import Connection

from hydrodb.archive.analysis.curves import Curve, adopted_curve, derived_curve
from hydrodb.archive.analysis.fitting import Frequency, frequency_at
from hydrodb.archive.analysis.products import Products
from hydrodb.archive.storing import StoredAnalysis, load_rows
from hydrodb.errors import NotComputableError
from hydrodb.hydrology.durations import SHORTEST_MIN, Disaggregation
from hydrodb.hydrology.frequency import Distribution, Estimator, Fit
from hydrodb.hydrology.iila import intensity_law
from hydrodb.hydrology.storms import DAY_MIN, DepthCurve


def stored_frequencies(
    connection: Connection, analysis: StoredAnalysis, return_periods_years: Sequence[float] = ()
) -> dict[int, Frequency]:
    """The adopted fit of each duration, at the stored return periods and at those given."""
    periods = np.array(sorted({*analysis.options.return_periods_years, *return_periods_years}))
    maxima = [row for row in load_rows(connection, analysis.id, "annual_maxima") if row["used"]]
    frequencies = {}
    for row in load_rows(connection, analysis.id, "fits"):
        if row["selected"]:
            fit = Fit(
                Distribution(row["distribution"]),
                Estimator(row["estimator"]),
                *(row[name] for name in ("location", "scale", "shape", "zero_probability")),
            )
            used_mm = [m["depth_mm"] for m in maxima if m["duration_min"] == row["duration_min"]]
            frequencies[row["duration_min"]] = frequency_at(
                fit, np.array(used_mm), periods, analysis.options.resamples
            )
    if not frequencies:
        notes = load_rows(connection, analysis.id, "notes")
        raise NotComputableError(
            " ".join(note["message"] for note in notes if note["code"] == "no_fit")
        )
    return frequencies


def design_curve(
    connection: Connection,
    analysis: StoredAnalysis,
    return_periods_years: Sequence[float] = (),
    durations_min: Sequence[int] = (),
) -> Curve:
    """The adopted IDF curve. It has the stored return periods as well as those given."""
    frequencies = stored_frequencies(connection, analysis, return_periods_years)
    curve = adopted_curve(frequencies, analysis.options, analysis.manifest.site, Products())
    return _at(curve, durations_min)


def compared_curves(
    connection: Connection,
    analysis: StoredAnalysis,
    return_periods_years: Sequence[float] = (),
    durations_min: Sequence[int] = (),
) -> tuple[list[Curve], dict[str, str]]:
    """The adopted curve, then one by each other method; and why any method gives none."""
    curves = [design_curve(connection, analysis, return_periods_years, durations_min)]
    daily = stored_frequencies(connection, analysis, return_periods_years).get(0)
    # Each method is evaluated at the very durations shown, not interpolated between stored ones.
    shown_min = tuple(curves[0].durations_min.astype(int).tolist())
    options = analysis.options.model_copy(update={"durations_min": shown_min})
    absent: dict[str, str] = {}
    for method in Disaggregation:
        try:
            if daily is None:
                raise NotComputableError("the station has no daily fit")
            if method != curves[0].method:
                curves.append(derived_curve(method, daily, options, analysis.manifest.site))
        except NotComputableError as error:
            absent[method] = str(error)
    return curves, absent


def iila_storm_curve(
    analysis: StoredAnalysis, return_period_years: float, duration_min: int
) -> DepthCurve:
    """IILA at the station, as the analysis knew it."""
    if (site := analysis.manifest.site.for_iila()) is None:
        raise NotComputableError("the station has no subzone: give one with `hydrodb station set`")
    return intensity_law(site).storm_curve(return_period_years, duration_min)


def check_duration(duration_min: float) -> None:
    if not SHORTEST_MIN <= duration_min <= DAY_MIN:
        raise NotComputableError(
            f"a station's curve runs from {SHORTEST_MIN} to {DAY_MIN} min, not {duration_min:g}"
        )


def _at(curve: Curve, durations_min: Sequence[int]) -> Curve:
    for duration_min in durations_min:
        check_duration(duration_min)
    return curve.at(np.array(sorted(set(durations_min)), np.float64)) if durations_min else curve
