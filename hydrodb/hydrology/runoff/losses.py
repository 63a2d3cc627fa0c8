"""Rain losses by the SCS curve number."""

from typing import Literal

import numpy as np
from numpy.typing import ArrayLike, NDArray

from hydrodb.errors import NotComputableError

Moisture = Literal["dry", "average", "wet"]

INITIAL_ABSTRACTION_RATIO = 0.2


def curve_number_for(moisture: Moisture, average_curve_number: float) -> float:
    """A tabulated curve number (condition II) for dry (I) or wet (III) antecedent moisture.

    The conversions are those of the Huamanzaña study (Gulden 2021).
    """
    if moisture == "dry":
        return 4.2 * average_curve_number / (10 - 0.058 * average_curve_number)
    if moisture == "wet":
        return 23 * average_curve_number / (10 + 0.13 * average_curve_number)
    return average_curve_number


def retention_mm(curve_number: float) -> float:
    """The potential retention S, for a curve number above 0 and up to 100."""
    # Weighting or converting 100 can leave it a rounding error above.
    if not 0 < curve_number <= 100 + 1e-9:
        raise NotComputableError(f"a curve number lies above 0 and up to 100, not {curve_number:g}")
    return max(25400 / curve_number - 254, 0.0)


def effective_rain_mm(blocks_mm: ArrayLike, curve_number: float) -> NDArray[np.float64]:
    """The part of each block of a storm that runs off.

    Pe = (P - 0.2 S)² / (P + 0.8 S) holds for the rain so far, so it is applied to the cumulative
    depth and then differenced. Nothing runs off until P passes 0.2 S.
    """
    retention = retention_mm(curve_number)
    surplus = np.asarray(blocks_mm, dtype=float).cumsum() - INITIAL_ABSTRACTION_RATIO * retention
    runoff = np.divide(
        surplus**2, surplus + retention, out=np.zeros_like(surplus), where=surplus > 0
    )
    return np.diff(np.maximum.accumulate(runoff), prepend=0.0)
