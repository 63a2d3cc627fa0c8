"""The comparison with IILA as the record grew, and in moving windows."""

from collections.abc import Iterator
from contextlib import suppress

import numpy as np

from hydrodb.archive.analysis.comparison import compared
from hydrodb.archive.analysis.fitting import Frequency, frequency_at
from hydrodb.archive.analysis.products import Products
from hydrodb.archive.analysis.sample import Sample
from hydrodb.errors import NotComputableError
from hydrodb.hydrology.annual_maxima import Years
from hydrodb.hydrology.frequency import fit
from hydrodb.hydrology.iila import DailyLaw

# A moving window needs this share of its years.
_FULL_ENOUGH = 2 / 3


def add_drift(sample: Sample, daily: Frequency, law: DailyLaw | None, products: Products) -> None:
    """Every window takes the adopted distribution, or a change of model would pass for drift."""
    options, used_mm = sample.options, sample.used_mm()
    years = sample.years()[np.isfinite(sample.depths_mm())]
    periods = np.array(options.drift_return_periods_years)
    if not len(periods):
        return
    for kind, first_year, last_year in _windows(years, options.drift_window_years):
        window_mm = used_mm[(years >= first_year) & (years <= last_year)]
        needed = _FULL_ENOUGH * options.drift_window_years if kind == "moving" else 0
        if len(window_mm) < max(options.min_years, needed):
            continue
        # The whole record must give the very limits that the reliability table has.
        is_whole = len(window_mm) == len(used_mm)
        resamples = options.resamples if is_whole else options.drift_resamples
        with suppress(NotComputableError):  # a window of dry years has no fit, and so no row
            window = frequency_at(fit(window_mm, *daily.candidate), window_mm, periods, resamples)
            for position, period in enumerate(periods.tolist()):
                products.add(
                    "drift",
                    window_kind=kind,
                    first_year=first_year,
                    last_year=last_year,
                    years=len(window_mm),
                    return_period_years=period,
                    **compared(law.depth_mm(period) if law else None, window.estimate(position)),
                )


def _windows(years: Years, length: int) -> Iterator[tuple[str, int, int]]:
    first_year = int(years[0])
    for last_year in years.tolist():
        yield "record", first_year, last_year
        if last_year - length + 1 >= first_year:
            yield "moving", last_year - length + 1, last_year
