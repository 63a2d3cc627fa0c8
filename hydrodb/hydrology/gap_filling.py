"""The five ways in which the Moche study fills a missing month.

A record has a row for each consecutive year and a column for each month, with NaN for a gap. Every
fill smooths the record, so a filled value is a poor stand-in for a year's maximum.
"""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from enum import StrEnum

import numpy as np
from numpy.typing import ArrayLike, NDArray

from hydrodb.errors import NotComputableError
from hydrodb.hydrology.samples import (
    LEAST_YEARS_FOR_A_MONTH,
    Line,
    by_month,
    fit_line,
    remove_seasons,
    seasons,
)

LEAST_SHARED_MONTHS = 12
LONGEST_OWN_GAP_MONTHS = 11  # the months on either side say nothing about a whole missing year
NEAREST_KM = 0.001  # keeps the weight of a gauge at the same site finite


class FillMethod(StrEnum):
    """Where a missing month's value comes from."""

    NEIGHBOUR_MEAN = "neighbour_mean"
    NORMAL_RATIO = "normal_ratio"
    INVERSE_DISTANCE = "inverse_distance"
    REGRESSION = "regression"
    MEAN_AND_DEVIATION = "mean_and_deviation"

    @property
    def needs_neighbours(self) -> bool:
        return self != FillMethod.MEAN_AND_DEVIATION


@dataclass(frozen=True)
class FilledRecord:
    """A record and the cells that were filled in it. A gap with no estimate is still NaN."""

    depths_mm: NDArray[np.float64]
    filled: NDArray[np.bool_]


def fill_gaps(
    method: FillMethod,
    monthly_mm: ArrayLike,
    neighbours_mm: Sequence[ArrayLike] = (),
    distances_km: Sequence[float] = (),
) -> FilledRecord:
    """Estimate a record's gaps, never below zero. Known values do not change.

    Each neighbour is a record of the same years, and counts for the months that it has. Only
    `inverse_distance` needs `distances_km`, one for each neighbour.
    """
    record = by_month(monthly_mm)
    if not FillMethod(method).needs_neighbours:
        estimates = _mean_and_deviation(record)
    else:
        matrices = [by_month(neighbour) for neighbour in neighbours_mm]
        if not matrices or any(matrix.shape != record.shape for matrix in matrices):
            raise NotComputableError(f"a fill by {method} needs a neighbour over the same years")
        estimates = _from_neighbours(method, record, np.stack(matrices), distances_km)
    filled = np.isnan(record) & ~np.isnan(estimates)
    return FilledRecord(np.where(filled, np.maximum(estimates, 0), record), filled)


def _from_neighbours(
    method: FillMethod,
    record: NDArray[np.float64],
    neighbours: NDArray[np.float64],
    distances_km: Sequence[float],
) -> NDArray[np.float64]:
    if method == FillMethod.REGRESSION:
        return _regression(record, neighbours)
    weights = np.ones(len(neighbours))
    if method == FillMethod.NORMAL_RATIO:
        neighbours = neighbours * _normal_ratios(record, neighbours)
    elif method == FillMethod.INVERSE_DISTANCE:
        away_km = np.asarray(distances_km, dtype=float)
        if away_km.shape != weights.shape or not np.all(np.isfinite(away_km) & (away_km >= 0)):
            raise NotComputableError("inverse distance needs the distance to every neighbour")
        weights = np.maximum(away_km, NEAREST_KM) ** -2
    present = weights[:, None, None] * ~np.isnan(neighbours)
    total = present.sum(axis=0)
    return np.asarray(np.nansum(present * neighbours, axis=0) / np.where(total > 0, total, np.nan))


def _normal_ratios(
    record: NDArray[np.float64], neighbours: NDArray[np.float64]
) -> NDArray[np.float64]:
    """The station's mean over each neighbour's, by calendar month, in the years that both have."""
    shared = ~np.isnan(record + neighbours)
    own, theirs = (np.where(shared, x, 0).sum(axis=1, keepdims=True) for x in (record, neighbours))
    # A neighbour that is always dry in a month gives no ratio, unless the station is dry too.
    ratios = np.where(own == 0, 0, own / np.where(theirs > 0, theirs, np.nan))
    return np.where(shared.sum(axis=1, keepdims=True) >= LEAST_YEARS_FOR_A_MONTH, ratios, np.nan)


def _regression(
    record: NDArray[np.float64], neighbours: NDArray[np.float64]
) -> NDArray[np.float64]:
    """One line through all shared months; a gap takes the best-correlated neighbour that has it."""
    lines: list[tuple[Line, NDArray[np.float64]]] = []
    for neighbour in neighbours:
        with suppress(NotComputableError):
            line = fit_line(neighbour, record, LEAST_SHARED_MONTHS)
            if line.r > 0:
                lines.append((line, neighbour))
    if not lines:
        raise NotComputableError(
            f"a fill by regression needs a neighbour with {LEAST_SHARED_MONTHS} months in common "
            "and a positive correlation"
        )
    estimates = np.full(record.shape, np.nan)
    for line, neighbour in sorted(lines, key=lambda pair: -pair[0].r):
        estimates = np.where(
            np.isnan(estimates), line.intercept + line.slope * neighbour, estimates
        )
    return estimates


def _mean_and_deviation(record: NDArray[np.float64]) -> NDArray[np.float64]:
    """The month's mean + its deviation × the mean standardised value of the two nearest months.

    The rule needs a known month on each side, so it does not lengthen a record.
    """
    usual = seasons(record)
    if np.isnan(usual.mean).all():
        raise NotComputableError(
            f"a fill from a station's own record needs {LEAST_YEARS_FOR_A_MONTH} years of it"
        )
    # A month that never varies is at its mean, and so counts as zero.
    standard = np.nan_to_num(remove_seasons(record)).ravel()
    known = np.flatnonzero(~np.isnan(record))
    gaps = known[0] + np.flatnonzero(np.isnan(record.ravel()[known[0] : known[-1]]))
    following = np.searchsorted(known, gaps)
    before, after = known[following - 1], known[following]
    short = after - before - 1 <= LONGEST_OWN_GAP_MONTHS
    delta = np.full(record.size, np.nan)
    delta[gaps[short]] = (standard[before[short]] + standard[after[short]]) / 2
    return np.asarray(usual.mean + usual.deviation * delta.reshape(record.shape))
