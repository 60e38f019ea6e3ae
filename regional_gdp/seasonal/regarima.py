"""Regression with ARIMA errors, by exact maximum likelihood (Gómez and Maravall, 1994)."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, field, replace
from functools import lru_cache
from math import exp, factorial, log

import numpy as np
from numpy.typing import NDArray
from scipy.linalg import lapack

from regional_gdp.arrays import Array
from regional_gdp.notes import Note
from regional_gdp.seasonal.arima import ROOT_BOUND, Arima, Whitener

MEAN = "mean"
# Estimation stops when one more step would lower −2 log-likelihood by less than this.
ROUGH, PRECISE = 0.5, 1e-4
# Values are of order 1, so smaller errors are rounding: an exact pattern has a finite likelihood.
EXACT = 1e-7
_MAX_STEPS = 40
_NUDGE = 1e-6  # the step of numerical derivatives
# Adding or dropping a regressor keeps the ARMA coefficients, and so their factorisation.
_whitener = lru_cache(maxsize=8)(Whitener)


@dataclass(frozen=True)
class RegArima:
    """``values = regressors β + ARIMA noise``.

    Each gap holds a stand-in value and gets an impulse regressor. With the determinant
    corrected, that gives the likelihood of the observed values (Gómez, Maravall and Peña, 1999).
    """

    values: Array
    gaps: NDArray[np.intp] = field(default_factory=lambda: np.empty(0, dtype=np.intp))
    regressors: Mapping[str, Array] = field(default_factory=dict)

    @classmethod
    def of(cls, values: Array) -> "RegArima":
        """A regression on nothing, with a gap at each NaN."""
        missing = np.isnan(values)
        time = np.arange(len(values))
        return cls(np.interp(time, time[~missing], values[~missing]), time[missing])

    def adding(self, regressors: Mapping[str, Array]) -> "RegArima":
        return replace(self, regressors={**self.regressors, **regressors})

    def dropping(self, names: Collection[str]) -> "RegArima":
        kept = {name: column for name, column in self.regressors.items() if name not in names}
        return replace(self, regressors=kept)

    def differenced(self, arima: Arima) -> Array:
        """The columns: the gaps' impulses, the regressors, then the values."""
        count = len(self.gaps)
        columns = np.zeros((len(self.values), count + len(self.regressors) + 1), order="F")
        columns[self.gaps, np.arange(count)] = 1.0
        for position, column in enumerate([*self.regressors.values(), self.values], count):
            columns[:, position] = column
        return arima.difference(columns)

    def identified(self, arima: Arima) -> "RegArima":
        """Drop each gap or regressor that, once differenced, repeats the ones before it."""
        columns = self.differenced(arima)[:, :-1]
        gram = columns.T @ columns
        keep = np.flatnonzero(gram.diagonal() > 1e-12)
        while keep.size:
            block = gram[np.ix_(keep, keep)]
            factor, failed = lapack.dpotrf(block, lower=1)
            weak = factor.diagonal() ** 2 < 1e-9 * block.diagonal()
            if failed:
                weak[failed - 1] = True
            if not weak.any():
                break
            keep = np.delete(keep, weak.argmax())
        count, names = len(self.gaps), list(self.regressors)
        kept = {names[i]: self.regressors[names[i]] for i in keep[keep >= count] - count}
        return RegArima(self.values, self.gaps[keep[keep < count]], kept)


