"""The options of an analysis. docs/analysis.md explains each; standard.toml has the defaults."""

from typing import Annotated, Literal, Self

from pydantic import AfterValidator, BaseModel, ConfigDict, Field, model_validator

from hydrodb.hydrology.durations import SHORTEST_MIN, Disaggregation
from hydrodb.hydrology.frequency import Candidate, Distribution, Estimator
from hydrodb.hydrology.frequency.fitting import LONGEST_RETURN_PERIOD_YEARS
from hydrodb.hydrology.storms import DAY_MIN
from hydrodb.vocabulary import StormPattern

Minutes = Annotated[int, Field(ge=SHORTEST_MIN, le=DAY_MIN)]
ReturnPeriod = Annotated[float, Field(gt=1, le=LONGEST_RETURN_PERIOD_YEARS)]
Resamples = Annotated[int, Field(ge=100, le=100_000)]
_Rising = AfterValidator(lambda values: tuple(sorted(set(values))))


class _Strict(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)


class Adopted(_Strict):
    distribution: Distribution
    estimator: Estimator

    @property
    def candidate(self) -> Candidate:
        return Candidate(self.distribution, self.estimator)


class Options(_Strict):
    year_start_month: int = Field(ge=1, le=12)
    min_wet_season_coverage: float = Field(ge=0, le=1)
    count_filled: bool
    min_years: int = Field(ge=5)
    short_record_years: int = Field(ge=0)

    neighbours: int = Field(ge=0, le=20)
    neighbour_distance_km: float = Field(gt=0)
    neighbour_altitude_m: float = Field(gt=0)
    double_mass_min_months: int = Field(ge=1, le=12)
    remove_seasons: bool
    significance: float = Field(gt=0, lt=1)
    propose: bool = False

    distributions: tuple[Distribution, ...] = Field(min_length=1)
    estimators: tuple[Literal[Estimator.MOMENTS, Estimator.LMOMENTS], ...] = Field(min_length=1)
    adopt: Adopted | Literal["smallest_delta"]
    return_periods_years: Annotated[tuple[ReturnPeriod, ...], _Rising] = Field(min_length=1)
    resamples: Resamples

    fixed_interval_factor: float = Field(ge=1, le=2)
    disaggregation: Disaggregation
    exponent: float | None = Field(None, gt=0, lt=1)
    ratios: dict[int, float] | None = None
    durations_min: Annotated[tuple[Minutes, ...], _Rising] = Field(min_length=2)
    equation_c_min: Annotated[float, Field(ge=0)] | Literal["search"]
    adopt_equation: bool

    storm_pattern: StormPattern
    storm_duration_min: Minutes
    storm_step_min: int = Field(ge=1)
    storm_peak: float | None = Field(None, ge=0, le=1)

    drift_window_years: int = Field(ge=10)
    drift_return_periods_years: Annotated[tuple[ReturnPeriod, ...], _Rising]
    drift_resamples: Resamples
    # Changes no result, so it is neither stored nor part of the fingerprint.
    alert_change_pct: float = Field(5, gt=0, exclude=True)

    @model_validator(mode="after")
    def _check_together(self) -> Self:
        if self.storm_duration_min % self.storm_step_min:
            raise ValueError("storm_step_min must divide storm_duration_min")
        if self.disaggregation is Disaggregation.POWER_LAW and self.exponent is None:
            raise ValueError('disaggregation = "power_law" needs an exponent')
        if self.disaggregation is Disaggregation.TABLE and not self.ratios:
            raise ValueError('disaggregation = "table" needs ratios, by duration in minutes')
        return self

    @property
    def candidates(self) -> list[Candidate]:
        return [Candidate(d, e) for d in self.distributions for e in self.estimators]
