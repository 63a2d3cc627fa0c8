"""Horton-Schumm ratios of a stream network, and the Nash cascade that they imply."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from hydrodb.errors import NotComputableError


@dataclass(frozen=True)
class HortonRatios:
    """The factors by which stream count falls, and mean length and area grow, with each order."""

    bifurcation: float
    length: float
    area: float


@dataclass(frozen=True)
class NashCascade:
    """An instantaneous unit hydrograph with the shape of a gamma density."""

    alpha: float
    k_h: float


def horton_ratios(
    counts: ArrayLike, total_lengths_km: ArrayLike, total_areas_km2: ArrayLike
) -> HortonRatios:
    """The ratios from a table of Strahler orders 1, 2, 3 and so on, with none left out.

    Each is the slope of an unweighted regression of a logarithm on the order (Gulden 2021).
    """
    table = np.column_stack([counts, total_lengths_km, total_areas_km2]).astype(float)
    if len(table) < 2 or not np.all(np.isfinite(table) & (table > 0)):
        raise NotComputableError("Horton's ratios need two orders or more, with positive figures")
    table[:, 1:] /= table[:, :1]
    count, length, area = np.exp(np.polyfit(np.arange(len(table)), np.log(table), 1)[0])
    return HortonRatios(float(1 / count), float(length), float(area))


def nash_cascade(
    ratios: HortonRatios, highest_order_length_km: float, velocity_m_s: float
) -> NashCascade:
    """Rosso's (1984) parameters of the geomorphological unit hydrograph.

    For a basin with one stream of the highest order, not for the land between two confluences.
    """
    alpha = 3.29 * (ratios.bifurcation / ratios.area) ** 0.78 * ratios.length**0.07
    travel_h = highest_order_length_km / (3.6 * velocity_m_s)
    k_h = 0.70 * (ratios.area / (ratios.bifurcation * ratios.length)) ** 0.48 * travel_h
    return NashCascade(alpha, k_h)
