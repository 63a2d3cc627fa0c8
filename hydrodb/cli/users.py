"""`hydrodb user`: readers and analysts."""

from typing import TYPE_CHECKING, Annotated

import typer

from hydrodb.archive.rows import Rows
from hydrodb.cli.common import transaction
from hydrodb.cli.output import Format, FormatOption, show, tell, warn
from hydrodb.db.access import Role
from hydrodb.errors import HydroError

if TYPE_CHECKING:
    from hydrodb.db.roles import Change

app = typer.Typer()
group = typer.Typer(no_args_is_help=True, help="Logins for other people: readers and analysts.")
app.add_typer(group, name="user")

Name = Annotated[str, typer.Argument(help="The login's name. Capitals and accents count.")]
_KEEP = "The password is not kept: pass this URL on, or see `hydrodb user password`."


def announce(change: "Change", done: str = "") -> None:
    """Print the login's URL, or else the SQL that is left to the administrator."""
    from hydrodb.db.connection import plain_url

    for warning in change.warnings:
        warn(warning)
    if change.pending:
        print(change.pending)
        then = f". Then the login is:\n  {plain_url(change.url)}" if change.url else ""
        raise HydroError(
            "the server does not let you do this. Ask its administrator to run the SQL that was "
            f"printed, in this database{then}"
        )
    if done:
        tell(done)
    if change.url:
        print(plain_url(change.url))


@group.command()
def add(
    name: Name,
    role: Annotated[
        Role,
        typer.Option(
            case_sensitive=False,
            help="A reader queries schema hydro. An analyst also imports, decides and refreshes.",
        ),
    ] = Role.READER,
) -> None:
    """Add a user, and print their URL with a generated password."""
    from hydrodb.db.roles import add_user

    with transaction() as connection:
        change = add_user(connection, name, role)
    announce(change, f"Added the {role} {name}. {_KEEP}")


@group.command("list")
def list_(form: FormatOption = Format.TABLE) -> None:
    """List this archive's users."""
    from hydrodb.db.roles import list_users

    with transaction() as connection:
        show(Rows(["name", "role"], list(list_users(connection).items())), form)


@group.command()
def password(name: Name) -> None:
    """Give a user a new password, and print their URL."""
    from hydrodb.db.roles import renew_password

    with transaction() as connection:
        change = renew_password(connection, name)
    announce(change, f"The old password of {name} no longer works.")


@group.command()
def remove(name: Name) -> None:
    """Remove a user and end their sessions. What they recorded keeps their name."""
    from hydrodb.db.roles import remove_user

    with transaction() as connection:
        change = remove_user(connection, name)
    announce(change, f"Removed {name} from this archive.")


@group.command()
def harden() -> None:
    """Take from users what only a superuser can: large objects and advisory locks."""
    from hydrodb.db.roles import harden_archive

    with transaction() as connection:
        change = harden_archive(connection)
    announce(change, "Users can make no large objects, and readers can take no advisory locks.")
