"""The published parameters of IILA-SENAMHI-UNI (1983), as printed in standard OS.060."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cache

from hydrodb.data import table
from hydrodb.errors import NotComputableError
from hydrodb.vocabulary import Region, normal_subzone


@dataclass(frozen=True)
class Subzone:
    """A subzone's laws: ε_g and a are intercept + slope × (variable − offset).

    `variable` names a field of `Site`, and is None where the laws are constants. The limits apply
    to it. K is k_coefficient × ε_g^k_exponent, by zone.
    """

    subzone: str
    zone: str
    k_coefficient: float
    k_exponent: float
    variable: str | None
    variable_offset: float
    eps_g_intercept_mm: float
    eps_g_slope: float
    valid_min: float | None
    valid_min_inclusive: bool
    valid_max: float | None
    valid_max_inclusive: bool
    n: float | None
    a_intercept_mm: float | None
    a_slope: float | None
    eps_g_as_printed: str
    amendment: str | None


@cache
def subzones() -> Mapping[str, Subzone]:
    """All 38 subzones by name, in the printed order."""
    zones = {row["zone"]: row for row in table("iila_zones.csv")}
    return {
        row["subzone"]: Subzone(
            subzone=row["subzone"],
            zone=row["zone"],
            k_coefficient=float(zones[row["zone"]]["k_coefficient"]),
            k_exponent=float(zones[row["zone"]]["k_exponent"]),
            variable=row["variable"] or None,
            variable_offset=float(row["variable_offset"]),
            eps_g_intercept_mm=float(row["eps_g_intercept_mm"]),
            eps_g_slope=float(row["eps_g_slope"]),
            valid_min=_optional(row["valid_min"]),
            valid_min_inclusive=row["valid_min_inclusive"] == "true",
            valid_max=_optional(row["valid_max"]),
            valid_max_inclusive=row["valid_max_inclusive"] == "true",
            n=_optional(row["n"]),
            a_intercept_mm=_optional(row["a_intercept_mm"]),
            a_slope=_optional(row["a_slope"]),
            eps_g_as_printed=row["eps_g_as_printed"],
            amendment=row["amendment"] or None,
        )
        for row in table("iila_subzones.csv")
    }


def find_subzone(text: str) -> Subzone:
    """The subzone that a user means by 5a-7, 5A_7 and the like."""
    name = normal_subzone(text)
    if name not in subzones():
        zone = name.partition("-")[0]
        known = ", ".join(row.subzone for row in subzones().values() if row.zone == zone)
        raise NotComputableError(f"IILA has no subzone {name}: zone {zone} has {known}")
    return subzones()[name]


@cache
def regional_b_h(region: Region) -> float:
    """The b of the short-storm formula, which goes by region and not by subzone."""
    return {row["region"]: float(row["b_h"]) for row in table("iila_b.csv")}[region]


def _optional(cell: str) -> float | None:
    return float(cell) if cell else None
