"""The sheets of subregions, and of GDP per head."""

import numpy as np
import pandas as pd

from regional_gdp.report.places import counted, subregions
from regional_gdp.report.sheets.layout import PERIODS_SHOWN, Layout, Sheet


def sheets(layout: Layout) -> list[Sheet]:
    publication, found = layout.publication, []
    if publication.release.has("subregion_gdp"):
        places = subregions(publication)
        found += [
            _latest(layout, places),
            _quarterly(layout, places, "subregion_gdp", "volume", publication.level_decimals + 1),
            *(_quarterly(layout, places, "subregion_gdp", rate) for rate in ("qoq", "yoy")),
        ]
    if publication.release.has("per_head"):
        places, held = counted(publication), publication.table("per_head")
        columns = [column for column in ("qoq", "yoy", "relative") if column in held]
        found += [_quarterly(layout, places, "per_head", column) for column in columns]
        decimals = 0 if held["population"].median() >= 1000 else 3
        found.append(_quarterly(layout, places, "per_head", "population", decimals))
    return found


def _labelled(layout: Layout, places: pd.DataFrame, cells: pd.DataFrame) -> pd.DataFrame:
    words = layout.words
    parents = places["parent"].map(layout.publication.names).fillna("")
    labels = {words("code"): places.index, words("place"): places["name"], words("parent"): parents}
    return pd.concat([pd.DataFrame(labels, places.index), cells], axis="columns")


def _latest(layout: Layout, places: pd.DataFrame) -> Sheet:
    words, table = layout.words, layout.publication.table("subregion_gdp")
    rows = table[table["period"] == str(layout.publication.latest)].set_index("region")
    columns = {}
    for rate in ("qoq", "yoy"):
        columns[f"{words(rate)}, %"] = rows[rate]
        columns |= {words(f"{rate}_{end}"): rows[f"{rate}_{end}"] for end in ("low", "high")}
    columns[words("status")] = rows["status"].map(words)
    return layout.sheet("subregions", _labelled(layout, places, pd.DataFrame(columns)), labels=3)


def _quarterly(
    layout: Layout, places: pd.DataFrame, table: str, column: str, decimals: int = 1
) -> Sheet:
    publication = layout.publication
    wide = publication.by_quarter(table, column, places.index).dropna(how="all")
    status = publication.by_quarter("gdp", "status", places.index).astype(object)
    if publication.release.has("subregion_gdp"):
        status = status.fillna(publication.by_quarter("subregion_gdp", "status", places.index))
    marks = status.where(status.isin(["nowcast", "forecast"]), "").loc[wide.index].to_numpy().T
    return layout.sheet(
        f"{table}_{column}",
        _labelled(layout, places, wide.rename(index=layout.words.quarter).T),
        "italics_forecast",
        marks=np.hstack([np.full((len(places), 3), ""), marks]),
        decimals=decimals,
        labels=3,
        shown=PERIODS_SHOWN,
    )
