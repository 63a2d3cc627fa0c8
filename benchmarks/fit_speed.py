"""Fits with limits from 1,000 resamples, against loops over lmoments3, in processor time."""

import time
from collections.abc import Callable, Iterable
from functools import partial
from typing import Any

import numpy as np
from lmoments3 import distr, lmom_ratios
from scipy import special

from hydrodb.hydrology.frequency import (
    ALL_CANDIDATES,
    Candidate,
    Distribution,
    Estimator,
    fit_all,
    limits,
)
from hydrodb.hydrology.frequency.resampling import SHAPE_CORRECTIONS, Bootstrap

RETURN_PERIODS_YEARS = np.array([2, 5, 10, 25, 50, 100, 200, 500, 1000])
RESAMPLES = 1000
LEAST_RATIO = 30
# lmoments3 has no fits by ordinary moments and no shrunk shape.
PEER_CANDIDATES = [c for c in ALL_CANDIDATES if c.estimator == Estimator.LMOMENTS]
PEER_LAWS = {
    Distribution.NORMAL: distr.nor,
    Distribution.LOGNORMAL2: distr.nor,
    Distribution.LOGNORMAL3: distr.gno,
    Distribution.GAMMA2: distr.gam,
    Distribution.PEARSON3: distr.pe3,
    Distribution.LOG_PEARSON3: distr.pe3,
    Distribution.GUMBEL: distr.gum,
    Distribution.LOG_GUMBEL: distr.gum,
    Distribution.GEV: distr.gev,
}
ON_LOGARITHMS = {Distribution.LOGNORMAL2, Distribution.LOG_PEARSON3, Distribution.LOG_GUMBEL}


def pivotal_curve(law: Any, observed: list[float], draws: np.ndarray, at: np.ndarray) -> np.ndarray:
    """One resample of our own method, written with lmoments3's fits and quantiles."""

    def stretched(l1: float, l2: float, t3: float) -> float:
        return special.logit(l2 / l1) if law is distr.gam else np.arctanh(t3)

    def fitted(plausible: float) -> dict[str, float]:
        if law is distr.gam:
            return law.lmom_fit(lmom_ratios=[1, min(special.expit(plausible), 0.9), 0])
        return law.lmom_fit(lmom_ratios=[0, 1, np.clip(np.tanh(plausible), -0.9, 0.9)])

    def simulated(parameters: dict[str, float]) -> list[float]:
        return lmom_ratios(law.ppf(draws, **parameters), nmom=3)

    plausible = centre = stretched(*observed)
    for _ in range(SHAPE_CORRECTIONS if law.numargs else 0):
        plausible += centre - stretched(*simulated(fitted(plausible)))
    parameters = fitted(plausible)
    l1, l2, _ = simulated(parameters)
    standard = law.ppf(at, **parameters)
    if law is distr.gam:
        return standard * observed[0] / l1
    return observed[0] + observed[1] * (standard - l1) / l2


def lmoments3_loop(
    sample: np.ndarray,
    candidates: Iterable[Candidate],
    return_periods_years: np.ndarray = RETURN_PERIODS_YEARS,
    resamples: int = RESAMPLES,
) -> dict[Candidate, np.ndarray]:
    """The 90 % limits of `fit_all`, a resample at a time, from the same random numbers.

    For L-moment candidates and a sample without zeros.
    """
    draws = 1 - Bootstrap(sample, resamples).exceedances
    at = 1 - 1 / return_periods_years
    found = {}
    for candidate in candidates:
        law, logged = PEER_LAWS[candidate.distribution], candidate.distribution in ON_LOGARITHMS
        observed = lmom_ratios(np.log(sample) if logged else sample, nmom=3)
        curves = [pivotal_curve(law, observed, row, at) for row in draws]
        bounds = np.quantile(curves, [0.05, 0.95], axis=0, method="weibull")
        found[candidate] = np.exp(bounds) if logged else bounds
    return found


def plain_lmoments3_loop(sample: np.ndarray, candidates: Iterable[Candidate]) -> list[np.ndarray]:
    """The usual percentile bootstrap, which does less: one fit a resample and no simulation."""
    resampled = np.random.default_rng(0).choice(sample, (RESAMPLES, sample.size))
    at = 1 - 1 / RETURN_PERIODS_YEARS
    found = []
    for distribution, _ in candidates:
        law = PEER_LAWS[distribution]
        rows = np.log(resampled) if distribution in ON_LOGARITHMS else resampled
        curves = [law.ppf(at, **law.lmom_fit(row)) for row in rows]
        found.append(np.quantile(curves, [0.05, 0.95], axis=0))
    return found


def cpu_ms(work: Callable[[], object], calls: int) -> float:
    """The median of three timings, each the mean of some calls."""
    timings = []
    for _ in range(3):
        start = time.process_time()
        for _ in range(calls):
            work()
        timings.append(1000 * (time.process_time() - start) / calls)
    return float(np.median(timings))


def main() -> int:
    sample = np.random.default_rng(1).gumbel(30, 8, 50)
    ours = partial(fit_all, sample, return_periods_years=RETURN_PERIODS_YEARS)
    theirs = lmoments3_loop(sample, PEER_CANDIDATES)
    difference = max(
        np.abs(np.array([result.lower, result.upper]) / theirs[candidate] - 1).max()
        for candidate, result in zip(PEER_CANDIDATES, ours(PEER_CANDIDATES), strict=True)
    )
    ours_ms = cpu_ms(partial(ours, PEER_CANDIDATES), 30)
    same_ms = cpu_ms(partial(lmoments3_loop, sample, PEER_CANDIDATES), 1)
    plain_ms = cpu_ms(partial(plain_lmoments3_loop, sample, PEER_CANDIDATES), 1)
    all_ms = cpu_ms(partial(ours, ALL_CANDIDATES), 15)
    adopted = Distribution.GEV, Estimator.LMOMENTS_SHRUNK
    window_ms = cpu_ms(partial(limits, sample[:30], *adopted, RETURN_PERIODS_YEARS), 200)
    print(f"Nine L-moment fits of 50 years, with tests and limits: {ours_ms:.1f} ms")
    print(f"lmoments3, the same limits: {same_ms:.0f} ms, {same_ms / ours_ms:.0f} times as long")
    print(f"  largest difference in a limit: {100 * difference:.2f} %")
    print(f"lmoments3, plain bootstrap: {plain_ms:.0f} ms, {plain_ms / ours_ms:.0f} times as long")
    print(f"All {len(ALL_CANDIDATES)} candidates: {all_ms:.1f} ms")
    print(f"Limits of the adopted fit on 30 years: {window_ms:.2f} ms")
    return int(min(same_ms, plain_ms) / ours_ms < LEAST_RATIO)


if __name__ == "__main__":
    raise SystemExit(main())
