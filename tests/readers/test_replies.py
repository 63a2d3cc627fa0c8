import json
from datetime import UTC, datetime, timedelta
from decimal import Decimal

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from hydrodb.errors import BadFileError
from hydrodb.readers.records import Mark, ReadOptions, StationInfo
from hydrodb.readers.replies import read_json
from hydrodb.vocabulary import Quantity, StationKind

RAIN = "total_precipitation_or_total_water_equivalent"
WIGOS = "0-604-1-99000001"


def read(document):
    data = document if isinstance(document, bytes) else json.dumps(document).encode()
    return read_json(data, "reply.json", ReadOptions())


def month(*rows, column="PRECIPITACION", unit="mm"):
    readings = [
        {
            "date": date,
            "time": time,
            "values": [{"column": "TMAX", "value": 21.5}, {"column": column, "value": value}],
        }
        for date, time, value in rows
    ]
    columns = [{"column": "TMAX", "unit": "°C"}, {"column": column, "unit": unit}]
    return {"status": True, "data": {"columns": columns, "readings": readings}}


def feature(end="2025-03-01T04:00", value=1.0, hours=1, **properties):
    start = datetime.fromisoformat(end) - timedelta(hours=hours)
    return {
        "geometry": {"type": "Point", "coordinates": [-80.5, -5.25]},
        "properties": {
            "name": RAIN,
            "phenomenonTime": f"{start:%Y-%m-%dT%H:%M}:00Z/{end}:00Z",
            "units": "kg m-2",
            "value": value,
            "wigos_station_identifier": WIGOS,
        }
        | properties,
    }


def features(*items, **more):
    return {"type": "FeatureCollection", "features": list(items), **more}


def times(series):
    return series.times.astype("datetime64[m]").astype(str).tolist()


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
def test_a_json_catalogue(encoding):
    item = {"nom": "PEÑA", "lat": -8.5, "lon": -78.25, "cod": "119001", "cod_old": "000901"}
    twin = item | {"cod": "4799E508", "cod_old": None, "estado": "AUTOMATICA", "alt": 3.448}
    first, second = read(json.dumps([item, twin], ensure_ascii=False).encode(encoding)).stations
    assert (first.codes, first.name, first.latitude) == (("119001", "000901"), "PEÑA", -8.5)
    assert (second.codes, second.kind) == (("4799E508",), StationKind.AUTOMATIC)
    assert second.altitude_m == 3.448


def test_the_apis_station_list():
    item = {
        "stationId": "119001",
        "legacyStationId": "000901",
        "name": "UNO",
        "typeId": 1,
        "categoryAbbreviation": "CO",
        "conditionId": 2,
        "latitude": "-8.5",
        "longitude": "-78.25",
        "altitude": 3448,
    }
    contents = read({"status": True, "data": [item, item | {"stationId": "2", "latitude": "x"}]})
    assert contents.stations == [
        StationInfo(("119001", "000901"), "UNO", StationKind.CONVENTIONAL, -8.5, -78.25, 3448)
    ]
    assert [row.line for row in contents.rejected] == [2]


def test_the_list_of_historical_stations_has_old_codes():
    item = {"id": 901, "name": "UNO", "departmentName": "PIURA", "latitude": -5, "longitude": -80}
    assert read({"status": True, "data": [item]}).stations[0].codes == ("000901",)


def test_a_conventional_month_keeps_missing_trace_and_zero_apart():
    cells = [12.5, 0, "T", "S/D", None, -999, -887.7]
    rows = [(f"2024-02-{day:02}", "", cell) for day, cell in enumerate(cells, 1)]
    [series] = read(month(*reversed(rows))).series
    assert series.station == StationInfo(kind=StationKind.CONVENTIONAL)
    assert (series.quantity, times(series)[0]) == (Quantity.DAILY, "2024-02-01T00:00")
    np.testing.assert_equal(series.values, [12.5, 0, 0, *[np.nan] * 4])
    marks = [Mark.VALUE, Mark.VALUE, Mark.TRACE, *[Mark.MISSING] * 3, Mark.CODED]
    assert series.marks.tolist() == marks
    assert (series.texts, series.lines.tolist()) == ({6: "-887.7"}, [7, 6, 5, 4, 3, 2, 1])


def test_an_automatic_month_is_day_first():
    rows = [("01/02/2024", "07:00", None), ("01/02/2024", "07:00", 2), ("02/02/2024", "00:00", 1)]
    [series] = read(month(*rows, column="N_LLUVIA", unit="mm/hora")).series
    assert (series.station.kind, series.quantity) == (StationKind.AUTOMATIC, Quantity.HOURLY)
    assert times(series) == ["2024-02-01T07:00", "2024-02-02T00:00"]
    assert series.values.tolist() == [2, 1]


