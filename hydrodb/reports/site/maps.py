"""The map of gauges: Natural Earth's outline, a graticule and a scale, with no tiles."""

import json
import math
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from hydrodb.archive.analysis.products import Row
from hydrodb.hydrology.geography import EARTH_RADIUS_KM
from hydrodb.reports.site.blocks import column_of
from hydrodb.reports.site.charts import Axis, Chart, multiples, round_step
from hydrodb.reports.site.words import Words

_OUTLINE = Path(__file__).parent / "outline.json"
_LEAST_SPAN_DEGREES = 3.0
_MARGIN = 1.2
_CROWD = 200  # gauges, past which marks are smaller
_ALL_PERU = (-75.0, -9.2, 20.0)  # longitude and latitude of the centre, and the height in degrees
# Later marks cover earlier ones, and the unsafe gauges must not be hidden.
_DRAWING_ORDER = ("unjudged", "consistent", "overestimates", "underestimates")


@dataclass(frozen=True)
class Map:
    """Both charts are square. `locator` shows where in Peru a small map lies."""

    chart: Chart
    locator: Chart | None
    scale_km: float
    scale_pct: float


def gauge_map(words: Words, gauges: Sequence[Row]) -> Map | None:
    placed = [g for g in gauges if g["latitude"] is not None and g["longitude"] is not None]
    if not placed:
        return None
    longitudes, latitudes = column_of(placed, "longitude"), column_of(placed, "latitude")
    spans = max(longitudes) - min(longitudes), max(latitudes) - min(latitudes)
    height = max(_MARGIN * max(spans), _LEAST_SPAN_DEGREES)
    chart = _base(words, min(longitudes) + spans[0] / 2, min(latitudes) + spans[1] / 2, height)
    if len(placed) > _CROWD:
        chart.shape += " crowded"
    for mark in _DRAWING_ORDER:
        for gauge in placed:
            if (gauge.get("verdict") or "unjudged") == mark:
                label = words.term("verdict_of_iila", mark)
                tip = f"{gauge['title']}: {label}"
                chart.point(gauge["longitude"], gauge["latitude"], mark, label, tip, gauge["path"])
    chart.legend = dict(reversed(chart.legend.items()))

    locator = None
    if height < _ALL_PERU[2] * 2 / 3:
        locator = _base(words, *_ALL_PERU)
        locator.boxes([(chart.x.low, chart.x.high, chart.y.low, chart.y.high)], "extent")
    side_km = math.radians(height) * EARTH_RADIUS_KM
    scale_km = round_step(side_km * 2 / 3)
    return Map(chart, locator, scale_km, round(100 * scale_km / side_km, 2))


def _base(words: Words, longitude: float, latitude: float, height: float) -> Chart:
    """Equirectangular, and true to scale along the middle parallel."""

    def axis(middle: float, span: float, below_zero: str, above_zero: str) -> Axis:
        low, high = middle - span / 2, middle + span / 2
        names = {-1: below_zero, 0: "", 1: above_zero}
        lines = multiples(round_step(height), low, high)
        return Axis("", low, high, [(v, f"{abs(v):g}°{names[(v > 0) - (v < 0)]}") for v in lines])

    width = height / math.cos(math.radians(latitude))
    chart = Chart(
        axis(longitude, width, words("page.west"), "E"), axis(latitude, height, "S", "N"), "", "map"
    )
    outline = json.loads(_OUTLINE.read_text(encoding="utf-8"))
    for style in ("land", "peru"):
        for ring in outline[style]:
            chart.area([x for x, _ in ring], [y for _, y in ring], style)
    return chart
