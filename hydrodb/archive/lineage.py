"""Tracing a design value back through curve, fit, maxima and decisions to the file and line."""

from collections.abc import Iterator
from datetime import date, datetime, time, timedelta
from typing import Any

from sqlalchemy import Connection

from hydrodb.archive.analysis.curves import RECORDED, RECORDED_AND_DAILY
from hydrodb.archive.analysis.fitting import Frequency
from hydrodb.archive.analysis.products import Row
from hydrodb.archive.design import design_curve, stored_frequencies
from hydrodb.archive.rows import Rows
from hydrodb.archive.series import SeriesKey, places_of_readings
from hydrodb.archive.storing import StoredAnalysis, load_rows
from hydrodb.archive.versions import applied_decisions
from hydrodb.vocabulary import RAIN_DAY_START_HOUR, Quantity

_COLUMNS = ("step", "item", "depth_mm", "detail", "import_id", "file_name", "line")


def explain(
    connection: Connection,
    analysis: StoredAnalysis,
    return_period_years: float,
    duration_min: int | None = None,
) -> Rows:
    """The steps behind a depth of the IDF curve or, with no duration, behind the daily quantile."""
    made = f"made {analysis.created_at:%Y-%m-%d}, because of: {', '.join(analysis.causes)}"
    steps: list[Row] = [{"step": "analysis", "item": str(analysis), "detail": made}]
    frequencies = stored_frequencies(connection, analysis, [return_period_years])
    behind = [min(frequencies)]
    if duration_min is not None:
        curve = design_curve(connection, analysis, [return_period_years], [duration_min])
        [cell] = [r for r in curve.rows() if r["return_period_years"] == return_period_years]
        steps.append(_curve_step(cell))
        if curve.method.startswith(RECORDED):
            behind = _either_side([d for d in frequencies if d], duration_min)
        if curve.method.startswith(RECORDED_AND_DAILY) and duration_min > max(frequencies):
            behind = [max(frequencies), 0]
    else:
        steps.extend(_iila_steps(connection, analysis, return_period_years))
    for fitted_min in behind:
        steps.extend(_fit_steps(frequencies[fitted_min], fitted_min, return_period_years))
    steps.extend(_decision_steps(connection, analysis))
    for row in load_rows(connection, analysis.id, "annual_maxima"):
        if row["duration_min"] in behind:
            steps.append(_maximum_step(row) | _source(connection, analysis, row))
    return Rows.of(steps, _COLUMNS)


def _either_side(recorded_min: list[int], duration_min: int) -> list[int]:
    if duration_min in recorded_min:
        return [duration_min]
    shorter = sum(d < duration_min for d in recorded_min)
    first = min(max(shorter - 1, 0), len(recorded_min) - 2)
    return recorded_min[first : first + 2]


def _curve_step(cell: Row) -> Row:
    return {
        "step": "curve",
        "item": f"{cell['return_period_years']:g} years, {cell['duration_min']} min",
        "depth_mm": cell["intensity_mm_h"] * cell["duration_min"] / 60,
        "detail": f"{cell['intensity_mm_h']:.2f} mm/h by {cell['method']}, fixed-interval factor "
        f"{cell['fixed_interval_factor']:g}{', extrapolated' if cell['extrapolated'] else ''}",
    }


def _iila_steps(connection: Connection, analysis: StoredAnalysis, period: float) -> Iterator[Row]:
    law = {
        r["parameter"]: r["iila_value"]
        for r in load_rows(connection, analysis.id, "iila_parameters")
    }
    for row in load_rows(connection, analysis.id, "reliability"):
        if row["return_period_years"] == period:
            yield {
                "step": "iila",
                "item": f"subzone {analysis.manifest.site.subzone}",
                "depth_mm": row["iila_mm"],
                "detail": f"{law['eps_g_mm']:.2f} (1 + {law['k']:.4f} log {period:g}): "
                f"{row['verdict']}",
            }


def _fit_steps(frequency: Frequency, duration_min: int, period: float) -> Iterator[Row]:
    estimate = frequency.estimate(frequency.return_periods_years.tolist().index(period))
    yield {
        "step": "quantile",
        "item": f"{period:g} years, {f'{duration_min} min' if duration_min else 'daily'}",
        "depth_mm": estimate.value,
        "detail": f"90 % limits {estimate.lower:.2f} to {estimate.upper:.2f} mm",
    }
    fit = frequency.fit
    parameters = [
        f"{name} {value:.5g}" for name, value in vars(fit).items() if isinstance(value, float)
    ]
    yield {
        "step": "fit",
        "item": f"{fit.distribution} by {fit.estimator}",
        "detail": ", ".join(parameters),
    }


def _decision_steps(connection: Connection, analysis: StoredAnalysis) -> Iterator[Row]:
    for row in applied_decisions(connection, analysis):
        dated = row.first_day or row.last_day
        period = f" {row.first_day or '...'} to {row.last_day or '...'}" if dated else ""
        yield {
            "step": "decision",
            "item": f"{row.id}: {row.kind}{period}",
            "detail": f"{row.reason} ({row.author}, {row.created_at:%Y-%m-%d})",
        }


def _maximum_step(row: Row) -> Row:
    details = [] if row["used"] else [f"left out: {row['reason']}"]
    if row["month"]:
        details.append(f"on {row['day']}" if row["day"] else f"in {row['month']:%Y-%m}")
    if row["correction"]:
        raw = "none" if row["raw_depth_mm"] is None else f"{row['raw_depth_mm']:g} mm"
        details.append(f"{row['correction']}; the raw maximum is {raw}")
    return {
        "step": "maximum",
        "item": f"{row['year']}, {row['duration_min']} min" if row["duration_min"] else row["year"],
        "depth_mm": row["depth_mm"],
        "detail": "; ".join(details),
    }


def _source(connection: Connection, analysis: StoredAnalysis, row: Row) -> dict[str, Any]:
    """For hourly rain, the wettest hour of those that can be part of the maximum."""
    if row["quantity"] is None:
        return {}
    key = SeriesKey(Quantity(row["quantity"]), row["duration_min"])
    first = last = datetime.combine(row["day"] or row["month"] or date(row["year"], 1, 1), time())
    if key.quantity is Quantity.HOURLY:
        last += timedelta(hours=24 + RAIN_DAY_START_HOUR)
        first += timedelta(hours=RAIN_DAY_START_HOUR + 1, minutes=-max(key.duration_min - 60, 0))
        key = SeriesKey(key.quantity, 0)
    manifest = analysis.manifest
    places = places_of_readings(
        connection, manifest.own.series_ids, manifest.moment, key, first, last
    )
    return max(places, key=lambda place: place["value"], default={})
