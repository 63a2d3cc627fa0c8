"""Basins and rain for the tests of design flows."""

import tomllib

import numpy as np

from hydrodb.data import FOLDER
from hydrodb.hydrology.runoff import Basin, basin_rain, design_flows


class SteadyRain:
    def __init__(self, intensity_mm_h):
        self.intensity_mm_h = intensity_mm_h

    def storm_curve(self, return_period_years, storm_duration_min):
        return lambda minutes: self.intensity_mm_h * np.asarray(minutes) / 60

    def warnings(self, return_period_years, duration_min):
        return iter(())


def no_archive(source):
    raise AssertionError(f"{source} was asked of the archive")


def example_text(name):
    return (FOLDER / "basins" / f"{name}.toml").read_text(encoding="utf-8")


def example(name):
    return tomllib.loads(example_text(name))


def subbasin(name="A", area_km2=2.0, tc_min=60.0, cover=None, **fields):
    covers = [{"area_km2": area_km2, **(cover or {"curve_number": 80, "runoff_coefficient": 0.5})}]
    paths = [{"method": "given", "time_min": tc_min}]
    return {"name": name, "covers": covers, "flow_paths": paths, **fields}


def document(*subbasins, **fields):
    """A basin whose 25-year rain is 100 mm in 24 h, by Dyck and Peschke."""
    return {
        "name": "Test",
        "method": "hydrograph",
        "return_periods_years": [25],
        "rain": {"source": "depths", "daily_mm": {25: 100}, "fixed_interval_factor": 1},
        "subbasins": list(subbasins) or [subbasin()],
        **fields,
    }


def flows_of(fields, rain=None, **options):
    basin = Basin.model_validate(fields)
    return design_flows(basin, rain or basin_rain(basin, no_archive), **options)


def codes(flows):
    return {warning.code for warning in flows.warnings}
