"""The IDF curve that a profile adopts, from a gauge's own durations or from its daily fit."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from hydrodb.archive.analysis.fitting import Frequency
from hydrodb.archive.analysis.inputs import StationSite
from hydrodb.archive.analysis.options import Options
from hydrodb.archive.analysis.products import Products, Row
from hydrodb.errors import NotComputableError
from hydrodb.hydrology.annual_maxima import Mask
from hydrodb.hydrology.durations import BELL_LONGEST_MIN, Disaggregation, bell_ratios, disaggregate
from hydrodb.hydrology.idf import IdfFit, enforce_order, fit_equation, interpolate_depths
from hydrodb.hydrology.iila import duration_law
from hydrodb.hydrology.storms import DAY_MIN, DepthCurve
from hydrodb.hydrology.summaries import Floats

RECORDED = "recorded"
RECORDED_AND_DAILY = "recorded_and_daily"
# Two fits of different years disagree a little by chance alone.
_TOLERATED_SHORTFALL = 0.05


@dataclass(frozen=True)
class Curve:
    """Depths by return period (rows) and duration (columns)."""

    method: str
    return_periods_years: Floats
    durations_min: Floats
    depths_mm: Floats
    lower_mm: Floats
    upper_mm: Floats
    extrapolated: Mask
    fixed_interval_factor: float

    def at(self, durations_min: Floats) -> "Curve":
        """The curve at other durations, by straight lines in log-log."""
        depths_mm, lower_mm, upper_mm = (
            interpolate_depths(self.durations_min, table_mm, durations_min)
            for table_mm in (self.depths_mm, self.lower_mm, self.upper_mm)
        )
        doubtful = [
            np.interp(durations_min, self.durations_min, row, left=1, right=1) > 0
            for row in self.extrapolated.astype(float)
        ]
        return replace(
            self,
            durations_min=durations_min,
            depths_mm=depths_mm,
            lower_mm=np.minimum(lower_mm, depths_mm),
            upper_mm=np.maximum(upper_mm, depths_mm),
            extrapolated=np.array(doubtful),
        )

    def depth_curve(self, return_period_years: float) -> DepthCurve:
        row = self.return_periods_years.tolist().index(return_period_years)
        return lambda minutes: interpolate_depths(self.durations_min, self.depths_mm, minutes)[row]

    def rows(self) -> list[Row]:
        """As in archive.idf."""
        per_hour = 60 / self.durations_min
        return [
            {
                "return_period_years": period,
                "duration_min": duration_min,
                "intensity_mm_h": float(self.depths_mm[i, j] * per_hour[j]),
                "lower_mm_h": float(self.lower_mm[i, j] * per_hour[j]),
                "upper_mm_h": float(self.upper_mm[i, j] * per_hour[j]),
                "method": self.method,
                "fixed_interval_factor": self.fixed_interval_factor,
                "extrapolated": bool(self.extrapolated[i, j]),
            }
            for i, period in enumerate(self.return_periods_years.tolist())
            for j, duration_min in enumerate(self.durations_min.astype(int).tolist())
        ]


def adopted_curve(
    frequencies: Mapping[int, Frequency], options: Options, site: StationSite, products: Products
) -> Curve:
    """The profile's curve, at the return periods of `frequencies`."""
    recorded = {d: frequency for d, frequency in frequencies.items() if d}
    if len(recorded) >= 2:
        curve = _recorded_curve(recorded, frequencies.get(0), options, products)
    elif 0 in frequencies:
        curve = derived_curve(options.disaggregation, frequencies[0], options, site)
        products.note(
            "derived_durations",
            "The IDF curve is derived from daily maxima by {method}, with a fixed-interval factor "
            "of {factor:g}. Its durations test nothing about IILA, and its limits leave out the "
            "method's own error.",
            method=curve.method,
            factor=curve.fixed_interval_factor,
        )
    else:
        raise NotComputableError("it needs a daily fit, or fits at two durations")

    fitted = None
    with products.or_note("no_equation", "No IDF equation"):
        fitted = _equation(curve, options)
        errors = {"r": fitted.r, "max_error_pct": fitted.max_error_pct}
        products.add("idf_equations", **vars(fitted.equation), **errors)
    return _smoothed(curve, fitted) if fitted and options.adopt_equation else curve


def derived_curve(
    method: Disaggregation, daily: Frequency, options: Options, site: StationSite
) -> Curve:
    iila_site = site.for_iila() if method is Disaggregation.IILA else None
    depths, lower, upper = (
        disaggregate(
            method,
            daily.return_periods_years,
            daily_mm,
            options.durations_min,
            fixed_interval_factor=options.fixed_interval_factor,
            exponent=options.exponent,
            ratios={float(d): ratio for d, ratio in (options.ratios or {}).items()},
            iila=duration_law(iila_site) if iila_site else None,
        )
        for daily_mm in (daily.depths_mm, daily.lower_mm, daily.upper_mm)
    )
    return Curve(
        method=method,
        return_periods_years=depths.return_periods_years,
        durations_min=depths.durations_min,
        depths_mm=depths.depths_mm,
        lower_mm=np.minimum(lower.depths_mm, depths.depths_mm),
        upper_mm=np.maximum(upper.depths_mm, depths.depths_mm),
        extrapolated=depths.extrapolated,
        fixed_interval_factor=depths.fixed_interval_factor,
    )


