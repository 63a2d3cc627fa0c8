"""From screened months to annual maxima: fills, rescaling and the years that count."""

from dataclasses import dataclass, replace
from datetime import date
from enum import StrEnum
from typing import Any

import numpy as np

from hydrodb.archive.analysis.inputs import Decision, Inputs
from hydrodb.archive.analysis.options import Options
from hydrodb.archive.analysis.products import Row, plain_number
from hydrodb.archive.analysis.screened import (
    decided_years,
    named_years,
    observed_months_mm,
    table_of,
    within,
)
from hydrodb.db.tables.decisions import Kind
from hydrodb.errors import NotComputableError
from hydrodb.hydrology.annual_maxima import (
    Maxima,
    MonthlyTable,
    Years,
    annual_maxima,
    wet_season,
)
from hydrodb.hydrology.gap_filling import FillMethod, fill_gaps
from hydrodb.hydrology.homogeneity import rescale
from hydrodb.hydrology.notices import Notice, notice
from hydrodb.hydrology.samples import describe
from hydrodb.hydrology.summaries import Floats
from hydrodb.vocabulary import Quantity

# Far below any gauge's precision. It keeps the last bit of a rescaling out of the fingerprint.
_DECIMALS = 4


class LeftOut(StrEnum):
    """Why a year is not in the sample."""

    NO_READINGS = "no readings"
    WET_SEASON = "wet season not covered"
    EXCLUDED = "readings excluded by a decision"
    DROPPED = "dropped by a decision"


@dataclass(frozen=True)
class GivenBreak:
    """The values on either side of a break that a decision names, before it is corrected."""

    decision_id: int
    on: str
    first: Floats
    second: Floats


