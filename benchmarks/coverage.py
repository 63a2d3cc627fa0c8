"""How often the 90 % limits contain the true quantile, on seeded simulated records.

Each distribution is tried on records drawn from itself, and the adopted fit also on other laws.
Exits with 1 if any rate is below 80 %.
"""

import argparse
from collections.abc import Iterator, Sequence
from itertools import product
from typing import Any, NamedTuple

import numpy as np
from scipy import stats

from hydrodb.hydrology.frequency import (
    ALL_CANDIDATES,
    Candidate,
    Distribution,
    Estimator,
    Fitted,
    fit_all,
)

YEARS = (15, 25, 50)
RETURN_PERIODS_YEARS = np.array([10.0, 100.0])
LEAST_COVERAGE_PCT = 80
ADOPTED = Candidate(Distribution.GEV, Estimator.LMOMENTS_SHRUNK)


class Truth(NamedTuple):
    """A scipy law that records are drawn from, and the candidates to try on them."""

    name: str
    law: Any
    candidates: Sequence[Candidate]
    on_logarithms: bool = False
    zero_probability: float = 0.0

    def depths(self, probabilities: np.ndarray) -> np.ndarray:
        wet = (probabilities - self.zero_probability) / (1 - self.zero_probability)
        values = self.law.ppf(wet.clip(1e-12))
        return np.where(wet > 0, np.exp(values) if self.on_logarithms else values.clip(0), 0)


def truths() -> Iterator[Truth]:
    def own(name: str) -> list[Candidate]:
        return [candidate for candidate in ALL_CANDIDATES if candidate.distribution == name]

    # Nine in ten of SENAMHI's long records give a k within this range.
    for k in (-0.5, -0.3, -0.1, 0.1, 0.3):
        yield Truth(f"GEV, k = {k}", stats.genextreme(k, 30, 8), own("gev"))
    yield Truth("GEV, k = -0.25, 30 % zeros", stats.genextreme(-0.25, 30, 8), [ADOPTED], False, 0.3)
    yield Truth("normal", stats.norm(35, 7), [*own("normal"), ADOPTED])
    yield Truth("log-normal", stats.norm(3.4, 0.35), [*own("lognormal2"), ADOPTED], True)
    yield Truth("Gumbel", stats.gumbel_r(30, 8), own("gumbel"))
    yield Truth("log-Gumbel", stats.gumbel_r(3.3, 0.25), own("log_gumbel"), True)
    for sigma in (0.25, 0.8):
        yield Truth(f"log-normal, σ = {sigma}", stats.lognorm(sigma, 10, 20), own("lognormal3"))
    for alpha in (0.7, 10):
        yield Truth(f"gamma, α = {alpha}", stats.gamma(alpha, 0, 5), [*own("gamma2"), ADOPTED])
    for skew in (-0.5, 1, 2.5):
        yield Truth(f"Pearson III, skew {skew}", stats.pearson3(skew, 40, 8), own("pearson3"))
    for skew in (-1, 0.5):
        law = stats.pearson3(skew, 3.4, 0.35)
        yield Truth(f"log-Pearson III, skew {skew}", law, [*own("log_pearson3"), ADOPTED], True)


def coverage_pct(truth: Truth, years: int, records: int) -> np.ndarray:
    """By candidate and return period, among the records that the candidate can be fitted to."""
    true = truth.depths(1 - 1 / RETURN_PERIODS_YEARS)
    covered = np.full((records, len(truth.candidates), true.size), np.nan)
    samples = truth.depths(np.random.default_rng(years).random((records, years)))
    for record, sample in enumerate(samples):
        for place, result in enumerate(fit_all(sample, truth.candidates, RETURN_PERIODS_YEARS)):
            if isinstance(result, Fitted):
                covered[record, place] = (result.lower <= true) & (true <= result.upper)
    return 100 * np.nanmean(covered, axis=0)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--records", type=int, default=1000, help="simulated records a cell")
    records = parser.parse_args().records
    columns = [f"n = {n}, T = {t:g}" for n, t in product(YEARS, RETURN_PERIODS_YEARS)]
    print("| True law | Fit |", " | ".join(columns), "|")
    print("|---" * (len(columns) + 2) + "|")
    lowest = 100.0
    for truth in truths():
        rates = np.hstack([coverage_pct(truth, years, records) for years in YEARS])
        for candidate, row in zip(truth.candidates, rates, strict=True):
            cells = " | ".join(f"{rate:.0f}" for rate in row)
            print(f"| {truth.name} | {' '.join(candidate)} | {cells} |", flush=True)
        lowest = min(lowest, rates.min())
    print(f"\nLowest coverage: {lowest:.1f} %")
    return int(lowest < LEAST_COVERAGE_PCT)


if __name__ == "__main__":
    raise SystemExit(main())
