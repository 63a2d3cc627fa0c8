"""One row of a station catalogue."""

import re

from hydrodb.errors import HydroError
from hydrodb.readers.catalogue_columns import Columns
from hydrodb.readers.cells import (
    CellError,
    decimal_mark,
    degrees,
    is_number,
    number,
    shown,
    station_code,
)
from hydrodb.readers.records import ReadOptions, StationInfo
from hydrodb.readers.table import Row
from hydrodb.vocabulary import Region, StationKind, fold, normal_subzone

# Peru, with a margin for gauges just over its borders.
_LATITUDES = (-19.5, 1.0)
_LONGITUDES = (-82.0, -67.5)
_ALTITUDES_M = (-50, 6800)
_ABSENT = re.compile(r"-*|[sn]/?[da]|nan|null|none|-99[.,]9|-9999?([.,]0+)?", re.IGNORECASE)
_METRES = re.compile(r"\s*m(\.?\s?s\.?\s?n\.?\s?m)?\.?$", re.IGNORECASE)
# The first match decides. An automatic river station also has a rain gauge, so it is automatic.
# SENAMHI's categories come last, and PLU and PE are of either kind.
_KINDS = (
    (StationKind.GRIDDED, r"gridded|grillad[ao]|pisco"),
    (StationKind.AUTOMATIC, r"automatic[ao]?|recording|pluviograf[a-z]+"),
    (StationKind.FLOW, r"hidro(logic|metri)[a-z]+|flow|stream|caudal|aforo|h|hlm|hlg"),
    (StationKind.CONVENTIONAL, r"conven[ct]ional|real|diferido|rain"),
    (StationKind.AUTOMATIC, r"ema|eama|eaa|eha|ehma"),
    (StationKind.CONVENTIONAL, r"co|cp|map"),
)
_REGIONS = {
    Region.HIGHLANDS: r"highlands|sierra",
    Region.NORTH_COAST_AND_JUNGLE: r"north coast( and jungle)?|jungle|costa norte( y selva)?|selva",
    Region.CENTRAL_AND_SOUTH_COAST: r"(central|south|central and south) coast"
    r"|costa (sur|centr(o|al)( y sur)?)",
}
_DEPARTMENTS = re.compile(
    "amazonas|ancash|apurimac|arequipa|ayacucho|cajamarca|callao|cu[sz]co|huancavelica|huanuco|ica"
    "|junin|la libertad|lambayeque|lima|loreto|madre de dios|moquegua|pasco|piura|puno|san martin"
    "|tacna|tumbes|ucayali"
)


