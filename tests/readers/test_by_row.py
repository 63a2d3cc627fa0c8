from datetime import date, datetime, time

import pytest

from hydrodb.errors import BadFileError
from hydrodb.vocabulary import DateOrder, Quantity, StationKind
from tests.readers.writing import as_xlsx, contents, only, readings, values

TWO_DAYS = {"2020-01-13": 1.5, "2020-01-14": 0}


@pytest.mark.parametrize(
    "text",
    [
        "fecha,pp\n13/01/2020,1.5\n14/01/2020,0",
        "DATE;Rain (mm)\n1/14/2020;0\n1/13/2020;1,5\n1/13/2020;1,5\n1/13/2020;",
        "Fecha Precipitación (mm)\n13-ene-2020   1,5\n14-ene-2020   0",
        "2020-01-13,1.5\n2020-01-14,0",
        "fecha,valor\n43843,1.5\n43844,0",
        ",pp\n2020-01-13,1.5\n2020-01-14,0",
        "Día,pp\n13 de enero de 2020,1.5\n14 de enero de 2020,0",
        "fecha,pp\n2020-01-13T00:00:00Z,1.5\n2020-01-14T00:00:00Z,0",
        "fecha,hora,pp\n2020-01-13,07:00,1.5\n2020-01-14,07:00,0",
        "Año,Mes,Día,Tmax,PP,Obs\n2020,Enero,13,20,1.5,granizo\n,,14,21,0,",
        "2020 1 13 1.5\n2020 1 14 0",
        "Fecha:,1/2/2021\nFecha,Lluvia\n,(mm)\n2020-01-13,1.5\n\n2020-01-14,0\nTotal,1.5\nFin",
        "Fecha,Humedad,Precipitación total (mm)\n2020-01-13,80,1.5\n2020-01-14,70,0",
    ],
)
def test_spellings_of_one_daily_series(text):
    series = only(text)
    assert (series.quantity, readings(series)) == (Quantity.DAILY, TWO_DAYS)


def test_a_workbooks_own_dates_times_and_numbers():
    rows = [
        ["Fecha", "Hora", "PP"],
        [date(2020, 1, 1), time(23), 1.234],
        [date(2020, 1, 2), time(0), "0,5"],
    ]
    assert readings(only(as_xlsx({"Hoja1": rows}))) == {
        "2020-01-01T23:00": 1.234,
        "2020-01-02": 0.5,
    }


def test_dates_that_excel_swapped_are_refused():
    dates = [datetime(2020, 11, 1), datetime(2020, 12, 1), "13/01/2020"]
    with pytest.raises(BadFileError, match="swaps day and month"):
        contents(as_xlsx({"Hoja1": [["Fecha", "PP"], *([day, 1] for day in dates)]}))


def test_the_options_settle_what_is_open():
    text = "fecha;pp\n02/03/2020;1,234\n03/03/2020;0"
    series = only(text, date_order=DateOrder.DAY_FIRST, decimal_mark=",")
    assert readings(series) == {"2020-03-02": 1.234, "2020-03-03": 0}


def test_impossible_values_pass_and_missing_codes_do_not():
    rows = "".join(f"2020-01-0{i},{v}\n" for i, v in enumerate([-5, 9999, -99.9, "NA", "--"], 1))
    assert values("fecha,pp\n" + rows) == [-5, 9999, None, None, None]


@pytest.mark.parametrize(
    ("header", "stations"),
    [
        ("qc00000132,Río Seco,Promedio", [(("000132",), None), ((), "Río Seco")]),
        ("Julcán (mm),La Oroya (mm),Total (mm)", [((), "Julcán"), ((), "La Oroya")]),
        ("pp_julcan,pp_salpo,tmax_salpo", [((), "julcan"), ((), "salpo")]),
    ],
)
def test_a_column_for_each_station(header, stations):
    found = contents(f"fecha,{header}\n2020-01-01,1,3,2").series
    assert [(s.station.codes, s.station.name) for s in found] == stations
    assert [s.values[0] for s in found] == [1, 3]


def test_a_hundredth_is_a_trace_only_under_a_senamhi_code():
    found = contents("fecha,qc00000132,Mío\n2020-01-01,0.01,0.01").series
    assert [readings(series)["2020-01-01"] for series in found] == ["T", 0.01]


def test_hours_in_utc_and_hour_24():
    assert list(readings(only("Fecha,Hora UTC,pp\n2020-01-01,23,1\n2020-01-01,24,2"))) == [
        "2020-01-01T18:00",
        "2020-01-01T19:00",
    ]


