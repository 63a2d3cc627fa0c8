"""The tables of schema archive. Importing this package fills the metadata."""

from hydrodb.db.tables import analyses, decisions, flows, jobs, products, records, stations
from hydrodb.db.tables.base import metadata

__all__ = ["analyses", "decisions", "flows", "jobs", "metadata", "products", "records", "stations"]
