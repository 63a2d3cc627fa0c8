"""The basin file: sub-basins, reaches, the storm and the source of its rain."""

import math
from collections import Counter
from graphlib import CycleError, TopologicalSorter
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from hydrodb.hydrology.frequency import Distribution, Estimator
from hydrodb.hydrology.runoff.concentration import FlowPath
from hydrodb.hydrology.runoff.covers import Cover
from hydrodb.hydrology.runoff.fields import (
    AreaKm2,
    LengthM,
    Minutes,
    Name,
    ReturnPeriod,
    Table,
    VelocityMS,
)
from hydrodb.hydrology.runoff.losses import Moisture
from hydrodb.hydrology.runoff.rain import DepthsSource, RainSource
from hydrodb.hydrology.storms import DAY_MIN
from hydrodb.vocabulary import DEFAULT_PROFILE, StormPattern

OUTLET = "outlet"
# Published areas are rounded, so their parts rarely add up exactly.
SUM_TOLERANCE = 0.01


class StormOptions(Table):
    """The storm of the hydrograph method. `fractions` is a pattern of one's own, one a step."""

    duration_min: float = Field(default=DAY_MIN, ge=1, le=DAY_MIN)
    step_min: float | None = Field(default=None, ge=0.5, le=DAY_MIN)
    pattern: StormPattern = Field(default=StormPattern.ALTERNATING_BLOCKS, strict=False)
    peak_position: float | None = Field(default=None, ge=0, le=1)
    fractions: list[Annotated[float, Field(ge=0)]] | None = None
    depth_duration_min: float | None = Field(default=None, ge=1, le=DAY_MIN)

    @model_validator(mode="after")
    def _blocks_fill_the_storm(self) -> Self:
        if self.step_min and abs(math.remainder(self.duration_min, self.step_min)) > 1e-9:
            raise ValueError("step_min must divide duration_min")
        if self.fractions is None:
            if self.depth_duration_min:
                raise ValueError("depth_duration_min applies only with fractions")
            return self
        if clash := self.model_fields_set & {"pattern", "peak_position"}:
            raise ValueError(f"give fractions or {min(clash)}, not both")
        if not self.step_min or len(self.fractions) != round(self.duration_min / self.step_min):
            raise ValueError("fractions needs step_min, and one value a step of duration_min")
        if abs(sum(self.fractions) - 1) > SUM_TOLERANCE:
            raise ValueError(f"fractions add up to {sum(self.fractions):g}, not to 1")
        return self


class ScsUnitHydrograph(Table):
    method: Literal["scs", "triangular"]


class StreamOrder(Table):
    """The streams of one Strahler order. The area is all that drains to their ends."""

    order: int
    count: int = Field(ge=1, le=10_000_000)
    total_length_km: float = Field(ge=0.001, le=1_000_000)
    total_area_km2: float = Field(ge=0.001, le=100_000)


class GeomorphologicalUnitHydrograph(Table):
    method: Literal["geomorphological"]
    velocity_m_s: VelocityMS
    stream_orders: list[StreamOrder] = Field(min_length=2)
    ordinates: Literal["averaged", "sampled"] = "averaged"

    @model_validator(mode="after")
    def _orders_form_one_tree(self) -> Self:
        if any(row.order != order for order, row in enumerate(self.stream_orders, 1)):
            raise ValueError("stream_orders must list orders 1, 2, 3 and so on, in turn")
        if self.stream_orders[-1].count != 1:
            raise ValueError("stream_orders must end with a count of 1: the stream at the outlet")
        if self.stream_orders[-1].total_length_km > 500:
            raise ValueError("the last total_length_km of stream_orders is over 500: is it in km?")
        return self


class Subbasin(Table):
    name: Name
    area_km2: AreaKm2 | None = None
    covers: list[Cover] = Field(min_length=1)
    flow_paths: list[FlowPath] = Field(default_factory=list)
    areal_reduction: float = Field(default=1.0, gt=0, le=1)
    unit_hydrograph: ScsUnitHydrograph | GeomorphologicalUnitHydrograph = Field(
        default=ScsUnitHydrograph(method="scs"), discriminator="method"
    )
    rain: RainSource | None = None
    drains_to: str = OUTLET

    @property
    def covered_km2(self) -> float:
        return sum(cover.area_km2 for cover in self.covers)

    @property
    def drained_km2(self) -> float:
        return self.area_km2 or self.covered_km2

    def weighted(self, value_by_cover: list[float]) -> float:
        """The mean of one value a cover, weighted by area."""
        pairs = zip(value_by_cover, self.covers, strict=True)
        return sum(value * cover.area_km2 for value, cover in pairs) / self.covered_km2

    @model_validator(mode="after")
    def _covers_fill_the_area(self) -> Self:
        if abs(self.covered_km2 / self.drained_km2 - 1) > SUM_TOLERANCE:
            raise ValueError(
                f"area_km2 is {self.drained_km2:g}, but the covers add up to {self.covered_km2:g}"
            )
        return self


class Reach(Table):
    """A channel. Its travel time, Muskingum's K, is given or is its length over the velocity."""

    name: Name
    k_min: Minutes | None = None
    length_m: LengthM | None = None
    velocity_m_s: VelocityMS | None = None
    x: float = Field(default=0.2, ge=0, le=0.5)
    stabilise: bool = True
    drains_to: str = OUTLET

    @property
    def travel_min(self) -> float:
        if self.length_m and self.velocity_m_s:
            return self.length_m / self.velocity_m_s / 60
        assert self.k_min is not None
        return self.k_min

    @model_validator(mode="after")
    def _has_one_travel_time(self) -> Self:
        self.require_one_of("k_min", "length_m")
        self.require_one_of("k_min", "velocity_m_s")
        return self