def test_long_table_with_variables_flags_and_copies():
    found = contents(
        "station,variable,year,month,value,flag\n"
        "a,total_mm,2000,1,90,\na,max_24h_mm,2000,1,,trace\n"
        "a,mean_flow_m3_s,2000,1,7,\nb,total_mm,2000,1,90,copy_of_a"
    )
    assert [(s.station.name, s.quantity, *readings(s).values()) for s in found.series] == [
        ("a", "monthly_total", 90),
        ("a", "monthly_max", "T"),
    ]
    assert "1 rows that the file flags as copies are left out" in found.notes


@pytest.mark.parametrize(
    ("text", "depths_mm"),
    [
        ("Año,Pmax 24h (mm)\n1998,40", {0: 40}),
        ("Año,P24\n1998,40", {0: 40}),
        ("Año,Mes,Día,Pmax\n1998,2,3,40\n1999,1,2,40\n2000,3,3,40", {0: 40}),
        ("Año,Fecha,Precipitación máxima\n1998,3-feb,40", {0: 40}),
        ("Precipitación máxima en 1 hora\nAño,mm\n1998,9", {60: 9}),
        ("Año,30 min,1 h,24 h,1 día\n1998,6,9,45,40", {30: 6, 60: 9, 1440: 45, 0: 40}),
        ("Intensidad (mm/h)\nAño,30 min,2 h\n1998,20,7", {30: 10, 120: 14}),
        ("Duración (min)\nAño,10,60\n1998,4,9", {10: 4, 60: 9}),
        ("Año,Duración (horas)\n,1,3\n1998,4,9", {60: 4, 180: 9}),
        (
            "year,duration_h,window,depth_mm\n1998,24,sliding,45\n1998,24,fixed_day,40",
            {1440: 45, 0: 40},
        ),
    ],
)
def test_annual_maxima(text, depths_mm):
    found = contents(text).series
    assert {s.duration_min: readings(s)["1998-01-01"] for s in found} == depths_mm
    assert {s.quantity for s in found} == {Quantity.ANNUAL_MAX}


def test_annual_totals_are_not_maxima():
    assert contents("Año,Precipitación total\n1998,900").series == []


def test_short_years_are_reported():
    found = contents("year,max_daily_mm,days_with_data\n1998,0,8\n1999,30,365")
    assert found.notes[0].startswith("1 years have days_with_data under 330")


def test_months_dated_by_their_last_day():
    series = only("fecha,pp total\n2020-01-31,90\n2020-02-29,80")
    assert (series.quantity, readings(series)) == (
        "monthly_total",
        {"2020-01-01": 90, "2020-02-01": 80},
    )


FINE = "fecha,A\n" + "".join(f"2020-01-{day:02},{day}.37\n" for day in range(1, 26))


@pytest.mark.parametrize(
    ("text", "name", "gridded", "expected"),
    [
        (FINE, "x.csv", None, True),
        (FINE, "x.csv", False, False),
        (FINE.replace(".37", ".3"), "x.csv", None, False),
        (FINE.replace(".37", ".3"), "x.csv", True, True),
        ("fecha,A\n2020-01-01,1", "PISCOp_puntos.csv", None, True),
        ("Fuente: CHIRPS\nfecha,A\n2020-01-01,1", "x.csv", None, True),
        ("Estación: Pisco\nfecha,pp\n2020-01-01,1", "x.csv", None, False),
    ],
)
def test_gridded_estimates(text, name, gridded, expected):
    found = contents(text, name, gridded=gridded)
    assert (found.series[0].station.kind is StationKind.GRIDDED) is expected
    assert any("--gauges" in note for note in found.notes) is (expected and gridded is None)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("fecha,pp\n01/02/2020,1\n01/03/2020,2", "line 2: .*--date-order day-first or"),
        ("fecha,pp\n13/02/2020,1\n02/14/2020,2", "line 3: '02/14/2020' is not a date when read"),
        ("fecha;pp\n2020-01-01;1.234", "line 2: .*--decimal-mark"),
        ("fecha,pp\n2020-01-01,1\n2020-01-02,1,5", "line 3: 3 cells under 2 headers"),
        ("fecha,pp\n2020-01-01,1\n2020-02-30,2", "line 3: '2020-02-30' is not a date"),
        ("fecha,pp\n2020-01-01,1\nayer,2\n2020-01-03,2", "line 3: .* has no date"),
        (
            "fecha,pp\n2020-01-01,1\n2020-01-01,T",
            "line 3: 2020-01-01 has 'T' here and '1' at line 2",
        ),
        (
            "fecha,pp\n2020-01-01,90\n2020-02-01,80",
            "--quantity monthly_max or --quantity monthly_total",
        ),
        ("Año,Precipitación (mm)\n1998,900", "give --quantity annual_max"),
        ("Año,10 min,1 h\n1998,60,20", "if they are intensities"),
        ("Año,10,60\n1998,4,9", "'10' is not a station, a month or a duration"),
        ("fecha,pp\n2020-01-01 00:00,1\n2020-01-01 00:10,1", "00:10 is not a whole hour"),
        (
            "fecha,hora,pp\n" + "".join(f"2020-01-0{d},{h},1\n" for d in "12" for h in (7, 19)),
            "12 hours apart",
        ),
        ("Fecha,Precipitación,\n,07,19\n2020-01-01,1,2", "two readings a day"),
        ("a,b\nc,d", "no known layout"),
        (" \n", "empty"),
    ],
)
def test_refusals(text, message):
    with pytest.raises(BadFileError, match=message):
        contents(text)


