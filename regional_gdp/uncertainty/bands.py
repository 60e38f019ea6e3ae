"""How far a method's published growth rates may be from the truth.

Whatever the method, its indicator path is put through the pooled model as the only regressor. That
learns, from the annual figures, how much of the path is real and how large the rest of each
region's gap to the nation is. A published rate's mean squared error then has four parts:

1. the posterior variance of the true gap, given the annual figures and the nation;
2. the square of the published rate's distance from the posterior mean;
3. doubt about the coefficients, on the indicator movement that no annual figure confirms;
4. in forecast quarters, the error of the nation's own forecast.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.special import stdtr, stdtrit

from regional_gdp.arrays import Array
from regional_gdp.balancing.constraints import Constraint, annual_figures, national_figures
from regional_gdp.disaggregation.pooled.annual import (
    AnnualGaps,
    annual_gaps,
    nearest_shares,
    year_weights,
)
from regional_gdp.disaggregation.pooled.errors import lags
from regional_gdp.disaggregation.pooled.gls import fit_panel
from regional_gdp.disaggregation.pooled.signals import annual_scale

LEVEL = 0.9
# The share of unconfirmed indicator movement that is real is taken as uniform on 0 to 1, so the
# mean square of the share that is not is a third.
DOUBT = 1 / 3
# Student's degrees of freedom before any annual figure; each figure of a region adds one.
FREEDOM = 4.0


@dataclass(frozen=True)
class Bands:
    """90% bands for growth, in percent, and two probabilities. NaN where there is no rate."""

    qoq_low: pd.DataFrame
    qoq_high: pd.DataFrame
    yoy_low: pd.DataFrame
    yoy_high: pd.DataFrame
    p_contracting: pd.DataFrame
    p_faster: pd.DataFrame
    annual_low: pd.DataFrame
    annual_high: pd.DataFrame


def growth_bands(
    published: pd.DataFrame,
    fitted: pd.DataFrame,
    constraints: Sequence[Constraint],
    weights: pd.DataFrame,
    variance: pd.Series,
    *,
    coverage: pd.DataFrame | None = None,
) -> Bands:
    """Put bands around `published` (quarters x regions, balanced).

    `fitted` is the method's path before annual residuals, and `weights` the nominal shares.
    Quarters past the nation's figures are forecasts.
    `coverage` is the share of indicator values that were observed.
    """
    index, regions = published.index, published.columns
    volume, shares = annual_figures(constraints)[regions], nearest_shares(weights[regions], index)
    size = shares.iloc[-1].to_numpy()
    national = national_figures(constraints).dropna().loc[: index[-1]]
    ahead = index > national.index[-1]

    growth, nation = _log_growth(published), _log_growth(national.reindex(index))
    nation = np.where(np.isnan(nation), size @ growth, nation)
    path = pd.Series(np.exp(np.cumsum(nation)), index)
    annual = annual_gaps(volume, shares, path)
    signal = np.nan_to_num(_log_growth(fitted.reindex(index=index, columns=regions)) - nation)
    signal -= size @ signal

    # Each row of `rates` weights quarterly growth into one quarterly, yearly or annual rate.
    years, in_year, by_year = year_weights(path)
    quarters = len(index)
    rates = np.vstack([np.eye(quarters), np.tril(lags(quarters) < 4), np.zeros(quarters), by_year])
    unseen = _unseen(coverage, published, ahead, annual)
    multiple = variance.reindex(index).fillna(1.0).to_numpy(dtype=float)
    own = _squared_errors(rates, growth - nation, signal, unseen, annual, size, multiple)
    spread = np.sqrt(own + _forecast_variance(national, variance, rates[:, ahead]))

    freedom = FREEDOM + annual.measured.sum(axis=1, keepdims=True)
    half = stdtrit(freedom, (1 + LEVEL) / 2) * spread
    qoq_half, yoy_half, annual_half = np.split(half, [quarters, 2 * quarters], axis=1)
    official = volume.reindex(years).notna().to_numpy().T
    annual_half[:, 1:][official[:, 1:] & official[:, :-1]] = 0.0

    logs = np.log(published)
    qoq = logs.diff()
    yearly = np.log(pd.DataFrame(in_year @ published.to_numpy(), years, regions)).diff()
    return Bands(
        *_band(qoq, qoq_half),
        *_band(logs.diff(4), yoy_half),
        stdtr(freedom.T, -qoq / spread[:, :quarters].T),
        stdtr(freedom.T, (qoq - nation[:, None]) / np.sqrt(own[:, :quarters].T)),
        *_band(yearly, annual_half),
    )


def _band(log_growth: pd.DataFrame, half: Array) -> tuple[pd.DataFrame, pd.DataFrame]:
    return 100 * np.expm1(log_growth - half.T), 100 * np.expm1(log_growth + half.T)


def _unseen(
    coverage: pd.DataFrame | None, published: pd.DataFrame, ahead: np.ndarray, annual: AnnualGaps
) -> Array:
    """The share of a region's usual evidence that each quarter past the annual figures lacks."""
    seen = np.tile(1.0 * ~ahead, (published.shape[1], 1))
    if coverage is not None:
        seen = coverage.reindex_like(published).fillna(0.0).to_numpy(dtype=float).T
    last = np.flatnonzero(annual.in_year[-1])[-1]
    usual = seen[:, last - 3 : last + 1].mean(axis=1, keepdims=True)
    return np.maximum(1 - seen / np.maximum(usual, 1e-9), 0) * (np.arange(len(ahead)) > last)


