"""Leave-one-out error of the estimates at a point, on SENAMHI's historical gauges.

Each gauge is hidden in turn, from the estimate and from its limits, and the result is compared
with the GEV fitted to that gauge's own record.
"""

import csv
import time
from collections import defaultdict
from contextlib import suppress

import numpy as np

from benchmarks.real_gauges import NATIONAL_MAXIMA, annual_maxima
from hydrodb.errors import NotComputableError
from hydrodb.hydrology.frequency import Distribution, Estimator, fit
from hydrodb.hydrology.geography import distance_km
from hydrodb.hydrology.pooling import Gauge, Point
from hydrodb.hydrology.ungauged import Method, inverse_distance_weights, site_rain

PLACES = NATIONAL_MAXIMA.parent / "catalogue" / "stations_hist_portal.csv"
PERIODS = (10, 25, 100)  # rising, as site_rain returns them
HEADLINE = PERIODS.index(25)
HIGHLANDS_FROM_M = 1500
# The crest of the Andes, roughly, as longitude by latitude. The jungle is the low land east of it.
CREST = ((-18.5, -15, -12, -9, -6, -3), (-69.5, -72, -75.8, -77.6, -79.3, -79.3))
SPARSE_NETWORKS = 60


def load_gauges() -> list[Gauge]:
    maxima = annual_maxima()
    with PLACES.open(encoding="utf-8") as file:
        places = {
            row["cod"].zfill(6): (row["lat"], row["lon"], row["altitud"])
            for row in csv.DictReader(file)
        }
    return [
        Gauge(code, *map(float, places[code]), list(years.values()))
        for code, years in maxima.items()
    ]


def zone(gauge: Gauge) -> str:
    if gauge.altitude_m >= HIGHLANDS_FROM_M:
        return "highlands"
    return "jungle" if gauge.longitude > np.interp(gauge.latitude, *CREST) else "coast"


def own_mm(gauge: Gauge) -> np.ndarray:
    return fit(gauge.maxima_mm, Distribution.GEV, Estimator.LMOMENTS).quantile(PERIODS)


def nearest(gauge: Gauge, others: list[Gauge], count: int) -> tuple[list[Gauge], np.ndarray]:
    latitudes, longitudes = [g.latitude for g in others], [g.longitude for g in others]
    distances_km = distance_km(gauge.latitude, gauge.longitude, latitudes, longitudes)
    order = np.argsort(distances_km)[:count]
    return [others[i] for i in order], distances_km[order]


def trial(gauge: Gauge, network: list[Gauge]) -> dict[str, np.ndarray]:
    """By method: the depth, lower and upper limit (rows) over the gauge's own, by period."""
    others = [other for other in network if other is not gauge]
    site = site_rain(others, Point(gauge.latitude, gauge.longitude, gauge.altitude_m), PERIODS)
    five, distances_km = nearest(gauge, others, 5)
    baseline = np.exp(inverse_distance_weights(distances_km) @ np.log([own_mm(g) for g in five]))
    rows = {"baseline": [baseline, baseline * np.nan, baseline * np.nan]}
    rows |= {str(m): [e.depth_mm, e.lower_mm, e.upper_mm] for m, e in site.estimates.items()}
    return {name: np.array(row, dtype=float) / own_mm(gauge) for name, row in rows.items()}


def errors_pct(
    trials: list[dict[str, np.ndarray]], method: str, column: int = HEADLINE
) -> np.ndarray:
    return 100 * np.abs(np.array([result[method][0, column] for result in trials]) - 1)


def report(title: str, trials: list[dict[str, np.ndarray]], column: int = HEADLINE) -> None:
    print(f"\n{title}, {PERIODS[column]} years, {len(trials)} estimates")
    for method in ("baseline", *Method):
        median, tail = np.percentile(errors_pct(trials, method, column), [50, 90])
        line = f"  {method:17} median error {median:5.1f} %, 90th percentile {tail:5.1f} %"
        lower, upper = np.array([result[method][1:, column] for result in trials]).T
        if (known := np.isfinite(lower)).any():
            inside = 100 * np.mean((lower[known] <= 1) & (upper[known] >= 1))
            factor = np.median(np.sqrt(upper[known] / lower[known]))
            line += f", inside limits {inside:3.0f} % of {known.sum()}, median factor {factor:.2f}"
        print(line)


def sparse_trials(gauges: list[Gauge], random: np.random.Generator) -> list[dict[str, np.ndarray]]:
    """Archives of two clusters of 12 gauges, asked about gauges that they do not hold."""
    trials = []
    for _ in range(SPARSE_NETWORKS):
        centres = random.choice(len(gauges), 2, replace=False)
        held = {g.code: g for i in centres for g in nearest(gauges[i], gauges, 12)[0]}
        for i in random.permutation(len(gauges))[:50]:
            if gauges[i].code not in held:
                with suppress(NotComputableError):
                    trials.append(trial(gauges[i], list(held.values())))
    return trials


def time_one_point(gauges: list[Gauge], random: np.random.Generator) -> None:
    shifted = [
        Gauge(
            f"{g.code}-{copy}",
            *(random.normal((g.latitude, g.longitude), 0.2)),
            g.altitude_m,
            g.maxima_mm,
        )
        for copy in range(12)
        for g in gauges
    ]
    for network in (gauges, shifted):
        start = time.process_time()
        site_rain(network, Point(-12.07, -75.21, 3250), PERIODS)
        print(f"One point among {len(network)} gauges: {time.process_time() - start:.2f} s")


def main() -> None:
    gauges, random = load_gauges(), np.random.default_rng(0)
    by_zone = defaultdict(list)
    for gauge in gauges:
        try:
            result = trial(gauge, gauges)
        except NotComputableError:
            print(f"Refused, and left out of every score: {gauge.code} ({zone(gauge)})")
        else:
            by_zone[zone(gauge)].append(result)
    trials = [result for results in by_zone.values() for result in results]
    for column in range(len(PERIODS)):
        report("Peru", trials, column)
    for name, results in sorted(by_zone.items()):
        report(name.capitalize(), results)
    report("Two clusters of 12 gauges", sparse_trials(gauges, random))

    resamples = random.integers(len(trials), size=(2000, len(trials)))
    ours, baseline = (
        np.median(errors_pct(trials, m)[resamples], axis=1) for m in (Method.REGIONAL, "baseline")
    )
    print("\n90 % intervals from resampling the gauges, at 25 years:")
    print("  regional median error {:.1f} to {:.1f} %".format(*np.percentile(ours, [5, 95])))
    print(
        "  gain on the baseline {:.1f} to {:.1f} points\n".format(
            *np.percentile(baseline - ours, [5, 95])
        )
    )
    time_one_point(gauges, random)


if __name__ == "__main__":
    main()
