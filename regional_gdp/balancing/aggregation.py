"""Groups of regions, and each region's part in national growth, under chain-linking."""

from collections.abc import Sequence
from typing import Literal

import numpy as np
import pandas as pd

from regional_gdp.arrays import Array
from regional_gdp.balancing.chain_linking import (
    adding_prices,
    by_period,
    nominal_shares,
    weights_of,
    yearly_means,
)
from regional_gdp.balancing.regions import Balance
from regional_gdp.errors import InputError
from regional_gdp.periods import periods_per_year
from regional_gdp.text import listing


def aggregate(values: pd.DataFrame, weights: pd.DataFrame, members: Sequence[str]) -> pd.Series:
    """The chain-linked volume of a group of regions: eq. 19 of Cuevas and Quilis (2015).

    It is an index on its members' base if they are indices, and in money if they are in money.
    """
    own, per_year = values[_members(members, values.columns)], periods_per_year(values.index)
    prices = _group_prices(yearly_means(own.to_numpy(), per_year), weights_of(own, weights))
    total = (by_period(prices, per_year, len(own)) * own.to_numpy()).sum(axis=1)
    return pd.Series(total, values.index, name="volume")


def aggregate_accounts(
    volume: pd.DataFrame,
    nominal: pd.DataFrame,
    members: Sequence[str],
    official: pd.Series | None = None,
) -> tuple[pd.Series, pd.Series]:
    """A group's annual volume and nominal GDP, so that it can be estimated as one region.

    A year that any member lacks is missing, and the next is linked across it. The group's own
    `official` volumes fill such years, by their growth from the last year that both have.
    """
    members = _members(members, volume.columns)
    money = nominal.reindex(index=volume.index, columns=members)
    complete = volume[members].notna().all(axis=1)
    if money[complete].isna().all().any():
        raise InputError(
            f"{listing(members)} cannot be joined: each needs nominal GDP in a year for which all "
            "have a volume."
        )
    means = volume.loc[complete, members].to_numpy(dtype=float)
    prices = _group_prices(means, nominal_shares(money[complete].to_numpy(dtype=float), means))
    total = pd.Series((prices[:-1] * means).sum(axis=1), volume.index[complete])
    total = total.reindex(volume.index)
    if official is not None and len(links := (total / official).dropna()):
        total = total.combine_first(official.dropna() * links.iloc[-1])
    return total.rename("volume"), money.sum(axis=1, skipna=False).rename("nominal")


def contributions(balance: Balance, rate: Literal["qoq", "yoy", "annual"] = "qoq") -> pd.DataFrame:
    """Each region's part, in points, in the growth of `balance.implied`. They add up exactly.

    With ``x = Σ price * y``, growth from ``s`` to ``t`` gets from each region

        price[t] * (y[t] - y[s]) / x[s] + (price[t] - price[s]) * (y[s] / x[s] - Y / X),

    where ``Y`` and ``X`` are the means of the year of ``s``. The second term, for the change of
    prices at a year's turn, is zero within a year and between whole years.
    """
    values, per_year = balance.values.to_numpy(), periods_per_year(balance.values.index)
    lags = {"qoq": per_year // 4, "yoy": per_year, "annual": 1}
    if rate not in lags:
        raise InputError(f"The rate is {rate!r}. Use qoq, yoy or annual.")
    index, years, lag = balance.values.index, balance.weights.index, lags[rate]
    means = yearly_means(values, per_year)
    price_year = None if balance.options.chain_linked else years.get_loc(balance.base_year)
    prices = adding_prices(means, weights_of(balance.values, balance.weights), price_year)
    average = means / (prices[:-1] * means).sum(axis=1, keepdims=True)
    if rate == "annual":
        index, values, per_year = years, means, 1
    prices, average = (by_period(table, per_year, len(values)) for table in (prices, average))
    total = (prices * values).sum(axis=1, keepdims=True)
    parts = parts_of_growth(prices, values, total, average, lag)
    return pd.DataFrame(parts, index, balance.values.columns)


def parts_of_growth(prices: Array, values: Array, total: Array, average: Array, lag: int) -> Array:
    """The formula of `contributions`, in points, with ``average`` for ``Y / X``."""
    now, then = slice(lag, None), slice(None, -lag)
    parts = np.full_like(values, np.nan)
    parts[now] = prices[now] * (values[now] - values[then]) / total[then]
    parts[now] += (prices[now] - prices[then]) * (values / total - average)[then]
    return 100 * parts


def _members(members: Sequence[str], regions: pd.Index) -> list[str]:
    unknown = [name for name in members if name not in regions]
    if unknown or not len(members):
        raise InputError(
            f"A group names {listing(unknown) or 'no region'}. Its members must be among "
            f"{listing(regions)}."
        )
    return sorted(set(members))


def _group_prices(means: Array, weights: Array) -> Array:
    """`adding_prices`, scaled to the members' own reference year.

    In that year indices are all equal, and volumes in money are in proportion to the weights.
    Whichever of the two comes closer to holding, in any year, says which kind these are.
    """
    prices = adding_prices(means, weights)
    as_index, as_money = np.log(means).std(axis=1), np.log(means / weights).std(axis=1)
    if as_index.min() <= as_money.min():
        year = int(as_index.argmin())
        level = np.average(means[year], weights=weights[year])
    else:
        year = int(as_money.argmin())
        level = means[year].sum()
    return prices * level / (prices[year] @ means[year])
