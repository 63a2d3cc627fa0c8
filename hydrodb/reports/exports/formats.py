"""What can be exported, and to what. The command line imports this, so it is light."""

from enum import StrEnum


class Target(StrEnum):
    XLSX = "xlsx"
    CSV = "csv"
    GEOJSON = "geojson"
    SWMM = "swmm"
    SWMM_INP = "swmm-inp"
    HMS = "hms"

    @property
    def suffixes(self) -> tuple[str, ...]:
        """The endings that such a file may have, the usual one first."""
        return _SUFFIXES[self]

    @property
    def is_model(self) -> bool:
        return self in (Target.SWMM, Target.SWMM_INP, Target.HMS)


class Table(StrEnum):
    """What a CSV file of stations holds."""

    STORM = "storm"
    IDF = "idf"
    QUANTILES = "quantiles"
    MAXIMA = "maxima"
    FITS = "fits"
    RELIABILITY = "reliability"
    DRIFT = "drift"


_SUFFIXES = {
    Target.XLSX: (".xlsx",),
    Target.CSV: (".csv",),
    Target.GEOJSON: (".geojson", ".json"),
    Target.SWMM: (".dat",),
    Target.SWMM_INP: (".inp",),
    Target.HMS: (".csv",),
}
