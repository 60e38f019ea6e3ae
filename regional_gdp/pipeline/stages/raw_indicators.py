"""Stage 1: each region's series as the analyst wants them, before any adjustment.

A series is corrected, spliced onto its old base, combined with others, cleared of declared
breaks and back-calculated, in that order. Then all are screened together, with the accounts.
"""

from collections import defaultdict
from collections.abc import Collection, Mapping
from contextlib import suppress
from dataclasses import dataclass, field, replace

import pandas as pd

from regional_gdp import indicators
from regional_gdp.accounts.screening.verdict import Verdict, screen
from regional_gdp.accounts.screening.vintages import early_ends
from regional_gdp.accounts.tables import Inputs
from regional_gdp.errors import InputError
from regional_gdp.notes import Note, locate
from regional_gdp.periods import parse_period
from regional_gdp.pipeline.settings import Break, Correction, Settings
from regional_gdp.store.runner import Runner, Stored

STAGE = "raw_indicators"
PRODUCTION_INDEX = "production_index"

SeriesKey = tuple[str, str]  # region, indicator


@dataclass(frozen=True)
class RawIndicator(Stored):
    """A prepared series. ``observed`` leaves out the periods that were back-calculated."""

    values: pd.Series
    observed: pd.PeriodIndex
    seasonally_adjusted: bool
    deflator: pd.Series | None
    deflator_adjusted: bool
    notes: tuple[Note, ...]


@dataclass(frozen=True)
class RawIndicators:
    """``mended`` are the doubts, among the ``notes``, whose figures are not in the ``series``."""

    series: dict[SeriesKey, RawIndicator]
    notes: tuple[Note, ...]
    mended: tuple[Note, ...] = ()


@dataclass(frozen=True)
class Recipe:
    """All that preparing one series reads. The first of its ``parts`` is its own, if it has one."""

    parts: dict[str, pd.Series]
    signs: dict[str, float] = field(default_factory=dict)
    sector_shares: pd.DataFrame | None = None
    old_base: pd.Series | None = None
    breaks: tuple[Break, ...] = ()
    others_growth: pd.Series | None = None
    seasonally_adjusted: bool = False
    deflator: pd.Series | None = None
    deflator_adjusted: bool = False


def raw_indicators(
    inputs: Inputs, settings: Settings, runner: Runner, regions: Collection[str] | None = None
) -> RawIndicators:
    """The screening is quick and is not stored, so a series that it lets by keeps its own key."""
    ingredients = _Ingredients(inputs, settings)
    recipes = {
        (region, indicator): (recipe,)
        for region in inputs.regions.index
        for indicator in ingredients.wanted(region)
        if (recipe := ingredients.recipe(region, indicator))
    }
    asked = {key: task for key, task in recipes.items() if regions is None or key[0] in regions}
    prepared = runner.map(STAGE, prepare, asked)
    series = {key: ingredients.series[key] for key in ingredients.deflators.values()}
    series |= {key: indicator.values for key, indicator in prepared.items()}
    for key in recipes.keys() - asked.keys():
        # Other regions only bear witness here, and their faults are told in their own runs.
        with suppress(InputError):
            series[key] = prepare(*recipes[key]).values
    corrected = frozenset(
        (c.region, c.indicator, parse_period(c.period)) for c in settings.corrections
    )
    verdict = screen(inputs, series, runner, settings.confirmations, corrected)
    mended = locate(dict.fromkeys(verdict.mended), stage=STAGE)
    notes = (*verdict.notes, *early_ends(series, inputs.national.index[-1]), *ingredients.notes())
    return RawIndicators(
        {k: _mended(own, k, ingredients.deflators.get(k), verdict) for k, own in prepared.items()},
        locate(notes, stage=STAGE),
        mended,
    )


def _mended(
    indicator: RawIndicator, key: SeriesKey, deflator: SeriesKey | None, verdict: Verdict
) -> RawIndicator:
    if key in verdict.slips:
        values = verdict.mend(key, indicator.values)
        observed = indicator.observed.intersection(values.dropna().index)
        indicator = replace(indicator, values=values, observed=observed)
    if deflator and deflator in verdict.slips:
        indicator = replace(indicator, deflator=verdict.mend(deflator, indicator.deflator))
    return indicator


