"""What PostgreSQL lets every login do, and only a superuser can forbid."""

from collections.abc import Sequence

from psycopg import sql
from sqlalchemy import Connection, text

_WRITERS = "^(lo_creat|lo_create|lo_from_bytea|pg_logical_emit_message)$"
_LOCKS = "^pg_(try_)?advisory_(xact_)?lock"

_SCRIPT = """\
DO $$
DECLARE
    target regprocedure;
    name text;
BEGIN
    FOR target, name IN
        SELECT oid, proname FROM pg_proc WHERE pronamespace = 'pg_catalog'::regnamespace
            AND (proname ~ {writers}
                OR proname ~ {locks})
    LOOP
        EXECUTE format('REVOKE ALL ON FUNCTION %s FROM PUBLIC', target);
        EXECUTE format('GRANT ALL ON FUNCTION %s TO pg_database_owner WITH GRANT OPTION', target);
        IF name ~ {locks} THEN
            EXECUTE format('GRANT ALL ON FUNCTION %s TO %s', target, {lockers});
        END IF;
    END LOOP;
    IF to_regnamespace('public') IS NOT NULL THEN
        REVOKE CREATE ON SCHEMA public FROM PUBLIC;
    END IF;
END $$"""

_ANY_FUNCTION = """
    SELECT bool_or(has_function_privilege('public', oid, 'EXECUTE')) FROM pg_proc
    WHERE pronamespace = 'pg_catalog'::regnamespace AND proname ~ '{}'
"""
_GAPS = {
    "fill the disk with large objects": _ANY_FUNCTION.format(_WRITERS),
    "hold the locks that imports and the nightly jobs wait for": _ANY_FUNCTION.format(_LOCKS),
    "create tables in schema public": (
        "SELECT has_schema_privilege('public', to_regnamespace('public'), 'CREATE')"
    ),
}


def hardening(analyst_groups: Sequence[str] = ()) -> sql.Composed:
    """It changes only the database in which it is run. The owner and analysts keep the locks."""
    lockers = ", ".join(["pg_database_owner", *analyst_groups])
    return sql.SQL(_SCRIPT).format(writers=_WRITERS, locks=_LOCKS, lockers=lockers)


def gaps(connection: Connection) -> list[str]:
    """What any user can still do in this database, and could not after hardening."""
    return [gap for gap, question in _GAPS.items() if connection.scalar(text(question))]
