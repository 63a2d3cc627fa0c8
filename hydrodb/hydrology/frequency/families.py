"""The four standard laws behind the nine distributions, vectorised over their shape.

Formulas are those of Hosking and Wallis (1997, appendix). They use scipy.special because
scipy.stats takes longer to check its arguments than a bootstrap takes to run.
"""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from functools import cache, cached_property

import numpy as np
from numpy.typing import NDArray
from scipy import special

from hydrodb.hydrology.frequency.moments import Floats, Summary
from hydrodb.hydrology.frequency.names import Distribution, Estimator

Shape = Floats | float

# An even count keeps zero, where the formulas divide 0 by 0, off the symmetric grids.
_CURVE_POINTS = 8000
_TABLE_STEP = 0.05
_TABLE_SKEW = 12.0
_TABLE_SCORE = 6.0


class Family(ABC):
    """A law with location 0 and scale 1.

    Its `ratio` is the statistic that fixes the shape: the skew, or for the gamma the variation.
    """

    least_lmoment_ratio = -1.0

    def score(self, exceedance: Floats) -> Floats:
        """The reduced variate, which does not depend on the shape."""
        return np.asarray(-special.ndtri(exceedance))

    @abstractmethod
    def variate(self, shape: Shape, score: Floats) -> Floats:
        """The value at a score, quickly, and closely enough for resampling."""

    def quantile(self, shape: float, exceedance: Floats) -> Floats:
        """The exact value that is exceeded with this probability."""
        return self.variate(shape, self.score(exceedance))

    @abstractmethod
    def cdf(self, shape: float, value: Floats) -> Floats:
        """The probability of not exceeding a value: 0 or 1 beyond the law's bound."""

    @abstractmethod
    def moments(self, shape: Shape) -> Summary:
        """The law's own mean, deviation and skew."""

    @abstractmethod
    def lmoments(self, shape: Shape) -> Summary:
        """The law's own l1, l2 and t3."""

    @abstractmethod
    def shapes(self, estimator: Estimator) -> Floats:
        """A fine grid of the shapes that the estimator may give, by rising ratio."""

    def summary(self, shape: Shape, estimator: Estimator) -> Summary:
        return self.moments(shape) if estimator == Estimator.MOMENTS else self.lmoments(shape)

    def ratio(self, summary: Summary) -> Floats:
        return summary.skew

    def match(self, observed: Summary, standard: Summary) -> tuple[Floats, Floats]:
        """The location and scale that carry a standard summary onto the observed one."""
        scale = observed.spread / standard.spread
        return observed.mean - scale * standard.mean, scale

    def shape_at(self, ratio: Floats, estimator: Estimator) -> Floats:
        """The shape that has this ratio, to about 1e-6; NaN where there is none."""
        ratios, shapes = _ratio_curve(self, estimator == Estimator.MOMENTS)
        return np.asarray(np.interp(ratio, ratios, shapes, left=np.nan, right=np.nan))


@cache
def _ratio_curve(family: Family, by_moments: bool) -> tuple[Floats, Floats]:
    estimator = Estimator.MOMENTS if by_moments else Estimator.LMOMENTS
    shapes = family.shapes(estimator)
    return family.ratio(family.summary(shapes, estimator)), shapes


def _off_zero(shape: Shape, least: float = 1e-8) -> Floats:
    """A shape at which formulas that divide by it give their limit at zero."""
    return np.where(np.abs(shape) < least, least, shape)


class _Bent(Family):
    """A law whose value is (1 − exp(−k·score))/k: bounded above if k > 0, heavy-tailed if k < 0."""

    def variate(self, shape: Shape, score: Floats) -> Floats:
        if not np.any(shape):
            return score
        minus_k = -_off_zero(shape)
        values = np.asarray(minus_k * score)
        np.expm1(values, out=values)
        values /= minus_k
        return values

    def score_of(self, shape: float, value: Floats) -> Floats:
        if shape == 0:
            return value
        with np.errstate(divide="ignore"):
            return np.asarray(-np.log1p(np.maximum(-shape * value, -1)) / shape)


