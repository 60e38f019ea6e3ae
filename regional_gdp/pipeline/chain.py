"""The five stages in order. The library, the command line and Dagster all run this."""

from collections.abc import Collection
from dataclasses import dataclass, replace
from functools import cached_property

import pandas as pd

from regional_gdp.accounts.tables import Inputs
from regional_gdp.estimators.interface import Paths
from regional_gdp.estimators.selection import Selected
from regional_gdp.estimators.tracking import RegionTracker
from regional_gdp.notes import Note, locate
from regional_gdp.pipeline.coverage import observed_share
from regional_gdp.pipeline.models import KeptModels
from regional_gdp.pipeline.places import for_regions
from regional_gdp.pipeline.scope import check_settings
from regional_gdp.pipeline.settings import Settings
from regional_gdp.pipeline.stages.adjusted_indicators import AdjustedIndicator, adjusted_indicators
from regional_gdp.pipeline.stages.balanced_gdp import Balanced, balanced_gdp, balanced_volumes
from regional_gdp.pipeline.stages.raw_indicators import RawIndicators, SeriesKey, raw_indicators
from regional_gdp.pipeline.stages.trackers import selected_indicators, trackers
from regional_gdp.pipeline.stages.unbalanced_gdp import unbalanced_gdp
from regional_gdp.store.runner import Runner

NOTHING_KEPT = KeptModels()


@dataclass(frozen=True)
class Preliminary:
    """The results of the four stages before balancing."""

    raw: RawIndicators
    adjusted: dict[SeriesKey, AdjustedIndicator]
    selected: Selected
    trackers: dict[str, RegionTracker]
    unbalanced: Paths


@dataclass(frozen=True)
class Run(Preliminary):
    """Every stage's result, and what it was made from."""

    balanced: Balanced
    inputs: Inputs
    settings: Settings

    @property
    def notes(self) -> list[Note]:
        notes = [*locate(self.inputs.notes, stage="inputs"), *self.raw.notes]
        for stage, results in (
            ("raw_indicators", self.raw.series),
            ("adjusted_indicators", self.adjusted),
        ):
            for (region, name), result in results.items():
                notes += locate(result.notes, stage=stage, region=region, indicator=name)
        for region, tracker in self.trackers.items():
            notes += locate(tracker.notes, stage="trackers", region=region)
        notes += locate(self.selected.notes, stage="trackers")
        return [*notes, *self.unbalanced.notes, *self.balanced.notes]


@dataclass(frozen=True)
class Chain:
    """The stages before balancing, each run when it is first asked for.

    With ``only``, a stage that treats each region apart is run for those regions alone.
    """

    inputs: Inputs
    settings: Settings
    runner: Runner
    kept: KeptModels = NOTHING_KEPT
    only: Collection[str] | None = None

    def __post_init__(self) -> None:
        object.__setattr__(self, "settings", for_regions(self.settings, self.inputs))

    @cached_property
    def raw(self) -> RawIndicators:
        return raw_indicators(self.inputs, self.settings, self.runner, self.only)

    @cached_property
    def adjusted(self) -> dict[SeriesKey, AdjustedIndicator]:
        return adjusted_indicators(self.raw, self.settings, self.runner, self.kept)

    @cached_property
    def selected(self) -> Selected:
        adjusted = (self._whole if self.settings.selection.core else self).adjusted
        return selected_indicators(adjusted, self.inputs.volume, self.settings, self.runner)

    @cached_property
    def trackers(self) -> dict[str, RegionTracker]:
        regions = self.inputs.regions.index if self.only is None else self.only
        return trackers(self.selected, regions, self.settings, self.runner, self.kept)

    @cached_property
    def unbalanced(self) -> Paths:
        return unbalanced_gdp(self.inputs, self._whole.trackers, self.settings, self.runner)

    @property
    def _whole(self) -> "Chain":
        return self if self.only is None else self._of_all_regions

    @cached_property
    def _of_all_regions(self) -> "Chain":
        return replace(self, only=None)


def run_stages(
    inputs: Inputs, settings: Settings, runner: Runner, kept: KeptModels = NOTHING_KEPT
) -> Run:
    """Estimate. The checks are computed, and left for whoever publishes to enforce."""
    settings = for_regions(settings, inputs)
    inputs = replace(inputs, notes=inputs.notes + check_settings(settings, inputs))
    before = run_preliminary(inputs, settings, runner, kept)
    unbalanced = before.unbalanced
    coverage = observed_share(before.raw, unbalanced.indicators, unbalanced.values.index)
    balanced = balanced_gdp(inputs, unbalanced, coverage, settings, runner)
    return Run(**vars(before), balanced=balanced, inputs=inputs, settings=settings)


def run_to_volumes(
    inputs: Inputs, settings: Settings, runner: Runner, kept: KeptModels = NOTHING_KEPT
) -> pd.DataFrame:
    """The balanced volumes of `run_stages`, without its bands, checks and current prices."""
    chain = Chain(inputs, settings, runner, kept)
    check_settings(chain.settings, inputs)
    return balanced_volumes(inputs, chain.unbalanced, chain.settings, runner)


def run_preliminary(
    inputs: Inputs, settings: Settings, runner: Runner, kept: KeptModels = NOTHING_KEPT
) -> Preliminary:
    chain = Chain(inputs, settings, runner, kept)
    return Preliminary(chain.raw, chain.adjusted, chain.selected, chain.trackers, chain.unbalanced)
