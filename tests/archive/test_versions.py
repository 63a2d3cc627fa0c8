from datetime import date

import pytest
from sqlalchemy import text

from hydrodb.vocabulary import peru_now
from tests.commands import query, rows_of, run_command
from tests.gauges import daily_rain, gumbel_maxima, import_daily, maxima_of, write_daily

CODE = "000901"
MAXIMA = gumbel_maxima()
# ε_g = 26.6 mm and K = 0.553: 41.3, 47.2 and 56.0 mm at 10, 25 and 100 years.
SITE = "--subzone", "123-8", "--latitude", -12, "--longitude", -75
WHY = "--reason", "For the test"


@pytest.fixture
def gauge(archive, tmp_path):
    import_daily(tmp_path, CODE, daily_rain(MAXIMA), *SITE)
    run_command("refresh")
    return archive


def results(*selection):
    commands = ("reliability", "idf", "storm", "drift", "maxima", "consistency")
    return [rows_of(command, CODE, *selection) for command in commands]


def current():
    [row] = query(f"SELECT * FROM analyses WHERE is_current AND station_code = '{CODE}'")
    return row


def test_every_version_reads_the_same_and_verifies_after_every_kind_of_change(gauge, tmp_path):
    revision = write_daily(tmp_path / "revised", CODE, {date(1980, 2, 14): MAXIMA[1980] + 2})
    neighbour = daily_rain(gumbel_maxima(seed=2), seed=2)
    last = "SELECT max({}_id) AS id FROM {}"
    changes = [
        lambda: run_command("import", revision),
        lambda: run_command("correct", "exclude", CODE, "--date", "1990-02-14", *WHY),
        lambda: run_command(
            "correct",
            "revoke",
            query(last.format("decision", "corrections WHERE origin = 'person'"))[0]["id"],
            *WHY,
        ),
        lambda: run_command(
            "imports", "retract", query(last.format("import", "imports"))[0]["id"], *WHY
        ),
        lambda: import_daily(tmp_path, 902, neighbour, "--latitude", -12.1, "--longitude", -75),
    ]
    seen = [(current(), results())]
    for change in changes:
        change()
        run_command("refresh")
        seen.append((current(), results()))

    causes = [analysis["causes"] for analysis, _ in seen]
    assert causes == [["first"], ["data"], ["decision"], ["decision"], ["data"], ["neighbours"]]
    for analysis, as_it_was in seen:
        assert results("--analysis", analysis["analysis_id"]) == as_it_was
    assert results("--as-of", seen[1][0]["created_at"]) == seen[1][1]
    assert [row["verified"] for row in rows_of("verify", CODE)] == [True] * 6
    assert maxima_of(CODE)[1980]["depth_mm"] == MAXIMA[1980]

    moves = rows_of("drift", CODE, "--versions", "--return-period", 100)
    assert [move["causes"] for move in moves] == causes[1:]
    assert moves[0]["change_pct"] > 0
    assert moves[-1]["change_pct"] == 0
    assert "as of 2001" in run_command("idf", CODE, "--as-of", "2001-01-01", exit_code=1).err


@pytest.mark.parametrize(
    ("table", "statement", "expected"),
    [
        ("idf", "UPDATE archive.idf SET upper_mm_h = upper_mm_h * 1.001", "upper_mm_h is stored"),
        ("notes", "DELETE FROM archive.notes", "the row is missing"),
        (
            "readings",
            "UPDATE archive.readings SET value = 49 WHERE at = '1980-02-14'",
            "fingerprint",
        ),
    ],
)
def test_verify_fails_after_tampering(gauge, table, statement, expected):
    with gauge.begin() as connection:
        connection.execute(text(f"ALTER TABLE archive.{table} DISABLE TRIGGER permanent"))
        connection.execute(text(statement))
    assert expected in run_command("verify", exit_code=1).err


def test_diff_names_the_input_and_the_results_that_moved(gauge, tmp_path):
    assert "is the first" in run_command("diff", CODE, exit_code=1).err
    import_daily(tmp_path, CODE, {date(1980, 2, 14): 49.0})
    run_command("station", "set", CODE, "--subzone", "123-9")
    run_command("refresh")
    changes = {(r["part"], r["item"]): (r["before"], r["after"]) for r in rows_of("diff", CODE)}
    assert changes["station", "subzone"] == ("123-8", "123-9")
    assert changes["imports", "import 2, qc00000901.txt"] == (None, "standing")
    assert changes["annual_maxima", "duration_min 0, year 1980"] == (MAXIMA[1980], 49)
    assert sum(part == "annual_maxima" for part, _ in changes) == 1
    assert sum(part == "quantiles" for part, _ in changes) == 9
    assert "hyetographs" in {row["part"] for row in rows_of("diff", CODE, "--all")}


