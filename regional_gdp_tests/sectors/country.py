"""A simulated country built up from its cells, and its margins rechecked in plain pandas."""

from functools import cache

import numpy as np
import pandas as pd

from regional_gdp import estimate

SECTORS = ["cars", "farms", "hotels", "offices"]
TAXES = 1.1
QUARTERS = pd.period_range("2010Q1", "2024Q3", freq="Q")
LAST_YEAR = 2022


def chained(volume, nominal):
    """The annual-overlap sum of the columns, written out year by year."""
    year = volume.index.year
    means, money = volume.groupby(year).mean(), nominal.groupby(year).mean()
    total, level = pd.Series(np.nan, volume.index), money.iloc[0].sum()
    for this in means.index:
        base = max(this - 1, means.index[0])
        ratios = volume[year == this] / means.loc[base]
        total[year == this] = level * ratios @ (money.loc[base] / money.loc[base].sum())
        level = total[year == this].mean()
    return total


@cache
def truth(regions=6, noise=0.004, seed=0):
    """Quarterly volume and nominal by (region, sector). Sectors move far more than cells."""
    rng = np.random.default_rng(seed)
    columns = pd.MultiIndex.from_product([[f"R{n}" for n in range(regions)], SECTORS])
    shape = len(QUARTERS), regions, len(SECTORS)
    common, prices = rng.normal(0.003, 0.02, (2, len(QUARTERS), 1, len(SECTORS))).cumsum(axis=1)
    volume = 100 * np.exp(
        rng.normal(0, 0.7, shape[1:]) + common + rng.normal(0, noise, shape).cumsum(axis=0)
    )
    return tuple(
        pd.DataFrame(own.reshape(len(QUARTERS), -1), QUARTERS, columns)
        for own in (volume, volume * np.exp(prices / 2))
    )


def summed(level, **how):
    volume, nominal = truth(**how)
    labels = volume.columns.unique(level)
    parts = {x: [own.xs(x, axis=1, level=level) for own in (volume, nominal)] for x in labels}
    return (
        pd.DataFrame({label: chained(*pair) for label, pair in parts.items()}),
        pd.DataFrame({label: pair[1].sum(axis=1) for label, pair in parts.items()}),
    )


def as_rows(figures, keys, annual=False):
    columns = {}
    for name, wide in zip(("volume", "nominal"), figures, strict=True):
        if annual:
            wide = wide.groupby(wide.index.year).mean().loc[:LAST_YEAR]
        else:
            wide = wide.set_axis(wide.index.astype(str))
        columns[name] = wide.unstack()
    return pd.DataFrame(columns).rename_axis([*keys, "year" if annual else "period"]).reset_index()


@cache
def _tables(**how):
    regions = [TAXES * own for own in summed(0, **how)]
    nation = chained(*regions), regions[1].sum(axis=1)
    return {
        "annual": as_rows(regions, ["region"], annual=True),
        "national": as_rows([own.to_frame() for own in nation], ["x"]).drop(columns="x"),
        "annual_sectors": as_rows(truth(**how), ["region", "sector"], annual=True),
        "national_sectors": as_rows(summed(1, **how), ["sector"]),
    }


def tables(**how):
    return {name: table.copy() for name, table in _tables(**how).items()}


def release(given=None, method="sectors", **settings):
    settings = {"compute": {"workers": 1}} | settings
    return estimate(**(given or tables()), method=method, settings=settings).tables


@cache
def tidy_release():
    return release()


def codes(result):
    return set(result["notes"]["code"])


def cells(result, column="volume"):
    return result["value_added"].pivot(index="period", columns=["sector", "region"], values=column)


def margin_gaps(result):
    """The largest gaps of the annual cells, the national sectors and the contributions."""
    years = result["annual_value_added"].pivot(index="year", columns=["sector", "region"])
    y = cells(result)[years["published"].columns]
    year = y.index.str[:4].astype(int)
    before = np.maximum(year - 1, year.min())
    means = y.groupby(year).mean()
    annual = (means.loc[years.index] - years["published"]).abs() / years["published"]

    z = result["national_value_added"].pivot(index="period", columns="sector", values="volume")
    unchained = y * years["weight"].loc[before].to_numpy() / means.loc[before].to_numpy()
    regions = unchained.replace(np.inf, np.nan).T.groupby("sector").sum().T
    national = regions / (z / z.groupby(year).mean().loc[before].to_numpy()) - 1

    added = cells(result, "contribution").T.groupby("region").sum(min_count=1).T
    qoq = result["gdp"].pivot(index="period", columns="region", values="qoq")
    return annual.max(axis=None), national.abs().max(axis=None), (added - qoq).abs().max(axis=None)
