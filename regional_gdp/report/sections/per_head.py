"""Growth per head beside that of GDP, and the level against the nation."""

from typing import Any

from regional_gdp.pipeline.tables import growth
from regional_gdp.report.packing import exact, pack
from regional_gdp.report.places import counted
from regional_gdp.report.publication import Publication


def data(publication: Publication) -> dict[str, Any] | None:
    if not publication.release.has("per_head"):
        return None
    places, latest = counted(publication), publication.latest
    wide = {
        column: publication.by_quarter("per_head", column, places.index).loc[:latest]
        for column in publication.table("per_head").columns.drop(["region", "period"])
    }
    gdp = growth(wide["volume"] * wide["population"], 4)
    now = {
        "qoq": wide["qoq"],
        "yoy": wide["yoy"],
        "gdp": gdp,
        "people": growth(wide["population"], 4),
    }
    own = {
        "codes": list(places.index),
        "names": list(places["name"]),
        "parents": [publication.names.get(parent, "") for parent in places["parent"]],
        "now": {name: exact(rates.loc[latest]) for name, rates in now.items()},
        "yoy": pack(wide["yoy"]),
        "gdp": pack(gdp),
    }
    if "relative" not in wide or (levels := wide["relative"].dropna(how="all")).empty:
        return own
    # A flash estimate has no current prices, so the last level may be a quarter older.
    last = {
        "quarter": publication.quarters.get_loc(levels.index[-1]),
        "values": exact(levels.iloc[-1]),
    }
    return own | {"relative": pack(wide["relative"]), "level": last}
