"""File names made from users' text."""

import hashlib
import re

from hydrodb.vocabulary import fold

# Windows keeps these for devices, with any extension.
_DEVICE = re.compile(r"(con|prn|aux|nul|com\d|lpt\d)", re.IGNORECASE)
_PLAIN = re.compile(r"[A-Z0-9][A-Z0-9_-]{0,39}")
_LONGEST_STEM = 40


def file_stem(text: str) -> str:
    """A name that is safe on any system and in a URL, and differs for different texts.

    Only capitals pass unchanged, because Windows and macOS take `a` and `A` for one file.
    """
    if _PLAIN.fullmatch(text) and not _DEVICE.fullmatch(text):
        return text
    readable = re.sub(r"[^a-z0-9]+", "-", fold(text)).strip("-")[:_LONGEST_STEM]
    return f"{readable or 'x'}~{hashlib.sha256(text.encode('utf-8', 'replace')).hexdigest()[:8]}"
