"""Opening the archive."""

from sqlalchemy import URL, Engine

from hydrodb.db.access import ReaderError
from hydrodb.db.connection import database_url, new_engine
from hydrodb.errors import HydroError
from hydrodb.migrations.history import known_revisions, stored_revision, upgrade


def open_archive(url: URL | None = None) -> Engine:
    """An engine on a database at this program's schema. An empty database is set up first.

    An older schema is upgraded only on request, because other people's programs may be using it.
    """
    engine = new_engine(url or database_url())
    with engine.connect() as connection:
        revision = stored_revision(connection)
    if revision is None:
        upgrade(engine)
    elif revision != known_revisions()[-1]:
        raise HydroError(
            f"the database (schema {revision}) is older than this program: "
            "back it up with `hydrodb db backup FILE`, then run `hydrodb db upgrade`"
        )
    return engine


def open_views() -> Engine:
    """As `open_archive`, but for a reader too, who sees schema hydro and not its revision."""
    url = database_url()
    try:
        return open_archive(url)
    except ReaderError:
        return new_engine(url)
