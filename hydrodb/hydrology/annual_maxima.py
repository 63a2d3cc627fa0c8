"""Annual maxima from monthly summaries, and which years are complete enough to count."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from hydrodb.hydrology.summaries import Floats, Summary, Times
from hydrodb.vocabulary import Quantity

# A month with this share of its days stands for the month: no coarser source is consulted.
COMPLETE_MONTH = 0.8
# The wet season: months whose mean maximum is this share of the wettest month's, and at least four.
_WET_SHARE = 0.5
_FEWEST_WET_MONTHS = 4
_FINEST_FIRST = (Quantity.DAILY, Quantity.HOURLY, Quantity.MONTHLY_MAX)

Years = NDArray[np.int64]
Mask = NDArray[np.bool_]


@dataclass(frozen=True)
class MonthlyTable:
    """Largest depths, a row for each year and a column for each month from the year's first."""

    years: Years
    months: Times
    maxima_mm: Floats  # NaN where nothing was observed
    coverage: Floats
    days: Times  # of the maximum; NaT where the source does not say
    quantities: NDArray[np.object_]
    yearly_mm: Floats  # from a table of annual maxima; NaN where it has none

    def complete_months_mm(self) -> Floats:
        return np.where(self.coverage >= COMPLETE_MONTH, self.maxima_mm, np.nan)

    def without(self, dropped: Mask) -> "MonthlyTable":
        """The table with those years emptied."""
        return replace(
            self,
            maxima_mm=np.where(dropped[:, None], np.nan, self.maxima_mm),
            coverage=np.where(dropped[:, None], 0, self.coverage),
            yearly_mm=np.where(dropped, np.nan, self.yearly_mm),
        )


@dataclass(frozen=True)
class Maxima:
    """Each year's largest depth, and whether the year was observed well enough to trust it."""

    depths_mm: Floats  # NaN where nothing was observed
    covered: Mask
    columns: NDArray[np.intp]  # the month that holds it; -1 if a table of annual maxima gave it


def year_of(months: Times, start_month: int) -> Years:
    """A year is named after the calendar year in which it starts."""
    return (months.astype("datetime64[M]").astype(np.int64) - (start_month - 1)) // 12 + 1970


def years_of(quantity: Quantity, summary: Summary, start_month: int) -> Years:
    """A table of annual maxima cannot be cut anew, so its years keep their names."""
    return year_of(summary.months, 1 if quantity is Quantity.ANNUAL_MAX else start_month)


def tabulate(sources: Mapping[Quantity, Summary], years: Years, start_month: int) -> MonthlyTable:
    """Merge a gauge's sources over consecutive years. The finest that completes a month is used.

    Where only a coarser one completes it, a larger day seen by the finer one still stands.
    """
    first = np.datetime64(f"{years[0] if len(years) else 1970:04d}-{start_month:02d}", "M")
    size = 12 * len(years)
    maxima_mm, coverage = np.full(size, np.nan), np.zeros(size)
    days, quantities = np.full(size, "NaT", "datetime64[D]"), np.full(size, None, object)
    for quantity in _FINEST_FIRST:
        if (summary := sources.get(quantity)) is None:
            continue
        cells = (summary.months - first).astype(np.intp)
        wanted = np.flatnonzero((cells >= 0) & (cells < size))
        wanted = wanted[coverage[cells[wanted]] < COMPLETE_MONTH]
        coverage[cells[wanted]] = np.maximum(coverage[cells[wanted]], summary.coverage[wanted])
        larger = wanted[~(maxima_mm[cells[wanted]] >= summary.maxima[wanted])]
        maxima_mm[cells[larger]] = summary.maxima[larger]
        quantities[cells[larger]] = quantity
        undated = quantity is Quantity.MONTHLY_MAX
        days[cells[larger]] = np.datetime64("NaT", "D") if undated else summary.max_days[larger]

    yearly_mm = np.full(len(years), np.nan)
    if (summary := sources.get(Quantity.ANNUAL_MAX)) is not None:
        named = years_of(Quantity.ANNUAL_MAX, summary, start_month)
        yearly_mm[np.isin(years, named)] = summary.maxima[np.isin(named, years)]
    months = first + np.arange(size).astype("timedelta64[M]")
    return MonthlyTable(
        years=years,
        months=months.reshape(-1, 12),
        maxima_mm=maxima_mm.reshape(-1, 12),
        coverage=coverage.reshape(-1, 12),
        days=days.reshape(-1, 12),
        quantities=quantities.reshape(-1, 12),
        yearly_mm=yearly_mm,
    )


def wet_season(table: MonthlyTable) -> Mask:
    """The columns in which the year's maximum is likely to fall, from the gauge's own record.

    A month that was never observed might be the wettest, so it counts as wet.
    """
    months_mm = table.complete_months_mm()
    counts = np.isfinite(months_mm).sum(axis=0)
    means_mm = np.nansum(months_mm, axis=0) / np.maximum(counts, 1)
    least_mm = min(_WET_SHARE * means_mm.max(), np.sort(means_mm)[-_FEWEST_WET_MONTHS])
    return np.asarray((means_mm >= least_mm) | (counts == 0))


def annual_maxima(table: MonthlyTable, wet: Mask, min_coverage: float) -> Maxima:
    """A year is covered if `min_coverage` of its wet season was observed.

    A table of annual maxima, which is taken on trust, stands in for a year that is not. If it only
    repeats the largest of the months that we have, it may rest on those alone, and adds nothing.
    """
    observed = np.isfinite(table.maxima_mm).any(axis=1)
    columns = np.nan_to_num(table.maxima_mm, nan=-1).argmax(axis=1)
    depths_mm = table.maxima_mm[np.arange(len(columns)), columns]
    covered = observed & (table.coverage[:, wet].mean(axis=1).round(6) >= min_coverage)
    stands_in = ~covered & np.isfinite(table.yearly_mm) & ~(table.yearly_mm <= depths_mm)
    return Maxima(
        depths_mm=np.where(stands_in, table.yearly_mm, depths_mm),
        covered=covered | stands_in,
        columns=np.where(stands_in, -1, columns),
    )
