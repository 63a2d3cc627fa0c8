"""JSON from bytes, and its checking against the shape that a source is known to send."""

import json
from typing import Any, TypeVar

from pydantic import BaseModel, ConfigDict, ValidationError

from hydrodb.errors import BadFileError
from hydrodb.readers import limits
from hydrodb.readers.table import decode


class Shape(BaseModel):
    """Part of a reply. No value is converted to fit, and keys that we do not use are ignored."""

    model_config = ConfigDict(strict=True, allow_inf_nan=False, defer_build=True)


_ShapeT = TypeVar("_ShapeT", bound=Shape)


def is_json(data: bytes) -> bool:
    """Whether a file opens as JSON does, in any of the encodings that we read."""
    return data[:1000].lstrip(b"\xef\xbb\xbf\xff\xfe\x00 \t\r\n").startswith((b"{", b"["))


def load_json(data: bytes) -> Any:
    limits.check_size(len(data))
    remedy = "download it again"
    try:
        return json.loads(decode(data), object_pairs_hook=_with_unique_keys)
    except json.JSONDecodeError as error:
        cause = f"this is not JSON, or is cut short ({error.msg}): {remedy}"
        raise BadFileError(cause, line=error.lineno) from error
    except (RecursionError, ValueError) as error:
        raise BadFileError(f"this JSON is damaged ({error}): {remedy}") from error


def unexpected(cause: str, item: int | None = None) -> BadFileError:
    """The refusal of a reply that departs from the known shape."""
    where = f" at item {item}" if item else ""
    return BadFileError(
        f"unexpected reply{where}: {cause}. The service may have changed; nothing was guessed"
    )


def checked(shape: type[_ShapeT], value: object, item: int | None = None) -> _ShapeT:
    try:
        return shape.model_validate(value)
    except ValidationError as error:
        first = error.errors()[0]
        where = ".".join(map(str, first["loc"])) or "the whole"
        raise unexpected(f"{where}: {first['msg']}", item) from error


def _with_unique_keys(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    found = dict(pairs)
    if len(found) < len(pairs):
        raise ValueError("an object has the same key twice")
    return found
