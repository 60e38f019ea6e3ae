"""The newest quarter, as official quarters show that it is best foretold.

The model's coefficients are those for a quarter whose indicators are all out. On the day of the
flash the most telling ones are not. So the official gaps are also regressed on just what is known
by then: the indicators that are out, and the recent past of them all and of the gap itself.
"""

from dataclasses import dataclass

import numpy as np

from regional_gdp.arrays import Array
from regional_gdp.disaggregation.pooled.missing import recent_trend

# Each coefficient is held at 0 with the weight of this many official quarters.
RIDGE = 100.0
# With this many official quarters, the regression weighs as much as the model.
EVEN = 1000.0


@dataclass(frozen=True)
class Forecast:
    """Each region's gap in the newest quarter, in parts, and the weight that they deserve."""

    by_indicator: Array  # regions x k
    persistence: Array  # regions
    weight: float


def forecast_latest(signals: Array, gaps: Array, official: Array, variance: Array) -> Forecast:
    """All arrays end with the newest quarter.

    `signals` (regions x quarters x k) and `official` gaps are NaN where unknown, and `gaps` are the
    model's estimates, which stand in for official ones in a region's recent past.
    """
    out = np.isfinite(signals[:, -1]).mean(axis=0) >= 0.5
    series = np.dstack([np.nan_to_num(signals), np.where(np.isnan(official), gaps, official)])
    before = np.pad(series[:, :-1], ((0, 0), (1, 0), (0, 0)))
    terms = np.stack([series * np.append(out, False), before, recent_trend(series, variance)], 3)

    # Neither a shock nor its rebound says anything of how calm quarters follow each other.
    calm = 1 / np.maximum(variance, np.r_[1.0, variance[:-1]])
    seen = np.isfinite(official) * calm
    target = np.nan_to_num(official)
    squares, counts = (seen * target**2).sum(axis=1), seen.sum(axis=1)
    usual = squares.sum() / counts.sum() + 1e-300
    weights = seen / ((squares + 4 * usual) / (counts + 4))[:, None]

    design = terms.reshape(target.size, -1)
    moments = (design.T * weights.ravel()) @ design
    mean_square = moments.diagonal() / np.maximum(seen.ravel() @ (design != 0), 1)
    ridge = RIDGE * np.where(mean_square > 0, mean_square, 1.0)
    slopes = np.linalg.solve(moments + np.diag(ridge), design.T @ (weights * target).ravel())
    parts = (terms[:, -1] * slopes.reshape(terms.shape[2:])).sum(axis=2)
    weight = calm[-1] * counts.sum() / (counts.sum() + EVEN)
    return Forecast(parts[:, :-1], parts[:, -1], float(weight))
