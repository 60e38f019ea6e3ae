"""Stage 2: each series in volume terms, with its seasonal and calendar effects removed."""

from collections.abc import Mapping
from dataclasses import dataclass

import pandas as pd

from regional_gdp.indicators import average_stock, deflate
from regional_gdp.notes import Note
from regional_gdp.pipeline.models import KeptModels
from regional_gdp.pipeline.settings import Settings
from regional_gdp.pipeline.stages.raw_indicators import RawIndicator, RawIndicators, SeriesKey
from regional_gdp.seasonal import SeasonalModel, SeasonalOptions, adjust_series
from regional_gdp.seasonal.estimation import Refresh
from regional_gdp.store.runner import Runner, Stored

STAGE = "adjusted_indicators"


@dataclass(frozen=True)
class AdjustedIndicator(Stored):
    """``model`` is the seasonal model as JSON, and ``description`` its row of the release."""

    values: pd.Series
    usable: bool
    model: str | None
    description: dict[str, object]
    notes: tuple[Note, ...]


def adjusted_indicators(
    raw: RawIndicators, settings: Settings, runner: Runner, kept: KeptModels
) -> dict[SeriesKey, AdjustedIndicator]:
    return adjust_all(raw.series, settings, runner, kept) if settings.estimator.track else {}


def adjust_all(
    series: Mapping[SeriesKey, RawIndicator], settings: Settings, runner: Runner, kept: KeptModels
) -> dict[SeriesKey, AdjustedIndicator]:
    tasks = {}
    for key, indicator in series.items():
        own = settings.of_series(*key)
        seasonal = not indicator.seasonally_adjusted
        tasks[key] = (
            indicator.values,
            indicator.deflator,
            # A raw deflator would put its own seasons into a series that is already adjusted.
            indicator.deflator is not None and not (seasonal or indicator.deflator_adjusted),
            own.end_of_quarter,
            own.seasonal if seasonal else None,
            kept.seasonal.get(key) if seasonal else None,
            kept.refresh if seasonal else None,
        )
    return runner.map(STAGE, adjust_indicator, tasks)


def adjust_indicator(
    values: pd.Series,
    deflator: pd.Series | None,
    adjust_deflator: bool,
    end_of_period: bool,
    options: SeasonalOptions | None,
    kept_model: str | None,
    refresh: Refresh | None,
) -> AdjustedIndicator:
    """``options`` is None for a series that is declared adjusted."""
    notes: tuple[Note, ...] = ()
    if deflator is not None:
        prices = adjust_series(deflator).adjusted if adjust_deflator else deflator
        values, notes = deflate(values, prices)
    if end_of_period:
        values, averaged = average_stock(values)
        notes += averaged
    if options is None:
        return AdjustedIndicator(values, True, None, {"verdict": "declared adjusted"}, notes)
    if refresh and kept_model is None:
        notes += (Note("preparing.no_kept_model"),)
    model = SeasonalModel.from_json(kept_model) if kept_model else None
    result = adjust_series(values, options, model=model, refresh=refresh or "freeze")
    usable = result.diagnostics.verdict != "not adjusted"
    notes += result.notes
    if not usable:
        notes += (Note("preparing.not_adjusted"),)
    model_json = result.model.to_json() if result.model else None
    return AdjustedIndicator(result.adjusted, usable, model_json, result.describe(), notes)


def seasonal_models(adjusted: dict[SeriesKey, AdjustedIndicator]) -> dict[SeriesKey, str]:
    return {key: indicator.model for key, indicator in adjusted.items() if indicator.model}
