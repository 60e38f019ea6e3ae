"""A toy method: each region keeps its usual lead over the nation."""

import numpy as np
import pandas as pd

from regional_gdp.disaggregation.walk import Walk
from regional_gdp.estimators.interface import Estimator, Paths


def estimate(evidence):
    volume, nation = evidence.inputs.volume, evidence.nation
    walk = Walk(volume, nation.volume, nation.variance.to_numpy())
    lead = np.nanmean(np.diff(walk.annual_gaps(), axis=0), axis=0) / 4
    guide = walk.nation * np.exp(np.outer(np.arange(len(nation.index)), lead))
    values = pd.DataFrame(walk.benchmark(guide), nation.index, volume.columns)
    return Paths.of(values, nation, {}, indicators=dict.fromkeys(volume.columns, ()))


METHOD = Estimator("drift", "drift", estimate)
