"""The station that a title block, a column's header or a file's name identifies."""

import re
from dataclasses import dataclass, field
from pathlib import PurePath

from hydrodb.readers.cells import CellError, degrees, number, shown, station_code
from hydrodb.readers.dates import year_of
from hydrodb.readers.records import StationInfo
from hydrodb.readers.table import Row
from hydrodb.readers.wording import said_by, unexplained, words
from hydrodb.vocabulary import metres_in_thousands, normal_code

_LABELS = {
    "name": r"(?:nombre de (?:la )?)?estaci[oó]n(?: \w+[oó]gica| \w+[eé]trica)?|station|nombre",
    "code": r"c[oó]d(?:igo|\.)?|code",
    "latitude": r"lat(?:itude?|\.)?(?: sur)?",
    "longitude": r"long?(?:itude?|\.)?(?: oeste)?",
    "altitude": r"alt(?:itude?|\.)?|elevaci[oó]n",
    "department": r"departamento|department|dpto\.?|regi[oó]n",
    "year": r"a[nñ]o|year",
    "variable": r"par[aá]metro|variable|unidad(?:es)?|units?",
    "source": r"fuente|source",
    "unused": r"prov(?:incia|\.)?|dist(?:rito|\.)?|tipo|(?:sub)?cuenca|r[ií]o|per[ií]odo|ir",
}
_ANY_LABEL = "|".join(f"(?P<{key}>{pattern})" for key, pattern in _LABELS.items())
_LABEL = re.compile(rf"(?<!\w)(?:{_ANY_LABEL})(?:[ |\n]*:[ |]*| \| )", re.IGNORECASE)
_LOOSE_NAME = re.compile(rf"\b(?:{_LABELS['name']}) (?:de )?([^|(\n,–]+?)(?: - |[|(\n,–]|$)", re.I)
_NOTE = re.compile(r"\*|(?:notas?|notes?|leyenda|obs\w*)\b|\S{1,4} ?=", re.IGNORECASE)
_CODE = r"(?:qc|ho)[0-9]{8}|[0-9]{6}|47[0-9a-f]{6}"
_MAX_TITLE_CHARACTERS = 4000


@dataclass(frozen=True)
class Title:
    """What stands above a table. `text` is what is left once the station's fields are taken."""

    station: StationInfo = field(default_factory=StationInfo)
    text: str = ""
    source: str = ""
    year: int | None = None
    notes: tuple[str, ...] = ()
    unplaced: bool = False  # a later table, which may or may not be of the station above


def read_title(rows: list[Row], separator: str | None) -> Title:
    joint = " " if separator == " " else " | "
    lines = (
        joint.join(" ".join(cell.split()) for cell in row.cells if cell and not _NOTE.match(cell))
        for row in rows
        if not _NOTE.match(" ".join(row.cells).strip())
    )
    fields, text = _labelled("\n".join(lines)[-_MAX_TITLE_CHARACTERS:])
    loose = None if "name" in fields else _LOOSE_NAME.search(text)
    if loose and not said_by(loose[1]).names_variable:
        fields["name"], text = loose[1], text.replace(loose[0], " ")
    notes: tuple[str, ...] = ()
    # A title also has a name and a place to go by, and prose may follow the word "código".
    if (code := fields.get("code")) and not re.fullmatch(r"'?[\w/.,-]+", code):
        notes = (f"the code {shown(fields.pop('code'))} could not be read, and is left out",)
    station, unread = station_from(fields, name_is_guess=bool(loose))
    years = {year_of(word) for word in words(fields.get("year", text)).split()} - {None}
    return Title(
        station,
        " ".join(text.replace("|", " ").split()),
        fields.get("source", ""),
        years.pop() if len(years) == 1 else None,
        notes + unread,
    )


def _labelled(text: str) -> tuple[dict[str, str], str]:
    """The values that follow labels such as `Latitud :`, and the remaining text."""
    labels = list(_LABEL.finditer(text))
    starts = [label.start() for label in labels] + [len(text)]
    fields, rest = {}, [text[: starts[0]]]
    for label, end in zip(labels, starts[1:], strict=True):
        key = label.lastgroup or ""
        value, _, below = text[label.end() : end].partition("\n")
        if key in ("latitude", "longitude"):  # degrees, minutes and seconds may have a cell each
            value = re.sub(r" \| (?=[0-9]|[NSEWO]\b)", " ", value)
        value, _, beside = value.partition("|")
        if key == "name":
            value, beside = _apart_from_quantity(value, beside)
        rest += [value if key == "variable" else "", beside, below]
        if value := value.strip(" ,;"):
            fields[key] = value
    return fields, "\n".join(rest)


