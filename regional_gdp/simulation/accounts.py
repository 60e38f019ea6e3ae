"""The simulated national and regional accounts, as they stood on a given day."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from regional_gdp.arrays import Array
from regional_gdp.simulation.activity import Activity

NATIONAL_LAG_DAYS = 30
ANNUAL_LAG_DAYS = 354
PROVISIONAL_YEARS = 2

_QUARTERLY_GDP = 160_000.0  # of the nation at the start, in millions
_NATIONAL_QUARTERS_REVISED = 6


@dataclass(frozen=True)
class TrueAccounts:
    """The true accounts, and the errors of their first releases."""

    volume: pd.DataFrame  # quarters by regions; the first year's mean is 100
    nominal: pd.DataFrame  # quarters by regions, in millions
    annual_error: Array  # years by regions, in log growth
    national_error: Array  # by quarter, in log growth


def draw_accounts(activity: Activity, sizes: pd.Series, rng: np.random.Generator) -> TrueAccounts:
    """Sum monthly activity into quarterly volumes and values."""
    output = activity.output - activity.pandemic
    volume, nominal = (
        pd.DataFrame(np.exp(logs), activity.months, sizes.index)
        .groupby(activity.months.asfreq("Q"))
        .mean()
        for logs in (output, output + activity.prices)
    )
    return TrueAccounts(
        volume=100 * volume / volume.iloc[:4].mean(),
        nominal=_QUARTERLY_GDP * sizes * nominal / nominal.iloc[:4].mean(),
        annual_error=rng.normal(0.0, 0.002, (len(volume) // 4, len(sizes))),
        national_error=rng.normal(0.0, 0.0008, len(volume)),
    )


def count_published(periods: pd.PeriodIndex, lag_days: int, day: pd.Timestamp) -> int:
    """How many of the periods are out on `day`, when each comes `lag_days` after its end."""
    return int((periods.end_time.normalize() + pd.Timedelta(days=lag_days) <= day).sum())


def national_table(accounts: TrueAccounts, day: pd.Timestamp) -> pd.DataFrame:
    """National GDP, chain-linked by annual overlap. The latest quarters are not yet final."""
    count = count_published(accounts.volume.index, NATIONAL_LAG_DAYS, day)
    error = _unrevised(accounts.national_error[:count], _NATIONAL_QUARTERS_REVISED)
    return pd.DataFrame(
        {
            "period": accounts.volume.index[:count].astype(str),
            "volume": _chain_link(accounts)[:count] * error,
            "nominal": accounts.nominal.sum(axis=1).to_numpy()[:count] * error,
        }
    )


def annual_table(accounts: TrueAccounts, day: pd.Timestamp) -> pd.DataFrame:
    """Regional GDP by year. The latest years are provisional, and not yet final."""
    years = accounts.volume.index[::4].asfreq("Y")
    count = count_published(years, ANNUAL_LAG_DAYS, day)
    regions = accounts.volume.columns
    error = _unrevised(accounts.annual_error[:count], PROVISIONAL_YEARS)
    return pd.DataFrame(
        {
            "region": regions.repeat(count),
            "year": np.tile(years.year[:count], len(regions)),
            "volume": (_yearly_mean(accounts.volume)[:count] * error).ravel("F"),
            "nominal": (4 * _yearly_mean(accounts.nominal)[:count] * error).ravel("F"),
            "provisional": np.tile(np.arange(count) >= count - PROVISIONAL_YEARS, len(regions)),
        }
    )


def _chain_link(accounts: TrueAccounts) -> Array:
    """``z[t] = Z[T-1] Σ W[T-1] y[t] / Y[T-1]``: Cuevas and Quilis (2015), eq. 19."""
    nominal = _yearly_mean(accounts.nominal)
    per_unit = nominal / nominal.sum(axis=1, keepdims=True) / _yearly_mean(accounts.volume)
    previous = np.maximum(np.arange(len(nominal)) - 1, 0)  # the first year uses its own weights
    ratios = (accounts.volume.to_numpy() * per_unit[previous.repeat(4)]).sum(axis=1).reshape(-1, 4)
    return _QUARTERLY_GDP * (ratios * ratios.mean(axis=1).cumprod()[previous, None]).ravel()


def _yearly_mean(quarters: pd.DataFrame) -> Array:
    return quarters.to_numpy().reshape(-1, 4, quarters.shape[1]).mean(axis=1)


def _unrevised(error: Array, periods: int) -> Array:
    """The ratio of published to true levels, when errors in growth fade over `periods`."""
    remaining = np.clip(1 - np.arange(len(error))[::-1] / periods, 0, None)
    return np.exp((error.T * remaining).T.cumsum(axis=0))
