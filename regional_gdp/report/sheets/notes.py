"""The sheet of notes."""

from regional_gdp.report.sheets.layout import Layout, Sheet


def sheets(layout: Layout) -> list[Sheet]:
    publication, words = layout.publication, layout.words
    notes = publication.notes
    cells = notes.assign(
        kind=notes["kind"].map(words),
        stage=notes["stage"].replace(words.table["stages"]),
        region=notes["region"].map(publication.names).fillna(notes["region"]),
    )[["kind", "stage", "region", "indicator", "period", "reason"]]
    return [layout.sheet("notes", cells.rename(columns=words), "notes_mean", labels=0)]
