"""Names that every layer shares, and the one way to spell each. Imports nothing heavy."""

import re
import unicodedata
from datetime import datetime, timedelta, timezone
from enum import StrEnum

from hydrodb.errors import HydroError

# Gauges ignored Peru's few summers of daylight saving, so readings use a fixed offset.
PERU_TIME = timezone(timedelta(hours=-5), "Peru")
# The rain day dated D runs from this hour on D to this hour on D+1.
RAIN_DAY_START_HOUR = 7
DEFAULT_PROFILE = "standard"


class Quantity(StrEnum):
    """What a series measures. Rain is in mm and flow in m³/s."""

    DAILY = "daily"
    HOURLY = "hourly"
    MONTHLY_MAX = "monthly_max"
    MONTHLY_TOTAL = "monthly_total"
    ANNUAL_MAX = "annual_max"
    MONTHLY_PEAK_FLOW = "monthly_peak_flow"
    ANNUAL_PEAK_FLOW = "annual_peak_flow"

    @property
    def is_flow(self) -> bool:
        return self in (Quantity.MONTHLY_PEAK_FLOW, Quantity.ANNUAL_PEAK_FLOW)


# The quantities from which annual maxima of rain can be had, the finest first.
RAIN_MAXIMA = (Quantity.DAILY, Quantity.HOURLY, Quantity.MONTHLY_MAX, Quantity.ANNUAL_MAX)


class StationKind(StrEnum):
    """What produced a station's series. Gridded estimates are analysed only when named."""

    CONVENTIONAL = "conventional"
    AUTOMATIC = "automatic"
    FLOW = "flow"
    GRIDDED = "gridded"


class Region(StrEnum):
    """The regions by which IILA tabulates b."""

    CENTRAL_AND_SOUTH_COAST = "central_and_south_coast"
    HIGHLANDS = "highlands"
    NORTH_COAST_AND_JUNGLE = "north_coast_and_jungle"


class StormPattern(StrEnum):
    """How a storm's depth is spread in time."""

    ALTERNATING_BLOCKS = "alternating_blocks"
    TRIANGULAR = "triangular"
    SCS_I = "scs_i"
    SCS_IA = "scs_ia"
    SCS_II = "scs_ii"
    SCS_III = "scs_iii"


class DateOrder(StrEnum):
    """How to read a date such as 01/02/2024."""

    DAY_FIRST = "day-first"
    MONTH_FIRST = "month-first"


def peru_now() -> datetime:
    """The wall-clock time in Peru, with no zone attached, as readings are stamped."""
    return datetime.now(PERU_TIME).replace(tzinfo=None)


def fold(text: str) -> str:
    """Text in lower case, without accents or repeated spaces, for comparing names and headers."""
    letters = (c for c in unicodedata.normalize("NFKD", text) if not unicodedata.combining(c))
    return " ".join("".join(letters).casefold().split())


def normal_code(code: str) -> str:
    """A station code as stored: SENAMHI's numeric codes have six digits, letters are capitals."""
    code = code.strip().upper()
    numeric = re.fullmatch(r"(?:QC|HO)?([0-9]{1,8})", code)
    if numeric and len(numeric[1].lstrip("0")) <= 6:
        return numeric[1].lstrip("0").zfill(6)
    return code


def normal_subzone(text: str) -> str:
    """A subzone as stored (5a-7), from 5a7, 5A_7, 5 - a7 and the like. It may not exist."""
    squeezed = re.sub(r"[\s_.\-–()]", "", fold(text))
    parts = re.fullmatch(r"(123|5a|5b|10|[469])([0-9]{1,2})", squeezed)
    if not parts:
        raise HydroError(f"{text!r} is not an IILA subzone: write it like 5a-7 or 123-10")
    return f"{parts[1]}-{int(parts[2])}"


def metres_in_thousands(text: str) -> int | None:
    """The metres of 3.400 or 3,400. Heights and lengths are not known to the millimetre."""
    return int(text[0] + text[2:]) if re.fullmatch(r"[1-9][.,][0-9]{3}", text) else None
