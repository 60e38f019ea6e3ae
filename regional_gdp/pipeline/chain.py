"""The five stages in order. The library, the command line and Dagster all run this."""

from dataclasses import dataclass, replace

from regional_gdp.accounts.tables import Inputs
from regional_gdp.estimators.interface import Paths
from regional_gdp.estimators.selection import Selected
from regional_gdp.estimators.tracking import RegionTracker
from regional_gdp.notes import Note, locate
from regional_gdp.pipeline.coverage import observed_share
from regional_gdp.pipeline.models import KeptModels
from regional_gdp.pipeline.scope import check_settings
from regional_gdp.pipeline.settings import Settings
from regional_gdp.pipeline.stages.adjusted_indicators import AdjustedIndicator, adjusted_indicators
from regional_gdp.pipeline.stages.balanced_gdp import Balanced, balanced_gdp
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


def run_stages(
    inputs: Inputs, settings: Settings, runner: Runner, kept: KeptModels = NOTHING_KEPT
) -> Run:
    """Estimate. The checks are computed, and left for whoever publishes to enforce."""
    inputs = replace(inputs, notes=inputs.notes + check_settings(settings, inputs))
    before = run_preliminary(inputs, settings, runner, kept)
    unbalanced = before.unbalanced
    coverage = observed_share(before.raw, unbalanced.indicators, unbalanced.values.index)
    balanced = balanced_gdp(inputs, unbalanced, coverage, settings, runner)
    return Run(**vars(before), balanced=balanced, inputs=inputs, settings=settings)


def run_preliminary(
    inputs: Inputs, settings: Settings, runner: Runner, kept: KeptModels = NOTHING_KEPT
) -> Preliminary:
    raw = raw_indicators(inputs, settings, runner)
    adjusted = adjusted_indicators(raw, settings, runner, kept)
    selected = selected_indicators(adjusted, inputs.volume, settings, runner)
    tracked = trackers(selected, inputs.regions.index, settings, runner, kept)
    unbalanced = unbalanced_gdp(inputs, tracked, settings, runner)
    return Preliminary(raw, adjusted, selected, tracked, unbalanced)
