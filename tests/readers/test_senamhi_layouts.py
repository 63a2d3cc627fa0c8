import pytest

from hydrodb.errors import BadFileError
from hydrodb.readers.records import StationInfo
from hydrodb.vocabulary import Quantity, StationKind
from tests.readers.writing import (
    GARUA_DAILY,
    MAP_DAILY,
    MAP_HOURLY,
    MAP_TITLE,
    as_xlsx,
    contents,
    only,
    readings,
    rows_of,
    values,
)

TXT = "1970 2 27 0 20 5\n1970 2 28 0.01 -99.9 -99.9\n1970 3 1 -99.9 21 4\n1970 3 2 12.5 9 1\n"


@pytest.mark.parametrize(
    "text",
    [TXT, TXT.replace(" ", "\t"), "\ufeff" + TXT, TXT.replace(" ", ";").replace(".", ",")],
    ids=["spaces", "tabs", "bom", "excel"],
)
def test_historical_txt(text):
    found = contents(text, "qc00000548 (1).csv")
    (series,) = found.series
    assert found.layout == "historical TXT"
    assert series.station == StationInfo(codes=("000548",), kind=StationKind.CONVENTIONAL)
    assert readings(series) == {
        "1970-02-27": 0,
        "1970-02-28": "T",
        "1970-03-01": None,
        "1970-03-02": 12.5,
    }
    assert series.lines.tolist() == [1, 2, 3, 4]


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("1970 2 29 1 2 3", "line 5: year 1970, month 2, day 29 is not a date"),
        ("1970 3 3 1.2.3 2 3", r"line 5: '1\.2\.3' is not a number"),
        ("1970 3 3 20 5", "line 5: 5 cells under 6 headers"),
        ("1970 3 2 1 2 3", r"line 5: 1970-03-02 has '1' here and '12\.5' at line 4"),
    ],
)
def test_a_bad_historical_line_is_named(line, message):
    with pytest.raises(BadFileError, match=message):
        contents(f"{TXT}{line}\n1970 4 1 0 1 1\n")


def test_historical_txt_out_of_order_with_a_blank_line_and_a_cut_end():
    found = contents(TXT + "\n1970 1 1 -3 1 1\n1970 3 3 1")
    assert found.series[0].lines.tolist() == [6, 1, 2, 3, 4]
    assert found.series[0].values[0] == -3
    assert (found.cut_short, [row.line for row in found.rejected]) == (True, [7])


def test_the_map_names_its_station_and_omits_the_signs():
    broken = MAP_DAILY.replace("Estación :", "Estación\n      :")
    for header in (MAP_DAILY, broken):
        assert only(header + "2020-01-01,20,5,80,1.5").station == StationInfo(
            codes=("000999",),
            name="PEÑA ALTA",
            kind=StationKind.CONVENTIONAL,
            latitude=pytest.approx(-11.51),
            longitude=-75.25,
            altitude_m=3400,
            department="JUNIN",
        )


def test_the_maps_codes_and_next_months_first_day():
    cells = ["S/D", "T", "-999.0", "-888.0", "-887.7", ""]
    rows = "".join(f"2020-01-{26 + i},,,,{cell}\n" for i, cell in enumerate(cells))
    series = only(MAP_DAILY + rows + "2020-02-01,,,,4.0")
    assert list(readings(series).values()) == [None, "T", None, "-888.0", "-887.7", None, 4]


def test_the_map_saved_again_by_excel_keeps_rain_apart_from_humidity():
    rows = rows_of(MAP_DAILY + "13/01/2020,20,5,80,0\n14/01/2020,20,5,80,12")
    padded = "\n".join(";".join(row + [""] * (6 - len(row))) for row in rows)
    assert values(padded) == values(as_xlsx({"table": rows})) == [0, 12]


