from datetime import date
from statistics import mean, stdev

import pytest

from tests.commands import query, rows_of, run_command
from tests.gauges import daily_rain, gumbel_maxima, import_daily, maxima_of, note_codes

CODE = "000901"
MAXIMA = gumbel_maxima()
WHY = "--reason", "The observer's notebook says so"


@pytest.fixture
def gauge(archive, tmp_path):
    import_daily(tmp_path, CODE, daily_rain(MAXIMA), "--latitude", -12, "--longitude", -75)


def correct(*arguments):
    run_command("correct", *arguments, *WHY)
    run_command("refresh")
    return maxima_of(CODE)


def test_an_excluded_day_leaves_the_next_largest_and_comes_back_when_revoked(gauge):
    others_mm = [mm for d, mm in daily_rain(MAXIMA).items() if d.year == 1980 and mm < MAXIMA[1980]]
    year = correct("exclude", CODE, "--date", "1980-02-14", "--author", "Ana")[1980]
    assert (year["depth_mm"], year["raw_depth_mm"]) == (max(others_mm), MAXIMA[1980])
    assert query(
        "SELECT depth_mm, raw_depth_mm FROM corrected_daily_rain WHERE correction > ''"
    ) == [{"depth_mm": None, "raw_depth_mm": MAXIMA[1980]}]
    [decision] = query("SELECT * FROM corrections WHERE origin = 'person'")
    assert (decision["author"], decision["reason"]) == ("Ana", WHY[1])
    assert correct("revoke", decision["decision_id"])[1980]["depth_mm"] == MAXIMA[1980]


def test_a_replaced_value_and_its_effect_on_the_100_year_depth(gauge):
    run_command("refresh")
    [before] = rows_of("quantiles", "--return-period", 100)
    assert correct("replace", CODE, "--date", "1980-02-14", "--value", 55)[1980]["depth_mm"] == 55
    [after] = rows_of("quantiles", "--return-period", 100)
    [listed] = [row for row in rows_of("correct", "list") if row["kind"] == "replace"]
    assert (listed["without_100_mm"], listed["with_100_mm"]) == pytest.approx(
        (before["depth_mm"], after["depth_mm"])
    )
    assert listed["effect_pct"] > 0


def test_dropping_and_keeping_years(gauge):
    assert correct("exclude", CODE, "--date", "1990-01")[1990]["reason"].startswith("readings excl")
    assert correct("keep-years", CODE, "--year", 1990)[1990]["used"]
    years = correct("drop-years", CODE, "--from", 2008)
    assert [year for year, row in years.items() if not row["used"]] == [2008, 2009, 2010]


def test_a_decision_for_one_profile_leaves_the_others(gauge):
    assert correct("drop-years", CODE, "--year", 1980, "--profile", "mtc")[1980]["used"]
    run_command("refresh", "--profile", "mtc")
    assert not maxima_of(CODE, "mtc")[1980]["used"]


def test_a_pinned_distribution_is_adopted(gauge):
    correct("pin", CODE, "--distribution", "gumbel")
    [row] = rows_of("quantiles", "--return-period", 100)
    # Chow's frequency factor for Gumbel at 100 years.
    expected_mm = mean(MAXIMA.values()) + 3.1367 * stdev(MAXIMA.values())
    assert row["depth_mm"] == pytest.approx(expected_mm, abs=0.01)


def test_a_fill_is_never_a_maximum_under_standard(archive, tmp_path):
    rain_mm = daily_rain(MAXIMA)
    import_daily(
        tmp_path, CODE, {d: mm for d, mm in rain_mm.items() if (d.year, d.month) != (1980, 2)}
    )
    import_daily(tmp_path, "000902", {day: 2 * mm for day, mm in rain_mm.items()})
    years = correct("fill", CODE, "--method", "normal_ratio", "--neighbour", "902")
    assert not years[1980]["used"]
    run_command("refresh", CODE, "--profile", "moche")
    filled = maxima_of(CODE, "moche")[1980]
    assert (filled["depth_mm"], filled["correction"]) == (pytest.approx(MAXIMA[1980]), "filled")
    assert "filled_maxima" in note_codes(CODE, "moche")


