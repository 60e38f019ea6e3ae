"""Each region's part in national growth, and each indicator's in its region's."""

from typing import Any

import pandas as pd

from regional_gdp.report.packing import pack
from regional_gdp.report.publication import Publication

_LARGEST = 5
_MOST_BARS = 20


def data(publication: Publication) -> dict[str, Any]:
    largest = publication.shares.nlargest(_LARGEST).index
    own = {
        rate: _parts(publication.by_quarter("contributions", rate), largest, publication.latest)
        for rate in ("qoq", "yoy")
    }
    return own | {"indicators": _by_indicator(publication)}


def _parts(points: pd.DataFrame, largest: pd.Index, latest: pd.Period) -> dict[str, Any]:
    """The rest is summed here, at full precision: thousands of packed parts would not add up."""
    now = points.loc[latest]
    leading = now[now.abs().nlargest(_MOST_BARS).index].sort_values(ascending=False)
    return {
        "leading": points.columns.get_indexer(leading.index).tolist(),
        "latest": pack([*leading, now.drop(leading.index).sum()], 3),
        "largest": points.columns.get_indexer(largest).tolist(),
        "paths": pack(points[largest], 2),
        "rest": pack(points.drop(columns=largest).sum(axis="columns", min_count=1), 2),
    }


def _by_indicator(publication: Publication) -> dict[str, Any] | None:
    table = pd.DataFrame()
    if publication.release.has("drivers"):
        table = publication.table("drivers").query("measure == 'qoq' and part == 'indicator'")
        table = table[table["period"] == str(publication.latest)]
    elif publication.release.has("indicator_contributions"):  # An older release.
        table = publication.table("indicator_contributions").rename(columns={"indicator": "detail"})
    if table.empty:
        return None
    points = table.pivot(index="detail", columns="region", values="points")
    return {
        "codes": list(points.index),
        "points": pack(points.reindex(columns=publication.names.index), 2),
    }
