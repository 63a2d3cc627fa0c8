"""The corrected sample. Later stages see nothing else, so its hash is the fingerprint."""

from dataclasses import dataclass
from datetime import date

import numpy as np

from hydrodb.archive.analysis.corrected import CorrectedRecord, GivenBreak
from hydrodb.archive.analysis.inputs import Inputs, StationSite
from hydrodb.archive.analysis.options import Adopted, Options
from hydrodb.archive.analysis.products import Row
from hydrodb.archive.analysis.screened import observed_months_mm
from hydrodb.archive.series import Summaries
from hydrodb.db.tables.decisions import Kind
from hydrodb.hydrology.annual_maxima import Years, years_of
from hydrodb.hydrology.frequency import Candidate
from hydrodb.hydrology.notices import Notice, notice
from hydrodb.hydrology.summaries import Floats
from hydrodb.vocabulary import RAIN_MAXIMA

_GRIDDED = notice("gridded", "These are gridded estimates, which flatten extremes, not a gauge.")


@dataclass(frozen=True)
class Sample:
    options: Options
    site: StationSite
    maxima: dict[int, list[Row]]  # rows of archive.annual_maxima, by duration; 0 is the rain day
    wet_months: list[int]
    breaks: list[GivenBreak]
    group: list[str]  # the station's code, then its neighbours'
    group_sums_mm: Floats  # each year's sum of monthly maxima, a column for each of the group
    pinned: Candidate | None
    decision_ids: list[int]
    open_proposal_ids: list[int]
    screened_periods: list[tuple[date, date]]
    settled_findings: list[str]
    notes: list[Notice]

    def years(self, duration_min: int = 0) -> Years:
        return np.array([row["year"] for row in self.maxima.get(duration_min, [])], np.int64)

    def depths_mm(self, duration_min: int = 0) -> Floats:
        """One for each of `years`, NaN where the year is not used."""
        rows = self.maxima.get(duration_min, [])
        return np.array([row["depth_mm"] if row["used"] else np.nan for row in rows], np.float64)

    def used_mm(self, duration_min: int = 0) -> Floats:
        depths_mm = self.depths_mm(duration_min)
        return depths_mm[np.isfinite(depths_mm)]

    def months_mm(self) -> Floats:
        """A row for each of `years`, NaN for a gap and for a year that is not used."""
        rows = [row["months_mm"] or [None] * 12 for row in self.maxima.get(0, [])]
        return np.array(rows, np.float64).reshape(-1, 12)


def prepare(inputs: Inputs, options: Options) -> Sample:
    manifest, gauge, start = inputs.manifest, inputs.gauge, options.year_start_month
    durations_min = sorted({key.duration_min for key in gauge.raw} | {0})
    spans = {d: finished_years(gauge.raw, d, start, manifest.open_year) for d in durations_min}
    records = {d: CorrectedRecord(inputs, options, d, years) for d, years in spans.items()}
    daily = records[0]
    group, sums_mm = _group_sums(inputs, options, spans[0])
    pins = gauge.decided(Kind.PIN)
    return Sample(
        options=options,
        site=manifest.site,
        maxima={d: record.rows() for d, record in records.items() if len(spans[d])},
        wet_months=sorted(((np.flatnonzero(daily.wet) + start - 1) % 12 + 1).tolist()),
        breaks=daily.breaks,
        group=group,
        group_sums_mm=sums_mm,
        pinned=Adopted(**pins[-1].parameters).candidate if pins else None,
        decision_ids=[decision.id for decision in gauge.decisions],
        open_proposal_ids=list(manifest.open_proposal_ids),
        screened_periods=list(manifest.screened_periods),
        settled_findings=list(manifest.settled_findings),
        notes=[*([_GRIDDED] if manifest.gridded else []), *daily.notes],
    )


def finished_years(summaries: Summaries, duration_min: int, start: int, open_year: int) -> Years:
    """From the first year with a reading to the last one that has ended."""
    found = [
        years_of(key.quantity, summary, start)
        for key, summary in summaries.items()
        if key.duration_min == duration_min and key.quantity in RAIN_MAXIMA
    ]
    years = np.concatenate([np.empty(0, np.int64), *found])
    years = years[years < open_year]
    return np.arange(years.min(), years.max() + 1) if len(years) else years


def _group_sums(inputs: Inputs, options: Options, years: Years) -> tuple[list[str], Floats]:
    """Only the years that the station has, and the neighbours that share some of them."""
    codes = [inputs.manifest.code, *inputs.manifest.neighbours]
    months_mm = np.stack(
        [observed_months_mm(inputs.gauges[code], years, options.year_start_month) for code in codes]
    )
    enough = np.isfinite(months_mm).sum(axis=2) >= options.double_mass_min_months
    enough &= enough[0]
    sums_mm = np.where(enough, np.nansum(months_mm, axis=2).round(4), np.nan)
    kept = [0, *(i for i in range(1, len(codes)) if enough[i].sum() >= options.min_years)]
    return [codes[i] for i in kept], sums_mm[kept].T
