"""Annual-overlap chain-linking: weights, and the prices at which regions add up.

Arrays are periods (or years) by regions, and start with a year's first period.
"""

import numpy as np
import pandas as pd

from regional_gdp.arrays import Array
from regional_gdp.periods import periods_per_year


def yearly_means(values: Array, per_year: int) -> Array:
    """The mean of each whole year. A last part year is left out."""
    years = len(values) // per_year
    return values[: years * per_year].reshape(years, per_year, *values.shape[1:]).mean(axis=1)


def by_period(yearly: Array, per_year: int, periods: int) -> Array:
    """Give each period its year's row, or the last row if its year has none."""
    return yearly[np.minimum(np.arange(periods) // per_year, len(yearly) - 1)]


def nominal_shares(nominal: Array, volume: Array) -> Array:
    """The weights ``W``, summing to 1 each year.

    Where nominal GDP is missing, ``W[T] ∝ W[T-1] * Y[T] / Y[T-1]``: the region's prices move with
    those of the rest. Before a region's first figure the same rule runs backwards.
    """
    filled = nominal.copy()
    for money, real in ((filled, volume), (filled[::-1], volume[::-1])):
        for year in np.flatnonzero(np.isnan(money[1:]).any(axis=1)) + 1:
            carried = money[year - 1] * real[year] / real[year - 1]
            both = np.isfinite(carried + money[year])
            inflation = money[year, both].sum() / carried[both].sum() if both.any() else 1.0
            money[year] = np.where(np.isnan(money[year]), carried * inflation, money[year])
    return filled / filled.sum(axis=1, keepdims=True)


def adding_prices(volume: Array, weights: Array, price_year: int | None = None) -> Array:
    """Prices, by year, such that ``Σ price * y`` is the aggregate of the regions' volumes ``y``.

    Cuevas and Quilis (2015), eq. 19: ``price[T] = W[T-1] / Y[T-1] * Z[T-1]``, with the aggregate
    ``Z`` at 1 in the first year, which uses its own weights. There is a row for the year after
    the last. With a `price_year`, every year takes that row's prices, where ``Z`` is then 1.
    """
    unit = weights / weights.sum(axis=1, keepdims=True) / volume
    if price_year is not None:
        return np.tile(unit[price_year], (len(unit) + 1, 1))
    growth = (unit[:-1] * volume[1:]).sum(axis=1)
    return np.concatenate([unit[:1], unit[:1], unit[1:] * np.cumprod(growth, axis=0)[:, None]])


def unchain(values: pd.DataFrame, weights: pd.DataFrame) -> pd.DataFrame:
    """Value each quarter at the previous year's prices, where regions add up to ``z / Z[T-1]``.

    Cuevas and Quilis (2015), eq. 21: ``wr = W[T-1] * y / Y[T-1]``.
    """
    per_year = periods_per_year(values.index)
    means = yearly_means(values.to_numpy(), per_year)
    unit = weights_of(values, weights) / means
    return values * by_period(np.vstack([unit[0], unit]), per_year, len(values))


def rechain(unchained: pd.DataFrame, weights: pd.DataFrame, first_year: pd.Series) -> pd.DataFrame:
    """Undo `unchain`, given each region's mean in the first year.

    Cuevas and Quilis (2015), eq. 24: ``y = wr * Y[T-1] / W[T-1]``.
    """
    per_year = periods_per_year(unchained.index)
    shares = weights_of(unchained, weights)
    ratios = unchained / by_period(np.vstack([shares[0], shares]), per_year, len(unchained))
    growth = yearly_means(ratios.to_numpy(), per_year)
    first = first_year[unchained.columns].to_numpy()
    means = np.vstack([first, first * np.cumprod(growth, axis=0)])
    return ratios * by_period(means, per_year, len(unchained))


def whole_years(index: pd.PeriodIndex) -> pd.PeriodIndex:
    count = len(index) // periods_per_year(index)
    return pd.period_range(index[0].asfreq("Y"), periods=count, name="year")


def weights_of(values: pd.DataFrame, weights: pd.DataFrame) -> Array:
    """The weights of the regions and whole years in `values`, matched by label."""
    return weights.reindex(index=whole_years(values.index), columns=values.columns).to_numpy()