def _apart_from_quantity(value: str, beside: str) -> tuple[str, str]:
    name, _, after = value.partition(" - ")
    return (name, f"{after} {beside}") if said_by(after).names_variable else (value, beside)


def station_from(
    fields: dict[str, str], *, name_is_guess: bool = False
) -> tuple[StationInfo, tuple[str, ...]]:
    """A station from its fields as written, with a note on each that could not be read.

    A spoilt code is a CellError, since going without it could join two stations into one.
    """
    named = station_named(fields.get("name", ""))
    code = station_code(fields.get("code", ""))
    place: dict[str, float] = {}
    notes = []
    for key in ("latitude", "longitude", "altitude"):
        if text := fields.get(key):
            try:
                place[key] = _altitude_m(text) if key == "altitude" else _coordinate(key, text)
            except CellError:
                notes.append(f"the {key} {shown(text)} could not be read, and is left empty")
    station = StationInfo(
        codes=(code,) if code else named.codes,
        name=named.name,
        latitude=place.get("latitude"),
        longitude=place.get("longitude"),
        altitude_m=place.get("altitude"),
        department=fields.get("department"),
        name_is_guess=name_is_guess and named.name is not None,
    )
    return station, tuple(notes)


def _coordinate(key: str, text: str) -> float:
    value = degrees(text, unsigned_is_negative=True)
    if key == "latitude" and abs(value) > 90:
        raise CellError(text)
    return value


def _altitude_m(text: str) -> float:
    figures = re.sub(r"(?i) ?m[. snm]*$", "", text)
    return float(metres_in_thousands(figures) or number(figures))


def station_named(text: str) -> StationInfo:
    """A station from a name, a code, or both, as in `JULCAN / 154101 / DZ-03`."""
    code = re.search(rf"(?<![^\W_])({_CODE})(?![^\W_])", text, re.IGNORECASE)
    if not code:
        if re.fullmatch("[0-9]{3,8}", text):
            return StationInfo(codes=(normal_code(text),))
        return StationInfo(name=" ".join(text.split()) or None)
    name = text[: code.start()].strip(" /-_(") or text[code.end() :].strip(" /-_)")
    return StationInfo(codes=(normal_code(code[1]),), name=name or None)


def station_of_label(label: str) -> StationInfo:
    """A guess from the name of a sheet or file, less its dates and words about the quantity."""
    parts = re.split(r"[\s_.()\-]+", label)
    kept = [i for i, part in enumerate(parts) if re.search(r"[^\W\d]{2}", unexplained(part))]
    if not kept or said_by(label).other:
        return StationInfo()
    first = kept[0] - (kept[0] > 0 and words(parts[kept[0] - 1]) == "la")
    return StationInfo(name=" ".join(parts[first : kept[-1] + 1]), name_is_guess=True)


def station_of_file(name: str, *, is_garua: bool = False) -> StationInfo:
    """The station in a file's name. Only a code, or garua's NAME-PERIOD, is more than a guess."""
    stem = PurePath(name).stem
    code = re.search(r"(?i)(?:qc|ho)[0-9]{8}(?![0-9])", stem) or re.match(
        r"(?i)47[0-9a-f]{6}(?![^\W_])|[0-9]{6}(?=[_-](?:19|20)[0-9]{2})", stem
    )
    if code:
        return StationInfo(codes=(normal_code(code[0]),))
    garua = re.fullmatch(r"(\D.*?)-(?:[0-9]{4}-[0-9]{4}|[0-9]{6}|[0-9]{4})(?: \([0-9]+\))?", stem)
    if is_garua and garua:
        return StationInfo(name=re.sub(r"(?<=[a-zñáéíóú])(?=[A-ZÑÁÉÍÓÚ])|_", " ", garua[1]))
    return station_of_label(stem)
