"""The autoregressions of the factor (equation 4) and of the specific parts (equation 5)."""

import numpy as np

from regional_gdp.arrays import Array, Mask

# A quarter's growth weighs the growth of five months (Mariano and Murasawa, 2003).
_MONTHS_IN_QUARTER = np.array([1, 2, 3, 2, 1]) / 3
_LAGS_IN_QUARTER = np.correlate(_MONTHS_IN_QUARTER, _MONTHS_IN_QUARTER, "full")[4:]
_LAGS = 13
# Partial autocorrelations, so that every model on the grid is stationary.
_GRID = np.reshape(np.meshgrid(np.linspace(0, 0.96, 49), np.linspace(-0.5, 0.5, 21)), (2, -1))


def quarterly_variance(coefficients: tuple[float, ...]) -> float:
    """The variance of quarterly growth, when monthly growth is an AR with unit innovations."""
    first, second = (*coefficients, 0.0, 0.0)[:2]
    covariances = _autocovariances(first / (1 - second), second, 4)
    return float(2 * _LAGS_IN_QUARTER @ covariances - _LAGS_IN_QUARTER[0] * covariances[0])


def quarterly_variances(persistence: Array, interpolated: Mask) -> Array:
    """The same for each specific part; that of an interpolated series runs by quarters."""
    monthly = [quarterly_variance((psi,)) for psi in persistence.tolist()]
    return np.where(interpolated, 1 / (1 - persistence**2), monthly)


def fit_factor_dynamics(factor: Array) -> tuple[float, float]:
    """The AR(2) whose autocovariances, up to a year, best match those of the static factor.

    Noise in the indicators' levels adds ``2σ²`` at lag 0 and ``-σ²`` at lag 1, and would hide
    the cycle's persistence from least squares. So those two lags enter as ``γ0 + 2 γ1``.
    """
    observed = np.array([factor[lag:] @ factor[: len(factor) - lag] for lag in range(_LAGS + 1)])
    target, models = (
        np.r_[[(gamma[0] + 2 * gamma[1]) / np.sqrt(6)], gamma[2:]]  # √6 evens out sampling error
        for gamma in (observed, _autocovariances(_GRID[0], _GRID[1], _LAGS))
    )
    first, second = _GRID[:, np.argmax(target @ models / np.linalg.norm(models, axis=0))]
    return float(first * (1 - second)), float(second)


def project(path: Array, coefficients: tuple[float, float], steps: int) -> Array:
    """The expected rows that follow `path`."""
    values = list(path[-2:])
    for _ in range(steps):
        values.append(coefficients[0] * values[-1] + coefficients[1] * values[-2])
    return np.array(values)[2:]


def _autocovariances(first: float | Array, second: float | Array, lags: int) -> Array:
    """Lags 0 to `lags` of an AR(2) with unit innovations, from its partial autocorrelations."""
    variance = 1 / ((1 - first**2) * (1 - second**2))
    gamma = [variance, first * variance]
    for _ in range(lags - 1):
        gamma.append(first * (1 - second) * gamma[-1] + second * gamma[-2])
    return np.array(gamma)
