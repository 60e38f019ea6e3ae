"""The page of each region: what went into its estimate, and what balancing did to it."""

from typing import Any

import numpy as np
import pandas as pd

from regional_gdp.pipeline.drivers import PARTS
from regional_gdp.pipeline.tables import growth
from regional_gdp.report.drivers import drivers_of
from regional_gdp.report.packing import pack
from regional_gdp.report.publication import Publication
from regional_gdp.text import plain


def data(publication: Publication) -> dict[str, Any]:
    before, judged = (publication.by_quarter("balancing", c) for c in ("unbalanced", "judged"))
    adjusted = ~np.isclose(before, judged, rtol=1e-9, atol=0).all(axis=0)
    return {
        "official": pack(publication.by_year("annual", "official"), publication.level_decimals),
        "unbalanced": pack(growth(before, 1)),
        "moved": pack((publication.by_quarter("gdp", "qoq") - growth(judged, 1)).abs().mean(), 2),
        "judged": {code: pack(growth(judged[code], 1)) for code in judged.columns[adjusted]},
        "units": {
            code: own.unit
            for code, own in publication.indicators.items()
            if not plain(own.unit).startswith(("index", "indice"))
        },
        "drivers": _drivers(publication),
        "trackers": _series(publication, "trackers", "level"),
        "indicators": _series(publication, "indicators", "adjusted"),
    }


def _drivers(publication: Publication) -> dict[str, Any] | None:
    """For each of the latest rates, the parts of its gap to the nation, by region."""
    if not publication.release.has("drivers"):
        return None
    found = {}
    for rate in ("qoq", "yoy"):
        rows = drivers_of(publication, publication.latest, rate).query("part != 'nation'")
        if rows.empty:
            continue
        parts = rows.drop_duplicates(["part", "detail"]).set_index(["part", "detail"])["label"]
        parts = parts.sort_index(level=0, key=lambda kinds: kinds.map(PARTS.index))
        wide = rows.set_index(["part", "detail", "region"])
        found[rate] = {"labels": list(parts)} | {
            name: pack(
                wide[name]
                .astype(float)
                .unstack()
                .reindex(parts.index, columns=publication.names.index),
                decimals,
            )
            for name, decimals in (("points", 2), ("observed", 0), ("own", 1), ("nation", 1))
        }
    return found


def _series(publication: Publication, name: str, column: str) -> list[list[dict[str, Any]]]:
    """For each region, its series as indices whose mean size is 100. Time is counted in months."""
    found: dict[str, list[dict[str, Any]]] = {code: [] for code in publication.names.index}
    if not publication.release.has(name):
        return list(found.values())
    table, loadings = publication.table(name), _loadings(publication)
    numbers, periods = table[column].to_numpy(), table["period"].array
    keys = [table["region"], table.get("indicator", np.full(len(table), ""))]
    for (region, code), rows in table.groupby(keys).indices.items():
        values = numbers[rows]
        if region in found and np.nan_to_num(values).any():
            first = pd.Period(periods[rows[0]])
            found[region].append(
                {
                    "code": code,
                    "start": 12 * first.year + first.asfreq("M", "start").month - 1,
                    "step": 1 if first.freqstr == "M" else 3,
                    "values": pack(100 * values / np.nanmean(np.abs(values)), 0),
                    "loading": loadings.get((region, code)),
                }
            )
    return list(found.values())


def _loadings(publication: Publication) -> dict[tuple[str, str], float]:
    if not publication.release.has("loadings"):
        return {}
    loadings = publication.table("loadings").set_index(["region", "indicator"])["loading"]
    return dict(loadings.dropna().round(2).items())
