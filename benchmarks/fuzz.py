"""Fuzz the readers for a bounded time: python -m benchmarks.fuzz [--seconds S] [--first-seed N]."""

import argparse
import io
import itertools
import random
import re
import sys
import time
import traceback
import warnings
from collections import Counter

import numpy as np
import pandas as pd
import xlwt

from hydrodb.errors import BadFileError
from hydrodb.readers.recognise import read
from hydrodb.readers.records import Mark, ReadOptions
from hydrodb.vocabulary import DateOrder, Quantity

_TOKENS = [
    *',;\t\n\r" :|/-.\x00',
    *("", "0", "-1", "13", "31", "1998", "9999", "0000", "1e308", "9" * 400, "1,234", "²", "٣"),
    *("S/D", "T", "-888", "Año", "Mes", "Día", "Fecha", "Hora", "Ene", "Total", "Estación:"),
    *("24:00", "2020-02-30", "1/2/03", "+99:99", "30 min", "Duración", "Latitud :", "sep=;", "{"),
]
_MAP = (
    "Estación : A\nLatitud :,11°30'36'',Altitud :,34 msnm.\n"
    "Tipo :,CO,Código :,000999\nAÑO / MES / DÍA,"
)
_SOUND_FILES = (
    _MAP + "TEMPERATURA,HUMEDAD,PRECIPITACIÓN (mm/día)\nMAX,MIN,TOTAL\n"
    "2020-01-31,20,5,80,T\n2020-02-01,,,,-887.7\n2020-02-02,,,,0.0",
    _MAP + "HORA,NIVEL,PRECIPITACIÓN (mm/hora)\n2020/01/31,23:00,1,0.0\n2020/02/01,00:00,1,1,003.5",
    "Año,Mes,Día,Temp. Máx (°C),Temp. Mín (°C),Precipitación (mm)\n"
    "2020,01,31,9,5,0\n2020,02,01,9,5,T",
    "Fecha,PP\n12/01/2020,1.5\n13/01/2020,S/D\n14-ene-2020,0\n43845,2\nTotal,3.5",
    "Precipitación máxima 24 h\nAño,Ene,Feb,Mar,Total\n1998,1,2,3,6\n1999,T,,4.5,4.5\nMedia,1,2,3",
    "Lluvia\nAño,Día,Ene,Feb,Mar\n1998,28,1,2,3\n,29,1,,3",
    "station,variable,year,month,value,flag\na,total_mm,2000,1,90,\nb,max_24h_mm,2000,2,,trace",
    "code,year,duration_h,window,depth_mm\n000999,1998,1,sliding,9\n000999,1998,24,fixed_day,30",
    "Intensidad (mm/h)\nDuración (min)\nAño,10,60,2 h\n1998,40,9,5\n1999,30,8,4\nMedia,35,8,4",
    "Estación: A\nAño: 1998\nDía,Ene,Feb,Mar\n1,1,2,3\n31,1,,3\nAño: 1999\nDía,Ene,Feb,Mar\n1,,2,3",
    "Caudal máximo\nAño,Nov,Dic,Ene,,Año,Nov,Dic,Ene\n1997-98,1,2,3,,1998-99,1,2,3",
    "fecha,A,B\n2020-01-01T01:00-05:00,1,2\n2020-01-01T02:00-05:00,3,4",
    "1970 2 27 0 20 5\n1970 2 28 0.01 -99.9 -99.9\n1970 3 1 -99.9 21 4\n",
    "codigo,nombre,latitud,longitud,altitud\n000999,Uno,-11.5,-75.2,3400\n000998,Dos,-12,-75,10",
    '[{"nom": "Uno", "cod": "000999", "lat": -11.5, "lon": -75.2, "ico": "M"}]',
)


def _workbook(text: str, kind: str) -> bytes:
    rows, out = [line.split(",")[:200] for line in text.split("\n")], io.BytesIO()
    if kind == "xls":  # pandas no longer writes it
        book = xlwt.Workbook()
        sheet = book.add_sheet("Hoja1")
        for line, row in enumerate(rows):
            for column, cell in enumerate(row):
                sheet.write(line, column, cell)
        book.save(out)
    else:
        padded = list(zip(*itertools.zip_longest(*rows), strict=True))
        pd.DataFrame(padded).to_excel(out, engine=kind, header=False, index=False)
    return out.getvalue()


def _damaged_text(rng: random.Random) -> str:
    text = rng.choice(_SOUND_FILES).replace(",", rng.choice(",,,;\t "))
    parts = re.split(r"([,;\t\n ])", text)
    for _ in range(rng.randint(1, 4)):
        start = rng.randrange(len(parts) + 1)
        moved = parts[rng.randrange(len(parts) + 1) :][: rng.randint(1, 30)]
        end = start + rng.choice([0, 1, 1, 1, 2, 10, 1000])
        parts[start:end] = rng.choice([[rng.choice(_TOKENS)], [rng.choice(_TOKENS)], [], moved])
    return "".join(parts)


def _damaged_bytes(rng: random.Random, sound: bytes) -> bytes:
    data = bytearray(sound)
    for _ in range(rng.randint(1, 8)):
        start = rng.randrange(len(data) + 1)
        data[start : start + 1] = rng.randbytes(1)
    return bytes(data)


def damaged_file(rng: random.Random) -> bytes:
    kind = rng.random()
    if kind < 0.01:
        book = _workbook(rng.choice(_SOUND_FILES), rng.choice(["xls", "xlsxwriter", "odf"]))
        return _damaged_bytes(rng, book)
    text = _damaged_text(rng)
    if kind < 0.02:
        return _workbook(text, "xls")
    data = text.encode(rng.choice(["utf-8", "utf-8", "utf-16", "cp1252"]), "replace")
    return _damaged_bytes(rng, data) if kind < 0.1 else data


def try_case(seed: int) -> bool:
    """Whether the damaged file of a seed was read. Any other end than a refusal is raised."""
    rng = random.Random(seed)
    data = damaged_file(rng)
    options = ReadOptions(rng.choice([*[None] * 20, *Quantity]), rng.choice([None, *DateOrder]))
    try:
        found = read(data, "table.csv", options)
    except BadFileError:
        return False
    assert found.series or found.stations or found.notes
    for series in found.series:
        assert len(series.times) == len(series.values) == len(series.marks) == len(series.lines) > 0
        assert (series.times[1:] > series.times[:-1]).all()
        has_value = np.isin(series.marks, [Mark.VALUE, Mark.TRACE])
        assert (np.isfinite(series.values) == has_value).all()
        assert list(series.texts) == np.flatnonzero(series.marks == Mark.CODED).tolist()
    return True


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seconds", type=float, default=60)
    parser.add_argument("--first-seed", type=int, default=0)
    arguments = parser.parse_args()
    warnings.simplefilter("error")
    outcomes: Counter[str] = Counter()
    places = set()
    deadline = time.monotonic() + arguments.seconds
    for seed in itertools.count(arguments.first_seed):
        if time.monotonic() > deadline:
            break
        try:
            outcomes["read" if try_case(seed) else "refused"] += 1
        except Exception as error:
            outcomes["faults"] += 1
            frame = traceback.extract_tb(error.__traceback__)[-1]
            if (place := f"{frame.filename}:{frame.lineno}") not in places:
                places.add(place)
                print(f"seed {seed}: {error!r:.200} at {place}")
    counts = ", ".join(f"{outcomes[name]} {name}" for name in ("read", "refused", "faults"))
    print(f"{outcomes.total()} damaged files: {counts}")
    return 1 if outcomes["faults"] else 0


if __name__ == "__main__":
    sys.exit(main())
