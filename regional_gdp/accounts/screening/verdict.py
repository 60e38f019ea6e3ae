"""Screening a whole vintage: its doubts, less those that the analyst has answered."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

import pandas as pd

from regional_gdp.accounts.optional import given_tables, panel
from regional_gdp.accounts.population import census_breaks
from regional_gdp.accounts.screening import annual
from regional_gdp.accounts.screening.confirmations import INDICATORS, Confirmation
from regional_gdp.accounts.screening.indicators import Key, find_slips
from regional_gdp.accounts.screening.national import national_doubts
from regional_gdp.accounts.screening.slips import Slip
from regional_gdp.accounts.screening.witnesses import Witness
from regional_gdp.accounts.subregions import uncovered_parents
from regional_gdp.accounts.tables import Inputs
from regional_gdp.indicators.frequency import observed_span
from regional_gdp.notes import Note, locate
from regional_gdp.periods import parse_span
from regional_gdp.store.runner import Runner


@dataclass(frozen=True)
class Verdict:
    """``slips`` are the open ones, by series. Each has its doubt among the ``notes``."""

    slips: Mapping[Key, list[Slip]]
    notes: tuple[Note, ...]

    @property
    def mended(self) -> list[Note]:
        return [slip.note for own in self.slips.values() for slip in own]

    def mend(self, key: Key, series: pd.Series) -> pd.Series:
        for slip in self.slips.get(key, ()):
            series = observed_span(slip.mend(series))
        return series


def screen(
    inputs: Inputs,
    series: Mapping[Key, pd.Series],
    runner: Runner,
    confirmations: Sequence[Confirmation] = (),
    corrected: frozenset[tuple[str, str, pd.Period]] = frozenset(),
) -> Verdict:
    """Screen the accounts of `inputs`, and `series`. A `corrected` figure is never doubted."""
    found, witnesses = runner.recall(find_slips, series, inputs.national["volume"])
    used = set()

    def answer(doubt: Note, table: str, region: str, periods: Sequence[pd.Period]) -> Note:
        for confirmation in confirmations:
            if confirmation.covers(table, region, doubt.indicator, periods):
                used.add(confirmation)
                return confirmation.note(doubt)
        return doubt

    notes = [
        answer(note, note.indicator.split()[0], note.region, _periods(note)) if note.doubt else note
        for note in _accounts(inputs, witnesses, runner)
    ]
    slips, told = defaultdict(list), []
    for slip in found:
        key = (slip.region, slip.indicator)
        if slip.kind == "value":
            slip = replace(
                slip, periods=tuple(p for p in slip.periods if (*key, p) not in corrected)
            )
        if slip.periods:
            told.append(answer(slip.note, INDICATORS, slip.region, slip.periods))
            if told[-1].doubt:
                slips[key].append(slip)
    notes = [*locate(notes, stage="inputs"), *sorted(told, key=lambda n: n.period, reverse=True)]
    # Official quarters are screened where they are bound.
    notes += [c.unused for c in confirmations if c not in used and c.table != "quarterly"]
    return Verdict(dict(slips), tuple(dict.fromkeys(notes)))


def cannot_be_kept_out(code: str) -> bool:
    """Whether a doubt of this code is about GDP itself, so that the figures rest on it."""
    return code.partition(".")[0] in ("gdp_doubts", "subregions")


def _accounts(inputs: Inputs, witnesses: Sequence[Witness], runner: Runner) -> Iterator[Note]:
    gaps, of_years, of_tables = runner.recall(_without_witnesses, inputs.accounts)
    doubts = [*national_doubts(inputs.national, gaps, witnesses), *of_years]
    yield from doubts
    # A figure that is named already must not have the nation or a missing region blamed for it.
    blamed = {period.year + lag for note in doubts for period in _periods(note) for lag in (0, 1)}
    for note in annual.mismatches(inputs, gaps[[year.year not in blamed for year in gaps.index]]):
        if note.indicator == annual.VOLUME or not any("nominal" in d.indicator for d in doubts):
            yield note
    yield from of_tables


def _without_witnesses(accounts: Inputs) -> tuple[pd.Series, list[Note], list[Note]]:
    """The regions' growth less the nation's; doubts about their years, and the optional tables."""
    of_tables: list[Note] = []
    for table, frame in given_tables(accounts):
        of_tables += annual.optional_doubts(table, frame, accounts)
    of_tables += uncovered_parents(accounts)
    if accounts.population is not None:
        of_tables += census_breaks(panel(accounts.population, "population"))
    return annual.growth_gaps(accounts), list(annual.annual_doubts(accounts)), of_tables


def _periods(note: Note) -> list[pd.Period]:
    runs = (parse_span(run) for run in note.period.split(", ") if run)
    return [period for first, last in runs for period in pd.period_range(first, last)]
