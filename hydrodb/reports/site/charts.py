"""Plots as inline SVG, which take a millisecond each where matplotlib takes a hundred.

Positions are percentages of the plot's area, so text keeps its size on a phone and on paper.
"""

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field

from hydrodb.reports.site.words import Words

_MOST_STEPS = 6
_LEAST_LABEL_GAP_PCT = 4.2
_SHADES = 9
_FURTHEST_LIMIT = 1.8  # times the largest value


@dataclass(frozen=True)
class Axis:
    title: str
    low: float
    high: float
    ticks: Sequence[tuple[float, str]]
    transform: Callable[[float], float] = float

    def pct(self, value: float) -> float:
        low, high = self.transform(self.low), self.transform(self.high)
        return round(100 * (self.transform(value) - low) / (high - low), 2)


def round_step(span: float, factors: Sequence[float] = (1, 2, 5, 10)) -> float:
    magnitude = 10.0 ** math.floor(math.log10(span / _MOST_STEPS))
    return next(f * magnitude for f in factors if f * magnitude * _MOST_STEPS >= span * 0.999)


def multiples(step: float, low: float, high: float) -> list[float]:
    return [
        i * step for i in range(math.ceil(low / step - 1e-9), math.floor(high / step + 1e-9) + 1)
    ]


def value_axis(title: str, values: Iterable[float | None], limits: Sequence[float] = ()) -> Axis:
    """Linear, between round numbers, and always with zero.

    Upper `limits` are taken in only so far, since a short record's would flatten the rest.
    """
    known = [0.0, *(value for value in values if value is not None)]
    known.append(min(max(limits, default=0), _FURTHEST_LIMIT * max(map(abs, known))))
    low, high = min(known), max(known) if max(known) > min(known) else 1
    step = round_step(high - low)
    low, high = math.floor(low / step) * step, math.ceil(high / step) * step
    return Axis(title, low, high, [(v, f"{v:g}") for v in multiples(step, low, high)])


def year_axis(title: str, years: Sequence[int]) -> Axis:
    low, high = min(years) - 0.7, max(years) + 0.7
    step = max(round_step(high - low), 1)
    return Axis(title, low, high, [(v, f"{v:.0f}") for v in multiples(step, low, high)])


def time_axis(hours_title: str, minutes_title: str, end_min: float) -> Axis:
    """Takes minutes, and is labelled in hours when long."""
    if end_min < 360:
        steps = multiples(round_step(end_min, (1, 2, 3, 6, 10)), 0, end_min)
        return Axis(minutes_title, 0, end_min, [(v, f"{v:g}") for v in steps])
    steps = multiples(round_step(end_min / 60, (1, 2, 3, 4, 6, 10)), 0, end_min / 60)
    return Axis(hours_title, 0, end_min, [(60 * v, f"{v:g}") for v in steps])


def log_axis(title: str, values: Sequence[float]) -> Axis:
    """Between the nearest of 1, 2 and 5 times a power of ten. The values are above zero."""
    powers = range(math.floor(math.log10(min(values))) - 1, math.ceil(math.log10(max(values))) + 2)
    steps = [factor * 10.0**power for power in powers for factor in (1, 2, 5)]
    low = max(step for step in steps if step <= min(values))
    high = min(step for step in steps if step >= max(values) and step > low)
    return Axis(title, low, high, [(v, f"{v:g}") for v in steps if low <= v <= high], math.log)


def marked_axis(
    title: str,
    low: float,
    high: float,
    marks: Iterable[float],
    transform: Callable[[float], float] = math.log,
) -> Axis:
    return Axis(title, low, high, [(v, f"{v:g}") for v in marks if low <= v <= high], transform)


def gumbel_variate(return_period_years: float) -> float:
    return -math.log(-math.log(1 - 1 / return_period_years))


def shade(position: int, count: int) -> str:
    """One of a ramp that darkens with the return period."""
    return f"shade{round((_SHADES - 1) * (position + 1) / count)}"


@dataclass
class Chart:
    """Each `style` is a class of site.css, and each `mark` a symbol of marks.html."""

    x: Axis
    y: Axis
    title: str = ""
    shape: str = ""
    paths: list[tuple[str, str]] = field(default_factory=list)
    points: list[tuple[str, float, float, str, str]] = field(default_factory=list)
    end_labels: list[tuple[float, str, str]] = field(default_factory=list)
    labels: list[tuple[float, float, str]] = field(default_factory=list)
    legend: dict[str, tuple[str, str]] = field(default_factory=dict)

    def place(self, x: float, y: float) -> tuple[float, float]:
        return self.x.pct(x), round(100 - self.y.pct(y), 2)

    def _trace(self, xs: Iterable[float], ys: Iterable[float]) -> str:
        places = (self.place(x, y) for x, y in zip(xs, ys, strict=True))
        return "M" + " ".join(f"{x:g},{y:g}" for x, y in places)

    def _add(self, kind: str, style: str, path: str, label: str) -> None:
        self.paths.append((f"{kind} {style}", path))
        if label:
            self.legend[label] = kind, style

    def line(self, xs: Sequence[float], ys: Sequence[float], style: str, label: str = "") -> None:
        if len(xs):
            # Repeating the last point makes a lone one show, as a dot.
            self._add("line", style, self._trace([*xs, xs[-1]], [*ys, ys[-1]]), label)

    def area(self, xs: Sequence[float], ys: Sequence[float], style: str, label: str = "") -> None:
        if len(xs):
            self._add("area", style, self._trace(xs, ys) + "Z", label)

    def band(
        self, xs: Sequence[float], lower: Sequence[float], upper: Sequence[float], words: Words
    ) -> None:
        label = words("legend.limits_cut" if max(upper) > self.y.high else "legend.limits")
        self.area([*xs, *reversed(xs)], [*lower, *reversed(upper)], "band", label)

    def boxes(
        self, boxes: Iterable[tuple[float, float, float, float]], style: str, label: str = ""
    ) -> None:
        """Each is left, right, bottom and top."""
        corners = ((self.place(x0, y0), self.place(x1, y1)) for x0, x1, y0, y1 in boxes)
        if path := "".join(f"M{a:g},{b:g}H{c:g}V{d:g}H{a:g}Z" for (a, b), (c, d) in corners):
            self._add("area", style, path, label)

    def point(
        self, x: float, y: float, mark: str, label: str = "", tip: str = "", href: str = ""
    ) -> None:
        self.points.append((mark, *self.place(x, y), tip, href))
        if label:
            self.legend[label] = "mark", mark

    def label_ends(self, labels: Iterable[tuple[float, str, str]]) -> None:
        """Name lines at the right edge, from the lowest up, moving apart names that would meet."""
        position = math.inf
        for y, text, style in sorted(labels):
            position = min(100 - self.y.pct(y), position - _LEAST_LABEL_GAP_PCT)
            self.end_labels.append((round(position, 2), text, style))
