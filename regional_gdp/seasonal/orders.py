"""Proposing ARIMA orders for a series free of regression effects (Gómez and Maravall, 2001)."""

from dataclasses import replace
from itertools import product
from math import log

import numpy as np
from scipy.linalg import lapack, solve_toeplitz

from regional_gdp.arrays import Array
from regional_gdp.seasonal.arima import ROOT_BOUND, Arima, Whitener
from regional_gdp.seasonal.diagnostics import autocorrelations
from regional_gdp.seasonal.regarima import RegArima, RegArimaFit, maximise

_MAX_LAG = 3
# TRAMO's bounds: an AR root this large is a unit root, unless an MA root this near cancels it.
_UNIT_ROOT_ALONE, _UNIT_ROOT, _CANCELLING = 0.97, 0.88, 0.1
_SHORTLIST = 2


def propose_regular(values: Array, current: Arima) -> Arima:
    """The differencing and regular orders that BIC prefers, given the seasonal part."""
    seasonal = replace(current, d=0, ar=(), ma=())

    for d in range(3):
        differenced = replace(seasonal, d=d).difference(values)
        series = Whitener(seasonal, len(differenced))(differenced - differenced.mean())
        regressions = _HannanRissanen(series)
        if d == 2 or not regressions.has_unit_root(first=d == 0):
            break
    orders = sorted(product(range(_MAX_LAG + 1), repeat=2), key=lambda pq: regressions.bic(*pq))
    fits = [RegArimaFit(RegArima(series), regressions.estimate(*pq)) for pq in orders[:_SHORTLIST]]
    best = min(fits, key=lambda fit: fit.bic).arima
    return replace(current, d=d, ar=best.ar, ma=best.ma)


def propose_seasonal(fit: RegArimaFit) -> RegArimaFit:
    """Drop the seasonal MA term or add a seasonal AR one, if BIC prefers that."""
    arima, errors = fit.arima, fit.residuals
    fits = [fit]
    if abs(arima.seasonal_ma[0]) < 3 / np.sqrt(len(errors)):
        fits.append(RegArimaFit(fit.regression, replace(arima, seasonal_ma=()), fit.columns))
    # A further term shows in the errors' autocorrelations at whole years.
    years = arima.frequency * np.arange(1, 4)
    if len(errors) * (autocorrelations(errors, years) ** 2).sum() > log(len(errors)):
        wider = RegArimaFit(fit.regression, replace(arima, seasonal_ar=(0.0,)), fit.columns)
        fits.append(maximise(wider))
    return min(fits, key=lambda fit: fit.bic)


class _HannanRissanen:
    """ARMA estimates by regression on past values and the errors of a long autoregression."""

    def __init__(self, series: Array) -> None:
        self._length = length = len(series)
        order = min(int(log(length) ** 2), length // 4)
        covariances = np.correlate(np.concatenate([series, np.zeros(order)]), series)
        long_ar = solve_toeplitz(covariances[:-1], covariances[1:])
        errors = np.convolve(series, np.concatenate([[1.0], -long_ar]))[:length]
        lags = range(1, _MAX_LAG + 1)
        past = [x[_MAX_LAG - lag : length - lag] for x in (series, errors) for lag in lags]
        columns = np.array([*past, series[_MAX_LAG:]])
        self._gram = columns @ columns.T

    def _regress(self, p: int, q: int) -> tuple[Array, float]:
        chosen = [*range(p), *range(_MAX_LAG, _MAX_LAG + q)]
        if not chosen:
            return np.empty(0), self._gram[-1, -1]
        rows = self._gram[chosen]
        _, coefficients, failed = lapack.dposv(rows[:, chosen], rows[:, -1])
        if failed:
            return np.zeros(p + q), self._gram[-1, -1]
        return coefficients, self._gram[-1, -1] - coefficients @ rows[:, -1]

    def bic(self, p: int, q: int) -> float:
        squares = max(self._regress(p, q)[1], 1e-300)
        return self._length * log(squares) + (p + q) * log(self._length)

    def estimate(self, p: int, q: int) -> Arima:
        found = self._regress(p, q)[0]
        arima = Arima(1, 0, 0, tuple(-found[:p]), tuple(found[p:]))
        return arima.with_partials(np.clip(arima.partials(), -ROOT_BOUND, ROOT_BOUND))

    def has_unit_root(self, first: bool) -> bool:
        one, two = self._regress(2, 0)[0]
        if first and (one + max(one**2 + 4 * two, 0.0) ** 0.5) / 2 > _UNIT_ROOT_ALONE:
            return True
        ar, ma = self._regress(1, 1)[0]
        return bool(ar > _UNIT_ROOT and abs(ar + ma) > (_CANCELLING if first else 2 * _CANCELLING))
