"""A small simulated economy, and ways to estimate it, store it and recheck the result."""

from functools import cache

import numpy as np
import pandas as pd

from regional_gdp.inputs import inputs_from_frames
from regional_gdp.pipeline.chain import run_stages
from regional_gdp.pipeline.scope import in_scope
from regional_gdp.pipeline.settings_file import parse_settings
from regional_gdp.pipeline.tables import release_tables
from regional_gdp.simulation import simulate
from regional_gdp.store.entries import MemoryStore
from regional_gdp.store.runner import Runner

# Shared by the tests of a process, so that each series is adjusted once.
STORE = MemoryStore()


@cache
def economy(indicators=3):
    return simulate(4, first_year=2012, indicators=indicators, vintages=2)


def small(indicators=3):
    """The newest vintage's tables: regions R1 to R4, annual to 2024, national to 2025Q4."""
    return {name: table.copy() for name, table in economy(indicators).latest.items()}


def read(tables, settings=None):
    settings = parse_settings(settings)
    return in_scope(inputs_from_frames(**tables, options=settings.inputs), settings), settings


def run(tables, **settings):
    return run_stages(*read(tables, settings), Runner(STORE))


def release(tables, **settings):
    return release_tables(run(tables, **settings))


def wide(table, column="volume"):
    return table.pivot(index="period", columns="region", values=column)


def rows_of(table, **values):
    return np.logical_and.reduce([table[column] == value for column, value in values.items()])


def write_folder(folder, tables):
    folder.mkdir(parents=True, exist_ok=True)
    for name, table in tables.items():
        table.to_csv(folder / f"{name}.csv", index=False)
    return folder


def read_release(folder):
    names = ("gdp", "annual", "national")
    options = {"keep_default_na": False, "na_values": [""]}
    return {name: pd.read_csv(folder / f"{name}.csv", **options) for name in names}


def constraint_gaps(tables):
    """The largest relative gaps (annual, national), by the documented formulas in plain pandas."""
    y = wide(tables["gdp"])
    z = tables["national"].set_index("period")["volume"].reindex(y.index)
    year = y.index.str[:4].astype(int)
    before = np.maximum(year - 1, year.min())
    published, weights = (
        tables["annual"].pivot(index="year", columns="region", values=column)
        for column in ("published", "weight")
    )
    means, totals = y.groupby(year).mean(), z.groupby(year).mean()
    regions = (weights.loc[before].to_numpy() * y / means.loc[before].to_numpy()).to_numpy()
    nation = z.to_numpy() / totals.loc[before].to_numpy()
    annual = (means.loc[published.index] / published - 1).to_numpy()
    return np.abs(annual).max(), np.abs(regions.sum(axis=1) / nation - 1).max()
