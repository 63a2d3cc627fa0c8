"""Design peaks against the quantiles of a flow gauge, as in the Huamanzaña study."""

from collections.abc import Mapping

import numpy as np
from numpy.typing import ArrayLike

from hydrodb.errors import NotComputableError
from hydrodb.hydrology.frequency import fit
from hydrodb.hydrology.notices import Notice, notice
from hydrodb.hydrology.runoff.basin import FlowGauge
from hydrodb.hydrology.runoff.results import GaugeComparison

# A record is usually trusted to about twice its length.
RELIABLE_PERIOD_OVER_RECORD = 2


def nash_sutcliffe(simulated: ArrayLike, observed: ArrayLike) -> float:
    """1 for a perfect match, and 0 for one no better than the mean of the observed values."""
    truth = np.asarray(observed, dtype=float)
    if np.ptp(truth) == 0:
        raise NotComputableError("the Nash-Sutcliffe efficiency needs observed values that differ")
    return float(1 - np.mean((np.asarray(simulated) - truth) ** 2) / truth.var())


def mass_error_pct(simulated: ArrayLike, observed: ArrayLike) -> float:
    """By how much the simulated values, added up, exceed the observed ones."""
    total = np.asarray(observed, dtype=float).sum()
    if total == 0:
        raise NotComputableError("the gauge's flows are all zero at these return periods")
    return float(100 * (np.asarray(simulated, dtype=float).sum() / total - 1))


def compare_with_gauge(
    peaks_m3_s: Mapping[float, float], gauge: FlowGauge, annual_peaks_m3_s: ArrayLike
) -> tuple[GaugeComparison | None, list[Notice]]:
    """Fit the gauge and score the peaks. A gauge that cannot be fitted gives only a warning."""
    simulated = list(peaks_m3_s.values())
    try:
        observed = fit(annual_peaks_m3_s, gauge.distribution, gauge.estimator).quantile(
            list(peaks_m3_s)
        )
        comparison = GaugeComparison(
            int(np.size(annual_peaks_m3_s)),
            tuple(observed.tolist()),
            nash_sutcliffe(simulated, observed) if len(simulated) > 1 else None,
            mass_error_pct(simulated, observed),
        )
    except NotComputableError as error:
        template = "the flow gauge cannot be compared: {cause}"
        return None, [notice("gauge_not_compared", template, cause=str(error))]
    reliable_years = RELIABLE_PERIOD_OVER_RECORD * comparison.years
    if max(peaks_m3_s) <= reliable_years:
        return comparison, []
    warning = notice(
        "gauge_extrapolated",
        "the flow gauge has {years} years, and is a weak test beyond {reliable_years}",
        years=comparison.years,
        reliable_years=reliable_years,
    )
    return comparison, [warning]
