"""From current prices to volumes."""

import numpy as np
import pandas as pd
from scipy.linalg import solve_banded

from regional_gdp.errors import InputError
from regional_gdp.indicators.extension import extend
from regional_gdp.indicators.frequency import observed_span, periods_per_year, to_quarterly
from regional_gdp.notes import Note
from regional_gdp.periods import span

_FEWEST_YEARS_FOR_SEASONS = 3
_SEASONAL_MEMORY_YEARS = 5


def deflate(series: pd.Series, deflator: pd.Series) -> tuple[pd.Series, tuple[Note, ...]]:
    """``100 × series / deflator``, over the whole of `series`.

    Either may be monthly or quarterly. A deflator that does not cover the series is extended.
    """
    series, deflator = observed_span(series), observed_span(deflator)
    if deflator.empty:
        raise InputError("The deflator has no values. Give it some, or name another.")
    if (deflator <= 0).any():
        periods = span(deflator.index[deflator <= 0])
        raise InputError(f"The deflator is 0 or less in {periods}. Give a price index, not a rate.")
    if series.empty:
        return series, ()
    prices, notes = _cover(deflator, series.index[0], series.index[-1])
    if periods_per_year(prices) > periods_per_year(series):
        prices = to_quarterly(prices)
    elif periods_per_year(prices) < periods_per_year(series):
        prices = _to_monthly(prices)
        notes += (Note("indicators.deflator_interpolated"),)
    return (100 * series / prices.reindex(series.index)).rename(series.name), notes


def _cover(
    deflator: pd.Series, start: pd.Period, end: pd.Period
) -> tuple[pd.Series, tuple[Note, ...]]:
    """Extend a price index, keeping its seasonal pattern: prices fall in the sales each year."""
    per_year = periods_per_year(deflator)
    recent = deflator.iloc[-_SEASONAL_MEMORY_YEARS * per_year - 1 :]
    changes = np.log(recent).diff().groupby(recent.index.asi8 % per_year)
    pattern = np.zeros(per_year)
    if changes.count().min() >= _FEWEST_YEARS_FOR_SEASONS:
        usual = changes.median().to_numpy()
        pattern = np.cumsum(usual - usual.mean())
    factors = np.exp(pattern)
    prices, notes = extend(deflator / factors[deflator.index.asi8 % per_year], start, end)
    return prices * factors[prices.index.asi8 % per_year], tuple(
        note.within("indicators.deflator_incomplete") for note in notes
    )


def _to_monthly(prices: pd.Series) -> pd.Series:
    """A path that is straight in logs between mid-quarters, and keeps each quarter's mean."""
    months = pd.period_range(prices.index[0].asfreq("M", "start"), periods=3 * len(prices))
    if len(prices) == 1:
        return pd.Series(prices.iloc[0], months)
    # A quarter's mean is (previous + 7 × own + next) / 9 of the mid-quarter values.
    bands = np.outer([1, 7, 1], np.ones(len(prices))) / 9
    bands[1, [0, -1]], bands[0, 1], bands[2, -2] = 1, 0, 0
    middle = solve_banded((1, 1), bands, np.log(prices.to_numpy()))
    knots = np.r_[2 * middle[0] - middle[1], middle, 2 * middle[-1] - middle[-2]]
    logs = np.interp(np.arange(len(months)), 3 * np.arange(len(knots)) - 2, knots)
    return pd.Series(np.exp(logs), months)