@pytest.mark.parametrize(
    ("document", "note"),
    [
        (month(), "no readings"),
        (month(("2024-02-01", "", 1), column="NIVEL", unit="m"), "no rain column"),
        ({"status": True, "data": []}, "empty"),
        (features(), "no observations"),
    ],
)
def test_a_reply_with_nothing_in_it_says_so(document, note):
    contents = read(document)
    assert contents.series == contents.stations == []
    assert note in contents.notes[0]


DAY = ("2024-02-01", "", 1.0)


@pytest.mark.parametrize(
    ("document", "cause"),
    [
        (b"<html>502</html>", "not JSON"),
        (b'{"status": true, "data": {"col', "cut short"),
        (b"[" * 100_000, "damaged"),
        (b'{"status": false, "status": true}', "same key twice"),
        ({"lluvia": 3}, "not a list of stations"),
        ([1, 2], "item 1"),
        ([{"date": "2024-02-01", "precipitation": 3}], "not a list of stations"),
        (month(DAY) | {"status": False, "message": "Sin permiso"}, "failure: 'Sin permiso'"),
        (month(DAY) | {"status": "false"}, "status"),
        ({"status": True, "data": None}, "unexpected reply"),
        ({"status": True, "data": {"columns": [], "rows": []}}, "readings"),
        (month(DAY, unit="cm"), "not in mm"),
        (month(DAY, column="LLUVIA"), "may be rain"),
        (month(DAY, column="PT103"), "may be rain"),
        (month(DAY, ("2024-02-01", "", 2.0)), "item 2: item 1 has another value"),
        (month(DAY, ("2024-04-01", "", 2.0)), "one month's readings"),
        (month(("01/02/2024", "", 1)), "not a time like 2024-01-31"),
        (month(("2024-02-30", "", 1)), "not a time like"),
        (month(("2024-02-01", "19:00", 1)), "not a time like"),
        (month(("01/02/2024", "07:10", 1), column="N_LLUVIA"), "not a time like"),
        (month(("01/02/2024", "", 1), column="N_LLUVIA"), "not a time like"),
        *((month(("2024-02-01", "", bad)), "value") for bad in ("1,5", True, [1], float("nan"))),
        (features(feature(units="m")), "not in kg m-2"),
        (features(feature(value="1.0")), "value"),
        (features(feature(phenomenonTime="2025-03-01T03:00/2025-03-01T04:00")), "time zone"),
        (features(feature(wigos_station_identifier=" ")), "WIGOS"),
        (features(feature(), feature(value=2.0)), "another value"),
        (features(feature() | {"geometry": {"type": "Polygon", "coordinates": []}}), "polygons"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_anything_unexpected_is_refused(document, cause):
    with pytest.raises(BadFileError, match=cause):
        read(document)


def test_wis2_keeps_one_hour_rain_by_station_in_peru_time():
    contents = read(
        features(
            feature("2025-03-01T07:00", 29.400000000000002),
            feature("2025-03-01T04:00", -0.1),
            feature("2025-03-01T07:00", 29.4),
            feature("2025-03-01T07:00", 80.0, hours=24),
            feature("2025-03-01T07:30", 3.0),
            feature(name="air_temperature", units="Celsius", phenomenonTime="2025-03-01T04:00Z"),
            feature(value=None, wigos_station_identifier="0-604-1-99000002"),
        )
    )
    first, second = contents.series
    assert first.station == StationInfo((WIGOS,), None, StationKind.AUTOMATIC, -5.25, -80.5)
    assert times(first) == ["2025-02-28T23:00", "2025-03-01T02:00"]
    assert (first.values.tolist(), first.marks.tolist()) == ([0, 29.4], [Mark.TRACE, Mark.VALUE])
    assert second.marks.tolist() == [Mark.MISSING]
    assert contents.notes[0].endswith(": 3")


@given(st.dictionaries(st.integers(0, 2000), st.integers(0, 900), min_size=1, max_size=20))
def test_random_wis2_hours_are_read_back_in_order(tenths):
    midnight = datetime(2024, 2, 28)
    items = [
        feature(f"{midnight + timedelta(hours=hour + 5):%Y-%m-%dT%H:%M}", depth * 0.1)
        for hour, depth in tenths.items()
    ]
    [series] = read(features(*items)).series
    assert list(zip(series.times.tolist(), series.values, strict=True)) == [
        (midnight + timedelta(hours=hour), tenths[hour] / 10) for hour in sorted(tenths)
    ]


def test_the_real_wis2_reply(senamhi):
    [path] = (senamhi / "wis2_json").iterdir()
    reports = [f["properties"] for f in json.loads(path.read_bytes())["features"]]
    [series] = read(path.read_bytes()).series
    assert {
        (at + timedelta(hours=5)).replace(tzinfo=UTC): Decimal(str(value))
        for at, value in zip(series.times.tolist(), series.values, strict=True)
    } == {datetime.fromisoformat(r["reportTime"]): round(Decimal(r["value"]), 1) for r in reports}


def test_a_wrong_count_of_features_is_noted():
    contents = read(features(feature(), numberReturned=2))
    assert len(contents.series) == 1
    assert contents.notes == ["2 features are announced, and there are 1"]
