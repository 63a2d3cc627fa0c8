"""Putting a finished export in place, whole or not at all."""

import os
import secrets
from pathlib import Path

from hydrodb.errors import HydroError


def save(path: Path, content: bytes) -> None:
    """An older file is replaced only once the new one is safely on disk."""
    target = path.resolve()
    if target.exists() and not target.is_file():
        raise HydroError(f"{path} is not an ordinary file: give --out a file's name")
    if target.exists() and not os.access(target, os.W_OK):
        raise HydroError(f"{path} is read-only: choose another name")
    draft = target.with_name(f".hydrodb-{secrets.token_hex(4)}.tmp")
    try:
        target.parent.mkdir(parents=True, exist_ok=True)
        try:
            with draft.open("xb") as file:
                file.write(content)
                file.flush()
                os.fsync(file.fileno())
            _replace(draft, target)
        finally:
            draft.unlink(missing_ok=True)
    except OSError as error:
        raise HydroError(f"{path} was not written: {error.strerror or error}") from None


def _replace(draft: Path, target: Path) -> None:
    try:
        draft.replace(target)
    except PermissionError:
        # The draft could be written beside it, so it is the file that is held, not the folder.
        raise HydroError(
            f"{target} could not be replaced, and is unchanged. If it is open in Excel or another "
            "program, close it and try again"
        ) from None
