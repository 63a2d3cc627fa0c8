import csv
import io
import json

import openpyxl
import pytest
from hypothesis import given
from hypothesis import strategies as st

from hydrodb.errors import BadFileError
from hydrodb.readers.catalogue import read_catalogue
from hydrodb.readers.recognise import read
from hydrodb.readers.records import ReadOptions, StationInfo
from hydrodb.readers.table import read_table
from hydrodb.vocabulary import Region, StationKind

HEADER = "code,name,latitude,longitude,altitude_m,subzone,n\n"
SOUND = "901,Peña Alta,-8.5,-78.25,3448,5a7,0.33\n"
PENA_ALTA = StationInfo(
    codes=("000901",), name="Peña Alta", latitude=-8.5, longitude=-78.25, altitude_m=3448
)


def catalogue(data, **options):
    data = data.encode() if isinstance(data, str) else data
    return read_catalogue(read_table(data), ReadOptions(**options))


def workbook(**sheets):
    book, file = openpyxl.Workbook(), io.BytesIO()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    book.save(file)
    return file.getvalue()


@pytest.mark.parametrize(
    "text",
    [
        "code,name,latitude,longitude,altitude_m\n000901,Peña Alta,-8.5,-78.25,3448",
        "CÓDIGO;ESTACIÓN;LATITUD (S);LONGITUD (O);ALTITUD (m.s.n.m.)\n"
        "qc00000901;Peña Alta;8,5;78,25;3.448",
        "Red de estaciones\n\nN°;Cod.;Nombre de la estación;Lat;Lon;Cota\n"
        "1;901.0;Peña Alta;8°30'00'' S;78°15' W;3448 msnm\nFuente: propia\nTotal;1",
        'ID,station,senamhi_code,x,y,elev\n1,Peña_Alta,901,-78.25,-8.5,"3,448"',
        "estacion_id,name,lng,lat,alt\n000901,Peña Alta - 000901,-78.25,-8.5,3448",
        "Código,Nombre,Latitud,,,Longitud,,,Altitud\n901,Peña Alta,8,30,0,78,15,0,3448",
        "cod,nom,lat_deg,lat_min,lon_deg,lon_min,alt\n901,Peña Alta,-8,30,-78,15,3448",
        "ho00000901,-8,29,60,-78,15,0,3448,Peña Alta",
    ],
)
def test_each_spelling_gives_the_same_station(text):
    contents = catalogue(text)
    assert (contents.stations, contents.rejected) == ([PENA_ALTA], [])


def test_subzone_n_and_both_meanings_of_region():
    first, second = catalogue(
        "Estación;Subzona IILA;n;Región\nUno;5 - A7;0,33;Sierra\nDos;123_10;;Junín"
    ).stations
    assert first == StationInfo(name="Uno", subzone="5a-7", n=0.33, region=Region.HIGHLANDS)
    assert second == StationInfo(name="Dos", subzone="123-10", department="Junín")


def test_an_inferred_subzone_is_not_taken_and_the_note_says_so():
    contents = catalogue("station,lat,lon,iila_subzone_inferred\nUno,-8,-78,123_8")
    assert contents.stations[0].subzone is None
    assert contents.notes == ["columns not used: iila_subzone_inferred"]


@pytest.mark.parametrize("header", ["Estación,X,Y,Z", "Estación,Este,Norte,Altitud"])
def test_utm_is_not_degrees(header):
    contents = catalogue(f"{header}\nUno,777090.5,9110176.48,3385")
    assert contents.stations == [StationInfo(name="Uno", altitude_m=3385)]
    assert "UTM" in contents.notes[0]


@pytest.mark.parametrize(
    ("words", "kind"),
    [
        ("M,REAL,CO", StationKind.CONVENTIONAL),
        ("M,AUTOMATICA,PLU", StationKind.AUTOMATIC),
        ("H,DIFERIDO,HLM", StationKind.FLOW),
        ("H,AUTOMATICA,EHA", StationKind.AUTOMATIC),
        (",,EMA", StationKind.AUTOMATIC),
        (",,PLU", None),
    ],
)
def test_kind(words, kind):
    assert catalogue(f"cod,nom,ico,estado,cate\n901,Uno,{words}").stations[0].kind is kind


