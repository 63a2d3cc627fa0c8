"""The shared table reader: the bytes of a text table or a workbook, to sheets of text cells."""

import codecs
import csv
import io
import re
import unicodedata
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache
from itertools import chain, islice
from typing import NamedTuple

from hydrodb.errors import BadFileError
from hydrodb.readers import limits
from hydrodb.readers.cells import StoredNumber
from hydrodb.readers.workbook import XLS_MAGIC, ZIP_MAGIC, Grid, read_workbook

_SAMPLE_LINES = 400
_END = "\x00"  # cannot occur in decoded text
_INVISIBLE = re.compile("[\ufeff\u200b\u200e\u200f\x1a]|ï»¿")
_CONTROL = re.compile("[\x00-\x08\x0e-\x19\x1b-\x1f]")
_SEPARATOR_LINE = re.compile(r'"?sep=(.)"?[,;\t ]*\n', re.IGNORECASE)
_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
# Excel's "CSV (MS-DOS)" and "CSV (Macintosh)" are known by how they spell these parts of headers.
_RARE_CODE_PAGES = ("cp850", "mac_roman")
_TELLING = ("ción", "CIÓN", "Año", "año", "AÑO", "Códig", "códig", "CÓDIG")
# UTF-8 that was opened as Windows-1252 and saved again, in which ñ has become Ã±.
_GARBLED = re.compile("[ÂÃ].")
_UNGARBLED = {
    "".join(bytes([b]).decode("cp1252", "ignore") or chr(b) for b in letter.encode()): letter
    for letter in map(chr, range(0xA0, 0x100))
}


class Row(NamedTuple):
    """Trimmed cells, and the line or sheet row on which they start, counted from 1."""

    line: int
    cells: list[str]

    def cell(self, column: int | None) -> str:
        """The text in a column, which is empty where the row is short or there is no column."""
        return self.cells[column] if column is not None and column < len(self.cells) else ""


@dataclass(frozen=True)
class Sheet:
    """The rows that are not blank. A text file has a separator, and a workbook's sheet a name."""

    rows: list[Row]
    name: str | None = None
    separator: str | None = None


def is_text(data: bytes) -> bool:
    return not data.startswith((ZIP_MAGIC, XLS_MAGIC))


def read_table(data: bytes) -> list[Sheet]:
    """The sheets of a CSV, TSV, TXT, xlsx, xls or ods file, told apart by content."""
    limits.check_size(len(data))
    if is_text(data):
        return [_text_sheet(decode(data))]
    return [_workbook_sheet(name, grid) for name, grid in read_workbook(data).items()]


def decode(data: bytes) -> str:
    """Text with \\n line ends, from UTF-8, UTF-16, UTF-32 or a Western code page."""
    encoding = _wide_encoding(data)
    if encoding:
        text = data.decode(encoding, "replace")
    else:  # byte by byte, since a file pasted together may mix the two
        text = data.decode("utf-8", "surrogateescape").translate(_letters(_code_page(data)))
    text = text.rstrip("\x00")
    if _CONTROL.search(text):
        raise BadFileError(
            "this is not a table, or its text is damaged: save it as CSV UTF-8, xlsx, xls or ods"
        )
    return _tidy(text).replace("\r\n", "\n").replace("\r", "\n")


def _code_page(data: bytes) -> str:
    head = data[:20_000]
    found = (page for page in _RARE_CODE_PAGES for part in _TELLING if part.encode(page) in head)
    return next(found, "cp1252")


@cache
def _letters(code_page: str) -> dict[int, str]:
    """What each byte that is not UTF-8 stands for."""
    return {0xDC00 + b: bytes([b]).decode(code_page, "replace") for b in range(128, 256)}


def _tidy(text: str) -> str:
    if text.isascii():
        return text.replace("\x1a", "")
    text = _GARBLED.sub(lambda pair: _UNGARBLED.get(pair[0], pair[0]), text)
    return unicodedata.normalize("NFC", _INVISIBLE.sub("", text))


def _wide_encoding(data: bytes) -> str | None:
    for mark, encoding in _BYTE_ORDER_MARKS:
        if data.startswith(mark):
            return encoding
    head = data[:200]
    for offset, encoding in ((1, "utf-16-le"), (0, "utf-16-be")):
        if head[offset::2].count(0) > len(head) // 4:
            return encoding
    return None


def _text_sheet(text: str) -> Sheet:
    limits.check_shape(text.count("\n"), 0, 0)
    if declared := _SEPARATOR_LINE.match(text):
        separator, text = declared[1], text[declared.end() - 1 :]
        if separator not in ",;|\t ":
            raise BadFileError(f"{separator!r} cannot separate cells: use , or ; or a tab", line=1)
    else:
        separator = _separator(text)
    rows, count = [], 0
    for line, cells in _split(text, separator):
        count += len(cells)
        limits.check_shape(line - 1, len(cells), count)
        cells = [cell.strip() for cell in cells]
        if any(cells):
            rows.append(Row(line, cells))
    return Sheet(rows, separator=separator)


def _separator(text: str) -> str:
    """The separator of most lines. Commas and spaces come last, as they also occur in cells."""
    sample = islice(filter(str.strip, io.StringIO(text[:200_000])), _SAMPLE_LINES)
    lines = [re.sub(r'(?<![^,;|\t ])"[^"]*"', "q", line.strip(" \n")) for line in sample]
    data = [line for line in lines if line[:1].isdigit()]
    voters = data if len(data) > len(lines) / 10 else lines
    votes = {mark: sum(mark in line for line in voters) for mark in "\t;|,"}
    best = max("\t;|", key=votes.__getitem__)
    if votes[best] and votes[best] >= votes[","] / 2:
        return best
    if not data:
        return ","
    header = lines[max(lines.index(data[0]) - 1, 0)]
    words = (word for line in data for word in line.split() if "," in word)
    only_decimal_commas = all(re.fullmatch(r"-?[0-9.]+,[0-9]+", word) for word in words)
    spaced = all(" " in line for line in data[:-1] or data)
    return " " if spaced and only_decimal_commas and (header in data or "," not in header) else ","


def _split(text: str, separator: str) -> Iterator[tuple[int, list[str]]]:
    lines: Iterator[str] = io.StringIO(text)
    if separator == " ":
        lines = (line.replace("\t", " ").strip() + "\n" for line in lines)
    reader = csv.reader(
        chain(_bounded(lines, separator), [_END]), delimiter=separator, skipinitialspace=True
    )
    line = 1
    try:
        for cells in reader:
            if cells == [_END]:
                return
            if cells and cells[-1].endswith(_END):
                break
            yield line, cells
            line = reader.line_num + 1
    except csv.Error:
        pass  # the cell has outgrown the csv module's limit
    raise BadFileError("a cell opens a quotation mark and never ends: close it", line=line)


def _bounded(lines: Iterator[str], separator: str) -> Iterator[str]:
    """Refuse an enormous line before it is split."""
    for line in lines:
        if len(line) > 100 * limits.MAX_COLUMNS:
            limits.check_shape(0, line.count(separator), 0)
        yield line


def _workbook_sheet(name: str, grid: Grid) -> Sheet:
    rows = (Row(line, list(map(_cell, cells))) for line, cells in enumerate(grid, 1))
    return Sheet([row for row in rows if any(row.cells)], name=name)


def _cell(value: str | float) -> str:
    if isinstance(value, str):
        return _tidy(value).replace("\x00", "").strip()
    # Excel shows 15 digits, and the rest is the noise of its arithmetic.
    return str(value) if isinstance(value, bool) else StoredNumber(f"{value:.15g}")
