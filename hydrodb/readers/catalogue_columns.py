"""What the columns of a station catalogue are called, and which is which."""

import re
from dataclasses import dataclass

from hydrodb.readers.cells import is_number
from hydrodb.readers.dates import month_named
from hydrodb.readers.table import Row
from hydrodb.readers.wording import Role, role_of
from hydrodb.vocabulary import fold

# Headers as `_key` spells them. Where several of a field's names occur, the first listed is used.
_NAMES = {
    "code": "codigosenamhi senamhicode codigo code cod codigoestacion codestacion codest "
    "stationcode codigonuevo newcode estacionid idestacion stationid codqc id",
    "old_code": "codigoanterior codigoantiguo codanterior codantiguo codold oldcode codeold "
    "legacystationid legacycode",
    "portal_code": "codui",
    "wigos_code": "wigos wigosid idwigos codigowigos wigosstationidentifier",
    "name": "nombre name nom nombreestacion nomest nomestacion stationname estacion station "
    "estaciones",
    "latitude": "latitud latitude lat y coordy coordenaday",
    "longitude": "longitud longitude lon long lng x coordx coordenadax",
    "altitude": "altitud altitude alt elevacion elevation elev cota altura z",
    "department": "departamento department departmentname dep dpto depto",
    "operator": "operador operator entidad propietario institucion",
    "subzone": "subzonaiila iilasubzone subzoneiila subzona subzone",
    "n": "niila iilan exponenten n",
    "region": "regioniila iilaregion regionnatural region",
}
_KINDS = (
    "kind type tipo tipo2 tipoestacion stationtype estado estadoportal estadotipo ico tematica "
    "cate categoria category categoryabbreviation typeid conditionid"
)
_TIMES = (Role.DATE, Role.YEAR, Role.MONTH, Role.DAY, Role.HOUR)
_PROJECTED = r".*utm.*|este|norte|easting|northing"
_NORTHING = r"[7-9]([0-9]{6}|([., ][0-9]{3}){2})([.,][0-9]+)?"
_FILLERS = re.compile(
    r"\b(de|del|la|deg|degrees|grados|decimal|decimales|dd|dms|gms|wgs ?84"
    r"|m|metros|msnm|snm|masl|asl|s|sur|south|w|o|oeste|west)\b"
)
_ANGLE_PART = r"(lat(itude?)?|lon(g|gitude?)?)?(min|minutos|minutes|seg|sec|segundos|seconds)?"


@dataclass(frozen=True)
class Columns:
    """Where a catalogue keeps each field."""

    header: Row
    fields: dict[str, int]
    kinds: list[int]
    notes: list[str]

    def angle_parts(self, field: str) -> list[int]:
        """The columns after a coordinate that may hold its minutes and seconds."""
        parts: list[int] = []
        for column in range(self.fields[field] + 1, self.fields[field] + 3):
            taken = column in self.fields.values()
            if taken or not re.fullmatch(_ANGLE_PART, _key(self.header.cell(column))):
                break
            parts.append(column)
        return parts


def is_code(text: str) -> bool:
    """Whether a text has the shape of one of SENAMHI's codes."""
    return bool(re.fullmatch(r"(qc|ho)?[0-9]{3,8}|4[0-9a-f]{7}", text, re.IGNORECASE))


def heads_readings(row: Row) -> bool:
    """Whether a row is the header of a table with dates, years or months."""
    return _names_months(row) or any(role_of(cell) in _TIMES for cell in row.cells)


def _names_months(row: Row) -> bool:
    return sum(month_named(cell) is not None for cell in row.cells) > 2


def find_columns(header: Row, body: list[Row]) -> Columns | None:
    """None unless the header names a station and something more about it."""
    if _names_months(header) or any(c.endswith(":") or is_number(c) for c in header.cells):
        return None  # A column a month or a year, or labels beside their values.
    keys = [_key(cell) for cell in header.cells]
    fields = {
        field: keys.index(name)
        for field, names in _NAMES.items()
        for name in reversed(names.split())
        if name in keys
    }
    projected = any(re.fullmatch(_PROJECTED, key) for key in keys)
    about = fields.keys() - {"department", "operator", "region", "n"}
    if not about & {"code", "name"} or len(about) + projected < 2:
        return None

    projected |= _doubt(fields, keys, body)
    if not fields.keys() & {"code", "name"}:
        return None
    kinds = [column for column, key in enumerate(keys) if key in _KINDS.split()]
    notes = []
    if projected and "latitude" not in fields:
        notes.append("positions in UTM metres were not read: give latitude and longitude")
    used = {*fields.values(), *kinds}
    if unused := [cell for column, cell in enumerate(header.cells) if cell and column not in used]:
        notes.append(f"columns not used: {', '.join(unused)}")
    return Columns(header, fields, kinds, notes)


def _doubt(fields: dict[str, int], keys: list[str], body: list[Row]) -> bool:
    """Drop or move the fields whose cells belie their header. True if positions are in metres."""
    cells = {
        field: [row.cell(column) for row in body if row.cell(column) and any(row.cells[1:])]
        for field, column in fields.items()
    }

    def most(field: str, pattern: str) -> bool:
        texts = cells.get(field, [])
        return sum(bool(re.fullmatch(pattern, text)) for text in texts) > len(texts) / 2

    # "ID" and "N" often number the rows, and "N" may be a northing or a count of years.
    if "code" in fields and keys[fields["code"]] == "id" and most("code", r"[0-9]{1,5}([.,]0)?"):
        del fields["code"]
    if cells.get("n") and not any(re.match(r"0?[.,][0-9]", text) for text in cells["n"]):
        del fields["n"]
    if "code" not in fields and cells.get("name") and all(map(is_code, cells["name"])):
        fields["code"] = fields.pop("name")
    projected = most("latitude", _NORTHING)
    if projected:
        del fields["latitude"]
        fields.pop("longitude", None)
    return projected


def _key(header: str) -> str:
    """A header without case, accents, punctuation or its usual unit: Altitud (m) is altitud."""
    words = re.sub(r"[^a-z0-9]+", " ", fold(header.replace("º", "")).replace(".", ""))
    return _FILLERS.sub("", words).replace(" ", "")
