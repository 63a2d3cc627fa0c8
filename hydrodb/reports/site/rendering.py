"""From blocks to HTML. A page carries its own styles, so it can be sent by itself."""

import hashlib
from collections.abc import Sequence
from functools import cache
from importlib.metadata import version
from pathlib import Path
from typing import Any

from jinja2 import Environment, FileSystemLoader, StrictUndefined

from hydrodb.reports.site.blocks import Section, Text
from hydrodb.reports.site.words import Words

_FOLDER = Path(__file__).parent
_ENVIRONMENT = Environment(
    loader=FileSystemLoader(_FOLDER / "templates"),
    autoescape=True,
    undefined=StrictUndefined,
    trim_blocks=True,
    lstrip_blocks=True,
    auto_reload=False,
)
_ENVIRONMENT.filters["block_type"] = lambda block: type(block).__name__


def render(template: str, words: Words, **values: Any) -> str:
    return _ENVIRONMENT.get_template(template).render(words=words, **values)


def annex(
    words: Words,
    *,
    kicker: str,
    title: str,
    facts: Sequence[tuple[str, str]],
    sections: Sequence[Section],
    footer: str,
) -> str:
    """A page of numbered sections. `footer` goes into CSS, so it must hold no user's text."""
    shown = {"kicker": kicker, "title": title, "facts": facts, "sections": sections}
    return render("annex.html", words, footer=footer, **shown)


def failure_page(words: Words, path: str) -> str:
    message = Text(words("page.failed_why"), "warning")
    return render("failure.html", words, title=words("page.failed"), message=message, path=path)


@cache
def design_digest() -> str:
    """Changes with the release, and with any template, text or code of the site."""
    hashed = hashlib.sha256(version("hydrodb-peru").encode())
    for path in sorted(_FOLDER.rglob("*.*")):
        if path.suffix in (".py", ".html", ".css", ".js", ".toml", ".json"):
            hashed.update(path.read_bytes())
    return hashed.hexdigest()
