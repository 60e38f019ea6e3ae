"""The error of the nation's own forecast, which every region shares."""

import numpy as np
import pandas as pd

from regional_gdp.arrays import Array
from regional_gdp.disaggregation.pooled.errors import lags


def forecast_variance(national: pd.Series, variance: pd.Series, rates: Array) -> Array:
    """The variance of `rates` on the next quarters of national growth, taken as an AR(1).

    Shocks count for little in the persistence, and as a move at the threshold in the variance.
    """
    steps = rates.shape[1]
    growth = np.diff(np.log(national.to_numpy(dtype=float)))
    if not steps or len(growth) < 3:
        return np.zeros(len(rates))
    calm = 1 / variance.reindex(national.index).fillna(1.0).to_numpy(dtype=float)[1:]
    growth -= np.average(growth, weights=calm)
    weight = np.minimum(calm[1:], calm[:-1])
    before, after = growth[:-1], growth[1:]
    slope = np.clip(weight @ (before * after) / max(weight @ before**2, 1e-300), 0.0, 0.95)
    innovation = np.mean(weight * (after - slope * before) ** 2)
    # The extra variance of a shock under way halves each quarter.
    multiple = 1 + (1 / calm[-1] - 1) * 0.5 ** np.arange(steps)
    return (rates @ np.tril(slope ** lags(steps))) ** 2 @ (innovation * multiple)
