"""Bringing analyses up to date."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from contextlib import closing
from dataclasses import dataclass, field
from enum import StrEnum
from typing import Any

from sqlalchemy import Connection, Engine, text
from sqlalchemy.dialects.postgresql import insert

from hydrodb.archive.alerts import alert_on_new_days, alert_on_version
from hydrodb.archive.analysis.inputs import Inputs
from hydrodb.archive.analysis.options import Options
from hydrodb.archive.analysis.pipeline import Analysis, attempt
from hydrodb.archive.loading import Loader
from hydrodb.archive.planning import Plan, Planner
from hydrodb.archive.profiles import UnknownProfileError, load_profile
from hydrodb.archive.proposals import propose
from hydrodb.archive.stations import Station, find_station
from hydrodb.archive.storing import load_analysis, store_analysis
from hydrodb.archive.workers import map_in_order, worthwhile_processes
from hydrodb.db.connection import snapshot
from hydrodb.db.failures import EXPECTED_ERRORS, describe
from hydrodb.db.locks import Lock, hold_for_session
from hydrodb.db.tables.analyses import refresh_state
from hydrodb.errors import HydroError
from hydrodb.vocabulary import DEFAULT_PROFILE, StationKind


class Status(StrEnum):
    NEW = "new"
    UNCHANGED = "unchanged"
    FAILED = "failed"


@dataclass(frozen=True)
class Outcome:
    station: Station
    profile: str
    status: Status
    analysis_id: int | None = None
    version: int | None = None
    causes: Sequence[str] = ()
    proposals: int = 0
    alerts: int = 0
    error: str | None = None


@dataclass
class RefreshReport:
    outcomes: list[Outcome] = field(default_factory=list)
    day_alerts: int = 0

    def having(self, status: Status) -> list[Outcome]:
        return [outcome for outcome in self.outcomes if outcome.status is status]

    @property
    def alerts(self) -> int:
        return self.day_alerts + sum(outcome.alerts for outcome in self.outcomes)


@dataclass(frozen=True)
class Survey:
    """What a refresh would do. `states` has the last refresh's row for each station and profile."""

    stale: list[Plan]
    settled: list[Outcome]
    states: dict[tuple[int, str], Any]


def refresh(
    engine: Engine,
    stations: Sequence[str] = (),
    profile: str | None = None,
    *,
    processes: int = 1,
    progress: Callable[[int, int], None] = lambda done, total: None,
    should_stop: Callable[[], bool] = lambda: False,
) -> RefreshReport:
    """Recompute what is stale, in one transaction for each analysis.

    With no profile that is the default one, and each other that a station has been analysed under.
    A station that fails keeps its last analysis and stops no other. Refreshes take turns.
    """
    with engine.connect() as writer:
        hold_for_session(writer, Lock.REFRESH)
        with snapshot(engine) as reader:
            found = survey(reader, [find_station(reader, name) for name in stations], profile)
            report = RefreshReport(found.settled)
            processes = worthwhile_processes(len(found.stale), processes)
            with closing(map_in_order(attempt, _tasks(reader, found), processes)) as results:
                for done, (plan, result) in enumerate(zip(found.stale, results, strict=True), 1):
                    state = found.states.get((plan.station.id, plan.profile))
                    report.outcomes.append(_record(writer, plan, state, result))
                    progress(done, len(found.stale))
                    if should_stop():
                        break
        with writer.begin():
            report.day_alerts = alert_on_new_days(writer)
    return report


