"""The reference of schema hydro, written from the database's own comments."""

import argparse
from collections.abc import Iterator
from itertools import groupby
from pathlib import Path

from sqlalchemy import Connection, Row, text

from hydrodb.archive.opening import open_archive

_HEAD = """\
# Schema reference

[SQL](sql.md) is the introduction. This page is generated from the comments in `migrations/sql`:
on an up-to-date archive, run `python -m hydrodb.reports.schema_reference docs/schema.md`."""
_HISTORY = "_history"
_COLUMNS = """
    SELECT relname AS view, obj_description(c.oid, 'pg_class') AS purpose, attname AS name,
        format_type(atttypid, atttypmod) AS type, col_description(c.oid, attnum) AS meaning
    FROM pg_class c JOIN pg_attribute ON attrelid = c.oid AND attnum > 0
    WHERE relnamespace = 'hydro'::regnamespace AND relkind = 'v' ORDER BY relname, attnum
"""
_FUNCTIONS = """
    SELECT proname AS name, pg_get_function_arguments(oid) AS arguments,
        pg_get_function_result(oid) AS result, obj_description(oid, 'pg_proc') AS purpose
    FROM pg_proc WHERE pronamespace = 'hydro'::regnamespace
    ORDER BY proname, pg_get_function_arguments(oid) COLLATE "C"
"""

Entry = Row[*tuple[str, ...]]


def columns(connection: Connection) -> list[Entry]:
    return list(connection.execute(text(_COLUMNS)))


def functions(connection: Connection) -> list[Entry]:
    """Internal ones too, whose names start with an underscore."""
    # Otherwise the names of types would depend on who is asking.
    connection.execute(text("SET LOCAL search_path = pg_catalog"))
    return list(connection.execute(text(_FUNCTIONS)))


def page(connection: Connection) -> str:
    paragraphs = [_HEAD, "## Functions", *_functions(connection), "## Views", *_views(connection)]
    return "\n\n".join(paragraphs) + "\n"


def _functions(connection: Connection) -> Iterator[str]:
    public = (entry for entry in functions(connection) if not entry.name.startswith("_"))
    for name, forms in groupby(public, lambda entry: entry.name):
        yield f"### {name}"
        for form in forms:
            arguments = form.arguments.replace(" DEFAULT ", " = ").split(", ")
            listed = ", ".join(f"`{_brief(each.partition('::')[0])}`" for each in arguments)
            yield f"Takes {listed}. Returns `{_brief(form.result)}`.\n\n{_escaped(form.purpose)}"


def _views(connection: Connection) -> Iterator[str]:
    views = {name: list(rows) for name, rows in groupby(columns(connection), lambda c: c.view)}
    for name, rows in views.items():
        if name.endswith(_HISTORY) and name.removesuffix(_HISTORY) in views:
            continue
        twin = f" `{name}{_HISTORY}` has every version." if name + _HISTORY in views else ""
        yield f"### {name}"
        yield _escaped(rows[0].purpose) + twin
        yield "| Column | Type | Meaning |\n|---|---|---|\n" + "\n".join(
            f"| `{row.name}` | {_brief(row.type)} | {_escaped(row.meaning)} |" for row in rows
        )


def _brief(types: str) -> str:
    return (
        types.replace("double precision", "float8")
        .replace(" with time zone", "tz")
        .replace(" without time zone", "")
    )


def _escaped(comment: str) -> str:
    return comment.replace("|", r"\|").replace("*", r"\*")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("out", type=Path, help="the Markdown file to write")
    out = parser.parse_args().out
    with open_archive().connect() as connection:
        out.write_text(page(connection), encoding="utf-8", newline="\n")


if __name__ == "__main__":
    main()
