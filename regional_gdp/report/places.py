"""The places that a release has beyond its regions, for the sections and sheets that show them."""

import pandas as pd

from regional_gdp.report.publication import Publication
from regional_gdp.text import plain


def subregions(publication: Publication) -> pd.DataFrame:
    """``name`` and ``parent`` by code: parents in the order of the regions, then by name."""
    if not publication.release.has("subregion_gdp"):
        return pd.DataFrame(columns=["name", "parent"], dtype="str")
    places = publication.table("subregion_gdp").groupby("region")[["name", "parent"]].first()
    places["name"] = list(map(publication.glossary, places["name"], places.index))
    order = publication.names.index.get_indexer(places["parent"])
    return places.assign(order=order, key=places["name"].map(plain)).sort_values(["order", "key"])[
        ["name", "parent"]
    ]


def counted(publication: Publication) -> pd.DataFrame:
    """The same for all that have figures per head, the regions first, with no parent."""
    regions = publication.names.to_frame("name").assign(parent="")
    places = pd.concat([regions, subregions(publication)])
    return places[
        places.index.isin(publication.table("per_head")["region"]) & ~places.index.duplicated()
    ]
