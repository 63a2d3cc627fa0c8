"""What the consistency tests found, as notes and as proposals for a person to decide."""

import calendar
from datetime import date

import numpy as np

from hydrodb.archive.analysis.products import Products, Row
from hydrodb.archive.analysis.sample import Sample
from hydrodb.archive.proposals import Proposal
from hydrodb.db.tables.decisions import Kind
from hydrodb.hydrology.annual_maxima import Mask
from hydrodb.hydrology.homogeneity import Break
from hydrodb.hydrology.outliers import Outliers
from hydrodb.vocabulary import Quantity

# The likeliest year of a break wanders as the record grows; within this it is the same break.
_SAME_BREAK_YEARS = 5
# Where the low threshold is under this, the gauge is in a desert and a dry year is no outlier.
_DESERT_MM = 1.0


def too_low(outliers: Outliers) -> Mask:
    return (outliers.low | outliers.zero) & (outliers.low_threshold >= _DESERT_MM)


def report_break(
    sample: Sample, products: Products, found: Break, regional_p_value: float | None
) -> None:
    years, depths_mm = sample.years(), sample.depths_mm()
    year = int(years[found.position])
    evidence = {
        "year": year,
        "p_value": found.k.p_value,
        "mean_before_mm": float(np.nanmean(depths_mm[: found.position])),
        "mean_after_mm": float(np.nanmean(depths_mm[found.position :])),
    }
    products.note(
        "break",
        "The annual maxima break in {year}, from a mean of {mean_before_mm:.1f} mm to "
        "{mean_after_mm:.1f} mm (Pettitt, p = {p_value:.2g}).",
        **evidence,
    )
    nearby = range(year - _SAME_BREAK_YEARS, year + _SAME_BREAK_YEARS + 1)
    if any(f"break:{other}" in sample.settled_findings for other in nearby):
        return
    if regional_p_value is None:
        hint = "No neighbour can tell a moved gauge from a change in climate."
    elif regional_p_value < sample.options.significance:
        hint = "The gauge also breaks away from its neighbours, which suggests a local cause."
    else:
        hint = "The gauge keeps step with its neighbours, so the change may be real."
    products.proposals.append(
        Proposal(
            finding=f"break:{year}",
            kind=Kind.RESCALE,
            first_day=date(int(years[0]), 1, 1),
            last_day=date(year - 1, 12, 31),
            reason=f"{products.tables['notes'][-1]['message']} {hint}",
            parameters={"on": "years"},
            evidence=evidence | {"p_value_against_neighbours": regional_p_value},
        )
    )


def report_outliers(sample: Sample, products: Products, outliers: Outliers) -> None:
    for row, high, low in zip(sample.maxima[0], outliers.high, too_low(outliers), strict=True):
        if not (high or low):
            continue
        side = "high" if high else "low"
        threshold_mm = outliers.high_threshold if high else outliers.low_threshold
        evidence = {"year": row["year"], "depth_mm": row["depth_mm"], "threshold_mm": threshold_mm}
        products.note(
            f"{side}_outlier",
            "{depth_mm:.1f} mm in {year} is beyond Bulletin 17B's "
            + side
            + " threshold of {threshold_mm:.1f} mm. It is in the sample.",
            **evidence,
        )
        whole_year = date(row["year"], 1, 1), date(row["year"], 12, 31)
        period = _period_of_maximum(row) if high else whole_year
        if period and not _screened_already(sample, *period):
            products.proposals.append(
                Proposal(
                    f"{side}_outlier:{row['year']}",
                    Kind.EXCLUDE if high else Kind.DROP_YEARS,
                    *period,
                    reason=f"{row['depth_mm']:.1f} mm is a {side} outlier by Bulletin 17B. "
                    + ("It may be a real storm." if high else "Gaps may be recorded as dry days."),
                    parameters={"quantity": row["quantity"], "duration_min": 0} if high else {},
                    evidence=evidence,
                )
            )


def _period_of_maximum(row: Row) -> tuple[date, date] | None:
    """The day, month or year of the reading behind a maximum; none for a filled one."""
    if row["day"] is not None:
        return row["day"], row["day"]
    if row["quantity"] is Quantity.ANNUAL_MAX:
        return date(row["year"], 1, 1), date(row["year"], 12, 31)
    if (first := row["month"]) is None:
        return None
    return first, first.replace(day=calendar.monthrange(first.year, first.month)[1])


def _screened_already(sample: Sample, first_day: date, last_day: date) -> bool:
    return any(first <= last_day and first_day <= last for first, last in sample.screened_periods)