@pytest.fixture
def broken(archive, tmp_path):
    """A gauge that reads 15 mm higher from 1991."""
    maxima_mm = {year: round(mm + 15 * (year >= 1991), 1) for year, mm in MAXIMA.items()}
    import_daily(tmp_path, CODE, daily_rain(maxima_mm))
    run_command("refresh")
    [proposal] = [row for row in rows_of("correct", "list") if row["kind"] == "rescale"]
    return maxima_mm, proposal


def test_a_break_is_proposed_and_changes_nothing_until_accepted(broken):
    maxima_mm, proposal = broken
    assert (proposal["status"], proposal["last_day"]) == ("proposed", "1990-12-31")
    assert {year: row["depth_mm"] for year, row in maxima_of(CODE).items()} == maxima_mm
    assert {"break", "open_proposals"} <= note_codes(CODE)
    assert rows_of("refresh") == []

    years = correct("accept", proposal["decision_id"])
    early = [years[year]["depth_mm"] for year in range(1971, 1991)]
    late = [maxima_mm[year] for year in range(1991, 2011)]
    assert (mean(early), stdev(early)) == pytest.approx((mean(late), stdev(late)), abs=1e-3)
    assert "break" not in note_codes(CODE)


def test_a_rejected_proposal_does_not_come_back(broken, tmp_path):
    _, proposal = broken
    correct("reject", proposal["decision_id"])
    # This moves the likeliest break by a year.
    import_daily(tmp_path, CODE, {date(1990, 2, 14): 52.0})
    run_command("refresh")
    assert query("SELECT break_year FROM consistency_tests WHERE test = 'student_t'") == [
        {"break_year": 1990}
    ]
    assert query("SELECT status FROM corrections WHERE kind = 'rescale'") == [
        {"status": "rejected"}
    ]
    assert "break" in note_codes(CODE)


def test_a_dry_year_at_a_wet_gauge_is_proposed_for_dropping(archive, tmp_path):
    import_daily(tmp_path, CODE, daily_rain(MAXIMA | {1985: 0.0}))
    run_command("refresh")
    [proposal] = [row for row in rows_of("correct", "list") if row["kind"] == "drop_years"]
    assert proposal["first_day"] == "1985-01-01"
    assert maxima_of(CODE)[1985]["used"]


@pytest.mark.parametrize(
    ("arguments", "exit_code", "expected"),
    [
        (("exclude", CODE, "--date", "1890-02-14"), 1, "no usable reading there"),
        (("exclude", CODE, "--date", "14/02/1980"), 2, "is not a date"),
        (("exclude", CODE, "--date", "1980-02-30"), 2, "is not a date"),
        (("exclude", CODE, "--date", "1981", "--to", "1980"), 1, "before it starts"),
        (("replace", CODE, "--date", "1980-02", "--value", 5), 1, "a replacement takes one"),
        (("drop-years", CODE, "--year", 1890), 1, "no finished year"),
        (("rescale", CODE, "--from", 1971, "--to", 2009), 1, "three values each"),
        (("fill", CODE, "--method", "mean_and_deviation"), 1, "no gap"),
        (("fill", CODE, "--method", "regression"), 1, "needs --neighbour"),
        (("fill", CODE, "--method", "guess"), 1, "choose from"),
        (("neighbours", CODE, CODE), 1, "its own neighbour"),
        (("pin", CODE, "--distribution", "weibull"), 1, "'log_pearson3'"),
        (("drop-years", CODE, "--year", 1980, "--profile", "nope"), 1, "no profile 'nope'"),
        (("revoke", 99), 1, "no decision 99"),
    ],
)
def test_a_mistaken_decision_is_refused_and_leaves_nothing(gauge, arguments, exit_code, expected):
    error = run_command("correct", *arguments, *WHY, exit_code=exit_code).err
    assert expected in " ".join(error.replace("│", "").split())
    assert query("SELECT * FROM corrections WHERE origin = 'person'") == []


def test_statuses_follow_in_order_and_a_reason_is_required(broken):
    decision_id = broken[1]["decision_id"]
    assert "is proposed" in run_command("correct", "revoke", decision_id, *WHY, exit_code=1).err
    blank = run_command("correct", "accept", decision_id, "--reason", " ", exit_code=1)
    assert "reason is given" in blank.err
