"""An invented national archive, in SENAMHI's layouts and of the shape of its public one.

Gauges stand in valleys along the Andes and share their valley's wet and dry years. Records have a
wet season, gaps, traces and the odd mistyped day, and end with the last finished year.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from hydrodb.vocabulary import peru_now

NATIONAL_GAUGES = 293
_YEARS = (40, 58)  # gives about 17,750 rows a gauge, as the public archive has
_GAUGES_IN_A_VALLEY = 6
_DAILY_FOR_AN_HOURLY_GAUGE = 30
_HOURLY_YEARS = 11
_SUBZONES = ("123-1", "123-10", "123-11", "5a-7")
_MISSING, _TRACE = -99.9, 0.01


@dataclass(frozen=True)
class Files:
    catalogue: Path
    daily: list[Path]
    hourly: list[Path]
    daily_codes: list[str]
    daily_rows: int
    hourly_rows: int


def write_archive(folder: Path, gauges: int, seed: int = 1) -> Files:
    """A catalogue, a historical file for each of `gauges`, and hourly tables for a few."""
    folder.mkdir(parents=True, exist_ok=True)
    end_year = peru_now().year
    days = np.arange(f"{end_year - _YEARS[1]}", f"{end_year}", dtype="datetime64[D]")
    dates = [f"{day.year} {day.month} {day.day}" for day in days.tolist()]
    catalogue = ["code,name,kind,latitude,longitude,altitude_m,subzone,n,region"]
    daily, hourly, codes, daily_rows, hourly_rows = [], [], [], 0, 0
    for number in range(gauges):
        # Each gauge has its own stream, so a larger archive begins with the smaller one.
        valley = np.random.default_rng([seed, 0, number // _GAUGES_IN_A_VALLEY])
        own = np.random.default_rng([seed, 1, number])
        site = _site(valley, own)
        code = f"{100_000 + number}"
        catalogue.append(f"{code},Estación {number},conventional,{site}")
        kept = round(365.25 * own.uniform(*_YEARS))
        rain_mm = _daily_rain_mm(days, valley, own)[-kept:]
        lines = (f"{d} {mm:g} 19.4 6.2\n" for d, mm in zip(dates[-kept:], rain_mm, strict=True))
        daily.append(folder / f"qc00{code}.txt")
        daily[-1].write_text("".join(lines), encoding="ascii")
        codes.append(code)
        daily_rows += len(rain_mm)
        if number % _DAILY_FOR_AN_HOURLY_GAUGE == 0:
            code = f"47A{number:05X}"
            catalogue.append(f"{code},Automática {number},automatic,{site}")
            hourly.append(folder / f"{code}.csv")
            hourly_rows += _write_hourly(hourly[-1], code, end_year, own)
    (folder / "stations.csv").write_text("\n".join(catalogue) + "\n", encoding="utf-8")
    return Files(folder / "stations.csv", daily, hourly, codes, daily_rows, hourly_rows)


def write_night(path: Path, codes: Sequence[str], day: date, seed: int = 1) -> Path:
    """One more day at every gauge, in one table."""
    generator = np.random.default_rng([seed, 2, day.toordinal()])
    rain_mm = generator.gamma(0.4, 8, len(codes)).round(1)
    rows = "".join(f"{code},{day},{mm:g}\n" for code, mm in zip(codes, rain_mm, strict=True))
    path.write_text(f"codigo,fecha,precipitacion diaria (mm)\n{rows}", encoding="ascii")
    return path


def _site(valley: np.random.Generator, own: np.random.Generator) -> str:
    latitude = valley.uniform(-17, -5)
    longitude = -79.3 + 0.72 * (-5 - latitude) + valley.normal(0, 0.7)
    altitude_m = valley.uniform(2600, 4000) + own.uniform(-300, 300)
    place = f"{latitude + own.normal(0, 0.15):.4f},{longitude + own.normal(0, 0.15):.4f}"
    return f"{place},{altitude_m:.0f},{valley.choice(_SUBZONES)},0.35,highlands"


def _wet_share(times: NDArray[np.datetime64]) -> NDArray[np.float64]:
    month = times.astype("datetime64[M]").astype(int) % 12
    return 0.34 + 0.28 * np.cos(2 * np.pi * (month - 1) / 12)


def _daily_rain_mm(
    days: NDArray[np.datetime64], valley: np.random.Generator, own: np.random.Generator
) -> list[float]:
    year = (days.astype("datetime64[Y]") - days[0].astype("datetime64[Y]")).astype(int)
    scale_mm = own.uniform(5, 8) * valley.lognormal(0, 0.15, year[-1] + 1)[year]
    wet = own.random(len(days)) < _wet_share(days)
    rain_mm = (wet * own.gamma(0.8, scale_mm)).round(1)
    rain_mm[wet & (rain_mm == 0)] = _TRACE
    if own.random() < 0.02:
        rain_mm[np.argmax(rain_mm)] *= 10
    for start in own.integers(0, len(days), 10):
        rain_mm[start : start + int(own.lognormal(4.5, 1.1))] = _MISSING
    return list(rain_mm.tolist())


def _write_hourly(path: Path, code: str, end_year: int, own: np.random.Generator) -> int:
    hours = np.arange(f"{end_year - _HOURLY_YEARS}", f"{end_year}", dtype="datetime64[h]")
    wet = np.repeat(own.random(len(hours) // 3) < _wet_share(hours[::3]) / 5, 3)
    rain_mm = (wet * own.gamma(0.5, 2.5, len(hours))).round(1)
    stamps = np.datetime_as_string(hours, "m").tolist()
    rows = (f"{t[:10]} {t[11:]},{mm:g}\n" for t, mm in zip(stamps, rain_mm.tolist(), strict=True))
    path.write_text(f"Código: {code}\nfecha,precipitación (mm)\n{''.join(rows)}", encoding="utf-8")
    return len(hours)
