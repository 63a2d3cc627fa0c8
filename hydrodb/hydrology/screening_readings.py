"""Checks on single readings and short runs of them. No finding crosses the end of a month."""

from dataclasses import dataclass, field
from datetime import date
from typing import Any, cast

import numpy as np
from numpy.typing import NDArray

from hydrodb.hydrology.summaries import Floats, Times, rain_days
from hydrodb.vocabulary import Quantity

READING_KINDS = ("impossible", "future", "coded", "stuck", "spike", "short_year")
STUCK_DAYS = 7
STUCK_HOURS = 12
# Drizzle, and a gauge read to the millimetre, repeat smaller depths honestly.
_STUCK_FROM_MM = 2.5
SPIKE_FROM_MM = 100.0

# The world's largest point rainfalls by duration in minutes, as NOAA lists them.
_WORLD_RECORDS_MM = {5: 63, 15: 198, 42: 305, 60: 401, 360: 840, 720: 1144, 1440: 1825, 2880: 2493}
_WORLD_RECORD_MONTH_MM = 9300
_LARGEST_FLOW_M3_S = 400_000  # above the Amazon's floods near its mouth
_WHY_UNUSABLE = {
    "impossible": "negative or past the world record",
    "future": "dated after the day of import",
    "coded": "a code in place of a value",
}


@dataclass(frozen=True)
class Finding:
    """Something doubtful in a period of rain days. `key` is the same whenever it is found again.

    `exclude` is set where it can change a design value, and narrows what is proposed for exclusion.
    """

    kind: str
    quantity: Quantity
    first_day: date
    last_day: date
    message: str
    evidence: dict[str, Any] = field(default_factory=dict)
    exclude: dict[str, Any] | None = None
    detail: str = ""

    @property
    def key(self) -> str:
        return f"{self.kind} {self.quantity} {self.first_day} {self.detail}".strip()


def as_date(day: np.datetime64) -> date:
    return cast("date", day.astype("M8[D]").item())


def last_day(quantity: Quantity, day: np.datetime64) -> date:
    """The end of the day, month or year for which a value stands."""
    yearly = quantity in (Quantity.ANNUAL_MAX, Quantity.ANNUAL_PEAK_FLOW)
    unit = "D" if quantity in (Quantity.DAILY, Quantity.HOURLY) else "Y" if yearly else "M"
    following = day.astype(f"M8[{unit}]") + np.array(1, f"m8[{unit}]")
    return as_date(following - np.timedelta64(1, "D"))


def last_day_summarised(quantity: Quantity, month: np.datetime64) -> date:
    """The end of the month or year for which one entry of a summary stands."""
    of_days = quantity in (Quantity.DAILY, Quantity.HOURLY)
    return last_day(Quantity.MONTHLY_MAX if of_days else quantity, month)


def narrowed(quantity: Quantity, duration_min: int) -> dict[str, Any]:
    """What confines an exclusion to one series."""
    by_duration = {"duration_min": duration_min} if quantity is Quantity.ANNUAL_MAX else {}
    return {"quantity": quantity.value, **by_duration}


def impossible(quantity: Quantity, duration_min: int, values: Floats) -> NDArray[np.bool_]:
    """Values that are negative, or past the world record of the next tabulated duration."""
    minutes = duration_min or {Quantity.HOURLY: 60, Quantity.MONTHLY_TOTAL: 44_640}.get(
        quantity, 1440
    )
    longer = (depth_mm for limit, depth_mm in _WORLD_RECORDS_MM.items() if limit >= minutes)
    largest = _LARGEST_FLOW_M3_S if quantity.is_flow else next(longer, _WORLD_RECORD_MONTH_MM)
    return ~((values >= 0) & (values <= largest))


def unusable(
    kind: str, quantity: Quantity, duration_min: int, times: Times, values: Floats
) -> list[Finding]:
    """One finding for each month's impossible, future or coded readings."""
    days = rain_days(quantity, times)
    findings = []
    for part in _by_month(days):
        first = "" if kind == "coded" else f", starting with {values[part[0]]:g}"
        findings.append(
            Finding(
                kind,
                quantity,
                days[part[0]].item(),
                last_day(quantity, days[part[-1]]),
                f"{len(part)} reading(s) kept out of analyses: {_WHY_UNUSABLE[kind]}{first}.",
                {"readings": len(part), "duration_min": duration_min},
                detail=str(duration_min or ""),
            )
        )
    return findings


def short_year(quantity: Quantity, duration_min: int, year: np.datetime64, seen: str) -> Finding:
    """An annual maximum whose own table says that only `seen` of the year was observed."""
    return Finding(
        "short_year",
        quantity,
        as_date(year),
        last_day(quantity, year),
        f"The file gives this year {seen} with data, so its maximum may be too low.",
        {"duration_min": duration_min},
        narrowed(quantity, duration_min),
        str(duration_min or ""),
    )


def check_readings(quantity: Quantity, times: Times, depths_mm: Floats) -> list[Finding]:
    """Stuck values and hourly spikes among usable readings in time order. A gap ends a run."""
    if quantity not in (Quantity.DAILY, Quantity.HOURLY) or not len(times):
        return []
    days = rain_days(quantity, times)
    findings = _stuck(quantity, days, times, depths_mm)
    if quantity is Quantity.HOURLY:
        findings += [
            _spike(days[i].item(), str(times[i]), float(depths_mm[i]))
            for i in np.flatnonzero(depths_mm >= SPIKE_FROM_MM)
        ]
    return findings


def _stuck(quantity: Quantity, days: Times, times: Times, depths_mm: Floats) -> list[Finding]:
    hourly = quantity is Quantity.HOURLY
    least, unit = (STUCK_HOURS, "hours") if hourly else (STUCK_DAYS, "days")
    repeats = (np.diff(depths_mm) == 0) & (
        np.diff(times) == np.timedelta64(1 if hourly else 24, "h")
    )
    edges = np.diff(repeats & (depths_mm[1:] >= _STUCK_FROM_MM), prepend=False, append=False)
    runs = np.flatnonzero(edges).reshape(-1, 2)
    findings = []
    for start, end in runs[runs[:, 1] - runs[:, 0] + 1 >= least]:
        depth_mm = float(depths_mm[start])
        for part in _by_month(days[start : end + 1]):
            first, last = start + part[0], start + part[-1]
            findings.append(
                Finding(
                    "stuck",
                    quantity,
                    days[first].item(),
                    days[last].item(),
                    f"The gauge reads {depth_mm:g} mm for {least} or more {unit} in a row.",
                    {"depth_mm": depth_mm},
                    narrowed(quantity, 0),
                    f"{times[first]} {times[last]}" if hourly else str(days[last]),
                )
            )
    return findings


def _spike(day: date, at: str, depth_mm: float) -> Finding:
    return Finding(
        "spike",
        Quantity.HOURLY,
        day,
        day,
        f"{depth_mm:g} mm in the hour to {at[:16].replace('T', ' ')} is more likely a sensor's "
        "fault than rain.",
        {"depth_mm": depth_mm},
        narrowed(Quantity.HOURLY, 0) | {"at": at},
        f"{at[11:16]} {depth_mm:g}",
    )


def _by_month(days: Times) -> list[NDArray[np.intp]]:
    months = days.astype("M8[M]")
    return np.split(np.arange(len(days)), np.flatnonzero(months[1:] != months[:-1]) + 1)
