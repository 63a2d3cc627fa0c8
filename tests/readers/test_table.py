import io
import unicodedata
import zipfile

import openpyxl
import pytest

from hydrodb.errors import BadFileError
from hydrodb.readers import limits
from hydrodb.readers.table import read_table
from tests.readers.writing import as_ods, as_text, as_xls, as_xlsx

ROWS = [["Año", "Precipitación"], [], ["1998", "12,5"], ["1999", "S/D"]]
EXPECTED = [(1, ROWS[0]), (3, ROWS[2]), (4, ROWS[3])]


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
@pytest.mark.parametrize(
    ("separator", "line_end"),
    [(",", "\n"), (";", "\r\n"), ("\t", "\r"), ("|", "\n"), (" ", "\r\n")],
)
def test_text_in_any_encoding_separator_and_line_end(encoding, separator, line_end):
    assert read_table(as_text(ROWS, separator, encoding, line_end))[0].rows == EXPECTED


@pytest.mark.parametrize("write", [as_xlsx, as_xls, as_ods])
def test_workbooks_keep_sheet_names_and_row_numbers(write):
    (sheet,) = read_table(write({"Lluvia": [ROWS[0], [""], [1998, "12,5"], [1999, "S/D"]]}))
    assert (sheet.name, sheet.rows) == ("Lluvia", EXPECTED)


def test_a_sep_line_counts_as_a_line():
    assert read_table(b"sep=;\r\na,b;c\r\n")[0].rows == [(2, ["a,b", "c"])]


def test_mixed_encodings_and_separate_accents_give_the_same_text():
    data = unicodedata.normalize("NFD", "Julcán,").encode() + "Julcán".encode("cp1252")
    assert read_table(data)[0].rows[0].cells == ["Julcán", "Julcán"]


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (b'a,b\n1,"2\n3,4\n', "line 2: a cell opens a quotation mark"),
        (b"\x89PNG\r\n\x1a\n\x00\x00\x00\rIHDR", "not a table"),
        (b"PK\x03\x04 and no more", "damaged"),
        (b"\xd0\xcf\x11\xe0 and no more", "damaged"),
        (b"1," * limits.MAX_COLUMNS + b"1", "2,000 columns"),
        (b"\n" * (limits.MAX_ROWS + 1), "1,000,000 rows"),
    ],
    ids=["quote", "image", "zip", "xls", "columns", "rows"],
)
def test_refusals(data, message):
    with pytest.raises(BadFileError, match=message):
        read_table(data)


@pytest.mark.parametrize("corner", ["XFD1048576", "CV50000"])
def test_a_stray_cell_in_a_far_corner_is_refused(corner):
    book, out = openpyxl.Workbook(), io.BytesIO()
    book.active["A1"] = book.active[corner] = 1
    book.save(out)
    with pytest.raises(BadFileError, match="far from the data"):
        read_table(out.getvalue())


def test_a_workbook_that_unpacks_past_the_limit_is_refused(monkeypatch):
    monkeypatch.setattr(limits, "MAX_WORKBOOK_UNPACKED_BYTES", 1_000_000)
    out = io.BytesIO()
    with zipfile.ZipFile(out, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/workbook.xml", b" " * 1_000_001)
    with pytest.raises(BadFileError, match="unpacked workbook is larger than the limit of 1 MB"):
        read_table(out.getvalue())


@pytest.mark.parametrize("encoding", ["cp850", "mac_roman"])
def test_excels_rarer_code_pages(encoding):
    assert read_table(as_text(ROWS, encoding=encoding))[0].rows == EXPECTED


def test_utf8_that_excel_opened_as_windows_1252_and_saved_again():
    garbled = "\ufeffAño,Código,SÃO".encode().decode("cp1252").split(",")
    for data in (",".join(garbled).encode(), as_xlsx({"Hoja1": [garbled]})):
        assert read_table(data)[0].rows[0].cells == ["Año", "Código", "SÃO"]
