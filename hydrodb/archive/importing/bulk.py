"""Binary COPY from arrays, which spares Python a step for each row."""

import struct
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray
from sqlalchemy import Connection, Table

from hydrodb.db.connection import driver

POSTGRES_EPOCH = np.datetime64("2000-01-01")
_HEADER = b"PGCOPY\n\xff\r\n\0" + struct.pack(">ii", 0, 0)
_TRAILER = struct.pack(">h", -1)
_WIRE_TYPES = {
    "SMALLINT": ">i2",
    "INTEGER": ">i4",
    "DOUBLE": ">f8",
    "DATE": ">i4",
    "DATETIME": ">i8",
}
_TIME_UNITS = {"DATE": "M8[D]", "DATETIME": "M8[us]"}


def copy_columns(connection: Connection, table: Table, parts: Sequence[Mapping[str, Any]]) -> None:
    """Load parts that have the same columns, in one statement.

    A part's first column is an array. Others may be one value for every row, as text must be.
    """
    if not parts:
        return
    kinds = {name: str(table.c[name].type) for name in parts[0]}
    statement = f"COPY {table.fullname} ({', '.join(kinds)}) FROM STDIN (FORMAT binary)"
    with driver(connection).cursor() as cursor, cursor.copy(statement) as copy:
        copy.write(_HEADER)
        for part in parts:
            copy.write(_encoded(kinds, part).data)
        copy.write(_TRAILER)


def _encoded(kinds: Mapping[str, str], part: Mapping[str, Any]) -> NDArray[np.uint8]:
    layout, cells = [("fields", ">i2")], {"fields": len(kinds)}
    for name, kind in kinds.items():
        values = part[name]
        if kind in _TIME_UNITS:
            values = (values.astype(_TIME_UNITS[kind]) - POSTGRES_EPOCH).view(np.int64)
        wire_type = f"S{len(values)}" if kind == "TEXT" else _WIRE_TYPES[kind]
        layout += [(f"{name}_bytes", ">i4"), (name, wire_type)]
        cells |= {f"{name}_bytes": np.dtype(wire_type).itemsize, name: values}
    rows = np.empty(len(next(iter(part.values()))), layout)
    for name, values in cells.items():
        rows[name] = values
    return rows.view(np.uint8)
