"""A series as the regression sees it: transformed, with its shocks set aside."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from regional_gdp.arrays import Array, Mask
from regional_gdp.errors import InputError
from regional_gdp.periods import periods_per_year
from regional_gdp.seasonal.arima import Arima
from regional_gdp.seasonal.calendar import (
    CALENDAR_TERMS,
    EASTER,
    LEAP_YEAR,
    WEEKDAY,
    calendar_regressors,
)
from regional_gdp.seasonal.lockdowns import find_shocks
from regional_gdp.seasonal.outliers import outlier_regressor
from regional_gdp.seasonal.regarima import MEAN, RegArima, mean_regressor

Span = tuple[pd.Period, pd.Period]


@dataclass(frozen=True)
class SeasonalSample:
    """Values on a gapless monthly or quarterly index, NaN where missing."""

    index: pd.PeriodIndex
    values: Array
    holidays: tuple[str, ...] = ()
    shocks: tuple[Span, ...] = ()

    @cached_property
    def frequency(self) -> int:
        return periods_per_year(self.index)

    @cached_property
    def unit(self) -> float:
        """Values are divided by this, so that their units change no decision."""
        return float(np.nanmean(np.abs(self.values)))

    @cached_property
    def is_signed(self) -> bool:
        return bool((self.values < 0).any())

    @cached_property
    def calendar(self) -> dict[str, Array]:
        return calendar_regressors(self.index, self.holidays)

    @cached_property
    def in_shock(self) -> Mask:
        inside = np.zeros(len(self.index), dtype=bool)
        for first, last in self.shocks:
            inside |= (self.index.asi8 >= first.ordinal) & (self.index.asi8 <= last.ordinal)
        return inside

    @cached_property
    def calm(self) -> Array:
        """The values, with NaN in shocks."""
        return np.where(self.in_shock, np.nan, self.values)

    @cached_property
    def calm_years(self) -> float:
        return float(np.isfinite(self.calm).sum() / self.frequency)

    def has_closed_season(self) -> bool:
        """Is 0 an ordinary value in some month or quarter, as for a resort that shuts?"""
        calm = self.calm
        seasons = np.arange(len(calm)) % self.frequency
        zeros = np.bincount(seasons, calm == 0)
        return bool((zeros > np.maximum(np.bincount(seasons, np.isfinite(calm)) / 4, 1)).any())

    def admits_logs(self) -> bool:
        """Rare zeros do not rule logs out: they are treated as missing."""
        return not self.is_signed and not self.has_closed_season()

    def found_shocks(self, lesser: bool = False) -> tuple[Span, ...]:
        terms = np.column_stack([self.calendar[term] for term in (WEEKDAY, LEAP_YEAR, EASTER)])
        found = find_shocks(self.values / self.unit, self.frequency, terms, lesser)
        return tuple((self.index[stretch[0]], self.index[stretch[-1]]) for stretch in found)

    def with_shocks(self, shocks: Iterable[Span]) -> "SeasonalSample":
        """Set stretches aside, cut to the sample and merged where they touch."""
        merged: list[Span] = []
        for first, last in sorted(shocks):
            first, last = max(first, self.index[0]), min(last, self.index[-1])
            if first > last:
                continue
            if merged and first <= merged[-1][1] + 1:
                first, last = merged[-1][0], max(last, merged.pop()[1])
            merged.append((first, last))
        return SeasonalSample(self.index, self.values, self.holidays, tuple(merged))

    def period(self, declared: pd.Period) -> pd.Period:
        """A declared date. A month may stand for its quarter, but not the reverse."""
        if declared.freqstr != "M" and self.frequency == 12:
            raise InputError(f"{declared} is a quarter, but the series is monthly. Name a month.")
        return declared.asfreq(self.index.freq)

    def regression(self, log: bool, arima: Arima, terms: Iterable[str] = ()) -> RegArima:
        """The regression on the named terms, less any that the sample cannot identify."""
        values = self.calm / self.unit
        if log:
            values = np.log(np.where(values > 0, values, np.nan))
        return RegArima.of(values).adding(self.regressors(arima, terms)).identified(arima)

    def steps(self) -> list[str]:
        """A level shift at the end of each shock, since the old level need not come back."""
        return [f"LS {last + 1}" for _, last in self.shocks if last < self.index[-1]]

    def regressors(self, arima: Arima, terms: Iterable[str]) -> dict[str, Array]:
        columns = {}
        for term in terms:
            if term == MEAN:
                columns[term] = mean_regressor(arima, len(self.index))
            elif term in CALENDAR_TERMS:
                columns[term] = self.calendar[term]
            else:
                columns[term] = outlier_regressor(term, self.index)
        return columns
