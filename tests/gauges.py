"""Invented gauges whose annual maxima are known, written as SENAMHI's historical files."""

from datetime import date, timedelta

import numpy as np

from tests.commands import query, run_command

PEAK_MONTH, PEAK_DAY = 2, 14


def gumbel_maxima(first_year=1971, years=40, location_mm=30, scale_mm=6, seed=1):
    draws = np.random.default_rng(seed).gumbel(location_mm, scale_mm, years).round(1)
    return dict(zip(range(first_year, first_year + years), draws.tolist(), strict=True))


def daily_rain(maxima_mm, seed=1):
    """Each year's maximum falls on 14 February. No other day passes 15 mm; summers are wet."""
    generator, rain_mm = np.random.default_rng(seed), {}
    for year, maximum_mm in maxima_mm.items():
        days = [date(year, 1, 1) + timedelta(n) for n in range(366)]
        for day, draw in zip(days, generator.random(366).tolist(), strict=True):
            if day.year == year:
                most_mm = min(15 if day.month in (12, 1, 2, 3) else 4, maximum_mm)
                rain_mm[day] = round(most_mm * max(2 * draw - 1, 0) ** 4, 1)
        rain_mm[date(year, PEAK_MONTH, PEAK_DAY)] = maximum_mm
    return rain_mm


def write_daily(folder, code, rain_mm):
    folder.mkdir(parents=True, exist_ok=True)
    path = folder / f"qc{int(code):08d}.txt"
    lines = (f"{d.year} {d.month} {d.day} {mm:g} 20 10\n" for d, mm in sorted(rain_mm.items()))
    path.write_text("".join(lines), encoding="ascii")
    return path


def import_daily(folder, code, rain_mm, *fields):
    run_command("import", write_daily(folder, code, rain_mm))
    if fields:
        run_command("station", "set", code, *fields)


def maxima_of(code, profile="standard"):
    rows = query(
        f"SELECT * FROM annual_maxima WHERE station_code = '{code}' AND profile = '{profile}'"
    )
    return {row["year"]: row for row in rows}


def note_codes(code, profile="standard"):
    rows = query(f"SELECT code FROM notes WHERE station_code = '{code}' AND profile = '{profile}'")
    return {row["code"] for row in rows}


def write_profile(home, name, text):
    (home / "profiles").mkdir(parents=True, exist_ok=True)
    (home / "profiles" / f"{name}.toml").write_text(text, encoding="utf-8")
