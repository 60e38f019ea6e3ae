"""Our own method: one model of all regions' gaps to the nation, with shared coefficients.

The model is in `regional_gdp.disaggregation.pooled`, and described in docs/pooled.md.
"""

from collections import defaultdict

import pandas as pd

from regional_gdp.disaggregation.pooled import PooledFit, fit_pooled
from regional_gdp.estimators.interface import OFFICIAL_QUARTERS, Estimator, Evidence, Part, Paths
from regional_gdp.estimators.mix import on_the_mix
from regional_gdp.estimators.nation import NationalPath
from regional_gdp.estimators.regression.panel import STAGE
from regional_gdp.estimators.tracking import by_quarter
from regional_gdp.notes import Note


def pool_regions(
    volume: pd.DataFrame,
    nominal: pd.DataFrame,
    quarterly: dict[str, dict[str, pd.Series]],
    nation: NationalPath,
    latest: pd.Period,
    official: pd.DataFrame | None,
) -> PooledFit:
    """``quarterly`` has each region's indicators, and ``latest`` is the last national quarter."""
    by_indicator: dict[str, dict[str, pd.Series]] = defaultdict(dict)
    for region, series in quarterly.items():
        for name, values in series.items():
            by_indicator[name][region] = values
    panels = {name: pd.DataFrame(by_indicator[name]) for name in sorted(by_indicator)}
    return fit_pooled(
        volume,
        nominal,
        nation.volume,
        panels,
        index=nation.index,
        variance=nation.variance,
        latest=latest,
        official=official,
    )


def estimate(evidence: Evidence) -> Paths:
    inputs, latest = evidence.inputs, evidence.latest
    quarterly = {region: tracker.quarterly for region, tracker in evidence.tracked.items()}
    # One task with every region's indicators as its key, since each region depends on them all.
    arguments = (
        inputs.volume,
        inputs.nominal,
        quarterly,
        evidence.nation,
        latest,
        evidence.official,
    )
    fit = evidence.runner.once(STAGE, pool_regions, arguments, list(quarterly))
    added = fit.contributions(latest).rename_axis(index="region", columns="indicator").stack()
    contributions = added.rename("points").reset_index().assign(period=str(latest))
    guides = {Part("indicator", name): effect for name, effect in fit.effects.items()}
    if evidence.official is not None:
        guides[OFFICIAL_QUARTERS] = fit.from_quarters
    return Paths.of(
        fit.values,
        evidence.nation,
        guides,
        indicators={
            region: tuple(name for name in series if name in fit.effects)
            for region, series in quarterly.items()
        },
        variance=fit.uncertainty,
        tables={
            "pooled_coefficients": fit.coefficients.rename_axis("indicator").reset_index(),
            "indicator_contributions": contributions,
        },
        notes=fit.notes,
    )


METHOD = Estimator(
    "pooled",
    "pooled",
    on_the_mix(estimate, own_shocks=True),
    by_quarter,
    title=Note("methods.pooled"),
)
