"""A table of results, as commands print it and exports write it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any


@dataclass(frozen=True)
class Rows:
    """Columns are kept apart from the values, so that an empty table still has its header."""

    columns: Sequence[str]
    values: Sequence[Sequence[Any]]

    @classmethod
    def of(cls, records: Sequence[Mapping[str, Any]], columns: Sequence[str] = ()) -> "Rows":
        columns = columns or (list(records[0]) if records else [])
        return cls(columns, [[record.get(column) for column in columns] for record in records])

    def records(self) -> list[dict[str, Any]]:
        return [dict(zip(self.columns, row, strict=True)) for row in self.values]
