"""Who is connected: the archive's owner, an analyst or a reader. Imports nothing heavy."""

from enum import StrEnum
from typing import TYPE_CHECKING

from hydrodb.errors import HydroError

if TYPE_CHECKING:
    from sqlalchemy import Connection


class Role(StrEnum):
    """What a user other than the owner may do."""

    READER = "reader"
    ANALYST = "analyst"


class ReaderError(HydroError):
    """The user cannot see the archive's tables, which every command but `sql` needs."""


def require_owner(connection: "Connection", task: str) -> None:
    """A member of the owning role will do, and so will a superuser."""
    if not connection.exec_driver_sql("SELECT pg_has_role('pg_database_owner', 'USAGE')").scalar():
        raise HydroError(f"only the database's owner can {task}, and you are {_user(connection)}")


def refuse_reader(connection: "Connection") -> None:
    found = connection.exec_driver_sql(
        "SELECT NOT has_schema_privilege(to_regnamespace('archive'), 'USAGE')"
    )
    if found.scalar():
        raise ReaderError(
            f"a reader cannot run this command, and {_user(connection)} can at most read schema "
            "hydro: use `hydrodb sql`, or ask the archive's owner for an analyst's login"
        )


def _user(connection: "Connection") -> str:
    return str(connection.exec_driver_sql("SELECT current_user").scalar())
