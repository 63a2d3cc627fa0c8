"""Profiles: named sets of options, shipped or written by the user in HYDRODB_HOME/profiles."""

from pathlib import Path
from typing import Any

from hydrodb import data
from hydrodb.archive.analysis.options import Options
from hydrodb.db.home import home
from hydrodb.errors import HydroError
from hydrodb.readers.toml import parse_toml, validated
from hydrodb.vocabulary import DEFAULT_PROFILE


class UnknownProfileError(HydroError):
    """No file on this machine defines the profile."""


def profile_files() -> dict[str, Path]:
    shipped = {path.stem: path for path in sorted((data.FOLDER / "profiles").glob("*.toml"))}
    own = {path.stem: path for path in sorted((home() / "profiles").glob("*.toml"))}
    for name in own.keys() & shipped.keys():
        raise HydroError(f"{own[name]} has the name of a built-in profile: rename it")
    return shipped | own


def load_profile(name: str) -> Options:
    return validated(Options, _values(name, ()), f"profile {name}")


def _values(name: str, extended_by: tuple[str, ...]) -> dict[str, Any]:
    files = profile_files()
    if name not in files:
        raise UnknownProfileError(
            f"there is no profile {name!r}: choose from {', '.join(files)}, "
            f"or write {home() / 'profiles' / f'{name}.toml'}"
        )
    if name in extended_by:
        raise HydroError(f"profile {name} extends itself, through {extended_by[-1]}")
    values = parse_toml(files[name].read_bytes(), str(files[name]))
    if name == DEFAULT_PROFILE:
        return values
    inherited = _values(str(values.pop("extends", DEFAULT_PROFILE)), (*extended_by, name))
    # Two profiles that both proposed would keep withdrawing each other's proposals.
    inherited.pop("propose", None)
    return inherited | values
