"""Random series, written in every layout and saved in every way, are read back the same."""

from datetime import datetime
from functools import partial

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.readers import writing
from tests.readers.layouts import LAYOUTS
from tests.readers.writing import only, readings

CELLS = st.one_of(
    st.integers(0, 3000).map(lambda tenths: tenths / 10), st.sampled_from(["T", None])
)
SERIES = st.lists(CELLS, min_size=14, max_size=40).filter(any)
STARTS = st.dates(datetime(1930, 1, 1).date(), datetime(2020, 1, 1).date())
TEXT_SAVERS = st.builds(
    lambda **how: partial(writing.as_text, **how),
    separator=st.sampled_from(",;\t"),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "cp1252"]),
    line_end=st.sampled_from(["\n", "\r\n", "\r"]),
    decimal_mark=st.sampled_from(".,"),
)


def check(layout, start, cells, save):
    step, write = LAYOUTS[layout]
    series = {step(start, index): cell for index, cell in enumerate(cells)}
    rows = write({at: "S/D" if cell is None else cell for at, cell in series.items()})
    found = {datetime.fromisoformat(at): cell for at, cell in readings(only(save(rows))).items()}
    assert found == dict.fromkeys(found) | series


@pytest.mark.parametrize("layout", LAYOUTS)
@settings(max_examples=15)
@given(start=STARTS, cells=SERIES, save=TEXT_SAVERS)
def test_text_files(layout, start, cells, save):
    check(layout, start, cells, save)


@pytest.mark.parametrize("write", [writing.as_xlsx, writing.as_xls, writing.as_ods])
@settings(max_examples=8)
@given(layout=st.sampled_from(list(LAYOUTS)), start=STARTS, cells=SERIES)
def test_workbooks(write, layout, start, cells):
    check(layout, start, cells, lambda rows: write({"Hoja1": rows}))


@given(start=STARTS, cells=SERIES, separator=st.sampled_from(" \t"))
def test_historical_as_downloaded(start, cells, separator):
    check("historical", start, cells, partial(writing.as_text, separator=separator))
