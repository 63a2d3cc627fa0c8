"""What every command promises: its streams, its formats, and a quick --help."""

import subprocess
import sys

import pytest
import typer

from hydrodb.cli.main import app
from tests.commands import query, run_command


def command_paths(command=None, path=()):
    command = command or typer.main.get_command(app)
    yield path
    for name, child in getattr(command, "commands", {}).items():
        yield from command_paths(child, (*path, name))


def test_every_command_has_help():
    for path in command_paths():
        assert "Usage: hydrodb" in run_command(*path, "--help").out


def test_help_imports_nothing_heavy():
    command = [sys.executable, "-X", "importtime", "-m", "hydrodb", "--help"]
    lines = subprocess.run(command, capture_output=True, text=True, check=True).stderr.splitlines()
    imported = {line.rpartition("|")[2].strip() for line in lines}
    assert "typer" in imported
    assert not imported & {"pandas", "scipy", "matplotlib", "numpy", "sqlalchemy"}


def test_json_keeps_numbers_as_numbers_and_codes_as_text(archive):
    assert query("SELECT '000541' AS code, 1.50 AS a, 0.1::float8 + 0.2 AS a, '5%:x' AS b") == [
        {"code": "000541", "a": 1.5, "a_2": 0.3, "b": "5%:x"}
    ]


def test_text_stays_text_in_csv_and_on_screen(archive):
    select = "SELECT '=1+1' AS name, -3 AS bias, '[red]x' || chr(27) AS note"
    assert run_command("sql", select, "--format", "csv").out.splitlines()[1].startswith("'=1+1,-3,")
    assert "[red]x\ufffd" in run_command("sql", select).out


@pytest.mark.parametrize(
    "statement",
    [
        "INSERT INTO archive.stations (code) VALUES ('X') RETURNING id",
        "WITH x AS (INSERT INTO archive.stations (code) VALUES ('X') RETURNING id) TABLE x",
        "COMMIT; INSERT INTO archive.stations (code) VALUES ('X'); COMMIT",
        "SET TRANSACTION READ WRITE",
        "DO $$ BEGIN COMMIT; INSERT INTO archive.stations (code) VALUES ('X'); END $$",
        "SELEC 1",
        "",
    ],
)
def test_sql_only_reads(archive, statement):
    assert run_command("sql", statement, exit_code=1).err.startswith("Error: ")
    assert query("SELECT * FROM stations") == []


@pytest.mark.parametrize(
    ("line", "advice"),
    [
        ("station set 1 --altitude 3.400", "write 3400"),
        ("station add 1 --altitude 3,400", "write 3400"),
        ("iila --subzone 123-10 --altitude 3.400", "write 3400"),
        ("site --altitude 3.200", "write 3200"),
        ("site --max-altitude-difference 1.500", "write 1500"),
        ("storm --duration 0.5", "whole minutes"),
        ("storm --duration 1.440", "whole minutes"),
        ("export --step 0", "whole minutes"),
    ],
)
def test_a_number_that_may_mean_another_is_wrong_usage(line, advice):
    assert advice in run_command(*line.split(), exit_code=2).err