def test_explain_leads_to_the_file_and_line_of_every_maximum(gauge, tmp_path):
    lines = (tmp_path / "qc00000901.txt").read_text(encoding="ascii").splitlines()
    first_id = current()["analysis_id"]
    import_daily(tmp_path / "later", CODE, {date(1980, 2, 14): 49.0})
    run_command("correct", "pin", CODE, "--distribution", "gumbel", *WHY)
    run_command("refresh")

    steps = rows_of("explain", "--analysis", first_id, "--return-period", 25, "--duration", 60)
    assert [step["step"] for step in steps] == ["analysis", "curve", "quantile", "fit"] + [
        "maximum"
    ] * 40
    assert steps[1]["depth_mm"] == pytest.approx(1.13 * steps[2]["depth_mm"] / 24**0.25)
    for step in steps[4:]:
        assert lines[step["line"] - 1].startswith(f"{step['item']} 2 14 {step['depth_mm']:g} ")

    now = {step["item"]: step for step in rows_of("explain", CODE)}
    assert (now[1980]["import_id"], now[1980]["line"]) == (2, 1)
    assert any(step["step"] == "decision" and WHY[1] in step["detail"] for step in now.values())


def test_an_approval_stays_on_its_version(gauge):
    run_command("approve", CODE, "--reason", "Culvert at km 12", "--author", "Ana")
    run_command("station", "set", CODE, "--subzone", "123-9")
    run_command("refresh")
    assert [(v["approved"], v["is_current"]) for v in rows_of("versions")] == [
        (True, False),
        (False, True),
    ]
    assert query("SELECT author, version FROM approvals") == [{"author": "Ana", "version": 1}]


def test_a_new_archive_shows_drift_on_its_first_day(archive, tmp_path):
    rising = {y: round(mm + 0.4 * (y - 1961), 1) for y, mm in gumbel_maxima(1961, 50, 22).items()}
    import_daily(tmp_path, CODE, daily_rain(rising), *SITE)
    import_daily(
        tmp_path, "000100", daily_rain(gumbel_maxima(location_mm=22, seed=2), 2), *SITE[:2]
    )
    run_command("refresh")

    windows = rows_of("drift", CODE, "--return-period", 10)
    spans = {(w["window_kind"], w["first_year"], w["last_year"]) for w in windows}
    assert spans == {("record", 1961, year) for year in range(1970, 2011)} | {
        ("moving", year - 29, year) for year in range(1990, 2011)
    }
    [whole] = [w for w in windows if w["years"] == 50]
    [headline] = rows_of("reliability", CODE, "--return-period", 10)
    assert all(whole[name] == headline[name] for name in ("observed_mm", "lower_mm", "verdict"))

    unsafe, safe = rows_of("drift", "--return-period", 10)
    assert (unsafe["station_code"], unsafe["trend_significant"]) == (CODE, True)
    assert unsafe["trend_mm_per_decade"] == pytest.approx(4, abs=1.5)
    assert unsafe["last_window_bias_pct"] < unsafe["first_window_bias_pct"] - 10
    assert not safe["trend_significant"]
    assert rows_of("reliability")[0]["station_code"] == CODE
    [subzone] = rows_of("reliability", "--by-subzone", "--return-period", 10)
    assert (subzone["gauges"], subzone["rising"]) == (2, 1)


def test_a_day_above_iila_alerts_once_even_in_an_unfinished_year(gauge, tmp_path):
    assert rows_of("alerts") == []  # the record's own large days are history, not news
    new_year = date(peru_now().year, 1, 1)
    import_daily(tmp_path, CODE, {new_year: 47.3, date(1980, 7, 1): 0.1})
    assert rows_of("refresh") == []
    import_daily(tmp_path, CODE, {new_year: 47.4})
    run_command("refresh")
    [alert] = rows_of("alerts")
    assert (alert["kind"], alert["details"]["return_period_years"]) == ("iila_exceeded", 25)
    assert alert["details"]["day"] == new_year.isoformat()


def test_a_changed_verdict_and_a_moved_depth_alert_once(gauge, tmp_path):
    import_daily(tmp_path, CODE, {date(1971, 2, 14): MAXIMA[1971] + 0.1})
    assert len(rows_of("refresh")) == 1
    assert rows_of("alerts") == []
    run_command("station", "set", CODE, "--subzone", "123-1")
    import_daily(tmp_path, CODE, daily_rain({2011: 70.0, 2012: 65.0}))
    run_command("refresh")
    run_command("refresh")
    assert sorted(alert["kind"] for alert in rows_of("alerts")) == [
        "depth_moved",
        "verdict_changed",
    ]
