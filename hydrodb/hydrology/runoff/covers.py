"""The sub-areas of a basin, and the runoff coefficients of the OS.060 annex (Rojas 2018)."""

from functools import cache
from typing import Self

import numpy as np
from pydantic import Field, model_validator

from hydrodb.data import table
from hydrodb.hydrology.notices import Notice, notice
from hydrodb.hydrology.runoff.fields import AreaKm2, Table


class Cover(Table):
    """A sub-area. The rational method reads its coefficient or surface; hydrographs, its CN."""

    name: str = ""
    area_km2: AreaKm2
    curve_number: float | None = Field(default=None, ge=0, le=100)
    runoff_coefficient: float | None = Field(default=None, ge=0, le=1)
    surface: str | None = None
    slope_pct: float | None = Field(default=None, ge=0)

    @model_validator(mode="after")
    def _surface_is_tabulated(self) -> Self:
        if self.surface is not None:
            self.require_one_of("surface", "runoff_coefficient")
            _rows(self.surface, self.slope_pct)
        return self

    def coefficient(self, return_period_years: float) -> tuple[float, list[Notice]]:
        """The given coefficient, or else the norm's.

        The norm gives no rule between its columns or within its ranges. We interpolate on the
        logarithm of the return period, keep the end value beyond, and take the middle of a range.
        """
        if self.runoff_coefficient is not None:
            return self.runoff_coefficient, []
        rows = _rows(self.surface or "", self.slope_pct)
        values = [(float(row["c_min"]) + float(row["c_max"])) / 2 for row in rows]
        if not rows[0]["return_period_years"]:
            return values[0], []
        periods = [float(row["return_period_years"]) for row in rows]
        value = float(np.interp(np.log(return_period_years), np.log(periods), values))
        if periods[0] <= return_period_years <= periods[-1]:
            return value, []
        warning = notice(
            "coefficient_outside_table",
            "the runoff coefficient of {surface} is tabulated for {lowest:g} to {highest:g} years "
            "only, and the nearest is used",
            surface=rows[0]["surface"],
            lowest=periods[0],
            highest=periods[-1],
        )
        return value, [warning]


@cache
def _surfaces() -> dict[str, list[dict[str, str]]]:
    surfaces: dict[str, list[dict[str, str]]] = {}
    for row in table("runoff_coefficients.csv"):
        surfaces.setdefault(row["surface"], []).append(row)
    return surfaces


def _rows(surface: str, slope_pct: float | None) -> list[dict[str, str]]:
    """A surface's rows for one slope class. A slope on a boundary goes to the steeper class."""
    if surface not in _surfaces():
        raise ValueError(f"surface {surface!r} is not one of {', '.join(_surfaces())}")
    rows = _surfaces()[surface]
    if not rows[0]["slope_min_pct"]:
        return rows
    if slope_pct is None:
        raise ValueError(f"slope_pct is missing, and the coefficient of {surface} depends on it")
    if slope_pct > float(rows[-1]["slope_max_pct"] or "inf"):
        raise ValueError(
            f"slope_pct is over {rows[-1]['slope_max_pct']}, where the table for {surface} ends: "
            "give a runoff_coefficient in place of the surface"
        )
    start = [row["slope_min_pct"] for row in rows if float(row["slope_min_pct"]) <= slope_pct][-1]
    return [row for row in rows if row["slope_min_pct"] == start]