def test_unnamed_values_in_a_file_named_for_flow_are_not_taken_for_rain():
    with pytest.raises(BadFileError, match="if it is, give --quantity daily"):
        contents("fecha,valor\n2020-01-01,30", "caudales.csv")


def test_sheets_of_one_station_must_agree():
    sheets = {
        name: [["Fecha", "PP"], ["2020-01-01", mm]] for name, mm in (("2020", 1), ("Hoja2", 2))
    }
    with pytest.raises(BadFileError, match=r"sheet 'Hoja2', line 2: .* at sheet '2020', line 2"):
        contents(as_xlsx(sheets))


def test_codes_with_no_digit_keep_their_stations_apart():
    found = contents("codigo,fecha,pp\nNORTE,2020-01-13,1.5\nsur,2020-01-14,0\n")
    assert [series.station.codes for series in found.series] == [("NORTE",), ("SUR",)]


def test_a_code_that_says_there_is_none_gives_way_to_the_name():
    found = contents("codigo,nombre,fecha,pp\nS/D,Uno,2020-01-13,1.5\nS/D,Dos,2020-01-14,0\n")
    assert [(s.station.codes, s.station.name) for s in found.series] == [((), "Uno"), ((), "Dos")]


def test_a_code_that_excel_turned_into_a_number_is_refused():
    with pytest.raises(BadFileError, match="line 2: a spreadsheet has turned the code"):
        contents("codigo,fecha,pp\n4.73E+511,2020-01-13,1.5\n")


def test_a_title_with_such_a_code_goes_by_its_name_and_says_so():
    found = contents("Estación: Uno,Código: 4.73E+511\nfecha,pp\n2020-01-13,1.5\n")
    assert (found.series[0].station.codes, found.series[0].station.name) == ((), "Uno")
    assert found.notes == ["the code '4.73E+511' could not be read, and is left out"]


@pytest.mark.parametrize(("name", "codes"), [("Uno", ("47A00001",)), ("Dos", ())])
def test_a_files_code_serves_the_station_that_the_file_is_named_after(name, codes):
    series = only(f"Estación: {name}\nfecha,pp\n2020-01-13,1.5\n", "47A00001_UNO.csv")
    assert series.station.codes == codes


def test_an_unknown_column_beside_the_rain_is_no_station():
    found = contents("fecha,Clave,Precipitación observada\n2020-01-13,7,1.5\n2020-01-14,7,0\n")
    assert [readings(series) for series in found.series] == [TWO_DAYS]
    assert found.notes == ["columns not read: Clave"]


def test_a_month_beside_each_years_maximum_needs_the_quantity():
    text = "Año;Mes;Pmax 24 h (mm)\n1990;Feb;35,0\n1991;Mar;22,1\n1992;Ene;48,7"
    with pytest.raises(BadFileError, match=r"each year has one month.*--quantity annual_max"):
        contents(text)
    annual = only(text, quantity=Quantity.ANNUAL_MAX)
    assert readings(annual) == {"1990-01-01": 35, "1991-01-01": 22.1, "1992-01-01": 48.7}
    monthly = only(text, quantity=Quantity.MONTHLY_MAX)
    assert readings(monthly) == {"1990-02-01": 35, "1991-03-01": 22.1, "1992-01-01": 48.7}
