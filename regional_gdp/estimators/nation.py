"""The span of an estimate, and the national path and shocks that all regions share."""

from dataclasses import dataclass

import pandas as pd

from regional_gdp.accounts.tables import Inputs
from regional_gdp.indicators import extend
from regional_gdp.shocks import shock_variance


@dataclass(frozen=True)
class NationalPath:
    """Over every quarter to be estimated: national volume, and the relative innovation variance.

    Past the last national figure the volume is an ARIMA forecast, which guides the regions that
    follow the nation and binds none.
    """

    volume: pd.Series
    variance: pd.Series

    @property
    def index(self) -> pd.PeriodIndex:
        return self.volume.index


def national_path(inputs: Inputs, horizon: int, shocks: bool) -> NationalPath:
    observed = inputs.national["volume"]
    years = inputs.volume.index
    last = max(observed.index[-1] + horizon, years[-1].asfreq("Q", "end"))
    volume, _ = extend(observed, years[0].asfreq("Q", "start"), last)
    variance = pd.Series(1.0, volume.index)
    if shocks:
        variance = shock_variance(observed).reindex(volume.index, fill_value=1.0)
    return NationalPath(volume, variance)
