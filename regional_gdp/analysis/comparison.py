"""The disaggregation models side by side, on the regressors that a method has chosen.

Table 5 of Cuevas, Quilis and Espasa (2015) judges the balanced quarters, and table 5 of ITER the
unbalanced ones. As in both, each region's regression stands as it is, with no shrinking.
"""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from regional_gdp.accounts.tables import Inputs
from regional_gdp.balancing import balance_regions
from regional_gdp.balancing.constraints import accounts_constraints
from regional_gdp.disaggregation import DisaggregationOptions
from regional_gdp.disaggregation.options import Model
from regional_gdp.disaggregation.regressors import split_lag
from regional_gdp.errors import InputError
from regional_gdp.estimators import estimators
from regional_gdp.estimators.nation import NationalPath
from regional_gdp.estimators.regression.region import RegionEstimate, RegionRegression, regress
from regional_gdp.notes import Note, locate
from regional_gdp.periods import span
from regional_gdp.pipeline.chain import NOTHING_KEPT, run_preliminary
from regional_gdp.pipeline.models import KeptModels
from regional_gdp.pipeline.scope import check_settings
from regional_gdp.pipeline.settings import Settings
from regional_gdp.pipeline.stages.unbalanced_gdp import evidence_of
from regional_gdp.store.runner import Runner

MODELS: tuple[Model, ...] = (
    *("fernandez", "chow-lin", "santos-silva-cardoso", "proietti"),
    "denton-cholette",
)
STATISTICS = ("qoq_sd", "qoq_correlation", "level_correlation", "yoy_correlation", "forecast_error")
# The last years whose forecasts are scored.
_FORECASTS = 8

Estimates = Mapping[str, RegionEstimate]


@dataclass(frozen=True)
class Comparison:
    """``regions`` has a row for each model and region that it fits.

    ``summary`` has their means over the regions that all its models fit, so that no model gains
    by failing where GDP is hard to follow.
    """

    summary: pd.DataFrame
    regions: pd.DataFrame
    notes: tuple[Note, ...]


def compare_models(
    inputs: Inputs, settings: Settings, runner: Runner, kept: KeptModels = NOTHING_KEPT
) -> Comparison:
    if (regressions := settings.estimator.regress) is None:
        able = [name for name, method in estimators().items() if method.regress]
        raise InputError(
            f"With tracker.model {settings.tracker.model!r}, regions have no regression of their "
            f"own to compare. Choose the method {', '.join(able[:-1])} or {able[-1]}."
        )
    settings = replace(settings, horizon=0)
    notes = list(check_settings(settings, inputs))
    tracked = run_preliminary(inputs, settings, runner, kept).trackers
    evidence = evidence_of(inputs, tracked, settings, runner)
    chosen, nation = regressions(evidence).regions, evidence.nation
    notes += [
        Note("comparison.no_regression", region=region)
        for region, own in chosen.items()
        if not own.regression
    ]
    fits = {
        model: _refit(inputs, chosen, nation, settings.disaggregation, model) for model in MODELS
    }
    rows = []
    for model, estimates in fits.items():
        preliminary = pd.DataFrame({region: own.values for region, own in estimates.items()})
        balanced = balance_regions(
            preliminary,
            accounts_constraints(inputs.volume, inputs.national["volume"]),
            inputs.nominal,
            settings.balancing,
            variance=nation.variance,
        ).values
        for region, own in estimates.items():
            if own.regression:
                years = _forecast_years([other[region].regression for other in fits.values()])
                row = _statistics(own, own.regression, balanced[region], nation, years)
                rows.append((model, region, *row))
            elif chosen[region].regression:
                note = Note("comparison.with_model", region=region, model=model, note=own.notes[0])
                notes.append(note)
    if not rows:
        raise InputError(
            "No region has a sound regression on its indicators, so there is nothing to compare. "
            "A release's notes.csv says why."
        )
    if len(shocks := nation.index[nation.variance > 1]):
        notes.append(Note("comparison.shocks_left_out", span(shocks)))
    regions = pd.DataFrame(rows, columns=["model", "region", *STATISTICS])
    return Comparison(_summarise(regions), regions, locate(notes, stage="compare"))


def _refit(
    inputs: Inputs,
    chosen: Estimates,
    nation: NationalPath,
    given: DisaggregationOptions,
    model: Model,
) -> Estimates:
    """Each region's regressors under another model. Those that follow the nation still do."""
    estimates = dict(chosen)
    for region, own in chosen.items():
        if not own.regression:
            continue
        regressors, options = own.regression.regressors, DisaggregationOptions(model)
        if options.is_regression:
            negative = tuple(
                x for x in regressors.columns if split_lag(x)[0] in given.countercyclical
            )
            options = replace(
                given, model=model, estimator="likelihood", rho=None, countercyclical=negative
            )
        annual = inputs.volume[region]
        estimates[region] = regress(annual, regressors, own.regression.span, nation, options)
    return estimates


def _forecast_years(regressions: list[RegionRegression | None]) -> pd.Index:
    """The last years that every model forecasts: one with more terms starts later."""
    errors = pd.concat([own.errors for own in regressions if own], axis="columns")
    return errors.dropna().index.sort_values()[-_FORECASTS:]


def _statistics(
    estimate: RegionEstimate,
    regression: RegionRegression,
    balanced: pd.Series,
    nation: NationalPath,
    years: pd.Index,
) -> tuple[float, ...]:
    regressors = regression.regressors
    # With several regressors, their weighted sum is the composite indicator.
    indicator = regressors.iloc[:, 0] if regressors.shape[1] == 1 else estimate.fitted
    levels = pd.DataFrame(
        {"final": balanced, "x": indicator, "y": estimate.values, "xb": estimate.fitted}
    ).loc[regression.span.start : min(regression.span.last, regression.span.end)]
    # One lockdown would decide a standard deviation, and take every correlation to 1.
    shock = (nation.variance > 1).astype(float).loc[levels.index]
    qoq = 100 * (levels.diff() / levels.shift().abs())[shock == 0]
    yoy = 100 * levels.pct_change(4)[shock.rolling(4).sum() == 0]
    correlations = [table.replace([-np.inf, np.inf], np.nan).corr() for table in (qoq, levels, yoy)]
    return (
        qoq["final"].std(),
        correlations[0].at["final", "x"],
        correlations[1].at["y", "xb"],
        correlations[2].at["y", "xb"],
        100 * regression.errors[years].abs().mean(),
    )


def _summarise(regions: pd.DataFrame) -> pd.DataFrame:
    fitted = pd.crosstab(regions["region"], regions["model"]) > 0
    counts = fitted.sum()
    # A model that fits few regions, such as Denton among ITER's, must not narrow the others' test.
    fitted = fitted.loc[:, counts >= counts.max() / 2]
    while not fitted.all(axis="columns").any():
        fitted = fitted.drop(columns=fitted.sum().idxmin())
    common = fitted.index[fitted.all(axis="columns")]
    shared = regions[regions["region"].isin(common) & regions["model"].isin(fitted.columns)]
    by_model = shared.groupby("model")
    summary = by_model[list(STATISTICS)].mean().reindex(MODELS)
    summary.insert(0, "fitted", counts.reindex(MODELS, fill_value=0))
    summary.insert(1, "compared", by_model.size().reindex(MODELS, fill_value=0))
    return summary.reset_index()
