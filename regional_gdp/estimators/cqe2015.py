"""Cuevas, Quilis and Espasa (2015), the forerunner of METCAP.

A region's tracker is the first principal component of its indicators' growth: a static factor.
The regression on it and the balancing are METCAP's.
"""

from dataclasses import replace

import pandas as pd

from regional_gdp.estimators import metcap
from regional_gdp.estimators.tracking import RegionTracker, factor_tracker
from regional_gdp.notes import Note
from regional_gdp.tracker import FactorParameters


def track(
    series: dict[str, pd.Series], parameters: FactorParameters | None, shocks: bool
) -> RegionTracker:
    return factor_tracker(series, "static", parameters, shocks)


METHOD = replace(
    metcap.METHOD, name="cqe2015", model="static", track=track, title=Note("methods.cqe2015")
)