def _recorded_curve(
    recorded: Mapping[int, Frequency], daily: Frequency | None, options: Options, products: Products
) -> Curve:
    """Short of 24 h it ends on the daily fit: a line through two hours can fall far below that."""
    knots, longest_min = dict(recorded), max(recorded)
    method, factor = RECORDED, 1.0
    if daily and longest_min < DAY_MIN:
        method, factor = RECORDED_AND_DAILY, options.fixed_interval_factor
        knots[DAY_MIN] = daily.times(factor)
    fits, knots_min = list(knots.values()), np.array(list(knots), np.float64)
    depths = enforce_order(np.column_stack([f.depths_mm for f in fits]))
    if depths.changed:
        products.note(
            "depths_raised",
            "Fits of different durations crossed, so {cells} depths were raised to that of a "
            "shorter duration.",
            cells=int(depths.raised.sum()),
        )
    known = Curve(
        method=method,
        return_periods_years=fits[0].return_periods_years,
        durations_min=knots_min,
        depths_mm=depths.depths_mm,
        lower_mm=enforce_order(np.column_stack([f.lower_mm for f in fits])).depths_mm,
        upper_mm=enforce_order(np.column_stack([f.upper_mm for f in fits])).depths_mm,
        extrapolated=np.broadcast_to(knots_min > longest_min, depths.depths_mm.shape),
        fixed_interval_factor=factor,
    )
    curve = _extended(known, np.array(options.durations_min, np.float64))
    if curve.extrapolated.any():
        products.note(
            "extrapolated_durations",
            "The gauge recorded durations from {shortest_min} to {longest_min} min; "
            "the others are extrapolated.",
            shortest_min=min(recorded),
            longest_min=longest_min,
        )
    if daily and method == RECORDED:
        _note_shortfall(known, daily, products)
    return curve


def _note_shortfall(curve: Curve, daily: Frequency, products: Products) -> None:
    """The wettest 24 h of a year cannot hold less than its wettest rain day."""
    day_mm = curve.at(np.array([DAY_MIN], np.float64)).depths_mm[:, 0]
    if (short := day_mm < (1 - _TOLERATED_SHORTFALL) * daily.depths_mm).any():
        first = int(short.argmax())
        products.note(
            "curve_below_daily",
            "At {return_period_years:g} years the curve has {curve_mm:.1f} mm in 24 h, less than "
            "the daily fit's {daily_mm:.1f} mm. The recorded durations may have missed large "
            "storms: see `hydrodb idf --compare`.",
            return_period_years=float(daily.return_periods_years[first]),
            curve_mm=float(day_mm[first]),
            daily_mm=float(daily.depths_mm[first]),
        )


def _extended(known: Curve, durations_min: Floats) -> Curve:
    """Below the recorded durations, by Bell's ratios.

    The line through the two shortest is too flat there: it can put most of an hour in 5 minutes.
    """
    anchor_min = min(known.durations_min[0], BELL_LONGEST_MIN)
    curve = known.at(np.maximum(durations_min, anchor_min))
    shares = bell_ratios(np.minimum(durations_min, anchor_min)) / bell_ratios(anchor_min)
    return replace(
        curve,
        durations_min=durations_min,
        depths_mm=curve.depths_mm * shares,
        lower_mm=curve.lower_mm * shares,
        upper_mm=curve.upper_mm * shares,
        extrapolated=curve.extrapolated | (durations_min < anchor_min),
    )


def _equation(curve: Curve, options: Options) -> IdfFit:
    """Fitted at the profile's return periods only, so that asking for another does not move it."""
    rows = np.isin(curve.return_periods_years, options.return_periods_years)
    c_min = None if options.equation_c_min == "search" else options.equation_c_min
    return fit_equation(
        curve.return_periods_years[rows], curve.durations_min, curve.depths_mm[rows], c_min
    )


def _smoothed(curve: Curve, fitted: IdfFit) -> Curve:
    """The equation's depths, with the limits of the table moved in proportion."""
    grid_mm = fitted.equation.depth_mm(curve.return_periods_years[:, None], curve.durations_min)
    depths_mm = enforce_order(grid_mm).depths_mm
    scale = np.divide(
        depths_mm, curve.depths_mm, out=np.ones_like(depths_mm), where=curve.depths_mm > 0
    )
    return replace(
        curve,
        method=f"{curve.method}_equation",
        depths_mm=depths_mm,
        lower_mm=np.minimum(enforce_order(curve.lower_mm * scale).depths_mm, depths_mm),
        upper_mm=np.maximum(enforce_order(curve.upper_mm * scale).depths_mm, depths_mm),
    )
