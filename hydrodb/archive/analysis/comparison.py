"""An analysis's storms, and how IILA compares with the gauge."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from hydrodb.archive.analysis.curves import Curve
from hydrodb.archive.analysis.fitting import Frequency
from hydrodb.archive.analysis.products import Products, Row
from hydrodb.archive.analysis.sample import Sample
from hydrodb.errors import NotComputableError
from hydrodb.hydrology import reliability
from hydrodb.hydrology.frequency import resampled_quantiles
from hydrodb.hydrology.iila import (
    LONG_FORMULA_FROM_MIN,
    DailyLaw,
    IntensityLaw,
    caveats,
    daily_law,
    intensity_law,
)
from hydrodb.hydrology.reliability import IILA_YEAR, OWN_LAW_PERIODS_YEARS, Estimate
from hydrodb.hydrology.storms import DAY_MIN, DepthCurve, agreement_pct, design_storm
from hydrodb.hydrology.summaries import Floats


@dataclass(frozen=True)
class Laws:
    """As much of IILA as the station's fields allow."""

    daily: DailyLaw | None = None
    intensity: IntensityLaw | None = None


def iila_laws(sample: Sample, products: Products) -> Laws:
    site = sample.site.for_iila()
    if site is None:
        products.note("no_subzone", "The station has no subzone, so IILA is not compared with it.")
        return Laws()
    daily = intensity = None
    with products.or_note("no_iila", "IILA gives no depth here"):
        daily = daily_law(site)
        with products.or_note("no_iila_storm", "No IILA storm"):
            intensity = intensity_law(site)
    for caveat in caveats(site) if daily else []:
        products.add_note(caveat)
    return Laws(daily, intensity)


def compared(iila_mm: float | None, observed: Estimate) -> Row:
    """The columns that every comparison has."""
    row: Row = {
        "observed_mm": observed.value,
        "lower_mm": observed.lower,
        "upper_mm": observed.upper,
    }
    if iila_mm is not None:
        row["iila_mm"] = iila_mm
        row["bias_pct"] = reliability.bias_pct(iila_mm, observed.value)
        row["verdict"] = reliability.verdict(iila_mm, observed)
    return row


def add_storms(
    sample: Sample, curve: Curve | None, laws: Laws, products: Products
) -> dict[float, float]:
    """Returns the agreement of the two storms, at each return period that has both."""
    periods, duration_min = sample.options.return_periods_years, sample.options.storm_duration_min
    observed, iila = {}, {}
    if curve:
        with products.or_note("no_storm", "No observed storm"):
            for t in periods:
                observed[t] = _add_storm(sample, products, "observed", t, curve.depth_curve(t))
    if laws.intensity:
        with products.or_note("no_iila_storm", "No IILA storm"):
            for t in periods:
                depth_curve = laws.intensity.storm_curve(t, duration_min)
                iila[t] = _add_storm(sample, products, "iila", t, depth_curve)
    return {t: agreement_pct(observed[t], iila[t]) for t in observed.keys() & iila.keys()}


def _add_storm(
    sample: Sample, products: Products, source: str, period: float, depth_curve: DepthCurve
) -> Floats:
    options = sample.options
    storm = design_storm(
        options.storm_pattern,
        depth_curve,
        options.storm_duration_min,
        options.storm_step_min,
        options.storm_peak,
    )
    for position, depth_mm in enumerate(storm.depth_mm.tolist()):
        products.add(
            "hyetographs",
            source=source,
            return_period_years=period,
            start_min=position * options.storm_step_min,
            end_min=(position + 1) * options.storm_step_min,
            depth_mm=depth_mm,
        )
    return storm.depth_mm


def add_reliability(
    sample: Sample,
    daily: Frequency,
    law: DailyLaw,
    agreements: Mapping[float, float],
    products: Products,
) -> None:
    depths_mm = sample.depths_mm()
    unseen_mm = depths_mm[np.isfinite(depths_mm) & (sample.years() >= IILA_YEAR)]
    for position, period in enumerate(sample.options.return_periods_years):
        iila_mm = law.depth_mm(period)
        whole = reliability.exceedances(sample.used_mm(), iila_mm, period)
        unseen = reliability.exceedances(unseen_mm, iila_mm, period)
        products.add(
            "reliability",
            return_period_years=period,
            agreement_pct=agreements.get(period),
            **compared(iila_mm, daily.estimate(position)),
            years=whole.years,
            exceeded=whole.count,
            p_value=whole.p_value,
            years_since_1983=unseen.years,
            exceeded_since_1983=unseen.count,
            p_value_since_1983=unseen.p_value,
        )


def add_duration_reliability(
    frequencies: Mapping[int, Frequency], law: IntensityLaw, products: Products
) -> None:
    """Only durations that the gauge recorded: derived ones would test the derivation."""
    for duration_min, frequency in frequencies.items():
        if not 0 < duration_min <= DAY_MIN:
            continue
        with products.or_note(
            "no_duration_comparison",
            "No comparison at {duration_min} min",
            duration_min=duration_min,
        ):
            for position, period in enumerate(frequency.return_periods_years.tolist()):
                iila_mm = float(law.intensity_mm_h(period, duration_min)) * duration_min / 60
                products.add(
                    "duration_reliability",
                    duration_min=duration_min,
                    return_period_years=period,
                    **compared(iila_mm, frequency.estimate(position)),
                )


def add_parameters(
    sample: Sample, frequencies: Mapping[int, Frequency], laws: Laws, products: Products
) -> None:
    """The gauge's own IILA parameters, beside those of 1983."""
    printed: dict[str, float | None] = {}
    if laws.daily:
        printed |= {"eps_g_mm": laws.daily.eps_g_mm, "k": laws.daily.k}
    if laws.intensity:
        printed |= {"n": laws.intensity.n, "a_mm": laws.intensity.a_mm, "b_h": laws.intensity.b_h}

    own: dict[str, Estimate | None] = {}
    if daily := frequencies.get(0):
        with products.or_note("no_own_k", "The gauge has no K of its own"):
            resampled_mm = resampled_quantiles(
                sample.used_mm(), *daily.candidate, OWN_LAW_PERIODS_YEARS, sample.options.resamples
            )
            quantiles_mm = daily.fit.quantile(OWN_LAW_PERIODS_YEARS)
            own["eps_g_mm"], own["k"] = reliability.own_daily_law(quantiles_mm, resampled_mm)
            if own["k"] is None:
                raise NotComputableError("its ε_g is not clearly above zero")
    if long_min := [d for d in frequencies if LONG_FORMULA_FROM_MIN <= d <= DAY_MIN]:
        with products.or_note("no_own_n", "The gauge has no n of its own"):
            own["n"] = reliability.own_exponent(np.array(long_min), _by_year(sample, long_min))

    for name in printed | own:
        row: Row = {"iila_value": printed.get(name)}
        if estimate := own.get(name):
            row |= {f"own_{field}": value for field, value in vars(estimate).items()}
        if estimate or printed.get(name) is not None:
            products.add("iila_parameters", parameter=name, **row)


def _by_year(sample: Sample, durations_min: list[int]) -> Floats:
    columns = [dict(zip(sample.years(d), sample.depths_mm(d), strict=True)) for d in durations_min]
    return np.array([[column.get(year, np.nan) for column in columns] for year in columns[0]])
