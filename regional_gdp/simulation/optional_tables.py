"""Sectors, subregions, institutes' quarters and population, drawn to fit the regions' GDP."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from regional_gdp.inputs.series.gazetteer import countries
from regional_gdp.simulation.accounts import (
    TrueAccounts,
    annual_table,
    count_published,
    national_table,
)
from regional_gdp.simulation.activity import Activity, autoregression
from regional_gdp.simulation.geography import NATION, labelled

QUARTERLY_LAG_DAYS = 85
POPULATION_LAG_DAYS = 180

# The industries of `activity` come first, in their order.
_BRANCHES = {
    "food": ("Food and drink", "industry"),
    "metals": ("Metals", "industry"),
    "vehicles": ("Vehicles", "industry"),
    "hospitality": ("Hotels and restaurants", "services"),
    "other_services": ("Other services", "services"),
}
_VALUE_ADDED = 0.9  # of GDP; the rest is taxes
_INDUSTRY, _HOSPITALITY = 0.15, 0.08  # of an ordinary region's value added
_PEOPLE = 41_000_000
_INSTITUTES = ("ES13", "ES51")
_INSTITUTE_QUARTERS = 32


@dataclass(frozen=True)
class Detail:
    """The truth behind the optional tables.

    ``places`` has each subregion's ``parent`` and ``name``; ``population`` is years by place.
    """

    sectors: dict[str, TrueAccounts]
    places: pd.DataFrame
    subregions: TrueAccounts
    population: pd.DataFrame


def draw_detail(
    accounts: TrueAccounts, activity: Activity, regions: pd.DataFrame, rng: np.random.Generator
) -> Detail:
    sectors = _draw_sectors(accounts, activity, regions, rng)
    places = _subregions_of(regions)
    parents = places["parent"]
    shape = len(accounts.volume), len(places)
    logs = rng.normal(0, 0.6, len(places)) + autoregression(rng, shape, 0.7, 0.003).cumsum(axis=0)
    shares = _shares_within(
        pd.DataFrame(np.exp(logs), accounts.volume.index, places.index), parents
    )
    subregions = replace(
        accounts,
        volume=shares * accounts.volume[parents].to_numpy(),
        nominal=shares * accounts.nominal[parents].to_numpy(),
        annual_error=accounts.annual_error[:, regions.index.get_indexer(parents)],
    )
    sizes = _PEOPLE * shares.iloc[0] * regions["size"][parents].to_numpy()
    years = accounts.volume.index[::4].asfreq("Y")
    growth = rng.normal(0.005, 0.004, len(places))
    growth = growth + autoregression(rng, (len(years), len(places)), 0.8, 0.003)
    people = sizes.to_numpy() * rng.lognormal(0, 0.15, len(places)) * np.exp(growth.cumsum(axis=0))
    people = pd.DataFrame(people.round(), years, places.index)
    population = pd.concat([people.T.groupby(parents).sum().T, people], axis="columns")
    return Detail(sectors, places, subregions, population)


def _shares_within(sizes: pd.DataFrame, wholes: pd.Series) -> pd.DataFrame:
    return sizes / sizes.T.groupby(wholes).transform("sum").T


def _draw_sectors(
    accounts: TrueAccounts, activity: Activity, regions: pd.DataFrame, rng: np.random.Generator
) -> dict[str, TrueAccounts]:
    """Each region's value added, split by shares that move with the nation's sectors."""
    industries = activity.sectors - activity.sectors.mean(axis=1, keepdims=True)
    lockdown = -4 * activity.pandemic.mean(axis=1)
    moves = np.column_stack([industries, lockdown, np.zeros(len(lockdown))])
    moves = moves.reshape(-1, 3, len(_BRANCHES)).mean(axis=1)[:, None, :]
    hospitality = _HOSPITALITY * regions["tourism"].to_numpy()
    start = [_INDUSTRY * activity.sector_shares, hospitality, 1 - _INDUSTRY - hospitality]
    noise = autoregression(rng, (len(moves), len(regions), len(_BRANCHES)), 0.9, 0.015)
    real = np.column_stack(start) * np.exp(moves + noise)
    priced = real * np.exp(rng.normal(0, 0.004, moves.shape).cumsum(axis=0))
    real, priced = (_VALUE_ADDED * x / x.sum(axis=2, keepdims=True) for x in (real, priced))
    in_money = accounts.volume / 100 * accounts.nominal.iloc[:4].mean()
    return {
        sector: replace(
            accounts, volume=in_money * real[..., n], nominal=accounts.nominal * priced[..., n]
        )
        for n, sector in enumerate(_BRANCHES)
    }


def _subregions_of(regions: pd.DataFrame) -> pd.DataFrame:
    """Spain's provinces; a made-up region has two, three or one."""
    spain = countries()[NATION]
    rows = []
    for position, (parent, name) in enumerate(regions["name"].items()):
        if parent in spain.parts:
            rows += [(code, parent, labelled(spain.names[code])) for code in spain.parts[parent]]
        elif parent in spain.names:
            rows.append((f"{parent}0", parent, name))
        else:
            codes = [parent + letter for letter in ("ab", "abc", "a")[position % 3]]
            rows += [(code, parent, labelled(f"Subregion {code}")) for code in codes]
    return pd.DataFrame(rows, columns=["region", "parent", "name"]).set_index("region")


