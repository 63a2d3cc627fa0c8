"""Tables of the rain at a point, by each method and by IILA, with what must be said of them."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from hydrodb.archive.analysis.curves import Curve
from hydrodb.archive.analysis.inputs import StationSite
from hydrodb.archive.analysis.products import Row
from hydrodb.archive.design import check_duration
from hydrodb.archive.design_tables import StormShape
from hydrodb.archive.rows import Rows
from hydrodb.archive.sites import Site
from hydrodb.errors import NotComputableError
from hydrodb.hydrology import iila, regional
from hydrodb.hydrology.storms import Storm
from hydrodb.hydrology.ungauged import Method

IILA = "iila"
_HEAD = ("method", "return_period_years")
_DEPTH = ("depth_mm", "lower_mm", "upper_mm")


@dataclass
class SiteTables:
    """Makes one table for the given methods. `warnings` then holds what goes with it."""

    site: Site
    iila_site: StationSite
    methods: Sequence[str]
    periods_years: Sequence[float]
    b_h: float | None = None  # IILA's b, in place of the region's
    _methods_by_warning: defaultdict[str, list[str]] = field(
        default_factory=lambda: defaultdict(list), init=False
    )

    @property
    def warnings(self) -> list[str]:
        shared = [note.message for note in self.site.notes] if {*self.methods} != {IILA} else []
        by_warning = self._methods_by_warning.items()
        return [*shared, *(f"{', '.join(methods)}: {text}" for text, methods in by_warning)]

    def depths(self) -> Rows:
        """Daily depths as a gauge would read them, which is IILA's scale as well."""

        def from_gauges(method: Method) -> Iterator[Row]:
            estimate = self.site.rain.estimates[method]
            for period, i in self._positions().items():
                depths_mm = {name: getattr(estimate, name)[i] for name in _DEPTH}
                yield {"return_period_years": period, **depths_mm}

        def from_iila(site: iila.Site) -> Iterator[Row]:
            law = iila.daily_law(site)
            for period in self._positions():
                yield {"return_period_years": period, "depth_mm": law.depth_mm(period)}

        return Rows.of(self._gather(from_gauges, from_iila), (*_HEAD, *_DEPTH))

    def idf(self, durations_min: Sequence[int]) -> Rows:
        for duration_min in durations_min:
            check_duration(duration_min)
        minutes = sorted(set(durations_min or self.site.options.durations_min))

        def from_gauges(method: Method) -> Iterator[Row]:
            for cell in self._curve(method).at(np.array(minutes, np.float64)).rows():
                if (period := cell["return_period_years"]) in self.periods_years:
                    bounded = self._has_limits(method, period)
                    limits = {} if bounded else {"lower_mm_h": None, "upper_mm_h": None}
                    yield cell | limits | {"disaggregation": cell["method"]}

        def from_iila(site: iila.Site) -> Iterator[Row]:
            law = iila.intensity_law(site)
            for period in self._positions():
                for duration_min, mm_h in zip(
                    minutes, law.intensity_mm_h(period, minutes).tolist(), strict=True
                ):
                    cell = {"duration_min": duration_min, "intensity_mm_h": mm_h}
                    yield {"return_period_years": period, **cell, "extrapolated": False}

        records = [
            row | {"depth_mm": row["intensity_mm_h"] * row["duration_min"] / 60}
            for row in self._gather(from_gauges, from_iila)
        ]
        intensity = "intensity_mm_h", "lower_mm_h", "upper_mm_h"
        working = "disaggregation", "fixed_interval_factor", "extrapolated"
        return Rows.of(records, (*_HEAD, "duration_min", *intensity, "depth_mm", *working))

    def storms(self, shape: StormShape) -> Rows:
        """A block's limits are those of the storm's whole depth, shared out in proportion."""
        options = self.site.options
        check_duration(duration_min := shape.duration_under(options))

        def from_gauges(method: Method) -> Iterator[Row]:
            curve = self._curve(method)
            ends = curve.at(np.array([shape.step_min or options.storm_step_min, duration_min]))
            if ends.extrapolated[list(self._positions().values())].any():
                self._warn(method, "the storm takes in durations outside the method's range")
            for period, i in self._positions().items():
                storm = shape.storm(options, curve.depth_curve(period))
                limits_mm = {"lower_mm": ends.lower_mm[i, 1], "upper_mm": ends.upper_mm[i, 1]}
                bounded = self._has_limits(method, period) and storm.total_mm > 0
                yield from _blocks(period, storm, limits_mm if bounded else {})

        def from_iila(site: iila.Site) -> Iterator[Row]:
            law = iila.intensity_law(site)
            for period in self._positions():
                storm = shape.storm(options, law.storm_curve(period, duration_min))
                yield from _blocks(period, storm, {})

        columns = *_HEAD, "start_min", "end_min", *_DEPTH
        return Rows.of(self._gather(from_gauges, from_iila), columns)

    def gauges(self, names: dict[str, str | None]) -> Rows:
        """`names` are the stations' names, by code."""
        discordancy = self.site.rain.discordancy
        critical = regional.critical_discordancy(len(discordancy)) if discordancy else None

        def from_gauges(method: Method) -> Iterator[Row]:
            for gauge in self.site.rain.estimates[method].gauges:
                yield vars(gauge) | {
                    "station_code": gauge.code,
                    "name": names[gauge.code],
                    "analysis_id": self.site.analyses[gauge.code].analysis_id,
                    "discordancy": discordancy.get(gauge.code),
                    "discordancy_critical": critical,
                }

        return Rows.of(
            self._gather(from_gauges, _no_gauges),
            (
                *("method", "station_code", "name", "analysis_id", "distance_km", "altitude_m"),
                *("years", "weight", "growth_weight", "discordancy", "discordancy_critical"),
            ),
        )

    def region(self) -> Rows:
        """The index, the growth curve, and Hosking and Wallis's tests of the pool."""
        rain = self.site.rain
        estimate, tests = rain.estimates[Method.REGIONAL], rain.heterogeneity
        for note in estimate.warnings:
            self._warn(Method.REGIONAL, note.message)
        figures = {
            "gauges": len(estimate.gauges),
            "station_years": sum(gauge.years for gauge in estimate.gauges),
            "index_mm": rain.index_mm,
            **{
                f"growth_{p}": getattr(rain.growth_curve, p) for p in ("location", "scale", "shape")
            },
            **{h: getattr(tests, h) if tests else None for h in ("h1", "h2", "h3")},
            **{f"z_{name}": z for name, z in (tests.z if tests else {}).items()},
            "leave_one_out_errors": estimate.error_count,
        }
        return Rows(("quantity", "value"), list(figures.items()))

    def _gather(
        self,
        from_gauges: Callable[[Method], Iterator[Row]],
        from_iila: Callable[[iila.Site], Iterator[Row]],
    ) -> list[Row]:
        """A method with no answer is named and passed over, unless none has one."""
        records, failures = [], {}
        for name in self.methods:
            try:
                if name != IILA:
                    rows = list(from_gauges(Method(name)))
                    notes = list(self.site.rain.estimates[Method(name)].warnings)
                elif site := self.iila_site.for_iila():
                    rows, notes = list(from_iila(replace(site, b_h=self.b_h))), iila.caveats(site)
                else:
                    raise NotComputableError("IILA needs a subzone: give --subzone or --polygons")
            except NotComputableError as error:
                failures[name] = error
                continue
            records += [row | {"method": str(name)} for row in rows]
            for note in notes:
                self._warn(name, note.message)
        if not records:
            raise next(iter(failures.values()))
        for name, failure in failures.items():
            self._warn(name, f"no result, since {failure}")
        return records

    def _positions(self) -> dict[float, int]:
        """Where each period asked for stands among those that were estimated."""
        estimated = self.site.rain.return_periods_years
        return {period: i for i, period in enumerate(estimated) if period in self.periods_years}

    def _has_limits(self, method: Method, period: float) -> bool:
        return self.site.rain.estimates[method].upper_mm[self._positions()[period]] is not None

    def _curve(self, method: Method) -> Curve:
        curve, notes = self.site.curve(method, self.iila_site)
        for note in notes:
            self._warn(method, note.message)
        return curve

    def _warn(self, method: str, message: str) -> None:
        self._methods_by_warning[message].append(method)


def _no_gauges(_: iila.Site) -> Iterator[Row]:
    raise NotComputableError("IILA uses no gauges")


def _blocks(period: float, storm: Storm, limits_mm: dict[str, float]) -> Iterator[Row]:
    for start, end, depth_mm in zip(
        storm.start_min, storm.end_min, storm.depth_mm.tolist(), strict=True
    ):
        yield {
            "return_period_years": period,
            "start_min": round(start),
            "end_min": round(end),
            "depth_mm": depth_mm,
            **{name: float(mm * depth_mm / storm.total_mm) for name, mm in limits_mm.items()},
        }
