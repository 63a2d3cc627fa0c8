"""In whose name imports, decisions and approvals are recorded."""

import getpass
import os


def default_author() -> str:
    """HYDRODB_AUTHOR, or else the login name. The database overrides it for an analyst."""
    try:
        return os.environ.get("HYDRODB_AUTHOR") or getpass.getuser()
    except (KeyError, OSError):  # a container's user may have no name
        return "unknown"
