"""The Kalman smoother of equations 7 to 12, as one banded least-squares problem.

The smoothed state minimises the sum of squared standardised innovations. Each innovation is a
linear function of a few neighbouring values of the integrated factor ``F``, so the normal
equations are banded, and one Cholesky factorisation replaces the filter's loop. Working in levels
also carries the change across a gap in a series.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy import linalg, sparse

from regional_gdp.arrays import Array
from regional_gdp.tracker.autoregression import quarterly_variance, quarterly_variances
from regional_gdp.tracker.parameters import FactorParameters
from regional_gdp.tracker.signals import Signals
from regional_gdp.tracker.volatility import factor_volatility, over_quarter

Positions = NDArray[np.intp]


@dataclass(frozen=True)
class _Innovations:
    """Standardised innovations: ``known + Σ coefficient × unknown``, a row for each."""

    known: Array
    unknowns: Positions
    coefficients: Array


def smooth(
    signals: Signals, parameters: FactorParameters, volatility: Array, months: slice
) -> tuple[Array, Array]:
    """Each indicator's part of the factor, in `months` after the first, and its standard error.

    The smoother is linear, so an indicator's part is the factor that its data alone would give.
    """
    count = months.stop - months.start
    # The unknowns are F in each month, then the values missing inside each series.
    dates = [np.arange(count)]
    scale = _factor_scale(signals, parameters, volatility)[months]
    filters = _whitening(parameters.autoregression, parameters.variance, scale, 1)
    blocks = [_Innovations(np.zeros(count - 1), _windows(dates[0], filters.shape[1]), filters)]
    frequencies = {
        1: (signals.monthly, volatility),
        3: (signals.quarterly, over_quarter(volatility)),
    }
    table = parameters.columns("mean", "loading", "persistence", "variance").T
    for column, (mean, loading, persistence, variance) in enumerate(table):
        step = 3 if signals.interpolated[column] else 1
        levels, scale = frequencies[step]
        first, last = np.flatnonzero(np.isfinite(levels[:, column]))[[0, -1]]
        periods = np.arange(first, last + 1)
        ends = step * (periods + 1) - 1 - months.start
        level = levels[periods, column] - mean * ends
        filters = _whitening((persistence,), variance, scale[periods], step)
        blocks.append(_specific(level, ends, step, loading, filters, sum(map(len, dates))))
        dates.append(ends[np.isnan(level)])
    # F starts at 0. Any weight gives one solution, but beside a precise indicator's, a small one
    # is lost in rounding and leaves the system singular.
    weight = max(np.abs(block.coefficients).max() for block in blocks)
    blocks.append(_Innovations(np.zeros(1), np.zeros((1, 1), np.intp), np.full((1, 1), weight)))
    return _solve(blocks, np.concatenate(dates), count)


def _factor_scale(signals: Signals, parameters: FactorParameters, volatility: Array) -> Array:
    """The factor's volatility, held down in a shock that only some indicators report.

    Calm elasticities say little of a lockdown. The limit makes the smoother fill in the missing
    indicators as cautiously as `static_weights` does, and vanishes on a full panel.
    """
    loading, weight, persistence, variance = parameters.columns(
        "loading", "weight", "persistence", "variance"
    )
    absent = 1 - np.isfinite(signals.monthly) @ (weight * loading)
    specific = variance * quarterly_variances(persistence, signals.interpolated)
    common = parameters.variance * quarterly_variance(parameters.autoregression)
    signal_to_noise = common * (loading**2 / specific).sum()
    limit = np.maximum((1 - parameters.reliability) * absent * signal_to_noise, 1e-12) ** -0.5
    return np.clip(volatility * limit, 1, factor_volatility(volatility))


def _whitening(
    autoregression: tuple[float, ...], variance: float, scale: Array, step: int
) -> Array:
    """Rows that turn levels, newest first, into the unit innovations of their growth.

    In calm periods, growth is a stationary AR. Where the volatility `scale` rises, it tends to
    white noise with `scale` times the AR's quarterly standard deviation. A shock then neither
    follows from the past nor is projected, and each indicator keeps its static weight in it.
    """
    order = len(autoregression)
    lags = np.tile(autoregression, (len(scale) - 1, 1))
    variances = np.full(len(lags), variance)
    # The first rows have fewer lags: step the Durbin-Levinson recursion down.
    for row in reversed(range(order)):
        partial, earlier = lags[row + 1, row], lags[row + 1, :row]
        lags[row, :row], lags[row, row:] = earlier / (1 - partial), 0
        variances[row] = variances[row + 1] / (1 - partial**2)

    white = variances[0]
    if step == 1:
        white = variance * quarterly_variance(autoregression) / quarterly_variance(())
    scales = _windows(scale, order + 1)
    rows = np.zeros((len(lags), order + 3))
    rows[:, 1], rows[:, 2:-1] = 1, -lags / (scales[:, :1] * scales[:, 1:])
    rows /= np.sqrt(variances + white * (scale[1:] ** 2 - 1))[:, None]
    return np.diff(rows)


def _windows(values: NDArray, width: int) -> NDArray:
    """Each value after the first with its predecessors, newest first; the first pads the start."""
    return values.take(np.arange(1, len(values))[:, None] - np.arange(width), mode="clip")


def _specific(
    level: Array, ends: Positions, step: int, loading: float, filters: Array, next_unknown: int
) -> _Innovations:
    """The innovations of ``level - loading × F``, with F averaged over each period's months."""
    width = filters.shape[1]
    missing = np.isnan(level)
    known = (filters * _windows(np.nan_to_num(level - level[0]), width)).sum(axis=1)
    unknowns = (_windows(ends, width)[:, :, None] - np.arange(step)).reshape(len(known), -1)
    coefficients = -loading / step * filters.repeat(step, axis=1)
    if missing.any():
        gaps = np.where(missing, next_unknown + missing.cumsum() - 1, ends)
        unknowns = np.c_[unknowns, _windows(gaps, width)]
        coefficients = np.c_[coefficients, filters * _windows(missing, width)]
    return _Innovations(known, unknowns, coefficients)


def _solve(blocks: list[_Innovations], dates: Positions, count: int) -> tuple[Array, Array]:
    # In order of date, an unknown meets only its neighbours.
    place = np.argsort(np.argsort(dates, kind="stable"))
    widths = np.concatenate([np.full(len(b.known), b.unknowns.shape[1]) for b in blocks])
    design = sparse.csr_array(
        (
            np.concatenate([block.coefficients.ravel() for block in blocks]),
            place[np.concatenate([block.unknowns.ravel() for block in blocks])],
            np.r_[0, widths.cumsum()],
        ),
        shape=(len(widths), len(dates)),
    )
    normal = sparse.tril(design.T @ design)
    bands = np.zeros(((normal.row - normal.col).max() + 1, len(dates)))
    bands[normal.row - normal.col, normal.col] = normal.data
    cholesky = linalg.cholesky_banded(bands, lower=True)
    # The first and last blocks are the factor's own, and hold no data.
    known = linalg.block_diag(*(block.known[:, None] for block in blocks))[:, 1:-1]
    level = linalg.cho_solve_banded((cholesky, True), -(design.T @ known))[place[:count]]

    differences = np.zeros((len(dates), count - 1), order="F")
    differences[place[1:count], np.arange(count - 1)] = 1
    differences[place[: count - 1], np.arange(count - 1)] = -1
    whitened, _ = linalg.lapack.dtbtrs(cholesky, differences, uplo="L", overwrite_b=True)
    return np.diff(level, axis=0), np.sqrt(np.einsum("ij,ij->j", whitened, whitened))
