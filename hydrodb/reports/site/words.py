"""The site's text in each language.

Labels and notes are looked up by key or code. A reason that the archive keeps only as an English
sentence is matched against the patterns of text/sentences.toml, as gettext matches a message.
"""

import re
import string
import tomllib
from collections.abc import Collection, Iterator, Mapping, Sequence
from functools import cache
from pathlib import Path
from typing import Any

from hydrodb.errors import HydroError

LANGUAGES = ("es", "en")
_FOLDER = Path(__file__).parent / "text"
_SENTENCES = _FOLDER / "sentences.toml"


class Words(string.Formatter):
    """Fills in templates. Beyond Python's own formats, a field may take one of these:

    `{x:@group}` is the entry `group.x`, or a list of such where x has commas, and
    `{x:sentence}` is a stored English sentence, translated.
    """

    def __init__(self, lang: str) -> None:
        if lang not in LANGUAGES:
            raise HydroError(f"there is no language {lang!r}: choose from {', '.join(LANGUAGES)}")
        self.lang = lang
        self._texts = {key: pair[LANGUAGES.index(lang)] for key, pair in entries().items()}

    def __call__(self, key: str, /, **details: Any) -> str:
        return self.format(self._texts[key], **details)

    def __contains__(self, key: str) -> bool:
        return key in self._texts

    def term(self, group: str, name: object) -> str:
        """A name from a later release than this one is shown as it is stored."""
        return self._texts.get(f"{group}.{name}", str(name))

    def in_order(self, group: str, names: Collection[str]) -> list[str]:
        """The names as the text files list them, and then any that those lack."""
        listed = (key.partition(".") for key in self._texts)
        known = [name for start, _, name in listed if start == group and name in names]
        return list(dict.fromkeys([*known, *sorted(names)]))

    def listed(self, items: Sequence[str]) -> str:
        if len(items) < 2:
            return "".join(items)
        return self("page.and", first=", ".join(items[:-1]), last=items[-1])

    def note(self, note: Mapping[str, Any]) -> str:
        """A warning is never lost: one that cannot be worded is given in its stored English."""
        try:
            return self(f"note.{note['code']}", **note["details"])
        except (KeyError, ValueError):
            return str(note["message"])

    def sentence(self, english: str) -> str:
        for pattern, spanish in _patterns() if self.lang == "es" else ():
            if found := pattern.fullmatch(english):
                return self.format(spanish, **found.groupdict())
        return english

    def format_field(self, value: Any, format_spec: str) -> str:
        if format_spec == "sentence":
            return self.sentence(value)
        if format_spec.startswith("@"):
            return self.listed([self.term(format_spec[1:], x) for x in str(value).split(", ")])
        return format(value, format_spec)


@cache
def entries() -> dict[str, list[str]]:
    """Every `group.name`, with its text in each of the languages."""
    files = (path for path in sorted(_FOLDER.glob("*.toml")) if path != _SENTENCES)
    return dict(entry for path in files for entry in _entries_in(path))


def _entries_in(path: Path) -> Iterator[tuple[str, Any]]:
    for group, texts in tomllib.loads(path.read_text(encoding="utf-8")).items():
        yield from ((f"{group}.{name}", text) for name, text in texts.items())


@cache
def _patterns() -> list[tuple[re.Pattern[str], str]]:
    def pattern(english: str) -> re.Pattern[str]:
        parts = string.Formatter().parse(english)
        return re.compile(
            "".join(re.escape(text) + (f"(?P<{n}>.+?)" if n else "") for text, n, _, _ in parts),
            re.DOTALL,
        )

    return [(pattern(key.partition(".")[2]), text) for key, text in _entries_in(_SENTENCES)]
