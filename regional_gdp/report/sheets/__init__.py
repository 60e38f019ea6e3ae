"""The sheets of the workbook, in order.

A family of sheets is two files of one name here, and a line below:

- ``.py``: ``sheets(layout)`` gives its sheets, or none if the release lacks their tables;
- ``.toml``: its words under ``[en]`` and ``[es]``, with each sheet's tab and title in ``sheets``.
"""

from collections.abc import Callable

from regional_gdp.report.publication import Publication
from regional_gdp.report.sheets import drivers, finer, gdp, notes, official, sectors
from regional_gdp.report.sheets.layout import Layout, Sheet

FAMILIES: dict[str, Callable[[Layout], list[Sheet]]] = {
    "gdp": gdp.sheets,
    "drivers": drivers.sheets,
    "official": official.sheets,
    "sectors": sectors.sheets,
    "finer": finer.sheets,
    "notes": notes.sheets,
}


def sheets(publication: Publication) -> list[Sheet]:
    return [
        sheet
        for name, family in FAMILIES.items()
        for sheet in family(Layout(publication, publication.words_of(f"sheets/{name}.toml")))
    ]
