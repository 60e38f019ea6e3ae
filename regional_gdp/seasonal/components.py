"""From a model to the adjusted series, its trend and its forecasts."""

from collections.abc import Collection, Mapping
from dataclasses import replace

import numpy as np
import pandas as pd
from scipy.special import ndtri

from regional_gdp.arrays import Array
from regional_gdp.notes import Note
from regional_gdp.periods import span
from regional_gdp.seasonal.calendar import CALENDAR_TERMS
from regional_gdp.seasonal.model import SeasonalModel
from regional_gdp.seasonal.regarima import MEAN, RegArimaFit
from regional_gdp.seasonal.sample import SeasonalSample
from regional_gdp.seasonal.seats import Decomposition, decompose

# As their yearly mean drifts through this range, seasonal factors come to be rescaled year by year.
_DRIFT = (0.08, 0.12)


def remove_season(
    sample: SeasonalSample, model: SeasonalModel, notes: list[Note]
) -> tuple[Array, Array]:
    """The adjusted series, in which outliers and shocks stay, and the model's one-step errors."""
    decomposition = decompose(model.arima)
    if decomposition.added_noise:
        noise = decomposition.added_noise
        notes.append(Note("seasonal.inadmissible", model=str(model.arima), noise=noise))
    fit, effects = _apply(sample, model)
    seasonal = decomposition.extract_seasonal(fit.linearised())
    removed = seasonal + _total(effects, CALENDAR_TERMS)
    completed, missing = fit.completed() + _total(effects, effects), np.isnan(sample.values)
    if model.transform == "log":
        values = np.where(missing, np.exp(completed) * sample.unit, sample.values)
        adjusted = values * _mean_factor(seasonal, sample.frequency, notes) / np.exp(removed)
    else:
        adjusted = np.where(missing, completed * sample.unit, sample.values) - removed * sample.unit
        if not sample.is_signed:
            adjusted = _keep_proportion(adjusted, sample, model, decomposition, notes)
    # The model knows nothing of a shock's depth, so a gap inside one takes its neighbours' level.
    unknown = missing & sample.in_shock
    time = np.arange(len(adjusted))
    adjusted[unknown] = np.interp(time[unknown], time[~unknown], adjusted[~unknown])
    return adjusted, fit.innovations()


def estimate_trend(sample: SeasonalSample, model: SeasonalModel) -> Array:
    """The canonical trend, with the mean and the level shifts put back."""
    decomposition = decompose(model.arima)
    fit, effects = _apply(sample, model)
    noise = fit.linearised()
    smooth = decomposition.extract_trend(noise)
    trend = smooth + _total(effects, [name for name in effects if name.startswith((MEAN, "LS"))])
    if model.transform == "level":
        return trend * sample.unit if sample.is_signed else np.maximum(trend, 0.0) * sample.unit
    # Seasonal and irregular factors are scaled to average 1, and the trend makes up for it.
    seasonal = decomposition.extract_seasonal(noise)
    bias = _mean_factor(seasonal, sample.frequency, []) * np.exp(noise - seasonal - smooth).mean()
    return np.exp(trend) * bias * sample.unit


