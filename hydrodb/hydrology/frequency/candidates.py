"""Fit many candidates to one sample, and choose among them."""

from collections.abc import Iterable
from dataclasses import dataclass

from numpy.typing import ArrayLike

from hydrodb.errors import NotComputableError
from hydrodb.hydrology.frequency.fitting import Fit, fit
from hydrodb.hydrology.frequency.goodness_of_fit import Goodness, goodness
from hydrodb.hydrology.frequency.moments import Floats
from hydrodb.hydrology.frequency.names import Distribution, Estimator, Failure
from hydrodb.hydrology.frequency.resampling import (
    DEFAULT_CONFIDENCE,
    DEFAULT_RESAMPLES,
    Bootstrap,
    percentile_limits,
)


@dataclass(frozen=True)
class Fitted:
    """A candidate that could be fitted. The arrays have one value a return period."""

    distribution: Distribution
    estimator: Estimator
    fit: Fit
    goodness: Goodness
    quantiles: Floats
    lower: Floats
    upper: Floats


@dataclass(frozen=True)
class Failed:
    """A candidate that cannot exist for this sample."""

    distribution: Distribution
    estimator: Estimator
    failure: Failure


def fit_all(
    sample: ArrayLike,
    candidates: Iterable[tuple[Distribution, Estimator]],
    return_periods_years: ArrayLike,
    resamples: int = DEFAULT_RESAMPLES,
    confidence: float = DEFAULT_CONFIDENCE,
) -> list[Fitted | Failed]:
    """One result a candidate, in order, as `fit`, `goodness` and `limits` would give it."""
    bootstrap = None
    results: list[Fitted | Failed] = []
    for distribution, estimator in candidates:
        try:
            fitted = fit(sample, distribution, estimator)
            bootstrap = bootstrap or Bootstrap(sample, resamples)
            quantiles = fitted.quantile(return_periods_years)
            resampled = bootstrap.quantiles(fitted, return_periods_years)
            lower, upper = percentile_limits(resampled, quantiles, confidence)
        except NotComputableError as error:
            results.append(Failed(distribution, estimator, Failure(str(error))))
        else:
            tests = goodness(fitted, sample)
            results.append(Fitted(distribution, estimator, fitted, tests, quantiles, lower, upper))
    return results


def smallest_delta(results: Iterable[Fitted | Failed]) -> Fitted:
    """The road manual's choice; the first of equals. If all failed, raises the first failure."""
    results = list(results)
    fitted = [result for result in results if isinstance(result, Fitted)]
    failures = [result.failure for result in results if isinstance(result, Failed)]
    if failures and not fitted:
        raise NotComputableError(failures[0])
    return min(fitted, key=lambda result: result.goodness.delta)
