"""Basins and their versioned design flows. Schema hydro's comments give each column's meaning."""

from typing import Any

from sqlalchemy import (
    Boolean,
    Column,
    Double,
    Integer,
    PrimaryKeyConstraint,
    Table,
    Text,
    UniqueConstraint,
    false,
)
from sqlalchemy.dialects.postgresql import ARRAY, JSONB

from hydrodb.db.tables.base import (
    amounts,
    identity,
    metadata,
    not_blank,
    one_of,
    reference,
    required,
    rule,
    signature,
)

# Where the last renewal left each basin. All that is known of the basin itself is in its versions.
basins = Table(
    "basins",
    metadata,
    identity(),
    required("folded_name", Text, unique=True),
    required("retired", Boolean, server_default=false()),
    Column("stamp", Text),
    Column("error", Text),
    not_blank("folded_name"),
)

flows = Table(
    "flows",
    metadata,
    identity(),
    reference("basin_id", "basins"),
    required("version", Integer),
    required("name", Text),
    required("method", Text),
    required("file_name", Text),
    required("definition", Text),  # the basin file
    required("method_version", Integer),
    required("manifest", JSONB),  # enough to load the same rain and gauged flows again
    required("digests", JSONB),  # one for each kind of input, to tell what caused the next version
    required("causes", ARRAY(Text)),
    *signature(),
    UniqueConstraint("basin_id", "version"),
    rule("versions_start_at_one", "version >= 1"),
    one_of("method", ("rational", "hydrograph")),
)

FLOW_PRODUCTS: dict[str, Table] = {}


def _product(name: str, *items: Any) -> None:
    """Rows in order. A trigger ties them to a version made in the same transaction."""
    key = required("flow_id", Integer), required("position", Integer)
    FLOW_PRODUCTS[name] = Table(name, metadata, *key, *items, PrimaryKeyConstraint(*key))


def _numbers(*names: str, nullable: bool = False) -> list[Column[Any]]:
    return [Column(name, Double, nullable=nullable) for name in names]


_product(
    "flow_elements",
    required("return_period_years", Double),
    required("element", Text),
    required("kind", Text),
    *_numbers("peak_m3_s", "peak_time_min", "volume_m3", "step_min"),
    required("working", JSONB),
    required("flow_m3_s", ARRAY(Double)),  # at every step from the start of the storm
    Column("rain_mm", ARRAY(Double)),  # within each step
    Column("effective_rain_mm", ARRAY(Double)),
    one_of("kind", ("subbasin", "reach", "outlet")),
    *amounts("peak_m3_s", "volume_m3"),
)

_product(
    "flow_paths",
    required("return_period_years", Double),
    required("element", Text),
    required("path", Integer),
    required("method", Text),
    *_numbers("inlet_min", "travel_min", "tc_min"),
    required("governs", Boolean),
)

_product(
    "flow_rain",
    required("element", Text),
    required("source", Text),
    reference("analysis_id", "analyses", nullable=True, index=True),
    *_numbers("distance_km", "weight", "growth_weight", nullable=True),
    one_of("source", ("station", "point", "iila", "depths")),
)

_product(
    "flow_gauge_peaks",
    Column("year", Integer),
    Column("peak_m3_s", Double),
    required("used", Boolean),
    Column("reason", Text),
    *amounts("peak_m3_s"),
)

_product(
    "flow_gauge_fits",
    required("distribution", Text),
    required("estimator", Text),
    required("selected", Boolean),
    *_numbers("location", "scale", "shape", "zero_probability", nullable=True),
    *_numbers("delta", "delta_critical", "anderson_darling", nullable=True),
    Column("failure", Text),
)

_product(
    "flow_comparison",
    required("return_period_years", Double),
    required("distribution", Text),
    required("estimator", Text),
    required("years", Integer),
    *_numbers("peak_m3_s", "gauge_m3_s", "mass_error_pct"),
    *_numbers("lower_m3_s", "upper_m3_s", "difference_pct", "nash_sutcliffe", nullable=True),
)

_product(
    "flow_notes", required("code", Text), required("message", Text), required("details", JSONB)
)
