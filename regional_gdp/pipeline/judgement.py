"""The analyst's adjustments: changes to a level before balancing, and rates set outright."""

from collections.abc import Iterator, Sequence

import pandas as pd

from regional_gdp.accounts.official_quarters import LAGS, MEASURES
from regional_gdp.balancing import Balance
from regional_gdp.balancing.constraints import Constraint
from regional_gdp.errors import InputError
from regional_gdp.notes import Note
from regional_gdp.periods import parse_period, span
from regional_gdp.pipeline.settings import Judgement


def apply_judgement(
    preliminary: pd.DataFrame, judgements: Sequence[Judgement]
) -> tuple[pd.DataFrame, tuple[Note, ...]]:
    judged, notes = preliminary.copy(), []
    for judgement in judgements:
        if judgement.percent is not None:
            touched = _quarters(judgement, preliminary.index)
            judged.loc[touched, judgement.region] *= 1 + judgement.percent / 100
            code = "balancing.adjusted" if len(touched) else "balancing.adjustment_outside"
            notes.append(_note(code, judgement, touched, percent=judgement.percent))
    return judged, tuple(notes)


def targets(judgements: Sequence[Judgement], index: pd.PeriodIndex) -> list[Constraint]:
    return [
        Constraint("target", (own.region,), pd.Series(rate, quarters), own.reason, LAGS[measure])
        for own, measure, rate, quarters in _rates(judgements, index)
        if len(quarters)
    ]


def target_notes(judgements: Sequence[Judgement], balance: Balance) -> Iterator[Note]:
    for own, measure, rate, quarters in _rates(judgements, balance.values.index):
        fields = {"measure": MEASURES[measure], "rate": rate}
        if quarters.empty:
            yield _note("quarters.rate_outside", own, quarters, **fields)
            continue
        before = 100 * balance.before["target"][own.region].pct_change(LAGS[measure])
        yield _note("quarters.rate_set", own, quarters, estimated=before[quarters].mean(), **fields)


def _rates(
    judgements: Sequence[Judgement], index: pd.PeriodIndex
) -> Iterator[tuple[Judgement, str, float, pd.PeriodIndex]]:
    for judgement in judgements:
        for measure, lag in LAGS.items():
            if (rate := getattr(judgement, measure)) is not None:
                yield judgement, measure, rate, _quarters(judgement, index[lag:])


def _quarters(judgement: Judgement, index: pd.PeriodIndex) -> pd.PeriodIndex:
    """Unless told, a change of level lasts, and a rate is one quarter's."""
    first = _quarter(judgement.period)
    if judgement.until is None:
        return index[index == first if judgement.percent is None else index >= first]
    if (last := _quarter(judgement.until)) < first:
        raise InputError(f"An adjustment runs from {first} until {last}. Swap the two.")
    return index[(index >= first) & (index <= last)]


def _note(code: str, judgement: Judgement, quarters: pd.PeriodIndex, **fields: object) -> Note:
    period = span(quarters) or _quarter(judgement.period)
    return Note(code, period, region=judgement.region, fields=fields | {"why": judgement.reason})


def _quarter(text: str) -> pd.Period:
    period = parse_period(text)
    if not period.freqstr.startswith("Q"):
        raise InputError(f"An adjustment names the period {text}. Name a quarter, such as 2024Q1.")
    return period
