"""The baseline: each region follows the nation, bent as little as meets its annual figures.

This is proportional Denton (1971) with Cholette's start, on national GDP.
"""

from regional_gdp.estimators.interface import Estimator, Evidence, Paths
from regional_gdp.estimators.regression.panel import STAGE, as_paths
from regional_gdp.estimators.regression.region import Regressions, follow_nation
from regional_gdp.notes import Note


def estimate(evidence: Evidence) -> Paths:
    tasks = {region: (own, evidence.nation) for region, own in evidence.inputs.volume.items()}
    return as_paths(evidence, Regressions(evidence.runner.map(STAGE, follow_nation, tasks)))


METHOD = Estimator("national", "none", estimate, title=Note("methods.national"))
