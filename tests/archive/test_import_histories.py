"""After any history of imports, retractions and a link, the archive equals a plain model of it."""

import calendar
import random
from collections import defaultdict
from datetime import datetime, timedelta

import pytest
from sqlalchemy import text

from hydrodb.archive.importing.importer import ImportOptions, import_bytes
from hydrodb.archive.importing.retraction import retract
from hydrodb.archive.linking import link_stations

DAY, HOUR = timedelta(days=1), timedelta(hours=1)
CELLS = [0, 0, 0, 0.3, 2.5, 2.5, 7.1, 30, "T", "S/D", -888, -4]
UNUSABLE = (-888, -4)


def current(history):
    """By station and time: the last usable cell, or else the last unusable one."""
    cells = {}
    for code, offered in history.values():
        for at, cell in offered.items():
            if cell != "S/D" and (cell not in UNUSABLE or cells.get((code, at), -4) in UNUSABLE):
                cells[code, at] = cell
    return cells


def summaries(cells, step):
    """By station, duration and month: coverage, maximum, its day and total."""
    rain = {key: 0 if cell == "T" else cell for key, cell in cells.items() if cell not in UNUSABLE}
    days, entries = defaultdict(list), defaultdict(list)
    for (code, at), depth_mm in sorted(rain.items()):
        day = at.date() if step == DAY else (at - 8 * HOUR).date()
        days[code, day].append(depth_mm)
        for hours in (1, 2, 3, 6, 12, 18, 24) if step == HOUR else ():
            window_mm = sum(rain.get((code, at - n * HOUR), 0) for n in range(hours))
            entries[code, 60 * hours, day.replace(day=1)].append((1 / 24, window_mm, day, depth_mm))
    for (code, day), depths_mm in days.items():
        whole = step == DAY or len(depths_mm) >= 22
        entries[code, 0, day.replace(day=1)].append((whole, sum(depths_mm), day, sum(depths_mm)))
    expected = {}
    for (code, minutes, month), rows in entries.items():
        _, peak_mm, day, _ = max(rows, key=lambda row: round(row[1], 6))
        coverage = sum(row[0] for row in rows) / calendar.monthrange(month.year, month.month)[1]
        numbers = (coverage, peak_mm, sum(row[3] for row in rows))
        expected[code, minutes, month] = (day, pytest.approx(numbers, abs=1e-5))
    return expected


def check(connection, history, step):
    cells = current(history)
    stored = connection.execute(text("SELECT * FROM hydro.readings"))
    special = {"trace": "T", "coded": -888}
    assert {(r.station_code, r.peru_time): special.get(r.flag, r.value) for r in stored} == cells
    stored = connection.execute(
        text(
            "SELECT code, duration_min, month, max_day, coverage, max_value, total_value"
            " FROM archive.monthly_summaries JOIN archive.stations s ON s.id = station_id"
        )
    )
    assert {row[:3]: (row[3], row[4:]) for row in stored} == summaries(cells, step)
    flagged = connection.scalar(
        text("SELECT sum((evidence ->> 'readings')::integer) FROM hydro.quality_flags")
    )
    assert (flagged or 0) == sum(cell in UNUSABLE for cell in cells.values())


def random_file(generator, step, code, earlier):
    """A stretch around a month's end. It often repeats what stands, as a new download does."""
    first = datetime(2020, 3, 1) + generator.randint(-70, 20) * step
    times = [first + n * step for n in range(generator.randint(3, 60))]
    repeats = generator.choice([0, 0.9, 1])
    offered = {
        at: earlier[code, at]
        if (code, at) in earlier and generator.random() < repeats
        else generator.choice(CELLS)
        for at in times
    }
    rows = "".join(f"{at:%Y-%m-%d %H:%M},{cell}\n" for at, cell in offered.items())
    return offered, f"Código: {code}\nfecha,pp\n{rows}".encode()


@pytest.mark.parametrize("step", [DAY, HOUR], ids=["daily", "hourly"])
@pytest.mark.parametrize("seed", range(2))
def test_readings_summaries_and_flags_follow_any_history(archive, seed, step):
    generator, history, codes = random.Random(seed), {}, ["000001", "000002"]
    with archive.connect() as connection:
        for turn in range(36):
            if turn == 24:
                link_stations(connection, *codes, force=True)
                history = {number: (codes[0], cells) for number, (_, cells) in history.items()}
                codes.pop()
            elif turn > 3 and history and generator.random() < 0.35:
                del history[number := generator.choice(list(history))]
                retract(connection, number, "Drawn by lot")
            else:
                code = codes[turn % len(codes)]
                offered, data = random_file(generator, step, code, current(history))
                report = import_bytes(connection, data, "table.csv", "", ImportOptions(again=True))
                history[report.import_id] = code, offered
            connection.commit()
            check(connection, history, step)
