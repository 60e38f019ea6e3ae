"""The sheet of the institutes' own quarters, the latest first."""

import pandas as pd

from regional_gdp.report.sheets.layout import Layout, Sheet

_FIGURES = ("official", "published", "annual_accounts", "nation", "rest")


def sheets(layout: Layout) -> list[Sheet]:
    if not layout.publication.release.has("official_quarters"):
        return []
    words, table = layout.words, layout.publication.table("official_quarters")
    rows = table.sort_values("period", ascending=False, kind="stable").set_index("region")
    labels = {
        words("the_quarter"): pd.PeriodIndex(rows["period"], freq="Q").map(words.quarter),
        words("which_rate"): rows["measure"].map(words),
        words("the_source"): rows["source"].replace("official", words("unnamed")),
        words("use"): rows["use"].map(lambda use: words(f"use_{use}")),
    }
    figures = {words(f"figure_{name}"): rows[name] for name in _FIGURES}
    cells = layout.named(pd.DataFrame(labels | figures, rows.index))
    return [layout.sheet("official", cells, "official_mean", decimals=2, labels=3)]
