"""Banca d'Italia's ITER: Di Giacinto, Monteforte, Filippone, Montaruli and Ropele.

1. Each region chooses its own indicators and lags, from general to specific, in three rounds.
2. Chow-Lin's regression on those gives its quarters.
3. RAS balances the regions to the nation, in money of one year (section 3).
"""

from dataclasses import replace

import pandas as pd

from regional_gdp.disaggregation import DisaggregationOptions, select_general_to_specific
from regional_gdp.disaggregation.general_to_specific import MIN_BENCHMARKS
from regional_gdp.disaggregation.regressors import split_lag
from regional_gdp.errors import InputError
from regional_gdp.estimators.interface import Estimator, Evidence, Paths
from regional_gdp.estimators.mix import on_the_mix
from regional_gdp.estimators.nation import NationalPath
from regional_gdp.estimators.regression.panel import as_paths, regress_regions
from regional_gdp.estimators.regression.region import (
    RegionEstimate,
    Regressions,
    accept,
    extended,
    follow_nation,
)
from regional_gdp.estimators.regression.spans import covered_years, widest_panel
from regional_gdp.estimators.shrinkage.gaps import shrink
from regional_gdp.estimators.tracking import RegionTracker, by_quarter
from regional_gdp.notes import Note


def follow_selection(
    annual: pd.Series,
    tracked: RegionTracker,
    nation: NationalPath,
    options: DisaggregationOptions,
    max_lag: int,
) -> RegionEstimate:
    if not (quarterly := tracked.quarterly):
        return follow_nation(annual, nation, Note("estimators.no_indicators"))
    names, span, notes = widest_panel(quarterly, annual, nation.index, MIN_BENCHMARKS)
    target = covered_years(annual, span)
    if target.count() < MIN_BENCHMARKS:
        cause = Note("estimators.too_few_to_choose", years=target.count(), fewest=MIN_BENCHMARKS)
        return follow_nation(annual, nation, cause)
    candidates, made = extended({name: quarterly[name] for name in names}, span, max_lag)
    try:
        selection = select_general_to_specific(
            target,
            candidates,
            replace(options, fallback=False),
            conversion="average",
            index=pd.period_range(span.start, span.end),
            variance=nation.variance,
            max_lag=max_lag,
        )
    except InputError as error:
        return follow_nation(annual, nation, Note("estimators.cannot_fit", cause=error))
    fit = replace(
        selection.result, prediction_errors=selection.forecast_errors, notes=selection.notes
    )
    own = accept(annual, fit, selection.regressors, span, nation)
    used = {split_lag(term)[0] for term in own.indicators} | {*own.indicators}
    return replace(
        own,
        indicators=tuple(name for name in names if name in used),
        rows=own.rows | {"selection_rounds": tuple(selection.table().to_dict("records"))},
        notes=(*notes, *(note for note in made if note.indicator in used), *own.notes),
    )


def regress(evidence: Evidence) -> Regressions:
    return regress_regions(evidence, follow_selection, evidence.tracker.max_lag)


def estimate(evidence: Evidence) -> Paths:
    candidates = {region: own.quarterly for region, own in evidence.tracked.items()}
    return as_paths(evidence, shrink(evidence, regress(evidence), candidates))


def check(options: DisaggregationOptions) -> None:
    if not options.is_regression:
        raise InputError(
            f"disaggregation.model is {options.model}, which cannot choose among several "
            'indicators. Use a regression model, or set tracker.model to "single".'
        )
    if options.lags != (0,):
        raise InputError(
            "disaggregation.lags is given, but with several indicators the lags are chosen "
            "from the data. Remove it, and give the longest as tracker.max_lag."
        )


METHOD = Estimator(
    "iter",
    "several",
    on_the_mix(estimate, if_shrunk=True),
    by_quarter,
    regress,
    defaults={
        "disaggregation": {"model": "chow-lin", "log": True},
        "balancing": {"model": "ras", "chain_linked": False},
    },
    reads=("disaggregation", "tracker.max_lag"),
    check=check,
    title=Note("methods.iter"),
    departures=(Note("methods.third_round"), Note("methods.reconciled")),
)
