"""The bytes of every imported file, kept once each."""

import gzip
import hashlib
import re

from sqlalchemy import Connection, select

from hydrodb.db.connection import driver
from hydrodb.db.tables.records import imports, originals
from hydrodb.errors import HydroError

# Level 6 would take longer than reading and storing the file's rows.
_GZIP_LEVEL = 1


def checksum(data: bytes) -> str:
    return hashlib.sha256(data).hexdigest()


def keep_original(connection: Connection, data: bytes) -> str:
    """Store the bytes, once, in the caller's transaction, and return their SHA-256."""
    sha256 = checksum(data)
    if not connection.scalar(select(originals.c.sha256).where(originals.c.sha256 == sha256)):
        driver(connection).execute(
            "INSERT INTO archive.originals (sha256, size_bytes, gzipped) VALUES (%s, %s, %b)"
            " ON CONFLICT DO NOTHING",
            [sha256, len(data), gzip.compress(data, _GZIP_LEVEL, mtime=0)],
        )
    return sha256


def original_of(connection: Connection, import_id: int) -> tuple[str, bytes]:
    """The file of an import, retracted or not, and a name for it that is safe on any system."""
    query = select(imports.c.file_name, originals.c.gzipped).join(originals)
    row = connection.execute(query.where(imports.c.id == import_id)).first()
    if row is None:
        raise no_such_import(import_id)
    name = re.sub(r'[\\/:*?"<>|\x00-\x1f]', "_", row.file_name).strip(". ")
    return name or f"import-{import_id}", gzip.decompress(row.gzipped)


def no_such_import(import_id: int) -> HydroError:
    return HydroError(f"there is no import {import_id}: see `hydrodb imports list`")
