"""Stage 4: each region's quarters, which meet its annual figures but not yet the nation."""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass, replace

import pandas as pd

from regional_gdp.accounts.tables import Inputs
from regional_gdp.disaggregation import DisaggregationOptions
from regional_gdp.disaggregation.pooled.annual import nearest_shares
from regional_gdp.errors import InputError
from regional_gdp.indicators import annual_correlations, growth_correlation, select_stepwise
from regional_gdp.notes import Note, locate
from regional_gdp.pipeline.methods import METHODS
from regional_gdp.pipeline.models import KeptModels
from regional_gdp.pipeline.national_path import NationalPath, national_path
from regional_gdp.pipeline.pooling import pool_regions, pooled_tables
from regional_gdp.pipeline.regressions.choice import choose_indicator, rate_indicators
from regional_gdp.pipeline.regressions.region import (
    CANNOT_FIT,
    FOLLOWS_NATION,
    NO_INDICATORS,
    RegionEstimate,
    follow_indicator,
    follow_nation,
    follow_selection,
    follow_tracker,
)
from regional_gdp.pipeline.regressions.shrinking import shrink
from regional_gdp.pipeline.settings import Settings, TrackerSettings
from regional_gdp.pipeline.stages.adjusted_indicators import AdjustedIndicator
from regional_gdp.pipeline.stages.raw_indicators import SeriesKey
from regional_gdp.pipeline.stages.trackers import RegionTracker, trackers
from regional_gdp.store.runner import Runner

STAGE = "unbalanced_gdp"


@dataclass(frozen=True)
class Unbalanced:
    """Quarters by regions, with the indicators that each region rests on.

    ``uncertainty`` is each region's variance, where the method knows it, and ``tables`` are the
    method's own tables in the release.
    """

    values: pd.DataFrame
    fitted: pd.DataFrame
    indicators: dict[str, tuple[str, ...]]
    uncertainty: pd.Series | None
    tables: dict[str, pd.DataFrame]
    notes: tuple[Note, ...]


def unbalanced_gdp(
    inputs: Inputs, tracked: Mapping[str, RegionTracker], settings: Settings, runner: Runner
) -> Unbalanced:
    nation, choice = national_path(inputs, settings), settings.tracker
    unread = _unread_settings(settings, nation)
    if choice.model == "pooled":
        pooled = _pooled(inputs, tracked, nation, runner)
        return replace(pooled, notes=unread + pooled.notes)
    estimates, notes = regress_regions(inputs, tracked, nation, settings, runner)
    if choice.shrink:
        estimates, weighed = shrink(
            estimates,
            inputs.volume,
            nearest_shares(inputs.nominal, nation.index).iloc[-1],
            nation,
            inputs.national.index[-1],
            {r: own.quarterly for r, own in tracked.items()} if choice.model == "several" else None,
        )
        notes += weighed
    return _gather(estimates, unread + notes)


def regress_regions(
    inputs: Inputs,
    tracked: Mapping[str, RegionTracker],
    nation: NationalPath,
    settings: Settings,
    runner: Runner,
) -> tuple[dict[str, RegionEstimate], tuple[Note, ...]]:
    """Each region's own regression, as the papers have it. Each is a stored task."""
    choice, options = settings.tracker, settings.disaggregation
    notes: tuple[Note, ...] = ()
    if choice.model == "single":
        tracked, notes = _one_indicator(inputs, tracked, settings, runner)
    tasks = {
        region: (
            inputs.volume[region],
            tracked[region],
            nation,
            choice.model,
            choice.max_lag,
            options,
        )
        for region in inputs.regions.index
    }
    estimates = runner.map(STAGE, estimate_region, tasks)
    _refuse_unfittable(estimates, options)
    return estimates, notes


def estimate_region(
    annual: pd.Series,
    tracker: RegionTracker,
    nation: NationalPath,
    model: str,
    max_lag: int,
    options: DisaggregationOptions,
) -> RegionEstimate:
    if model == "none":
        return follow_nation(annual, nation)
    if tracker.factor is not None:
        return follow_tracker(annual, tracker.factor, nation, options)
    if not tracker.quarterly:
        return follow_nation(annual, nation, NO_INDICATORS)
    if model == "several":
        return follow_selection(annual, tracker.quarterly, nation, options, max_lag)
    ((name, series),) = tracker.quarterly.items()
    return follow_indicator(annual, name, series, nation, options)


def _one_indicator(
    inputs: Inputs, tracked: Mapping[str, RegionTracker], settings: Settings, runner: Runner
) -> tuple[Mapping[str, RegionTracker], tuple[Note, ...]]:
    tasks = {r: (inputs.volume[r], own.quarterly) for r, own in tracked.items() if own.quarterly}
    if not tasks:
        return tracked, ()
    chosen, notes = choose_indicator(
        runner.aside().map(STAGE, rate_indicators, tasks),
        settings.tracker.indicator,
        settings.disaggregation.countercyclical,
    )
    one = {r: RegionTracker(quarterly={n: tracked[r].quarterly[n]}) for r, n in chosen.items()}
    return {**tracked, **one}, notes


