"""AIReF's METCAP: Cuevas and Quilis (2015).

1. A region's adjusted monthly indicators are condensed into one dynamic factor (eq. 3 to 13).
2. Its annual GDP is regressed on that tracker, with a random walk for error (Fernández, 1981).
3. Multivariate Denton balances the regions to the nation under chain-linking (eq. 21 to 23).
"""

from dataclasses import replace

import pandas as pd

from regional_gdp.disaggregation import DisaggregationOptions
from regional_gdp.estimators.interface import Estimator, Evidence, Paths
from regional_gdp.estimators.mix import on_the_mix
from regional_gdp.estimators.nation import NationalPath
from regional_gdp.estimators.regression import region
from regional_gdp.estimators.regression.effects import Effects
from regional_gdp.estimators.regression.panel import as_paths, regress_regions
from regional_gdp.estimators.regression.region import RegionEstimate, Regressions, follow_nation
from regional_gdp.estimators.regression.spans import covered_span
from regional_gdp.estimators.shrinkage.gaps import shrink
from regional_gdp.estimators.tracking import RegionTracker, factor_tracker
from regional_gdp.notes import Note
from regional_gdp.tracker import FactorParameters


def track(
    series: dict[str, pd.Series], parameters: FactorParameters | None, shocks: bool
) -> RegionTracker:
    return factor_tracker(series, "dynamic", parameters, shocks)


def follow_tracker(
    annual: pd.Series, tracked: RegionTracker, nation: NationalPath, options: DisaggregationOptions
) -> RegionEstimate:
    if (tracker := tracked.factor) is None:
        return follow_nation(annual, nation, Note("estimators.no_indicators"))
    span = covered_span(tracker.level.index, annual, nation.index)
    if span.start > span.end:
        return follow_nation(annual, nation, Note("estimators.indicators_cover_no_year"))
    level, notes = tracker.quarterly(span.start, span.end)
    fit = region.regress(annual, level.to_frame(region.TRACKER), span, nation, options)
    if fit.effects is None:
        return replace(fit, notes=notes + fit.notes)
    names, slope = tuple(tracker.loadings.index), fit.effects.weights
    effects = Effects(names, *(slope * part for part in tracker.quarterly_parts(nation.index)))
    return replace(fit, indicators=names, effects=effects, notes=notes + fit.notes)


def regress(evidence: Evidence) -> Regressions:
    return regress_regions(evidence, follow_tracker)


def estimate(evidence: Evidence) -> Paths:
    return as_paths(evidence, shrink(evidence, regress(evidence)))


METHOD = Estimator(
    "metcap",
    "dynamic",
    on_the_mix(estimate, if_shrunk=True),
    track,
    regress,
    defaults={"disaggregation": {"model": "fernandez", "log": True}},
    reads=("disaggregation", "tracker.shocks"),
    title=Note("methods.metcap"),
    departures=(Note("methods.smoothed_factor"), Note("methods.reconciled")),
)
