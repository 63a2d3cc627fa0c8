"""The sections that set the gauge beside IILA: storms, bias and drift."""

from collections.abc import Iterator
from dataclasses import replace

from hydrodb.archive.analysis.products import Row
from hydrodb.hydrology.reliability import bias_pct
from hydrodb.reports.site.blocks import (
    Block,
    Cell,
    Figure,
    Text,
    cell,
    column_of,
    cross_table,
    table,
)
from hydrodb.reports.site.charts import Chart, marked_axis, time_axis, value_axis, year_axis
from hydrodb.reports.site.frequency_sections import why_absent
from hydrodb.reports.site.reading import Results, leading_period, where
from hydrodb.reports.site.words import Words


def storms(words: Words, results: Results) -> Iterator[Block]:
    options = results.options
    found = {s: rows for s in ("observed", "iila") if (rows := results("hyetographs", source=s))}
    if "observed" not in found:
        yield Text(words("station.no_observed_storm"))
    yield from why_absent(words, results, "no_storm", "no_subzone", "no_iila", "no_iila_storm")
    if not found:
        return
    yield Text(words("station.storms", **options.model_dump()))
    drawn = {s: where(rows, return_period_years=results.period_years) for s, rows in found.items()}
    depths = value_axis(
        words("axis.block", step_min=options.storm_step_min),
        [row["depth_mm"] for rows in drawn.values() for row in rows],
    )
    times = time_axis(words("axis.hours"), words("axis.minutes"), options.storm_duration_min)
    charts = []
    for source, rows in drawn.items():
        total_mm = sum(column_of(rows, "depth_mm"))
        charts.append(Chart(times, depths, words(f"legend.storm_{source}", total_mm=total_mm)))
        boxes = [(row["start_min"], row["end_min"], 0, row["depth_mm"]) for row in rows]
        charts[-1].boxes(boxes, f"{source} blocks")
    yield Figure(words("figure.storms", period=results.period_years), charts)

    summary = [_storm_summary(results, found, period) for period in options.return_periods_years]
    yield table(
        words,
        "storm_summary" if len(found) == 2 else "storm_totals",
        summary,
        "return_period_years "
        + " ".join(f"{source}_total_mm {source}_block_mm" for source in found)
        + (" agreement_pct" if len(found) == 2 else ""),
        row_style=lambda row: _leading(row, results.period_years),
    )
    for source, rows in found.items():
        yield cross_table(
            words,
            f"storm_{source}",
            rows,
            "start_min end_min",
            "return_period_years",
            lambda row: cell(words, "block_mm", row["depth_mm"]),
        )


def _leading(row: Row, period_years: float) -> str:
    return "chosen" if row["return_period_years"] == period_years else ""


def _storm_summary(results: Results, found: dict[str, list[Row]], period: float) -> Row:
    compared = results("reliability", return_period_years=period)
    summary = dict(compared[0]) if compared else {"return_period_years": period}
    for source, rows in found.items():
        if blocks_mm := column_of(where(rows, return_period_years=period), "depth_mm"):
            summary |= {f"{source}_total_mm": sum(blocks_mm), f"{source}_block_mm": max(blocks_mm)}
    return summary


def bias_and_drift(words: Words, results: Results) -> Iterator[Block]:
    if rows := results("reliability"):
        yield Text(words("station.bias"))
        if biased := [row for row in rows if row["bias_pct"] is not None]:
            yield Figure(words("figure.bias"), [_bias_chart(words, biased)])
        columns = "return_period_years observed_mm lower_mm upper_mm iila_mm bias_pct verdict"
        yield table(words, "bias", rows, columns)
        yield table(
            words,
            "exceedances",
            list(map(_with_expected, rows)),
            "return_period_years iila_mm exceeded expected p_value exceeded_since_1983"
            " expected_since_1983 p_value_since_1983",
            **rows[0],
        )
    else:
        reasons = list(why_absent(words, results, "no_subzone", "no_iila"))
        yield from reasons or [Text(words("station.needs_fit"))]
    yield cross_table(
        words,
        "duration_bias",
        results("duration_reliability"),
        "duration_min",
        "return_period_years",
        lambda row: Cell(cell(words, "bias_pct", row["bias_pct"]).text, mark=row["verdict"]),
    )
    yield table(
        words,
        "parameters",
        [
            row | {"parameter": words.term("iila_parameter", row["parameter"])}
            for row in results("iila_parameters")
        ],
        "parameter iila_value own_value own_lower own_upper",
    )
    yield from _drift(words, results)


def _with_expected(row: Row) -> Row:
    period = row["return_period_years"]
    return row | {
        "expected": row["years"] / period,
        "expected_since_1983": row["years_since_1983"] / period,
    }


def _bias_chart(words: Words, rows: list[Row]) -> Chart:
    """The band is the bias that IILA would have if it lay on either limit of the observed depth."""
    periods, biases_pct = column_of(rows, "return_period_years"), column_of(rows, "bias_pct")
    lower, upper = (
        [bias_pct(row[limit], row["observed_mm"]) or 0 for row in rows]
        for limit in ("lower_mm", "upper_mm")
    )
    chart = Chart(
        marked_axis(words("axis.period"), periods[0] / 1.2, periods[-1] * 1.2, periods),
        value_axis(words("axis.bias"), [*lower, *biases_pct], upper),
    )
    chart.band(periods, lower, upper, words)
    chart.line([chart.x.low, chart.x.high], [0, 0], "observed thin")
    chart.line(periods, biases_pct, "guide")
    for row in rows:
        label = words.term("verdict_of_iila", row["verdict"])
        chart.point(row["return_period_years"], row["bias_pct"], row["verdict"], label)
    return chart


def _drift(words: Words, results: Results) -> Iterator[Block]:
    periods = set(column_of(results("drift"), "return_period_years"))
    if not periods:
        return
    period, window = leading_period(periods), results.options.drift_window_years
    record, moving = (
        results("drift", window_kind=kind, return_period_years=period)
        for kind in ("record", "moving")
    )
    if len(record) < 2:
        yield Text(words("station.no_drift"))
        return
    yield Text(words("station.drift", period=period, window=window))
    years, iila_mm = column_of(record, "last_year"), record[-1]["iila_mm"]
    chart = Chart(
        year_axis(words("column.last_year"), years),
        value_axis(
            words("axis.drift", period=period),
            [1.05 * (iila_mm or 0), *column_of([*record, *moving], "observed_mm")],
            column_of(record, "upper_mm"),
        ),
    )
    limits_mm = column_of(record, "lower_mm"), column_of(record, "upper_mm")
    chart.band(years, *limits_mm, words)
    chart.line(years, column_of(record, "observed_mm"), "observed", words("legend.record"))
    moving_mm = column_of(moving, "last_year"), column_of(moving, "observed_mm")
    chart.line(*moving_mm, "moving", words("legend.moving", window=window))
    if iila_mm is not None:
        chart.line([chart.x.low, chart.x.high], [iila_mm, iila_mm], "iila", "IILA")
    yield Figure(words("figure.drift", period=period), [chart])

    windows = {row["last_year"]: row for row in moving}
    listed = [
        row | {f"window_{name}": value for name, value in windows.get(row["last_year"], {}).items()}
        for row in record
    ]
    columns = "last_year years observed_mm lower_mm upper_mm"
    columns += " bias_pct verdict" if iila_mm is not None else ""
    if moving:
        columns += " window_observed_mm" + (" window_bias_pct" if iila_mm is not None else "")
    drift = table(words, "drift", listed, columns, period=period, window=window)
    yield drift if moving else replace(drift, note="")
