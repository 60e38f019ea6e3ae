"""How much of a regression's gap to the nation is real: by the year, and by the quarter."""

from dataclasses import dataclass

import numpy as np

from regional_gdp.arrays import Array
from regional_gdp.shocks import THRESHOLD

# Prior standard deviations: of the regions' common weight about 0, and of a region's about it.
_COMMON_PRIOR, _REGION_PRIOR = 0.5, 0.2
# A region's variance is shrunk as if it had this many more years, each like the median region's.
_PRIOR_YEARS = 3
# Errors are Student's, so that no one year decides a weight.
_FREEDOM, _ROUNDS = 4, 3
# Noise is measured roughly, and too little smoothing costs more than too much.
_CAUTION = 2.0
# The variance ratio of pure noise is 1/4, where the smoothing would be infinite.
_LEAST_RATIO = 0.3


@dataclass(frozen=True)
class Weights:
    """Each region's weight, the one that they are drawn to, and the region's own t statistic."""

    regions: Array
    common: float
    t: Array


def forecast_weights(actual: Array, forecast: Array) -> Weights:
    """Regress annual gaps on their forecasts (years x regions): ``actual = w[j] forecast + e``.

    The ``w[j]`` are posterior means about a common weight, kept between 0 and 1. With no evidence
    they are 0, and the regions follow the nation.
    """
    known, tested = np.isfinite(actual), np.isfinite(actual) & np.isfinite(forecast)
    actual, forecast = np.where(known, actual, 0.0), np.where(tested, forecast, 0.0)
    squares, years = (actual**2).sum(axis=0), known.sum(axis=0)
    typical = max(float(np.median(squares / np.maximum(years, 1))), 1e-12)
    precision = (years + _PRIOR_YEARS) / (squares + _PRIOR_YEARS * typical)
    weights = np.zeros(actual.shape[1])
    for _ in range(_ROUNDS):
        surprise = (actual - weights * forecast) ** 2 * precision
        weighted = forecast * precision * (_FREEDOM + 1) / (_FREEDOM + surprise)
        information, score = (weighted * forecast).sum(axis=0), (weighted * actual).sum(axis=0)
        spread = 1 + _REGION_PRIOR**2 * information
        common = (score / spread).sum() / ((information / spread).sum() + _COMMON_PRIOR**-2)
        weights = np.clip((common + _REGION_PRIOR**2 * score) / spread, 0, 1)
    t = score / np.sqrt(np.maximum(information, 1e-12))
    return Weights(weights, float(np.clip(common, 0, 1)), t)


def noise_ratios(growth: Array, active: Array, variance: Array) -> Array:
    """The variance of each path's passing noise, over that of its lasting moves.

    A random walk's yearly change has four times the variance of its quarterly one. Noise of
    relative variance ``q`` lowers that ratio, over four, to ``(1 + q / 2) / (1 + 2 q)``.
    """
    moves = (growth - _drift(growth, active, variance)) / np.sqrt(variance)[:, None]
    limit = THRESHOLD * np.sqrt((moves**2).sum(axis=0) / np.maximum(active.sum(axis=0), 1))
    moves = np.clip(moves, -limit, limit)
    level = moves.cumsum(axis=0)
    yearly, quarterly = ((level[4:] - level[:-4]) ** 2).sum(axis=0), (moves**2).sum(axis=0)
    ratio = np.clip((yearly / 4 + 1e-18) / (quarterly + 1e-18), _LEAST_RATIO, 1)
    return (1 - ratio) / (2 * ratio - 0.5)


def without_noise(growth: Array, active: Array, variance: Array, noise: Array) -> Array:
    """The growth of the lasting part: the smoother of a random walk with drift, seen in noise.

    The walk's steps have the shock variance, so a shock passes through in its own quarter.
    """
    drift, scale = _drift(growth, active, variance), np.sqrt(variance[1:, None])
    differences = np.diff(np.eye(len(growth)), axis=0) / scale
    roots, basis = np.linalg.eigh(differences @ differences.T)
    moves = basis.T @ ((growth - drift)[1:] / scale)
    drift[1:] += scale * (basis @ (moves / (1 + roots[:, None] * _CAUTION * noise)))
    return drift


def _drift(growth: Array, active: Array, variance: Array) -> Array:
    calm = active / variance[:, None]
    return active * (calm * growth).sum(axis=0) / np.maximum(calm.sum(axis=0), 1e-12)
