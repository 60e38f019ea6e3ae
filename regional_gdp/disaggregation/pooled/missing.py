"""The signals that were not observed: late, not yet started, or never collected in a region."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from regional_gdp.arrays import Array, Mask

# Two indicators count as unrelated for this many observations, so a short overlap says little.
UNRELATED = 20.0
# How much of a signal's recent trend is remembered from one quarter to the next.
MEMORY = 0.8


def fill_missing(signals: Array, variance: Array) -> Array:
    """Complete signals (regions x quarters x k), leaving those observed as they are.

    A missing one is its regression on the region's others: otherwise the weight that a late
    indicator holds would be lost just when it is needed. Where a region has none at all, each
    carries on its recent trend, as far as trends have been seen to carry on.
    """
    seen = np.isfinite(signals).sum(axis=2, keepdims=True) > 0
    return _carry_on(_from_others(signals, variance), seen, variance)


def credit_observed(signals: Array, effects: Array, slopes: Array, variance: Array) -> Array:
    """Pass the effect of each missing signal to those that it was inferred from.

    `effects` are the completed signals times `slopes` (regions x k).
    """
    k, credited = signals.shape[2], effects.reshape(-1, signals.shape[2]).copy()
    trusted = (slopes[:, None] * _trust(variance)).reshape(-1, k)
    for rows, known, on_known in _regressions(signals, variance):
        if known.any():
            given = np.ix_(rows, known)
            passed = trusted[np.ix_(rows, ~known)] @ on_known.T
            credited[given] += signals.reshape(-1, k)[given] * passed
            credited[np.ix_(rows, ~known)] = 0.0
    return credited.reshape(signals.shape)


def _from_others(signals: Array, variance: Array) -> Array:
    filled = np.nan_to_num(signals).reshape(-1, signals.shape[2])
    for rows, known, slopes in _regressions(signals, variance):
        filled[np.ix_(rows, ~known)] = filled[np.ix_(rows, known)] @ slopes
    return np.where(np.isnan(signals), _trust(variance) * filled.reshape(signals.shape), signals)


def _trust(variance: Array) -> Array:
    """Slopes from calm quarters may not hold in a shock, so there a guess falls towards half."""
    return (1 + 1 / np.sqrt(variance))[:, None] / 2


def _regressions(signals: Array, variance: Array) -> Iterator[tuple[np.ndarray, Mask, Array]]:
    """For each pattern of missing signals: its rows, those known, and the rest's slopes on them."""
    k = signals.shape[2]
    filled = np.nan_to_num(signals).reshape(-1, k)
    seen = np.isfinite(signals).reshape(-1, k)
    weight = np.tile(1 / variance, len(signals))[:, None]
    moments = (filled * weight).T @ filled / ((seen * weight).T @ seen + UNRELATED)
    # Moments from different overlaps need not be positive definite, nor are those of twins.
    roots, vectors = np.linalg.eigh(moments)
    moments = (vectors * np.maximum(roots, 0.02 * roots.mean())) @ vectors.T
    for rows in pd.DataFrame(seen).groupby(list(range(k))).indices.values():
        known = seen[rows[0]]
        slopes = np.linalg.solve(moments[np.ix_(known, known)], moments[np.ix_(known, ~known)])
        yield rows, known, slopes


def recent_trend(signals: Array, variance: Array) -> Array:
    """A fading mean of the quarters before each one, in which shocks count for little."""
    trend = np.zeros_like(signals)
    for t, multiple in enumerate(variance[:-1]):
        trend[:, t + 1] = trend[:, t] + (1 - MEMORY) / multiple * (signals[:, t] - trend[:, t])
    return trend


def _carry_on(signals: Array, seen: np.ndarray, variance: Array) -> Array:
    trend = recent_trend(signals, variance)
    weighted = trend * seen / variance[:, None]
    slope = (weighted * signals).sum(axis=(0, 1)) / ((weighted * trend).sum(axis=(0, 1)) + 1e-12)
    return np.where(seen, signals, np.clip(slope, 0, 1) * trend)