class RegArimaFit:
    """Generalised least squares at given ARMA coefficients."""

    def __init__(self, regression: RegArima, arima: Arima, columns: Array | None = None) -> None:
        self.regression, self.arima = regression, arima
        self.columns = regression.differenced(arima) if columns is None else columns
        self.whitener = _whitener(arima, len(self.columns))
        white = self.whitener(self.columns)
        self._design = white[:, :-1]
        factor = _cholesky(self._design)
        self._inverse = lapack.dtrtri(factor, lower=1)[0] if factor.size else factor
        self._beta = self._solve(white[:, -1])
        self.residuals = white[:, -1] - self._design @ self._beta
        gaps = len(regression.gaps)
        self.observations = len(white) - gaps
        self.freedom = len(white) - len(self._beta) - len(arima.coefficients)
        self.squares = max(float(self.residuals @ self.residuals), len(white) * (EXACT / 100) ** 2)
        self.log_determinant = self.whitener.log_determinant + _log_determinant(factor, gaps)

    @property
    def deviance(self) -> float:
        """−2 log-likelihood, less ``n (1 + log 2π)``."""
        return self.observations * log(self.squares / self.observations) + self.log_determinant

    @property
    def bic(self) -> float:
        """Schwarz's criterion per observation, so that orders of differencing compare."""
        size = len(self.arima.coefficients) + len(self.regression.regressors)
        return (self.deviance + size * log(self.observations)) / self.observations

    @property
    def variance(self) -> float:
        return self.squares / max(self.freedom, 1)

    @property
    def is_exact(self) -> bool:
        return self.variance < EXACT**2

    def coefficients(self) -> dict[str, float]:
        return self._by_name(self._beta)

    def standard_errors(self) -> Array:
        """Of the values in the gaps, then of the regressors' coefficients."""
        return np.sqrt(self.variance * (self._inverse**2).sum(axis=0))

    def t_values(self) -> dict[str, float]:
        return self._by_name(self._beta / self.standard_errors())

    def completed(self) -> Array:
        """The values, with each gap at its expectation given all the others."""
        values = self.regression.values.copy()
        values[self.regression.gaps] -= self._beta[: len(self.regression.gaps)]
        return values

    def linearised(self) -> Array:
        """The completed values less every regression effect: the ARIMA noise."""
        values = self.completed()
        for name, coefficient in self.coefficients().items():
            values -= coefficient * self.regression.regressors[name]
        return values

    def innovations(self) -> Array:
        """The one-step errors on the values' own time axis, NaN where there is none."""
        errors = np.concatenate([np.full(self.arima.lost, np.nan), self.residuals])
        errors[self.regression.gaps] = np.nan
        return errors

    def unexplained(self, white: Array) -> Array:
        """The part of whitened columns that the regressors do not span."""
        return white - self._design @ self._solve(white)

    def candidates(self, columns: Array) -> Array:
        """What further regressors would add to the model, whitened."""
        return self.unexplained(self.whitener(self.arima.difference(columns)))

    def jacobian(self, partials: Array) -> Array:
        """Derivatives of the residuals, scaled so that their squares sum to the likelihood.

        ``β`` is held fixed and then projected out (Kaufman, 1975), which leaves the gradient
        exact and spares whitening every regressor again.
        """
        gaps = len(self.regression.gaps)
        noise = self.columns[:, -1] - self.columns[:, :-1] @ self._beta
        columns = np.vstack([self.columns[:, :gaps].T, noise]).T
        slopes = np.empty((len(noise), len(partials)))
        for position, nudge in enumerate(_NUDGE * np.eye(len(partials))):
            whitener = Whitener(self.arima.with_partials(partials + nudge), len(noise))
            white = whitener(columns)
            change = whitener.log_determinant - self.log_determinant
            if gaps:
                change += _log_determinant(_cholesky(white[:, :-1]), gaps)
            slopes[:, position] = white[:, -1] * exp(change / (2 * self.observations))
        return self.unexplained((slopes - self.residuals[:, None]) / _NUDGE)

    def _solve(self, white: Array) -> Array:
        return self._inverse.T @ (self._inverse @ (self._design.T @ white))

    def _by_name(self, values: Array) -> dict[str, float]:
        named = values[len(self.regression.gaps) :].tolist()
        return dict(zip(self.regression.regressors, named, strict=True))


def maximise(fit: RegArimaFit, tolerance: float = ROUGH) -> RegArimaFit:
    """Climb from a fit to the maximum of the likelihood.

    Gauss-Newton on the partial autocorrelations, inside their bounds. Its curvature is poor for
    moving averages, so the last step corrects it by the BFGS formula.
    """
    if not fit.arima.coefficients or fit.is_exact:
        return fit
    partials = fit.arima.partials()
    moved = last_gradient = np.zeros_like(partials)
    for _ in range(_MAX_STEPS):
        jacobian = fit.jacobian(partials)
        weight = fit.observations / fit.squares
        gradient = weight * (jacobian.T @ fit.residuals)
        curvature = weight * (jacobian.T @ jacobian) + 1e-2 * np.eye(len(partials))
        if moved.any():
            curvature = _secant_update(curvature, moved, gradient - last_gradient)
        free = (np.abs(partials) < ROOT_BOUND - 1e-9) | (gradient * partials > 0)
        step = np.zeros_like(partials)
        if free.any():
            step[free] = -lapack.dgesv(curvature[free][:, free], gradient[free])[2]
        if -gradient @ step < tolerance:
            break
        step *= min(1.0, 0.5 / np.abs(step).max())
        for length in (1.0, 0.4, 0.1, 0.01):
            trial = np.clip(partials + length * step, -ROOT_BOUND, ROOT_BOUND)
            better = RegArimaFit(fit.regression, fit.arima.with_partials(trial), fit.columns)
            if better.deviance < fit.deviance:
                break
        else:
            break
        gain = fit.deviance - better.deviance
        fit, moved, partials, last_gradient = better, trial - partials, trial, gradient
        if gain < 10 * tolerance and length == 1.0:
            break
    return fit


def mean_regressor(arima: Arima, length: int) -> Array:
    """The polynomial in time that differencing turns into 1."""
    order = arima.d + arima.seasonal_d
    time = np.arange(length) - length / 2
    return time**order / (factorial(order) * arima.frequency**arima.seasonal_d)


def _secant_update(curvature: Array, moved: Array, change: Array) -> Array:
    image = curvature @ moved
    expected, found = moved @ image, moved @ change
    if found <= 0.1 * expected:
        return curvature
    return curvature - np.outer(image, image) / expected + np.outer(change, change) / found


def _cholesky(design: Array) -> Array:
    if not design.shape[1]:
        return np.empty((0, 0))
    factor, failed = lapack.dpotrf(design.T @ design, lower=1)
    if failed:
        raise np.linalg.LinAlgError(Note("seasonal.collinear"))
    return factor


def _log_determinant(factor: Array, size: int) -> float:
    return 2.0 * float(np.log(factor.diagonal()[:size]).sum()) if size else 0.0
