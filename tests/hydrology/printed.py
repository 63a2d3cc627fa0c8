"""The tables that the studies printed, as arrays."""

import numpy as np
import pandas as pd

from tests.paths import DATA

MOCHE_ALTITUDES_M = {"quiruvilca": 3993, "julcan": 3448, "salpo": 3412}


def printed(path):
    return pd.read_csv(DATA / path, na_values="S/D")


def moche_months(name, first=1966, last=2009):
    """A years × 12 matrix from one of the Moche study's tables."""
    table = printed(f"000-moche/{name}.csv").set_index("AÑO")
    return np.array(table.reindex(range(first, last + 1)), dtype=float)
