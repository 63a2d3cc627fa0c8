import pytest

from hydrodb.errors import BadFileError
from hydrodb.vocabulary import Quantity, StationKind
from tests.readers.writing import MONTHS, TWELVE, as_xlsx, contents, only, readings, rows_of, values

TABLE = f"AÑO,{MONTHS}\n1998,{TWELVE}\n"
YEAR = [*range(1, 12), 12.5]
MAXIMA = "PRECIPITACIÓN MÁXIMA EN 24 HORAS (mm)\n"


@pytest.mark.parametrize(
    ("title", "quantity"),
    [
        (MAXIMA, Quantity.MONTHLY_MAX),
        ("Precipitación total máxima en 24 h", Quantity.MONTHLY_MAX),
        ("Parámetro :,Pmax 24 hrs", Quantity.MONTHLY_MAX),
        ("Maximum daily rainfall", Quantity.MONTHLY_MAX),
        ("PRECIPITACION TOTAL MENSUAL", Quantity.MONTHLY_TOTAL),
        ("Estación: Máximo Abril\nLluvia acumulada", Quantity.MONTHLY_TOTAL),
        ("Descargas máximas diarias (m³/s)", Quantity.MONTHLY_PEAK_FLOW),
    ],
)
def test_the_title_gives_the_quantity(title, quantity):
    assert only(f"{title}\n{TABLE}").quantity is quantity


@pytest.mark.parametrize(
    "title", ["", "Precipitación mensual (mm)", "Máximas", "Caudales", "Lluvia total máxima"]
)
def test_an_unclear_title_asks_whatever_the_file_is_called(title):
    with pytest.raises(BadFileError, match="give --quantity monthly_"):
        contents(f"{title}\n{TABLE}", "precipitacion_maxima_24h.csv")


@pytest.mark.parametrize("title", ["Precipitación total", "Caudales", "Precipitación media"])
def test_a_quantity_that_contradicts_the_title_is_refused(title):
    with pytest.raises(BadFileError, match="--quantity monthly_max contradicts the file"):
        contents(f"{title}\n{TABLE}", quantity=Quantity.MONTHLY_MAX)


@pytest.mark.parametrize(
    "title", ["Temperatura máxima", "Caudal medio mensual", "Número de días con precipitación"]
)
def test_other_variables_are_skipped_even_with_a_quantity(title):
    found = contents(f"{title}\n{TABLE}", quantity=Quantity.MONTHLY_MAX)
    assert (found.series, "is skipped" in found.notes[0]) == ([], True)


def test_title_block_total_column_and_footers():
    series = only(
        f"SERVICIO DE PRUEBA\n{MAXIMA}"
        "ESTACIÓN : PEÑA ALTA / 000999 / DZ-11,,LAT. :,11°,30',36'' S,DPTO. :,JUNÍN\n"
        "Altitud: 3.400 m.s.n.m.   Longitud: 75°15' W\n\n"
        f"N°,AÑO,{MONTHS},TOTAL,Mes\n1,1998,{TWELVE},78.5,Dic\n"
        f",Promedio,{TWELVE},78.5\n,Máx. 1998,{TWELVE}\nFuente: archivo 2019\nS/D = sin dato"
    )
    station = series.station
    assert (station.codes, station.name, station.department) == (("000999",), "PEÑA ALTA", "JUNÍN")
    assert (station.latitude, station.longitude, station.altitude_m) == (-11.51, -75.25, 3400)
    assert (series.values.tolist(), set(series.lines)) == (YEAR, {7})


@pytest.mark.parametrize(
    "header",
    [
        "Año,E,F,M,A,M,J,J,A,S,O,N,D\n",
        "Año,1,2,3,4,5,6,7,8,9,10,11,12\n",
        "year,JAN,feb,March,Apr.,May,Jun,Jul,Aug,Sept,Oct,Nov,Dec\n",
        f"AÑO,MESES\n,{MONTHS}\n",
        "",
    ],
)
def test_spellings_of_the_header(header):
    assert values(f"{header}1998,{TWELVE}", quantity=Quantity.MONTHLY_MAX) == YEAR


def test_blocks_keep_their_own_station_and_quantity():
    found = contents(
        f"{MAXIMA}Estación: Uno\n{TABLE}Total,{TWELVE}\n{TABLE.replace('1998', '1999')}"
        f"Estación: Dos\n{TABLE}Precipitación total mensual\n{TABLE}"
        f"Precipitación máxima 24 h\nEstación: Tres\n{TABLE}"
    )
    assert [(s.station.name, s.quantity, len(s.times)) for s in found.series] == [
        ("Uno", "monthly_max", 24),
        ("Dos", "monthly_max", 12),
        ("Dos", "monthly_total", 12),
        ("Tres", "monthly_max", 12),
    ]


