"""One storm as input to EPA SWMM or HEC-HMS, which stamp a block at opposite ends."""

import math
import textwrap
from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import datetime, timedelta
from itertools import accumulate, pairwise

from hydrodb.archive.analysis.products import Row
from hydrodb.errors import HydroError
from hydrodb.reports.exports.standing import Standing
from hydrodb.reports.exports.tables import csv_file, with_standing
from hydrodb.reports.site.words import Words

# The regular intervals of HEC-DSS, in which HEC-HMS keeps a gage's values.
_HMS_STEPS_MIN = (1, 2, 3, 4, 5, 6, 10, 12, 15, 20, 30, 60, 120, 180, 240, 360, 480, 720, 1440)
_HMS_START = datetime(2000, 1, 1)
# SWMM reads 1,023 bytes at a time, and would take the rest of a longer comment for data.
_COMMENT_WIDTH = 96
# SWMM 5.2 copies a line's words into 50 bytes each, even in a comment, and crashes on longer ones.
_LONGEST_WORD_BYTES = 48
_DECIMALS = 4


@dataclass(frozen=True)
class Design:
    """One storm. Its `blocks` are equal steps from minute 0."""

    source: str
    period_years: float
    pattern: str
    blocks: Sequence[Row]

    @property
    def step_min(self) -> float:
        return float(self.blocks[0]["end_min"])

    @property
    def duration_min(self) -> float:
        return float(self.blocks[-1]["end_min"])

    def depths_mm(self) -> list[float]:
        """Rounded as running totals, so that many small blocks still add up."""
        totals = accumulate((block["depth_mm"] for block in self.blocks), initial=0.0)
        rounded = (round(total, _DECIMALS) for total in totals)
        return [round(after - before, _DECIMALS) for before, after in pairwise(rounded)]

    def described(self, words: Words) -> str:
        wettest = max(self.blocks, key=lambda block: block["depth_mm"])
        total_mm = sum(block["depth_mm"] for block in self.blocks)
        return words("export.storm", storm=self, wettest=wettest, total_mm=total_mm)


@dataclass(frozen=True)
class ModelStorm:
    """`name` is safe as a file's name and as a SWMM object's."""

    name: str
    design: Design
    standing: Standing


def swmm_file(words: Words, storm: ModelStorm, *, as_sections: bool) -> bytes:
    """A time series file, or the sections of an input file. A block stands at its start."""
    design, standing = storm.design, storm.standing
    step_s = round(60 * design.step_min)
    if not math.isclose(step_s, 60 * design.step_min):
        raise HydroError(f"SWMM needs a step of whole seconds, not {design.step_min:g} min")
    interval = _clock(step_s)
    remarks = [
        *(standing.title, design.described(words), words("export.swmm", interval=interval)),
        *(standing.origin, *(words("export.warning", text=text) for text in standing.warnings)),
        standing.credit,
    ]
    lines = [line for remark in remarks for line in _comment(remark)]
    series = [
        f"{_clock(position * step_s)} {depth_mm:.{_DECIMALS}f}"
        for position, depth_mm in enumerate([*design.depths_mm(), 0])
    ]
    if as_sections:
        lines += ["", "[RAINGAGES]", f"{storm.name} VOLUME {interval} 1.0 TIMESERIES {storm.name}"]
        lines += ["", "[TIMESERIES]", *(f"{storm.name} {line}" for line in series)]
    else:
        lines += series
    return "".join(f"{line}\r\n" for line in lines).encode()


def hms_file(words: Words, storm: ModelStorm) -> bytes:
    """A table to paste into a precipitation gage. A block stands at its end."""
    design, standing = storm.design, storm.standing
    if design.step_min not in _HMS_STEPS_MIN:
        raise HydroError(
            f"HEC-HMS has no interval of {design.step_min:g} min: give --step one of "
            + ", ".join(map(str, _HMS_STEPS_MIN))
        )
    records = [
        {"time": _hms_time(block["end_min"]), "end_min": block["end_min"], "depth_mm": depth_mm}
        for block, depth_mm in zip(design.blocks, design.depths_mm(), strict=True)
    ]
    how = words("export.hms", step_min=design.step_min, start=_hms_time(0), end=records[-1]["time"])
    origin = f"{standing.title}. {design.described(words)} {standing.origin} {how}"
    return csv_file(with_standing(records, replace(standing, origin=origin)))


def _comment(text: str) -> list[str]:
    """No line break or end-of-file mark in a user's text can end the comment."""
    printable = "".join(c if c.isprintable() else " " for c in text)
    pieces = [piece for word in printable.split() for piece in _short_pieces(word)]
    return [f";; {line}" for line in textwrap.wrap(" ".join(pieces), _COMMENT_WIDTH)]


def _short_pieces(word: str) -> list[str]:
    fits = len(word.encode()) <= _LONGEST_WORD_BYTES
    return [word] if fits else textwrap.wrap(word, _LONGEST_WORD_BYTES // 4)


def _clock(seconds: int) -> str:
    """Time since the start, whose hours may pass 23."""
    minutes, rest = divmod(seconds, 60)
    return f"{minutes // 60}:{minutes % 60:02d}" + (f":{rest:02d}" if rest else "")


def _hms_time(minutes: float) -> str:
    # No storm leaves January, whose name must be English whatever the locale.
    return f"{_HMS_START + timedelta(minutes=minutes):%dJan%Y, %H:%M}"
