"""From the bytes of a basin file to a basin, or to an error that names the field."""

import tomllib
from collections.abc import Mapping
from typing import Any

from pydantic import ValidationError

from hydrodb.errors import BadFileError
from hydrodb.hydrology.runoff.basin import Basin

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


def parse_basin(content: bytes) -> Basin:
    """Read TOML in UTF-8, with or without the mark that Windows editors put first."""
    try:
        document = tomllib.loads(content.decode("utf-8-sig"))
    except UnicodeDecodeError:
        raise BadFileError("the basin file is not UTF-8: save it with that encoding") from None
    except tomllib.TOMLDecodeError as error:
        raise BadFileError(f"the basin file is not valid TOML: {error}") from None
    try:
        return Basin.model_validate(document)
    except ValidationError as error:
        raise BadFileError(
            "; ".join(_describe(fault, document) for fault in error.errors())
        ) from None


def _describe(fault: Mapping[str, Any], document: dict[str, Any]) -> str:
    if template := _PLAIN_WORDS.get(fault["type"]):
        cause = template.format(**fault.get("ctx", {}))
    else:
        cause = fault["msg"].removeprefix("Input ")
        if isinstance(fault["input"], str | int | float):
            cause += f" (it is {fault['input']!r})"
    field = _field_name(fault["loc"], document)
    return f"{field}: {cause}" if field else cause


def _field_name(location: tuple[str | int, ...], document: dict[str, Any]) -> str:
    """A location as the user wrote it, such as subbasins[2].area_km2, counting from 1."""
    name = ""
    node: Any = document
    tags: tuple[object, ...] = ()
    for part in location:
        if part in tags or part == "[key]":
            # Pydantic adds the kind of a table, which is a value in the file and not a key.
            tags = ()
            continue
        if isinstance(part, int):
            name, node = f"{name}[{part + 1}]", node[part]
        else:
            name, node = f"{name}.{part}", node.get(part)
        tags = (node.get("method"), node.get("source")) if isinstance(node, dict) else ()
    return name.removeprefix(".")
