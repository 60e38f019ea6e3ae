"""How much of the evidence behind each quarter was observed, and how much filled in."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from regional_gdp.arrays import Array
from regional_gdp.pipeline.stages.raw_indicators import RawIndicators


def observed_share(
    raw: RawIndicators, used: Mapping[str, tuple[str, ...]], quarters: pd.PeriodIndex
) -> pd.DataFrame:
    """Quarters by regions: the mean, over the indicators used, of the part of each that was seen.

    It is 0 for a region whose estimate rests on no indicator.
    """
    share = np.zeros((len(quarters), len(used)))
    for column, (region, names) in zip(share.T, used.items(), strict=True):
        for name in names:
            column += seen_share(raw.series[region, name].observed, quarters)
        column /= max(len(names), 1)
    return pd.DataFrame(share, quarters, list(used))


def seen_share(observed: pd.PeriodIndex, quarters: pd.PeriodIndex) -> Array:
    """The part of each quarter that is among a series' ``observed`` periods."""
    per_quarter = 3 if observed.freqstr == "M" else 1
    position = observed.asi8 // per_quarter - quarters[0].ordinal
    inside = position[(position >= 0) & (position < len(quarters))]
    return np.bincount(inside, minlength=len(quarters)) / per_quarter
