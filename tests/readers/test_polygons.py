import io
import json
import zipfile

import pytest
from hypothesis import given
from hypothesis import strategies as st

from hydrodb.errors import HydroError
from hydrodb.readers.polygons import read_polygons, subzones_at


def box(west, south, east, north):
    return [[west, south], [east, south], [east, north], [west, north], [west, south]]


WEST, HOLE, ISLAND = box(-80, -10, -77, -7), box(-79, -9, -78, -8), box(-72, -15, -71, -14)
EAST = box(-77, -10, -75, -7)


def geojson(*features):
    items = [
        {"type": "Feature", "properties": properties, "geometry": {"type": kind, "coordinates": at}}
        for properties, kind, at in features
    ]
    return json.dumps({"type": "FeatureCollection", "features": items}).encode()


def one(ring, **properties):
    return geojson((properties or {"subzone": "5a7"}, "Polygon", [ring]))


def kml_polygon(outer, *holes):
    def boundary(side, ring):
        points = "\n".join(f"{x}, {y},0" for x, y in ring)
        ring = f"<LinearRing><coordinates>{points}</coordinates></LinearRing>"
        return f"<{side}BoundaryIs>{ring}</{side}BoundaryIs>"

    inner = "".join(boundary("inner", hole) for hole in holes)
    return f"<Polygon>{boundary('outer', outer)}{inner}</Polygon>"


def zipped(name, data):
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr(name, data)
    return file.getvalue()


GEOJSON = geojson(
    ({"name": "Norte", "SUB_ZONA": "5A_7"}, "MultiPolygon", [[WEST, HOLE], [ISLAND]]),
    ({"name": "Un pluviómetro"}, "Point", [-78, -8]),
    ({"Nombre": "Subzona 123-10"}, "Polygon", [EAST]),
)
KML = f"""<?xml version="1.0" encoding="UTF-8"?>
<kml xmlns="http://www.opengis.net/kml/2.2"><Document><Folder>
<Placemark><name>Norte</name>
<ExtendedData><SchemaData><SimpleData name="subzona">5a7</SimpleData></SchemaData></ExtendedData>
<MultiGeometry>{kml_polygon(WEST, HOLE)}{kml_polygon(ISLAND)}</MultiGeometry></Placemark>
<Placemark><name>Un pluviómetro</name><Point><coordinates>-78,-8</coordinates></Point></Placemark>
<Placemark><name>123-10</name>{kml_polygon(EAST)}</Placemark>
</Folder></Document></kml>""".encode()


@pytest.mark.parametrize(
    "data", [GEOJSON, KML, zipped("doc.kml", KML)], ids=["geojson", "kml", "kmz"]
)
@pytest.mark.parametrize(
    ("latitude", "longitude", "subzones"),
    [
        (-7.5, -79.5, ["5a-7"]),
        (-8.5, -78.5, []),
        (-14.5, -71.5, ["5a-7"]),
        (-8, -76, ["123-10"]),
        (-8, -77, ["123-10", "5a-7"]),
        (-3, -73, []),
    ],
)
def test_holes_parts_and_borders(data, latitude, longitude, subzones):
    assert subzones_at(read_polygons(data, "zonas"), latitude, longitude) == subzones


def test_the_user_can_name_the_field():
    [polygon] = read_polygons(one(EAST, subzone="5a7", Código="9-3"), "zonas", "codigo")
    assert polygon.subzone == "9-3"
    extended = b'<ExtendedData><Data name="z"><value>6-1</value></Data></ExtendedData>'
    data = b"<kml><Placemark>%s%s</Placemark></kml>" % (extended, kml_polygon(EAST).encode())
    assert read_polygons(data, "zonas", "z")[0].subzone == "6-1"


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (one(box(700_000, 9_000_000, 800_000, 9_100_000)), "projected metres"),
        (one([point[::-1] for point in EAST]), "latitude before longitude"),
        (one([[-77, -9], [-76, -8], [-77, -8], [-76, -9], [-77, -9]]), "Self-intersection"),
        (one(EAST, zona="5a7", area=3), r"no subzone.*it has: zona, area"),
        (one(EAST, name="Norte"), "'Norte' is not an IILA subzone"),
        (one([[-77, -9], [-76]]), "damaged"),
        (geojson(({}, "LineString", EAST)), "no polygon"),
        (b"[1, 2]", "not a GeoJSON layer"),
        (GEOJSON[:-9], "cut short"),
        (KML[:-9], "not GeoJSON, KML or KMZ"),
        (b"<kml><Placemark><Polygon/></Placemark></kml>", "damaged"),
        (b'<!DOCTYPE kml [<!ENTITY a "5a7">]><kml>&a;</kml>', "EntitiesForbidden"),
        (zipped("zonas.shp", b"x"), "shapefile"),
        (zipped("doc.kml", KML)[:-30], "KMZ is damaged"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_layer_that_could_misplace_a_gauge_is_refused(data, cause):
    with pytest.raises(HydroError, match=f"^zonas.kmz: .*{cause}"):
        read_polygons(data, "zonas.kmz")


@given(st.floats(-11, -6), st.floats(-78, -74))
def test_a_box_holds_exactly_the_points_between_its_sides(latitude, longitude):
    inside = -10 <= latitude <= -7 and -77 <= longitude <= -75
    assert bool(subzones_at(read_polygons(one(EAST), "zonas"), latitude, longitude)) == inside
