"""The sheets that say why the latest rates are what they are, and why earlier ones moved."""

from dataclasses import replace

import pandas as pd

from regional_gdp.analysis.explanation import CAUSES, OPTIONAL_CAUSES
from regional_gdp.analysis.revision_sentences import recent_revisions
from regional_gdp.pipeline.drivers import PARTS
from regional_gdp.report.drivers import drivers_of
from regional_gdp.report.publication import Revisions
from regional_gdp.report.sheets.layout import Layout, Sheet


def sheets(layout: Layout) -> list[Sheet]:
    publication = layout.publication
    found = [_drivers(layout)] if publication.release.has("drivers") else []
    if isinstance(publication.revisions, Revisions):
        found.append(_revisions(layout, publication.revisions))
    return found


def _drivers(layout: Layout) -> Sheet:
    publication, words, blocks = layout.publication, layout.words, []
    year = (publication.latest - 3).asfreq("Y")
    for measure, period in (
        ("qoq", publication.latest),
        ("yoy", publication.latest),
        ("annual", year),
    ):
        rows = drivers_of(publication, period, measure)
        blocks.append(rows.assign(when=str(year) if measure == "annual" else words.quarter(period)))
    rows = pd.concat(blocks).set_index(["region", "measure", "when"])
    order = rows.sort_values("part", key=lambda parts: parts.map(PARTS.index), kind="stable")
    columns = order.drop_duplicates(["part", "detail"]).set_index(["part", "detail"])["label"]
    wide = rows.set_index(["part", "detail"], append=True)[["points", "observed"]].unstack([3, 4])
    wide = wide.loc[rows.index.unique()].loc[publication.names.index]
    points, observed = (wide[name][columns.index] for name in ("points", "observed"))
    keys = wide.index.to_frame().set_index("region")
    cells = {
        words("measure"): keys["measure"].map(words).to_numpy(),
        words("period"): keys["when"].to_numpy(),
        words("rate"): points.sum(axis="columns").to_numpy(),
    }
    parts = points.set_axis(columns.to_numpy(), axis="columns").set_axis(keys.index)
    table = layout.named(pd.concat([pd.DataFrame(cells, keys.index), parts], axis="columns"))
    marks = pd.DataFrame("", range(len(table)), range(table.shape[1])).to_numpy(copy=True)
    marks[:, -len(columns) :][observed.eq(False).to_numpy()] = "nowcast"
    return layout.sheet("drivers", table, "drivers_mean", marks=marks, decimals=2, labels=4)


def _revisions(layout: Layout, revisions: Revisions) -> Sheet:
    publication = layout.publication
    words = publication.words_of("sections/revisions.toml")
    rows = recent_revisions(revisions.table).set_index("region")
    causes = [cause for cause in CAUSES if cause not in OPTIONAL_CAUSES or rows[cause].any()]
    cells = rows[["measure", "period", "before", "after", "revision", *causes]].assign(
        measure=rows["measure"].map(words),
        period=[words.quarter(pd.Period(p)) if "Q" in p else p for p in rows["period"]],
    )
    cells = cells.rename(columns=lambda name: words(f"cause_{name}" if name in causes else name))
    sheet = layout.sheet("revisions", layout.named(cells), "revisions_mean", decimals=2, labels=4)
    return replace(sheet, remark=f"{revisions.baseline(words)} {sheet.remark}")
