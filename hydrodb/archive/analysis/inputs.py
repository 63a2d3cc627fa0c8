"""What an analysis is made from: the manifest that names it, and the records once loaded."""

from dataclasses import dataclass
from datetime import date
from typing import Any, Self

from pydantic import BaseModel, ConfigDict

from hydrodb.archive.series import Moment, Summaries
from hydrodb.archive.stations import Station
from hydrodb.db.tables.decisions import Kind
from hydrodb.hydrology.iila import Site
from hydrodb.vocabulary import Region


@dataclass(frozen=True)
class Decision:
    """A period with no first or no last day is open at that end."""

    id: int
    kind: Kind
    first_day: date | None
    last_day: date | None
    parameters: dict[str, Any]


class _Stored(BaseModel):
    """Kept as JSON with every analysis, so a new field needs a default."""

    model_config = ConfigDict(frozen=True)


class StationSite(_Stored):
    """The station's fields that IILA reads."""

    subzone: str | None
    altitude_m: float | None
    cordillera_distance_km: float | None
    sea_distance_km: float | None
    n: float | None
    region: Region | None
    tg_h: float | None

    @classmethod
    def of(cls, station: Station) -> Self:
        return cls(**{name: getattr(station, name) for name in cls.model_fields})

    def for_iila(self) -> Site | None:
        return Site(**dict(self)) if self.subzone else None


class GaugeSource(_Stored):
    station_id: int
    series_ids: tuple[int, ...]
    decision_ids: tuple[int, ...]
    distance_km: float | None


class Manifest(_Stored):
    """With the moment at which it was made, all that is needed to load the same inputs again."""

    code: str
    gridded: bool
    site: StationSite
    gauges: dict[str, GaugeSource]  # the station, its neighbours and its donors, by code
    neighbours: tuple[str, ...]
    open_year: int  # the year that has not ended, which no analysis reads
    open_proposal_ids: tuple[int, ...]  # screening's; the analysis finds its own anew
    screened_periods: tuple[tuple[date, date], ...]  # of screening's proposals, decided or not
    settled_findings: tuple[str, ...]
    last_import_id: int
    last_retraction_id: int

    @property
    def moment(self) -> Moment:
        return Moment(self.last_import_id, self.last_retraction_id)

    @property
    def own(self) -> GaugeSource:
        return self.gauges[self.code]


@dataclass(frozen=True)
class Gauge:
    raw: Summaries
    screened: Summaries  # after values were excluded or replaced
    decisions: list[Decision]

    def decided(self, *kinds: Kind) -> list[Decision]:
        return [decision for decision in self.decisions if decision.kind in kinds]


@dataclass(frozen=True)
class Inputs:
    manifest: Manifest
    gauges: dict[str, Gauge]

    @property
    def gauge(self) -> Gauge:
        return self.gauges[self.manifest.code]
