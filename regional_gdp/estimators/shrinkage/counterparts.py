"""A regression's gap to what it would give on the typical region's indicators.

Where each region chooses its own indicators, the gap between two regressions mostly shows that
choice: in a lockdown, a region that reads hotels sinks below one that reads jobs, whatever their
GDP does. So each indicator is set against the same indicator in all regions.
"""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from regional_gdp.arrays import Array
from regional_gdp.disaggregation.regressors import split_lag
from regional_gdp.estimators.regression.effects import elasticities

Quarterly = Mapping[str, Mapping[str, pd.Series]]


def common_growth(quarterly: Quarterly) -> dict[str, pd.Series]:
    """Each indicator's median log growth, in the quarters when several regions have it."""
    common = {}
    for name in sorted({name for own in quarterly.values() for name in own}):
        series = {region: own[name] for region, own in quarterly.items() if name in own}
        levels = pd.concat(series, axis="columns", sort=True)
        growth = np.log(levels.where(levels > 0)).diff()
        common[name] = growth[growth.count(axis="columns") > 1].median(axis="columns")
    return common


def relative_growth(
    regressors: pd.DataFrame, fitted: pd.Series, common: Mapping[str, pd.Series]
) -> Array | None:
    """Over ``fitted``'s quarters, the elasticities times each regressor's gap to its counterpart.

    None if a regressor has no logarithm, or no other region has it.
    """
    sources = [(term, 0) if term in common else split_lag(term) for term in regressors.columns]
    if regressors.min(axis=None) <= 0 or any(common[name].empty for name, _ in sources):
        return None
    logs = np.log(regressors.to_numpy())
    slopes = elasticities(logs, fitted.reindex(regressors.index))
    quarters = regressors.index[1:]
    others = np.column_stack([common[name].reindex(quarters - lag) for name, lag in sources])
    gaps = pd.Series(np.nan_to_num(np.diff(logs, axis=0) - others) @ slopes, quarters)
    return gaps.reindex(fitted.index, fill_value=0.0).to_numpy()
