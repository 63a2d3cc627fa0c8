"""From a TOML file that a user wrote to a checked model, or to an error that names the field."""

import tomllib
from collections.abc import Iterator, Mapping
from typing import Any, TypeVar

from pydantic import BaseModel, ValidationError

from hydrodb.errors import BadFileError
from hydrodb.readers.table import decode
from hydrodb.vocabulary import metres_in_thousands

_ModelT = TypeVar("_ModelT", bound=BaseModel)
_Location = tuple[str | int, ...]

_PLAIN_WORDS = {
    "missing": "missing",
    "extra_forbidden": "not a known field: check its spelling, and the table that it is under",
    "float_type": "should be a number, with a decimal point and no quotes",
    "string_type": "should be text in quotes",
    "model_type": "should be a table",
    "model_attributes_type": "should be a table",
    "list_type": "should be a list (a list of tables is headed by double brackets)",
    "union_tag_not_found": "{discriminator} is missing",
    "union_tag_invalid": "{discriminator} should be one of {expected_tags}, not {tag!r}",
    "value_error": "{error}",
}


def parse_toml(content: bytes, what: str) -> dict[str, Any]:
    """In whichever encoding Notepad saved it. `what` names the file in a refusal."""
    try:
        text = decode(content)
        as_written = tomllib.loads(text, parse_float=str)
    except (tomllib.TOMLDecodeError, BadFileError) as error:
        raise BadFileError(f"{what} is not valid TOML: {error}") from None
    for location, value in _values(as_written):
        if str(location[-1]).endswith("_m") and (thousands := metres_in_thousands(str(value))):
            field = _field_name(location, as_written, is_missing=False)
            raise BadFileError(f"{what}: {field}: {value} looks like thousands: write {thousands}")
    return tomllib.loads(text)


def _values(node: Any, location: _Location = ()) -> Iterator[tuple[_Location, Any]]:
    if isinstance(node, dict | list):
        for key, child in node.items() if isinstance(node, dict) else enumerate(node):
            yield from _values(child, (*location, key))
    else:
        yield location, node


def validated(model: type[_ModelT], document: dict[str, Any], what: str) -> _ModelT:
    try:
        return model.model_validate(document)
    except ValidationError as error:
        faults = "; ".join(_describe(fault, document) for fault in error.errors())
        raise BadFileError(f"{what}: {faults}") from None


def _describe(fault: Mapping[str, Any], document: dict[str, Any]) -> str:
    if template := _PLAIN_WORDS.get(fault["type"]):
        cause = template.format(**fault.get("ctx", {}))
    else:
        cause = fault["msg"].removeprefix("Input ")
        if isinstance(fault["input"], str | int | float):
            cause += f" (it is {fault['input']!r})"
    field = _field_name(fault["loc"], document, is_missing=fault["type"] == "missing")
    return f"{field}: {cause}" if field else cause


def _field_name(location: _Location, document: Any, *, is_missing: bool) -> str:
    """A location as the user wrote it, such as subbasins[2].area_km2, counting from 1.

    Pydantic also puts the names of a union's members in it, which are not in the file.
    """
    name, node = "", document
    for position, part in enumerate(location, 1):
        if isinstance(node, list) and isinstance(part, int):
            name, node = f"{name}[{part + 1}]", node[part]
        elif isinstance(node, dict) and part in node:
            name, node = f"{name}.{part}", node[part]
        elif is_missing and position == len(location):
            name = f"{name}.{part}"
    return name.removeprefix(".")
