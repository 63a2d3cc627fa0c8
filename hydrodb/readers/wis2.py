"""Hourly rain from a WIS2 node: GeoJSON features, in no order and in UTC."""

from collections import defaultdict
from datetime import datetime, timedelta
from typing import Any

from hydrodb.errors import BadFileError
from hydrodb.readers.json_series import Item, depth_text, series_of
from hydrodb.readers.json_text import Shape, checked, unexpected
from hydrodb.readers.records import Contents, StationInfo
from hydrodb.readers.values import reading
from hydrodb.vocabulary import PERU_TIME, Quantity, StationKind, normal_code

LAYOUT = "WIS2"
RAIN = "total_precipitation_or_total_water_equivalent"
_UNITS = ("kg m-2", "mm")
# The reports are decoded from BUFR, in which this depth stands for a trace.
_TRACE = depth_text(-0.1)


class _Geometry(Shape):
    type: str
    coordinates: list[Any]


class _Feature(Shape):
    geometry: _Geometry | None
    properties: dict[str, Any]


class _Collection(Shape):
    features: list[_Feature]
    numberReturned: int | None = None  # noqa: N815


class _Observation(Shape):
    name: str
    wigos_station_identifier: str
    phenomenonTime: str  # noqa: N815


class _Depth(Shape):
    value: float | None
    units: str


class _Point(Shape):
    coordinates: list[float]


def read_features(document: object) -> Contents:
    """A series for each station, of the totals over one clock hour. Absent hours stay absent."""
    collection = checked(_Collection, document)
    stations: dict[str, StationInfo] = {}
    items: dict[str, list[Item]] = defaultdict(list)
    for line, feature in enumerate(collection.features, 1):
        if feature.geometry and "Polygon" in feature.geometry.type:
            raise BadFileError("this is a layer of polygons, which holds no readings or stations")
        observation = checked(_Observation, feature.properties, line)
        if observation.name != RAIN or not (at := _end_of_hour(observation.phenomenonTime, line)):
            continue
        depth = checked(_Depth, feature.properties, line)
        if depth.units not in _UNITS:
            raise unexpected(f"rain is in {depth.units!r}, not in {' or '.join(_UNITS)}", line)
        code, text = normal_code(observation.wigos_station_identifier), depth_text(depth.value)
        if code not in stations:
            stations[code] = _station(code, feature.geometry, line)
        items[code].append(Item(at, reading("T" if text == _TRACE else text, "."), line))

    notes = [] if collection.features else ["the reply has no observations"]
    # No refusal: some of pygeoapi's providers announce a full page even for the last one.
    if collection.numberReturned not in (None, len(collection.features)):
        notes.append(
            f"{collection.numberReturned} features are announced, "
            f"and there are {len(collection.features)}"
        )
    if skipped := len(collection.features) - sum(map(len, items.values())):
        notes.append(f"observations skipped, as they are not one clock hour's rain: {skipped}")
    series = [series_of(stations[code], Quantity.HOURLY, items[code]) for code in sorted(items)]
    return Contents(LAYOUT, series, notes=notes)


def _end_of_hour(interval: str, line: int) -> datetime | None:
    """The end in Peru time, or None for any other period, such as a running 24-hour total."""
    try:
        moments = [datetime.fromisoformat(part) for part in interval.split("/")]
        if any(moment.tzinfo is None for moment in moments):
            raise ValueError("no time zone")
        local = [moment.astimezone(PERU_TIME).replace(tzinfo=None) for moment in moments]
    except (OverflowError, ValueError) as error:
        raise unexpected(f"{interval!r:.80} is not a period with a time zone", line) from error
    end = local[-1].replace(minute=0, second=0, microsecond=0)
    return end if [end - moment for moment in local] == [timedelta(hours=1), timedelta()] else None


def _station(code: str, geometry: _Geometry | None, line: int) -> StationInfo:
    if not code:
        raise unexpected("the WIGOS identifier is empty", line)
    if geometry is None:
        return StationInfo(codes=(code,), kind=StationKind.AUTOMATIC)
    point = checked(_Point, {"coordinates": geometry.coordinates}, line).coordinates
    if len(point) < 2 or abs(point[0]) > 180 or abs(point[1]) > 90:
        raise unexpected(f"{point} is not a longitude and a latitude", line)
    return StationInfo(
        codes=(code,), kind=StationKind.AUTOMATIC, latitude=point[1], longitude=point[0]
    )
