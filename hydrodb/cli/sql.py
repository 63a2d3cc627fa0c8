"""`hydrodb sql`."""

from typing import Annotated

import typer

from hydrodb.cli.output import Format, FormatOption, show

app = typer.Typer()


@app.command()
def sql(
    query: Annotated[str, typer.Argument(help="One query on the views of schema hydro.")],
    form: FormatOption = Format.TABLE,
) -> None:
    """Run one read-only query."""
    from hydrodb.archive.opening import open_views
    from hydrodb.archive.queries import read_only_query

    with open_views().connect() as connection:
        show(read_only_query(connection, query), form)
