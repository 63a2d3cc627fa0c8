"""Syncing from SENAMHI's API: the list of stations, then their months."""

from collections.abc import Iterator
from contextlib import closing
from datetime import UTC, date, datetime, time, timedelta
from functools import partial
from itertools import compress

from sqlalchemy import func, select

from hydrodb.archive.importing.matching import is_another_gauge
from hydrodb.archive.stations import Station, find_station, station_with_code
from hydrodb.db.tables.records import series
from hydrodb.errors import HydroError
from hydrodb.jobs import backlog
from hydrodb.jobs.backlog import Part
from hydrodb.jobs.fetching import Page, count_readings, read_page, take_part, work_through
from hydrodb.jobs.quota import QuotaSpentError, calls_today, spend_call
from hydrodb.jobs.runs import Run, database_time
from hydrodb.jobs.settings import Api
from hydrodb.readers.records import Mark, StationInfo
from hydrodb.senamhi import api
from hydrodb.senamhi.transport import AccessError, RequestError, Transport
from hydrodb.vocabulary import PERU_TIME, StationKind, normal_code

SOURCE = "api"
_NEVER = datetime.max.replace(tzinfo=UTC)
_STATION_LIST = Part(SOURCE, backlog.ALL_STATIONS, date(1970, 1, 1), _NEVER, "station list")
_RAIN_GAUGES = (StationKind.CONVENTIONAL, StationKind.AUTOMATIC)
# SENAMHI often adds a day of the next month. Anything further off is another month's reply.
_MARGIN = timedelta(days=1)


def sync_api(settings: Api, run: Run) -> None:
    with closing(_transport(settings, run)) as transport:
        try:
            stations = _stations(settings, run, transport)
        except QuotaSpentError:
            run.counts["quota_spent"] = 1
            return
        queue = backlog.due(run, SOURCE, _months(settings, run, _stalest_first(run, stations)))
        work_through(run, queue, partial(_fetch_month, transport), "months")
    run.counts["quota_spent"] = int(run.counts["months_left"] > 0)


def check_api(settings: Api, run: Run) -> str:
    """Reads the list and one station's last month, at the cost of two calls."""
    with closing(_transport(settings, run)) as transport:
        [page] = _fetch_list(settings, transport, _STATION_LIST)
        listed = _listed(page)
        named = [normal_code(name) for name in settings.stations]
        identifier = min(
            listed, key=lambda i: (normal_code(i) not in named, listed[i].kind not in _RAIN_GAUGES)
        )
        today = database_time(run.connection).astimezone(PERU_TIME)
        part = _part(settings, identifier, _month_number(today) - 1)
        readings = count_readings(_fetch_month(transport, part))
    return (
        f"stations listed: {len(listed)}; rain readings of {part.label}: {readings}; "
        f"calls today: {calls_today(run)} of {settings.calls_per_day}"
    )


def _transport(settings: Api, run: Run) -> Transport:
    return Transport(
        settings.base_url,
        run.settings.network.limits,
        ca_file=run.settings.network.ca_file,
        key=api.key_from_environment(),
        before_call=partial(spend_call, run, settings),
        sleep=run.stop.sleep,
    )


def _fetch_list(settings: Api, transport: Transport, _: Part) -> Iterator[Page]:
    page = read_page(api.get_stations(transport, include_closed=settings.include_closed))
    if not _listed(page):
        raise RequestError("unexpected reply: no listed station can be read", page.reply)
    yield page


def _listed(page: Page) -> dict[str, StationInfo]:
    described = {info.codes[0]: info for info in page.contents.stations if info.codes}
    codes = {i: normal_code(i) for i in api.station_identifiers(page.reply)}
    return {i: described[code] for i, code in codes.items() if code in described}


def _stations(settings: Api, run: Run, transport: Transport) -> dict[str, Station]:
    """The stations to read, by the API's identifiers. If the list fails, the earlier ones serve."""
    try:
        [page] = take_part(run, _STATION_LIST, partial(_fetch_list, settings, transport))
        listed = _listed(page)
    except RequestError as error:
        listed = dict.fromkeys(backlog.subjects_tried(run.connection, SOURCE), StationInfo())
        if isinstance(error, AccessError) or not listed:
            raise
        run.fail(f"{_STATION_LIST.label}: {error}")
    found = {}
    for identifier, info in listed.items():
        station = station_with_code(run.connection, identifier)
        if station and not is_another_gauge(station, info):
            found[identifier] = station
        else:
            run.counts["stations_left_out"] += 1
    if not settings.stations:
        return {i: station for i, station in found.items() if station.kind in _RAIN_GAUGES}
    return {i: found[i] for name in settings.stations for i in _named(run, name, found)}


def _named(run: Run, name: str, listed: dict[str, Station]) -> list[str]:
    try:
        wanted = find_station(run.connection, name)
    except HydroError as error:
        run.fail(f"api.stations: {error}")
        return []
    identifiers = [i for i, station in listed.items() if station.id == wanted.id]
    if not identifiers:
        run.fail(f"api.stations: the API does not list {wanted}. If closed, set include_closed")
    return identifiers


def _stalest_first(run: Run, stations: dict[str, Station]) -> list[str]:
    query = select(series.c.station_id, func.max(series.c.last_at)).group_by(series.c.station_id)
    last_reading = dict(run.connection.execute(query).all())
    return sorted(stations, key=lambda i: last_reading.get(stations[i].id) or datetime.min)


def _months(settings: Api, run: Run, identifiers: list[str]) -> list[Part]:
    present = _month_number(database_time(run.connection).astimezone(PERU_TIME))
    if settings.first_month:
        first = _month_number(settings.first_month)
    else:
        began = backlog.first_sync(run.connection, SOURCE).astimezone(PERU_TIME)
        first = _month_number(began) - settings.reread_months
    return [_part(settings, i, n) for i in identifiers for n in range(present, first - 1, -1)]


def _part(settings: Api, identifier: str, month_number: int) -> Part:
    month = _first_day(month_number)
    # A day later, since the month's last rain day is read on the morning after.
    last_reread = _first_day(month_number + settings.reread_months + 1) + timedelta(days=1)
    settles_at = datetime.combine(last_reread, time(), PERU_TIME)
    return Part(SOURCE, identifier, month, settles_at, f"{identifier} {month:%Y-%m}")


def _fetch_month(transport: Transport, part: Part) -> Iterator[Page]:
    if (reply := api.get_month(transport, part.subject, part.period)) is None:
        return
    page = read_page(reply)
    if page.contents.stations or any(found.station.codes for found in page.contents.series):
        raise RequestError("unexpected reply: it is not a month of readings", reply)
    first, following = part.period, _first_day(_month_number(part.period) + 1)
    for found in page.contents.series:
        days = found.times.astype("datetime64[D]").tolist()
        if days[0] < first - _MARGIN or days[-1] > following:
            cause = f"unexpected reply: its readings run from {days[0]} to {days[-1]}"
            raise RequestError(cause, reply)
        # With only its neighbours' days, the month is still empty.
        if any(first <= day < following for day in compress(days, found.marks != Mark.MISSING)):
            yield page


def _month_number(day: date) -> int:
    return 12 * day.year + day.month - 1


def _first_day(month_number: int) -> date:
    return date(month_number // 12, month_number % 12 + 1, 1)
