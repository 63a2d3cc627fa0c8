"""An analysis's results, as rows for the tables of hydrodb.db.tables.products."""

import math
from collections import defaultdict
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from hydrodb.archive.proposals import Proposal
from hydrodb.errors import NotComputableError
from hydrodb.hydrology.notices import Notice, notice

Row = dict[str, Any]


class Products:
    """Rows by table, filled in by each stage of the pipeline. A column left out is NULL."""

    def __init__(self) -> None:
        self.tables: defaultdict[str, list[Row]] = defaultdict(list)
        self.proposals: list[Proposal] = []

    def add(self, table: str, **row: Any) -> None:
        self.tables[table].append(row)

    def add_note(self, note: Notice) -> None:
        position = len(self.tables["notes"]) + 1
        self.add("notes", position=position, **vars(note))

    def note(self, code: str, template: str, **details: float | str) -> None:
        self.add_note(notice(code, template, **details))

    @contextmanager
    def or_note(self, code: str, what: str, **details: float | str) -> Iterator[None]:
        """What cannot be computed is absent, with the reason."""
        try:
            yield
        except NotComputableError as error:
            self.note(code, what + ": {cause}", cause=str(error), **details)


def plain_number(value: float, decimals: int) -> float | None:
    return None if math.isnan(value) else round(float(value), decimals)
