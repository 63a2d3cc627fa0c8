"""Frequency analysis of annual maxima: fits, their tests, quantiles and confidence limits."""

from hydrodb.hydrology.frequency.candidates import Failed, Fitted, fit_all, smallest_delta
from hydrodb.hydrology.frequency.fitting import Fit, fit, return_period_for_risk
from hydrodb.hydrology.frequency.goodness_of_fit import Goodness, goodness
from hydrodb.hydrology.frequency.names import (
    ALL_CANDIDATES,
    Candidate,
    Distribution,
    Estimator,
    Failure,
)
from hydrodb.hydrology.frequency.resampling import limits, percentile_limits, resampled_quantiles

__all__ = [
    "ALL_CANDIDATES",
    "Candidate",
    "Distribution",
    "Estimator",
    "Failed",
    "Failure",
    "Fit",
    "Fitted",
    "Goodness",
    "fit",
    "fit_all",
    "goodness",
    "limits",
    "percentile_limits",
    "resampled_quantiles",
    "return_period_for_risk",
    "smallest_delta",
]
