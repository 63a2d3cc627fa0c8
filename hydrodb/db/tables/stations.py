"""Stations, their codes, and the IILA zones in which they lie."""

from sqlalchemy import Boolean, Column, DateTime, Double, ForeignKey, Index, Table, Text, func, text
from sqlalchemy.dialects.postgresql import ARRAY

from hydrodb.db.tables.base import identity, metadata, not_blank, one_of, reference, required, rule
from hydrodb.vocabulary import Region, StationKind

iila_zones = Table(
    "iila_zones",
    metadata,
    Column("zone", Text, primary_key=True),
    required("k_coefficient", Double),
    required("k_exponent", Double),
)

iila_regions = Table(
    "iila_regions",
    metadata,
    Column("region", Text, primary_key=True),
    required("b_h", Double),
)

iila_subzones = Table(
    "iila_subzones",
    metadata,
    Column("subzone", Text, primary_key=True),
    Column("zone", Text, ForeignKey(iila_zones.c.zone), nullable=False),
    required("eps_g_intercept_mm", Double),
    required("eps_g_slope", Double),
    Column("variable", Text),
    required("variable_offset", Double),
    Column("valid_min", Double),
    Column("valid_min_inclusive", Boolean),
    Column("valid_max", Double),
    Column("valid_max_inclusive", Boolean),
    Column("n", Double),
    Column("a_intercept_mm", Double),
    Column("a_slope", Double),
    required("eps_g_as_printed", Text),
    Column("amendment", Text),
    one_of("variable", ("altitude_m", "cordillera_distance_km", "sea_distance_km")),
)

stations = Table(
    "stations",
    metadata,
    identity(),
    required("code", Text, unique=True),  # the one that the station was first known by
    Column("name", Text),
    required("kind", Text, server_default=StationKind.CONVENTIONAL.value),
    Column("latitude", Double),
    Column("longitude", Double),
    Column("altitude_m", Double),
    Column("department", Text),
    Column("operator", Text),
    Column("subzone", Text, ForeignKey(iila_subzones.c.subzone)),
    Column("subzone_source", Text),
    Column("n", Double),
    Column("region", Text),
    Column("tg_h", Double),
    Column("cordillera_distance_km", Double),
    Column("sea_distance_km", Double),
    required("set_by_person", ARRAY(Text), server_default="{}"),  # fields that no file may change
    reference("linked_to", "stations", nullable=True),
    required("created_at", DateTime(timezone=True), server_default=func.now()),
    not_blank("code"),
    one_of("kind", StationKind),
    one_of("region", Region),
    # Peru with a margin: a sign left off would otherwise move a gauge to another hemisphere.
    rule("latitude_is_in_peru", "latitude BETWEEN -20 AND 1"),
    rule("longitude_is_in_peru", "longitude BETWEEN -83 AND -67"),
    rule("altitude_is_in_peru", "altitude_m BETWEEN -50 AND 6800"),
    rule("n_is_between_0_and_1", "n > 0 AND n < 1"),
    rule("tg_is_within_a_day", "tg_h > 0 AND tg_h <= 24"),
    rule("cordillera_distance_is_in_peru", "cordillera_distance_km BETWEEN 0 AND 2000"),
    rule("sea_distance_is_in_peru", "sea_distance_km BETWEEN 0 AND 2000"),
    rule("subzone_has_a_source", "(subzone IS NULL) = (subzone_source IS NULL)"),
    rule("linked_to_another", "linked_to <> id"),
    # Finds a station's decisions, among them those of the stations that were linked to it.
    Index("stations_current_id_idx", text("coalesce(linked_to, id)")),
    # For hydro.find_station.
    Index(
        "stations_search_name_idx",
        text(r"regexp_replace(lower(normalize(name, NFKD)), '[\u0300-\u036f\s_]', '', 'g')"),
    ),
)

station_codes = Table(
    "station_codes",
    metadata,
    Column("code", Text, primary_key=True),
    reference("station_id", "stations", index=True),
    not_blank("code"),
)
