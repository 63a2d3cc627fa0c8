"""`hydrodb db`: the private server and the schema."""

import typer

from hydrodb.cli.output import tell
from hydrodb.errors import HydroError

app = typer.Typer()
group = typer.Typer(no_args_is_help=True, help="The database server, its schema and its backups.")
app.add_typer(group, name="db")


def _require_private() -> None:
    from hydrodb.db.connection import external_url

    if external_url():
        raise HydroError(
            "HYDRODB_URL names an existing server, which hydrodb does not start or stop"
        )


@group.command()
def start() -> None:
    """Start the private server. It stays up until `hydrodb db stop`."""
    from hydrodb.archive.opening import open_archive

    _require_private()
    url = open_archive().url
    tell(f"The server is running on {url.host}:{url.port}. `hydrodb db url` says how to connect.")


@group.command()
def stop() -> None:
    """Stop the private server."""
    from hydrodb.db.home import home
    from hydrodb.db.server import PrivateServer

    _require_private()
    tell("Stopped." if PrivateServer(home()).stop() else "The server was not running.")


@group.command()
def url() -> None:
    """Print the URL by which psql and other tools connect."""
    from hydrodb.archive.opening import open_archive
    from hydrodb.db.connection import plain_url

    print(plain_url(open_archive().url))


@group.command()
def upgrade() -> None:
    """Bring the database's schema up to this program's."""
    from hydrodb.db.connection import database_url, new_engine
    from hydrodb.migrations import history

    history.upgrade(new_engine(database_url()))
    tell(f"The database is at schema {history.known_revisions()[-1]}.")
