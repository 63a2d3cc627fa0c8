"""Decisions listed with what each does to the 100-year daily depth."""

from typing import Any

from sqlalchemy import Connection

from hydrodb.archive.analysis.fitting import fit_duration
from hydrodb.archive.analysis.products import Products
from hydrodb.archive.analysis.sample import prepare
from hydrodb.archive.loading import Loader
from hydrodb.archive.planning import Plan, Planner
from hydrodb.archive.queries import fetch
from hydrodb.archive.refresh import profile_options
from hydrodb.archive.rows import Rows
from hydrodb.archive.stations import find_station
from hydrodb.errors import NotComputableError

_PERIOD_YEARS = 100


def list_decisions(
    connection: Connection, station: str | None, statuses: list[str] | None, profile: str
) -> Rows:
    """The effect is that of the one decision, with all else as it stands now.

    It is measured under the decision's own profile, or under `profile` if it is for all.
    """
    rows = fetch(
        connection,
        "SELECT * FROM hydro.corrections WHERE station_code = coalesce(:code, station_code)"
        " AND (CAST(:statuses AS text[]) IS NULL OR status = ANY (:statuses))"
        " ORDER BY station_code, decision_id",
        code=find_station(connection, station).code if station else None,
        statuses=statuses,
    )
    records, planner, loader = rows.records(), Planner(connection), Loader(connection)
    by_code = {station.code: station for station in planner.stations.values()}
    for name in {record["profile"] or profile for record in records}:
        under = [record for record in records if (record["profile"] or profile) == name]
        stations = [by_code[code] for code in {record["station_code"] for record in under}]
        plans = planner.plans(stations, name, profile_options(connection, name))
        plan_of = {plan.station.code: plan for plan in plans}
        for record in under:
            record |= _effect(loader, plan_of[record["station_code"]], record)
    return Rows.of(records, [*rows.columns, "without_100_mm", "with_100_mm", "effect_pct"])


def _effect(loader: Loader, plan: Plan, record: dict[str, Any]) -> dict[str, float | None]:
    # A fill that is not in force has donors that the plan does not name.
    if not set(record["parameters"].get("stations", [])) <= plan.manifest.gauges.keys():
        return {}
    others = set(plan.manifest.own.decision_ids) - {record["decision_id"]}
    without_mm = _depth_mm(loader, plan, others)
    with_mm = _depth_mm(loader, plan, others | {record["decision_id"]})
    effect_pct = 100 * (with_mm / without_mm - 1) if with_mm is not None and without_mm else None
    return {"without_100_mm": without_mm, "with_100_mm": with_mm, "effect_pct": effect_pct}


def _depth_mm(loader: Loader, plan: Plan, decision_ids: set[int]) -> float | None:
    manifest = plan.manifest
    own = manifest.own.model_copy(update={"decision_ids": tuple(sorted(decision_ids))})
    supposed = manifest.model_copy(update={"gauges": manifest.gauges | {manifest.code: own}})
    sample = prepare(loader.inputs(supposed), plan.options)
    try:
        adopted = fit_duration(sample, 0, Products(), rivals=False)
        return float(adopted.fit.quantile([_PERIOD_YEARS])[0])
    except NotComputableError:
        return None
