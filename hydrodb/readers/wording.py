"""What headers and titles say: the part that a column plays, and the quantity in a table."""

import re
from dataclasses import dataclass
from enum import Enum, auto
from functools import lru_cache

from hydrodb.readers.cells import CellError
from hydrodb.vocabulary import Quantity, fold

DAY_MIN = 1440


class Role(Enum):
    """The columns that are not values, each with the pattern of its header."""

    DATE = r"(fecha|date)( ?(y )?(hora|time))?( (local|utc|de \w+|[damy ]+))?|timestamp|ano mes dia"
    YEAR = r"anos?|anio|year|yr|yyyy|ano (hidrologico|mes)"
    MONTH = r"mes|month"
    DAY = r"dias?|day|dd|dia mes"
    HOUR = r"(local )?(hora|hour|time)( (local|utc|hh mm))?"
    NAME = r"(nombre (de )?(la )?)?estacion|nombre|station( name| id)?|name|gauge"
    CODE = r"(station )?code|cod(igo)?( (de )?estacion)?"
    LATITUDE = r"lat|latitude?"
    LONGITUDE = r"lon|long|longitude?"
    ALTITUDE = r"alt|altitude?( m| msnm)?"
    DURATION = r"(duracion|duration)( \w+)?"
    WINDOW = r"window|ventana"
    VARIABLE = r"variable|parametro"
    UNIT = r"unidad(es)?|units?"
    FLAG = r"flag|bandera"
    COVERAGE = r"(days|months) (with data|present)|(dias|meses) con datos?"
    REMARK = r"obs|observacion(es)?|not[ae]s?|comentarios?|n|no|nro|num|id|item|orden|unnamed \d+"


class Step(Enum):
    HOUR = auto()
    DAY = auto()
    MONTH = auto()
    YEAR = auto()


_RAIN = r"precip\w*|lluvias?|rain\w*|pluviometri[ac]\w*|ppt?|prcp|prec|pcp|pp?max|pptotal"
_FLOW = r"caudal\w*|descargas?|avenidas?|flows?|discharges?|qmax|m 3 (s|seg)"
_OTHER = (
    r"temp|temperatur\w+|t ?(max|min|med|mean)|humedad|humidity|hum|rh|vientos?|wind|nivel(es)?|"
    r"level|presion|pressure|evapo\w+|radiacion|radiation|horas de sol|heliofania|nubosidad|"
    r"volumen(es)?|(numero|n|no) de dias|dias (de|con)|rainy days"
)
_MAXIMUM = r"max|maxim[aou]\w*|pp?max|qmax|picos?|peaks?|avenidas?"
_TOTAL = r"total(es|s)?|pptotal|acumulad[ao]s?|suma?"
_MEAN = r"medi[ao]s?|promedios?|prom|mean|average|min|minim[aou]\w*"
_DAILY = r"24 (h|hr|hrs|horas?|hours?)|p 24|diari[ao]s?|daily|mm dia|1 (dia|day)"
_INTENSITY = r"intensidad(es)?|intensit(y|ies)|mm (h|hr|hora|hour)"
_PLAIN = (
    r"mm|milimetros|p|q|d|valor(es)?|values?|datos?|data|depth|lamina|altura|mensual(es)?|monthly|"
    r"anual(es)?|annual|horari[ao]s?|hourly|instantane[ao]s?|en|in|series?|registros?|tabla|table|"
    r"ano|year|"
    r"cuadro|historic[ao]s?|hoja|sheet|libro|book|estacion|station|mes(es)?|duracion|duration"
)
_DURATION = (
    r"(?<![\d.,])(\d{1,4}(?:[.,]\d+)?)[ _]?(min\w*|'|h|hrs?|horas?|hours?|dias?|days?)(?![a-z])"
)
_KNOWN = re.compile(
    rf"\b({_DAILY}|{_RAIN}|{_FLOW}|{_INTENSITY}|\d+ (min\w*|h|hrs?|horas?|hours?|dias?|days?)|"
    rf"{_MAXIMUM}|{_TOTAL}|{_MEAN}|{_PLAIN})\b"
)
_SUMMARY = re.compile(
    rf"({_MAXIMUM}|{_TOTAL}|{_MEAN}|anual|annual|mediana|desv\w*|std|sd|d s|cv|coef\w*|varianza|"
    r"n|no|nro|numero|count|subtotal|resumen)\b"
)
_GRIDDED = r"piscop?|chirps|era 5|imerg|trmm|gpm|grillad\w+|gridded|reanalisis|satelital(es)?"
_FOREIGN_UNIT = r"pulgadas?|pulg|inch(es)?|cm|decimas|tenths|(l|lt|lts|litros) (s|seg)|cfs|mmc"


@dataclass(frozen=True)
class Said:
    """What a header or title says about its numbers."""

    text: str = ""
    rain: bool = False
    flow: bool = False
    other: bool = False
    maximum: bool = False
    total: bool = False
    mean: bool = False
    daily: bool = False
    intensity: bool = False
    foreign_unit: bool = False

    @property
    def names_variable(self) -> bool:
        return self.rain or self.flow or self.other

    @property
    def names_statistic(self) -> bool:
        return self.maximum or self.total or self.mean