class ExtremeValue(_Bent):
    """The GEV with Hosking's k. At k = 0 it is Gumbel's law."""

    def score(self, exceedance: Floats) -> Floats:
        return np.asarray(-np.log(-np.log1p(-exceedance)))

    def cdf(self, shape: float, value: Floats) -> Floats:
        with np.errstate(over="ignore"):
            return np.asarray(np.exp(-np.exp(-self.score_of(shape, value))))

    def moments(self, shape: Shape) -> Summary:
        k = _off_zero(shape, 1e-5)
        g1, g2, g3 = (special.gamma(1 + order * k) for order in (1, 2, 3))
        variance = g2 - g1**2
        skew = np.sign(k) * (3 * g1 * g2 - g3 - 2 * g1**3) / variance**1.5
        is_gumbel = k != shape
        return Summary(
            np.where(is_gumbel, np.euler_gamma, (1 - g1) / k),
            np.where(is_gumbel, np.pi / np.sqrt(6), np.sqrt(variance) / np.abs(k)),
            np.where(is_gumbel, 12 * np.sqrt(6) * special.zeta(3) / np.pi**3, skew),
        )

    def lmoments(self, shape: Shape) -> Summary:
        k = _off_zero(shape)
        g1, halving = special.gamma(1 + k), -np.expm1(-k * np.log(2))
        return Summary((1 - g1) / k, halving * g1 / k, -2 * np.expm1(-k * np.log(3)) / halving - 3)

    def shapes(self, estimator: Estimator) -> Floats:
        # The skew exists only above k = −1/3, and the mean only above k = −1.
        if estimator == Estimator.MOMENTS:
            return np.linspace(3, -0.33, _CURVE_POINTS)
        return np.linspace(7, -0.99, _CURVE_POINTS)


class GeneralisedNormal(_Bent):
    """Hosking's form of the three-parameter log-normal. At k = 0 it is the normal."""

    def cdf(self, shape: float, value: Floats) -> Floats:
        return np.asarray(special.ndtr(self.score_of(shape, value)))

    def moments(self, shape: Shape) -> Summary:
        k = _off_zero(shape)
        excess = np.expm1(k**2)
        return Summary(
            -np.expm1(k**2 / 2) / k,
            np.sqrt(excess * (excess + 1)) / np.abs(k),
            -np.sign(k) * (excess + 3) * np.sqrt(excess),
        )

    def lmoments(self, shape: Shape) -> Summary:
        k = _off_zero(shape)
        erf = special.erf(k / 2)
        t3 = (12 * special.owens_t(k / np.sqrt(2), 1 / np.sqrt(3)) - 1) / erf
        return Summary(-np.expm1(k**2 / 2) / k, np.exp(k**2 / 2) * erf / k, t3)

    def shapes(self, estimator: Estimator) -> Floats:
        return np.linspace(4, -4, _CURVE_POINTS)


class Pearson(Family):
    """Pearson III with mean 0 and deviation 1. The shape is the skew, of either sign."""

    # Below this skew the gamma functions lose more digits than the normal law is wrong by.
    _NORMAL_BELOW = 1e-6

    def variate(self, shape: Shape, score: Floats) -> Floats:
        # Bilinear in a table: the exact inverse would take nine tenths of all fitting time.
        row, down = _cell(np.asarray(shape), _TABLE_SKEW)
        column, along = _cell(score, _TABLE_SCORE)
        index = row * self._table.shape[1] + column
        flat, next_row = self._table.ravel(), self._table[1:].ravel()
        left = _between(flat.take(index), next_row.take(index), down)
        right = _between(flat[1:].take(index), next_row[1:].take(index), down)
        return _between(left, right, along)

    @cached_property
    def _table(self) -> Floats:
        exceedances = special.ndtr(-_nodes(_TABLE_SCORE))
        skews = _nodes(_TABLE_SKEW)
        positive = np.array([self.quantile(skew, exceedances) for skew in skews[skews >= 0]])
        return np.concatenate([-positive[:0:-1, ::-1], positive])

    def quantile(self, shape: float, exceedance: Floats) -> Floats:
        if abs(shape) < self._NORMAL_BELOW:
            return self.score(exceedance)
        inverse = special.gammainccinv if shape > 0 else special.gammaincinv
        return np.asarray(inverse(4 / shape**2, exceedance) * shape / 2 - 2 / shape)

    def cdf(self, shape: float, value: Floats) -> Floats:
        if abs(shape) < self._NORMAL_BELOW:
            return np.asarray(special.ndtr(value))
        integral = special.gammainc if shape > 0 else special.gammaincc
        alpha = 4 / shape**2
        return np.asarray(integral(alpha, np.maximum(alpha + 2 * value / shape, 0)))

    def moments(self, shape: Shape) -> Summary:
        skew = np.asarray(shape)
        return Summary(np.zeros_like(skew), np.ones_like(skew), skew)

    def lmoments(self, shape: Shape) -> Summary:
        alpha = 4 / _off_zero(shape, 1e-4) ** 2
        _, l2, t3 = GAMMA.lmoments(alpha)
        return Summary(np.zeros_like(alpha), l2 / np.sqrt(alpha), np.sign(shape) * t3)

    def shapes(self, estimator: Estimator) -> Floats:
        return np.sinh(np.linspace(-4, 4, _CURVE_POINTS))


