"""Reading a backup through pg_restore, into a transaction of our own.

Left to connect by itself, pg_restore would commit before the archive was upgraded and its rights
granted, and after the empty one had gone. So it only writes SQL, which we send.
"""

import re
import subprocess
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import IO, Any

import psycopg

from hydrodb.db import binaries
from hydrodb.db.backup import is_dump
from hydrodb.errors import HydroError

_NOT_FOR_THE_SERVER = re.compile(
    rb"""^(
        \\(un)?restrict\ \w+                 # psql's own commands
        | SET\ transaction_timeout\ =\ 0;    # unknown before PostgreSQL 17
        | ALTER\ TABLE\ .*\(pg_attver=.*\);  # a stamp on columns that only some builds know
    )\r?$""",
    re.MULTILINE | re.VERBOSE,
)
_COPY = re.compile(rb"COPY .* FROM stdin;\r?\n")
_END_OF_COPY = (b"\\.\n", b"\\.\r\n")


@dataclass(frozen=True)
class Dump:
    """A file in pg_dump's custom format, and a pg_restore that can read it."""

    path: Path
    program: Path

    @classmethod
    def at(cls, path: Path) -> "Dump":
        if not is_dump(path):
            raise HydroError(f"{path} is not a backup made by `hydrodb db backup`")
        failures = []
        for program in binaries.clients("pg_restore"):
            try:
                (dump := cls(path, program)).read("--list")
            except HydroError as error:
                failures.append(error)
            else:
                return dump
        raise failures[-1]

    def read(self, *options: str) -> bytes:
        with self._output(*options) as output:
            return output.read()

    def load(self, connection: psycopg.Connection[Any]) -> None:
        """Triggers are made after the rows are in, so no author or date is stamped anew."""
        _run(connection, self.read("--section=pre-data"))
        with self._output("--section=data") as output:
            _load_rows(connection, output)
        _run(connection, self.read("--section=post-data"))
        connection.execute("RESET ALL")

    @contextmanager
    def _output(self, *options: str) -> Iterator[IO[bytes]]:
        command = [str(self.program), "--no-owner", "--no-privileges", "--no-tablespaces"]
        with (
            self.path.open("rb") as source,
            tempfile.TemporaryFile() as errors,
            subprocess.Popen(
                [*command, "--file=-", *options],
                stdin=source,
                stdout=subprocess.PIPE,
                stderr=errors,
            ) as process,
        ):
            assert process.stdout is not None
            try:
                yield process.stdout
            except psycopg.Error:
                # A damaged file also gives rows that the server refuses, but it is the cause.
                for _ in process.stdout:
                    pass
                self._check(process.wait(), errors)
                raise
            self._check(process.wait(), errors)

    def _check(self, status: int, errors: IO[bytes]) -> None:
        if not status:
            return
        errors.seek(0)
        cause = errors.read().decode("utf-8", errors="replace").strip()
        if "unsupported version" in cause:
            raise HydroError(
                f"{self.path} was written by a newer pg_dump than any pg_restore here: install "
                "that version's client programs, and put their folder on PATH"
            )
        raise HydroError(f"{self.path} is damaged or cut short: {cause}")


def _run(connection: psycopg.Connection[Any], statements: bytes) -> None:
    connection.execute(_NOT_FOR_THE_SERVER.sub(b"", statements))


def _load_rows(connection: psycopg.Connection[Any], lines: IO[bytes]) -> None:
    statements: list[bytes] = []
    for line in lines:
        if not _COPY.fullmatch(line):
            statements.append(line)
            continue
        _run(connection, b"".join(statements))
        statements.clear()
        with connection.cursor() as cursor, cursor.copy(line) as copy:
            for block in _blocks(lines):
                copy.write(block)
    _run(connection, b"".join(statements))


def _blocks(lines: IO[bytes], size_bytes: int = 2**17) -> Iterator[bytes]:
    """One table's rows, gathered because sending each by itself is several times slower."""
    block = bytearray()
    for line in lines:
        if line in _END_OF_COPY:
            break
        block += line
        if len(block) >= size_bytes:
            yield bytes(block)
            block.clear()
    yield bytes(block)
