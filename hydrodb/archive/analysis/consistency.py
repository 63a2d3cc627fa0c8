"""An analysis's consistency tests. They change nothing: findings become notes and proposals."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager

import numpy as np

from hydrodb.archive.analysis import findings
from hydrodb.archive.analysis.products import Products, plain_number
from hydrodb.archive.analysis.sample import Sample
from hydrodb.errors import NotComputableError
from hydrodb.hydrology import homogeneity
from hydrodb.hydrology.double_mass import double_mass, regional_vector
from hydrodb.hydrology.homogeneity import Outcome
from hydrodb.hydrology.outliers import find_outliers
from hydrodb.hydrology.samples import remove_seasons
from hydrodb.hydrology.summaries import Floats

ANNUAL, MONTHLY, SUMS = "annual maxima", "monthly maxima", "yearly sums of monthly maxima"
AGAINST_REGION = "departure from the regional vector"
WHOLE_RECORD = "whole record"


def check_consistency(sample: Sample, products: Products) -> None:
    if not len(sample.used_mm()):
        return
    regional_p_value = _against_neighbours(sample, products)
    _find_break(sample, products, regional_p_value)
    for given in sample.breaks:
        series = MONTHLY if given.on == "months" else ANNUAL
        _jump(sample, products, series, f"decision {given.decision_id}", given.first, given.second)
    _trends(sample, products)
    _outliers(sample, products)


@contextmanager
def _test(
    products: Products, test: str, series: str, period: str = WHOLE_RECORD
) -> Iterator[Callable[..., None]]:
    """Gives a function that stores the result. A test that cannot be made is stored with why."""
    key = {"test": test, "series": series, "period": period}

    def store(outcome: Outcome | None = None, **columns: object) -> None:
        if outcome is not None:
            columns |= vars(outcome) | {"significant": outcome.significant}
        products.add("consistency_tests", **(key | {"details": {}} | columns))

    try:
        yield store
    except NotComputableError as error:
        store(failure=str(error))


def _against_neighbours(sample: Sample, products: Products) -> float | None:
    """Returns the p-value of a break that the neighbours do not share, if it can be tested."""
    years, sums_mm = sample.years(), sample.group_sums_mm
    own_index, region = np.full(len(years), np.nan), np.full(len(years), np.nan)
    with _test(products, "regional_vector", SUMS) as store:
        vector = regional_vector(sums_mm)
        if vector.columns[0] != 0:
            raise NotComputableError("the station shares too few years with its neighbours")
        region[vector.rows] = vector.index
        own_index = sums_mm[:, 0] / vector.extended_mean_mm[0]
        codes = [sample.group[column] for column in vector.columns]
        store(
            statistic=vector.correlation[0],
            details={
                "correlation": dict(zip(codes, vector.correlation.tolist(), strict=True)),
                "index_station": sample.group[vector.index_station],
            },
        )

    with _test(products, "double_mass", SUMS) as store:
        columns = _overlapping(sums_mm, sample.options.min_years)
        curves, codes = double_mass(sums_mm[:, columns]), [sample.group[c] for c in columns]
        store(
            statistic=curves.r_squared[0],
            details={
                "r_squared": dict(zip(codes, curves.r_squared.tolist(), strict=True)),
                "index_station": codes[curves.index_station],
            },
        )
        for position, row in enumerate(curves.rows):
            products.add(
                "double_mass",
                year=int(years[row]),
                sum_mm=sums_mm[row, 0],
                cumulative_mm=curves.cumulative_mm[position, 0],
                group_cumulative_mm=curves.mean_cumulative_mm[position],
                index_cumulative_mm=curves.cumulative_mm[position, curves.index_station],
                station_index=plain_number(own_index[row], 6),
                regional_vector=plain_number(region[row], 6),
            )

    with _test(products, "pettitt", AGAINST_REGION) as store:
        found = homogeneity.pettitt((own_index - region).round(9), sample.options.significance)
        store(found.k, break_year=int(years[found.position]))
        return found.k.p_value
    return None


def _overlapping(sums_mm: Floats, min_years: int) -> list[int]:
    """Double mass needs years common to all, so a neighbour may not cost it half of them."""
    common, columns = np.isfinite(sums_mm[:, 0]), [0]
    least = max(min_years, common.sum() // 2)
    for column in range(1, sums_mm.shape[1]):
        shared = common & np.isfinite(sums_mm[:, column])
        if shared.sum() >= least:
            common = shared
            columns.append(column)
    return columns


def _find_break(sample: Sample, products: Products, regional_p_value: float | None) -> None:
    depths_mm = sample.depths_mm()
    with _test(products, "pettitt", ANNUAL) as store:
        found = homogeneity.pettitt(depths_mm, sample.options.significance)
        year = int(sample.years()[found.position])
        store(found.k, break_year=year)
        before_mm, after_mm = depths_mm[: found.position], depths_mm[found.position :]
        _jump(sample, products, ANNUAL, "likeliest break", before_mm, after_mm, year)
        if found.k.significant:
            findings.report_break(sample, products, found, regional_p_value)


def _jump(
    sample: Sample,
    products: Products,
    series: str,
    period: str,
    first: Floats,
    second: Floats,
    break_year: int | None = None,
) -> None:
    with _test(products, "student_t", series, period) as store:
        jump = homogeneity.jump_test(first, second, sample.options.significance)
        details = {"first": vars(jump.first), "second": vars(jump.second)}
        store(jump.t, break_year=break_year, details=details)
        details_of_f = details | {"one_sided_critical": jump.one_sided_f_critical}
        store(jump.f, test="fisher_f", break_year=break_year, details=details_of_f)


def _trends(sample: Sample, products: Products) -> None:
    years, depths_mm, level = sample.years(), sample.depths_mm(), sample.options.significance
    with _test(products, "mann_kendall", ANNUAL) as store:
        rank = homogeneity.mann_kendall(depths_mm, years, level)
        store(rank.z, details={"tau": rank.tau, "sen_slope_mm_per_year": rank.sen_slope})
        if rank.z.significant:
            products.note(
                "trend",
                "The annual maxima change by {mm_per_decade:+.1f} mm a decade (Mann-Kendall, "
                "p = {p_value:.2g}). The fits assume no trend.",
                mm_per_decade=10 * rank.sen_slope,
                p_value=rank.z.p_value,
            )

    def months() -> Floats:
        months_mm = sample.months_mm()
        return remove_seasons(months_mm) if sample.options.remove_seasons else months_mm

    linear: list[tuple[str, str, Callable[[], homogeneity.Trend]]] = [
        ("trend_in_mean", ANNUAL, lambda: homogeneity.trend_in_mean(depths_mm, years, level)),
        ("trend_in_mean", MONTHLY, lambda: homogeneity.trend_in_mean(months(), None, level)),
        (
            "trend_in_deviation",
            MONTHLY,
            lambda: homogeneity.trend_in_deviation(months(), years, level),
        ),
    ]
    for test, series, compute in linear:
        with _test(products, test, series) as store:
            trend = compute()
            store(trend.t, details={"r_squared": trend.line.r**2, "slope": trend.line.slope})


def _outliers(sample: Sample, products: Products) -> None:
    years, depths_mm = sample.years(), sample.depths_mm()
    with _test(products, "high_outlier", ANNUAL) as store:
        outliers = find_outliers(depths_mm)
        low = findings.too_low(outliers)
        store(
            statistic=np.nanmax(depths_mm),
            critical=outliers.high_threshold,
            significant=bool(outliers.high.any()),
            details={"years": years[outliers.high].tolist()},
        )
        store(
            test="low_outlier",
            statistic=np.nanmin(depths_mm),
            critical=outliers.low_threshold,
            significant=bool(low.any()),
            details={"years": years[low].tolist()},
        )
        findings.report_outliers(sample, products, outliers)
