"""Whatever the program can store has words in both languages. Its source is read to find out."""

import ast
import string
import tomllib
from datetime import date
from pathlib import Path
from typing import get_args

import numpy as np
import pytest

import hydrodb
from hydrodb import data
from hydrodb.archive.analysis.corrected import LeftOut
from hydrodb.archive.analysis.options import Options
from hydrodb.archive.importing import flags
from hydrodb.db.tables.decisions import Kind
from hydrodb.errors import HydroError, NotComputableError
from hydrodb.hydrology import iila, screening_readings, screening_records
from hydrodb.hydrology.durations import Disaggregation
from hydrodb.hydrology.frequency.names import Distribution, Estimator, Failure
from hydrodb.hydrology.gap_filling import FillMethod
from hydrodb.hydrology.reliability import Verdict
from hydrodb.hydrology.runoff.losses import Moisture
from hydrodb.hydrology.ungauged import Method
from hydrodb.reports.site.words import Words, entries
from hydrodb.vocabulary import Quantity, Region, StationKind, StormPattern

SOURCE = Path(hydrodb.__file__).parent
SPANISH = Words("es")
SENTENCES = {
    english: spanish
    for group in tomllib.loads(
        (SOURCE / "reports/site/text/sentences.toml").read_text("utf-8")
    ).values()
    for english, spanish in group.items()
}
# Where a note's code is computed, and so cannot be read from the call.
COMPUTED_CODES = {
    "products.py": (),
    "findings.py": ("high_outlier", "low_outlier"),
    "network.py": ("routing_stabilised", "routing_unstable"),
    "gauged.py": ("gauge_decisions", "gauge_decisions_ignored"),
}
# Modules whose refusals an analysis or a flow stores as its reason for having no result.
REFUSING = [
    *SOURCE.glob("archive/analysis/*.py"),
    SOURCE / "hydrology/runoff/comparison.py",
    *(
        SOURCE / f"hydrology/{name}.py"
        for name in (
            *("double_mass", "durations", "gap_filling", "homogeneity", "idf", "iila"),
            *("outliers", "reliability", "samples", "storms"),
        )
    ),
]


def calls(path, *names):
    for node in ast.walk(ast.parse(path.read_text("utf-8"))):
        if isinstance(node, ast.Call) and ast.unparse(node.func) in names:
            yield node


def phrases(node):
    constants = (part.value for part in ast.walk(node) if isinstance(part, ast.Constant))
    return [text.strip() for text in constants if isinstance(text, str) and len(text.split()) > 1]


def fields(template):
    return {name for _, name, _, _ in string.Formatter().parse(template) if name}


def test_every_note_has_both_languages_and_uses_only_its_own_details():
    paths = [*SOURCE.glob("hydrology/**/*.py"), *SOURCE.glob("archive/**/*.py")]
    seen = set()
    for path in paths:
        for call in calls(path, "notice", "products.note", "products.or_note"):
            first, details = call.args[0], {keyword.arg for keyword in call.keywords}
            codes = [first.value] if isinstance(first, ast.Constant) else COMPUTED_CODES[path.name]
            for code in codes:
                seen.add(f"note.{code}")
                assert f"note.{code}" in entries(), f"add {code} to text/notes.toml"
                if None not in details:
                    assert fields(entries()[f"note.{code}"][0]) <= details | {"cause"}, code
    assert {"note.no_fit", "note.short_record", "note.step_too_long"} <= seen


def test_no_file_takes_anothers_key():
    folder = SOURCE / "reports/site/text"
    files = [tomllib.loads(path.read_text("utf-8")) for path in folder.glob("*.toml")]
    count = sum(len(group) for file in files for group in file.values())
    assert count == len(entries()) + len(SENTENCES)


def test_both_languages_show_the_same_figures():
    for key, (spanish, english) in entries().items():
        assert fields(spanish) == fields(english), key
    for english, spanish in SENTENCES.items():
        assert fields(spanish) <= fields(english), english


@pytest.mark.parametrize(
    ("group", "names"),
    [
        ("verdict", Verdict),
        ("distribution", Distribution),
        ("estimator", Estimator),
        ("disaggregation", Disaggregation),
        ("pattern", StormPattern),
        ("station_kind", StationKind),
        ("quantity", Quantity),
        ("left_out", LeftOut),
        ("flag", flags.KINDS),
        ("decision", Kind),
        ("fill", FillMethod),
        ("option", Options.model_fields.keys() - {"alert_change_pct"}),
        ("region", Region),
        ("site_method", Method),
        ("moisture", get_args(Moisture)),
        ("surface", {row["surface"] for row in data.table("runoff_coefficients.csv")}),
    ],
)
def test_every_stored_name_has_a_term(group, names):
    assert [name for name in names if f"{group}.{name}" not in entries()] == []


def test_every_stored_sentence_has_a_pattern():
    nodes = [call for path in REFUSING for call in calls(path, "NotComputableError")]
    nodes += [c for path in SOURCE.glob("hydrology/screening*.py") for c in calls(path, "Finding")]
    nodes += calls(SOURCE / "archive/analysis/findings.py", "Proposal")
    found = [phrase for node in nodes for phrase in phrases(node)] + list(Failure)
    assert len(found) > 100
    patterns = "\n".join(SENTENCES)
    assert [phrase for phrase in found if phrase not in patterns] == []


def test_no_pattern_hides_a_later_one():
    for english, spanish in SENTENCES.items():
        values = {name: f"<{name}>" for name in fields(english)}
        assert SPANISH.sentence(english.format(**values)) == SPANISH.format(spanish, **values)


@pytest.mark.parametrize(
    ("site", "spanish"),
    [
        (iila.Site("5a-7"), "la subzona 5a-7 requiere la altitud: indique --altitude"),
        (iila.Site("5a-7", 7000), "la altitud debe estar entre -100 y 6800 m, y es 7000: revise"),
        (iila.Site("5a-7", 3000), "IILA no da n para la subzona 5a-7"),
    ],
)
def test_a_sentence_built_from_parts_is_translated_whole(site, spanish):
    with pytest.raises(NotComputableError) as refusal:
        iila.intensity_law(site)
    assert SPANISH.sentence(str(refusal.value)).startswith(spanish)


def test_flags_keep_their_figures_in_spanish():
    day = np.datetime64(date(1998, 2, 10))
    [negative] = screening_readings.unusable(
        "impossible", Quantity.DAILY, 0, np.array([day], "M8[m]"), np.array([-3.5])
    )
    alone = screening_records.outlier(Quantity.DAILY, 0, day, 217.0, 80.0, [12.5])
    assert SPANISH.sentence(negative.message) == (
        "Lecturas excluidas de los análisis: 1, por ser negativas o superar el récord mundial. "
        "La primera es -3.5."
    )
    assert SPANISH.sentence(alone.message) == (
        "El valor de 217 mm excede por mucho el registro de la estación (se duda desde 80 mm), "
        "y las estaciones a menos de 100 km tuvieron a lo más 12.5 mm."
    )


def test_what_cannot_be_translated_is_shown_in_english():
    assert SPANISH.sentence("a reason from a later release") == "a reason from a later release"
    for code in ("from_a_later_release", "short_record"):
        assert SPANISH.note({"code": code, "message": "Beware.", "details": {}}) == "Beware."


def test_an_unknown_language_is_refused():
    with pytest.raises(HydroError, match="choose from es, en"):
        Words("qu")
