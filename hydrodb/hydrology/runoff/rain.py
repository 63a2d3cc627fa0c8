"""Where a basin's rain comes from, and what the runoff methods ask of it."""

import re
from abc import abstractmethod
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Annotated, Literal, Protocol, Self

import numpy as np
from pydantic import Field, Strict, model_validator

from hydrodb.errors import HydroError, NotComputableError
from hydrodb.hydrology import iila
from hydrodb.hydrology.durations import DepthTable, Disaggregation, disaggregate
from hydrodb.hydrology.idf import interpolate_depths
from hydrodb.hydrology.notices import Notice, notice
from hydrodb.hydrology.pooling import MAX_ALTITUDE_DIFFERENCE_M, MAX_DISTANCE_KM
from hydrodb.hydrology.runoff.fields import Name, ReturnPeriod, Table
from hydrodb.hydrology.storms import DAY_MIN, DepthCurve
from hydrodb.hydrology.ungauged import Method
from hydrodb.vocabulary import DEFAULT_PROFILE, Region

# Every row of the road manual's table is a whole hour, so interpolating on these loses nothing.
_DURATIONS_MIN = (*range(5, 120, 5), *range(120, DAY_MIN + 1, 60))
_FIELD_OF_OPTION = {
    "altitude": "altitude_m",
    "cordillera-distance": "cordillera_distance_km",
    "sea-distance": "sea_distance_km",
    "b": "b_h",
}


class Rain(Protocol):
    """Design rain at a point, before any areal reduction."""

    def storm_curve(self, return_period_years: float, storm_duration_min: float) -> DepthCurve:
        """The depth at each duration within a storm. Its length lets IILA keep to one formula."""

    def warnings(self, return_period_years: float, duration_min: float) -> Iterator[Notice]:
        """What to say of a flow that is governed by the rain of this duration."""


@dataclass(frozen=True)
class TableRain:
    """Rain from a depth table: that of a station, of a point, or of given daily depths."""

    table: DepthTable

    def storm_curve(self, return_period_years: float, storm_duration_min: float) -> DepthCurve:
        depths_mm = self.table.depths_mm[self._row(return_period_years)]
        return lambda minutes: interpolate_depths(self.table.durations_min, depths_mm, minutes)

    def warnings(self, return_period_years: float, duration_min: float) -> Iterator[Notice]:
        flags = self.table.extrapolated[self._row(return_period_years)]
        if np.interp(duration_min, self.table.durations_min, flags, left=1, right=1) > 0:
            yield notice(
                "rain_extrapolated",
                "the rain of {duration_min:.0f} min, which governs the peak, is extrapolated",
                duration_min=duration_min,
            )

    def _row(self, return_period_years: float) -> int:
        periods: list[float] = self.table.return_periods_years.tolist()
        if return_period_years not in periods:
            raise NotComputableError(
                f"return_periods_years: the rain has no {return_period_years:g}-year depth, only "
                + ", ".join(f"{period:g}" for period in periods)
            )
        return periods.index(return_period_years)


@dataclass(frozen=True)
class IilaRain:
    law: iila.IntensityLaw
    caveats: tuple[Notice, ...]

    def storm_curve(self, return_period_years: float, storm_duration_min: float) -> DepthCurve:
        return self.law.storm_curve(return_period_years, storm_duration_min)

    def warnings(self, return_period_years: float, duration_min: float) -> Iterator[Notice]:
        yield from self.caveats


class StationSource(Table):
    """The adopted IDF curve of a station in the archive."""

    source: Literal["station"]
    station_code: Name
    profile: Name = DEFAULT_PROFILE


class PointSource(Table):
    """The estimate for a place from the archive's gauges."""

    source: Literal["point"]
    latitude: float = Field(ge=-90, le=90)
    longitude: float = Field(ge=-180, le=180)
    altitude_m: float = Field(ge=-100, le=6800)
    method: Method = Field(default=Method.REGIONAL, strict=False)
    profile: Name = DEFAULT_PROFILE
    max_distance_km: float = Field(default=MAX_DISTANCE_KM, gt=0)
    max_altitude_difference_m: float = Field(default=MAX_ALTITUDE_DIFFERENCE_M, gt=0)


class _SelfContained(Table):
    """A source that needs no archive, and so is tried while the file is read."""

    @abstractmethod
    def rain(self) -> Rain: ...

    @model_validator(mode="after")
    def _gives_rain(self) -> Self:
        try:
            self.rain()
        except HydroError as error:
            # IILA's refusals name command-line options, which here are fields.
            cause = re.sub(r"--([a-z-]+)", lambda m: _FIELD_OF_OPTION.get(m[1], m[1]), str(error))
            raise ValueError(cause) from None
        return self


class IilaSource(_SelfContained):
    """The IILA formula, with the fields of `iila.Site`."""

    source: Literal["iila"]
    subzone: Name
    altitude_m: float | None = None
    cordillera_distance_km: float | None = None
    sea_distance_km: float | None = None
    n: float | None = None
    region: Region | None = Field(default=None, strict=False)
    b_h: float | None = None
    tg_h: float | None = Field(default=None, gt=0, le=24)
    a_source: iila.ASource | None = Field(default=None, strict=False)

    def rain(self) -> Rain:
        site = iila.Site(**self.model_dump(exclude={"source"}))
        law = iila.intensity_law(site)
        law.required_b_h()
        return IilaRain(law, tuple(iila.caveats(site)))


class DepthsSource(_SelfContained):
    """Daily depths by return period, as a gauge reads them or a study gives them."""

    source: Literal["depths"]
    # TOML keys are text, so these alone may be numbers in quotes.
    daily_mm: dict[
        Annotated[ReturnPeriod, Strict(False)], Annotated[float, Field(ge=0, le=2000)]
    ] = Field(min_length=1)
    fixed_interval_factor: float = Field(default=1.13, ge=1, le=2)
    disaggregation: Literal["dyck_peschke", "mtc", "bell", "power_law"] = "dyck_peschke"
    exponent: float | None = None

    def rain(self) -> Rain:
        periods, depths_mm = zip(*sorted(self.daily_mm.items()), strict=True)
        if np.any(np.diff(depths_mm) < 0):
            raise NotComputableError("daily_mm must not fall as the return period grows")
        if self.exponent is not None and self.disaggregation != "power_law":
            raise NotComputableError('exponent applies only with disaggregation = "power_law"')
        table = disaggregate(
            Disaggregation(self.disaggregation),
            periods,
            depths_mm,
            _DURATIONS_MIN,
            fixed_interval_factor=self.fixed_interval_factor,
            exponent=self.exponent,
        )
        return TableRain(table)


RainSource = Annotated[
    StationSource | PointSource | IilaSource | DepthsSource, Field(discriminator="source")
]
