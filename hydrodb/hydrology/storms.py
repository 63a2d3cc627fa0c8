"""Design storms: a depth spread over equal blocks of time."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache

import numpy as np
from numpy.typing import ArrayLike, NDArray

from hydrodb.data import table
from hydrodb.errors import NotComputableError
from hydrodb.vocabulary import StormPattern

# The depth in mm that falls in each of some durations in minutes.
DepthCurve = Callable[[NDArray[np.float64]], NDArray[np.float64]]

DAY_MIN = 1440
CENTRED_PEAK = 0.5
TRIANGULAR_PEAK = 0.6  # what the OS.060 draft takes where no storm has been recorded
MAX_BLOCKS = 100_000  # far beyond any model's need, and it keeps a typo from filling the memory


@dataclass(frozen=True)
class Storm:
    """A hyetograph: the depth of each block, in order of time."""

    start_min: NDArray[np.float64]
    end_min: NDArray[np.float64]
    depth_mm: NDArray[np.float64]

    @property
    def intensity_mm_h(self) -> NDArray[np.float64]:
        return self.depth_mm * 60 / (self.end_min - self.start_min)

    @property
    def total_mm(self) -> float:
        return float(self.depth_mm.sum())


def design_storm(
    pattern: StormPattern,
    depth_mm: DepthCurve | float,
    duration_min: float,
    step_min: float,
    peak_position: float | None = None,
) -> Storm:
    """A storm whose blocks are never negative and add up to the depth for its duration.

    `depth_mm` is a depth-duration curve or, for any pattern but alternating blocks, the storm's
    total. Where a curve falls with duration, the depth already reached is held. `peak_position`
    runs from 0 (start) to 1 (end). Sources: Chow, Maidment and Mays (1988), section 14.4; OS.060.
    """
    edges_min = _block_edges_min(duration_min, step_min)
    if peak_position is not None and not 0 <= peak_position <= 1:
        raise NotComputableError(
            f"the peak position must be from 0 (the start) to 1 (the end), not {peak_position:g}"
        )
    reached_mm = depth_mm(edges_min[1:]) if callable(depth_mm) else np.array([depth_mm], float)
    if not np.all(np.isfinite(reached_mm) & (reached_mm >= 0)):
        raise NotComputableError("a storm's depth must be a number that is zero or more")

    if pattern == StormPattern.ALTERNATING_BLOCKS:
        if not callable(depth_mm):
            raise NotComputableError(
                "alternating blocks need the depth at every duration, not only the total: "
                "give an IDF curve, or choose the triangular or an SCS pattern"
            )
        increments_mm = np.diff(np.maximum.accumulate(reached_mm), prepend=0)
        blocks_mm = _alternate(increments_mm, peak_position)
    else:
        if pattern == StormPattern.TRIANGULAR:
            fallen = _triangular_fractions(edges_min / duration_min, peak_position)
        else:
            fallen = _scs_fractions(pattern, edges_min, peak_position)
        blocks_mm = reached_mm.max() * np.diff(fallen)
    return Storm(edges_min[:-1], edges_min[1:], blocks_mm)


def agreement_pct(blocks_a: ArrayLike, blocks_b: ArrayLike) -> float:
    """The Moche study's reliability: the mean over blocks of 100 × smaller / larger.

    It has no sign, so it does not say which storm is the larger. Two empty blocks agree fully.
    """
    a, b = np.asarray(blocks_a, dtype=float), np.asarray(blocks_b, dtype=float)
    if a.shape != b.shape or a.size == 0:
        raise NotComputableError("storms can be compared only if they have the same blocks")
    smaller, larger = np.minimum(a, b), np.maximum(a, b)
    if not np.all((smaller >= 0) & np.isfinite(larger)):
        raise NotComputableError("a block's depth must be a number that is zero or more")
    return float(100 * np.divide(smaller, larger, out=np.ones_like(a), where=larger > 0).mean())


def _block_edges_min(duration_min: float, step_min: float) -> NDArray[np.float64]:
    if not (0 < duration_min < math.inf and 0 < step_min < math.inf):
        raise NotComputableError(
            f"the duration and the step must be above zero, not {duration_min:g} and "
            f"{step_min:g} min"
        )
    blocks = duration_min / step_min
    if blocks > MAX_BLOCKS:
        raise NotComputableError(f"a storm may have {MAX_BLOCKS} blocks: take a longer step")
    if not math.isclose(blocks, round(blocks)):
        raise NotComputableError(
            f"a step of {step_min:g} min does not divide a storm of {duration_min:g} min: "
            f"change the step, or make the duration {math.ceil(blocks) * step_min:g} min"
        )
    return np.linspace(0, duration_min, round(blocks) + 1, dtype=np.float64)


def _alternate(
    increments_mm: NDArray[np.float64], peak_position: float | None
) -> NDArray[np.float64]:
    """The largest in block ceil(n × position), the next after it, the next before it, and so on."""
    count = len(increments_mm)
    position = CENTRED_PEAK if peak_position is None else peak_position
    # Rounded first, because 25 × 0.28 is a little over 7 in floating point.
    peak = max(math.ceil(round(count * position, 9)), 1) - 1
    # Seen from a quarter of a block past the peak, the later of each pair is the nearer.
    nearest_first = np.argsort(np.abs(np.arange(count) - peak - 0.25))
    blocks_mm = np.empty(count)
    blocks_mm[nearest_first] = np.sort(increments_mm)[::-1]
    return blocks_mm


def _triangular_fractions(
    elapsed: NDArray[np.float64], peak_position: float | None
) -> NDArray[np.float64]:
    """The area of a unit triangle up to each fraction of its base."""
    peak = TRIANGULAR_PEAK if peak_position is None else peak_position
    fallen = np.zeros_like(elapsed)
    if peak > 0:
        fallen += np.minimum(elapsed, peak) ** 2 / peak
    if peak < 1:
        fallen += (1 - peak) - (1 - np.maximum(elapsed, peak)) ** 2 / (1 - peak)
    return np.maximum.accumulate(fallen.clip(0, 1))


def _scs_fractions(
    pattern: StormPattern, edges_min: NDArray[np.float64], peak_position: float | None
) -> NDArray[np.float64]:
    """The wettest stretch of the 24 h curve that is as long as the storm, scaled to end at 1."""
    duration_min = edges_min[-1]
    if duration_min > DAY_MIN:
        raise NotComputableError(f"an SCS storm lasts at most 1440 min, not {duration_min:g}")
    if peak_position is not None:
        raise NotComputableError("an SCS storm has its own peak: leave out the peak position")
    knots_min, curve = _scs_curve(pattern)
    # The curve is straight between knots, so the wettest stretch starts or ends on one.
    starts_min = np.sort(np.r_[knots_min, knots_min - duration_min].clip(0, DAY_MIN - duration_min))
    held = np.interp(starts_min + duration_min, knots_min, curve) - np.interp(
        starts_min, knots_min, curve
    )
    # Rounded, so that the earliest of equal stretches wins on every platform.
    fallen = np.interp(starts_min[held.round(12).argmax()] + edges_min, knots_min, curve)
    return np.asarray((fallen - fallen[0]) / (fallen[-1] - fallen[0]))


@cache
def _scs_curve(pattern: StormPattern) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    rows = table("scs_storms.csv")
    return (
        np.array([60 * float(row["hour"]) for row in rows]),
        np.array([float(row[pattern]) for row in rows]),
    )
