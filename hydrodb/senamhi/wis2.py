"""SENAMHI's WIS2 node, an OGC API: the pages of one day's hourly rain."""

from collections.abc import Iterator
from datetime import date
from typing import Any
from urllib.parse import parse_qsl, quote

from pydantic import BaseModel, Field, ValidationError

from hydrodb.senamhi.transport import Reply, RequestError, Transport

BASE_URL = "https://wis.senamhi.gob.pe/oapi"
COLLECTION = "urn:wmo:md:pe-senamhi:synop-hourly"

_MOST_PAGES = 200


class _Link(BaseModel):
    href: str
    rel: str | None = None


class _Page(BaseModel):
    features: list[dict[str, Any]]
    matched: int | None = Field(None, alias="numberMatched")
    links: list[_Link] = []


def get_day(
    transport: Transport, collection: str, variable: str, day: date, station: str, page_size: int
) -> Iterator[Reply]:
    """Each page of a UTC day, for one WIGOS identifier or, if that is empty, for all.

    After the last page it raises RequestError if the pages did not add up to the whole day.
    """
    route = f"collections/{quote(collection, ':')}/items"
    parameters = {
        "f": "json",
        "name": variable,
        "datetime": f"{day}T00:00:00Z/{day}T23:59:59Z",
        "limit": str(page_size),
    } | ({"wigos_station_identifier": station} if station else {})
    seen: set[str] = set()
    for _ in range(_MOST_PAGES):
        reply = transport.get(route, parameters)
        page = _page(reply)
        yield reply
        before = len(seen)
        seen.update(str(feature.get("id") or feature) for feature in page.features)
        following = next((link.href for link in page.links if link.rel == "next"), None)
        if following is None or not page.features:
            break
        if len(seen) == before:
            raise RequestError("unexpected reply: a page only repeats the earlier ones", reply)
        # Behind a proxy the link may name another host, so only its query is taken.
        parameters |= parse_qsl(following.partition("?")[2])
    else:
        raise RequestError(f"the day has over {_MOST_PAGES} pages: raise wis2.page_size")
    # With no fixed order, an observation that arrives meanwhile can push another off its page.
    if page.matched is not None and len(seen) < page.matched:
        raise RequestError(f"the pages held {len(seen)} of {page.matched} observations")


def _page(reply: Reply) -> _Page:
    try:
        return _Page.model_validate_json(reply.body)
    except ValidationError:
        cause = f"unexpected reply: it is not a whole page of GeoJSON ({reply.beginning:.60})"
        raise RequestError(cause, reply) from None