def _nodes(reach: float) -> Floats:
    steps = round(reach / _TABLE_STEP)
    return np.arange(-steps, steps + 1, dtype=np.float64) * _TABLE_STEP


def _cell(value: Floats, reach: float) -> tuple[NDArray[np.intp], Floats]:
    """The node of `_nodes(reach)` below each value, and the fraction of a step beyond it."""
    position = (np.clip(value, -reach, reach - 1e-9) + reach) * (1 / _TABLE_STEP)
    node = position.astype(np.intp)
    position -= node
    return node, position


def _between(start: Floats, end: Floats, fraction: Floats) -> Floats:
    """Linear interpolation that overwrites `end`, since new arrays cost more than the sums."""
    end -= start
    end *= fraction
    end += start
    return end


class Gamma(Family):
    """The gamma law, which starts at zero, so that its variation fixes its shape α."""

    least_lmoment_ratio = 0.0

    def variate(self, shape: Shape, score: Floats) -> Floats:
        deviation = np.sqrt(shape)
        values = shape + deviation * PEARSON.variate(2 / deviation, score)
        return np.asarray(np.maximum(values, 1e-12))

    def quantile(self, shape: float, exceedance: Floats) -> Floats:
        return np.asarray(special.gammainccinv(shape, exceedance))

    def cdf(self, shape: float, value: Floats) -> Floats:
        return np.asarray(special.gammainc(shape, value))

    def moments(self, shape: Shape) -> Summary:
        alpha = np.asarray(shape)
        return Summary(alpha, np.sqrt(alpha), 2 / np.sqrt(alpha))

    def lmoments(self, shape: Shape) -> Summary:
        alpha = np.asarray(shape)
        t3 = 6 * special.betainc(alpha, 2 * alpha, 1 / 3) - 3
        return Summary(alpha, special.poch(alpha, 0.5) / np.sqrt(np.pi), t3)

    def shapes(self, estimator: Estimator) -> Floats:
        return np.geomspace(1e6, 1e-2, _CURVE_POINTS)

    def ratio(self, summary: Summary) -> Floats:
        return summary.spread / summary.mean

    def match(self, observed: Summary, standard: Summary) -> tuple[Floats, Floats]:
        scale = observed.mean / standard.mean
        return np.zeros_like(scale), scale


EXTREME_VALUE = ExtremeValue()
GENERALISED_NORMAL = GeneralisedNormal()
PEARSON = Pearson()
GAMMA = Gamma()


@dataclass(frozen=True)
class Form:
    """How a distribution is made from a family. Without a shape of its own, the shape is 0."""

    family: Family
    parameters: int
    has_shape: bool = True
    on_logarithms: bool = False

    def transformed(self, wet: Floats) -> Floats:
        return np.log(wet) if self.on_logarithms else wet


FORMS = {
    Distribution.NORMAL: Form(GENERALISED_NORMAL, 2, has_shape=False),
    Distribution.LOGNORMAL2: Form(GENERALISED_NORMAL, 2, has_shape=False, on_logarithms=True),
    Distribution.LOGNORMAL3: Form(GENERALISED_NORMAL, 3),
    Distribution.GAMMA2: Form(GAMMA, 2),
    Distribution.PEARSON3: Form(PEARSON, 3),
    Distribution.LOG_PEARSON3: Form(PEARSON, 3, on_logarithms=True),
    Distribution.GUMBEL: Form(EXTREME_VALUE, 2, has_shape=False),
    Distribution.LOG_GUMBEL: Form(EXTREME_VALUE, 2, has_shape=False, on_logarithms=True),
    Distribution.GEV: Form(EXTREME_VALUE, 3),
}
