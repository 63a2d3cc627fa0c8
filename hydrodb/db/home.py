"""Where hydrodb keeps its private server, its inbox and the user's profiles."""

import os
import sys
from pathlib import Path

import platformdirs


def is_root() -> bool:
    """Whether this is Unix's superuser, under whom PostgreSQL refuses to run."""
    return sys.platform != "win32" and os.geteuid() == 0


def home() -> Path:
    """HYDRODB_HOME, or else the platform's data folder. It is absolute and may not exist yet."""
    if chosen := os.environ.get("HYDRODB_HOME", "").strip():
        return Path(chosen).expanduser().resolve()
    if not is_root():
        return platformdirs.user_data_path("hydrodb", appauthor=False)
    # Root's own folder is closed to the account that runs the server.
    shared = "/Library/Application Support" if sys.platform == "darwin" else "/var/lib"
    return Path(shared, "hydrodb")
