"""Forecasting and backcasting an adjusted indicator, so that it covers the span of GDP."""

import numpy as np
import pandas as pd
from scipy.linalg import lapack

from regional_gdp.arrays import Array
from regional_gdp.errors import InputError
from regional_gdp.indicators.frequency import observed_span, periods_per_year
from regional_gdp.notes import Note
from regional_gdp.periods import span
from regional_gdp.shocks import THRESHOLD, robust_scale

_MOVING_AVERAGES = np.linspace(-0.9, 0.9, 37)
_MOST_PERSISTENT = 0.97
# With fewer changes than this, the model is a random walk with drift.
_FEWEST_FOR_ARMA = 16


def extend(
    series: pd.Series, start: pd.Period, end: pd.Period
) -> tuple[pd.Series, tuple[Note, ...]]:
    """The adjusted series from `start` to `end`, with no value missing.

    Its ends come from an ARIMA(1,1,1) with drift, or a simpler model where BIC prefers one, in
    logs unless the series is a balance. Gaps inside are interpolated. A shock neither drives
    the parameters nor is projected: the level stays where the shock left it.
    """
    per_year = periods_per_year(series)
    known = observed_span(series)
    if known.empty:
        raise InputError("Cannot extend a series that has no values.")
    frequency = known.index.freq
    periods = pd.period_range(start.asfreq(frequency, "start"), end.asfreq(frequency, "end"))
    values = known.to_numpy()
    gaps = np.isnan(values)
    filled = np.interp(np.arange(len(values)), np.flatnonzero(~gaps), values[~gaps])
    position = periods.asi8 - known.index[0].ordinal
    before, after = -position.min(initial=0), max(0, position.max(initial=0) - len(values) + 1)
    whole = np.r_[_forecast(filled[::-1], before)[::-1], filled, _forecast(filled, after)]

    inside = (position >= 0) & (position < len(values))
    notes = tuple(
        Note(code, span(periods[made]), severity="warning" if made.sum() > per_year else "info")
        for code, made in (
            ("indicators.backcast", position < 0),
            ("indicators.interpolated", inside & gaps.take(position, mode="clip")),
            ("indicators.forecast", position >= len(values)),
        )
        if made.any()
    )
    return pd.Series(whole[position + before], periods, name=series.name), notes


def _forecast(values: Array, steps: int) -> Array:
    if not steps:
        return np.empty(0)
    if values.min() < 0 or 2 * np.count_nonzero(values) <= len(values):
        path = values[-1] + _forecast_changes(np.diff(values), steps).cumsum()
        return path if values.min() < 0 else np.maximum(path, 0)
    changes = np.diff(np.log(np.where(values > 0, values, np.nan)))
    return values[-1] * np.exp(_forecast_changes(changes, steps).cumsum())


def _forecast_changes(changes: Array, steps: int) -> Array:
    scale = robust_scale(changes)
    median = float(np.nanmedian(changes)) if np.isfinite(changes).any() else 0.0
    if scale == 0:
        return np.full(steps, median)
    # The further a change lies past the threshold, the nearer it is brought to the median.
    scores = np.nan_to_num(changes - median) / scale
    calm = scores / np.maximum(1, np.abs(scores) / THRESHOLD) ** 3
    first, persistence = _fit_arma(calm - calm.mean())
    return median + scale * (calm.mean() + first * persistence ** np.arange(steps))


def _fit_arma(z: Array) -> tuple[float, float]:
    """The next value and φ of ``(1 - φB) z = (1 + θB) e``, by conditional least squares."""
    count = len(z)
    if count < _FEWEST_FOR_ARMA:
        return 0.0, 0.0
    best, lowest = (0.0, 0.0), np.inf
    columns = np.asfortranarray(np.c_[z, np.r_[0, z[:-1]]])
    bands = np.ones((2, count), order="F")
    for theta in _MOVING_AVERAGES.round(2):
        bands[1] = theta
        now, lagged = lapack.dtbtrs(bands, columns, uplo="L")[0].T
        slope = now @ lagged / max(lagged @ lagged, 1e-12)
        for phi in (0.0, min(max(slope, -_MOST_PERSISTENT), _MOST_PERSISTENT)):
            errors = now - phi * lagged
            terms = bool(phi) + bool(theta)
            bic = max(errors @ errors, 1e-12) * count ** (terms / count)
            if bic < lowest:
                best, lowest = (phi * z[-1] + theta * errors[-1], phi), bic
    return best
