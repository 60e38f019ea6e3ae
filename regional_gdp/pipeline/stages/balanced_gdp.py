"""Stage 5: the analyst's judgement, balancing to the nation, the checks and the bands."""

from dataclasses import dataclass

import pandas as pd

from regional_gdp.accounts.constraints import constraints_of
from regional_gdp.accounts.official_quarters import OfficialQuarters
from regional_gdp.accounts.tables import Inputs
from regional_gdp.balancing import (
    Balance,
    BalancingOptions,
    accounting_checks,
    balance_regions,
    current_prices,
)
from regional_gdp.balancing.constraints import Constraint, national_figures
from regional_gdp.estimators.interface import Paths
from regional_gdp.estimators.nation import national_path
from regional_gdp.notes import Note, locate
from regional_gdp.pipeline.judgement import apply_judgement, target_notes, targets
from regional_gdp.pipeline.official_quarters import (
    comparison,
    outcome_notes,
    settled,
    without_width,
)
from regional_gdp.pipeline.settings import Judgement, Settings
from regional_gdp.pipeline.stages.unbalanced_gdp import official_of
from regional_gdp.shocks import shock_variance
from regional_gdp.store.runner import Runner, Stored
from regional_gdp.uncertainty.bands import Bands, growth_bands
from regional_gdp.uncertainty.history import far_from_history
from regional_gdp.uncertainty.revisions import Provisional

STAGE = "balanced_gdp"


@dataclass(frozen=True)
class Balanced(Stored):
    """``judged`` is what went into balancing: the unbalanced estimate, after any judgement."""

    judged: pd.DataFrame
    balance: Balance
    checks: pd.DataFrame
    bands: Bands
    coverage: pd.DataFrame
    current_prices: pd.DataFrame
    official_quarters: pd.DataFrame
    notes: tuple[Note, ...]

    @property
    def values(self) -> pd.DataFrame:
        return self.balance.values


def balanced_gdp(
    inputs: Inputs,
    unbalanced: Paths,
    coverage: pd.DataFrame,
    settings: Settings,
    runner: Runner,
) -> Balanced:
    task = _task(inputs, unbalanced, settings, runner)
    provisional = Provisional(inputs.provisional, inputs.first_growth)
    arguments = (task, inputs.national["nominal"], unbalanced.fitted, coverage, provisional)
    return runner.once(STAGE, balance_to_nation, arguments, [STAGE])


def balanced_volumes(
    inputs: Inputs, unbalanced: Paths, settings: Settings, runner: Runner
) -> pd.DataFrame:
    """The ``values`` of `balanced_gdp` alone, which are a small part of its work."""
    return runner.once(STAGE, _volumes, (_task(inputs, unbalanced, settings, runner),), [STAGE])


@dataclass(frozen=True)
class _Task:
    """All that the balanced volumes depend on."""

    constraints: list[Constraint]
    nominal: pd.DataFrame
    preliminary: pd.DataFrame
    uncertainty: pd.Series | None
    variance: pd.Series
    judgements: tuple[Judgement, ...]
    options: BalancingOptions
    official: OfficialQuarters


def _task(inputs: Inputs, unbalanced: Paths, settings: Settings, runner: Runner) -> _Task:
    return _Task(
        constraints_of(inputs),
        inputs.nominal,
        unbalanced.values,
        unbalanced.variance,
        national_path(inputs, settings.horizon, settings.shock_variance).variance,
        settings.adjustments,
        settings.balancing,
        official_of(inputs, settings, runner),
    )


def _balance(task: _Task) -> tuple[pd.DataFrame, Balance, tuple[Note, ...]]:
    judged, notes = apply_judgement(task.preliminary, task.judgements)
    balance = balance_regions(
        judged,
        [*task.constraints, *task.official.bound, *targets(task.judgements, judged.index)],
        task.nominal,
        task.options,
        variance=task.variance,
        uncertainty=task.uncertainty,
    )
    return judged, balance, notes


def _volumes(task: _Task) -> pd.DataFrame:
    return _balance(task)[1].values


def balance_to_nation(
    task: _Task,
    national_nominal: pd.Series,
    fitted: pd.DataFrame,
    coverage: pd.DataFrame,
    provisional: Provisional,
) -> Balanced:
    judged, balance, notes = _balance(task)
    official, variance = task.official, task.variance
    notes += (*balance.notes, *far_from_history(balance.values, balance.official, balance.national))
    compared = comparison(official, balance, variance)
    notes += (*official.notes, *outcome_notes(compared, balance, variance))
    notes += tuple(target_notes(task.judgements, balance))
    # A shock widens the bands even where the settings keep it out of the estimates.
    shocks = shock_variance(national_figures(task.constraints)).reindex(
        judged.index, fill_value=1.0
    )
    bands = growth_bands(
        balance.values,
        fitted,
        balance.constraints,
        balance.weights,
        shocks,
        coverage=coverage,
        official=official.bound_rows,
        bound=settled(official, balance, 1),
        provisional=provisional,
    )
    bands = without_width(bands, balance, settled(official, balance, 4))
    notes += bands.notes
    money = balance.values.iloc[:0]
    if national_nominal.notna().any():
        money, priced = current_prices(balance, task.nominal, national_nominal)
        notes += priced
    checks = accounting_checks(balance)
    return Balanced(
        judged, balance, checks, bands, coverage, money, compared, locate(notes, stage=STAGE)
    )
