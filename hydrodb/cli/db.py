"""`hydrodb db`: the private server, the schema and backups."""

from pathlib import Path
from typing import Annotated

import typer

from hydrodb.cli.common import transaction
from hydrodb.cli.output import tell
from hydrodb.cli.users import announce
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
def url(
    reader: Annotated[
        bool, typer.Option("--reader", help="A read-only login, the same at every call.")
    ] = False,
) -> None:
    """Print the URL by which psql and other tools connect."""
    from hydrodb.archive.opening import open_views
    from hydrodb.db.connection import plain_url
    from hydrodb.db.roles import shared_reader

    if not reader:
        print(plain_url(open_views().url))
        return
    with transaction() as connection:
        change = shared_reader(connection)
    announce(change)


@group.command()
def upgrade() -> None:
    """Bring the database's schema up to this program's."""
    from hydrodb.db.connection import database_url, new_engine
    from hydrodb.migrations import history

    history.upgrade(new_engine(database_url()))
    tell(f"The database is at schema {history.known_revisions()[-1]}.")


@group.command()
def backup(file: Annotated[Path, typer.Argument(help="Such as archive.dump.")]) -> None:
    """Write the whole archive to one file. Others may go on working meanwhile."""
    from hydrodb.db.backup import backup as write_backup
    from hydrodb.db.connection import database_url

    write_backup(database_url(), file)
    tell(f"Backed up to {file} ({file.stat().st_size / 1e6:.1f} MB).")


@group.command()
def restore(file: Annotated[Path, typer.Argument(help="Made by `hydrodb db backup`.")]) -> None:
    """Fill an empty archive from a backup. One that holds data is never overwritten."""
    from hydrodb.archive.restoring import open_backup, restore_backup
    from hydrodb.db.connection import database_url, new_engine
    from hydrodb.migrations.history import known_revisions

    source = open_backup(file)
    restore_backup(new_engine(database_url()), source)
    if source.revision != (latest := known_revisions()[-1]):
        tell(f"The backup had schema {source.revision}, and was upgraded to {latest}.")
    tell(f"Restored {file}. `hydrodb verify` recomputes its analyses.")
