"""The tables of the latest quarter, of the one in progress and of recent years."""

from typing import Any

import pandas as pd

from regional_gdp.report.packing import exact
from regional_gdp.report.publication import Publication


def data(publication: Publication) -> dict[str, Any]:
    chances = {
        name: exact(100 * publication.by_quarter("probabilities", name).loc[publication.latest])
        for name in ("contracting", "above_nation")
    }
    ahead = [_in_progress(publication, quarter) for quarter in publication.in_progress]
    return chances | {"ahead": ahead, "groups": _groups(publication)}


def _in_progress(publication: Publication, quarter: pd.Period) -> dict[str, Any]:
    columns = ("qoq", "yoy", "coverage")
    rows = {name: exact(publication.by_quarter("gdp", name).loc[quarter]) for name in columns}
    return rows | {"quarter": int(publication.quarters.get_loc(quarter))}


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
