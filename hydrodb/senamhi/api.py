"""SENAMHI's interoperability API: its list of stations, and a station's month."""

import os
import re
from datetime import date
from http import HTTPStatus

from pydantic import BaseModel, Field, ValidationError

from hydrodb.errors import HydroError
from hydrodb.senamhi.transport import AccessError, Reply, RequestError, Transport

BASE_URL = "https://interoperabilidad.senamhi.gob.pe/api"
KEY_VARIABLE = "HYDRODB_API_KEY"
CALLS_PER_MINUTE = 60
CALLS_PER_DAY = 1000

_REMEDIES: dict[int, str] = {
    HTTPStatus.UNAUTHORIZED: f"SENAMHI did not accept the key. Check {KEY_VARIABLE} against the "
    "key of your account, and that the account has been approved",
    HTTPStatus.FORBIDDEN: "SENAMHI refuses this address or account. Calls must come from the IP "
    "address registered with the key: ask SENAMHI to register this machine's public address",
}
# An identifier becomes part of a URL's path.
_IDENTIFIER = re.compile(r"[A-Za-z0-9][A-Za-z0-9_-]*")


class _Listed(BaseModel):
    identifier: str | int = Field(alias="stationId")


class _StationList(BaseModel):
    data: list[_Listed]


def key_from_environment() -> str:
    key = os.environ.get(KEY_VARIABLE, "").strip()
    if not key:
        raise HydroError(f"the settings name the API, but {KEY_VARIABLE} is not set to its key")
    if not re.fullmatch(r"[ -~]+", key):
        raise HydroError(f"{KEY_VARIABLE} holds a line break or an accent: copy the key again")
    return key


def get_stations(transport: Transport, *, include_closed: bool) -> Reply:
    return _get(transport, "stations" if include_closed else "stations/actives")


def station_identifiers(station_list: Reply) -> list[str]:
    """Exactly as the API writes them, which is not always as the archive does."""
    try:
        listed = _StationList.model_validate_json(station_list.body).data
    except ValidationError:
        listed = []
    found = dict.fromkeys(str(station.identifier).strip() for station in listed)
    if identifiers := list(filter(_IDENTIFIER.fullmatch, found)):
        return identifiers
    raise RequestError("unexpected reply: it is not a list of stations by stationId", station_list)


def get_month(transport: Transport, identifier: str, month: date) -> Reply | None:
    """None where SENAMHI says that the station has no such series."""
    try:
        return _get(transport, f"stations/{identifier}/readings", period=f"{month:%Y%m}")
    except RequestError as error:
        if error.reply and error.reply.status == HTTPStatus.UNPROCESSABLE_ENTITY:
            return None
        raise


def _get(transport: Transport, route: str, **parameters: str) -> Reply:
    try:
        return transport.get(route, parameters)
    except AccessError as error:
        if error.reply and (remedy := _REMEDIES.get(error.reply.status)):
            raise AccessError(f"{error}: {remedy}", error.reply) from None
        raise
