"""The cases on which modelling is judged: countries, and US sectors taken as countries.

DATA holds the folders spain, us, italy, us-sectors and europe.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path

import pandas as pd

from regional_gdp.accounts.tables import Inputs
from regional_gdp.analysis.backtest.cuts import cut
from regional_gdp.inputs import inputs_from_frames
from regional_gdp.pipeline.settings_file import parse_settings
from regional_gdp.project.sources import folder_sources

# The sectors stop before the pandemic, which would otherwise decide every score.
LAST_SECTOR_YEAR = 2019
# Europe's national quarters end in 2021Q2.
LAST_EUROPEAN_YEAR = 2020
# Portugal has volumes for regions with 38% of its GDP, so they cannot add up to it.
INCOMPLETE = ("PT",)


@dataclass(frozen=True)
class Case:
    """``truth`` has the true quarters by region, where there are any."""

    name: str
    inputs: Inputs
    truth: pd.DataFrame | None = None


def country(data: Path, folder: str) -> Case:
    inputs, truth = (
        folder_sources(data / folder, parse_settings()).inputs,
        data / folder / "truth.csv",
    )
    return Case(folder, inputs, _quarters(pd.read_csv(truth)) if truth.exists() else None)


def us_sectors(data: Path, *, indicators: bool) -> Iterator[Case]:
    """Each sector with the states that have all its figures, and the states' own indicators."""
    annual, national, truth = (
        pd.read_csv(data / "us-sectors" / f"{name}_sectors.csv")
        for name in ("annual", "national", "truth")
    )
    last = pd.Period(f"{LAST_SECTOR_YEAR}Q4")
    annual = annual[annual["year"] <= last.year]
    national, truth = (table[table["period"] <= str(last)] for table in (national, truth))
    us = cut(country(data, "us").inputs, last.year, last)
    for sector, years in annual.groupby("sector"):
        quarters = _quarters(truth[truth["sector"] == sector])
        whole = (years[["volume", "nominal"]] > 0).all(axis=1).groupby(years["region"]).all()
        regions = whole.index[whole & (quarters > 0).all()]
        inputs = inputs_from_frames(
            years[years["region"].isin(regions)].drop(columns="sector"),
            national[national["sector"] == sector].drop(columns="sector"),
        )
        if indicators:
            series = {key: values for key, values in us.series.items() if key[0] in regions}
            inputs = replace(inputs, series=series, meta=us.meta)
        yield Case(str(sector), inputs, quarters[regions])


def europe(data: Path) -> Iterator[Case]:
    """Each country of two or more regions. None has indicators."""
    annual, national = (pd.read_csv(data / "europe" / f"{n}.csv") for n in ("annual", "national"))
    annual = annual[annual["year"] <= LAST_EUROPEAN_YEAR]
    for code, quarters in national.groupby("country"):
        years = annual[annual["country"] == code]
        if years["region"].nunique() > 1 and code not in INCOMPLETE:
            tables = (table.drop(columns="country") for table in (years, quarters))
            yield Case(str(code), inputs_from_frames(*tables))


def _quarters(table: pd.DataFrame) -> pd.DataFrame:
    return table.astype({"period": "period[Q]"}).pivot(
        index="period", columns="region", values="volume"
    )
