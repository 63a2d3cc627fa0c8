"""Storms for SWMM, run by EPA's own engine, and for HEC-HMS."""

import csv
import re
from datetime import datetime, timedelta

import pytest
from swmm.toolkit import output, shared_enum, solver

from tests.commands import rows_of, run_command

IILA = "iila", "--subzone", "123-1", "--b", 0.2, "--return-period", 100
MODEL = """
[OPTIONS]
FLOW_UNITS CMS
START_DATE 01/01/2000
END_DATE 01/02/2000
END_TIME 03:00
REPORT_STEP 0:00:30
WET_STEP 0:00:30
ROUTING_STEP 30
[SUBCATCHMENTS]
S {gage} O 1 100 100 1 0
[SUBAREAS]
S 0.01 0.1 0 0 100 OUTLET
[INFILTRATION]
S 3 0.5 4 7 0
[OUTFALLS]
O 0 FREE
[REPORT]
SUBCATCHMENTS ALL
"""


def run_swmm(exported):
    """The total in mm that SWMM reports, and the first and last minute of its heaviest rain."""
    text = exported.read_text(encoding="utf-8")
    if exported.suffix == ".inp":
        gage, rain = re.search(r"\[RAINGAGES\]\n(\S+)", text)[1], text
    else:
        # As a user would: from what the file's comments say.
        said = " ".join(re.findall(r"^;; (.*)", text, re.MULTILINE))
        form, interval = re.search(r"Rain Format = (\w+), Time Interval = ([\d:]+)", said).groups()
        gage = "G"
        rain = f'[RAINGAGES]\nG {form} {interval} 1 TIMESERIES T\n[TIMESERIES]\nT FILE "{exported}"'
    inp, report, results = (exported.with_name(f"model.{end}") for end in ("inp", "rpt", "out"))
    inp.write_text(MODEL.format(gage=gage) + rain + "\n", encoding="utf-8")
    solver.swmm_run(str(inp), str(report), str(results))
    printed = report.read_text(encoding="utf-8", errors="replace")
    assert "ERROR" not in printed
    assert "WARNING" not in printed
    total_mm = float(re.search(r"Total Precipitation \.+ +\S+ +(\S+)", printed)[1])

    handle = output.init()
    output.open(handle, str(results))
    last = output.get_times(handle, shared_enum.Time.NUM_PERIODS) - 1
    rain_mm_h = output.get_subcatch_series(
        handle, 0, shared_enum.SubcatchAttribute.RAINFALL, 0, last
    )
    output.close(handle)
    # The first report is at 30 s, and each gives the rain that is falling from then on.
    heaviest = [(i + 1) / 2 for i, mm_h in enumerate(rain_mm_h) if mm_h == max(rain_mm_h)]
    return total_mm, heaviest[0], heaviest[-1] + 0.5


def total_and_peak(blocks):
    wettest = max(blocks, key=lambda block: block["depth_mm"])
    total_mm = sum(block["depth_mm"] for block in blocks)
    return pytest.approx((total_mm, wettest["start_min"], wettest["end_min"]), abs=0.001)


def test_swmm_reports_the_total_and_peak_of_a_stations_storms(demo, tmp_path):
    day = "--source", "observed", "--return-period", 25
    for ending in ("dat", "inp"):
        out = tmp_path / f"tormenta julcán.{ending}" if ending == "inp" else tmp_path / "storm.dat"
        said = run_command("export", "Julcan", "--to", "swmm", "--out", out).err
        assert "The gauge's storm, T = 25 years" in said
        assert "1440 min, in steps of 60 min" in said
        assert run_swmm(out) == total_and_peak(rows_of("storm", "Julcan", *day))

    for options in [
        (*day, "--step", 5, "--peak", 1),  # the wettest block ends at 24:00
        (*day, "--step", 1, "--duration", 1440),
        ("--source", "iila", "--risk", 0.3, "--life", 25, "--duration", 240, "--step", 10),
        (*day, "--pattern", "triangular", "--duration", 90, "--step", 15, "--profile", "moche"),
    ]:
        run_command("export", "Salpo", "--out", tmp_path / "s.dat", *options)
        assert run_swmm(tmp_path / "s.dat") == total_and_peak(rows_of("storm", "Salpo", *options))