class RowReader:
    """Reads the rows under one header. A spoilt row raises CellError."""

    def __init__(self, columns: Columns, body: list[Row], options: ReadOptions) -> None:
        self._columns = columns
        self._gridded = options.gridded
        self._altitude_mark = decimal_mark(map(self._altitude_text, body), options.decimal_mark)
        self._degree_mark = decimal_mark(self._text(row, "latitude") for row in body)
        self._parts: dict[str, list[int]] = {
            field: columns.angle_parts(field)
            for field in ("latitude", "longitude")
            if field in columns.fields
        }

    def station(self, row: Row) -> StationInfo:
        if any(row.cells[len(self._columns.header.cells) :]):
            raise CellError("more cells than the header has: put quotes round text with a comma")
        kind = StationKind.GRIDDED if self._gridded else self._kind(row)
        codes = self._codes(row, kind)
        name = self._name(row, codes)
        if not codes and not name:
            raise CellError("the station has neither a code nor a name: give one")
        latitude, longitude = self._position(row)
        region, department = self._region(row)
        return StationInfo(
            codes=codes,
            name=name,
            kind=kind,
            latitude=latitude,
            longitude=longitude,
            altitude_m=self._altitude_m(row),
            department=self._text(row, "department") or department,
            operator=self._text(row, "operator") or None,
            subzone=self._subzone(row),
            n=self._n(row),
            region=region,
        )

    def _text(self, row: Row, field: str) -> str:
        text = row.cell(self._columns.fields.get(field))
        return "" if _ABSENT.fullmatch(text) else text

    def _kind(self, row: Row) -> StationKind | None:
        words = re.findall("[a-z]+", fold(" ".join(map(row.cell, self._columns.kinds))))
        found = (kind for kind, names in _KINDS if any(re.fullmatch(names, w) for w in words))
        return next(found, None)

    def _codes(self, row: Row, kind: StationKind | None) -> tuple[str, ...]:
        fields = ["code", "old_code", "wigos_code"]
        if kind is not StationKind.AUTOMATIC:
            # The portal shows a gauge under its old code, but an automatic one under its twin's.
            fields.append("portal_code")
        codes = (station_code(self._text(row, field)) for field in fields)
        return tuple(dict.fromkeys(filter(None, codes)))

    def _name(self, row: Row, codes: tuple[str, ...]) -> str | None:
        name = " ".join(self._text(row, "name").replace("_", " ").split())
        for code in codes:
            name = name.removesuffix(f" - {code}")
        return name if name.strip("0") else None

    def _position(self, row: Row) -> tuple[float | None, float | None]:
        texts = self._angle(row, "latitude"), self._angle(row, "longitude")
        if not any(texts):
            return None, None
        if not all(texts):
            raise CellError("only one of latitude and longitude is given: give both, or neither")
        latitude, longitude = (degrees(text, unsigned_is_negative=True) for text in texts)
        if not _in_peru(latitude, longitude):
            remedy = "swap them" if _in_peru(longitude, latitude) else "correct them"
            raise CellError(
                f"latitude {latitude:g} and longitude {longitude:g} lie outside Peru: {remedy}"
            )
        return latitude, longitude

    def _angle(self, row: Row, field: str) -> str:
        text = self._text(row, field)
        whole = re.fullmatch(r"(-?[0-9]+)(?:[.,]0+)?°?", text)
        if not whole:
            return text
        parts = [row.cell(column).rstrip("'\"’”′″") or "0" for column in self._parts[field]]
        return " ".join([whole[1], *filter(is_number, parts)])

    def _altitude_text(self, row: Row) -> str:
        text = self._text(row, "altitude")
        return _METRES.sub("", text) if _METRES.search(text) else text

    def _altitude_m(self, row: Row) -> float | None:
        if not (text := self._altitude_text(row)):
            return None
        # Beside -8.05, the altitude 3,448 is thousands, but 3.448 may well be thousands too.
        proved = self._degree_mark if self._degree_mark and self._degree_mark not in text else None
        altitude_m = number(text, self._altitude_mark or proved)
        if not _ALTITUDES_M[0] <= altitude_m <= _ALTITUDES_M[1]:
            raise CellError(f"no place in Peru is at {altitude_m:g} m: correct the altitude")
        return altitude_m

    def _subzone(self, row: Row) -> str | None:
        text = self._text(row, "subzone")
        try:
            return normal_subzone(text) if text else None
        except HydroError as error:
            raise CellError(str(error)) from error

    def _n(self, row: Row) -> float | None:
        if not (text := self._text(row, "n")):
            return None
        n = number(text.replace(",", "."), ".")
        if not 0 < n < 1:
            raise CellError(f"the IILA exponent n cannot be {shown(text)}: it lies between 0 and 1")
        return n

    def _region(self, row: Row) -> tuple[Region | None, str | None]:
        """IILA's region, or a department: the same header is used for both."""
        text = self._text(row, "region")
        words = fold(re.sub("[_-]", " ", text))
        if _DEPARTMENTS.fullmatch(words):
            return None, text
        found = (region for region, names in _REGIONS.items() if re.fullmatch(names, words))
        return next(found, None), None


def _in_peru(latitude: float, longitude: float) -> bool:
    return (
        _LATITUDES[0] <= latitude <= _LATITUDES[1] and _LONGITUDES[0] <= longitude <= _LONGITUDES[1]
    )
