"""Database failures in words that a user can act on."""

import psycopg
from sqlalchemy.exc import DBAPIError

from hydrodb.errors import HydroError

DATABASE_ERRORS = (DBAPIError, psycopg.Error)
# Whatever one file, station or source may raise without it being a fault of the program.
EXPECTED_ERRORS = (HydroError, OSError, *DATABASE_ERRORS)


def describe(error: BaseException) -> str:
    """One line that names the cause, without the statement or its parameters."""
    if isinstance(error, DBAPIError) and error.orig is not None:
        error = error.orig
    if isinstance(error, psycopg.errors.CheckViolation) and error.diag.constraint_name:
        rule = error.diag.constraint_name.removeprefix(f"{error.diag.table_name}_")
        return f"the archive refuses a value that breaks its rule: {rule.replace('_', ' ')}"
    if isinstance(error, psycopg.Error):
        return f"database: {error.diag.message_primary or ' '.join(str(error).split())}"
    if isinstance(error, OSError) and error.strerror and error.filename:
        return f"{error.filename}: {error.strerror}"
    if isinstance(error, HydroError | OSError):
        return str(error)
    return f"internal error, {type(error).__name__}: {error}"
