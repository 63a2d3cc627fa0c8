"""The views of readings against what an analysis reads."""

from datetime import date

from tests.commands import query, run_command
from tests.gauges import import_daily

WHY = "--reason", "For the test"


def march(**depths_mm):
    return {date(2001, 3, int(day[1:])): mm for day, mm in depths_mm.items()}


def test_current_readings_after_revisions_retractions_and_a_link(archive, tmp_path):
    import_daily(tmp_path, "901", march(d1=1, d2=2, d3=3, d4=4))
    import_daily(tmp_path, "902", march(d2=20, d3=5000, d5=5))
    import_daily(tmp_path, "901", march(d4=40))
    run_command("imports", "retract", 3, *WHY)
    run_command("station", "link", "901", "902")
    shown = query("SELECT value, import_id FROM readings ORDER BY peru_time")
    assert [tuple(row.values()) for row in shown] == [(1, 1), (20, 2), (3, 1), (4, 1), (5, 2)]


def test_corrected_days_follow_the_decisions_that_touch_them(archive, tmp_path):
    import_daily(tmp_path, "901", march(d1=1, d2=2, d3=3, d4=4, d5=5, d6=6, d7=5000))
    import_daily(tmp_path, "902", march(d1=1, d2=2))
    (tmp_path / "hour.csv").write_text("year,60 min\n2001,9\n", encoding="ascii")
    run_command("import", tmp_path / "hour.csv", "--station", "901", "--quantity", "annual_max")
    for decision in [
        ("exclude", "901", "--date", "2001-03-01", "--to", "2001-03-02"),
        ("replace", "901", "--date", "2001-03-02", "--value", 22),
        ("replace", "901", "--date", "2001-03-03", "--value", 33),
        ("exclude", "901", "--date", "2001-03-03"),
        ("exclude", "901", "--date", "2001-03-04", "--profile", "mtc"),
        ("exclude", "901", "--date", "2001-03-05", "--duration", 60),
        ("exclude", "901", "--date", "2001-03-06"),
    ]:
        run_command("correct", *decision, *WHY)
    run_command(
        "correct", "revoke", query("SELECT max(decision_id) FROM corrections")[0]["max"], *WHY
    )
    rows = query("SELECT depth_mm, correction FROM corrected_daily_rain ORDER BY station_code, day")
    assert [tuple(row.values()) for row in rows] == [
        *[(None, "exclude"), (22, "replace"), (None, "exclude"), (4, None), (5, None), (6, None)],
        *[(None, None), (1, None), (2, None)],
    ]
