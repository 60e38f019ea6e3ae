"""Stage 5: the analyst's judgement, balancing to the nation, the checks and the bands."""

from dataclasses import dataclass

import pandas as pd

from regional_gdp.accounts.constraints import constraints_of
from regional_gdp.accounts.official_quarters import OfficialQuarters, official_quarters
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
    arguments = (
        constraints_of(inputs),
        inputs.nominal,
        inputs.national["nominal"],
        unbalanced.values,
        unbalanced.fitted,
        unbalanced.variance,
        coverage,
        national_path(inputs, settings.horizon, settings.shock_variance).variance,
        settings.adjustments,
        settings.balancing,
        official_quarters(inputs, settings.quarterly, settings.confirmations),
        Provisional(inputs.provisional, inputs.first_growth),
    )
    return runner.once(STAGE, balance_to_nation, arguments, [STAGE])


def balance_to_nation(
    constraints: list[Constraint],
    nominal: pd.DataFrame,
    national_nominal: pd.Series,
    preliminary: pd.DataFrame,
    fitted: pd.DataFrame,
    uncertainty: pd.Series | None,
    coverage: pd.DataFrame,
    variance: pd.Series,
    judgements: tuple[Judgement, ...],
    options: BalancingOptions,
    official: OfficialQuarters,
    provisional: Provisional,
) -> Balanced:
    judged, notes = apply_judgement(preliminary, judgements)
    constraints = [*constraints, *official.bound, *targets(judgements, judged.index)]
    balance = balance_regions(
        judged, constraints, nominal, options, variance=variance, uncertainty=uncertainty
    )
    notes += (*balance.notes, *far_from_history(balance.values, balance.official, balance.national))
    compared = comparison(official, balance, variance)
    notes += (*official.notes, *outcome_notes(compared, balance, variance))
    notes += tuple(target_notes(judgements, balance))
    # A shock widens the bands even where the settings keep it out of the estimates.
    shocks = shock_variance(national_figures(constraints)).reindex(judged.index, fill_value=1.0)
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
        money, priced = current_prices(balance, nominal, national_nominal)
        notes += priced
    checks = accounting_checks(balance)
    return Balanced(
        judged, balance, checks, bands, coverage, money, compared, locate(notes, stage=STAGE)
    )
