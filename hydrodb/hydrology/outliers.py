"""The outlier test of Bulletin 17B (US Water Resources Council, 1982), one-sided at 10 %."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from hydrodb.errors import NotComputableError
from hydrodb.hydrology.samples import known_values, varies, with_gaps

LEAST_VALUES = 10  # where the bulletin's table starts
LOW_FIRST_BELOW_SKEW = -0.4


@dataclass(frozen=True)
class Outliers:
    """Thresholds in the values' unit, and masks over the values given. A zero is not also `low`."""

    low_threshold: float
    high_threshold: float
    low: NDArray[np.bool_]
    high: NDArray[np.bool_]
    zero: NDArray[np.bool_]


def critical_deviate(count: int) -> float:
    """Kn, by the approximation that is within 0.0014 of the bulletin's table (10 to 140 values)."""
    log_count = math.log10(count)
    return -0.9043 + 3.345 * math.sqrt(log_count) - 0.4046 * log_count


def find_outliers(maxima: ArrayLike) -> Outliers:
    """Annual maxima beyond 10^(mean ± Kn s) of their logarithms. Zeros and gaps take no part.

    Where the log skew is below −0.4, the high threshold is found without the low outliers. High
    outliers always stay in, as the bulletin has it when there is no historic information.
    """
    values = with_gaps(maxima)
    if np.any(values < 0):
        raise NotComputableError("an annual maximum cannot be negative")
    positive = values > 0
    logs = np.log10(
        known_values(values[positive], LEAST_VALUES, "the outlier test, which leaves out zeros,")
    )
    low, high = _log_thresholds(logs)
    count, standard = len(logs), (logs - logs.mean()) / logs.std(ddof=1)
    skew = count * np.sum(standard**3) / ((count - 1) * (count - 2))
    rest = logs[logs >= low]
    if skew < LOW_FIRST_BELOW_SKEW and len(rest) >= LEAST_VALUES and varies(rest):
        _, high = _log_thresholds(rest)
    return Outliers(
        low_threshold=10**low,
        high_threshold=10**high,
        low=positive & (values < 10**low),
        high=values > 10**high,
        zero=values == 0,
    )


def _log_thresholds(logs: NDArray[np.float64]) -> tuple[float, float]:
    reach = critical_deviate(len(logs)) * logs.std(ddof=1)
    return float(logs.mean() - reach), float(logs.mean() + reach)
