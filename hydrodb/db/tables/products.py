"""The results that make up an analysis. Schema hydro's comments give each column's meaning."""

from typing import Any

from sqlalchemy import (
    Boolean,
    CheckConstraint,
    Column,
    Date,
    Double,
    Integer,
    PrimaryKeyConstraint,
    Table,
    Text,
)
from sqlalchemy.dialects.postgresql import ARRAY, JSONB

from hydrodb.db.tables.base import amounts, metadata, one_of, required, rule

PRODUCTS: dict[str, Table] = {}


def _product(name: str, key: dict[str, Any], *items: Any) -> Table:
    """A trigger, not a foreign key, ties the rows to an analysis made in the same transaction."""
    columns = [required(column, type_) for column, type_ in key.items()]
    PRODUCTS[name] = Table(
        name,
        metadata,
        required("analysis_id", Integer),
        *columns,
        *items,
        PrimaryKeyConstraint("analysis_id", *key),
    )
    return PRODUCTS[name]


def _of(type_: Any, *names: str) -> list[Column[Any]]:
    return [Column(name, type_) for name in names]


def _limits_hold(column: str, unit: str = "mm") -> CheckConstraint:
    return rule("limits_hold_estimate", f"lower_{unit} <= {column} AND {column} <= upper_{unit}")


def _comparison() -> list[Any]:
    return [
        Column("iila_mm", Double),
        required("observed_mm", Double),
        *_of(Double, "lower_mm", "upper_mm", "bias_pct"),
        Column("verdict", Text),
        *amounts("iila_mm", "observed_mm"),
        _limits_hold("observed_mm"),
        one_of("verdict", ("underestimates", "consistent", "overestimates")),
    ]


# Wherever duration_min is part of a key, 0 stands for the rain day of a gauge read once a day.
annual_maxima = _product(
    "annual_maxima",
    {"duration_min": Integer, "year": Integer},
    *_of(Double, "depth_mm", "raw_depth_mm"),
    required("used", Boolean),
    *_of(Text, "reason", "quantity", "correction"),
    *_of(Date, "month", "day"),
    Column("months_mm", ARRAY(Double)),
    Column("month_corrections", ARRAY(Text)),
    *amounts("depth_mm"),
    rule("used_or_explained", "CASE WHEN used THEN depth_mm ELSE length(reason) END IS NOT NULL"),
)

consistency_tests = _product(
    "consistency_tests",
    {"test": Text, "series": Text, "period": Text},
    *_of(Double, "statistic", "critical", "p_value"),
    Column("significant", Boolean),
    Column("break_year", Integer),
    required("details", JSONB),
    Column("failure", Text),
)

double_mass = _product(
    "double_mass",
    {"year": Integer},
    required("sum_mm", Double),
    required("cumulative_mm", Double),
    required("group_cumulative_mm", Double),
    *_of(Double, "index_cumulative_mm", "station_index", "regional_vector"),
)

fits = _product(
    "fits",
    {"duration_min": Integer, "distribution": Text, "estimator": Text},
    required("selected", Boolean),
    required("years", Integer),
    *_of(Double, "location", "scale", "shape", "zero_probability"),
    *_of(Double, "delta", "delta_critical", "chi_square", "chi_square_p", "anderson_darling"),
    Column("failure", Text),
    rule("fitted_or_explained", "(scale IS NULL) <> (failure IS NULL)"),
    rule("selected_exists", "NOT selected OR failure IS NULL"),
)

quantiles = _product(
    "quantiles",
    {
        "duration_min": Integer,
        "distribution": Text,
        "estimator": Text,
        "return_period_years": Double,
    },
    required("depth_mm", Double),
    *_of(Double, "lower_mm", "upper_mm"),
    *amounts("depth_mm", "lower_mm", "upper_mm"),
    _limits_hold("depth_mm"),
)

idf = _product(
    "idf",
    {"return_period_years": Double, "duration_min": Integer},
    required("intensity_mm_h", Double),
    *_of(Double, "lower_mm_h", "upper_mm_h"),
    required("method", Text),
    required("fixed_interval_factor", Double),
    required("extrapolated", Boolean),
    *amounts("intensity_mm_h", "lower_mm_h", "upper_mm_h"),
    _limits_hold("intensity_mm_h", "mm_h"),
)

idf_equations = _product(
    "idf_equations",
    {},
    *[required(name, Double) for name in ("k", "m", "n", "c_min", "r", "max_error_pct")],
)

hyetographs = _product(
    "hyetographs",
    {"source": Text, "return_period_years": Double, "start_min": Integer},
    required("end_min", Integer),
    required("depth_mm", Double),
    one_of("source", ("observed", "iila")),
    *amounts("depth_mm"),
    rule("blocks_run_forward", "start_min < end_min"),
)

reliability = _product(
    "reliability",
    {"return_period_years": Double},
    Column("agreement_pct", Double),
    *_comparison(),
    *_of(Integer, "years", "exceeded", "years_since_1983", "exceeded_since_1983"),
    *_of(Double, "p_value", "p_value_since_1983"),
    rule("agreement_is_a_share", "agreement_pct BETWEEN 0 AND 100"),
)

duration_reliability = _product(
    "duration_reliability",
    {"duration_min": Integer, "return_period_years": Double},
    *_comparison(),
)

iila_parameters = _product(
    "iila_parameters",
    {"parameter": Text},
    *_of(Double, "iila_value", "own_value", "own_lower", "own_upper"),
    one_of("parameter", ("eps_g_mm", "k", "n", "a_mm", "b_h")),
)

drift = _product(
    "drift",
    {"window_kind": Text, "last_year": Integer, "return_period_years": Double},
    required("first_year", Integer),
    required("years", Integer),
    *_comparison(),
    one_of("window_kind", ("record", "moving")),
)

notes = _product(
    "notes",
    {"position": Integer},
    required("code", Text),
    required("message", Text),
    required("details", JSONB),
)
