"""Every JSON file: station lists, and the replies of SENAMHI's API and of WIS2."""

from dataclasses import replace
from typing import Any

from hydrodb.errors import BadFileError
from hydrodb.readers import limits
from hydrodb.readers.api_month import read_month
from hydrodb.readers.catalogue import read_catalogue
from hydrodb.readers.cells import StoredNumber
from hydrodb.readers.json_text import Shape, checked, load_json, unexpected
from hydrodb.readers.records import Contents, ReadOptions
from hydrodb.readers.table import Row, Sheet
from hydrodb.readers.wis2 import read_features

STATION_LIST_LAYOUT = "API station list"


class _Envelope(Shape):
    status: bool
    data: Any = None
    message: Any = None


def read_json(data: bytes, name: str, options: ReadOptions) -> Contents:
    """What a JSON file holds. Its "lines" are the items of its list, counted from 1."""
    document = load_json(data)
    if isinstance(document, list):
        return _read_stations(document, options)
    if isinstance(document, dict) and document.get("type") == "FeatureCollection":
        return read_features(document)
    if isinstance(document, dict) and "status" in document:
        return _read_reply(checked(_Envelope, document), options)
    raise BadFileError(
        "this JSON is not a list of stations, a reply of SENAMHI's API or a WIS2 reply: "
        "save the data as a table"
    )


def _read_reply(reply: _Envelope, options: ReadOptions) -> Contents:
    if not reply.status:
        raise BadFileError(f"SENAMHI's API reported a failure: {reply.message!r:.200}")
    if isinstance(reply.data, list):
        return replace(_read_stations(reply.data, options), layout=STATION_LIST_LAYOUT)
    return read_month(reply.data)


def _read_stations(items: list[Any], options: ReadOptions) -> Contents:
    """A list of objects is a table whose headers are their keys."""
    if not items:
        return Contents("empty list", notes=["the list is empty"])
    for index, item in enumerate(items, 1):
        if not isinstance(item, dict):
            raise unexpected("a station should be an object with a code and a position", index)
    keys = list(dict.fromkeys(key for item in items for key in item))
    limits.check_shape(len(items), len(keys), len(items) * len(keys))
    # SENAMHI's list of historical stations calls the old code "id".
    is_historical = "departmentName" in keys and "stationId" not in keys
    header = ["code" if key == "id" and is_historical else key for key in keys]
    rows = [Row(i, [_cell(item.get(key)) for key in keys]) for i, item in enumerate(items, 1)]
    sheet = Sheet([Row(0, header), *(row for row in rows if any(row.cells))])
    if contents := read_catalogue([sheet], options):
        return contents
    raise unexpected(f"a list with the keys {', '.join(keys):.200} is not a list of stations")


def _cell(value: object) -> str:
    if isinstance(value, int | float):
        return StoredNumber(value)
    return "" if value is None else str(value).replace("\x00", "").strip()
