"""One station's month from SENAMHI's API. The shape is known second-hand, so it is held to."""

from datetime import datetime, timedelta
from typing import Literal, NamedTuple

from hydrodb.readers.json_series import Item, depth_text, series_of
from hydrodb.readers.json_text import Shape, checked, unexpected
from hydrodb.readers.records import Contents, StationInfo
from hydrodb.readers.values import reading
from hydrodb.readers.wording import said_by, words
from hydrodb.vocabulary import Quantity, StationKind

LAYOUT = "API month"
# A month, and the first day of the next, which SENAMHI often adds.
_LONGEST_SPAN = timedelta(days=32)


class _Form(NamedTuple):
    kind: StationKind
    quantity: Quantity
    stamp: str
    example: str
    units: tuple[str, ...]


_FORMS = {
    "PRECIPITACION": _Form(
        StationKind.CONVENTIONAL,
        Quantity.DAILY,
        "%Y-%m-%d",
        "2024-01-31",
        ("", "mm", "mm dia", "mm d"),
    ),
    "N_LLUVIA": _Form(
        StationKind.AUTOMATIC,
        Quantity.HOURLY,
        "%d/%m/%Y %H:00",
        "31/01/2024 07:00",
        ("", "mm", "mm hora", "mm h"),
    ),
}


class _Column(Shape):
    column: str
    unit: str | None


class _Value(Shape):
    column: str
    value: object


class _Rain(Shape):
    value: float | Literal["T", "S/D"] | None


class _Row(Shape):
    date: str
    time: str | None = None
    values: list[_Value]


class _Month(Shape):
    columns: list[_Column]
    readings: list[_Row]


def read_month(data: object) -> Contents:
    """The rain in a reply's `data`. The reply names no station, so only its kind is given."""
    month = checked(_Month, data)
    if not month.readings:
        return Contents(LAYOUT, notes=["the month has no readings"])
    column = _rain_column(month)
    if column is None:
        names = ", ".join(column.column for column in month.columns)
        return Contents(LAYOUT, notes=[f"the month has no rain column, only {names}"])
    form = _FORMS[column]
    items = [_item(row, line, column) for line, row in enumerate(month.readings, 1)]
    first, last = min(item.at for item in items), max(item.at for item in items)
    if last - first > _LONGEST_SPAN:
        raise unexpected(f"one month's readings run from {first:%Y-%m-%d} to {last:%Y-%m-%d}")
    return Contents(LAYOUT, [series_of(StationInfo(kind=form.kind), form.quantity, items)])


def _rain_column(month: _Month) -> str | None:
    """None only if nothing looks like rain: under a new name, it must not pass for its absence."""
    declared = {column.column for column in month.columns}
    if stray := {value.column for row in month.readings for value in row.values} - declared:
        raise unexpected(f"{min(stray)!r} has values but is not among the columns")
    if not declared:
        raise unexpected("there are readings but no columns")
    known = [column for column in month.columns if column.column in _FORMS]
    if len(known) > 1:
        raise unexpected("there is more than one rain column")
    if known:
        if words(known[0].unit or "") not in _FORMS[known[0].column].units:
            raise unexpected(f"{known[0].column} is in {known[0].unit!r}, not in mm")
        return known[0].column
    for column in month.columns:
        if said_by(f"{column.column} {column.unit}").rain:
            raise unexpected(f"{column.column!r} may be rain, but is not {' or '.join(_FORMS)}")
    return None


def _item(row: _Row, line: int, column: str) -> Item:
    form, written = _FORMS[column], f"{row.date} {row.time or ''}".strip()
    try:
        at = datetime.strptime(written, form.stamp)
    except ValueError as error:
        raise unexpected(f"{written!r} is not a time like {form.example}", line) from error
    cells = [value.value for value in row.values if value.column == column]
    if len(cells) > 1:
        raise unexpected(f"{column} is given twice", line)
    value = checked(_Rain, {"value": cells[0] if cells else None}, line).value
    return Item(at, reading(value if isinstance(value, str) else depth_text(value), "."), line)