class FlowGauge(Table):
    """A gauge at the outlet: a station of the archive, or its annual peaks written out."""

    station_code: Name | None = None
    profile: Name = DEFAULT_PROFILE
    annual_peaks_m3_s: list[Annotated[float, Field(ge=0, le=1_000_000)]] | None = None
    distribution: Distribution = Field(default=Distribution.LOG_PEARSON3, strict=False)
    estimator: Estimator = Field(default=Estimator.MOMENTS, strict=False)

    @model_validator(mode="after")
    def _has_one_record(self) -> Self:
        self.require_one_of("station_code", "annual_peaks_m3_s")
        return self


class Basin(Table):
    name: Name
    method: Literal["rational", "hydrograph"]
    return_periods_years: list[ReturnPeriod] = Field(min_length=1)
    rain: RainSource | None = None
    storm: StormOptions = StormOptions()
    antecedent_moisture: Moisture = "average"
    base_flow_m3_s: float = Field(default=0.0, ge=0, le=100_000)
    subbasins: list[Subbasin] = Field(min_length=1)
    reaches: list[Reach] = Field(default_factory=list)
    flow_gauge: FlowGauge | None = None

    @property
    def rain_sources(self) -> dict[str, RainSource]:
        """Each sub-basin's own source, or else the basin's, by the sub-basin's name."""
        return {sub.name: source for sub in self.subbasins if (source := sub.rain or self.rain)}

    @property
    def reaches_downstream(self) -> list[Reach]:
        """The reaches, each after all those that drain to it."""
        feeders = {
            r.name: [up.name for up in self.reaches if up.drains_to == r.name] for r in self.reaches
        }
        by_name = {reach.name: reach for reach in self.reaches}
        return [by_name[name] for name in TopologicalSorter(feeders).static_order()]

    @model_validator(mode="after")
    def _all_drains_to_the_outlet(self) -> Self:
        parts: dict[str, Subbasin | Reach] = {
            **{f"subbasins[{i}]": sub for i, sub in enumerate(self.subbasins, 1)},
            **{f"reaches[{i}]": reach for i, reach in enumerate(self.reaches, 1)},
        }
        names = Counter([OUTLET, *(part.name for part in parts.values())])
        targets = [OUTLET, *(reach.name for reach in self.reaches)]
        for field, part in parts.items():
            if names[part.name] > 1:
                raise ValueError(f"{field}.name: {part.name!r} is the name of something else too")
            if part.drains_to not in targets:
                raise ValueError(
                    f"{field}.drains_to: {part.drains_to!r} is not one of {', '.join(targets)}"
                )
        fed = {part.drains_to for part in parts.values()}
        try:
            for reach in self.reaches_downstream:
                if reach.name not in fed:
                    raise ValueError(f"reaches: nothing has drains_to = {reach.name!r}")
        except CycleError as error:
            raise ValueError(
                f"reaches: drains_to goes in a circle, {' → '.join(error.args[1])}"
            ) from None
        return self

    @model_validator(mode="after")
    def _every_subbasin_has_rain(self) -> Self:
        if len(set(self.return_periods_years)) < len(self.return_periods_years):
            raise ValueError("return_periods_years: a value is repeated")
        for i, subbasin in enumerate(self.subbasins, 1):
            source = subbasin.rain or self.rain
            if source is None:
                raise ValueError(f"rain: missing, and subbasins[{i}] has none of its own")
            if isinstance(source, DepthsSource) and (
                absent := set(self.return_periods_years) - set(source.daily_mm)
            ):
                owner = f"subbasins[{i}]." if subbasin.rain else ""
                raise ValueError(f"{owner}rain.daily_mm: no depth for {min(absent):g} years")
        return self

    @model_validator(mode="after")
    def _suits_its_method(self) -> Self:
        rational = self.method == "rational"
        if rational and (unused := self.model_fields_set & {"storm", "antecedent_moisture"}):
            raise ValueError(f"{min(unused)}: the rational method has no use for it")
        for i, subbasin in enumerate(self.subbasins, 1):
            if fault := _rational_fault(subbasin) if rational else _hydrograph_fault(subbasin):
                raise ValueError(f"subbasins[{i}].{fault}")
        return self


def _rational_fault(subbasin: Subbasin) -> str | None:
    for i, cover in enumerate(subbasin.covers, 1):
        if cover.runoff_coefficient is None and cover.surface is None:
            return f"covers[{i}]: the rational method needs a runoff_coefficient or a surface"
    if "unit_hydrograph" in subbasin.model_fields_set:
        return "unit_hydrograph: the rational method has no use for it"
    return None if subbasin.flow_paths else "flow_paths: missing, and the rational method needs one"


def _hydrograph_fault(subbasin: Subbasin) -> str | None:
    for i, cover in enumerate(subbasin.covers, 1):
        if cover.curve_number is None:
            return f"covers[{i}].curve_number: missing, and the hydrograph method needs it"
    if not any(cover.curve_number for cover in subbasin.covers):
        return "covers: every curve_number is 0"
    if isinstance(subbasin.unit_hydrograph, ScsUnitHydrograph) and not subbasin.flow_paths:
        return "flow_paths: missing, and an SCS unit hydrograph needs one"
    return None
