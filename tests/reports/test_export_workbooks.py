"""Workbooks, read back by another library."""

import io
import zipfile
from xml.etree import ElementTree

import openpyxl
import pytest
from openpyxl.utils.cell import range_to_tuple

from hydrodb.reports.exports.standing import Standing
from hydrodb.reports.exports.workbook import Book
from hydrodb.reports.site.words import Words
from tests.commands import query, rows_of, run_command

CHART = "{http://schemas.openxmlformats.org/drawingml/2006/chart}"
TYPED = [
    '=HYPERLINK("http://example.invalid","x")',
    "http://example.invalid",
    "{=1+1}",
    "Hoja1!$A$1",
    "<r>a & <b</r>",
    "007",
]


class Exported:
    def __init__(self, folder, *arguments):
        self.path = folder / "libro.xlsx"
        self.said = run_command(*arguments, "--out", self.path).err
        self.book = openpyxl.load_workbook(io.BytesIO(self.path.read_bytes()))

    def text(self, sheet):
        return "\n".join(str(v) for row in self.book[sheet].values for v in row if v is not None)

    def column(self, sheet, heading):
        """The cells under the first such heading, down to the end of its table."""
        rows = list(self.book[sheet].values)
        top = next(i for i, row in enumerate(rows) if heading in row and row[1] is not None)
        end = next((i for i in range(top + 1, len(rows)) if rows[i][1] is None), len(rows))
        return [row[rows[top].index(heading)] for row in rows[top + 1 : end]]

    def plotted(self, sheet):
        """The points of each series of the sheet's native charts, from the cells they refer to."""
        series = {}
        with zipfile.ZipFile(self.path) as package:
            parts = [name for name in package.namelist() if name.startswith("xl/charts/chart")]
            for part in parts:
                for node in ElementTree.fromstring(package.read(part)).iter(f"{CHART}ser"):
                    references = [formula.text for formula in node.iter(f"{CHART}f")]
                    if range_to_tuple(references[0])[0] == sheet:
                        [name], across, up = map(self._cells, references)
                        points = zip(across, up, strict=True)
                        series[name] = {x: y for x, y in points if y is not None}
        return series

    def _cells(self, reference):
        sheet, (left, top, _, bottom) = range_to_tuple(reference)
        return [self.book[sheet].cell(row, left).value for row in range(top, bottom + 1)]

    def assert_all_is_text(self):
        cells = [cell for sheet in self.book for row in sheet.iter_rows() for cell in row]
        assert not [cell for cell in cells if cell.data_type == "f" or cell.hyperlink]


def curve(rows, across, up, **equal):
    return pytest.approx({r[across]: r[up] for r in rows if equal.items() <= r.items()})


def test_a_stations_charts_plot_its_stored_results(demo, tmp_path):
    def stored(view):
        return query(f"SELECT * FROM {view} WHERE (station_code, profile) = ('154101', 'standard')")

    book, period = Exported(tmp_path, "export", "Julcan", "--to", "xlsx"), "return_period_years"
    assert book.book.sheetnames == [
        *("Resumen", "Máximos", "Frecuencia", "Ajustes", "IDF"),
        *("Tormenta T25", "IILA T25", "Tormentas", "Deriva"),
    ]
    maxima, quantiles, blocks = stored("annual_maxima"), stored("quantiles"), stored("hyetographs")
    assert book.plotted("Máximos")["Usado (mm)"] == curve(maxima, "year", "depth_mm", used=True)
    frequency = book.plotted("Frecuencia")
    assert frequency["P diaria (mm)"] == curve(quantiles, period, "depth_mm", selected=True)
    assert frequency["Límite superior (mm)"] == curve(quantiles, period, "upper_mm", selected=True)
    assert frequency["IILA (mm)"] == curve(stored("reliability"), period, "iila_mm")
    assert frequency["Máximo (mm)"][42] == max(r["depth_mm"] for r in maxima if r["used"])
    idf = curve(stored("idf"), "duration_min", "intensity_mm_h", return_period_years=100)
    assert book.plotted("IDF")["T = 100"] == idf
    for sheet, name, source in [
        ("Tormenta T25", "Observada (mm)", "observed"),
        ("Tormenta T25", "IILA (mm)", "iila"),
        ("IILA T25", "Bloque (mm)", "iila"),
    ]:
        storm = curve(blocks, "end_min", "depth_mm", source=source, return_period_years=25)
        assert book.plotted(sheet)[name] == storm
    drift = {"window_kind": "record", period: 25}
    assert book.plotted("Deriva")["Observada (mm)"] == curve(
        stored("drift"), "last_year", "observed_mm", **drift
    )

    for sheet in book.book.sheetnames:
        assert f"análisis n.º {maxima[0]['analysis_id']} " in book.text(sheet)
    assert "n = 0.33 de IILA es supuesto" in book.text("Resumen")
    assert "SENAMHI, en Esquen y Rodríguez (2016)" in book.text("Resumen")


def test_a_chosen_storm_in_english_has_the_working_of_the_iila_command(demo, tmp_path):
    storm = "--risk", 0.3, "--life", 25, "--duration", 120, "--step", 10, "--peak", 0.25
    book = Exported(tmp_path, "export", "Astobamba", *storm, "--lang", "en")
    observed = rows_of("storm", "Astobamba", *storm, "--source", "observed")
    period = observed[0]["return_period_years"]
    assert book.plotted("Storm T70.59")["Observed (mm)"] == curve(observed, "end_min", "depth_mm")
    assert period in book.column("Summary", "T (years)")
    assert "T = 70.593" in book.plotted("IDF")
    assert book.column("IDF", "Extrapolated")[5:7] == ["yes", "no"]  # it recorded from 60 min on

    site = "--subzone", "123-11", "--altitude", 4500, "--region", "highlands"
    working = rows_of("iila", *site, "--return-period", period, *storm[4:])
    for heading, name in [("Block (mm)", "depth_mm"), ("Cumulative (mm)", "cumulative_mm")]:
        assert book.column("IILA T70.59", heading) == pytest.approx([row[name] for row in working])


