"""The tables of the latest quarter, of the one in progress and of recent years."""

from typing import Any

from regional_gdp.report.packing import exact
from regional_gdp.report.publication import Publication


def data(publication: Publication) -> dict[str, Any]:
    chances = {
        name: exact(100 * publication.by_quarter("probabilities", name).loc[publication.latest])
        for name in ("contracting", "above_nation")
    }
    return chances | {"ahead": _in_progress(publication), "groups": _groups(publication)}


def _in_progress(publication: Publication) -> dict[str, Any] | None:
    if (quarter := publication.latest + 1) not in publication.quarters:
        return None
    columns = ("qoq", "yoy", "coverage")
    return {name: exact(publication.by_quarter("gdp", name).loc[quarter]) for name in columns}


def _groups(publication: Publication) -> dict[str, Any] | None:
    if not publication.release.has("groups"):
        return None
    groups = publication.table("groups")
    groups = groups[groups["period"] == str(publication.latest)]
    return {
        "groupings": list(groups["grouping"].map(publication.glossary.heading)),
        "names": list(groups["group"].map(publication.glossary)),
        "qoq": exact(groups["qoq"]),
        "yoy": exact(groups["yoy"]),
    }
