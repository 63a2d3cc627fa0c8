"""The static report site."""

from hydrodb.reports.site.building import SiteReport, build_site

__all__ = ["SiteReport", "build_site"]
