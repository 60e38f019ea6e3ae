"""The institutes' own quarters beside the published ones, and where their gap comes from."""

from typing import Any

from regional_gdp.report.packing import exact
from regional_gdp.report.publication import Publication

_FIGURES = ("official", "published", "annual_accounts", "nation", "rest")


def data(publication: Publication) -> dict[str, Any] | None:
    if not publication.release.has("official_quarters"):
        return None
    table = publication.table("official_quarters")
    first = table.drop_duplicates("region").set_index("region")
    own = {
        "regions": publication.names.index.get_indexer(first.index).tolist(),
        "sources": first["source"].tolist(),
        "uses": first["use"].tolist(),
    }
    quarters = publication.quarters.astype(str)
    for measure in ("qoq", "yoy"):
        rows = table[table["measure"] == measure]
        wide = (rows.pivot(index="period", columns="region", values=name) for name in _FIGURES)
        packed = (exact(one.reindex(quarters, columns=first.index).round(4)) for one in wide)
        own[measure] = dict(zip(_FIGURES, packed, strict=True))
    return own
