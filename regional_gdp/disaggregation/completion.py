"""Extending a user's indicators, raw or adjusted, over the whole span of a disaggregation."""

import numpy as np
import pandas as pd
from scipy.special import fdtrc

from regional_gdp.errors import InputError
from regional_gdp.indicators import extend
from regional_gdp.notes import Note, locate
from regional_gdp.periods import periods_per_year, span

# A seasonal pattern is sought in this many recent years, and kept if it is this significant.
_SEASONAL_YEARS = 8
_SIGNIFICANCE = 0.01


def name_of(indicator: pd.Series) -> str:
    return "indicator" if indicator.name is None else str(indicator.name)


def complete(columns: list[pd.Series], index: pd.PeriodIndex) -> tuple[pd.DataFrame, list[Note]]:
    """Give every indicator a value in every period of the result."""
    periods = columns[0].index
    if periods.asi8[0] > index.asi8[0] or periods.asi8[-1] < index.asi8[-1]:
        periods = pd.period_range(min(periods[0], index[0]), max(periods[-1], index[-1]))
        columns = [column.reindex(periods) for column in columns]
    table = np.array([column.to_numpy() for column in columns])
    needed = (periods.asi8 >= index.asi8[0]) & (periods.asi8 <= index.asi8[-1])
    notes: list[Note] = []
    for row in np.flatnonzero(np.isnan(table[:, needed]).any(axis=1)):
        series = columns[row]
        if series.isna().all():
            raise InputError(f"The indicator {name_of(series)} has no values. Leave it out.")
        extended, said = _extend(series, index)
        table[row] = series.fillna(extended)
        notes += locate(said, indicator=name_of(series))
    names = pd.Index(map(name_of, columns), dtype=object)
    return pd.DataFrame(table.T, periods, names, copy=False), notes


def _extend(series: pd.Series, index: pd.PeriodIndex) -> tuple[pd.Series, tuple[Note, ...]]:
    """Forecast and backcast an indicator, keeping its seasonal pattern if it has one."""
    if series.dropna().isin((0, 1)).all():
        missing = span(index[series[index].isna()])
        return series.ffill().bfill(), (Note("disaggregation.dummy_extended", missing),)
    if series.min() > 0:
        factors = np.exp(_seasonal_effects(np.log(series)))
        extended, notes = extend(series / factors, index[0], index[-1])
        return extended * factors, notes
    effects = _seasonal_effects(series)
    extended, notes = extend(series - effects, index[0], index[-1])
    return extended + effects, notes


def _seasonal_effects(series: pd.Series) -> pd.Series:
    """Fixed effects of the season in recent years; zero unless an F test finds them."""
    seasons = periods_per_year(series.index, "the indicators")
    changes = series.diff().dropna().tail(_SEASONAL_YEARS * seasons)
    groups = changes.groupby(changes.index.asi8 % seasons)
    effects = np.zeros(seasons)
    if groups.ngroups == seasons and len(changes) > seasons:
        within = ((changes - groups.transform("mean")) ** 2).sum() / (len(changes) - seasons)
        between = ((groups.transform("mean") - changes.mean()) ** 2).sum() / (seasons - 1)
        statistic = between / max(within, 1e-12 * between, 1e-300)
        if fdtrc(seasons - 1, len(changes) - seasons, statistic) < _SIGNIFICANCE:
            effects = np.cumsum((groups.mean() - groups.mean().mean()).to_numpy())
    return pd.Series(effects[series.index.asi8 % seasons], index=series.index)
