"""SENAMHI's real files against a count and sum taken here with string splitting alone."""

import re

import numpy as np
import openpyxl
import pytest

from hydrodb.errors import BadFileError
from tests.readers.writing import contents

WITHOUT_READINGS = {
    "101004_2025-09.csv": "stops before its first reading",
    "ARAMANGO_201705_header_only.csv": "stops before its first reading",
    "221501_201705.csv": "no rain column",
}


def lines(path):
    text = re.sub(r'"(\d),(\d{3}\.\d)"', r"\1\2", path.read_text(encoding="utf-8-sig"))
    return text.replace('"', "").splitlines()


def tally(cells, trace="T"):
    """The count and sum of the cells that are readings. Every negative in these files is a code."""
    texts = ("0" if str(cell) == trace else str(cell) for cell in cells)
    depths = [float(text) for text in texts if re.fullmatch(r"\d+(\.\d+)?(e-\d+)?", text)]
    return len(depths), pytest.approx(sum(depths), abs=1e-6)


def read_tally(path):
    found = np.concatenate([s.values for s in contents(path.read_bytes(), path.name).series])
    return np.isfinite(found).sum(), np.nansum(found)


def test_historical_files(senamhi):
    paths = list((senamhi / "historical_txt").iterdir())
    assert paths
    for path in paths:
        rain = np.array(path.read_bytes().split()[3::6], dtype=float)
        expected = (rain >= 0).sum(), pytest.approx(rain[rain > 0.01].sum())
        assert read_tally(path) == expected, path.name


def test_station_map_files(senamhi):
    paths = [path for path in senamhi.glob("monthly_*/*.csv") if path.name not in WITHOUT_READINGS]
    assert paths
    for path in paths:
        text = "\n".join(lines(path)).replace(",1,003.5,", ",1003.5,")
        column = 3 if ",HORA," in text else 4
        rows = [row.split(",") for row in re.findall(r"^\d{4}[-/]\d\d[-/]\d\d,.*", text, re.M)]
        rain = {tuple(row[: 5 - column]): row[column] for row in rows if len(row) > column}
        assert read_tally(path) == tally(rain.values()), path.name


def test_garua_files(senamhi):
    paths = list((senamhi / "garua_csv").iterdir())
    assert paths
    for path in paths:
        header, *rows = (line.split(";") for line in lines(path))
        keys, column = 4 if "Hora" in header else 3, header.index("Precipitación (mm)")
        rain = {tuple(row[:keys]): row[column] for row in rows}
        assert read_tally(path) == tally(rain.values()), path.name


@pytest.mark.parametrize(
    ("name", "columns", "trace"),
    [
        ("pisco_points/Huarpa_diario.csv", slice(1, None), None),
        ("user_made_tables/estacion9.csv", slice(1, None), None),
        ("user_made_tables/raingaugeDataset.csv", slice(1, None), "0.01"),
        ("annual_maxima_national.csv", slice(2, 3), None),
    ],
)
def test_plain_tables(senamhi, name, columns, trace):
    cells = [cell for line in lines(senamhi / name)[1:] for cell in line.split(",")[columns]]
    assert read_tally(senamhi / name) == tally(cells, trace)


@pytest.mark.parametrize(
    ("name", "columns"),
    [
        ("day_by_month_xlsx/dataset_raw_senamhi30years.xlsx", slice(2, 14)),
        ("user_made_tables/47278214_CHOSICA.xlsx", slice(3, 4)),
    ],
)
def test_workbooks(senamhi, name, columns):
    book = openpyxl.load_workbook(senamhi / name, read_only=True)
    cells = [cell for row in list(book.worksheets[0].values)[1:] for cell in row[columns]]
    book.close()
    assert read_tally(senamhi / name) == tally(cells)


@pytest.mark.parametrize(("name", "note"), WITHOUT_READINGS.items())
def test_files_without_readings_say_why(senamhi, name, note):
    found = contents((senamhi / "monthly_edge_cases" / name).read_bytes(), name)
    assert found.series == []
    assert note in found.notes[0]


def test_the_saved_error_page_is_refused(senamhi):
    with pytest.raises(BadFileError, match="web page"):
        contents((senamhi / "monthly_edge_cases" / "ALAMOR_202401_response.html").read_bytes())
