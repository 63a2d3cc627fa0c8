"""The settings of the jobs. docs/service.md explains each. No secret is among them."""

import re
from datetime import date, time
from pathlib import Path
from typing import Annotated, Literal
from urllib.parse import urlsplit

from pydantic import AfterValidator, BaseModel, BeforeValidator, ConfigDict, Field

from hydrodb.db.home import home
from hydrodb.errors import HydroError
from hydrodb.readers.limits import MAX_FILE_BYTES, MEGABYTE
from hydrodb.readers.toml import parse_toml, validated
from hydrodb.senamhi import api, wis2
from hydrodb.senamhi.transport import Limits, is_loopback
from hydrodb.vocabulary import DEFAULT_PROFILE, peru_now


def _address(text: str) -> str:
    """The text is never echoed, since it may hold a password."""
    try:
        url = urlsplit(text)
        is_plain = url.port != 0 and not re.search(r"[@?#]|[^!-~]", text)
    except ValueError:
        is_plain = False
    if not is_plain or url.scheme not in ("http", "https") or not url.hostname:
        raise ValueError("should look like https://host/path, with no password and no query")
    if url.scheme == "http" and not is_loopback(url.hostname):
        raise ValueError("should begin with https://, unless the service is on this machine")
    return text


def _clock_time(value: object) -> object:
    if isinstance(value, str) and (parts := re.fullmatch(r"([01]?\d|2[0-3]):([0-5]\d)", value)):
        return time(int(parts[1]), int(parts[2]))
    if isinstance(value, time):
        return value
    raise ValueError('should be a time of day such as "02:00"')


def _month(value: object) -> object:
    if isinstance(value, str) and (parts := re.fullmatch(r"(\d{4})-(0[1-9]|1[0-2])", value)):
        return date(int(parts[1]), int(parts[2]), 1)
    if isinstance(value, date):
        return date(value.year, value.month, 1)
    raise ValueError('should be a month in quotes, such as "2017-01"')


def _past(day: date) -> date:
    if not date(1900, 1, 1) <= day <= peru_now().date():
        raise ValueError("should lie between 1900 and today")
    return day


def _in_home(path: Path) -> Path:
    if re.search(r"[\x00-\x1f]", str(path)):
        raise ValueError(r"write a Windows path in single quotes, such as 'D:\datos'")
    return (home() / path.expanduser()).resolve()


Address = Annotated[str, AfterValidator(_address)]
Place = Annotated[Path, AfterValidator(_in_home)]
Past = Annotated[date, AfterValidator(_past)]


class _Table(BaseModel):
    model_config = ConfigDict(
        frozen=True, extra="forbid", allow_inf_nan=False, validate_default=True
    )


class Schedule(_Table):
    at: Annotated[time, BeforeValidator(_clock_time)] = time(2)
    check_seconds: float = Field(default=60, ge=0.1, le=86_400)
    retry_minutes: float = Field(default=60, ge=0, le=1440)


class Health(_Table):
    overdue_hours: float = Field(default=36, gt=0, le=100_000)
    stale_days: int = Field(default=60, ge=1, le=100_000)


class Inbox(_Table):
    folder: Place = Path("inbox")
    imported: Place = Path("imported")
    rejected: Place = Path("rejected")
    settle_seconds: float = Field(default=2, ge=0, le=3600)


class Network(_Table):
    timeout_seconds: float = Field(default=30, gt=0, le=3600)
    attempts: int = Field(default=3, ge=1, le=10)
    backoff_seconds: float = Field(default=2, ge=0)
    max_reply_mb: float = Field(default=20, gt=0, le=MAX_FILE_BYTES // MEGABYTE)
    ca_file: Place | None = None

    @property
    def limits(self) -> Limits:
        size_bytes = round(self.max_reply_mb * MEGABYTE)
        return Limits(self.timeout_seconds, self.attempts, self.backoff_seconds, size_bytes)


class Api(_Table):
    base_url: Address = api.BASE_URL
    stations: list[str] = []
    include_closed: bool = False
    first_month: Annotated[Past, BeforeValidator(_month)] | None = None
    reread_months: int = Field(default=2, ge=0, le=120)
    calls_per_minute: int = Field(default=api.CALLS_PER_MINUTE, ge=1, le=1_000_000)
    calls_per_day: int = Field(default=api.CALLS_PER_DAY, ge=1, le=1_000_000)


class Wis2(_Table):
    base_url: Address = wis2.BASE_URL
    collection: str = Field(default=wis2.COLLECTION, min_length=1)
    stations: list[Annotated[str, Field(min_length=1)]] = []
    first_day: Past | None = None
    reread_days: int = Field(default=3, ge=0, le=365)
    page_size: int = Field(default=1000, ge=1)


class Refresh(_Table):
    processes: int | None = Field(default=None, ge=1)


class Site(_Table):
    folder: Place = Path("site")
    stations: list[str] = []
    language: Literal["es", "en"] = "es"
    profile: str = DEFAULT_PROFILE


class Backup(_Table):
    folder: Place = Path("backups")
    keep: int = Field(default=7, ge=1)


class Settings(_Table):
    schedule: Schedule = Schedule()
    status: Health = Health()
    inbox: Inbox = Field(default_factory=Inbox)
    network: Network = Network()
    refresh: Refresh = Refresh()
    # Each of these is off until its table is in the file.
    api: Api | None = None
    wis2: Wis2 | None = None
    site: Site | None = None
    backup: Backup | None = None


def settings_file(given: Path | None) -> Path | None:
    """The file that was named, or else the home's if there is one."""
    usual = home() / "settings.toml"
    return given or (usual if usual.exists() else None)


def load_settings(given: Path | None = None) -> Settings:
    path = settings_file(given)
    document = parse_toml(path.read_bytes(), str(path)) if path else {}
    settings = validated(Settings, document, str(path))
    _check_inbox(settings, path)
    return settings


def _check_inbox(settings: Settings, path: Path | None) -> None:
    """Every file below the inbox is moved away, so nothing of ours may be there."""
    ours = {
        "HYDRODB_HOME": home(),
        "the settings file": path and path.resolve(),
        "inbox.imported": settings.inbox.imported,
        "inbox.rejected": settings.inbox.rejected,
        "site.folder": settings.site and settings.site.folder,
        "backup.folder": settings.backup and settings.backup.folder,
    }
    inbox = settings.inbox.folder
    for name, place in ours.items():
        if place and place.is_relative_to(inbox):
            raise HydroError(f"{name} lies inside the inbox {inbox}: keep the two apart")
    if any(inbox.is_relative_to(home() / folder) for folder in ("server", "profiles")):
        raise HydroError(f"{inbox} is hydrodb's own folder: choose another for the inbox")
