"""The revisions that matter most, in plain words."""

import pandas as pd

from regional_gdp.analysis.explanation import CAUSES, INDICATOR_CAUSES, Explanation
from regional_gdp.notes import Note
from regional_gdp.notes.wording import Language

# How many of the last periods count as recent.
RECENT = {"qoq": 8, "yoy": 8, "annual": 4}
_VISIBLE = 0.005
_SENTENCES = {"qoq": "revisions.qoq", "yoy": "revisions.yoy", "annual": "revisions.annual"}


def recent_revisions(table: pd.DataFrame) -> pd.DataFrame:
    """The rows of the last periods, the largest revision first."""
    age = table.groupby("measure")["period"].rank(method="dense", ascending=False)
    recent = table[age <= table["measure"].map(RECENT)]
    return recent.sort_values("revision", key=abs, ascending=False, kind="stable")


def sentences(
    explanation: Explanation, region: str | None = None, language: Language = "en", count: int = 5
) -> list[str]:
    """The main cause, then the largest revisions to years and quarters, each region once.

    Years move most, so the largest quarterly one is always told. So is one region's last yoy.
    """
    table = recent_revisions(explanation.table)
    latest = table["period"] == table.loc[table["measure"] == "yoy", "period"].max()
    if region is None:
        table = table[table["measure"] != "yoy"]
    else:
        table = table[(table["region"] == region) & ((table["measure"] != "yoy") | latest)]
    if (table := table[table["revision"].abs() >= _VISIBLE]).empty:
        return [Note("revisions.none").worded(language)]
    told = (table if region else table.drop_duplicates("region")).index[:count]
    told = told.union(table.drop_duplicates("measure").index, sort=False)
    sizes = table[list(CAUSES)].abs().sum()
    lead = Note(
        "revisions.main_cause", cause=CAUSES[sizes.idxmax()], share=sizes.max() / sizes.sum()
    )
    notes = [_revision(row, explanation.by_indicator) for _, row in table.loc[told].iterrows()]
    return [note.worded(language) for note in (lead, *notes)]


def _revision(row: pd.Series, by_indicator: pd.DataFrame) -> Note:
    keys = ["region", "period", "measure"]
    own = by_indicator[(by_indicator[keys] == row[keys]).all(axis="columns")].set_index("indicator")
    causes = []
    for cause in sorted(CAUSES, key=lambda cause: -abs(row[cause])):
        if abs(row[cause]) >= _VISIBLE:
            most = own[cause].abs().idxmax() if cause in INDICATOR_CAUSES else ""
            code = "revisions.cause_and_indicator" if most else "revisions.cause"
            causes.append(Note(code, cause=CAUSES[cause], points=row[cause], most=most))
    return Note(
        "revisions.revised",
        rate=Note(_SENTENCES[row["measure"]], when=row["period"]),
        way="up" if row["revision"] > 0 else "down",
        points=abs(row["revision"]),
        causes=causes or Note("revisions.small_causes"),
        fields=row[["name", "before", "after"]].to_dict(),
    )
