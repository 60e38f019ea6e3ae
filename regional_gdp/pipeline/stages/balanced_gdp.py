"""Stage 5: the analyst's judgement, balancing to the nation, the checks and the bands."""

from dataclasses import dataclass

import pandas as pd

from regional_gdp.accounts.constraints import constraints_of
from regional_gdp.accounts.tables import Inputs
from regional_gdp.balancing import (
    Balance,
    BalancingOptions,
    accounting_checks,
    balance_regions,
    current_prices,
)
from regional_gdp.balancing.constraints import Constraint, national_figures
from regional_gdp.errors import InputError
from regional_gdp.estimators.interface import Paths
from regional_gdp.estimators.nation import national_path
from regional_gdp.notes import Note, locate
from regional_gdp.periods import parse_period, span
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
        inputs.quarterly,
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
    official: pd.DataFrame | None,
    provisional: Provisional,
) -> Balanced:
    judged, notes = apply_judgement(preliminary, judgements)
    balance = balance_regions(
        judged, constraints, nominal, options, variance=variance, uncertainty=uncertainty
    )
    notes += (*balance.notes, *far_from_history(balance.values, balance.official, balance.national))
    # A shock widens the bands even where the settings keep it out of the estimates.
    shocks = shock_variance(national_figures(constraints)).reindex(judged.index, fill_value=1.0)
    bands = growth_bands(
        balance.values,
        fitted,
        balance.constraints,
        balance.weights,
        shocks,
        coverage=coverage,
        official=official,
        provisional=provisional,
    )
    notes += bands.notes
    money = balance.values.iloc[:0]
    if national_nominal.notna().any():
        money, priced = current_prices(balance, nominal, national_nominal)
        notes += priced
    checks = accounting_checks(balance)
    return Balanced(judged, balance, checks, bands, coverage, money, locate(notes, stage=STAGE))


def apply_judgement(
    preliminary: pd.DataFrame, judgements: tuple[Judgement, ...]
) -> tuple[pd.DataFrame, tuple[Note, ...]]:
    judged, notes = preliminary.copy(), []
    quarters = preliminary.index
    for judgement in judgements:
        first = _quarter(judgement.period)
        last = _quarter(judgement.until) if judgement.until else max(first, quarters[-1])
        if last < first:
            raise InputError(f"An adjustment runs from {first} until {last}. Swap the two.")
        touched = quarters[(quarters >= first) & (quarters <= last)]
        judged.loc[touched, judgement.region] *= 1 + judgement.percent / 100
        code = "balancing.adjusted" if len(touched) else "balancing.adjustment_outside"
        fields = {"percent": judgement.percent, "why": judgement.reason}
        notes.append(Note(code, span(touched) or first, region=judgement.region, fields=fields))
    return judged, tuple(notes)


def _quarter(text: str) -> pd.Period:
    period = parse_period(text)
    if not period.freqstr.startswith("Q"):
        raise InputError(f"An adjustment names the period {text}. Name a quarter, such as 2024Q1.")
    return period
