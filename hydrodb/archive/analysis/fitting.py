"""The fits of an analysis: every candidate for the daily maxima, the adopted one for durations."""

from dataclasses import dataclass

import numpy as np

from hydrodb.archive.analysis.products import Products
from hydrodb.archive.analysis.sample import Sample
from hydrodb.errors import NotComputableError
from hydrodb.hydrology.frequency import Candidate, Failed, Fit, Fitted, fit_all, smallest_delta
from hydrodb.hydrology.frequency.resampling import Bootstrap, percentile_limits
from hydrodb.hydrology.reliability import Estimate
from hydrodb.hydrology.summaries import Floats

# A quantile is trusted up to about twice the record's length.
_TRUSTED_MULTIPLE = 2
# Twice the median annual maximum of the wettest gauge in SENAMHI's historical archive.
_IMPLAUSIBLE_MEDIAN_MM = 250


@dataclass(frozen=True)
class Frequency:
    """The adopted fit of one duration, with its depths and limits at some return periods."""

    fit: Fit
    return_periods_years: Floats
    depths_mm: Floats
    lower_mm: Floats
    upper_mm: Floats

    @property
    def candidate(self) -> Candidate:
        return Candidate(self.fit.distribution, self.fit.estimator)

    def times(self, factor: float) -> "Frequency":
        columns = self.depths_mm, self.lower_mm, self.upper_mm
        return Frequency(self.fit, self.return_periods_years, *(factor * mm for mm in columns))

    def estimate(self, position: int) -> Estimate:
        columns = self.depths_mm, self.lower_mm, self.upper_mm
        return Estimate(*(float(column[position]) for column in columns))


def frequency_at(fit: Fit, used_mm: Floats, periods_years: Floats, resamples: int) -> Frequency:
    """A fit of `used_mm`, read at any return periods."""
    depths_mm = fit.quantile(periods_years)
    resampled_mm = Bootstrap(used_mm, resamples).quantiles(fit, periods_years)
    return Frequency(fit, periods_years, depths_mm, *percentile_limits(resampled_mm, depths_mm))


def fit_durations(sample: Sample, products: Products) -> dict[int, Frequency]:
    """The adopted fit of each duration that has one; 0 is the rain day."""
    adopted = {}
    for duration_min in sorted({0, *sample.maxima}):
        with (
            products.or_note(
                "no_duration_fit", "No fit at {duration_min} min", duration_min=duration_min
            )
            if duration_min
            else products.or_note("no_fit", "No daily fit")
        ):
            if duration_min == 0 or len(sample.used_mm(duration_min)) >= sample.options.min_years:
                adopted[duration_min] = fit_duration(sample, duration_min, products)
    if adopted:
        _note_standing(sample, products, min(adopted), adopted[min(adopted)])
    return adopted


def fit_duration(
    sample: Sample, duration_min: int, products: Products, *, rivals: bool = True
) -> Frequency:
    """`rivals` are the candidates that are stored for comparison though the rule ignores them."""
    options, used_mm = sample.options, sample.used_mm(duration_min)
    if len(used_mm) < options.min_years:
        raise NotComputableError(
            f"{len(used_mm)} years can be used, and a fit needs {options.min_years}"
        )
    named = sample.pinned or (None if isinstance(options.adopt, str) else options.adopt.candidate)
    candidates = options.candidates if named is None or (rivals and duration_min == 0) else []
    results = fit_all(
        used_mm,
        dict.fromkeys([*candidates, *([named] if named else [])]),
        options.return_periods_years,
        options.resamples,
    )
    eligible = [r for r in results if named in (None, (r.distribution, r.estimator))]
    chosen = None
    try:
        chosen = smallest_delta(eligible)
    finally:
        for result in results:
            _store(sample, products, duration_min, result, selected=result is chosen)
    periods = np.array(options.return_periods_years)
    return Frequency(chosen.fit, periods, chosen.quantiles, chosen.lower, chosen.upper)


def _store(
    sample: Sample, products: Products, duration_min: int, result: Fitted | Failed, selected: bool
) -> None:
    key = {
        "duration_min": duration_min,
        "distribution": result.distribution,
        "estimator": result.estimator,
    }
    row = key | {"selected": selected, "years": len(sample.used_mm(duration_min))}
    if isinstance(result, Failed):
        products.add("fits", **row, failure=result.failure)
        return
    products.add("fits", **(row | vars(result.fit) | vars(result.goodness)))
    for period, depth_mm, lower_mm, upper_mm in zip(
        sample.options.return_periods_years,
        result.quantiles.tolist(),
        result.lower.tolist(),
        result.upper.tolist(),
        strict=True,
    ):
        products.add(
            "quantiles",
            **key,
            return_period_years=period,
            depth_mm=depth_mm,
            lower_mm=lower_mm,
            upper_mm=upper_mm,
        )
    if selected and duration_min == 0 and not result.goodness.passes_delta:
        products.note(
            "poor_fit",
            "The adopted fit fails the manual's test: Δ = {delta:.3f}, over {critical:.3f}.",
            delta=result.goodness.delta,
            critical=result.goodness.delta_critical,
        )


def _note_standing(
    sample: Sample, products: Products, duration_min: int, frequency: Frequency
) -> None:
    options, years = sample.options, len(sample.used_mm(duration_min))
    if years < options.short_record_years:
        products.note(
            "short_record",
            "Only {years} years are used; {recommended} or more are recommended.",
            years=years,
            recommended=options.short_record_years,
        )
    if options.return_periods_years[-1] > _TRUSTED_MULTIPLE * years:
        products.note(
            "long_return_periods",
            "Return periods over {limit_years} years, twice the record, are extrapolated.",
            limit_years=_TRUSTED_MULTIPLE * years,
        )
    median_mm = float(np.median(sample.used_mm(duration_min)))
    if median_mm > _IMPLAUSIBLE_MEDIAN_MM:
        products.note(
            "implausible_maxima",
            "The median annual maximum, {median_mm:.0f} mm, is far above those of Peru's wettest "
            "gauges. Check that the values are not totals, nor tenths of a mm.",
            median_mm=median_mm,
        )
    if frequency.fit.zero_probability:
        products.note(
            "dry_years",
            "{share_pct:.0f} % of the years had no rain; the fit is a mixed distribution.",
            share_pct=100 * frequency.fit.zero_probability,
        )
    if sample.pinned:
        products.note(
            "pinned",
            "A decision pins the fit: {distribution} by {estimator}.",
            **sample.pinned._asdict(),
        )
    rare_mm = frequency.fit.quantile([10])[0]
    for row in sample.maxima[duration_min]:
        if not row["used"] and (row["depth_mm"] or 0) > rare_mm:
            products.note(
                "large_year_left_out",
                "{year} is left out ({reason}), yet its {depth_mm:.1f} mm is above the 10-year "
                "depth. The design depths may be too low without it.",
                year=row["year"],
                reason=row["reason"],
                depth_mm=row["depth_mm"],
            )