@pytest.mark.parametrize("ending", ["dat", "inp"])
def test_swmm_runs_an_iila_storm_made_with_no_database(tmp_path, ending):
    storm, out = (*IILA, "--duration", 60, "--step", 2.5), tmp_path / f"iila.{ending}"
    run_command(*storm, "--out", out)
    assert run_swmm(out) == total_and_peak(rows_of(*storm))
    assert not (tmp_path / "home").exists()


def test_a_name_cannot_leave_swmms_comments(demo, tmp_path):
    name = "Río\n0:00 999\r[TITLE]\x1a\u2028" + "7:00 55 " * 20
    with demo.begin() as connection:  # past any tidying of names that the commands do
        connection.exec_driver_sql(
            "UPDATE archive.stations SET name = %s, operator = %s WHERE code = '154101'",
            (name, "ñ" * 1500),
        )
    expected = rows_of("storm", "154101", "--source", "observed", "--return-period", 25)
    for out in (tmp_path / "storm.dat", tmp_path / "storm.inp"):
        run_command("export", "154101", "--out", out)
        text = out.read_text(encoding="utf-8")
        # First, because a longer word would crash SWMM, and the whole test run with it.
        assert max(len(word.encode()) for word in text.split()) < 50
        assert run_swmm(out) == total_and_peak(expected)
        assert text.startswith(";; Estación Río 0:00 999 [TITLE]")
        assert "\x1a" not in text


def test_hms_stamps_each_block_at_its_end(demo, tmp_path):
    run_command("export", "Julcan", "--to", "hms", "--out", tmp_path, "--lang", "en")
    with (tmp_path / "154101-observed-T25-hms.csv").open(encoding="utf-8-sig", newline="") as file:
        rows = list(csv.DictReader(file))
    blocks = rows_of("storm", "Julcan", "--source", "observed", "--return-period", 25)
    assert [datetime.strptime(row["time"], "%d%b%Y, %H:%M") for row in rows] == [
        datetime(2000, 1, 1) + timedelta(minutes=block["end_min"]) for block in blocks
    ]
    depths_mm = [block["depth_mm"] for block in blocks]
    assert [float(row["depth_mm"]) for row in rows] == pytest.approx(depths_mm, abs=1e-4)
    assert f"analysis no. {blocks[0]['analysis_id']} " in rows[0]["origin"]
    assert "from 01Jan2000, 00:00 to 02Jan2000, 00:00" in rows[0]["origin"]
    assert "n = 0.33 is assumed" in rows[0]["warnings"]
    assert "SENAMHI, in Esquen and Rodríguez (2016)" in rows[0]["credit"]


@pytest.mark.parametrize(
    ("to", "duration", "step", "expected"),
    [("hms", 90, 45, "no interval of 45 min"), ("swmm", 1, 0.125, "whole seconds")],
)
def test_a_step_that_the_model_lacks_is_refused(tmp_path, to, duration, step, expected):
    storm = *IILA, "--duration", duration, "--step", step
    assert expected in run_command(*storm, "--to", to, "--out", tmp_path, exit_code=1).err
    assert not list(tmp_path.iterdir())


def test_a_gauge_with_no_fit_never_gives_iilas_storm_unasked(demo, tmp_path):
    run_command("station", "set", "CH01", "--subzone", "123-9")  # it has 7 years
    run_command("refresh", "CH01")
    export = "export", "CH01", "--out", tmp_path / "storm.dat"
    assert "add --source iila" in run_command(*export, exit_code=1).err
    assert "IILA's storm" in run_command(*export, "--source", "iila").err