def optional_tables(
    detail: Detail, accounts: TrueAccounts, day: pd.Timestamp
) -> dict[str, pd.DataFrame]:
    """The six tables as they stood on ``day``."""
    annual, national = {}, {}
    for sector, own in detail.sectors.items():
        annual[sector] = annual_table(own, day).assign(volume=lambda table: 4 * table["volume"])
        table = national_table(own, day)
        in_money = table["nominal"][:4].mean() / table["volume"][:4].mean()
        national[sector] = table.assign(volume=in_money * table["volume"])
    # As at most offices: current prices only, and a year behind the regions.
    subregions = annual_table(detail.subregions, day - pd.DateOffset(years=1))
    subregions = subregions.join(detail.places, on="region")
    years = count_published(detail.population.index, POPULATION_LAG_DAYS, day)
    people = detail.population.iloc[:years].astype(int)
    people = people.set_axis(people.index.year).rename_axis(index="year", columns="region")
    return {
        "sectors": pd.DataFrame(
            [(code, labelled(name), group) for code, (name, group) in _BRANCHES.items()],
            columns=["sector", "name", "group"],
        ),
        "annual_sectors": _by_sector(annual)[["region", "sector", "year", "nominal", "volume"]],
        "national_sectors": _by_sector(national),
        "quarterly": _official_quarters(accounts.volume, day),
        "subregions": subregions[["region", "parent", "year", "nominal", "name"]],
        "population": people.T.stack().rename("population").reset_index(),
    }


def _by_sector(tables: dict[str, pd.DataFrame]) -> pd.DataFrame:
    return pd.concat(tables, names=["sector"]).reset_index("sector").reset_index(drop=True)


def _official_quarters(truth: pd.DataFrame, day: pd.Timestamp) -> pd.DataFrame:
    """One institute gives an index and another only yearly rates, each with one decimal."""
    regions = [region for region in _INSTITUTES if region in truth] or list(truth.columns[:2])
    start = max(4, len(truth) - _INSTITUTE_QUARTERS)
    end = count_published(truth.index, QUARTERLY_LAG_DAYS, day)
    tables = [
        pd.DataFrame({"region": region, "period": truth.index.astype(str), measure: values[region]})
        for region, (measure, values) in zip(
            regions, (("volume", truth), ("yoy", 100 * truth.pct_change(4))), strict=False
        )
    ]
    published = pd.concat([table.iloc[start:end] for table in tables], ignore_index=True)
    return published.round(1).assign(source=labelled("Regional institute"))
