"""Alembic's entry point, for `hydrodb db upgrade` and for plain `alembic` alike."""

from alembic import context
from alembic.util import CommandError
from sqlalchemy import Connection

from hydrodb.db.connection import database_url, new_engine
from hydrodb.db.grants import apply_grants
from hydrodb.db.tables import metadata
from hydrodb.db.tables.base import SCHEMA
from hydrodb.errors import HydroError
from hydrodb.migrations.history import prepare


def _migrate(connection: Connection) -> None:
    prepare(connection)
    context.configure(
        connection=connection,
        target_metadata=metadata,
        version_table_schema=SCHEMA,
        include_schemas=True,
        include_name=lambda name, type_, _: type_ != "schema" or name == SCHEMA,
        compare_server_default=True,
    )
    context.run_migrations()
    apply_grants(connection)


if "connection" in context.config.attributes:
    _migrate(context.config.attributes["connection"])
else:
    try:
        with new_engine(database_url()).begin() as own_connection:
            _migrate(own_connection)
    except HydroError as error:
        raise CommandError(str(error)) from None