def _refuse_unfittable(
    estimates: Mapping[str, RegionEstimate], options: DisaggregationOptions
) -> None:
    """Lags or dummies that no region has the years for are a mistake, not a case for a fallback."""
    if (options.lags == (0,) and not options.dummies) or any(
        estimate.regression for estimate in estimates.values()
    ):
        return
    for region, estimate in estimates.items():
        for note in estimate.notes:
            if note.reason.startswith(CANNOT_FIT):
                cause = note.reason.removeprefix(CANNOT_FIT).removesuffix(FOLLOWS_NATION).strip()
                raise InputError(
                    "Settings, disaggregation: no region's regression can be fitted with these "
                    f"lags and dummies. Give fewer. In {region}: {cause}"
                )


def _unread_settings(settings: Settings, nation: NationalPath) -> tuple[Note, ...]:
    reasons = []
    preset = DisaggregationOptions(**METHODS[settings.method].get("disaggregation", {}))
    if settings.tracker.model in ("none", "pooled") and settings.disaggregation != preset:
        reasons.append("This method has its own model, so the disaggregation settings are unused.")
    if settings.balancing.model == "ras" and (nation.variance > 1).any():
        reasons.append("The shock variance enters the regressions only: RAS has no use for it.")
    return tuple(Note(reason, stage=STAGE) for reason in reasons)


def select_indicators(
    inputs: Inputs,
    adjusted: Mapping[SeriesKey, AdjustedIndicator],
    settings: Settings,
    runner: Runner,
    kept: KeptModels,
) -> tuple[dict[str, RegionTracker], dict[str, pd.DataFrame], Note]:
    """METCAP's stepwise selection: the trackers of the chosen set, its tables and its note.

    It is judged against GDP, which is why it belongs to this stage and not to the trackers'.
    """
    regions, aside = inputs.regions.index, runner.aside()
    factor = settings.tracker.model in ("dynamic", "static")
    judge = settings if factor else replace(settings, tracker=TrackerSettings("dynamic"))

    def score(names: tuple[str, ...]) -> float:
        tried = trackers(adjusted, regions, judge, aside, KeptModels(), only=names)
        fits = [
            growth_correlation(tracker.factor.level, inputs.volume[region])
            for region, tracker in tried.items()
            if tracker.factor is not None
        ]
        return float(pd.Series(fits, dtype=float).mean())

    series = {key: indicator.values for key, indicator in adjusted.items() if indicator.usable}
    correlations = annual_correlations(series, inputs.volume)
    selection = select_stepwise(correlations, settings.selection.core, score)
    dropped = sorted(set(correlations.columns) - set(selection.selected))
    reason = (
        f"Selection keeps {', '.join(selection.selected)}; it drops {', '.join(dropped) or 'none'}."
    )
    table_a1 = correlations.rename_axis(index="region", columns="indicator").stack().dropna()
    tables = {
        "selection": selection.steps,
        "selection_correlations": table_a1.rename("correlation").reset_index(),
    }
    chosen = trackers(adjusted, regions, settings, aside, kept, only=selection.selected)
    return chosen, tables, Note(reason, stage=STAGE)


def _pooled(
    inputs: Inputs, tracked: Mapping[str, RegionTracker], nation: NationalPath, runner: Runner
) -> Unbalanced:
    """One task with every region's indicators as its key, since each region depends on them all."""
    quarterly = {region: tracker.quarterly for region, tracker in tracked.items()}
    latest = inputs.national.index[-1]
    arguments = (inputs.volume, inputs.nominal, quarterly, nation, latest)
    fit = runner.once(STAGE, pool_regions, arguments, list(tracked))
    return Unbalanced(
        values=fit.values,
        fitted=fit.fitted,
        indicators={
            region: tuple(name for name in series if name in fit.coefficients.index)
            for region, series in quarterly.items()
        },
        uncertainty=fit.uncertainty,
        tables=pooled_tables(fit, latest),
        notes=locate(fit.notes, stage=STAGE),
    )


def _gather(estimates: Mapping[str, RegionEstimate], notes: tuple[Note, ...]) -> Unbalanced:
    rows: dict[str, list[dict[str, object]]] = defaultdict(list)
    for region, estimate in estimates.items():
        for table, lines in estimate.rows.items():
            rows[table] += [{"region": region} | line for line in lines]
    index = next(iter(estimates.values())).values.index
    return Unbalanced(
        values=pd.DataFrame({r: e.values.to_numpy() for r, e in estimates.items()}, index),
        fitted=pd.DataFrame({r: e.fitted.to_numpy() for r, e in estimates.items()}, index),
        indicators={region: estimate.indicators for region, estimate in estimates.items()},
        uncertainty=None,
        tables={table: pd.DataFrame(lines) for table, lines in rows.items()},
        notes=locate(notes, stage=STAGE)
        + tuple(
            note
            for region, estimate in estimates.items()
            for note in locate(estimate.notes, stage=STAGE, region=region)
        ),
    )
