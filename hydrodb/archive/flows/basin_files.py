"""Basin files: the user's, and the examples that ship with the program."""

from dataclasses import dataclass
from pathlib import Path
from typing import Self

from hydrodb import data
from hydrodb.errors import HydroError
from hydrodb.hydrology.runoff import Basin
from hydrodb.readers.limits import MEGABYTE
from hydrodb.readers.table import decode
from hydrodb.readers.toml import parse_toml, validated

EXAMPLES = sorted((data.FOLDER / "basins").glob("*.toml"))


@dataclass(frozen=True)
class BasinFile:
    """The text is kept for its comments, and so that a renewal needs no file."""

    file_name: str
    definition: str
    basin: Basin

    @classmethod
    def of(cls, content: bytes, file_name: str) -> Self:
        basin = validated(Basin, parse_toml(content, file_name), file_name)
        return cls(file_name, decode(content).replace("\r\n", "\n"), basin)

    @classmethod
    def read(cls, path: Path) -> Self:
        if not path.is_file():
            raise HydroError(f"{path} is not a file. `hydrodb basin examples` writes two to copy")
        if path.stat().st_size > MEGABYTE:
            raise HydroError(f"{path} is over 1 MB, so it is not a basin file")
        return cls.of(path.read_bytes(), path.name)


def write_examples(folder: Path) -> list[Path]:
    """Copy the examples into a folder, unless that would overwrite someone's changes."""
    copies = {folder / example.name: example.read_bytes() for example in EXAMPLES}
    for path, content in copies.items():
        if path.exists() and path.read_bytes() != content:
            raise HydroError(f"{path} exists and differs from the example: choose another --out")
    folder.mkdir(parents=True, exist_ok=True)
    for path, content in copies.items():
        path.write_bytes(content)
    return list(copies)
