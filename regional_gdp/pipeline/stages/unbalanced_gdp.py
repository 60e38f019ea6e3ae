"""Stage 4: each region's quarters, which meet its annual figures but not yet the nation."""

from collections.abc import Mapping
from dataclasses import replace

from regional_gdp.accounts.official_quarters import OfficialQuarters, official_quarters
from regional_gdp.accounts.tables import Inputs
from regional_gdp.disaggregation import DisaggregationOptions
from regional_gdp.estimators import estimators
from regional_gdp.estimators.interface import Evidence, Paths
from regional_gdp.estimators.nation import national_path
from regional_gdp.estimators.regression.panel import STAGE
from regional_gdp.estimators.tracking import RegionTracker
from regional_gdp.notes import Note, locate
from regional_gdp.pipeline.method_name import method_notes
from regional_gdp.pipeline.settings import Settings
from regional_gdp.sectors.accounts import sector_accounts
from regional_gdp.store.runner import Runner


def evidence_of(
    inputs: Inputs, tracked: Mapping[str, RegionTracker], settings: Settings, runner: Runner
) -> Evidence:
    nation = national_path(inputs, settings.horizon, settings.shock_variance)
    return Evidence(inputs, tracked, nation, settings.tracker, settings.disaggregation, runner)


def official_of(inputs: Inputs, settings: Settings, runner: Runner) -> OfficialQuarters:
    arguments = (inputs.accounts, settings.quarterly, settings.confirmations)
    return runner.recall(official_quarters, *arguments)


def unbalanced_gdp(
    inputs: Inputs, tracked: Mapping[str, RegionTracker], settings: Settings, runner: Runner
) -> Paths:
    evidence, unread = evidence_of(inputs, tracked, settings, runner), []
    defaults = estimators()[settings.method].defaults
    preset = DisaggregationOptions(**defaults.get("disaggregation", {}))
    if "disaggregation" not in settings.estimator.reads and settings.disaggregation != preset:
        unread.append(Note("estimators.disaggregation_unused"))
    if settings.balancing.model == "ras" and (evidence.nation.variance > 1).any():
        unread.append(Note("estimators.shocks_unused_by_ras"))
    sectors, tidied = runner.recall(sector_accounts, inputs.accounts, evidence.nation.volume)
    official = official_of(inputs, settings, runner).growth
    evidence = replace(evidence, sectors=sectors, official=official, use_mix=settings.sectors.mix)
    paths = settings.estimator.estimate(evidence)
    notes = (*method_notes(settings), *unread, *tidied, *paths.notes)
    return replace(paths, notes=locate(notes, stage=STAGE))