def prepare(recipe: Recipe) -> RawIndicator:
    notes: list[Note] = []

    def noted(result: tuple[pd.Series, tuple[Note, ...]]) -> pd.Series:
        notes.extend(result[1])
        return result[0]

    first, values = next(iter(recipe.parts.items()))
    if recipe.sector_shares is not None:
        values = noted(indicators.production_index(recipe.parts, recipe.sector_shares))
    if recipe.old_base is not None:
        values = noted(indicators.splice(values, recipe.old_base))
    if len(recipe.signs) > 1:
        # What is netted out, such as furloughs, is nil outside the life of its scheme.
        netted = [name for name, sign in recipe.signs.items() if sign < 0]
        parts = recipe.parts | {first: values}
        values = noted(indicators.combine(parts, recipe.signs, zero_outside=netted))
    for declared in recipe.breaks:
        period = parse_period(declared.period)
        values = noted(indicators.remove_break(values, period, declared.ratio))
    observed = values.index[values.notna().to_numpy()]
    if recipe.others_growth is not None:
        values = noted(indicators.follow_growth(values, recipe.others_growth))
    return RawIndicator(
        values.rename(None),
        observed,
        recipe.seasonally_adjusted,
        recipe.deflator,
        recipe.deflator_adjusted,
        tuple(notes),
    )


