"""How often the verdict flags a gauge that follows IILA's own law, and one that is 25 % wetter."""

import argparse
from collections import Counter

import numpy as np

from hydrodb.hydrology.frequency import Distribution, Estimator, limits
from hydrodb.hydrology.iila import DailyLaw, Site, daily_law
from hydrodb.hydrology.reliability import Estimate, Verdict, verdict

SITES = (Site("123-10", 3500), Site("5a-7", 3400))


def verdict_shares(
    law: DailyLaw, wetter: float, years: int, period_years: float, gauges: int
) -> dict[Verdict, float]:
    """Annual maxima are drawn by reading IILA's law at T = 1/U."""
    generator = np.random.default_rng([years, round(100 * wetter)])
    counts: Counter[Verdict] = Counter()
    for _ in range(gauges):
        sample_mm = wetter * law.eps_g_mm * (1 - law.k * np.log10(1 - generator.random(years)))
        lower, upper = limits(
            sample_mm, Distribution.GEV, Estimator.LMOMENTS_SHRUNK, [period_years]
        )
        counts[verdict(law.depth_mm(period_years), Estimate(lower[0], lower[0], upper[0]))] += 1
    return {name: counts[name] / gauges for name in Verdict}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--gauges", type=int, default=1000)
    gauges = parser.parse_args().gauges
    print("subzone     K  years    T  true law: unsafe  over   25 % wetter: unsafe")
    for site in SITES:
        law = daily_law(site)
        for years in (25, 50):
            for period in (2, 10, 100):
                same, wet = (verdict_shares(law, w, years, period, gauges) for w in (1, 1.25))
                print(
                    f"{site.subzone:7} {law.k:5.2f} {years:6} {period:4}"
                    f" {same[Verdict.UNDERESTIMATES]:17.1%} {same[Verdict.OVERESTIMATES]:5.1%}"
                    f" {wet[Verdict.UNDERESTIMATES]:21.1%}"
                )


if __name__ == "__main__":
    main()
