"""Writes small tables as people save them, and reads them back as plain values."""

import csv
import io

import openpyxl
import xlwt
from odf import opendocument, table, text

from hydrodb.readers.recognise import read
from hydrodb.readers.records import Mark, ReadOptions

MONTHS = "Ene,Feb,Mar,Abr,May,Jun,Jul,Ago,Set,Oct,Nov,Dic"
TWELVE = "1,2,3,4,5,6,7,8,9,10,11,12.5"
MAP_TITLE = """\
Leyenda: * S/D = Sin Datos. * T = Trazas (Precipitación < 0.1 mm/día).
Estación : PEÑA ALTA
Departamento :,JUNIN,Provincia :,JAUJA,Distrito :,APATA
Latitud :,11°30'36'',Longitud :,75°15'0'',Altitud :,3400 msnm.
Tipo :,CO - Meteorológica,Código :,000999
"""
MAP_DAILY = (
    MAP_TITLE
    + "AÑO / MES / DÍA,TEMPERATURA (°C),HUMEDAD RELATIVA (%),PRECIPITACIÓN (mm/día)\n"
    + "MAX,MIN,TOTAL\n"
)
MAP_HOURLY = (
    MAP_TITLE + "AÑO / MES / DÍA,HORA,TEMPERATURA (°C),PRECIPITACIÓN (mm/hora),HUMEDAD (%)\n"
)
GARUA_DAILY = "Año;Mes;Día;Temp. Máx (°C);Temp. Mín (°C);Humedad (%);Precipitación (mm)\n"


def contents(data, name="table.csv", **options):
    return read(data.encode() if isinstance(data, str) else data, name, ReadOptions(**options))


def only(data, name="table.csv", **options):
    (series,) = contents(data, name, **options).series
    return series


def readings(series):
    """Each time as ISO text, with its number, or T, None or the text of a code."""
    special = {Mark.TRACE: "T", Mark.MISSING: None}
    return {
        str(at).removesuffix(":00").removesuffix("T00:00"): (
            special.get(mark, series.texts.get(index, value))
        )
        for index, (at, value, mark) in enumerate(
            zip(series.times, series.values.tolist(), series.marks.tolist(), strict=True)
        )
    }


def values(data, name="table.csv", **options):
    return list(readings(only(data, name, **options)).values())


def rows_of(csv_text):
    return list(csv.reader(io.StringIO(csv_text)))


def as_text(rows, separator=",", encoding="utf-8", line_end="\n", decimal_mark="."):
    out = io.StringIO()
    csv.writer(out, delimiter=separator, lineterminator=line_end).writerows(
        [str(cell).replace(".", decimal_mark) if isinstance(cell, float) else cell for cell in row]
        for row in rows
    )
    return out.getvalue().encode(encoding)


def _saved(book):
    out = io.BytesIO()
    book.save(out)
    return out.getvalue()


def as_xlsx(sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    return _saved(book)


def as_xls(sheets):
    book = xlwt.Workbook()
    for name, rows in sheets.items():
        sheet = book.add_sheet(name)
        for line, row in enumerate(rows):
            for column, cell in enumerate(row):
                sheet.write(line, column, cell)
    return _saved(book)


def as_ods(sheets):
    book = opendocument.OpenDocumentSpreadsheet()
    for name, rows in sheets.items():
        sheet = table.Table(name=name)
        for row in rows:
            line = table.TableRow()
            for cell in row:
                kind = {"valuetype": "float", "value": cell}
                element = table.TableCell(
                    **{"valuetype": "string"} if isinstance(cell, str) else kind
                )
                element.addElement(text.P(text=str(cell)))
                line.addElement(element)
            sheet.addElement(line)
        book.spreadsheet.addElement(sheet)
    return _saved(book)
