"""Calendars of indicators: their span, their frequency, and whole quarters and years."""

from collections.abc import Iterable, Mapping
from typing import Literal

import numpy as np
import pandas as pd

from regional_gdp.errors import InputError
from regional_gdp.notes import Note

_PER_YEAR = {"M": 12, "Q-DEC": 4}


def periods_per_year(series: pd.Series) -> int:
    frequency = series.index.freqstr if isinstance(series.index, pd.PeriodIndex) else None
    if frequency not in _PER_YEAR:
        raise InputError(f"An indicator needs monthly or quarterly periods: {series.index.dtype}.")
    return _PER_YEAR[frequency]


def require_one_frequency(parts: Iterable[pd.Series], action: str) -> None:
    if len({periods_per_year(part) for part in parts}) > 1:
        raise InputError(f"Cannot {action} monthly and quarterly series. Use one frequency.")


def observed_span(series: pd.Series) -> pd.Series:
    """Every period from the first value to the last, in order."""
    index, values = series.index, series.to_numpy(dtype=float)
    if len(values) and not np.isnan(values[[0, -1]]).any() and (np.diff(index.asi8) == 1).all():
        return pd.Series(values, index.rename(None), name=series.name)
    known = index[~np.isnan(values)]
    if known.empty:
        return series.iloc[:0].astype(float)
    return series.reindex(pd.period_range(known.min(), known.max())).astype(float)


def side_by_side(series: Mapping[str, pd.Series]) -> pd.DataFrame:
    """Series of one frequency, each on a gapless index, over all their periods."""
    starts = [values.index.asi8[0] for values in series.values()]
    first, end = min(starts), max(values.index.asi8[-1] for values in series.values()) + 1
    cells = np.full((end - first, len(series)), np.nan)
    for column, start, values in zip(cells.T, starts, series.values(), strict=True):
        column[start - first : start - first + len(values)] = values.to_numpy()
    frequency = next(iter(series.values())).index.freq
    periods = pd.PeriodIndex.from_ordinals(np.arange(first, end), freq=frequency)
    return pd.DataFrame(cells, periods, list(series))


def to_quarterly(
    series: pd.Series,
    kind: Literal["flow", "stock", "index"] = "index",
    *,
    end_of_quarter: bool = False,
) -> pd.Series:
    """Sum a flow's months and average others', for whole quarters only.

    With `end_of_quarter`, a quarter takes the value of its last month instead.
    """
    per_quarter = periods_per_year(series) // 4
    if end_of_quarter:
        closing = series[series.index.month % 3 == 0]
        return observed_span(closing.set_axis(closing.index.asfreq("Q")))
    return _whole_means(series, "Q", per_quarter) * (per_quarter if kind == "flow" else 1)


def average_stock(series: pd.Series) -> tuple[pd.Series, tuple[Note, ...]]:
    """Turn a stock counted on each period's last day into its mean over the period.

    That is what goes with a flow such as GDP. The first period has no opening value, and is lost.
    """
    closing = observed_span(series)
    return observed_span((closing + closing.shift()) / 2), (Note("indicators.stock_averaged"),)


def annual_means(series: pd.Series) -> pd.Series:
    """The means of whole years."""
    return _whole_means(series, "Y", periods_per_year(series))


def _whole_means(series: pd.Series, frequency: str, size: int) -> pd.Series:
    series = observed_span(series)
    if series.empty:
        return series.set_axis(pd.PeriodIndex([], freq=frequency))
    start = series.index[0].asfreq(frequency)
    before = (series.index[0] - start.asfreq(series.index.freq, "start")).n
    values = np.pad(
        series.to_numpy(),
        (before, -(before + len(series)) % size),
        "constant",
        constant_values=np.nan,
    )
    means = values.reshape(-1, size).mean(axis=1)
    index = pd.period_range(start, periods=len(means))
    return observed_span(pd.Series(means, index, name=series.name))
