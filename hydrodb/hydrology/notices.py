"""Warnings that travel with a result."""

from collections.abc import Mapping
from dataclasses import dataclass


@dataclass(frozen=True)
class Notice:
    """A caveat in English, with a stable code and the figures from which to word a translation."""

    code: str
    message: str
    details: Mapping[str, float | str]


def notice(code: str, template: str, **details: float | str) -> Notice:
    """A notice whose message is the template filled in with the details."""
    return Notice(code, template.format(**details), details)
