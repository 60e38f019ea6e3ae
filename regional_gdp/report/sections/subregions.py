"""Each subregion's latest rates, and its path beside its parent's."""

from typing import Any

from regional_gdp.report.packing import exact, pack
from regional_gdp.report.places import subregions
from regional_gdp.report.publication import Publication

_RATES = [rate + end for rate in ("qoq", "yoy") for end in ("", "_low", "_high")]


def data(publication: Publication) -> dict[str, Any] | None:
    if (places := subregions(publication)).empty:
        return None
    codes, latest = places.index, publication.latest
    years = publication.table("subregion_annual").set_index("year")
    known = years[years["official"].notna()].reset_index().groupby("region")["year"].max()
    shares = years[years.index <= latest.year].groupby("region")["weight"].last()
    return {
        "codes": list(codes),
        "names": list(places["name"]),
        "parents": publication.names.index.get_indexer(places["parent"]).tolist(),
        "shares": exact(100 * shares[codes]),
        "lastYears": known[codes].tolist(),
        "rates": {
            rate: pack(publication.by_quarter("subregion_gdp", rate, codes)) for rate in _RATES
        },
    }
