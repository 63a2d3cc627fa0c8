"""File names made from users' text."""

import re
from urllib.parse import quote

import pytest
from hypothesis import given
from hypothesis import strategies as st

from hydrodb.reports.names import file_stem


@pytest.mark.parametrize("code", ["000541", "EP03", "4727F484", "0-20000-0-84628"])
def test_a_station_code_is_its_own_name(code):
    assert file_stem(code) == code


def test_a_name_stays_readable():
    assert file_stem("Huamanzaña / Río Chao").startswith("huamanzana-rio-chao~")


@pytest.mark.parametrize("text", ["CON", "nul", "COM1", "LPT9", "..", "", " ", "A.", "A\n", "C:"])
def test_what_windows_reserves_or_trims_is_changed(text):
    assert re.fullmatch(r"[a-z0-9-]+~[0-9a-f]{8}", file_stem(text))


def test_texts_that_look_alike_get_different_files_even_where_case_is_ignored():
    texts = ["Julcán", "Julcan", "JULCAN", "julcan", "a/b", "a\\b", "x" * 50, "x" * 51]
    assert len({file_stem(text).casefold() for text in texts}) == len(texts)


@given(st.text(max_size=300))
def test_any_text_gives_one_short_name_that_needs_no_quoting(text):
    stem = file_stem(text)
    assert 0 < len(stem) < 50
    assert quote(stem, safe="") == stem
    assert stem[0].isalnum()
    assert "." not in stem