def test_the_user_can_say_that_points_are_gridded():
    assert catalogue(HEADER + SOUND, gridded=True).stations[0].kind is StationKind.GRIDDED


def test_no_code_joins_two_stations():
    contents = catalogue(
        "nom,estado,cod,cod_old,cod_ui\n"
        "Uno,REAL,119001,,000901\n"
        "Uno,AUTOMATICA,4799E508,000901,119001\n"
        "Dos,DIFERIDO,119002,119003,119002\n"
        "Tres,DIFERIDO,119003,000903,000903\n"
        "Cuatro,AUTOMATICA,47990004,,000904\n"
    )
    assert [station.codes for station in contents.stations] == [
        ("119001", "000901"),
        ("4799E508",),
        ("119002",),
        ("119003", "000903"),
        ("47990004",),
    ]
    assert "119003 was not linked to 119002" in contents.notes[-1]


def test_repeated_rows_count_once_and_rival_rows_not_at_all():
    contents = catalogue(HEADER + SOUND + "902,Dos,-9,-77\n" + SOUND + "902,Otra,-10,-76\n")
    assert [station.codes for station in contents.stations] == [("000901",)]
    assert [row.line for row in contents.rejected] == [3, 5]


@pytest.mark.parametrize(
    ("row", "cause"),
    [
        ("902,Dos,-78.2,-8.5,100,,", "swap them"),
        ("902,Dos,0,0,100,,", "outside Peru"),
        ("902,Dos,8°30' N,-78.2,100,,", "outside Peru"),
        ("902,Dos,9110176,777090,100,,", "not a coordinate"),
        ("902,Dos,-8.5,,100,,", "only one of latitude and longitude"),
        ("902,Dos,-8.5,-78.2,34480,,", "no place in Peru"),
        ("902,Dos,-8.5,-78.2,3.448,,", "--decimal-mark"),
        ("902,Dos,-8.5,-78.2,100,norte,", "not an IILA subzone"),
        ("902,Dos,-8.5,-78.2,100,,33", "between 0 and 1"),
        ("4.72E+128,Dos,-8.5,-78.2,100,,", "format the column as text"),
        (",,-8.5,-78.2,100,,", "neither a code nor a name"),
        ("902,Dos, Alto,-8.5,-78.2,100,5a7,0.3", "more cells than the header"),
    ],
)
def test_a_spoilt_row_is_rejected_and_the_rest_kept(row, cause):
    contents = catalogue(HEADER + SOUND + row)
    assert len(contents.stations) == 1
    [rejected] = contents.rejected
    assert rejected.line == 3
    assert cause in rejected.cause


def test_a_catalogue_with_no_sound_row_is_refused():
    with pytest.raises(BadFileError, match=r"line 2: .*swap them"):
        catalogue(HEADER + "902,Dos,-78.2,-8.5,100,,")


@pytest.mark.parametrize(
    "text",
    [
        "Fecha,Lluvia\n2020-01-01,3",
        "codigo,lat,lon,fecha,valor\n901,-8,-78,2020-01-01,3\n901,-8,-78,2020-01-02,4",
        "codigo,lat,lon,fecha,lluvia\n901,-8,-78,2020-01-01,3\n902,-9,-78,2020-01-01,4",
        "Estación,Latitud,Longitud\nUno,-8,-78\nAño,Pmax\n1990,31",
        "Estación,Altitud,Ene,Feb,Mar\nUno,100,1,2,3",
        "Estación,Altitud,1990,1991\nUno,100,31,28",
        "Estación:,Uno,Latitud:,8°30',Longitud:,78°15'",
    ],
)
def test_readings_are_not_a_catalogue(text):
    assert catalogue(text) is None


def test_a_column_of_dates_does_not_make_a_series():
    text = b"codigo,lat,lon,Fecha de alta\n901,-8,-78,1964-01-20\n902,-9,-78,1971-03-01"
    contents = read(text, "red.csv", ReadOptions())
    assert (len(contents.stations), contents.series) == (2, [])


