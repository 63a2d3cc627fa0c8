"""Tables of design values for many analyses: stored rows where they exist, else computed."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass

from sqlalchemy import Connection

from hydrodb.archive.analysis.options import Options
from hydrodb.archive.analysis.products import Row
from hydrodb.archive.design import (
    check_duration,
    compared_curves,
    design_curve,
    iila_storm_curve,
    stored_frequencies,
)
from hydrodb.archive.rows import Rows
from hydrodb.archive.storing import StoredAnalysis, load_analysis, load_rows
from hydrodb.errors import NotComputableError
from hydrodb.hydrology.storms import DepthCurve, Storm, design_storm
from hydrodb.vocabulary import StormPattern

Warn = Callable[[str], None]


@dataclass(frozen=True)
class StormShape:
    """What is left out is as the profile has it."""

    duration_min: int | None = None
    step_min: int | None = None
    pattern: StormPattern | None = None
    peak_position: float | None = None

    def duration_under(self, options: Options) -> int:
        return options.storm_duration_min if self.duration_min is None else self.duration_min

    def storm(self, options: Options, depth_curve: DepthCurve) -> Storm:
        duration_min = self.duration_under(options)
        check_duration(duration_min)
        pattern = self.pattern or options.storm_pattern
        inherits_peak = self.peak_position is None and pattern is options.storm_pattern
        peak = options.storm_peak if inherits_peak else self.peak_position
        step_min = self.step_min or options.storm_step_min
        return design_storm(pattern, depth_curve, duration_min, step_min, peak)


def quantiles(
    connection: Connection, ids: Sequence[int], periods_years: Sequence[float], warn: Warn
) -> Rows:
    def rows(analysis: StoredAnalysis) -> Iterator[Row]:
        daily = stored_frequencies(connection, analysis, periods_years).get(0)
        if daily is None:
            raise NotComputableError("it has no daily fit")
        for position, period in enumerate(daily.return_periods_years.tolist()):
            estimate = daily.estimate(position)
            yield daily.candidate._asdict() | {
                "return_period_years": period,
                "depth_mm": estimate.value,
                "lower_mm": estimate.lower,
                "upper_mm": estimate.upper,
            }

    return _gather(connection, ids, periods_years, rows, warn)


def idf(
    connection: Connection,
    ids: Sequence[int],
    periods_years: Sequence[float],
    durations_min: Sequence[int],
    warn: Warn,
) -> Rows:
    def rows(analysis: StoredAnalysis) -> Iterator[Row]:
        cells = _stored(connection, analysis, "idf", periods_years, durations_min)
        for cell in (
            cells or design_curve(connection, analysis, periods_years, durations_min).rows()
        ):
            yield cell | {"depth_mm": cell["intensity_mm_h"] * cell["duration_min"] / 60}

    return _gather(connection, ids, periods_years, rows, warn)


def compared_idf(
    connection: Connection,
    ids: Sequence[int],
    periods_years: Sequence[float],
    durations_min: Sequence[int],
    warn: Warn,
) -> Rows:
    """A column of intensities for each method."""

    def rows(analysis: StoredAnalysis) -> Iterator[Row]:
        curves, absent = compared_curves(connection, analysis, periods_years, durations_min)
        if len(ids) == 1:
            for method, why in absent.items():
                warn(f"No {method} curve: {why}")
        for cells in zip(*(curve.rows() for curve in curves), strict=True):
            yield {
                "return_period_years": cells[0]["return_period_years"],
                "duration_min": cells[0]["duration_min"],
                "adopted": cells[0]["method"],
                **{f"{cell['method']}_mm_h": cell["intensity_mm_h"] for cell in cells},
                "extrapolated": [cell["method"] for cell in cells if cell["extrapolated"]],
            }

    return _gather(connection, ids, periods_years, rows, warn)


def storms(
    connection: Connection,
    ids: Sequence[int],
    periods_years: Sequence[float],
    shape: StormShape,
    source: str | None,
    warn: Warn,
) -> Rows:
    """With no `source`, the observed storm and IILA's, as far as each exists."""

    def computed(analysis: StoredAnalysis, name: str) -> Iterator[Row]:
        options = analysis.options
        curve = design_curve(connection, analysis, periods_years) if name == "observed" else None
        for period in sorted(set(periods_years or options.return_periods_years)):
            depth_curve = (
                curve.depth_curve(period)
                if curve
                else iila_storm_curve(analysis, period, shape.duration_under(options))
            )
            storm = shape.storm(options, depth_curve)
            for start, end, depth_mm in zip(
                storm.start_min, storm.end_min, storm.depth_mm.tolist(), strict=True
            ):
                yield {
                    "source": name,
                    "return_period_years": period,
                    "start_min": round(start),
                    "end_min": round(end),
                    "depth_mm": depth_mm,
                }

    def rows(analysis: StoredAnalysis) -> Iterator[Row]:
        as_stored = shape == StormShape()
        stored = _stored(connection, analysis, "hyetographs", periods_years) if as_stored else []
        names, failures = [source] if source else ["observed", "iila"], {}
        for name in names:
            try:
                yield from [r for r in stored if r["source"] == name] or [*computed(analysis, name)]
            except NotComputableError as error:
                failures[name] = error
        if len(failures) == len(names):
            raise failures[names[0]]
        if len(ids) == 1 and not as_stored:  # otherwise the analysis's own notes say why
            for name, failure in failures.items():
                warn(f"No {name} storm: {failure}")

    return _gather(connection, ids, periods_years, rows, warn)


def _stored(
    connection: Connection,
    analysis: StoredAnalysis,
    product: str,
    periods_years: Sequence[float],
    durations_min: Sequence[int] = (),
) -> list[Row]:
    """The stored rows if they hold all that is asked for. A later method must not redo them."""
    options = analysis.options
    if {*periods_years} - {*options.return_periods_years} or (
        {*durations_min} - {*options.durations_min}
    ):
        return []
    rows = load_rows(connection, analysis.id, product)
    return [row for row in rows if not durations_min or row["duration_min"] in durations_min]


def _gather(
    connection: Connection,
    ids: Sequence[int],
    periods_years: Sequence[float],
    rows_of: Callable[[StoredAnalysis], Iterable[Row]],
    warn: Warn,
) -> Rows:
    """A station with no result is named and passed over, unless none has one."""
    records: list[Row] = []
    failures = []
    for analysis_id in ids:
        analysis = load_analysis(connection, analysis_id)
        code = analysis.manifest.code
        head = {"analysis_id": analysis.id, "station_code": code, "profile": analysis.profile}
        try:
            records += [
                head | row
                for row in rows_of(analysis)
                if not periods_years or row["return_period_years"] in periods_years
            ]
        except NotComputableError as error:
            failures.append(f"station {code}: {error}")
    if not records:
        raise NotComputableError(failures[0])
    for failure in failures:
        warn(failure)
    return Rows.of(records, list(dict.fromkeys(column for row in records for column in row)))