def forecast_series(
    sample: SeasonalSample, model: SeasonalModel, steps: int, coverage: float
) -> pd.DataFrame:
    """Forecasts are the expectations of missing values after the end."""
    known = len(sample.index)
    index = pd.period_range(sample.index[0], periods=known + steps)
    longer = replace(sample, index=index, values=np.append(sample.values, np.full(steps, np.nan)))
    fit, effects = _apply(longer, model)
    path = fit.completed() + _total(effects, effects)
    errors = np.full(len(index), np.nan)
    errors[fit.regression.gaps] = fit.standard_errors()[: len(fit.regression.gaps)]
    margin = ndtri((1 + coverage) / 2) * errors
    bands = np.array([path, path - margin, path + margin])
    bands = (np.exp(bands) if model.transform == "log" else bands) * sample.unit
    last = np.flatnonzero(np.isfinite(sample.values))[-1]
    if sample.in_shock[last]:
        # The shock stays as deep as it is; the interval runs from there to a full recovery.
        if sample.is_signed or bands[0, last] <= 0:
            held = bands + sample.values[last] - bands[0, last]
        else:
            held = bands * sample.values[last] / bands[0, last]
        bands = np.array([held[0], np.minimum(held[1], bands[1]), np.maximum(held[2], bands[2])])
    if not sample.is_signed:
        bands = np.maximum(bands, 0.0)
    if model.arima.seasonal_d:
        # Nothing can be said of a season that was never observed.
        seasons = np.arange(len(index)) % sample.frequency
        bands[:, ~np.isin(seasons, seasons[:known][np.isfinite(sample.calm)])] = np.nan
    return pd.DataFrame(bands.T[known:], index[known:], ["forecast", "low", "high"])


def _apply(sample: SeasonalSample, model: SeasonalModel) -> tuple[RegArimaFit, dict[str, Array]]:
    """Take out the model's regression effects, and estimate only the gaps."""
    in_logs = model.transform == "log"
    unit = 1.0 if in_logs else sample.unit
    columns = sample.regressors(model.arima, model.effects)
    effects = {name: columns[name] * model.effects[name] / unit for name in sorted(columns)}
    regression = sample.regression(in_logs, model.arima)
    values = regression.values - _total(effects, effects)
    fit = RegArimaFit(replace(regression, values=values), model.arima)
    return fit, effects


def _effects(fit: RegArimaFit) -> dict[str, Array]:
    return {name: fit.regression.regressors[name] * b for name, b in fit.coefficients().items()}


def _total(effects: Mapping[str, Array], names: Collection[str]) -> Array:
    return sum((column for name, column in effects.items() if name in names), np.zeros(1))


def _mean_factor(seasonal: Array, frequency: int, notes: list[Note]) -> Array:
    """What to divide ``exp(seasonal)`` by, so that adjustment keeps the series' level.

    SEATS uses one mean. That will not do when a strong pattern changes: the factors' yearly
    mean drifts, and the adjusted series would grow while the yearly totals stand still.
    """
    factors = np.exp(seasonal)
    overall = factors[: len(factors) // frequency * frequency].mean()
    weights = np.convolve(np.ones(frequency) / frequency, [0.5, 0.5])
    yearly = np.pad(np.convolve(factors, weights, "valid"), frequency // 2, "edge")
    share = np.interp(np.abs(yearly / overall - 1).max(), _DRIFT, (0.0, 1.0))
    if not share:
        return np.full(len(factors), overall)
    notes.append(Note("seasonal.factors_rescaled"))
    return overall * (yearly / overall) ** share


def _keep_proportion(
    additive: Array,
    sample: SeasonalSample,
    model: SeasonalModel,
    decomposition: Decomposition,
    notes: list[Note],
) -> Array:
    """Where a positive series collapses, its season shrinks with it: use factors there."""
    adjusted = additive.copy()
    collapsed = (sample.in_shock | (sample.values == 0) | (additive < 0)) & (sample.values >= 0)
    if collapsed.any() and sample.admits_logs():
        fit = RegArimaFit(sample.regression(True, model.arima, model.effects), model.arima)
        seasonal = decomposition.extract_seasonal(fit.linearised())
        factors = np.exp(seasonal + _total(_effects(fit), CALENDAR_TERMS))
        factors /= _mean_factor(seasonal, sample.frequency, [])
        adjusted[collapsed] = (sample.values / factors)[collapsed]
        notes.append(Note("seasonal.in_proportion", span(sample.index[collapsed])))
    elif collapsed.any():
        adjusted[sample.in_shock & (sample.values == 0)] = 0.0
    if (negative := adjusted < 0).any():
        adjusted[negative] = 0.0
        notes.append(Note("seasonal.raised_to_zero", span(sample.index[negative])))
    return adjusted
