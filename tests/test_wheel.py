"""The packaging settings. A file that they leave out is missed only once hydrodb is installed."""

import tomllib

from tests.paths import ROOT

SETTINGS = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["tool"][
    "setuptools"
]
FOLDERS = ("hydrodb", "jobs", "migrations")


def folder_of(package):
    top = max(
        (name for name in SETTINGS["package-dir"] if f"{package}.".startswith(f"{name}.")), key=len
    )
    return ROOT.joinpath(SETTINGS["package-dir"][top], *package.removeprefix(top).split("."))


def test_every_source_and_data_file_is_packaged():
    present = {
        path
        for folder in FOLDERS
        for path in (ROOT / folder).rglob("*")
        if path.is_file() and path.parent.name != "__pycache__" and not path.name.startswith(".")
    }
    packaged = {
        path
        for package in SETTINGS["packages"]
        for pattern in ("*.py", *SETTINGS["package-data"].get(package, ()))
        for path in folder_of(package).glob(pattern)
    }
    assert ROOT / "migrations" / "sql" / "0001_tables.sql" in present
    assert sorted(str(path.relative_to(ROOT)) for path in present - packaged) == []


def test_every_listed_package_exists():
    assert [p for p in SETTINGS["packages"] if not (folder_of(p) / "__init__.py").is_file()] == []


def test_nothing_installs_outside_hydrodb():
    assert {package.partition(".")[0] for package in SETTINGS["packages"]} == {"hydrodb"}
    assert not SETTINGS.keys() & {"py-modules", "data-files", "script-files"}
