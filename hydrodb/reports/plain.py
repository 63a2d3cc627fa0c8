"""Tables as CSV and JSON."""

import csv
import json
import math
import re
from datetime import date, time
from decimal import Decimal
from typing import Any, TextIO

from hydrodb.archive.rows import Rows

# Excel runs a cell that starts with = + - or @. Where Windows separates lists with a semicolon,
# it also starts a cell after one, and after a line break, whatever the quotes.
_FORMULA_START = re.compile(r'^(?=[\t\r]|\s*[=+\-@])|(?<=[;\t\r\n])(?="*[=+\-@])')


def plain(value: Any) -> Any:
    """A value as JSON can hold it, with numbers as numbers."""
    if isinstance(value, Decimal):
        value = int(value) if value.is_finite() and value == int(value) else float(value)
    if isinstance(value, float):
        # Twelve digits drop binary noise such as 29.400000000000002, and nothing else.
        return float(f"{value:.12g}") if math.isfinite(value) else None
    if isinstance(value, date | time):
        return value.isoformat()
    if isinstance(value, dict):
        return {key: plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [plain(item) for item in value]
    if isinstance(value, bytes):
        return value.hex()
    return value if value is None or isinstance(value, int | str) else str(value)


def as_text(value: Any) -> str:
    value = plain(value)
    if value is None:
        return ""
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, float):
        return repr(value).removesuffix(".0")
    if isinstance(value, list):
        return "; ".join(map(as_text, value))
    return json.dumps(value, ensure_ascii=False) if isinstance(value, dict) else str(value)


def write_json(rows: Rows, file: TextIO) -> None:
    json.dump(plain(rows.records()), file, ensure_ascii=False, indent=2)
    file.write("\n")


def write_csv(rows: Rows, file: TextIO) -> None:
    writer = csv.writer(file, lineterminator="\n")
    for row in (rows.columns, *rows.values):
        writer.writerow(map(_csv_cell, row))


def _csv_cell(value: Any) -> str:
    text = as_text(value)
    return text if isinstance(value, int | float | Decimal) else _FORMULA_START.sub("'", text)
