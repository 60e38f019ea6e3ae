"""A release as people read it: a report, a bulletin and a workbook, from its own tables alone."""

from regional_gdp.report.bulletin import bulletin_html
from regional_gdp.report.bulletin.logo import read_logo
from regional_gdp.report.maps.matching import region_map
from regional_gdp.report.page import report_html
from regional_gdp.report.publication import CycleTables, NoRevisions, Publication, Revisions
from regional_gdp.report.workbook import workbook_bytes

__all__ = [
    "CycleTables",
    "NoRevisions",
    "Publication",
    "Revisions",
    "bulletin_html",
    "read_logo",
    "region_map",
    "report_html",
    "workbook_bytes",
]