@pytest.mark.parametrize("written", ["1,003.5", '"1,003.5"'])
def test_a_thousands_comma(written):
    series = only(MAP_HOURLY + f"2020/01/01,04:00,9.1,0.0,99\n2020/01/01,05:00,9.0,{written},99\n")
    assert readings(series) == {"2020-01-01T04:00": 0, "2020-01-01T05:00": 1003.5}
    assert (series.quantity, series.station.kind) == (Quantity.HOURLY, StationKind.AUTOMATIC)


def test_a_thousands_comma_that_excel_has_split_is_refused():
    with pytest.raises(BadFileError, match=r"line 7: .* split in two"):
        contents(MAP_HOURLY + "2020/01/01,05:00,9,1,3.5,99\n")


@pytest.mark.parametrize(
    "last", [",,,,Fatal error: Uncaught TypeError: a, b\n#0 {main}", ",20,5", ",,,,1", ",,,,S/", ""]
)
def test_a_server_error_or_cut_row_keeps_the_good_rows(last):
    found = contents(MAP_DAILY + "2020-01-01,,,,0.0\n2020-01-02" + last)
    assert readings(found.series[0]) == {"2020-01-01": 0}
    assert (found.cut_short, [row.line for row in found.rejected]) == (True, [9])


def test_a_cut_after_the_rain_keeps_the_row():
    found = contents(MAP_HOURLY + "2020/01/01,04:00,9.1,0.0,99\n2020/01/01,05:00,9.0,2.5,")
    assert (found.series[0].values.tolist(), found.cut_short, found.rejected) == (
        [0, 2.5],
        True,
        [],
    )
    assert "cut short" in found.notes[-1]


@pytest.mark.parametrize(
    ("table", "note"),
    [
        ("AÑO / MES / DÍA,NIVEL DEL RIO (m)\n06,10,14,18\n2020-01-01,1,1,1,1", "no rain column"),
        ("AÑO / MES / DÍA,HORA,TEMPE", "stops before its first reading"),
        ("", "stops before its first reading"),
    ],
)
def test_a_map_file_without_rain_gives_a_note(table, note):
    found = contents(MAP_TITLE + table)
    assert found.series == []
    assert note in found.notes[0]


def test_a_saved_error_page_is_refused():
    with pytest.raises(BadFileError, match="web page"):
        contents("\n<br />\n<b>Warning</b>: it failed")


@pytest.mark.parametrize(
    ("name", "is_guess"), [("SanMateo-2019-2020.csv", False), ("San Mateo.csv", True)]
)
def test_only_garuas_own_naming_is_more_than_a_guess(name, is_guess):
    station = only(GARUA_DAILY + "2020;01;01;20;5;80;T", name).station
    assert (station.name, station.name_is_guess) == ("San Mateo", is_guess)


def test_garuas_overrun_gives_way_to_the_months_own_first_day():
    found = contents(
        GARUA_DAILY + "2020;01;31;9;5;80;1.0\n2020;02;01;9;5;80;0.0\n2020;02;01;9;5;80;7.5"
    )
    assert readings(found.series[0]) == {"2020-01-31": 1, "2020-02-01": 7.5}
    assert [row.line for row in found.rejected] == [3]


def test_neighbouring_cells_of_a_padded_row_are_not_joined():
    assert values(MAP_HOURLY + "2020/01/01,04:00,9,0,80,\n2020/01/01,05:00,9,100.1,80,") == [
        0,
        100.1,
    ]


def test_a_map_table_with_a_column_added_does_not_give_humidity_for_rain():
    header = ["AÑO / MES / DÍA", "TEMPERATURA (°C)", "HUMEDAD (%)", "PRECIPITACIÓN (mm/día)"]
    rows = [
        ["Estación", *header],
        ["", "MAX", "MIN", "TOTAL"],
        ["Uno", "2020-01-01", 20.1, 5.2, 80.3, 1.5],
    ]
    with pytest.raises(BadFileError, match="line 3: a column of numbers has no header"):
        contents(as_xlsx({"Hoja1": rows}))
