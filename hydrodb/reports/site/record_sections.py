"""The sections on a gauge's record: its coverage, its annual maxima and their consistency."""

from collections.abc import Iterator
from itertools import groupby

from hydrodb.archive.analysis.products import Row
from hydrodb.hydrology.annual_maxima import COMPLETE_MONTH
from hydrodb.reports.plain import as_text
from hydrodb.reports.site.blocks import (
    Block,
    Cell,
    Figure,
    Table,
    Text,
    cell,
    column_of,
    cross_table,
    table,
    text_cell,
)
from hydrodb.reports.site.charts import Axis, Chart, value_axis, year_axis
from hydrodb.reports.site.reading import Gauge, Results, where
from hydrodb.reports.site.words import Words

_COMPLETE_PCT = 100 * COMPLETE_MONTH
_HALF_BAR = 0.38


def coverage(words: Words, gauge: Gauge, results: Results) -> Iterator[Block]:
    rows = results("annual_maxima", duration_min=0)
    if not rows:
        yield Text(words("station.no_years"))
        return
    years, start = column_of(rows, "year"), results.options.year_start_month
    used = len(where(rows, used=True))
    yield Text(words("station.span", first=years[0], last=years[-1], total=len(rows), used=used))
    if start != 1:
        yield Text(words("station.year_start", month=start), "aside")
    known_pct = {}
    for found in gauge.coverage:
        known_pct = dict(zip(found["months"], found["coverages_pct"], strict=True))
    months = [(start - 1 + i) % 12 + 1 for i in range(12)] if known_pct else []
    names = [words.term("short_month", month) for month in months]
    by_year = {
        year: [known_pct.get(12 * year + start - 1 + i) for i in range(len(months))]
        for year in years
    }
    if not months:
        yield Text(words("station.no_months"), "aside")
    yield Figure(words("figure.coverage"), [_coverage_chart(words, rows, by_year, names)])

    lines = []
    for (pcts, is_used), alike in groupby(rows, lambda row: (by_year[row["year"]], row["used"])):
        run = column_of(list(alike), "year")
        span = Cell(f"{run[0]}–{run[-1]}" if len(run) > 1 else str(run[0]), "t")
        lines.append([span, *(cell(words, "", pct) for pct in pcts), cell(words, "", is_used)])
    headings = [words("column.years"), *names, words("column.used")]
    key = "coverage" if months else "coverage_of_years"
    yield Table(key, words(f"table.{key}"), headings, lines)


def _coverage_chart(
    words: Words, rows: list[Row], by_year: dict[int, list[int | None]], names: list[str]
) -> Chart:
    """The months run downwards, above a strip for the year as a whole."""
    ticks = [(-i - 0.5, name) for i, name in enumerate([*names, words("column.year")])]
    chart = Chart(
        year_axis("", list(by_year)),
        Axis("", -len(ticks), 0, ticks),
        "",
        "grid" if names else "strip",
    )
    cells: dict[str, list[tuple[int, int]]] = {
        name: [] for name in ("complete", "partial", "missing", "used", "left_out")
    }
    for row in rows:
        for i, pct in enumerate(by_year[row["year"]]):
            state = "missing" if pct is None else "complete" if pct >= _COMPLETE_PCT else "partial"
            cells[state].append((row["year"], i))
        cells["used" if row["used"] else "left_out"].append((row["year"], len(names)))
    for state, places in cells.items():
        boxes = [(year - 0.44, year + 0.44, -i - 0.92, -i - 0.08) for year, i in places]
        chart.boxes(boxes, state, words(f"legend.{state}", pct=_COMPLETE_PCT))
    return chart


