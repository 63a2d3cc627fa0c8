"""The site's folder, which may also hold the user's own files."""

import os
import re
from dataclasses import astuple, dataclass
from pathlib import Path

from hydrodb.errors import HydroError
from hydrodb.reports.exports.saving import save

INDEX, STATIONS, BASINS = "index.html", "stations", "basins"
_FIRST_LINE = "<!doctype html><!-- hydrodb {} {} {} {} -->\n"
_STAMPED = re.compile(_FIRST_LINE.strip().format(*[r"(\S+)"] * 4))
_LONGEST_FIRST_LINE = 400


@dataclass(frozen=True)
class Stamp:
    """A page's first line. It holds the page's path, so a user's copy is not taken for ours."""

    path: str
    lang: str
    profile: str
    digest: str


class Folder:
    def __init__(self, root: Path) -> None:
        if root.exists() and not root.is_dir():
            raise HydroError(f"{root} is a file, and a report needs a folder")
        self.root = root
        pages = [root / INDEX, *root.glob(f"{STATIONS}/*.html"), *root.glob(f"{BASINS}/*.html")]
        self.stamps = {stamp.path: stamp for page in pages if (stamp := self._stamp_of(page))}

    def _stamp_of(self, page: Path) -> Stamp | None:
        try:
            with page.open(encoding="utf-8", errors="replace") as file:
                found = _STAMPED.match(file.readline(_LONGEST_FIRST_LINE))
        except OSError:
            return None
        if found and found[1] == page.relative_to(self.root).as_posix():
            return Stamp(*found.groups())
        return None

    def refuse_if_taken(self, path: str) -> None:
        if path not in self.stamps and os.path.lexists(self.root / path):
            raise HydroError(
                f"{self.root / path} was not written by hydrodb: move it, or choose another folder"
            )

    def write(self, stamp: Stamp, html: str) -> None:
        """A reader sees the old page or the new one, never a part."""
        self.refuse_if_taken(stamp.path)
        save(self.root / stamp.path, (_FIRST_LINE.format(*astuple(stamp)) + html).encode())

    def remove(self, stamp: Stamp) -> None:
        (self.root / stamp.path).unlink(missing_ok=True)
