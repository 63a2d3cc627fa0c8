"""The user's own outlines of the IILA subzones, from GeoJSON, KML or KMZ."""

import io
import re
import zipfile
import zlib
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple
from xml.etree.ElementTree import Element

import shapely
from defusedxml import DefusedXmlException, ElementTree
from shapely.geometry import shape

from hydrodb.errors import BadFileError, HydroError
from hydrodb.readers import limits
from hydrodb.readers.json_text import is_json, load_json
from hydrodb.readers.workbook import ZIP_MAGIC
from hydrodb.vocabulary import fold, normal_subzone

_SUBZONE_FIELD = re.compile(r"(iila)?subzon[ae](iila)?")
_NAME_FIELD = re.compile(r"name|nombre")
_IN_DEGREES = "export the layer in longitude and latitude (EPSG:4326)"


@dataclass(frozen=True)
class SubzonePolygon:
    """A subzone, or one part of it, in degrees of longitude and latitude."""

    subzone: str
    geometry: shapely.Geometry


class _Outline(NamedTuple):
    attributes: dict[str, Any]
    polygons: list[shapely.Polygon]


def read_polygons(data: bytes, name: str, field: str | None = None) -> list[SubzonePolygon]:
    """Every polygon in the file called `name`, with its subzone. Points and lines are left out.

    `field` is the attribute that holds the subzone: by default `subzone` or `subzona`, else the
    name. One polygon that cannot be read refuses the file, as its gauges would be left out unseen.
    """
    limits.check_size(len(data))
    try:
        outlines = [outline for outline in _outlines(data) if outline.polygons]
        if not outlines:
            raise BadFileError("there is no polygon in it: draw subzones as polygons, not lines")
        return [_polygon(outline, index, field) for index, outline in enumerate(outlines, 1)]
    except BadFileError as error:
        raise HydroError(f"{name}: {error}") from error


def subzones_at(polygons: Sequence[SubzonePolygon], latitude: float, longitude: float) -> list[str]:
    """The subzones that hold a point: none, one, or several on a border or where they overlap."""
    point = shapely.Point(longitude, latitude)
    return sorted({polygon.subzone for polygon in polygons if polygon.geometry.covers(point)})


def _outlines(data: bytes) -> list[_Outline]:
    try:
        if is_json(data):
            return list(_geojson_outlines(load_json(data)))
        documents = _kmz_documents(data) if data.startswith(ZIP_MAGIC) else [data]
        return [outline for document in documents for outline in _kml_outlines(document)]
    except (AttributeError, LookupError, TypeError, ValueError, shapely.errors.ShapelyError) as e:
        raise BadFileError(f"a shape is damaged ({e}): export the layer again") from e


def _geojson_outlines(document: Any) -> Iterator[_Outline]:
    kind = document.get("type") if isinstance(document, dict) else None
    if kind not in ("Feature", "FeatureCollection"):
        raise BadFileError("this JSON is not a GeoJSON layer: export the layer as GeoJSON or KML")
    for feature in [document] if kind == "Feature" else document["features"]:
        if feature["geometry"]:
            yield _Outline(
                dict(feature.get("properties") or {}), _parts(shape(feature["geometry"]))
            )


def _parts(geometry: shapely.Geometry) -> list[shapely.Polygon]:
    if isinstance(geometry, shapely.Polygon):
        return [] if geometry.is_empty else [geometry]
    return [part for member in getattr(geometry, "geoms", ()) for part in _parts(member)]


def _kmz_documents(data: bytes) -> list[bytes]:
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            members = [m for m in archive.infolist() if m.filename.lower().endswith(".kml")]
            limits.check_size(sum(m.file_size for m in members), what="the unpacked KML")
            documents = [archive.read(member) for member in members]
    except (zipfile.BadZipFile, zlib.error, EOFError, RuntimeError) as error:
        raise BadFileError("the KMZ is damaged or has a password: save it again") from error
    if not documents:
        raise BadFileError("this zip holds no KML: export a shapefile as GeoJSON or KML first")
    return documents


def _kml_outlines(data: bytes) -> Iterator[_Outline]:
    try:
        root = ElementTree.fromstring(data)
    except (ElementTree.ParseError, DefusedXmlException) as error:
        raise BadFileError(
            f"this is not GeoJSON, KML or KMZ that can be read ({error}): export the layer again"
        ) from error
    for mark in root.iterfind(".//{*}Placemark"):
        attributes = {"name": mark.findtext("{*}name")}
        for item in mark.iterfind(".//{*}Data"):
            attributes[item.get("name", "")] = item.findtext("{*}value")
        for item in mark.iterfind(".//{*}SimpleData"):
            attributes[item.get("name", "")] = item.text
        yield _Outline(attributes, list(map(_kml_polygon, mark.iterfind(".//{*}Polygon"))))


def _kml_polygon(element: Element) -> shapely.Polygon:
    def rings(side: str) -> list[list[tuple[float, ...]]]:
        found = element.iterfind(f"{{*}}{side}BoundaryIs//{{*}}coordinates")
        texts = (re.sub(r",\s+", ",", ring.text or "") for ring in found)
        return [[tuple(map(float, point.split(",")[:2])) for point in t.split()] for t in texts]

    return shapely.Polygon(rings("outer")[0], rings("inner"))


def _polygon(outline: _Outline, index: int, field: str | None) -> SubzonePolygon:
    try:
        subzone = normal_subzone(_label(outline.attributes, field))
    except HydroError as error:
        fields = ", ".join(outline.attributes) or "none"
        raise BadFileError(
            f"polygon {index}: {error}, or name the field that holds it (it has: {fields})"
        ) from error
    where = f"polygon {index} ({subzone})"
    for part in outline.polygons:
        west, south, east, north = part.bounds
        if not (-180 <= west <= east <= 180 and -90 <= south <= north <= 90):
            raise BadFileError(f"{where} is in projected metres, such as UTM: {_IN_DEGREES}")
        if north < -60 and west > -25:
            raise BadFileError(f"{where} has latitude before longitude: {_IN_DEGREES}")
        if not part.is_valid:
            raise BadFileError(
                f"{where} is not a sound outline ({shapely.is_valid_reason(part)}): "
                "mend it, for instance with Fix geometries in QGIS"
            )
    return SubzonePolygon(subzone, shapely.force_2d(shapely.union_all(outline.polygons)))


def _label(attributes: dict[str, Any], field: str | None) -> str:
    """The text of the attribute that holds the subzone, without a leading "Subzona"."""

    def key(name: str) -> str:
        return re.sub(r"[\W_]", "", fold(name))

    for wanted in [re.compile(key(field))] if field else [_SUBZONE_FIELD, _NAME_FIELD]:
        for name, value in attributes.items():
            if value is not None and wanted.fullmatch(key(name)):
                return re.sub(r"(?i)^\s*sub[ -]?zon[ae]\s*:?", "", str(value)).strip()
    raise HydroError("it has no subzone: give it one")
