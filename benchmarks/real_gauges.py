"""Annual maxima of SENAMHI's historical gauges, for benchmarks on real records."""

import csv
import sys
from collections import defaultdict
from pathlib import Path

# SENAMHI's files may not be redistributed, so they lie beside the checkout, if anywhere.
NATIONAL_MAXIMA = Path(__file__).parents[2] / "shared" / "senamhi" / "annual_maxima_national.csv"
LEAST_DAYS = 330


def annual_maxima(least_days: int = LEAST_DAYS) -> dict[str, dict[int, float]]:
    """Depth in mm by gauge code and year, for the years with enough days of data.

    Ends the benchmark, saying that it was skipped, where the file is absent.
    """
    if not NATIONAL_MAXIMA.is_file():
        print(f"Skipped: SENAMHI's annual maxima are not at {NATIONAL_MAXIMA}", file=sys.stderr)
        raise SystemExit(0)
    gauges: dict[str, dict[int, float]] = defaultdict(dict)
    with NATIONAL_MAXIMA.open(encoding="utf-8", newline="") as file:
        for row in csv.DictReader(file):
            if int(row["days_with_data"]) >= least_days:
                gauges[row["code"]][int(row["year"])] = float(row["max_daily_mm"])
    return dict(gauges)
