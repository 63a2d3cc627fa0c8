"""Making decisions, and accepting, rejecting or revoking them."""

from datetime import date
from typing import Any, Literal

from sqlalchemy import Connection, insert, text

from hydrodb.archive.analysis.fitting import fit_duration
from hydrodb.archive.analysis.inputs import Decision
from hydrodb.archive.analysis.options import Adopted
from hydrodb.archive.analysis.products import Products
from hydrodb.archive.analysis.sample import prepare
from hydrodb.archive.analysis.screened import VALUE_KINDS, named_years, touched
from hydrodb.archive.authorship import default_author
from hydrodb.archive.loading import Loader, load_decisions
from hydrodb.archive.planning import Planner
from hydrodb.archive.refresh import profile_options
from hydrodb.archive.series import Readings, load_readings, present_moment
from hydrodb.archive.stations import Station, find_station
from hydrodb.db.tables.decisions import Kind, decision_events, decisions
from hydrodb.errors import HydroError
from hydrodb.hydrology.gap_filling import FillMethod
from hydrodb.readers.toml import validated
from hydrodb.vocabulary import DEFAULT_PROFILE, Quantity

_FINEST_FIRST = sorted(Quantity, key=lambda quantity: quantity is not Quantity.HOURLY)


def decide(
    connection: Connection,
    station: Station,
    kind: Kind,
    reason: str,
    *,
    first_day: date | None = None,
    last_day: date | None = None,
    parameters: dict[str, Any] | None = None,
    profile: str | None = None,
    author: str | None = None,
) -> int:
    """Record a person's decision, in force at once, for one profile or for all.

    One that could have no effect is refused, since it is most likely a mistyped date.
    """
    if first_day and last_day and first_day > last_day:
        raise HydroError(f"the period ends ({last_day}) before it starts ({first_day})")
    draft = Decision(0, kind, first_day, last_day, dict(parameters or {}))
    if kind in VALUE_KINDS:
        _aim(draft, _readings(connection, station), station)
    _check_names(draft)
    if "stations" in draft.parameters:
        others = [find_station(connection, name).code for name in draft.parameters["stations"]]
        if station.code in others:
            raise HydroError(f"station {station} cannot be its own neighbour")
        draft.parameters["stations"] = list(dict.fromkeys(others))
    columns = {name: value for name, value in vars(draft).items() if name != "id"}
    decision_id: int = connection.execute(
        insert(decisions).returning(decisions.c.id),
        columns
        | {"station_id": station.id, "profile": profile, "origin": "person"}
        | {"reason": reason, "author": author or default_author()},
    ).scalar_one()
    settle(connection, decision_id, "accepted", reason, author)
    return decision_id


def settle(
    connection: Connection,
    decision_id: int,
    status: Literal["accepted", "rejected", "revoked"],
    reason: str,
    author: str | None = None,
) -> None:
    """Change a decision's status. The database knows which may follow which."""
    query = text("SELECT station_code, profile FROM hydro.corrections WHERE decision_id = :id")
    if (found := connection.execute(query, {"id": decision_id}).first()) is None:
        raise HydroError(f"there is no decision {decision_id}: see `hydrodb correct list --all`")
    connection.execute(
        insert(decision_events).values(
            decision_id=decision_id, status=status, reason=reason, author=author or default_author()
        )
    )
    if status == "accepted":
        _try_out(
            connection, find_station(connection, found.station_code), found.profile, decision_id
        )


def _check_names(draft: Decision) -> None:
    if draft.kind is Kind.PIN:
        validated(Adopted, draft.parameters, "the fit to pin")
    if draft.kind is not Kind.FILL:
        return
    name = draft.parameters["method"]
    if name not in list(FillMethod):
        raise HydroError(f"there is no fill called {name!r}: choose from {', '.join(FillMethod)}")
    if FillMethod(name).needs_neighbours != bool(draft.parameters.get("stations")):
        needs = "needs" if FillMethod(name).needs_neighbours else "takes no"
        raise HydroError(f"a fill by {name} {needs} --neighbour")


def _readings(connection: Connection, station: Station) -> Readings:
    query = text("SELECT id FROM archive.series WHERE station_id = :id")
    series_ids = connection.scalars(query, {"id": station.id}).all()
    return load_readings(connection, series_ids, present_moment(connection))


def _aim(draft: Decision, readings: Readings, station: Station) -> None:
    """Check that the decision meets a reading. A replacement is narrowed to exactly one."""
    counts = {key: int(touched(draft, key, times).sum()) for key, (times, _) in readings.items()}
    met = [key for key, count in counts.items() if count]
    if not met:
        raise HydroError(f"station {station} has no usable reading there: check the date")
    if draft.kind is Kind.REPLACE:
        key = min(met, key=lambda key: (_FINEST_FIRST.index(key.quantity), key.duration_min))
        if counts[key] > 1:
            raise HydroError(
                f"{counts[key]} {key.quantity} readings lie there, and a replacement takes one: "
                "give the day, or for hourly rain the hour, as in --date '2023-02-07 05:00'"
            )
        draft.parameters.update(key._asdict())


def _try_out(
    connection: Connection, station: Station, profile: str | None, decision_id: int
) -> None:
    name = profile or DEFAULT_PROFILE
    options = profile_options(connection, name)
    [decision] = load_decisions(connection, [decision_id])
    planner = Planner(connection)
    if decision.kind in VALUE_KINDS or not planner.has_rain(station):
        return
    [plan] = planner.plans([station], name, options)
    sample = prepare(Loader(connection).inputs(plan.manifest), options)
    if not named_years(sample.years(), decision.first_day, decision.last_day).any():
        raise HydroError(f"station {station} has no finished year in that period")
    for note in sample.notes:
        if note.details.get("decision_id") == decision_id:
            raise HydroError(f"the decision cannot be applied: {note.details['cause']}")
    if decision.kind is Kind.PIN and len(sample.used_mm()) >= options.min_years:
        fit_duration(sample, 0, Products(), rivals=False)
