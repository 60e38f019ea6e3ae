"""The tables of the latest quarter and of recent years."""

from typing import Any

from regional_gdp.report.packing import pack
from regional_gdp.report.publication import Publication


def data(publication: Publication) -> dict[str, Any]:
    chances = {
        name: pack(100 * publication.by_quarter("probabilities", name).loc[publication.latest], 0)
        for name in ("contracting", "above_nation")
    }
    return chances | {"groups": _groups(publication)}


def _groups(publication: Publication) -> dict[str, Any] | None:
    if not publication.release.has("groups"):
        return None
    groups = publication.table("groups")
    groups = groups[groups["period"] == str(publication.latest)]
    return {
        "groupings": list(groups["grouping"].map(publication.glossary.heading)),
        "names": list(groups["group"].map(publication.glossary)),
        "qoq": pack(groups["qoq"]),
        "yoy": pack(groups["yoy"]),
    }