def _squared_errors(
    rates: Array,
    gaps: Array,
    signal: Array,
    unseen: Array,
    annual: AnnualGaps,
    shares: Array,
    variance: Array,
) -> Array:
    """The mean squared error (regions x rates) of the published gaps: parts 1 to 3 above."""
    regressor = signal / annual_scale(signal, variance) if np.abs(signal).max() > 1e-9 else signal
    fit = fit_panel(annual, regressor[:, :, None], np.ones(1), shares, variance)
    explained = regressor * fit.regional

    # Where indicators have stopped, what they would have shown is unknown too.
    usual = np.average(explained**2, axis=1, weights=1 / variance)
    prior = unseen * usual[:, None] @ rates.T**2
    cross = np.zeros((*gaps.shape, len(annual.aggregation)))
    for response, innovation in zip(fit.responses, fit.innovations, strict=True):
        prior += innovation @ (rates @ response).T ** 2
        cross += response @ (innovation[:, :, None] * (annual.aggregation @ response).T)
    cross = rates @ cross
    gain = cross @ fit.precision
    posterior = np.maximum(prior - (gain * cross).sum(axis=2), 1e-18)

    distance = (gaps - explained - fit.residual) @ rates.T
    unconfirmed = signal @ rates.T - np.einsum("jra,ja->jr", gain, signal @ annual.aggregation.T)
    return posterior + distance**2 + DOUBT * unconfirmed**2


def _forecast_variance(national: pd.Series, variance: pd.Series, rates: Array) -> Array:
    """The variance of `rates` on the next quarters of national growth, taken as an AR(1).

    Shocks count for little in the persistence, and as a move at the threshold in the variance.
    """
    steps = rates.shape[1]
    growth = np.diff(np.log(national.to_numpy(dtype=float)))
    if not steps or len(growth) < 3:
        return np.zeros(len(rates))
    calm = 1 / variance.reindex(national.index).fillna(1.0).to_numpy(dtype=float)[1:]
    growth -= np.average(growth, weights=calm)
    weight = np.minimum(calm[1:], calm[:-1])
    before, after = growth[:-1], growth[1:]
    slope = np.clip(weight @ (before * after) / max(weight @ before**2, 1e-300), 0.0, 0.95)
    innovation = np.mean(weight * (after - slope * before) ** 2)
    # The extra variance of a shock under way halves each quarter.
    multiple = 1 + (1 / calm[-1] - 1) * 0.5 ** np.arange(steps)
    return (rates @ np.tril(slope ** lags(steps))) ** 2 @ (innovation * multiple)


def _log_growth(levels: pd.DataFrame | pd.Series) -> Array:
    """With time along the last axis: 0 in the first quarter, NaN where a level is not positive."""
    values = levels.to_numpy(dtype=float).T
    logs = np.log(np.where(values > 0, values, np.nan))
    return np.diff(logs, prepend=logs[..., :1])
