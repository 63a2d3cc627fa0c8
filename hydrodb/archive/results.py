"""Reading stored results: the current ones, those of one analysis, or those of a date."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime
from typing import Any

from sqlalchemy import Connection, text

from hydrodb.archive.queries import fetch
from hydrodb.archive.refresh import survey
from hydrodb.archive.rows import Rows
from hydrodb.archive.stations import find_station
from hydrodb.archive.storing import load_analysis
from hydrodb.errors import HydroError
from hydrodb.vocabulary import DEFAULT_PROFILE, StationKind

UNSAFE_FIRST = "min(bias_pct) OVER (PARTITION BY analysis_id), station_code, return_period_years"
_AT_PERIODS = "(CAST(:periods AS float8[]) IS NULL OR return_period_years = ANY (:periods))"


@dataclass(frozen=True)
class Selection:
    """With no station, every station. `as_of` has a time zone."""

    station: str | None = None
    profile: str = DEFAULT_PROFILE
    analysis_id: int | None = None
    as_of: datetime | None = None

    @property
    def is_single(self) -> bool:
        return self.station is not None or self.analysis_id is not None

    @property
    def is_current(self) -> bool:
        return self.analysis_id is None and self.as_of is None


def analysis_ids(connection: Connection, selection: Selection) -> list[int]:
    """The analyses selected, in order of station. Finding none is refused, with the remedy."""
    station = find_station(connection, selection.station) if selection.station else None
    if selection.analysis_id is not None:
        analysis = load_analysis(connection, selection.analysis_id)
        if station and find_station(connection, analysis.manifest.code).id != station.id:
            raise HydroError(f"{analysis} is not of station {station}")
        return [analysis.id]
    ids = connection.scalars(
        text(
            "SELECT DISTINCT ON (station_code) analysis_id FROM hydro.analyses"
            " WHERE profile = :profile AND station_code = coalesce(:code, station_code)"
            " AND coalesce(created_at <= :as_of, is_current) ORDER BY station_code, version DESC"
        ),
        {
            "profile": selection.profile,
            "code": station.code if station else None,
            "as_of": selection.as_of,
        },
    ).all()
    if not ids and station and station.kind == StationKind.FLOW:
        raise HydroError(
            f"{station} is a flow gauge, with no rain to analyse: name it in a basin file's "
            "[flow_gauge], and run `hydrodb flow`"
        )
    if not ids:
        what = f"station {station} has no analysis" if station else "there is no analysis"
        remedy = (
            f"as of {selection.as_of:%Y-%m-%d %H:%M}: see `hydrodb versions`"
            if selection.as_of
            else f"yet: run `hydrodb refresh --profile {selection.profile}`"
        )
        raise HydroError(f"{what} under profile {selection.profile} {remedy}")
    return list(ids)


def read_view(
    connection: Connection,
    view: str,
    ids: Sequence[int],
    order: str,
    **equal_to_any: Sequence[Any],
) -> Rows:
    """Rows of a result view, with the station's name. `view` and `order` are never user input."""
    filters = {name: list(values) for name, values in equal_to_any.items() if values}
    conditions = "".join(f" AND {name} = ANY (:{name})" for name in filters)
    return fetch(
        connection,
        f"SELECT v.*, (SELECT name FROM archive.stations WHERE code = v.station_code) AS name"
        f" FROM hydro.{view}_history v WHERE analysis_id = ANY (:ids){conditions} ORDER BY {order}",
        ids=list(ids),
        **filters,
    )


def refuse_unstored_periods(
    connection: Connection, ids: Sequence[int], periods_years: Sequence[float], option: str
) -> None:
    """An empty table would pass for "no station fails". `option` lists the stored periods."""
    if not (periods_years and ids):
        return
    query = text(
        "SELECT DISTINCT jsonb_array_elements(options -> :option)::float8 FROM archive.analyses"
        " WHERE id = ANY (:ids) ORDER BY 1"
    )
    stored = connection.scalars(query, {"option": option, "ids": list(ids)}).all()
    if absent := [period for period in periods_years if period not in stored]:
        listed = ", ".join(f"{period:g}" for period in stored) or "no"
        raise HydroError(
            f"this is stored for {listed} years, not {absent[0]:g}. Add it to {option} in a "
            "profile of your own. `quantiles`, `idf` and `storm` take any return period"
        )


def version_changes(
    connection: Connection, ids: Sequence[int], return_periods_years: Sequence[float]
) -> Rows:
    """What each version changed, up to the given analyses."""
    return fetch(
        connection,
        "SELECT c.* FROM hydro.version_changes c"
        " JOIN hydro.analyses a USING (station_code, profile)"
        f" WHERE a.analysis_id = ANY (:ids) AND c.version <= a.version AND {_AT_PERIODS}"
        " ORDER BY station_code, c.version, return_period_years",
        ids=list(ids),
        periods=list(return_periods_years) or None,
    )


def subzone_summary(
    connection: Connection, profile: str, return_periods_years: Sequence[float]
) -> Rows:
    return fetch(
        connection,
        f"SELECT * FROM hydro.subzone_summary WHERE profile = :profile AND {_AT_PERIODS}"
        " ORDER BY min(median_bias_pct) OVER (PARTITION BY subzone), subzone, return_period_years",
        profile=profile,
        periods=list(return_periods_years) or None,
    )


def list_alerts(connection: Connection, station: str | None) -> Rows:
    return fetch(
        connection,
        "SELECT * FROM hydro.alerts WHERE station_code = coalesce(:code, station_code)"
        " ORDER BY alert_id DESC",
        code=find_station(connection, station).code if station else None,
    )


def standing(connection: Connection, selection: Selection, ids: Sequence[int]) -> list[str]:
    """What a reader of these results must know: whether they are out of date, then their notes."""
    warnings: list[str] = []
    if selection.is_current:
        named = [find_station(connection, selection.station)] if selection.station else []
        found = survey(connection, named, selection.profile)
        for plan in found.stale:
            state = found.states.get((plan.station.id, plan.profile))
            if state and state.error:
                warnings.append(f"The last refresh of {plan.station} failed: {state.error}")
        stale = [plan for plan in found.stale if (plan.station.id, plan.profile) in found.states]
        if stale:
            which = stale[0].station if len(stale) == 1 else f"{len(stale)} stations"
            warnings.append(f"The inputs of {which} have changed since: run `hydrodb refresh`.")
    if selection.is_single:
        notes = read_view(connection, "notes", ids, "position").records()
        warnings += [note["message"] for note in notes]
    return warnings
