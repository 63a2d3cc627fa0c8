"""Which way of choosing a fit predicts real gauges best: fit 25 years, score on the others.

A rule is well calibrated if its T-year depth is exceeded in 1/T of the years it did not see.
"""

from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import partial

import numpy as np

from benchmarks.real_gauges import annual_maxima
from hydrodb.errors import NotComputableError
from hydrodb.hydrology.frequency import Distribution, Estimator, Fit, fit, goodness

FITTED_YEARS = 25
LEAST_SCORED_YEARS = 5
RANDOM_SPLITS = 20
RETURN_PERIODS_YEARS = np.array([10, 25, 100])

Split = tuple[np.ndarray, np.ndarray]


def by_smallest_delta(sample: np.ndarray, estimator: Estimator) -> Fit:
    """The closest of the road manual's eight distributions."""
    fits = []
    for distribution in Distribution:
        if distribution != Distribution.GEV:
            with suppress(NotComputableError):
                fits.append(fit(sample, distribution, estimator))
    return min(fits, key=lambda fitted: goodness(fitted, sample).delta)


def always(distribution: Distribution, estimator: Estimator) -> Callable[[np.ndarray], Fit]:
    return partial(fit, distribution=distribution, estimator=estimator)


RULES = {
    "GEV, shrunk shape": always(Distribution.GEV, Estimator.LMOMENTS_SHRUNK),
    "GEV, L-moments": always(Distribution.GEV, Estimator.LMOMENTS),
    "Gumbel, moments": always(Distribution.GUMBEL, Estimator.MOMENTS),
    "Log-Pearson III, moments": always(Distribution.LOG_PEARSON3, Estimator.MOMENTS),
    "Smallest Δ, moments": partial(by_smallest_delta, estimator=Estimator.MOMENTS),
    "Smallest Δ, L-moments": partial(by_smallest_delta, estimator=Estimator.LMOMENTS),
}


def random_splits(records: list[np.ndarray]) -> Iterator[Split]:
    generator = np.random.default_rng(0)
    for record in records * RANDOM_SPLITS:
        shuffled = generator.permutation(record)
        yield shuffled[:FITTED_YEARS], shuffled[FITTED_YEARS:]


def report(title: str, splits: list[Split]) -> None:
    """Print exceedances over those expected, on the splits that every rule can fit."""
    exceeded = np.zeros((len(RULES), RETURN_PERIODS_YEARS.size))
    scored_years = used = 0
    for seen, unseen in splits:
        with suppress(NotComputableError):
            depths = np.array(
                [rule(seen).quantile(RETURN_PERIODS_YEARS) for rule in RULES.values()]
            )
            exceeded += (unseen > depths[..., None]).sum(axis=-1)
            scored_years += unseen.size
            used += 1
    print(f"\n{title}: {used} of {len(splits)} splits, {scored_years} scored years")
    print(f"{'Exceeded / expected':26}", *(f"T = {t:<4}" for t in RETURN_PERIODS_YEARS))
    for name, ratios in zip(RULES, exceeded * RETURN_PERIODS_YEARS / scored_years, strict=True):
        print(f"{name:26}", *(f"{ratio:<8.2f}" for ratio in ratios))


def main() -> None:
    records = [
        np.array([depth for _, depth in sorted(years.items())])
        for years in annual_maxima().values()
        if len(years) >= FITTED_YEARS + LEAST_SCORED_YEARS
    ]
    print(f"{len(records)} gauges")
    report("Years drawn at random", list(random_splits(records)))
    report("First years", [(record[:FITTED_YEARS], record[FITTED_YEARS:]) for record in records])


if __name__ == "__main__":
    main()
