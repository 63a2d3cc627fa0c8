"""Binary COPY from arrays, which spares Python a step for each row."""

import struct
from collections.abc import Mapping
from typing import Any

import numpy as np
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


def copy_columns(
    connection: Connection, table: Table, count: int, columns: Mapping[str, Any]
) -> None:
    """Load `count` rows. A column is an array, or one value for every row, as text must be."""
    layout, cells = [("fields", ">i2")], {"fields": len(columns)}
    for name, values in columns.items():
        kind = str(table.c[name].type)
        if kind in _TIME_UNITS:
            values = (values.astype(_TIME_UNITS[kind]) - POSTGRES_EPOCH).view(np.int64)
        wire_type = f"S{len(values)}" if kind == "TEXT" else _WIRE_TYPES[kind]
        layout += [(f"{name}_bytes", ">i4"), (name, wire_type)]
        cells |= {f"{name}_bytes": np.dtype(wire_type).itemsize, name: values}
    stream = np.empty(count, layout)
    for name, values in cells.items():
        stream[name] = values
    statement = f"COPY {table.fullname} ({', '.join(columns)}) FROM STDIN (FORMAT binary)"
    with driver(connection).cursor() as cursor, cursor.copy(statement) as copy:
        for part in (_HEADER, stream.view(np.uint8).data, _TRAILER):
            copy.write(part)
