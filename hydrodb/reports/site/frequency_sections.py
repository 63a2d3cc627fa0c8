"""The sections on frequency: the probability plot, the fits and the IDF curves."""

from collections.abc import Iterator
from dataclasses import fields, replace

import numpy as np

from hydrodb.archive.analysis.curves import RECORDED
from hydrodb.archive.analysis.products import Row
from hydrodb.hydrology.frequency import Fit
from hydrodb.reports.site.blocks import (
    Block,
    Cell,
    Figure,
    Text,
    cell,
    column_of,
    cross_table,
    number,
    table,
)
from hydrodb.reports.site.charts import (
    Chart,
    gumbel_variate,
    log_axis,
    marked_axis,
    shade,
    value_axis,
)
from hydrodb.reports.site.reading import Results, where
from hydrodb.reports.site.words import Words

PERIOD_MARKS_YEARS = (1.1, 2, 5, 10, 25, 100, 500, 10_000)
_DURATION_MARKS_MIN = (5, 10, 20, 60, 180, 360, 1440)
_CURVE_POINTS = 40


def why_absent(words: Words, results: Results, *codes: str) -> Iterator[Text]:
    return (Text(words.note(note)) for note in results("notes") if note["code"] in codes)


def adopted_quantiles(results: Results, duration_min: int) -> list[Row]:
    return [
        row
        for fit in results("fits", duration_min=duration_min, selected=True)
        for row in results("quantiles", duration_min=duration_min, **_candidate(fit))
    ]


def _candidate(fit: Row) -> Row:
    return {"distribution": fit["distribution"], "estimator": fit["estimator"]}


def probability(words: Words, results: Results) -> Iterator[Block]:
    adopted = results("fits", selected=True)
    if not adopted:
        yield Text(words("station.needs_fit"))
        return
    # A recording gauge may have no daily fit, and then its longest duration is drawn.
    fit = adopted[0] if adopted[0]["duration_min"] == 0 else adopted[-1]
    duration_min = fit["duration_min"]
    used = results("annual_maxima", duration_min=duration_min, used=True)
    sample = [
        {"rank": rank, "year": row["year"], "maximum_mm": row["depth_mm"]}
        | {"empirical_years": (len(used) + 1) / rank}
        for rank, row in enumerate(sorted(used, key=lambda row: -row["depth_mm"]), 1)
    ]
    quantiles = adopted_quantiles(results, duration_min)
    iila_mm = column_of(results("reliability"), "iila_mm")
    chart = _probability_chart(words, fit, sample, quantiles, iila_mm)
    yield Figure(words("figure.probability"), [chart])
    yield table(
        words,
        "quantiles",
        [row | {"quantile_mm": row["depth_mm"]} for row in quantiles],
        "return_period_years quantile_mm lower_mm upper_mm",
        resamples=results.options.resamples,
        **_candidate(fit),
    )
    columns = "rank year maximum_mm empirical_years"
    yield table(words, "sample", sample, columns, folds=3 if len(sample) > 20 else 2)


def _probability_chart(
    words: Words, row: Row, sample: list[Row], quantiles: list[Row], iila_mm: list[float]
) -> Chart:
    periods = column_of(quantiles, "return_period_years")
    empirical = column_of(sample, "empirical_years")
    shortest, longest = min(*empirical, *periods), max(*empirical, *periods)
    curve_years = (1 + np.geomspace(shortest - 1, longest - 1, _CURVE_POINTS)).tolist()
    curve_mm = Fit(*(row[field.name] for field in fields(Fit))).quantile(curve_years).tolist()
    lower_mm, upper_mm = column_of(quantiles, "lower_mm"), column_of(quantiles, "upper_mm")
    chart = Chart(
        marked_axis(
            words("axis.period"),
            1 + (shortest - 1) / 2,
            longest * 1.1,
            PERIOD_MARKS_YEARS,
            gumbel_variate,
        ),
        value_axis(
            words("axis.duration_depth" if row["duration_min"] else "axis.daily", **row),
            [*curve_mm, *iila_mm, sample[0]["maximum_mm"]],
            upper_mm,
        ),
        shape="tall",
    )
    chart.band(periods, lower_mm, upper_mm, words)
    chart.line(curve_years, curve_mm, "observed", words("station.candidate", **row))
    if iila_mm:
        chart.line(periods, iila_mm, "iila", "IILA")
    for point in sample:
        tip = f"{point['year']}: {point['maximum_mm']:.1f} mm"
        chart.point(
            point["empirical_years"], point["maximum_mm"], "dot", words("legend.sample"), tip
        )
    return chart