class _Ingredients:
    """Finds what each series is made from, and notes what is left out or missing."""

    def __init__(self, inputs: Inputs, settings: Settings) -> None:
        self.inputs, self.settings = inputs, settings
        self.series, self._notes = _corrected(inputs.series, settings.corrections)
        self.by_region: dict[str, list[str]] = defaultdict(list)
        for region, indicator in self.series:
            self.by_region[region].append(indicator)
        self.sectors = [name for name, meta in inputs.meta.items() if meta.role == "sector"]
        shares = inputs.sector_shares
        self.shares = {} if shares is None else dict(iter(shares.groupby("region")))
        self.deflators: dict[SeriesKey, SeriesKey] = {}
        self._growth: dict[str, dict[str | None, pd.Series]] = {}
        self._remarks: dict[Note, list[str]] = defaultdict(list)

    def wanted(self, region: str) -> list[str]:
        """The region's indicators, less the excluded ones and those that only serve another."""
        names = {n for n in self.by_region[region] if self.inputs.meta[n].role == "indicator"}
        names |= {n for n in self.settings.indicators if self.settings.of_series(region, n).add}
        if region in self.shares and self.sectors:
            names.add(PRODUCTION_INDEX)
        # A deflator is no indicator even in a region that lacks the series that it deflates.
        given = self.settings.indicators.items()
        serves = {own.deflator: n for n, own in given if own.deflator != n and not own.exclude}
        for name in sorted(names):
            own = self.settings.of_series(region, name)
            if not own.exclude:
                parts = (own.splice, self._deflator_name(region, name), *own.add, *own.subtract)
                serves.update({part: name for part in parts if part not in (None, name)})
        kept = []
        for name in sorted(names):
            exclude = self.settings.of_series(region, name).exclude
            if exclude:
                self._remark(region, name, "preparing.excluded")
            elif exclude is None and name in serves:
                self._remark(region, name, "preparing.serves_another", other=serves[name])
            else:
                kept.append(name)
        return kept

    def recipe(self, region: str, name: str) -> Recipe | None:
        own = self.settings.of_series(region, name)
        shares = None
        if name == PRODUCTION_INDEX and (region, name) not in self.series and not own.add:
            shares = self.shares[region][["sector", "year", "share"]].reset_index(drop=True)
            found = {sector: self._own_or_national(region, sector) for sector in self.sectors}
            signs = {}
            self._remark(region, name, "preparing.production_index")
        else:
            signs = {name: 1.0} if (region, name) in self.series else {}
            signs |= dict.fromkeys(own.add, 1.0) | dict.fromkeys(own.subtract, -1.0)
            found = {part: self.series.get((region, part)) for part in signs}
        parts = {part: series for part, series in found.items() if series is not None}
        for part in sorted(found.keys() - parts.keys()):
            if signs.get(part, 1) > 0:
                self._remark(region, name, "preparing.part_missing", part=part)
                return None
            self._remark(region, name, "preparing.nothing_to_subtract", part=part)
            del signs[part]
        if len(signs) > 1:
            terms = " ".join(f"{'+' if sign > 0 else '-'} {part}" for part, sign in signs.items())
            self._remark(region, name, "preparing.combined", formula=terms.removeprefix("+ "))
        old_base = self.series.get((region, own.splice)) if own.splice else None
        if own.splice and old_base is None:
            self._remark(region, name, "preparing.no_old_base", old=own.splice)
        declared = all(self._is_adjusted(region, part) for part in parts)
        deflator, deflator_adjusted = self._deflator(region, name, parts)
        return Recipe(
            parts,
            signs,
            shares,
            old_base,
            own.breaks,
            self._others_growth(region, name) if own.back_calculate else None,
            declared if own.seasonally_adjusted is None else own.seasonally_adjusted,
            deflator,
            deflator_adjusted,
        )

    def notes(self) -> tuple[Note, ...]:
        """A remark that holds for every region is made once."""
        notes = list(self._notes)
        for note, regions in self._remarks.items():
            everywhere = len(regions) == len(self.inputs.regions)
            notes += [note] if everywhere else [replace(note, region=region) for region in regions]
        for name in self.by_region[self.inputs.nation]:
            if self.inputs.meta[name].role == "indicator":
                notes.append(Note("preparing.national_series", "", name, self.inputs.nation))
        if self.sectors and not self.shares:
            notes.append(Note("preparing.no_sector_shares"))
        return tuple(notes)

    def _deflator(
        self, region: str, name: str, parts: Collection[str]
    ) -> tuple[pd.Series | None, bool]:
        if (deflator := self._deflator_name(region, name)) is None:
            if any(self.inputs.meta[part].nominal for part in parts):
                self._remark(region, name, "preparing.no_deflator")
            return None, False
        if (series := self._own_or_national(region, deflator)) is None:
            self._remark(region, name, "preparing.deflator_missing", deflator=deflator)
            return None, False
        own = (region, deflator) in self.series
        self.deflators[region, name] = (region if own else self.inputs.nation, deflator)
        code = "preparing.own_deflator" if own else "preparing.national_deflator"
        self._remark(region, name, code, deflator=deflator)
        return series, self._is_adjusted(region, deflator)

    def _deflator_name(self, region: str, name: str) -> str | None:
        meta = self.inputs.meta.get(name)
        return self.settings.of_series(region, name).deflator or (meta.deflator if meta else None)

    def _is_adjusted(self, region: str, name: str) -> bool:
        declared = self.settings.of_series(region, name).seasonally_adjusted
        return self.inputs.meta[name].seasonally_adjusted if declared is None else declared

    def _own_or_national(self, region: str, name: str) -> pd.Series | None:
        return self.series.get((region, name), self.series.get((self.inputs.nation, name)))

    def _others_growth(self, region: str, name: str) -> pd.Series | None:
        if name not in self._growth:
            regions = [other for other in self.inputs.regions.index if (other, name) in self.series]
            try:
                found = indicators.growth_of_others([self.series[own, name] for own in regions])
            except InputError as error:
                raise InputError(f"{name}: {error}") from None
            self._growth[name] = dict(zip([*regions, None], found, strict=False))
        growth = self._growth[name]
        if growth.keys() <= {region, None}:
            self._remark(region, name, "preparing.nothing_to_back_calculate")
            return None
        return growth.get(region, growth[None])

    def _remark(self, region: str, name: str, code: str, **fields: object) -> None:
        self._remarks[Note(code, indicator=name, fields=fields)].append(region)


def _corrected(
    series: Mapping[SeriesKey, pd.Series], corrections: tuple[Correction, ...]
) -> tuple[dict[SeriesKey, pd.Series], list[Note]]:
    corrected, notes = dict(series), []
    for correction in corrections:
        key, period = (correction.region, correction.indicator), parse_period(correction.period)
        values = corrected.get(key)
        if values is not None and values.index.freq != period.freq:
            raise InputError(
                f"The correction of {', '.join(key)} is for {period}, but that series has periods "
                f"such as {values.index[-1]}. Name one of those."
            )
        # A correction never lengthens a series: an early vintage would see a later value.
        if values is None or period not in values.index:
            notes.append(Note("preparing.correction_unused", period, key[1], key[0]))
            continue
        corrected[key] = values.mask(values.index == period, correction.value)
        change = {"old": values[period], "new": correction.value, "why": correction.reason}
        notes.append(Note("preparing.corrected", period, key[1], key[0], fields=change))
    return corrected, notes