def maxima(words: Words, gauge: Gauge, results: Results) -> Iterator[Block]:
    rows = results("annual_maxima", duration_min=0)
    doubts = _doubts(gauge, results)
    if rows:
        yield Figure(words("figure.maxima"), [_maxima_chart(words, rows, doubts)])
        listed = [
            row
            | {
                "maximum_mm": row["depth_mm"],
                "date": _date(row),
                "remarks": _remarks(words, row, doubts.get(row["year"], [])),
            }
            for row in rows
        ]
        dated = "date " if any(row["date"] for row in listed) else ""
        yield table(
            words,
            "maxima",
            listed,
            f"year {dated}raw_depth_mm maximum_mm remarks",
            folds=2 if len(rows) > 20 else 1,
            row_style=lambda row: "" if row["used"] else "unused",
        )
    else:
        yield Text(words("station.no_years"))
    by_duration = [row for row in results("annual_maxima") if row["duration_min"]]
    yield cross_table(
        words,
        "duration_maxima",
        sorted(by_duration, key=lambda row: row["year"]),
        "year",
        "duration_min",
        lambda row: _bracketed(words, row),
    )
    flags = [
        flag | {"period": _period(words, flag), "finding": words.sentence(flag["message"])}
        for flag in gauge.flags
    ]
    yield table(words, "flags", flags, "period quantity finding")
    decisions = [_decision(words, decision) for decision in gauge.decisions]
    yield table(words, "decisions", decisions, "decision_id action period status reason")
    if not flags and not decisions:
        yield Text(words("station.no_flags"))


def _doubts(gauge: Gauge, results: Results) -> dict[int, list[str]]:
    """The kinds of flag that touch each year's daily maximum."""
    doubts: dict[int, list[str]] = {}
    for row in results("annual_maxima", duration_min=0):
        kinds = [flag["kind"] for flag in gauge.flags if _touches(flag, row)]
        for test in ("high_outlier", "low_outlier"):
            found = results("consistency_tests", test=test)
            kinds += [test for t in found if row["year"] in t["details"].get("years", ())]
        if kinds:
            doubts[row["year"]] = list(dict.fromkeys(kinds))
    return doubts


def _touches(flag: Row, maximum: Row) -> bool:
    evidence = flag["evidence"]
    if evidence.get("duration_min") or evidence.get("exclude", {}).get("duration_min"):
        return False
    if flag["quantity"] != maximum["quantity"] or flag["kind"] == "disagreement":
        return False
    if day := maximum["day"] or maximum["month"]:
        return bool(flag["first_day"] <= day <= flag["last_day"])
    return bool(flag["first_day"].year <= maximum["year"] <= flag["last_day"].year)


def _maxima_chart(words: Words, rows: list[Row], doubts: dict[int, list[str]]) -> Chart:
    known = [row for row in rows if row["depth_mm"] is not None]
    highest_mm = max(column_of(known, "depth_mm"), default=0)
    # A typing error that was corrected may be ten times too large, and would flatten the rest.
    changed = [r for r in rows if r["correction"] and (r["raw_depth_mm"] or 1e9) < 1.5 * highest_mm]
    chart = Chart(
        year_axis(words("column.year"), column_of(rows, "year")),
        value_axis(words("axis.daily"), [1.08 * highest_mm, *column_of(changed, "raw_depth_mm")]),
    )
    for style in ("used", "corrected", "left_out"):
        boxes = [
            (row["year"] - _HALF_BAR, row["year"] + _HALF_BAR, 0, row["depth_mm"])
            for row in known
            if style
            == ("left_out" if not row["used"] else "corrected" if row["correction"] else "used")
        ]
        chart.boxes(boxes, style, words(f"legend.{style}"))
    for row in changed:
        chart.point(row["year"], row["raw_depth_mm"], "raw", words("legend.raw"))
    for row in known:
        if row["year"] in doubts:
            above_mm = row["depth_mm"] + 0.035 * chart.y.high
            chart.point(row["year"], above_mm, "flag", words("legend.flag"))
    return chart


def _date(row: Row) -> str | None:
    if row["day"]:
        return str(row["day"].isoformat())
    return f"{row['month']:%Y-%m}" if row["month"] else None


def _remarks(words: Words, row: Row, doubts: list[str]) -> Cell:
    remarks = [] if row["used"] else [words("station.left_out", **row)]
    if row["correction"]:
        remarks.append(words.format_field(row["correction"], "@correction"))
    remarks += [words.term("flag", kind) for kind in doubts]
    return Cell("; ".join(remarks), "t wraps")


