"""Running commands as a user would, but in this process."""

import io
import json
from contextlib import redirect_stderr, redirect_stdout
from dataclasses import dataclass

from hydrodb.cli.main import run


@dataclass
class Outcome:
    out: str
    err: str


def run_command(*arguments, exit_code=0):
    out, err = io.StringIO(), io.StringIO()
    code = None
    with redirect_stdout(out), redirect_stderr(err):
        try:
            run([str(argument) for argument in arguments])
        except SystemExit as stop:
            code = stop.code or 0
    assert code == exit_code, f"exit {code}\n{out.getvalue()}\n{err.getvalue()}"
    return Outcome(out.getvalue(), err.getvalue())


def rows_of(*arguments, exit_code=0):
    return json.loads(run_command(*arguments, "--format", "json", exit_code=exit_code).out)


def query(sql):
    return rows_of("sql", sql)
