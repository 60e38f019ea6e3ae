"""Every published rate as weights on quarterly log growth."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from regional_gdp.arrays import Array, Mask
from regional_gdp.disaggregation.pooled.annual import year_weights
from regional_gdp.disaggregation.pooled.errors import lags


@dataclass(frozen=True)
class RateWeights:
    """A row for each quarter's qoq, each quarter's yoy, and each whole year's annual growth.

    A path is a smooth curve through its annual means plus movement within the years. A rate's
    `yearly` part is that of the curve, which annual figures will settle. The columns run to the
    end of the last year, even if the quarters estimated stop short.
    """

    weights: Array  # rates x quarters
    quarters: int  # how many are estimated
    years: pd.PeriodIndex  # the whole ones
    to_years: Array  # annual growth rates x quarters
    from_years: Array  # quarters x annual growth rates: the smooth curve

    @classmethod
    def of(cls, national: pd.Series) -> "RateWeights":
        index, quarters = national.index, len(national)
        whole = pd.period_range(index[0], index[-1].asfreq("Y").asfreq("Q", "end"))
        years, _, to_years = year_weights(national.reindex(whole).ffill())
        years = years[: len(years) - (len(whole) > quarters)]
        on_year = np.tril(lags(len(whole)) < 4)[:quarters]
        annual = [np.zeros(len(whole)), *to_years][: len(years)]
        weights = np.vstack([np.eye(quarters, len(whole)), on_year, *annual])
        smooth = np.asarray(np.linalg.solve(to_years @ to_years.T, to_years).T, dtype=float)
        return cls(weights, quarters, years, to_years, smooth)

    def given(self, known: Mask) -> "RateWeights":
        """What is left to err when the growth of the `known` quarters is official."""
        return replace(self, weights=np.where(self.padded(known.astype(float)), 0.0, self.weights))

    @property
    def estimated(self) -> Array:
        return self.weights[:, : self.quarters]

    @property
    def on_years(self) -> Array:
        """Rates x annual growth rates: how far each moves when a year's growth is revised."""
        return self.weights @ self.from_years

    @property
    def yearly(self) -> Array:
        return self.on_years @ self.to_years

    def padded(self, by_quarter: Array, *, hold: bool = False) -> Array:
        """Run the last axis to the end of the last year, with zeros or with its last value."""
        widths = [(0, 0)] * (by_quarter.ndim - 1) + [(0, self.weights.shape[1] - self.quarters)]
        return np.pad(by_quarter, widths, "edge" if hold else "constant")

    def split(self, by_rate: Array) -> list[Array]:
        """The qoq, yoy and annual parts of the last axis."""
        return np.split(by_rate, [self.quarters, 2 * self.quarters], axis=-1)
