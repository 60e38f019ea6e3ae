"""What a reader of the ranking should know about it."""

from typing import Any

from regional_gdp.report.publication import Publication

_CAVEATS = ("bands.unchecked", "bands.checked", "bands.alike")


def data(publication: Publication) -> dict[str, Any]:
    # Each family of subregions has such notes too, in a stage of its own.
    notes = publication.notes.query("stage == 'balanced_gdp'")
    return {"caveats": notes.loc[notes["code"].isin(_CAVEATS), "reason"].tolist()}
