"""Cells of an xlsx, xls or ods workbook.

calamine lays a sheet out in full, and aborts the whole process when it cannot: one stray cell in
a far corner, or a damaged length, is enough. So it runs in a child, with bounded time and memory.
"""

import contextlib
import io
import json
import subprocess
import sys
import zipfile
from datetime import timedelta

from hydrodb.errors import BadFileError
from hydrodb.readers import limits

ZIP_MAGIC = b"PK\x03\x04"
XLS_MAGIC = b"\xd0\xcf\x11\xe0"
_WORKBOOK_PARTS = {"xl/workbook.xml", "xl/workbook.bin", "content.xml"}
_DAMAGED = (
    "the workbook is damaged, has a password, or has a stray cell far from the data: "
    "copy the table to a new workbook, or save it as CSV"
)

Grid = list[list[str | float]]


def is_workbook(archive: zipfile.ZipFile) -> bool:
    """Whether a zip is a workbook, and not a bundle of files."""
    return not _WORKBOOK_PARTS.isdisjoint(archive.namelist())


def check_unpacked_size(data: bytes) -> None:
    """Refuse a zipped workbook that would unpack past the limit."""
    if not data.startswith(ZIP_MAGIC):
        return
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            size_bytes = sum(member.file_size for member in archive.infolist())
            if not is_workbook(archive):
                raise BadFileError("this zip is not a workbook: import the tables in it instead")
    except (zipfile.BadZipFile, NotImplementedError, ValueError) as error:
        raise BadFileError("the zip or workbook is damaged: download or save it again") from error
    limits.check_size(size_bytes, limits.MAX_WORKBOOK_UNPACKED_BYTES, "the unpacked workbook")


def read_workbook(data: bytes) -> dict[str, Grid]:
    """Each sheet's cells from A1, by sheet name. Dates and times come as ISO text."""
    check_unpacked_size(data)
    try:
        child = subprocess.run(
            [sys.executable, "-P", "-m", __name__],
            input=data,
            capture_output=True,
            timeout=limits.MAX_WORKBOOK_SECONDS,
            check=True,
        )
    except (subprocess.CalledProcessError, subprocess.TimeoutExpired) as error:
        raise BadFileError(_DAMAGED) from error
    reply = json.loads(child.stdout)
    if "refusal" in reply:
        raise BadFileError(reply["refusal"])
    sheets: dict[str, Grid] = reply["sheets"]
    return sheets


def _grids(data: bytes) -> dict[str, object]:
    from python_calamine import CalamineWorkbook, SheetTypeEnum

    workbook = CalamineWorkbook.from_filelike(io.BytesIO(data))
    grids: dict[str, object] = {}
    cells = 0
    for about in workbook.sheets_metadata:
        if about.typ != SheetTypeEnum.WorkSheet:
            continue
        sheet = workbook.get_sheet_by_name(about.name)
        last_row, last_column = sheet.end or (0, 0)
        cells += (last_row + 1) * (last_column + 1)
        limits.check_shape(last_row + 1, last_column + 1, cells)
        grids[about.name] = sheet.to_python(skip_empty_area=False)
    return grids


def _as_text(value: object) -> str:
    if isinstance(value, timedelta):
        hours, minutes = divmod(round(value.total_seconds() / 60), 60)
        return f"{hours:02}:{minutes:02}"
    return str(value)


def _main() -> None:
    if sys.platform != "win32":
        import resource

        with contextlib.suppress(ValueError, OSError):  # a lower cap is set, or macOS has none
            resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
            resource.setrlimit(resource.RLIMIT_DATA, (limits.MAX_WORKBOOK_MEMORY_BYTES,) * 2)
    reply: dict[str, object]
    try:
        reply = {"sheets": _grids(sys.stdin.buffer.read())}
    except BadFileError as error:
        reply = {"refusal": error.cause}
    sys.stdout.write(json.dumps(reply, default=_as_text))


if __name__ == "__main__":
    _main()
