"""An IILA storm laid out with its working, as the Moche study's desktop program did."""

from dataclasses import dataclass

from hydrodb.archive.rows import Rows
from hydrodb.errors import NotComputableError
from hydrodb.hydrology.iila import (
    LONG_FORMULA_FROM_MIN,
    Site,
    caveats,
    duration_law,
    intensity_law,
    working_table,
)
from hydrodb.hydrology.iila_tables import find_subzone
from hydrodb.hydrology.notices import Notice, notice

_PLACE = ("altitude_m", "cordillera_distance_km", "sea_distance_km")


@dataclass(frozen=True)
class IilaStorm:
    """`start_min, end_min, depth_mm` are the arranged block; the working is for `end_min`."""

    rows: Rows
    return_period_years: float
    parameters: dict[str, float | str]
    notes: list[Notice]

    def parameters_shown(self) -> list[tuple[str, str]]:
        return [(k, v if isinstance(v, str) else f"{v:.5g}") for k, v in self.parameters.items()]


def iila_storm(
    site: Site,
    return_period_years: float,
    duration_min: float,
    step_min: float,
    peak_position: float | None = None,
    daily_mm: float | None = None,
) -> IilaStorm:
    """With `daily_mm`, by the norm's form for a known daily depth."""
    shape = duration_law(site)
    notes = caveats(site)
    parameters: dict[str, float | str] = {
        "subzone": find_subzone(site.subzone).subzone,
        **{name: value for name in _PLACE if (value := getattr(site, name)) is not None},
        "return_period_years": return_period_years,
        "n": shape.n,
        "tg_h": shape.tg_h,
    }
    if daily_mm is None:
        law = intensity_law(site)
        curve = law.storm_curve(return_period_years, duration_min)
        parameters |= {
            "eps_g_mm": law.daily.eps_g_mm,
            "k": law.daily.k,
            "a_mm": law.a_mm,
            "a_source": law.a_source,
            "b_h": law.required_b_h() if duration_min < LONG_FORMULA_FROM_MIN else 0,
            "daily_mm": law.daily.depth_mm(return_period_years),
        }
    else:
        if daily_mm <= 0:
            raise NotComputableError(f"the daily depth must be above zero, not {daily_mm:g} mm")
        curve = shape.curve_from_daily(daily_mm)
        parameters |= {"b_h": shape.required_b_h(), "daily_mm": daily_mm}
        if duration_min > shape.tg_h * 60:
            template = "The norm gives this form up to t_g = {tg_h:g} h; the rest is extrapolated."
            notes.append(notice("beyond_tg", template, tg_h=shape.tg_h))

    table = working_table(curve, duration_min, step_min, peak_position)
    columns = {
        "start_min": table.storm.start_min,
        "end_min": table.storm.end_min,
        "depth_mm": table.storm.depth_mm,
        "block_intensity_mm_h": table.storm.intensity_mm_h,
        "intensity_mm_h": table.intensity_mm_h,
        "cumulative_mm": table.cumulative_mm,
        "increment_mm": table.increment_mm,
        "increment_intensity_mm_h": table.increment_intensity_mm_h,
    }
    values = list(zip(*(column.tolist() for column in columns.values()), strict=True))
    parameters["total_mm"] = table.storm.total_mm
    return IilaStorm(Rows(list(columns), values), return_period_years, parameters, notes)