def fits(words: Words, results: Results) -> Iterator[Block]:
    daily = results("fits", duration_min=0)
    fitted = sorted(where(daily, failure=None), key=lambda f: (not f["selected"], f["delta"]))
    if fitted:
        rule = "pinned" if results("notes", code="pinned") else "named"
        if rule == "named" and results.options.adopt == "smallest_delta":
            rule = "smallest_delta"
        yield Text(words(f"station.rule_{rule}"))
        yield table(
            words,
            "fits",
            [_tested(fit) for fit in fitted],
            "distribution estimator location scale shape delta passes chi_square_p_value"
            " anderson_darling",
            row_style=lambda fit: "chosen" if fit["selected"] else "",
            delta_critical=fitted[0]["delta_critical"],
        )
        quantiles = results("quantiles", duration_min=0)
        every = cross_table(
            words,
            "all_quantiles",
            [row for fit in fitted for row in where(quantiles, **_candidate(fit))],
            "distribution estimator",
            "return_period_years",
            lambda row: cell(words, "depth_mm", row["depth_mm"]),
        )
        yield replace(every, row_styles={0: "chosen" if fitted[0]["selected"] else ""})
    else:
        yield from why_absent(words, results, "no_fit")
    failed = [fit | {"reason": words.sentence(fit["failure"])} for fit in daily if fit["failure"]]
    yield table(words, "failed_fits", failed, "distribution estimator reason")
    yield table(
        words,
        "duration_fits",
        [_tested(fit) for fit in results("fits", selected=True) if fit["duration_min"]],
        "duration_min years distribution estimator location scale shape delta passes",
    )


def _tested(fit: Row) -> Row:
    passes = fit["delta"] <= fit["delta_critical"]
    return fit | {"passes": passes, "chi_square_p_value": fit["chi_square_p"]}


def idf_origin(words: Words, cell: Row) -> str:
    """How the curve that a row of hydro.idf belongs to was made."""
    method = cell["method"].removesuffix("_equation")
    key = f"idf_{method}" if method.startswith(RECORDED) else "idf_derived"
    origin = words(f"station.{key}", method=method, factor=cell["fixed_interval_factor"])
    return origin if method == cell["method"] else f"{origin} {words('station.idf_smoothed')}"


def idf(words: Words, results: Results) -> Iterator[Block]:
    rows = results("idf")
    if not rows:
        yield from list(why_absent(words, results, "no_idf")) or [Text(words("station.needs_fit"))]
        return
    yield Text(idf_origin(words, rows[0]))
    if positive := [row for row in rows if row["intensity_mm_h"] > 0]:
        yield Figure(words("figure.idf"), [_idf_chart(words, positive)])

    def intensity(row: Row) -> Cell:
        return Cell(number("_mm_h", row["intensity_mm_h"]) + "*" * row["extrapolated"])

    def limits(row: Row) -> Cell:
        return Cell("–".join(number(n, row[n]) for n in ("lower_mm_h", "upper_mm_h")), "small")

    grid = cross_table(words, "idf", rows, "duration_min", "return_period_years", intensity)
    yield grid if any(column_of(rows, "extrapolated")) else replace(grid, note="")
    yield cross_table(words, "idf_limits", rows, "duration_min", "return_period_years", limits)
    for equation in results("idf_equations"):
        duration = f"(d + {equation['c_min']:g})" if equation["c_min"] else "d"
        yield Text(
            "i = {k:.2f} · T^{m:.4f} / {d}^{n:.4f}".format(**equation, d=duration), "formula"
        )
        yield Text(words("station.equation", **equation), "aside")


def _idf_chart(words: Words, rows: list[Row]) -> Chart:
    durations_min = sorted(set(column_of(rows, "duration_min")))
    shortest, longest = durations_min[0], durations_min[-1]
    chart = Chart(
        marked_axis(words("axis.duration"), shortest, longest, _DURATION_MARKS_MIN),
        log_axis(words("axis.intensity"), column_of(rows, "intensity_mm_h")),
        shape="tall labelled",
    )
    periods, ends = sorted(set(column_of(rows, "return_period_years"))), []
    for position, period in enumerate(periods):
        curve = where(rows, return_period_years=period)
        intensities = column_of(curve, "intensity_mm_h")
        style = shade(position, len(periods))
        sound = where(curve, extrapolated=False)
        if len(sound) < len(curve):
            chart.line(column_of(curve, "duration_min"), intensities, f"{style} extrapolated")
            chart.legend[words("legend.extrapolated")] = "line", "extrapolated"
        chart.line(column_of(sound, "duration_min"), column_of(sound, "intensity_mm_h"), style)
        ends.append((intensities[-1], f"T = {period:g}", style))
    chart.label_ends(ends)
    return chart
