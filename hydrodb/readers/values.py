"""What a cell of rain or flow holds: a number, a trace, a gap or one of SENAMHI's codes."""

import math
import re
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from hydrodb.readers.cells import is_number, number
from hydrodb.readers.records import Mark
from hydrodb.vocabulary import fold

MISSING_CODES = (-99.0, -99.9, -99.99, -999.0, -999.9, -9999.0, -9999.9)
TRACE_CODE_MM = 0.01
# -888 alone, added to the other half-day's reading, or added to itself.
_CODED_LOW, _CODED_HIGH, _CODED_TWICE = -888.0, -688.0, -1776.0
_GAP = re.compile(r"[-–—*./ ]*|s[/. ]*[di]\.?|#?n[/. ]*[adp]\.?|nan|null|none|sin datos?|missing")
_TRACE = re.compile(r"t|tr\.?|tz|trz|trazas?|trace")
_UNIT = re.compile(r" ?mm$")


class Reading(NamedTuple):
    value: float
    mark: Mark
    text: str


def is_missing_code(values: NDArray[np.float64]) -> NDArray[np.bool_]:
    return np.isin(values, MISSING_CODES)


def is_coded(values: NDArray[np.float64] | float) -> NDArray[np.bool_] | bool:
    return (values >= _CODED_LOW) & (values <= _CODED_HIGH) | (values == _CODED_TWICE)


def is_reading(text: str) -> bool:
    """Whether a cell is filled with something that a column of rain could hold."""
    word = fold(text)
    return bool(text) and bool(is_number(text) or _GAP.fullmatch(word) or _TRACE.fullmatch(word))


def reading(text: str, decimal_mark: str | None) -> Reading:
    """Impossible numbers pass as values, for screening to flag."""
    word = fold(text)
    if _GAP.fullmatch(word):
        return Reading(math.nan, Mark.MISSING, text)
    if _TRACE.fullmatch(word):
        return Reading(0.0, Mark.TRACE, text)
    value = number(_UNIT.sub("", text) if text.endswith("mm") else text, decimal_mark)
    if value in MISSING_CODES:
        return Reading(math.nan, Mark.MISSING, text)
    if is_coded(value):
        return Reading(math.nan, Mark.CODED, text)
    return Reading(value, Mark.VALUE, text)
