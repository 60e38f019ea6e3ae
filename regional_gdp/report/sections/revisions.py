"""Revisions since an earlier release, by cause, for the most recent periods."""

from typing import Any

import pandas as pd

from regional_gdp.analysis.explanation import CAUSES, INDICATOR_CAUSES, OPTIONAL_CAUSES
from regional_gdp.analysis.revision_sentences import RECENT
from regional_gdp.report.packing import pack
from regional_gdp.report.publication import NoRevisions, Publication

_COLUMNS = ("before", "after", "revision", *CAUSES)


def data(publication: Publication) -> dict[str, Any]:
    revisions = publication.revisions
    if isinstance(revisions, NoRevisions):
        return {"why": revisions.why}
    measures = {}
    for measure, count in RECENT.items():
        table = revisions.table[revisions.table["measure"] == measure]
        periods = sorted(p for p in set(table["period"]) if p <= str(publication.latest))[-count:]
        parts = revisions.by_indicator[revisions.by_indicator["measure"] == measure]
        if periods:
            measures[measure] = {
                "periods": periods,
                "columns": _packed(table, _COLUMNS, periods, publication),
                "indicators": [
                    {"code": code} | _packed(rows, INDICATOR_CAUSES, periods, publication)
                    for code, rows in parts.groupby("indicator")
                ],
            }
    return {
        "since": revisions.since,
        "baseline": revisions.baseline(publication.words),
        "causes": [c for c in CAUSES if c not in OPTIONAL_CAUSES or revisions.table[c].any()],
        "measures": measures,
    }


def _packed(
    table: pd.DataFrame, columns: tuple[str, ...], periods: list[str], publication: Publication
) -> dict[str, Any]:
    wide = table[table["period"].isin(periods)].pivot(index="period", columns="region")
    regions = publication.names.index
    return {name: pack(wide[name].reindex(periods, columns=regions), 4) for name in columns}
