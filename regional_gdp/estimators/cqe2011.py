"""Cuevas, Quilis and Espasa (2011).

1. One indicator serves all regions: the one named, or else the one that best tracks GDP.
2. ARIMA extends it, and each region's annual GDP is regressed on it (Fernández, 1981).
3. Multivariate Denton balances the regions to the nation under chain-linking.
"""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np
import pandas as pd

from regional_gdp.disaggregation import DisaggregationOptions
from regional_gdp.errors import InputError
from regional_gdp.estimators.interface import Estimator, Evidence, Paths
from regional_gdp.estimators.mix import on_the_mix
from regional_gdp.estimators.nation import NationalPath
from regional_gdp.estimators.regression import region
from regional_gdp.estimators.regression.panel import STAGE, as_paths, regress_regions
from regional_gdp.estimators.regression.region import RegionEstimate, Regressions, follow_nation
from regional_gdp.estimators.regression.spans import covered_span, covered_years, has_stopped
from regional_gdp.estimators.shrinkage.gaps import shrink
from regional_gdp.estimators.tracking import RegionTracker, by_quarter
from regional_gdp.indicators import growth_correlation
from regional_gdp.notes import Note


def rate_indicators(annual: pd.Series, quarterly: Mapping[str, pd.Series]) -> pd.DataFrame:
    """By indicator, its correlation with the region's annual growth, and how many years show it."""
    quarters = pd.period_range(annual.index[0].asfreq("Q", "start"), periods=4 * len(annual))
    rows = [
        (
            growth_correlation(series, annual),
            covered_years(annual, covered_span(series.index, annual, quarters)).count(),
            has_stopped(series.index, annual),
        )
        for series in quarterly.values()
    ]
    return pd.DataFrame(rows, list(quarterly), ["correlation", "years", "stopped"], dtype=float)


def choose_indicator(
    by_region: Mapping[str, pd.DataFrame], named: str | None, countercyclical: tuple[str, ...]
) -> tuple[dict[str, str], tuple[Note, ...]]:
    """One indicator for all regions, as in the paper. A region that lacks it takes the next best.

    Choosing once, on the average over regions, leaves chance less room than a choice for each.
    """
    table = pd.concat(by_region, names=["region", "indicator"])
    ranking = _ranking(table, len(by_region), countercyclical)
    notes = []
    if named is None:
        mean = table["correlation"].groupby("indicator").mean()[ranking[0]]
        if np.isfinite(mean):
            notes.append(Note("estimators.best_correlated", indicator=ranking[0], mean=mean))
        else:
            notes.append(Note("estimators.unranked", indicator=ranking[0]))
    elif named in ranking:
        ranking = [named, *ranking]
    else:
        raise InputError(
            f"Settings, tracker.indicator: no region has a usable series of {named!r}. "
            f"Choose from {', '.join(sorted(ranking))}."
        )
    chosen = {r: next(n for n in ranking if n in own.index) for r, own in by_region.items()}
    notes += [
        Note("estimators.stands_in", indicator=name, region=code, wanted=ranking[0])
        for code, name in chosen.items()
        if name != ranking[0]
    ]
    return chosen, tuple(notes)


def _ranking(table: pd.DataFrame, regions: int, countercyclical: tuple[str, ...]) -> list[str]:
    """By each correlation less its standard error (Fisher's), so that a short series needs more.

    A region that lacks the series counts as 0, and series that have stopped come last.
    """
    sign = np.where(table.index.get_level_values("indicator").isin(countercyclical), -1, 1)
    fisher = np.arctanh((sign * table["correlation"]).clip(-0.999, 0.999))
    merit = np.tanh(fisher - (table["years"] - 4).clip(lower=1) ** -0.5)
    scores = pd.DataFrame(
        {
            "current": table["stopped"].groupby("indicator").mean() <= 0.5,
            "merit": (merit.groupby("indicator").sum() / regions).round(9),
            "years": table["years"].groupby("indicator").sum(),
        }
    )
    return list(scores.sort_values(list(scores), ascending=False, kind="stable").index)


def follow_indicator(
    annual: pd.Series, tracked: RegionTracker, nation: NationalPath, options: DisaggregationOptions
) -> RegionEstimate:
    if not tracked.quarterly:
        return follow_nation(annual, nation, Note("estimators.no_indicators"))
    ((name, series),) = tracked.quarterly.items()
    span = covered_span(series.index, annual, nation.index)
    if span.start > span.end:
        return follow_nation(annual, nation, Note("estimators.indicator_covers_no_year", name=name))
    regressors, notes = region.extended(tracked.quarterly, span)
    fit = region.regress(annual, regressors, span, nation, options)
    return replace(fit, notes=notes + fit.notes)


def regress(evidence: Evidence) -> Regressions:
    tracked, volume = evidence.tracked, evidence.inputs.volume
    tasks = {r: (volume[r], own.quarterly) for r, own in tracked.items() if own.quarterly}
    if not tasks:
        return regress_regions(evidence, follow_indicator)
    chosen, notes = choose_indicator(
        evidence.runner.aside().map(STAGE, rate_indicators, tasks),
        evidence.tracker.indicator,
        evidence.disaggregation.countercyclical,
    )
    one = {r: RegionTracker(quarterly={n: tracked[r].quarterly[n]}) for r, n in chosen.items()}
    fits = regress_regions(replace(evidence, tracked={**tracked, **one}), follow_indicator)
    return replace(fits, notes=notes)


def estimate(evidence: Evidence) -> Paths:
    return as_paths(evidence, shrink(evidence, regress(evidence)))


METHOD = Estimator(
    "cqe2011",
    "single",
    on_the_mix(estimate, if_shrunk=True),
    by_quarter,
    regress,
    defaults={"disaggregation": {"model": "fernandez", "log": True}},
    reads=("disaggregation", "tracker.indicator"),
    title=Note("methods.cqe2011"),
    departures=(),
)
