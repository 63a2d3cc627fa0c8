"""Walks a file, folder or zip lazily, so that memory holds one file at a time."""

import io
import re
import zipfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import ExitStack
from dataclasses import dataclass
from functools import partial
from pathlib import Path, PurePosixPath
from typing import NoReturn

from hydrodb.errors import BadFileError
from hydrodb.readers import limits
from hydrodb.readers.workbook import check_unpacked_size, is_workbook

_LITTER = re.compile(r"~\$.*|\..*|thumbs\.db|desktop\.ini|__macosx", re.IGNORECASE)
# What zipfile raises for damage, a password or an unknown compression.
_ZIP_FAULTS = (zipfile.BadZipFile, zlib.error, EOFError, OSError, RuntimeError, ValueError)


@dataclass(frozen=True)
class SourceFile:
    """A file to import. `origin` is its full path, followed by its path in any zip."""

    name: str
    origin: str
    _read: Callable[[], bytes]

    def load(self) -> bytes:
        """The file's bytes. BadFileError if they cannot be had, or are past the limits."""
        data = self._read()
        limits.check_size(len(data))
        check_unpacked_size(data)
        return data


@dataclass
class _Unpacked:
    """What a zip and the zips within it have been found to hold."""

    files: int = 0
    size_bytes: int = 0

    def add(self, archive: zipfile.ZipFile) -> None:
        """Count one more zip, and refuse it past the limits."""
        self.files += len(archive.infolist())
        self.size_bytes += sum(member.file_size for member in archive.infolist())
        limits.check_size(self.size_bytes, limits.MAX_ZIP_UNPACKED_BYTES, "the unpacked zip")
        if self.files > limits.MAX_ZIP_FILES:
            _refuse(
                f"the zip holds more than the limit of {limits.MAX_ZIP_FILES:,} files: split it"
            )


def files_in(path: Path) -> Iterator[SourceFile]:
    """Every file at a path, in natural order. A fault is raised by that file's `load`."""
    yield from _walk(path.absolute(), frozenset())


def _natural(name: str) -> tuple[list[list[str | int]], str]:
    """Orders table.csv, table (2).csv, table (10).csv: the order in which they were saved."""
    parts = (
        re.split("([0-9]{1,18})", re.sub(r"\.\w{1,4}$", "", part).casefold())
        for part in name.split("/")
    )
    return [[int(p) if i % 2 else p for i, p in enumerate(part)] for part in parts], name


def _refuse(cause: str) -> NoReturn:
    raise BadFileError(cause)


def _unreadable(error: OSError) -> str:
    return f"cannot be opened ({error.strerror}): check the path, and close it in other programs"


def _printable(text: str) -> str:
    """A name without the bytes that no encoding explains, which could not be stored or shown."""
    return text.encode("utf-8", "replace").decode("utf-8")


def _walk(path: Path, ancestors: frozenset[Path]) -> Iterator[SourceFile]:
    source = partial(SourceFile, _printable(path.name), _printable(str(path)))
    try:
        if path.is_dir():
            if (real := path.resolve()) not in ancestors:  # a link may lead back up
                for child in sorted(path.iterdir(), key=lambda child: _natural(child.name)):
                    if not _LITTER.fullmatch(child.name):
                        yield from _walk(child, ancestors | {real})
        elif path.exists() and not path.is_file():
            yield source(partial(_refuse, "this is not an ordinary file: save the data as one"))
        elif bundle := _bundle(path):
            yield from _members(bundle, path, _printable(str(path)), 1, _Unpacked())
        else:
            yield source(partial(_read_file, path))
    except OSError as error:
        yield source(partial(_refuse, _unreadable(error)))
    except BadFileError as error:
        yield source(partial(_refuse, error.cause))


def _read_file(path: Path) -> bytes:
    try:
        limits.check_size(path.stat().st_size)
        return path.read_bytes()
    except OSError as error:
        raise BadFileError(_unreadable(error)) from error


def _open(file: Path | bytes) -> zipfile.ZipFile:
    return zipfile.ZipFile(file if isinstance(file, Path) else io.BytesIO(file))


def _bundle(file: Path | bytes) -> zipfile.ZipFile | None:
    """A zip of files, opened. None for a workbook, a damaged zip or anything else."""
    try:
        archive = _open(file)
    except _ZIP_FAULTS:
        return None
    # An xls may end in a small zip that holds its theme.
    starts_as_zip = any(member.header_offset == 0 for member in archive.infolist())
    if is_workbook(archive) or not starts_as_zip or "[Content_Types].xml" in archive.namelist():
        archive.close()
        return None
    return archive


def _members(
    archive: zipfile.ZipFile, file: Path | bytes, origin: str, depth: int, unpacked: _Unpacked
) -> Iterator[SourceFile]:
    with archive:
        unpacked.add(archive)
        for member in sorted(archive.infolist(), key=lambda member: _natural(member.filename)):
            path = PurePosixPath(member.filename.replace("\\", "/"))
            folders = [part for part in path.parts if part != ".."]
            if not path.name or member.is_dir() or any(map(_LITTER.fullmatch, folders)):
                continue
            read = partial(_read_member, archive, file, member)
            source = SourceFile(path.name, f"{origin}/{path}", read)
            if path.suffix.lower() == ".zip":
                yield from _nested(source, read, depth, unpacked)
            else:
                yield source


def _nested(
    source: SourceFile, read: Callable[[], bytes], depth: int, unpacked: _Unpacked
) -> Iterator[SourceFile]:
    try:
        if depth >= limits.MAX_ZIP_DEPTH:
            _refuse(f"zips are nested more than {limits.MAX_ZIP_DEPTH} deep: unpack them first")
        data = read()
    except BadFileError as error:
        yield SourceFile(source.name, source.origin, partial(_refuse, error.cause))
        return
    if archive := _bundle(data):
        yield from _members(archive, data, source.origin, depth + 1, unpacked)
    else:
        yield source


def _read_member(archive: zipfile.ZipFile, file: Path | bytes, member: zipfile.ZipInfo) -> bytes:
    limits.check_size(member.file_size, what="the unpacked file")
    if member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
        # zipfile cannot bound what the other methods unpack.
        _refuse("the zip uses an unusual compression: unpack it first")
    try:
        with ExitStack() as stack:
            if archive.fp is None:  # the walk has moved on
                archive = stack.enter_context(_open(file))
            return stack.enter_context(archive.open(member)).read(member.file_size + 1)
    except _ZIP_FAULTS as error:
        raise BadFileError("the zip is damaged or has a password: unpack it first") from error
