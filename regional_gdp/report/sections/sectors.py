"""Each region's growth by sector, and who leads in each."""

from typing import Any

import numpy as np
import pandas as pd

from regional_gdp.report.packing import exact, pack
from regional_gdp.report.publication import Publication
from regional_gdp.report.sectors import last_year, latest_cells, latest_nation, leaders, shares

_RATES = ("qoq", "yoy")
_YEARS_DRAWN = 3


def data(publication: Publication) -> dict[str, Any] | None:
    if not publication.release.has("value_added"):
        return None
    regions, names, nation = (
        publication.names.index,
        publication.sector_names,
        latest_nation(publication),
    )
    first = max(0, publication.quarters.get_loc(publication.latest) + 1 - 4 * _YEARS_DRAWN)
    periods, table = publication.quarters[first:].astype(str), publication.table("value_added")
    recent = table[table["period"].isin(periods)].set_index(["region", "sector", "period"])
    cells = pd.MultiIndex.from_product([regions, list(names), periods])
    points = recent["contribution"].reindex(cells).to_numpy()
    year, annual = last_year(publication)
    return {
        "names": list(names.values()),
        "shares": exact(shares(publication).to_numpy()),
        "rates": {rate: exact(latest_cells(publication, rate).to_numpy()) for rate in _RATES},
        "nation": {rate: exact(nation[rate]) for rate in _RATES},
        "projected": bool(np.any(nation["status"] != "official")),
        "lastYear": year,
        "annual": exact(annual.to_numpy()),
        "leaders": {
            rate: {
                role: [None if n < 0 else int(n) for n in regions.get_indexer(own)]
                for role, own in leaders(publication, rate).items()
            }
            for rate in _RATES
        },
        "first": first,
        "points": pack(points.reshape(len(regions), len(names), -1), 2),
    }
