"""The sheets of GDP: the latest quarter, levels, rates, contributions, bands and groups."""

from dataclasses import replace

import numpy as np
import pandas as pd

from regional_gdp.report.sheets.layout import PERIODS_SHOWN, Layout, Sheet


def sheets(layout: Layout) -> list[Sheet]:
    publication = layout.publication

    def quarterly(key: str, table: str, column: str, decimals: int = 1) -> Sheet:
        values = publication.by_quarter(table, column)
        return layout.quarterly(key, values, publication.national.get(column), decimals)

    found = [
        _latest(layout),
        _levels(layout),
        quarterly("qoq", "gdp", "qoq"),
        quarterly("yoy", "gdp", "yoy"),
        *_annual(layout),
        quarterly("contributions_qoq", "contributions", "qoq", 2),
        quarterly("contributions_yoy", "contributions", "yoy", 2),
        _bands(layout, "qoq"),
        _bands(layout, "yoy"),
    ]
    if publication.release.has("current_prices"):
        found.append(quarterly("current_prices", "current_prices", "nominal"))
    if publication.release.has("groups"):
        found.append(_groups(layout))
    return found


def _latest(layout: Layout) -> Sheet:
    publication, words = layout.publication, layout.words
    rows, columns = publication.latest_rows, {}
    for rate in ("qoq", "yoy"):
        columns[f"{words(rate)}, %"] = rows[rate]
        for end in ("low", "high"):
            columns[words(f"{rate}_{end}")] = rows[f"{rate}_{end}"]
    coverage = f"{words('coverage')}, %"
    columns |= {coverage: 100 * rows["coverage"], words("status"): rows["status"].map(words)}
    qoq, yoy = publication.national.loc[publication.latest, ["qoq", "yoy"]]
    status = words("flash") if publication.flash else ""
    nation = pd.Series([qoq, np.nan, np.nan, yoy, np.nan, np.nan, np.nan, status])
    thin = np.outer(rows["thin"], [name == coverage for name in columns])
    cells, marks = layout.under_the_nation(
        layout.named(pd.DataFrame(columns)), nation, np.where(thin, "marked", "")
    )
    return layout.sheet("latest", cells, "thin_shaded", marks=marks, other_decimals={coverage: 0})


def _levels(layout: Layout) -> Sheet:
    """Each row says its unit. Above regions that are indices, the nation is one too."""
    publication, words = layout.publication, layout.words
    nation, unit = publication.national["volume"], words("national_unit")
    if (base := publication.base_year) is not None:
        nation, unit = 100 * nation / nation[nation.index.year == base].mean(), publication.unit
    values = publication.by_quarter("gdp", "volume")
    sheet = layout.quarterly("levels", values, nation, publication.level_decimals)
    sheet.cells.insert(2, words("unit"), [unit] + [publication.unit] * values.shape[1])
    marks = sheet.marks
    return replace(sheet, labels=3, marks=None if marks is None else np.c_[marks[:, :1], marks])


def _annual(layout: Layout) -> list[Sheet]:
    publication = layout.publication
    growth, official, points = (
        publication.by_year("annual_growth", column)
        for column in ("growth", "official_growth", "contribution")
    )
    marks = pd.DataFrame("", growth.index, growth.columns).mask(official.isna(), "nowcast")
    marks.loc[(publication.latest + 1).year :] = "forecast"
    marks = marks.mask(publication.official_gaps.notna(), "marked")
    nation = publication.national_years
    return [
        layout.series("annual", growth, nation, marks, remark="gap_shaded"),
        layout.series("official", official, None, marks, remark="gap_shaded"),
        layout.series("contributions_annual", points, nation, marks.replace("marked", ""), 2),
    ]


def _bands(layout: Layout, rate: str) -> Sheet:
    ends = []
    for end in ("low", "high"):
        limits = layout.publication.by_quarter("gdp", f"{rate}_{end}")
        cells = layout.across(limits.dropna(how="all"))
        cells.insert(2, layout.words("limit"), layout.words(end))
        ends.append(cells.reset_index(drop=True))
    cells = pd.concat(ends).sort_index(kind="stable")
    return layout.sheet(f"bands_{rate}", cells, labels=3, shown=PERIODS_SHOWN)


def _groups(layout: Layout) -> Sheet:
    publication, words = layout.publication, layout.words
    measures = {"volume": words("level")} | {r: f"{words(r)}, %" for r in ("qoq", "yoy")}
    wide = publication.table("groups").pivot(index=["grouping", "group"], columns="period").stack(0)
    wide = wide.rename(columns=lambda period: words.quarter(pd.Period(period)))
    for level, names in enumerate((publication.glossary.heading, publication.glossary, measures)):
        wide = wide.rename(index=names, level=level)
    cells = wide.rename_axis([words(key) for key in ("grouping", "group", "measure")])
    return layout.sheet("groups", cells.reset_index(), labels=3, shown=PERIODS_SHOWN)