def survey(
    connection: Connection, named: Sequence[Station] = (), profile: str | None = None
) -> Survey:
    planner = Planner(connection)
    rows = connection.execute(
        text(
            "SELECT s.*, a.id AS analysis_id, a.version, a.fingerprint FROM archive.refresh_state s"
            " LEFT JOIN LATERAL (SELECT id, version, fingerprint FROM archive.analyses"
            " WHERE (station_id, profile) = (s.station_id, s.profile)"
            " ORDER BY version DESC LIMIT 1) a ON true"
        )
    )
    found = Survey([], [], {(row.station_id, row.profile): row for row in rows})
    if profile is not None:
        profile_options(connection, profile)  # a mistyped name is refused even in an empty archive
    for name, stations in _wanted(planner, found, named, profile).items():
        try:
            options = profile_options(connection, name)
        except HydroError as error:
            found.settled.extend(
                Outcome(s, name, Status.FAILED, error=str(error)) for s in stations
            )
            continue
        for plan in planner.plans(stations, name, options):
            state = found.states.get((plan.station.id, name))
            if state is None or state.stamp != plan.stamp:
                found.stale.append(plan)
            else:
                found.settled.append(_unchanged(plan, state))
    return found


def profile_options(connection: Connection, profile: str) -> Options:
    """A profile written on another machine is taken from the last analysis made under it."""
    try:
        return load_profile(profile)
    except UnknownProfileError:
        query = text("SELECT max(id) FROM archive.analyses WHERE profile = :profile")
        if (analysis_id := connection.scalar(query, {"profile": profile})) is None:
            raise
        return load_analysis(connection, analysis_id).options


def _wanted(
    planner: Planner, found: Survey, named: Sequence[Station], profile: str | None
) -> dict[str, list[Station]]:
    in_use = defaultdict(set)
    for station_id, name in found.states:
        in_use[station_id].add(name)
    wanted = defaultdict(list)
    for station in {s.id: s for s in named}.values() or planner.stations.values():
        if not planner.has_rain(station):
            if named:
                error = "it has no daily or hourly rain and no table of maxima: import some first"
                name = profile or DEFAULT_PROFILE
                found.settled.append(Outcome(station, name, Status.FAILED, error=error))
            continue
        names = {profile} if profile else {DEFAULT_PROFILE, *in_use[station.id]}
        if station.kind == StationKind.GRIDDED and not named:
            names &= in_use[station.id]
        for name in sorted(names):
            wanted[name].append(station)
    return wanted


def _tasks(reader: Connection, found: Survey) -> Iterator[tuple[Inputs, Options, str | None]]:
    loader = Loader(reader)
    for plan in found.stale:
        state = found.states.get((plan.station.id, plan.profile))
        yield loader.inputs(plan.manifest), plan.options, state.fingerprint if state else None


def _record(writer: Connection, plan: Plan, state: Any, result: Analysis | str | None) -> Outcome:
    if not isinstance(result, str):
        try:
            with writer.begin():
                _save_state(writer, plan, stamp=plan.stamp, error=None)
                return _publish(writer, plan, state, result) if result else _unchanged(plan, state)
        except EXPECTED_ERRORS as error:
            # Carrying on over a new connection would be carrying on without the lock.
            if writer.invalidated:
                raise
            result = describe(error)
    with writer.begin():
        _save_state(writer, plan, stamp=None, error=result)
    return Outcome(plan.station, plan.profile, Status.FAILED, error=result)


def _unchanged(plan: Plan, state: Any) -> Outcome:
    return Outcome(plan.station, plan.profile, Status.UNCHANGED, state.analysis_id, state.version)


def _publish(writer: Connection, plan: Plan, state: Any, analysis: Analysis) -> Outcome:
    previous = load_analysis(writer, state.analysis_id) if state and state.analysis_id else None
    analysis_id, causes = store_analysis(writer, plan, analysis, previous)
    proposals = analysis.products.proposals
    return Outcome(
        plan.station,
        plan.profile,
        Status.NEW,
        analysis_id,
        version=previous.version + 1 if previous else 1,
        causes=causes,
        proposals=(
            propose(writer, plan.station.id, "analysis", proposals) if plan.options.propose else 0
        ),
        alerts=alert_on_version(writer, plan, previous.id, analysis_id) if previous else 0,
    )


def _save_state(writer: Connection, plan: Plan, **state: str | None) -> None:
    writer.execute(
        insert(refresh_state)
        .values(station_id=plan.station.id, profile=plan.profile, **state)
        .on_conflict_do_update(refresh_state.primary_key, set_=state)
    )
