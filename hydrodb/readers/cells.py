"""Numbers, codes and coordinates, as people write them in a cell."""

import math
import re
from collections.abc import Iterable

from hydrodb.vocabulary import fold, normal_code


class CellError(ValueError):
    """A cell cannot be read without guessing. The caller adds the line."""


class StoredNumber(str):
    """The text of a cell that a workbook holds as a number, whose point is surely decimal."""

    __slots__ = ()


_DECIMAL = r"[+-]?(?:[0-9]+(?:{0}[0-9]*)?|{0}[0-9]+)(?:[eE][+-]?[0-9]{{1,3}})?"
_GROUPED = r"[+-]?[1-9][0-9]{{0,2}}(?:[{1} '’][0-9]{{3}})+(?:{0}[0-9]*)?"
_NUMBER = {
    mark: re.compile(f"{_DECIMAL}|{_GROUPED}".format(re.escape(mark), other))
    for mark, other in (".,", ",.")
}
_NO_CODE = re.compile(
    r"[-–—?*0 ]*|[sn][/. ]*[acdn]\.?|nan|null|none|ninguno|sin (?:codigo|datos?)|no tiene"
    r"|-99[.,]9|-9999?"
)
_SPELLINGS = str.maketrans({"−": "-", "–": "-", "\xa0": " ", "\u202f": " ", "\u2009": " "})
_PART = r"([0-9]+(?:[.,][0-9]+)?)"
_DEGREES = re.compile(
    rf"([nsewo]?) ?([+-]?) ?{_PART}(?:[°º˚o:d ]+{_PART}(?:['’′´`:m ]+{_PART})?)?"
    r"[°º˚'’′´`\"”″ ]*(n|s|e|w|o|norte|sur|este|oeste|north|south|east|west)?\.?"
)


def shown(text: str) -> str:
    """A cell quoted for a message, and shortened."""
    return repr(text if len(text) <= 40 else text[:40] + "…")


def _readings(text: str) -> dict[str, float]:
    """The number that a text would be under each decimal mark."""
    plain = text.translate(_SPELLINGS).removeprefix("'")
    found = {
        mark: float(re.sub(f"[^0-9eE+{mark}-]", "", plain).replace(mark, "."))
        for mark, pattern in _NUMBER.items()
        if pattern.fullmatch(plain)
    }
    return {mark: value for mark, value in found.items() if math.isfinite(value)}


def is_number(text: str) -> bool:
    return bool(_readings(text))


def decimal_mark(texts: Iterable[str], stated: str | None = None) -> str | None:
    """The decimal mark that a table's cells prove. `stated` counts only where it is open."""
    typed = {text for text in texts if not isinstance(text, StoredNumber)}
    proved = {mark for found in map(_readings, typed) if len(found) == 1 for mark in found}
    return proved.pop() if len(proved) == 1 else stated


def number(text: str, mark: str | None = None) -> float:
    """A finite number. `mark` settles those, such as 1,234, that can be read in two ways."""
    found = _readings(text)
    if not found:
        raise CellError(f"{shown(text)} is not a number: correct the cell, or empty it")
    if isinstance(text, StoredNumber):
        mark = "."
    if mark in found:
        return found[mark]
    if len(set(found.values())) > 1:
        raise CellError(
            f"{shown(text)} can be {min(found.values()):g} or {max(found.values()):g}: "
            "say which mark is decimal, with --decimal-mark . or --decimal-mark ,"
        )
    return next(iter(found.values()))


def station_code(text: str) -> str | None:
    """A code as it is stored, or None where the cell says that there is none."""
    text = re.sub(r"^(-?[0-9]+)[.,]0+$", r"\1", text.removeprefix("'"))
    if re.fullmatch(r"[0-9]([.,][0-9]+)?e\+[0-9]+", text, re.IGNORECASE):
        raise CellError(
            f"a spreadsheet has turned the code into the number {shown(text)}: "
            "format the column as text and type the code again"
        )
    return None if _NO_CODE.fullmatch(fold(text)) else normal_code(text)


def degrees(text: str, *, unsigned_is_negative: bool = False) -> float:
    """Decimal degrees, from those or from degrees, minutes and seconds, with sign or hemisphere.

    SENAMHI omits the sign, as all Peru is south and west: `unsigned_is_negative` restores it.
    """
    match = _DEGREES.fullmatch(" ".join(text.translate(_SPELLINGS).lower().split()))
    if match:
        before, sign, *written, after = match.groups()
        whole, minutes, seconds = (float((part or "0").replace(",", ".")) for part in written)
        hemisphere = fold(after or before)[:1]
        contradicts = sign == "-" and hemisphere in ("n", "e")
        if whole <= 180 and minutes <= 60 and seconds <= 60 and not contradicts:
            unsigned = unsigned_is_negative and not sign and not hemisphere
            negative = sign == "-" or hemisphere in ("s", "w", "o") or unsigned
            value = whole + minutes / 60 + seconds / 3600
            return -value if negative else value
    raise CellError(f"{shown(text)} is not a coordinate: write it like -12.0464 or 12°2'47\" S")
