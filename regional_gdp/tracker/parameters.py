"""The parameters of equations 3 to 6, derived from the static model."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from regional_gdp.arrays import Array
from regional_gdp.shocks import robust_scale
from regional_gdp.tracker.autoregression import (
    fit_factor_dynamics,
    quarterly_variance,
    quarterly_variances,
)
from regional_gdp.tracker.signals import Signals, growth
from regional_gdp.tracker.static import fit_static, static_weights
from regional_gdp.tracker.volatility import calm_weights, own_volatility, usual_growth

# Beyond this, an indicator would count differently in a sudden fall and in its slow recovery.
_MOST_PERSISTENT = 0.5
# The smoother lets through at least this share of a lasting move.
_LEAST_GAIN = 0.98


@dataclass(frozen=True)
class FactorParameters:
    """All that a tracker estimates. The factor is the tracker's monthly log growth less `drift`.

    `indicators` has a row for each indicator, with:

    - `weight`: its part in the static factor; absolute weights sum to 1
    - `mean`, `loading`: its monthly growth when the factor is 0, and λ of equation 3
    - `persistence`, `variance`: ψ and v of equation 5; by quarter if it is `interpolated`
    - `correlation`: of its quarterly growth with the factor
    - `median`, `spread`: its usual growth as published, against which shocks are measured
    - `unit`: 0 if it is read in logs; for a balance, the change that counts as growth of 1
    """

    indicators: pd.DataFrame
    autoregression: tuple[float, float]  # φ of equation 4
    variance: float  # of the factor's innovation
    drift: float
    spread: float  # the robust standard deviation of the static factor
    reliability: float  # the share of its quarterly variance that is not noise

    def columns(self, *names: str) -> Array:
        """Columns of `indicators`, as the rows of an array."""
        positions = [self.indicators.columns.get_loc(name) for name in names]
        return self.indicators.to_numpy(dtype=float).T[positions]


def estimate_parameters(signals: Signals, principal: bool, shocks: bool = True) -> FactorParameters:
    """Fit the static model to quarterly growth, and choose dynamics that agree with it.

    By the quarter, monthly noise hides less of the cycle, and a series interpolated from
    quarters is no smoother than it really is.
    """
    median, spread = usual_growth(signals)
    volatility = own_volatility(signals, median, spread)
    by_month, by_quarter = calm_weights(signals, volatility if shocks else volatility.clip(max=1))
    static = fit_static(growth(signals.quarterly), by_quarter, principal)

    # Kim and Nelson (1999): the factor is a weighted mean of growth rates, whence its scale and
    # drift. Steady indicators have the large weights, and so settle its sign.
    weight = static.loading / static.variance
    weight *= np.copysign(1 / np.abs(weight).sum(), weight.sum())
    scale = float(weight @ static.loading)
    loading, mean = static.loading / scale, static.mean / 3
    reliability = float(scale**2 / (scale**2 + weight**2 @ static.variance))

    monthly = (growth(signals.monthly) - mean) * by_month.min(axis=1, keepdims=True)
    quarterly = (growth(signals.quarterly) - static.mean) * by_quarter.min(axis=1, keepdims=True)
    factor = _static_factor(monthly, loading, weight, reliability)
    persistence = np.where(
        signals.interpolated,
        _persistence(quarterly, _static_factor(quarterly, loading, weight, reliability), loading),
        _persistence(monthly, factor, loading),
    )
    columns = {
        "weight": weight,
        "mean": mean,
        "loading": loading,
        "persistence": persistence,
        "variance": static.variance / quarterly_variances(persistence, signals.interpolated),
        "correlation": static.correlation * np.sign(scale),
        "median": median,
        "spread": spread,
        "unit": signals.units,
        "interpolated": signals.interpolated,
    }
    phi = fit_factor_dynamics(factor)
    return FactorParameters(
        indicators=pd.DataFrame(columns, index=signals.names),
        autoregression=phi,
        variance=max(scale**2 / quarterly_variance(phi), _least_variance(phi, columns)),
        drift=float(weight @ mean),
        spread=robust_scale(signals.weighted_growth(mean, weight)),
        reliability=reliability,
    )


def _least_variance(phi: tuple[float, float], columns: Mapping[str, NDArray]) -> float:
    """The factor's variance at which the smoother's gain at frequency 0 is `_LEAST_GAIN`.

    With less, a lockdown would come through in full and its slow recovery only in part.
    """
    long_run = columns["variance"] / (1 - columns["persistence"]) ** 2
    precision = np.where(columns["interpolated"], 3, 1) @ (columns["loading"] ** 2 / long_run)
    return _LEAST_GAIN / (1 - _LEAST_GAIN) * (1 - sum(phi)) ** 2 / float(precision)


def _static_factor(changes: Array, loading: Array, weight: Array, reliability: float) -> Array:
    return np.nansum(static_weights(changes, loading, weight, reliability) * changes, axis=1)


def _persistence(changes: Array, factor: Array, loading: Array) -> Array:
    """Each ψ, from the covariances of an indicator's residual with the indicator itself.

    The residual's own autocorrelation would mostly be that of the other indicators' noise.
    """
    own, residual = np.nan_to_num(changes), np.nan_to_num(changes - np.outer(factor, loading))
    now = (own * residual).sum(axis=0)
    lagged = (own[1:] * residual[:-1] + own[:-1] * residual[1:]).sum(axis=0) / 2
    measurable = now > 1e-6 * (own**2).sum(axis=0)
    ratio = np.divide(lagged, now, out=np.zeros_like(now), where=measurable)
    return ratio.clip(-_MOST_PERSISTENT, _MOST_PERSISTENT)