def test_stations_that_lack_something_still_have_a_workbook(demo, tmp_path):
    for lacks, absent in [("no_fit", "IDF"), ("no_subzone", "IILA T25")]:
        [note] = query(f"SELECT * FROM notes WHERE code = '{lacks}' ORDER BY station_code LIMIT 1")
        book = Exported(tmp_path, "export", note["station_code"])
        assert absent not in book.book.sheetnames
        assert Words("es").note(note) in book.text("Resumen")
    impossible = "export", "Julcan", "--step", 7, "--out", tmp_path / "none.xlsx"
    assert "does not divide" in run_command(*impossible, exit_code=1).err


def test_iila_writes_the_desktop_programs_table_with_no_database(tmp_path):
    storm = "--return-period", 100, "--duration", 120, "--step", 5
    book = Exported(tmp_path, "iila", "--subzone", "123-1", "--b", 0.2, *storm)
    for heading, printed in [
        ("Intensidad (mm/h)", [152.58, 129.27, 113.32]),
        ("Acumulada (mm)", [12.71, 21.54, 28.33]),
        ("Incremento (mm)", [12.71, 8.83, 6.79]),
        ("Bloque (mm)", [1.48, 1.58, 1.71]),
    ]:
        assert book.column("IILA T100", heading)[:3] == pytest.approx(printed, abs=0.01)
    assert book.plotted("IILA T100")["Bloque (mm)"][60] == pytest.approx(12.71, abs=0.01)
    assert not (tmp_path / "home").exists()


def test_the_norms_form_carries_its_warning(tmp_path):
    storm = "--return-period", 10, "--duration", 1440, "--step", 60, "--daily-depth", 50
    book = Exported(tmp_path, "iila", "--subzone", "123-9", "--b", 0.4, *storm)
    assert "extrapolación" in book.text("IILA T10")
    assert "i = (P / tg)" in book.text("IILA T10")


@pytest.mark.parametrize("text", TYPED)
def test_any_text_is_written_as_a_string(text):
    book = Book(Words("es"), Standing(text, text, [], text))
    book.sheet("summary").table(text, [{"reason": text}], "reason")
    cells = openpyxl.load_workbook(io.BytesIO(book.finish()))["Resumen"]["A"]
    assert [(c.value.strip(), c.data_type, c.hyperlink) for c in cells if c.value].count(
        (text, "s", None)
    ) == 4


def test_a_typed_name_and_reason_stay_text(demo, tmp_path):
    name, reason = TYPED[:2]
    run_command("station", "set", "EP04", "--name", name)
    run_command("correct", "pin", "EP04", "--distribution", "gumbel", "--reason", reason)
    run_command("refresh", "EP04")
    book = Exported(tmp_path, "export", "EP04")
    assert name in book.text("Resumen").splitlines()
    assert reason in book.text("Decisiones").splitlines()
    book.assert_all_is_text()


def test_a_basins_charts_plot_its_hydrographs(demo, tmp_path):
    book = Exported(tmp_path, "export", "--basin", "huamanzana", "--lang", "en")
    rows = query("SELECT * FROM hydrographs WHERE basin_name = 'Huamanzaña'")
    outlet = curve(rows, "time_min", "flow_m3_s", kind="outlet", return_period_years=100)
    assert book.plotted("Hydrographs")["T = 100"] == outlet
    part = curve(rows, "time_min", "flow_m3_s", element="Chorobal", return_period_years=25)
    assert book.plotted("Flood T25")["Chorobal (m³/s)"] == part
    assert "Muskingum" in book.text("Summary")
    assert "Muskingum" in book.said


def test_a_basin_names_the_analysis_that_fed_it_and_keeps_its_names_as_text(demo, tmp_path):
    basin = tmp_path / "basin.toml"
    basin.write_text(
        'name = "../=A1: [x]*"\nmethod = "rational"\nreturn_periods_years = [10, 10.0001]\n'
        'rain = { source = "station", station_code = "154101" }\n[[subbasins]]\n'
        'name = "=Hoja1!$A$1"\narea_km2 = 0.1\n'
        'flow_paths = [{ method = "kirpich", length_m = 800, slope_pct = 4 }]\n'
        "covers = [{ area_km2 = 0.1, runoff_coefficient = 0.8 }]\n",
        encoding="utf-8",
    )
    run_command("flow", basin)
    export = "export", "--basin", "../=A1: [x]*"
    book = Exported(tmp_path, *export)
    book.assert_all_is_text()
    assert "=Hoja1!$A$1 (m³/s)" in book.plotted("Avenida T10")
    [fed] = query("SELECT analysis_id FROM flow_rain WHERE station_code = '154101'")
    assert f"{fed['analysis_id']} (154101)" in book.text("Resumen")
    assert "SENAMHI" in book.text("Resumen")

    run_command("basin", "retire", "../=A1: [x]*")
    assert "retirada" in Exported(tmp_path, *export).text("Resumen")
    (tmp_path / "out").mkdir()
    run_command(*export, "--to", "xlsx", "--out", tmp_path / "out")
    [written] = (tmp_path / "out").iterdir()
    assert written.name.startswith("a1-x~")