def _bracketed(words: Words, row: Row) -> Cell:
    shown = cell(words, "depth_mm", row["depth_mm"])
    return shown if row["used"] or row["depth_mm"] is None else Cell(f"({shown.text})")


def _period(words: Words, row: Row) -> Cell:
    first, last = row["first_day"], row["last_day"]
    if first and first == last:
        return Cell(first.isoformat(), "t")
    key = {(1, 1): "between", (1, 0): "from", (0, 1): "until", (0, 0): "always"}
    text = words(f"page.{key[bool(first), bool(last)]}", first=first, last=last)
    return Cell(text, "t dates")


def _decision(words: Words, decision: Row) -> Row:
    """What a person typed stays as typed. The program's and the demo's reasons are translated."""
    parameters = decision["parameters"]
    is_ours = decision["origin"] != "person" or decision["author"] == "demo"
    reason = words.sentence(decision["reason"]) if is_ours else decision["reason"]
    reason += f" ({decision['author']})"
    if decision["decided_because"] not in (None, decision["reason"]):
        reason += f" → {decision['decided_because']} ({decision['decided_by']})"
    details = [
        words(f"parameter.{name}", value=_parameter(value))
        for name, value in parameters.items()
        if value not in (None, []) and f"parameter.{name}" in words
        if name != "duration_min" or value
    ]
    action = words.term("decision", decision["kind"]) + (": " if details else "")
    is_waiting = decision["status"] == "accepted" and not decision["applied"]
    return decision | {
        "action": Cell(action + "; ".join(details), "t prose"),
        "period": _period(words, decision),
        "status": "not_applied" if is_waiting else decision["status"],
        "reason": Cell(reason, "t prose"),
    }


def _parameter(value: object) -> str:
    return ", ".join(item or "…" for item in value) if isinstance(value, list) else as_text(value)


def consistency(words: Words, results: Results) -> Iterator[Block]:
    rows, tests = results("double_mass"), results("consistency_tests")
    order = words.in_order("test", column_of(tests, "test"))
    tests.sort(key=lambda test: order.index(test["test"]))
    if rows:
        [test] = where(tests, test="double_mass")
        group = words.listed(sorted(test["details"]["r_squared"]))
        yield Text(words("station.double_mass", group=group, years=len(rows), **test))
        yield Figure(words("figure.double_mass"), [_double_mass_chart(words, rows)])
        columns = "year sum_mm cumulative_mm group_cumulative_mm"
        yield table(words, "double_mass", rows, columns, folds=2 if len(rows) > 12 else 1)
    else:
        yield Text(words("station.no_double_mass"))
    made = [_test(words, test) for test in tests if not test["failure"]]
    yield table(
        words,
        "tests",
        [test for test in made if test["critical"] is not None],
        "test series statistic critical p_value break_year significant",
        level_pct=100 * results.options.significance,
    )
    failed = [
        _test(words, test) | {"reason": words.sentence(test["failure"])}
        for test in tests
        if test["failure"]
    ]
    yield table(words, "tests_not_made", failed, "test series reason")


def _double_mass_chart(words: Words, rows: list[Row]) -> Chart:
    group_mm, own_mm = column_of(rows, "group_cumulative_mm"), column_of(rows, "cumulative_mm")
    chart = Chart(
        value_axis(words("axis.group_cumulative"), group_mm),
        value_axis(words("axis.cumulative"), own_mm),
    )
    chart.line([0, group_mm[-1]], [0, own_mm[-1]], "guide", words("legend.proportional"))
    chart.line([0, *group_mm], [0, *own_mm], "observed thin")
    for row, x, y in zip(rows, group_mm, own_mm, strict=True):
        chart.point(x, y, "dot", words("legend.year"), str(row["year"]))
        if row["year"] % 10 == 0:
            chart.labels.append((*chart.place(x, y), str(row["year"])))
    return chart


def _test(words: Words, test: Row) -> Row:
    series = words.sentence(test["series"])
    if test["period"] != "whole record":
        series += f" ({words.sentence(test['period'])})"
    return test | {"test": words.term("test", test["test"]), "series": text_cell(series)}
