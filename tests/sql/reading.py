"""Querying as a consultant does: as a reader, from a client whose settings we do not choose."""

from contextlib import contextmanager

import psycopg
import pytest
from psycopg.rows import dict_row

from hydrodb.db.connection import plain_url
from tests.db.logins import add_user, dropping_roles


class Reader:
    def __init__(self, connection):
        self.connection = connection

    def rows(self, query, *parameters):
        return self.connection.execute(query, parameters or None).fetchall()

    def call(self, function, *arguments, **named):
        """A function's rows. Arguments are sent as literals, as a person types them."""
        places = [*["%s"] * len(arguments), *(f"{name} => %s" for name in named)]
        query = f"SELECT * FROM hydro.{function}({', '.join(places)})"
        return self.rows(query, *arguments, *named.values())

    def value(self, function, *arguments, **named):
        [row] = self.call(function, *arguments, **named)
        return row[function]

    def refusal(self, function, *arguments, **named):
        with pytest.raises(psycopg.errors.RaiseException) as caught:
            self.call(function, *arguments, **named)
        return caught.value.diag.message_primary


@contextmanager
def reader_of(cluster, url):
    with (
        dropping_roles(cluster, url),
        psycopg.connect(
            plain_url(add_user(url, "reader")),
            autocommit=True,
            row_factory=dict_row,
            cursor_factory=psycopg.ClientCursor,
        ) as connection,
    ):
        connection.execute("SET search_path = ''; SET timezone = 'Asia/Tokyo'")
        yield Reader(connection)


def column(rows, name):
    return [row[name] for row in rows]


def nearly(rows, rel=1e-9):
    """Equal to rows whose floats differ from these by no more than rounding."""
    return [
        {k: pytest.approx(v, rel, 1e-9) if isinstance(v, float) else v for k, v in row.items()}
        for row in rows
    ]
