"""Stage 5: the analyst's judgement, balancing to the nation, the checks and the bands."""

from collections.abc import Mapping
from dataclasses import dataclass

import pandas as pd

from regional_gdp.accounts.groups import groups_of
from regional_gdp.accounts.tables import Inputs
from regional_gdp.balancing import (
    Balance,
    BalancingOptions,
    accounting_checks,
    balance_regions,
    current_prices,
)
from regional_gdp.errors import InputError
from regional_gdp.notes import Note, locate
from regional_gdp.periods import parse_period, span
from regional_gdp.pipeline.national_path import national_path
from regional_gdp.pipeline.settings import Judgement, Settings
from regional_gdp.pipeline.stages.unbalanced_gdp import Unbalanced
from regional_gdp.shocks import shock_variance
from regional_gdp.store.runner import Runner
from regional_gdp.uncertainty.bands import Bands, growth_bands

STAGE = "balanced_gdp"


@dataclass(frozen=True)
class Accounts:
    """The official figures that balancing reads."""

    volume: pd.DataFrame
    nominal: pd.DataFrame
    national: pd.DataFrame
    groups: Mapping[str, tuple[str, ...]]
    group_volume: pd.DataFrame


@dataclass(frozen=True)
class Balanced:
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
    unbalanced: Unbalanced,
    coverage: pd.DataFrame,
    settings: Settings,
    runner: Runner,
) -> Balanced:
    groups = {group: members for (_, group), members in groups_of(inputs.regions).items()}
    binding = {group: groups[group] for group in inputs.group_volume}
    arguments = (
        Accounts(inputs.volume, inputs.nominal, inputs.national, binding, inputs.group_volume),
        unbalanced.values,
        unbalanced.fitted,
        unbalanced.uncertainty,
        coverage,
        national_path(inputs, settings).variance,
        settings.adjustments,
        settings.balancing,
    )
    return runner.once(STAGE, balance_to_nation, arguments, [STAGE])


def balance_to_nation(
    accounts: Accounts,
    preliminary: pd.DataFrame,
    fitted: pd.DataFrame,
    uncertainty: pd.Series | None,
    coverage: pd.DataFrame,
    variance: pd.Series,
    judgements: tuple[Judgement, ...],
    options: BalancingOptions,
) -> Balanced:
    judged, notes = apply_judgement(preliminary, judgements)
    national = accounts.national["volume"]
    balance = balance_regions(
        judged,
        accounts.volume,
        accounts.nominal,
        national,
        options,
        variance=variance,
        uncertainty=uncertainty,
        groups=accounts.groups,
        group_volume=accounts.group_volume,
    )
    notes += balance.notes
    # A shock widens the bands even where the settings keep it out of the estimates.
    shocks = shock_variance(national).reindex(judged.index, fill_value=1.0)
    bands = growth_bands(
        balance.values,
        fitted,
        accounts.volume,
        balance.weights,
        national,
        shocks,
        coverage=coverage,
    )
    money = balance.values.iloc[:0]
    if accounts.national["nominal"].notna().any():
        money, priced = current_prices(balance, accounts.nominal, accounts.national["nominal"])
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
        what = "Adjusted" if len(touched) else "Outside this release, so not adjusted"
        reason = f"{what} by {judgement.percent:+g}% before balancing: {judgement.reason}"
        period = span(touched) or str(first)
        notes.append(Note(reason, period, region=judgement.region, severity="warning"))
    return judged, tuple(notes)


def _quarter(text: str) -> pd.Period:
    period = parse_period(text)
    if not period.freqstr.startswith("Q"):
        raise InputError(f"An adjustment names the period {text}. Name a quarter, such as 2024Q1.")
    return period
