"""Stage 3: each region's adjusted series, condensed to what its method will read."""

from collections.abc import Iterable, Mapping

import pandas as pd

from regional_gdp.estimators.selection import Selected, select_indicators
from regional_gdp.estimators.tracking import RegionTracker, track_regions
from regional_gdp.pipeline.models import KeptModels
from regional_gdp.pipeline.settings import Settings
from regional_gdp.pipeline.stages.adjusted_indicators import AdjustedIndicator
from regional_gdp.pipeline.stages.raw_indicators import SeriesKey
from regional_gdp.store.runner import Runner


def selected_indicators(
    adjusted: Mapping[SeriesKey, AdjustedIndicator],
    volume: pd.DataFrame,
    settings: Settings,
    runner: Runner,
) -> Selected:
    """The usable series. Only with ``selection.core`` does this read GDP, or other regions."""
    series = {key: indicator.values for key, indicator in adjusted.items() if indicator.usable}
    if not (settings.selection.core and adjusted):
        return Selected(series)
    return select_indicators(series, volume, settings.selection.core, settings.estimator, runner)


def trackers(
    selected: Selected,
    regions: Iterable[str],
    settings: Settings,
    runner: Runner,
    kept: KeptModels,
) -> dict[str, RegionTracker]:
    if (track := settings.estimator.track) is None:
        return {region: RegionTracker() for region in regions}
    return track_regions(
        track, selected.series, regions, kept.trackers, runner, settings.tracker.shocks
    )
