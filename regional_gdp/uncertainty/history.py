"""Estimated quarters that nothing in a region's official history would lead one to expect."""

import numpy as np
import pandas as pd

from regional_gdp.notes import Note
from regional_gdp.periods import span

# No calm quarter should part from the nation by this many times what a whole year usually does.
_TIMES = 3.0
# How many quarters a national shock is taken to unsettle, its own included.
_UNSETTLED = 6
# Regions that have always grown as the nation does still get this much room, in log growth.
_LEAST_GAP = 0.005


def far_from_history(values: pd.DataFrame, volume: pd.DataFrame, national: pd.Series) -> list[Note]:
    """The yardstick is the annual accounts, so a method cannot excuse itself by its own past.

    A quarter may also stray by as much as the nation has lately moved, and by as much as the
    official figures of its own year and the next do.
    """
    national = national.reindex(values.index)
    gaps = np.log(values.div(national, axis="index")).diff().abs()
    years = values.index.asfreq("Y")
    yearly = national.groupby(years).sum(min_count=4)
    annual = np.log(volume[values.columns].div(yearly, axis="index")).diff().abs()
    usual = annual.quantile(0.68)
    usual = usual.clip(lower=np.fmax(usual.median(), _LEAST_GAP))
    official = np.fmax(annual, annual.shift(-1)).reindex(years).fillna(0.0).to_numpy()
    unrest = np.log(national).diff().abs().rolling(_UNSETTLED, min_periods=1).max().to_numpy()
    far = gaps > _TIMES * usual.to_numpy() + official + unrest[:, None]
    return [
        Note(
            "methods.far_from_history",
            span(values.index[far[region]]),
            region=region,
            gap=100 * gaps[region][far[region]].max(),
            usual=100 * usual[region],
        )
        for region in far.columns[far.any()]
    ]