class CorrectedRecord:
    """One duration of one gauge. Fills and rescaling concern the daily maxima alone."""

    def __init__(self, inputs: Inputs, options: Options, duration_min: int, years: Years) -> None:
        self.notes: list[Notice] = []
        self.breaks: list[GivenBreak] = []
        self._inputs, self._options, self._duration_min = inputs, options, duration_min
        gauge, start = inputs.gauge, options.year_start_month
        self._raw = table_of(gauge.raw, duration_min, years, start)
        self._screened = table_of(gauge.screened, duration_min, years, start)
        self._dropped = decided_years(gauge, Kind.DROP_YEARS, years)
        self._table = self._screened.without(self._dropped)
        self.wet = wet_season(self._table)

        self._months_mm = self._table.complete_months_mm()
        self._filled = np.zeros(self._months_mm.shape, bool)
        self._rescaled = np.zeros(self._months_mm.shape, bool)
        self._rescaled_years = np.zeros(len(years), bool)
        decisions = gauge.decided(Kind.FILL, Kind.RESCALE, Kind.TEST_BREAK)
        for decision in sorted(decisions if duration_min == 0 else [], key=_stage):
            if _stage(decision) < 2:
                self._apply(decision)
        self._maxima = self._maxima_of(self._table)
        kept = decided_years(gauge, Kind.KEEP_YEARS, years) & np.isfinite(self._maxima.depths_mm)
        self._used = self._maxima.covered | kept
        for decision in decisions if duration_min == 0 else []:
            if _stage(decision) == 2:
                self._apply(decision)

    def rows(self) -> list[Row]:
        """One row of archive.annual_maxima for each year."""
        raw, screened = self._maxima_of(self._raw), self._maxima_of(self._screened)
        return [self._row(i, raw, screened) for i in range(len(self._table.years))]

    def _maxima_of(self, table: MonthlyTable) -> Maxima:
        return annual_maxima(table, self.wet, self._options.min_wet_season_coverage)

    def _apply(self, decision: Decision) -> None:
        try:
            if decision.kind is Kind.FILL:
                self._fill(decision)
            elif decision.parameters["on"] == "months":
                self._rescale_months(decision)
            else:
                self._rescale_years(decision)
        except NotComputableError as error:
            self.notes.append(
                notice(
                    "decision_not_applied",
                    "Decision {decision_id} could not be applied: {cause}",
                    decision_id=decision.id,
                    cause=str(error),
                )
            )

    def _fill(self, decision: Decision) -> None:
        table, parameters = self._table, decision.parameters
        start = self._options.year_start_month
        record_mm = observed_months_mm(self._inputs.gauge, table.years, start)
        if calibration := parameters.get("calibration"):
            record_mm[~named_years(table.years, *_days(calibration))] = np.nan
        donors = parameters.get("stations", [])
        distances_km = [self._inputs.manifest.gauges[code].distance_km for code in donors]
        estimates_mm = fill_gaps(
            FillMethod(parameters["method"]),
            record_mm,
            [observed_months_mm(self._inputs.gauges[code], table.years, start) for code in donors],
            [np.nan if km is None else km for km in distances_km],
        ).depths_mm
        gaps = np.isnan(self._months_mm) & np.isfinite(estimates_mm) & ~self._dropped[:, None]
        gaps &= within(table.months, decision.first_day, decision.last_day)
        if not gaps.any():
            raise NotComputableError("the period has no gap that this method can fill")
        # What was seen of a partly observed month is a floor for its maximum.
        self._months_mm[gaps] = np.fmax(estimates_mm, table.maxima_mm)[gaps]
        self._filled |= gaps
        if self._options.count_filled:
            self._table = replace(
                table,
                maxima_mm=np.where(gaps, self._months_mm, table.maxima_mm),
                coverage=np.where(gaps, 1, table.coverage),
            )

    def _rescale_months(self, decision: Decision) -> None:
        table = self._table
        period = within(table.months, decision.first_day, decision.last_day)
        reference = ~period & within(table.months, *_days(decision.parameters.get("reference")))
        first, second = self._sides(decision, self._months_mm[period], self._months_mm[reference])
        if decision.kind is Kind.RESCALE:
            moments = describe(first), describe(second)
            self._months_mm = np.where(period, rescale(self._months_mm, *moments), self._months_mm)
            maxima_mm = np.where(period, rescale(table.maxima_mm, *moments), table.maxima_mm)
            self._table = replace(table, maxima_mm=maxima_mm)
            self._rescaled |= period

    def _rescale_years(self, decision: Decision) -> None:
        years, depths_mm = self._table.years, self._maxima.depths_mm
        period = self._used & named_years(years, decision.first_day, decision.last_day)
        reference = self._used & ~period
        reference &= named_years(years, *_days(decision.parameters.get("reference")))
        first, second = self._sides(decision, depths_mm[period], depths_mm[reference])
        if decision.kind is Kind.RESCALE:
            depths_mm[period] = rescale(first, describe(first), describe(second))
            self._rescaled_years |= period

    def _sides(self, decision: Decision, first: Floats, second: Floats) -> tuple[Floats, Floats]:
        first, second = (side[np.isfinite(side)].round(_DECIMALS) for side in (first, second))
        if min(len(first), len(second)) < 3:
            raise NotComputableError("the period and its reference need three values each")
        self.breaks.append(GivenBreak(decision.id, decision.parameters["on"], first, second))
        return first, second

    def _row(self, i: int, raw: Maxima, screened: Maxima) -> Row:
        used = bool(self._used[i])
        table, maxima = (self._table, self._maxima) if used else (self._screened, screened)
        column, depth_mm = maxima.columns[i], maxima.depths_mm[i]
        corrections = {
            "screened": not np.array_equal(raw.depths_mm[i], screened.depths_mm[i], equal_nan=True),
            "filled": used and column >= 0 and self._is_filled(i, column),
            "rescaled": self._rescaled_years[i]
            or (used and column >= 0 and self._rescaled[i, column]),
        }
        has_months = used and self._duration_min == 0 and np.isfinite(self._months_mm[i]).any()
        observed = column >= 0 and not corrections["filled"]
        return {
            "duration_min": self._duration_min,
            "year": int(table.years[i]),
            "depth_mm": plain_number(depth_mm, _DECIMALS),
            "raw_depth_mm": plain_number(raw.depths_mm[i], _DECIMALS),
            "used": used,
            "reason": None if used else self._reason(i, raw, screened),
            "quantity": (
                table.quantities[i, column]
                if observed
                else (Quantity.ANNUAL_MAX if column < 0 else None)
            ),
            "correction": _listed(corrections),
            "month": table.months[i, column].item() if observed and np.isfinite(depth_mm) else None,
            "day": table.days[i, column].item() if observed else None,
            "months_mm": (
                [plain_number(value, _DECIMALS) for value in self._months_mm[i]]
                if has_months
                else None
            ),
            "month_corrections": self._month_corrections(i) if has_months else None,
        }

    def _is_filled(self, i: int, column: int) -> bool:
        return bool(self._options.count_filled and self._filled[i, column])

    def _month_corrections(self, i: int) -> list[str | None]:
        changed = np.nan_to_num(self._raw.maxima_mm[i]) != np.nan_to_num(
            self._screened.maxima_mm[i]
        )
        return [
            _listed({"screened": screened, "filled": filled, "rescaled": rescaled})
            for screened, filled, rescaled in zip(
                changed.tolist(), self._filled[i].tolist(), self._rescaled[i].tolist(), strict=True
            )
        ]

    def _reason(self, i: int, raw: Maxima, screened: Maxima) -> LeftOut:
        if np.isnan(raw.depths_mm[i]):
            return LeftOut.NO_READINGS
        if self._dropped[i]:
            return LeftOut.DROPPED
        if raw.covered[i] or np.isnan(screened.depths_mm[i]):
            return LeftOut.EXCLUDED
        return LeftOut.WET_SEASON


def _stage(decision: Decision) -> int:
    """Fills come first, then what acts on months, then what acts on annual maxima."""
    if decision.kind is Kind.FILL:
        return 0
    return 1 if decision.parameters["on"] == "months" else 2


def _days(period: list[str | None] | None) -> tuple[date | None, date | None]:
    first, last = (date.fromisoformat(day) if day else None for day in period or (None, None))
    return first, last


def _listed(conditions: dict[str, Any]) -> str | None:
    return ", ".join(name for name, holds in conditions.items() if holds) or None
