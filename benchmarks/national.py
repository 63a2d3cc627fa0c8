"""hydrodb at the size of SENAMHI's public archive and at ten times that, against its targets."""

import argparse
import multiprocessing
import sys
from concurrent.futures import ProcessPoolExecutor
from typing import NamedTuple

from benchmarks.life_cycle import Measured, measure
from benchmarks.synthetic import NATIONAL_GAUGES

_NIGHTS_IN_A_YEAR = 365


class Line(NamedTuple):
    work: str
    figures: tuple[float, ...]
    form: str
    least: float | None = None
    most: float | None = None

    @property
    def holds(self) -> bool:
        return all(
            (self.least or 0) <= x and (self.most is None or x <= self.most) for x in self.figures
        )

    def __str__(self) -> str:
        cells = [self.form.format(figure) for figure in self.figures]
        target = ""
        if self.least is not None or self.most is not None:
            bound = f"≥ {self.least:g}" if self.least is not None else f"≤ {self.most:g}"
            target = f"{bound}: {'met' if self.holds else 'MISSED'}"
        return f"| {' | '.join([self.work, *[''] * (2 - len(cells)), *cells, target])} |"


def compare(small: Measured, large: Measured) -> list[Line]:
    def each(work, figure, form, **target) -> Line:
        return Line(work, (figure(small), figure(large)), form, **target)

    def growth(work, figure, most) -> Line:
        return Line(work, (figure(large) / figure(small),), "{:.1f}", most=most)

    def slowest_query(work, seconds) -> Line:
        ratios = {title: seconds(large)[title] / s for title, s in seconds(small).items()}
        print(f"{work}: {max(ratios, key=ratios.get)}", file=sys.stderr)
        return Line(work, (max(ratios.values()),), "{:.2f}", most=2)

    times = round(large.gauges / small.gauges)
    return [
        each("Gauges, daily and hourly", lambda m: m.gauges, "{:,}"),
        each("Readings, millions", lambda m: m.readings / 1e6, "{:.1f}"),
        each("Import of daily files, s", lambda m: m.daily_import_s, "{:.0f}"),
        each("… times the speed of pandas", lambda m: m.import_speedup, "{:.1f}", least=4),
        each("Import of hourly tables, s", lambda m: m.hourly_import_s, "{:.0f}"),
        each("Full refresh, s", lambda m: m.full_refresh_s, "{:.0f}"),
        each(
            "… a gauge, as % of an lmoments3 loop",
            lambda m: 100 * m.full_refresh_s / m.gauges / m.lmoments3_s,
            "{:.1f}",
            most=20,
        ),
        each(
            "Refresh with nothing new, % of a full one",
            lambda m: 100 * m.idle_refresh_s / m.full_refresh_s,
            "{:.2f}",
            most=2,
        ),
        each(
            "A night's import and refresh, % of a full refresh",
            lambda m: 100 * m.night_s / m.full_refresh_s,
            "{:.1f}",
            most=10,
        ),
        each("… new analyses", lambda m: m.night_analyses, "{}", most=0),
        each("Slowest one-station query, ms", lambda m: 1e3 * max(m.query_s.values()), "{:.1f}"),
        slowest_query("… largest growth of any", lambda m: m.query_s),
        slowest_query("… the same while a refresh runs", lambda m: m.busy_query_s),
        growth(
            "Growth of import time", lambda m: m.daily_import_s + m.hourly_import_s, 1.2 * times
        ),
        growth("Growth of refresh time", lambda m: m.full_refresh_s, 1.2 * times),
        each("Peak memory with workers, MB", lambda m: m.peak_bytes / 1e6, "{:.0f}", most=1000),
        each("Disk for a million readings, MB", lambda m: m.record_bytes / m.readings, "{:.0f}"),
        each("Disk for an analysis, kB", lambda m: m.analysis_bytes / m.gauges / 1e3, "{:.0f}"),
        each(
            "Disk for a year of nights, MB",
            lambda m: (_NIGHTS_IN_A_YEAR * m.night_bytes + m.analysis_bytes) / 1e6,
            "{:.0f}",
        ),
    ]


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--gauges", type=int, default=NATIONAL_GAUGES, help="of the smaller")
    parser.add_argument("--times", type=int, default=10, help="how much larger the other is")
    given = parser.parse_args()
    # A new process for each size, so that neither inherits the other's memory.
    with ProcessPoolExecutor(
        1, multiprocessing.get_context("spawn"), max_tasks_per_child=1
    ) as pool:
        lines = compare(*pool.map(measure, [given.gauges, given.gauges * given.times]))
    print(f"| Work | 1× | {given.times}× | Target |\n|---|---|---|---|", *lines, sep="\n")
    return int(not all(line.holds for line in lines))


if __name__ == "__main__":
    raise SystemExit(main())
