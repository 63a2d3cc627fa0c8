"""Each layout as a step in time, and a function from a series to its rows."""

from datetime import datetime, timedelta

from tests.readers import writing
from tests.readers.writing import MONTHS, rows_of


def days(start, index):
    return datetime(start.year, start.month, start.day) + timedelta(days=index)


def hours(start, index):
    return days(start, 0) + timedelta(hours=index)


def months(start, index):
    return datetime(start.year + index // 12, index % 12 + 1, 1)


def years(start, index):
    return datetime(start.year - 40 + index, 1, 1)


def by_row(header, cells):
    return lambda series: rows_of(header) + [cells(at, cell) for at, cell in series.items()]


def historical(series):
    codes = {"T": 0.01, "S/D": -99.9}
    return [[at.year, at.month, at.day, codes.get(v, v), 20.5, -99.9] for at, v in series.items()]


def by_month(header, key):
    def write(series):
        grid = {}
        for at, cell in series.items():
            grid.setdefault(key(at), [""] * 12)[at.month - 1] = cell
        return rows_of(f"{header},{MONTHS}") + [[*row, *cells] for row, cells in grid.items()]

    return write


LAYOUTS = {
    "historical": (days, historical),
    "map daily": (
        days,
        by_row(writing.MAP_DAILY, lambda at, v: [f"{at:%Y-%m-%d}", 20, 5, 80.5, v]),
    ),
    "map hourly": (
        hours,
        by_row(writing.MAP_HOURLY, lambda at, v: [f"{at:%Y/%m/%d}", f"{at:%H:%M}", 9, v, 80]),
    ),
    "garua": (
        days,
        by_row(
            writing.GARUA_DAILY.replace(";", ","),
            lambda at, v: [at.year, at.month, at.day, 20, 5, 80, v],
        ),
    ),
    "day first": (days, by_row("Fecha,PP", lambda at, v: [f"{at:%d/%m/%Y}", v])),
    "month first": (days, by_row("Date,Julcán", lambda at, v: [f"{at:%m/%d/%Y}", v])),
    "serial": (days, by_row("Fecha,PP", lambda at, v: [(at - datetime(1899, 12, 30)).days, v])),
    "day by month": (days, by_month("Lluvia\nAño,Día", lambda at: (at.year, at.day))),
    "year by month": (months, by_month("Precipitación máxima 24 h\nAño", lambda at: (at.year,))),
    "long": (
        months,
        by_row("estación,año,mes,pp total", lambda at, v: ["Ñuñoa", at.year, at.month, v]),
    ),
    "annual": (years, by_row("Año,Caudal máximo", lambda at, v: [at.year, v])),
    "durations": (years, by_row("year,duration_min,depth_mm", lambda at, v: [at.year, 30, v])),
}
