from datetime import datetime

import pytest

from hydrodb.readers.cells import CellError, StoredNumber, decimal_mark, degrees, number
from hydrodb.readers.dates import date_order, stamp
from hydrodb.vocabulary import DateOrder


@pytest.mark.parametrize(
    ("text", "mark", "expected"),
    [
        ("12,5", None, 12.5),
        ("0,125", None, 0.125),
        ("1,003.5", None, 1003.5),
        ("1.003,5", None, 1003.5),
        ("1\xa0003,5", None, 1003.5),
        ("−99,9", None, -99.9),
        ("1.5E+01", None, 15),
        ("'7", None, 7),
        ("1,234", ".", 1234),
        ("1,234", ",", 1.234),
        (StoredNumber("1.234"), ",", 1.234),
    ],
)
def test_numbers(text, mark, expected):
    assert number(text, mark) == expected


@pytest.mark.parametrize("text", ["inf", "1e999", "1_000", "1,2,3", "12 5", "", "1.234"])
def test_what_is_not_one_number_is_refused(text):
    with pytest.raises(CellError):
        number(text)


def test_the_cells_prove_the_decimal_mark_before_the_option():
    assert decimal_mark(["1.234", "0,5", "7"], ".") == ","
    assert decimal_mark(["1.234", "7"], ",") == ","
    assert decimal_mark(["1.5", "0,5"]) is None


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("12°30'36''", 12.51),
        ('12º 30′ 36" S', -12.51),
        ("75 15 0 O", -75.25),
        ("-0°30'", -0.5),
        ("S 12,51", -12.51),
    ],
)
def test_degrees(text, expected):
    assert degrees(text) == pytest.approx(expected)


@pytest.mark.parametrize("text", ["12°75'", "8765432", "-12 N", "sur"])
def test_what_is_not_a_coordinate_is_refused(text):
    with pytest.raises(CellError):
        degrees(text)


@pytest.mark.parametrize(
    "text",
    [
        "1998-09-03",
        "1998/9/3 00:00:00",
        "19980903",
        "03.09.1998",
        "3/9/98",
        "3-set-98",
        "03Sep1998",
        "jueves, 3 de setiembre de 1998",
        "September 3rd, 1998",
        "36041",
        "1998-09-03T05:00:00Z",
        "2/9/1998 24:00",
        "3/9/1998 12:00 a. m.",
    ],
)
def test_spellings_of_one_date(text):
    assert stamp(text, DateOrder.DAY_FIRST).at == datetime(1998, 9, 3)


def test_a_column_proves_its_order_before_the_option():
    assert date_order(["1/2/2020", "1/13/2020"], DateOrder.DAY_FIRST) is DateOrder.MONTH_FIRST
    assert date_order(["1/2/2020", "13/2/2020"]) is DateOrder.DAY_FIRST
    assert date_order(["1/2/2020", "1/3/2020"]) is None


def test_two_figure_years_that_may_come_first_prove_nothing():
    assert date_order(["24/01/05", "24/01/06", "24/01/07"]) is None
    assert date_order(["24/01/05", "25/01/05", "26/01/05"]) is DateOrder.DAY_FIRST