def test_blocks_side_by_side():
    gap = "," * 14
    found = contents(
        f"{MAXIMA}Estación: Uno{gap}Estación: Dos\n"
        f"AÑO,{MONTHS},,AÑO,{MONTHS}\n1998,{TWELVE},,1999,{TWELVE}"
    )
    assert [(s.station.name, str(s.times[0])[:4]) for s in found.series] == [
        ("Uno", "1998"),
        ("Dos", "1999"),
    ]


def test_a_sheet_for_each_station_gives_guessed_names():
    book = as_xlsx({name: rows_of(MAXIMA + TABLE) for name in ("La Oroya", "Salpo")})
    stations = [series.station for series in contents(book).series]
    assert [(s.name, s.name_is_guess) for s in stations] == [("La Oroya", True), ("Salpo", True)]


def test_a_water_year_spans_two_calendar_years():
    series = only(f"Caudal máximo\nAño,{MONTHS[32:]},{MONTHS[:31]}\n1999-00,{TWELVE}")
    found = readings(series)
    assert (found["1999-09-01"], found["2000-01-01"], found["2000-08-01"]) == (1, 5, 12.5)
    assert series.station.kind is StationKind.FLOW


def test_months_in_any_order():
    found = readings(only(f"{MAXIMA}Abr,Ago,Dic,Ene,Año\n4,8,12,1,1998"))
    assert found == {"1998-01-01": 1, "1998-04-01": 4, "1998-08-01": 8, "1998-12-01": 12}


def test_day_by_month_with_merged_years_and_other_sheets():
    rows = [
        ["YEAR", "DIA", "ENERO", "FEBRERO", "MARZO"],
        [1999, 28, 1, "T", 3],
        ["", 29, 4, "", "S/D"],
    ]
    found = contents(as_xlsx({"TEMPERATURA MEDIA": rows, "PRECIPITACION TOTAL DIARIA": rows}))
    assert [readings(series) for series in found.series] == [
        {"1999-01-28": 1, "1999-01-29": 4, "1999-02-28": "T", "1999-03-28": 3, "1999-03-29": None}
    ]


def test_day_by_month_with_the_year_in_the_title():
    table = "Día,Ene,Feb,Mar\n1,1,2,3\nTotal,1,2,3\n"
    series = only(f"Lluvia\nAño: 1998\n{table}AÑO 1999\n{table}")
    assert list(readings(series))[2:4] == ["1998-03-01", "1999-01-01"]


def test_an_unlabelled_footer_is_reported():
    assert contents(f"{MAXIMA}{TABLE},{TWELVE}").notes == [
        "line 4 has numbers but no date, and is taken for a footer"
    ]


@pytest.mark.parametrize(
    ("table", "message"),
    [
        (TABLE + "l999," + TWELVE, "line 4: 'l999' is not a year"),
        (TABLE + f",{TWELVE}\n2000,{TWELVE}", "line 4: .* has no date"),
        (TABLE.replace("12.5", "12,5"), "line 3: 14 cells under 13 headers"),
        (TABLE.replace("12.5", "12.5*"), r"line 3: '12\.5\*' is not a number"),
        (TABLE.replace("Dic", "Dci"), "'Dci' is not a month"),
        (TABLE.replace("Jul", "Jun"), "a month has two columns"),
        (TABLE.replace(",4,", ",,").replace(",", " "), "line 3: 12 cells under 13 headers"),
        (f"{TABLE}SALPO\n{TABLE}", "not clear whose table"),
        (f"{TABLE}Estación: Dos\n1999,{TWELVE}", "starts another table"),
        ("Año,Dic,Ene,Feb\n1998,1,2,3", "write both years"),
        ("Año,Día,Ene,Feb,Mar\n1999,29,1,2,3", "day 29 of month 2 of 1999, which does not exist"),
        ("Día,Ene,Feb,Mar\n1,1,2,3", "has no year"),
        ("en pulgadas\n" + TABLE, "not in mm"),
        ("Intensidad\n" + TABLE, "not a depth in 24 hours"),
    ],
)
def test_refusals(table, message):
    with pytest.raises(BadFileError, match=message):
        contents(MAXIMA + table)