def test_a_workbook_names_the_sheet_of_a_fault_and_the_sheets_not_read():
    rows = [
        ["Código", "Nombre", "Lat", "Lon", "Alt"],
        [901, "Peña Alta", -8.5, -78.25, 3448],
        [902, "Dos", 40, 3, 1],
    ]
    contents = catalogue(workbook(Red=rows, Leeme=[["Hecho en marzo"]]))
    assert contents.stations == [PENA_ALTA]
    assert contents.rejected[0].cause.startswith("sheet 'Red': ")
    assert contents.notes == ["sheet 'Leeme' is not a catalogue, and was not read"]


@given(
    places=st.dictionaries(
        st.integers(1, 999_999),
        st.tuples(st.integers(0, 18 * 3600), st.integers(69 * 3600, 81 * 3600)),
        min_size=1,
        max_size=8,
    ),
    spelling=st.sampled_from(["-{v:.7f}", "{v:.7f}", "{d}°{m}'{s}''", "-{d} {m} {s}"]),
    mark=st.sampled_from(".,"),
)
def test_random_positions_are_read_back(places, spelling, mark):
    def written(seconds):
        parts = {"d": seconds // 3600, "m": seconds // 60 % 60, "s": seconds % 60}
        return spelling.format(v=seconds / 3600, **parts).replace(".", mark)

    rows = [f"{code};{written(south)};{written(west)}" for code, (south, west) in places.items()]
    stations = catalogue("\n".join(["codigo;latitud;longitud", *rows])).stations
    assert [(s.codes, -s.latitude * 3600, -s.longitude * 3600) for s in stations] == [
        ((f"{code:06}",), pytest.approx(south, abs=0.001), pytest.approx(west, abs=0.001))
        for code, (south, west) in places.items()
    ]


def records_in(path):
    """A real catalogue's rows, by other libraries than the reader's."""
    if path.suffix == ".json":
        return json.loads(path.read_bytes())
    if path.suffix == ".csv":
        return list(csv.DictReader(path.read_text(encoding="utf-8-sig").splitlines()))
    rows = list(openpyxl.load_workbook(path).active.values)
    if path.name.startswith("ho_"):
        return [{"lat": -row[1] + row[2] / 60 + row[3] / 3600, "alt": row[7]} for row in rows]
    return [dict(zip(rows[0], row, strict=True)) for row in rows[1:]]


@pytest.mark.parametrize(
    ("name", "latitude", "altitude"),
    [
        ("Maestra_de_estaciones_Senamhi.xlsx", "LATITUD", "ALTITUD"),
        ("estaciones_2017.csv", "lat", None),
        ("garua_estaciones.json", "lat", "alt"),
        ("ho_stations.xlsx", "lat", "alt"),
        ("listRaingauge.csv", "LAT", "ALT"),
        ("map_list_2025.json", "lat", None),
        ("stations_hist_portal.csv", "lat", "altitud"),
    ],
)
def test_real_catalogues_are_read_whole(senamhi, name, latitude, altitude):
    path = senamhi / "catalogue" / name
    stations, records = read(path.read_bytes(), name, ReadOptions()).stations, records_in(path)
    assert [s.latitude for s in stations] == pytest.approx(
        [-abs(float(record[latitude])) for record in records]
    )
    assert [s.altitude_m for s in stations] == [altitude and float(r[altitude]) for r in records]
    codes = [code for station in stations for code in station.codes]
    assert len(codes) == len(set(codes))


def test_the_real_inventory_loses_only_rows_that_share_a_code_or_a_name(senamhi):
    path = senamhi / "catalogue" / "ana_snirh_inventario.csv"
    contents = read(path.read_bytes(), path.name, ReadOptions())
    lost = {row.line for row in contents.rejected}
    kept = [record for line, record in enumerate(records_in(path), 2) if line not in lost]
    assert all("on rows that differ" in row.cause for row in contents.rejected)
    assert len(lost) < len(kept) / 20
    assert {(s.latitude, s.longitude) for s in contents.stations} == {
        (float(record["latitud"]), float(record["longitud"])) for record in kept
    }
    # One station with no code is listed twice, alike.
    assert len(contents.stations) == len(kept) - 1


def test_one_stray_byte_does_not_cost_a_catalogue_its_codes():
    data = "Código,Nombre,Altitud\n000999,".encode() + "Peña,3400\n".encode("cp1252")
    assert read(data, "a.csv", ReadOptions()).stations == [
        StationInfo(("000999",), "Peña", altitude_m=3400)
    ]