@lru_cache(maxsize=4096)
def words(text: str) -> str:
    """Folded words and figures with one space between: Pmax_24h(mm) gives pmax 24 h mm."""
    return " ".join(re.findall(r"[^\W\d_]+|\d+", fold(re.sub("[º°]", " ", text))))


def _has(pattern: str, text: str) -> bool:
    return bool(re.search(rf"\b({pattern})\b", words(text)))


@lru_cache(maxsize=4096)
def role_of(header: str) -> Role | None:
    if header.endswith(":"):
        return None
    return next((role for role in Role if re.fullmatch(role.value, words(header))), None)


@lru_cache(maxsize=4096)
def said_by(text: str) -> Said:
    flow, other = _has(_FLOW, text) or words(text) == "q", _has(_OTHER, text)
    implies_rain = _has(f"mm|p|{_INTENSITY}|24 (h|hr|hrs|horas)", text) and not flow and not other
    return Said(
        text=text,
        rain=_has(_RAIN, text) or implies_rain,
        flow=flow,
        other=other,
        maximum=_has(_MAXIMUM, text),
        total=_has(_TOTAL, text),
        mean=_has(_MEAN, re.sub(_DURATION, " ", fold(text))) and not _has("duracion", text),
        daily=_has(_DAILY, text),
        intensity=_has(_INTENSITY, text),
        foreign_unit=_has(_FOREIGN_UNIT, text) or "(in)" in text,
    )


def said_within(header: str, title: str) -> Said:
    """What a column's header says, completed by the table's title where the two can agree."""
    near, far = said_by(header), said_by(title)
    differs = (near.rain, near.flow, near.other) != (far.rain, far.flow, far.other)
    suffices = near.names_statistic or (far.names_variable and differs)
    title_has_unit = near.rain and far.rain and (far.intensity or far.foreign_unit)
    if near.names_variable and suffices and not title_has_unit:
        return near
    return said_by(f"{header} {title}".strip())


def unexplained(text: str) -> str:
    """The words that describe no quantity, and so may name a station."""
    rest = _KNOWN.sub(" ", words(text)).split()
    return "" if set(rest) <= {"de", "del", "la", "of", "por"} else " ".join(rest)


def is_summary(label: str) -> bool:
    return bool(_SUMMARY.match(words(label)))


def names_gridded_product(text: str) -> bool:
    return _has(_GRIDDED, re.sub(r"\b(rio|cuenca|valle)( del?)? pisco", "", words(text)))


def minutes_in(unit: str) -> int | None:
    """The minutes in the unit of time that a text names."""
    units = {r"min\w*": 1, "h|hrs?|horas?|hours?": 60, "dias?|days?": DAY_MIN}
    unit = re.sub(r"\bmm \w+", "", words(unit))
    return next((minutes for name, minutes in units.items() if _has(name, unit)), None)


def duration_in(text: str) -> int | None:
    """The minutes of a duration such as 30 min or 1.5 h."""
    match = re.search(_DURATION, fold(text))
    if not match:
        return None
    return round(float(match[1].replace(",", ".")) * (minutes_in(match[2]) or 1))


def _possible(said: Said, step: Step) -> list[Quantity]:
    """The quantities that the words do not rule out."""
    maximum = not said.mean and (said.maximum or not said.total)
    total = not said.maximum or (said.total and not said.daily)
    rain, flow = not said.flow, not said.rain and (said.flow or not said.total)
    choices = {
        Step.HOUR: {Quantity.HOURLY: rain},
        Step.DAY: {Quantity.DAILY: rain},
        Step.MONTH: {
            Quantity.MONTHLY_MAX: rain and maximum,
            Quantity.MONTHLY_TOTAL: rain and total,
            Quantity.MONTHLY_PEAK_FLOW: flow and maximum,
        },
        Step.YEAR: {
            Quantity.ANNUAL_MAX: rain and maximum,
            Quantity.ANNUAL_PEAK_FLOW: flow and maximum,
        },
    }
    return [quantity for quantity, possible in choices[step].items() if possible]


def quantity_of(said: Said, step: Step, stated: Quantity | None) -> Quantity | None:
    """The quantity of a table, or None for one that is not kept, such as temperature."""
    if said.rain + said.flow + said.other > 1:
        if said.other and not said.flow and _has("dias (de|con)|de dias|days", said.text):
            return None
        said = Said(text=said.text, foreign_unit=said.foreign_unit)
        if stated is None:
            raise _ask(_possible(said, step), "the title names more than one variable")
    possible = [] if said.other else _possible(said, step)
    if not possible:
        return None
    if said.foreign_unit:
        raise CellError(f"{said.text!r} is not in mm or m³/s: convert the values and the heading")
    definite = said.maximum or said.total or (said.daily and step is Step.YEAR and said.rain)
    if len(possible) == 1 and (definite or step in (Step.HOUR, Step.DAY)):
        return possible[0]
    if stated is None:
        raise _ask(possible, "the file does not say what its numbers are")
    if stated not in possible:
        raise _ask(possible, f"--quantity {stated} contradicts the file")
    return stated


def _ask(possible: list[Quantity], cause: str) -> CellError:
    advice = " or ".join(f"--quantity {quantity}" for quantity in possible)
    if Quantity.ANNUAL_MAX in possible:
        advice += ", but only if they are each year's maximum. Annual totals give no design storm"
    return CellError(f"{cause}: give {advice}")
