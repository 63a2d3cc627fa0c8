"""How large an input may be. Each limit is far above any real file, and bounds time and memory."""

from hydrodb.errors import BadFileError

MEGABYTE = 1_000_000
MAX_FILE_BYTES = 64 * MEGABYTE  # a file on disk, or one member of a zip once unpacked
MAX_WORKBOOK_UNPACKED_BYTES = 256 * MEGABYTE
MAX_WORKBOOK_MEMORY_BYTES = 1000 * MEGABYTE
MAX_WORKBOOK_SECONDS = 60
MAX_COLUMNS = 2000
MAX_ROWS = 1_000_000
MAX_CELLS = 4_000_000
MAX_ZIP_DEPTH = 3
MAX_ZIP_FILES = 100_000  # these two count the zips within a zip as well
MAX_ZIP_UNPACKED_BYTES = 4000 * MEGABYTE


def check_size(size_bytes: int, limit_bytes: int = MAX_FILE_BYTES, what: str = "the file") -> None:
    if size_bytes > limit_bytes:
        raise BadFileError(
            f"{what} is larger than the limit of {limit_bytes // MEGABYTE} MB: "
            "split it by station or by period"
        )


def check_shape(rows: int, columns: int, cells: int) -> None:
    for what, count, limit in (
        ("columns", columns, MAX_COLUMNS),
        ("rows", rows, MAX_ROWS),
        ("cells", cells, MAX_CELLS),
    ):
        if count > limit:
            raise BadFileError(
                f"the table has more than the limit of {limit:,} {what}: "
                "delete stray cells far from the data, or split it by station or by period"
            )
