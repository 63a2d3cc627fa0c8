"""Basins and their design flows, kept as numbered versions and renewed when their rain changes."""

from hydrodb.archive.flows.renewal import Outcome, renew_flows, store_basin

__all__ = ["Outcome", "renew_flows", "store_basin"]
