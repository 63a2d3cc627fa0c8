"""The metadata, and the column and constraint shapes that many tables share."""

from collections.abc import Iterable
from typing import Any

from sqlalchemy import (
    CheckConstraint,
    Column,
    DateTime,
    ForeignKey,
    Identity,
    Integer,
    MetaData,
    Text,
    func,
)

SCHEMA = "archive"

metadata = MetaData(
    schema=SCHEMA,
    naming_convention={
        "pk": "%(table_name)s_pkey",
        "fk": "%(table_name)s_%(column_0_name)s_fkey",
        "uq": "%(table_name)s_%(column_0_N_name)s_key",
        "ix": "%(table_name)s_%(column_0_N_name)s_idx",
        "ck": "%(table_name)s_%(constraint_name)s",
    },
)


def identity() -> Column[int]:
    return Column("id", Integer, Identity(), primary_key=True)


def required(name: str, type_: Any, **options: Any) -> Column[Any]:
    return Column(name, type_, nullable=False, **options)


def reference(name: str, target: str, *, nullable: bool = False, **options: Any) -> Column[int]:
    return Column(name, Integer, ForeignKey(f"{SCHEMA}.{target}.id"), nullable=nullable, **options)


def signature() -> list[Column[Any]]:
    """Who wrote a row and when. A trigger sets the time, and the name of any but the owner."""
    return [
        required("author", Text, server_default=func.session_user()),
        required("created_at", DateTime(timezone=True), server_default=func.now()),
    ]


def rule(name: str, condition: str) -> CheckConstraint:
    return CheckConstraint(condition, name=name)


def one_of(column: str, choices: Iterable[str]) -> CheckConstraint:
    listed = ", ".join(f"'{choice}'" for choice in choices)
    return rule(f"{column}_is_known", f"{column} IN ({listed})")


def amounts(*columns: str) -> list[CheckConstraint]:
    """Finite and not negative. PostgreSQL sorts NaN above infinity, so that is refused too."""
    return [rule(f"{c}_is_an_amount", f"{c} >= 0 AND {c} < 'Infinity'") for c in columns]


def not_blank(column: str) -> CheckConstraint:
    return rule(f"{column}_is_given", f"btrim({column}) <> ''")
