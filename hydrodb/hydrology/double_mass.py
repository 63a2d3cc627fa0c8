"""A gauge against its neighbours: double mass, the index station and the regional vector.

The input has a row for each year and a column for each station, with NaN for a gap.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from hydrodb.errors import NotComputableError
from hydrodb.hydrology.samples import fit_line, varies, with_gaps

LEAST_YEARS = 3


@dataclass(frozen=True)
class DoubleMass:
    """Running sums over the input's `rows`, and each station's R² against their mean."""

    rows: NDArray[np.intp]
    cumulative_mm: NDArray[np.float64]
    mean_cumulative_mm: NDArray[np.float64]
    r_squared: NDArray[np.float64]

    @property
    def index_station(self) -> int:
        """The column whose curve is the straightest."""
        return int(self.r_squared.argmax())


@dataclass(frozen=True)
class RegionalVector:
    """How wet each of the input's `rows` was (1 on average), and how its `columns` follow that.

    `extended_mean_mm` is a station's mean had it covered every year. `departure` is the deviation
    of its own index, depth over that mean, from the region's.
    """

    rows: NDArray[np.intp]
    index: NDArray[np.float64]
    columns: NDArray[np.intp]
    extended_mean_mm: NDArray[np.float64]
    correlation: NDArray[np.float64]
    departure: NDArray[np.float64]

    @property
    def index_station(self) -> int:
        """The column of the input that departs least from the region.

        Not the best correlated: in a small group, a station with a jump drags the vector along.
        """
        return int(self.columns[self.departure.argmin()])


def double_mass(yearly_mm: ArrayLike) -> DoubleMass:
    """Each station's running sum against the mean of all, itself included, as in the Moche study.

    A year with a gap at any station is left out. Running sums always correlate, so R² ranks the
    stations but does not clear one: a plain break can leave it above 0.99.
    """
    matrix = _stations(yearly_mm)
    rows = np.flatnonzero(~np.isnan(matrix).any(axis=1))
    if len(rows) < LEAST_YEARS:
        raise NotComputableError(
            f"double mass needs {LEAST_YEARS} years common to all stations, and has {len(rows)}"
        )
    cumulative_mm = matrix[rows].cumsum(axis=0)
    if not all(varies(curve) for curve in cumulative_mm.T):
        raise NotComputableError("double mass needs rain at every station in the common years")
    mean_mm = cumulative_mm.mean(axis=1)
    r_squared = np.corrcoef(mean_mm, cumulative_mm, rowvar=False)[0, 1:] ** 2
    return DoubleMass(rows, cumulative_mm, mean_mm, r_squared)


def regional_vector(yearly_mm: ArrayLike) -> RegionalVector:
    """The regional vector after Brunet-Moret (1979): the means M that minimise Σ (P/M − Z)².

    Z is each year's mean of P/M, and averages 1. It assumes that the stations rise and fall in
    proportion. Gaps are allowed: a year needs two stations, and a station three such years that
    are not all alike; the rest are left out.
    """
    matrix = _stations(yearly_mm)
    rows, columns = _usable(matrix)
    depths_mm = matrix[np.ix_(rows, columns)]
    known, zeroed_mm = ~np.isnan(depths_mm), np.nan_to_num(depths_mm)
    # The sum is a quadratic in 1/M under one linear constraint, so it needs no iteration.
    shares = zeroed_mm / known.sum(axis=1, keepdims=True)
    overlap = zeroed_mm.T @ shares
    if not np.linalg.matrix_power(overlap > 0, len(columns)).all():
        raise NotComputableError(
            "the regional vector cannot join stations that have no rainy years in common"
        )
    quadratic, constraint = np.diag(np.sum(zeroed_mm**2, axis=0)) - overlap, shares.mean(axis=0)
    # The added term changes only the solution's scale, and lets proportional stations be solved.
    inverse_means = np.linalg.solve(quadratic + np.outer(constraint, constraint), constraint)
    inverse_means /= constraint @ inverse_means
    index = shares @ inverse_means
    return RegionalVector(
        rows=rows,
        index=index,
        columns=columns,
        extended_mean_mm=1 / inverse_means,
        correlation=np.array([fit_line(index, station).r for station in depths_mm.T]),
        departure=np.nanstd(depths_mm * inverse_means - index[:, None], axis=0, ddof=1),
    )


def _stations(yearly_mm: ArrayLike) -> NDArray[np.float64]:
    matrix = with_gaps(yearly_mm)
    if matrix.ndim != 2 or matrix.shape[1] < 2:
        raise NotComputableError("a comparison with neighbours needs at least two stations")
    if np.any(matrix < 0):
        raise NotComputableError("a year's rain cannot be negative")
    return matrix


def _usable(matrix: NDArray[np.float64]) -> tuple[NDArray[np.intp], NDArray[np.intp]]:
    """Drop years and stations in turn, since losing one can leave another too short."""
    columns = np.arange(matrix.shape[1])
    while len(columns) >= 2:
        rows = np.flatnonzero(np.sum(~np.isnan(matrix[:, columns]), axis=1) >= 2)
        records = (station[~np.isnan(station)] for station in matrix[np.ix_(rows, columns)].T)
        keep = np.array([len(record) >= LEAST_YEARS and varies(record) for record in records])
        if keep.all():
            return rows, columns
        columns = columns[keep]
    raise NotComputableError(
        f"the regional vector needs two stations that vary over {LEAST_YEARS} common years"
    )
