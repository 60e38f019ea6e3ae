"""The sheets of value added by region and sector."""

import numpy as np
import pandas as pd

from regional_gdp.report.sectors import last_year, latest_cells, latest_nation, leaders, shares
from regional_gdp.report.sheets.layout import PERIODS_SHOWN, Layout, Sheet
from regional_gdp.sectors.matching import OTHER

# A thousand cells over every quarter would take longer to write than all the other sheets.
_QUARTERS = 12


def sheets(layout: Layout) -> list[Sheet]:
    if not layout.publication.release.has("value_added"):
        return []
    return [
        *(_latest(layout, rate) for rate in ("qoq", "yoy")),
        _leaders(layout),
        _recent(layout, "qoq", 1),
        _recent(layout, "contribution", 2),
    ]


def _latest(layout: Layout, rate: str) -> Sheet:
    publication = layout.publication
    cells = latest_cells(publication, rate).rename(columns=publication.sector_names)
    nation, plain = latest_nation(publication)[rate], np.full(cells.shape, "")
    table, marks = layout.under_the_nation(layout.named(cells), nation, plain)
    return layout.sheet(f"latest_{rate}", table, marks=marks)


def _leaders(layout: Layout) -> Sheet:
    publication, words = layout.publication, layout.words
    found, rates = leaders(publication, "yoy"), latest_cells(publication, "yoy")
    columns = {
        words("code"): found.index,
        words("sector"): pd.Series(publication.sector_names),
        f"{publication.nation}, %": latest_nation(publication)["yoy"],
    }
    year, annual = last_year(publication)
    shown = {"fastest": rates, "slowest": rates, "annual": annual, "largest": shares(publication)}
    for role, figures in shown.items():
        label = words(role, year=str(year))
        columns[label] = found[role].map(publication.names).fillna(words("alike"))
        columns[f"{label}, %"] = [figures[s].get(r, np.nan) for s, r in found[role].items()]
    return layout.sheet("leaders", pd.DataFrame(columns, found.index))


def _recent(layout: Layout, column: str, decimals: int) -> Sheet:
    publication, words = layout.publication, layout.words
    quarters = publication.quarters[publication.quarters > publication.latest - _QUARTERS]
    names = publication.sector_names | ({OTHER: words("other")} if column == "contribution" else {})
    rows = pd.MultiIndex.from_product([publication.names.index, list(names)])
    table, periods = publication.table("value_added"), quarters.astype(str)
    wide = table[table["period"].isin(periods)].set_index(["region", "sector", "period"])
    values, status = (wide[x].unstack().reindex(rows, columns=periods) for x in (column, "status"))
    cells = layout.named(values.set_axis(list(map(words.quarter, quarters)), axis=1).droplevel(1))
    cells.insert(2, words("sector"), rows.get_level_values(1).map(names))
    marks = status.where(status.isin(["nowcast", "forecast"]), "").to_numpy()
    return layout.sheet(
        column,
        cells,
        "recent_only",
        marks=np.hstack([np.full((len(rows), 3), ""), marks]),
        decimals=decimals,
        labels=3,
        shown=PERIODS_SHOWN,
    )
