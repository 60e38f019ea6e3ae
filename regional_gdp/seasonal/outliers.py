"""Additive outliers, level shifts and transitory changes (Chen and Liu, 1993)."""

from collections.abc import Collection
from contextlib import suppress
from functools import lru_cache

import numpy as np
import pandas as pd

from regional_gdp.arrays import Array
from regional_gdp.errors import InputError
from regional_gdp.periods import parse_period, periods_per_year
from regional_gdp.seasonal.arima import expand
from regional_gdp.seasonal.regarima import EXACT, RegArimaFit, maximise
from regional_gdp.shocks import robust_scale

KINDS = ("AO", "LS", "TC")

# A transitory change keeps this share of its size from one month to the next.
_MONTHLY_DECAY = 0.7
# The ARMA coefficients are estimated again once new outliers lower the deviance by this much.
_REFIT_GAIN = 40.0
# The errors' standard deviation is capped at this multiple of their robust one.
_MASKED = 1.25
# How many of the best-ranked candidates are tested exactly.
_SHORTLIST = 6
_MAX_ROUNDS = 4
# There is at most one outlier for so many observations, and so many in all.
_OBSERVATIONS_PER_OUTLIER, _MAX_OUTLIERS = 7, 30


def outlier_name(text: str) -> str:
    """A declared outlier, with its period spelt as a model spells it."""
    kind, _, label = text.partition(" ")
    with suppress(InputError):
        if kind in KINDS and (period := parse_period(label)).freqstr != "Y-DEC":
            return f"{kind} {period}"
    raise InputError(
        f"The outlier {text!r} cannot be read. Write AO, LS or TC and then the period, "
        "as in 'AO 2020-04' or 'LS 2008Q4'."
    )


def outlier_regressor(name: str, index: pd.PeriodIndex) -> Array:
    """The effect of an outlier of size 1, such as ``LS 2008-12``, over the given periods."""
    kind, period = name.split()
    elapsed = index.asi8 - _ordinal(period, index.freqstr)
    return _shape(kind, elapsed, periods_per_year(index))


@lru_cache(maxsize=4096)
def _ordinal(period: str, frequency: str) -> int:
    return int(pd.Period(period, frequency).ordinal)


def critical_value(length: int) -> float:
    """TRAMO's threshold for a t-value, which rises with the number of places to look."""
    return float(np.clip(3.3 + 0.0025 * (length - 50), 3.3, 4.3))


class OutlierSearch:
    """Adds the most significant outlier until none is left, and drops those that lose their t."""

    def __init__(
        self, index: pd.PeriodIndex, kinds: Collection[str], threshold: float, refit: bool
    ) -> None:
        self._index, self._threshold, self._refit = index, threshold, refit
        self._kinds = [kind for kind in KINDS if kind in kinds]
        frequency = periods_per_year(index)
        self._shapes = [_shape(kind, np.arange(len(index)), frequency) for kind in self._kinds]
        self._decays = [np.array([1.0, -shape[1]]) for shape in self._shapes]
        self.found: set[str] = set()

    def run(self, fit: RegArimaFit) -> RegArimaFit:
        tried: set[str] = set()
        for _ in range(_MAX_ROUNDS if self._kinds else 0):
            start = estimated = fit
            information = self._information(fit)
            while self._has_room(fit) and (best := self._best(fit, information, tried)):
                tried |= best.keys()
                self.found |= best.keys()
                fit = RegArimaFit(fit.regression.adding(best), fit.arima)
                if self._refit and estimated.deviance - fit.deviance > _REFIT_GAIN:
                    fit = estimated = maximise(fit)
                    information = self._information(fit)
            if self._refit and fit is not estimated:
                fit = maximise(fit)
            fit = self._prune(fit)
            if fit.regression.regressors.keys() == start.regression.regressors.keys():
                break
        return fit

    def _has_room(self, fit: RegArimaFit) -> bool:
        most = min(fit.observations // _OBSERVATIONS_PER_OUTLIER, _MAX_OUTLIERS)
        return len(self.found) < most and fit.freedom > 4

    def _prune(self, fit: RegArimaFit) -> RegArimaFit:
        while self.found:
            t_values = fit.t_values()
            size, weakest = min((abs(t_values[name]), name) for name in self.found)
            if size >= self._threshold:
                break
            self.found.remove(weakest)
            fit = RegArimaFit(fit.regression.dropping([weakest]), fit.arima)
        return fit

    def _information(self, fit: RegArimaFit) -> Array:
        """``x′ Σ⁻¹ x`` for each kind and date, approximated from the model's π weights."""
        arima, length = fit.arima, len(self._index)
        ar = np.convolve(arima.ar_polynomial(), arima.difference_polynomial())
        rows = []
        for decay in self._decays:
            ma = np.convolve(arima.ma_polynomial(), decay)
            forward = np.cumsum(expand(ar, ma, length) ** 2)
            # The model reads the same backwards, so the first dates tell as little as the last.
            rows.append(np.minimum(forward[::-1], forward))
        return np.array(rows)

    def _best(self, fit: RegArimaFit, information: Array, tried: set[str]) -> dict[str, Array]:
        """Rank every date at once by approximate t-values, then test the first few exactly."""
        length = len(self._index)
        weights = np.convolve(
            fit.whitener.transpose(fit.residuals), fit.arima.difference_polynomial()[::-1]
        )
        scores = np.array([expand(weights[::-1], decay, length)[::-1] for decay in self._decays])
        scores = np.abs(scores) / np.sqrt(information)
        scores[:, fit.regression.gaps] = 0.0
        # At the last date the kinds cannot be told apart: the first one stands for all.
        scores[1:, -1] = 0.0
        if "LS" in self._kinds:
            scores[self._kinds.index("LS"), :2] = 0.0
        rows, dates = np.unravel_index(
            np.sort(np.argpartition(-scores.ravel(), _SHORTLIST)[:_SHORTLIST]), scores.shape
        )
        columns = np.zeros((_SHORTLIST, length))
        for column, row, date in zip(columns, rows, dates, strict=True):
            column[date:] = self._shapes[row][: length - date]
        white = fit.candidates(columns.T)
        norms = np.sqrt((white**2).sum(axis=0))
        gains = (fit.residuals @ white / np.maximum(norms, 1e-4)) ** 2
        variances = np.maximum((fit.squares - gains) / (fit.freedom - 1), EXACT**2)
        # Several large outliers inflate that variance and mask each other; a robust one sees them.
        robust = max((_MASKED * robust_scale(fit.innovations())) ** 2, EXACT**2)
        t_values = np.sqrt(gains / np.minimum(variances, robust))
        for place in np.argsort(-t_values.round(6), kind="stable"):
            if t_values[place] < self._threshold:
                break
            name = f"{self._kinds[rows[place]]} {self._index[dates[place]]}"
            if name not in tried and norms[place] > 1e-4 and scores[rows[place], dates[place]]:
                return {name: columns[place]}
        return {}


def _shape(kind: str, elapsed: np.ndarray, frequency: int) -> Array:
    if kind == "TC":
        return (elapsed >= 0) * _MONTHLY_DECAY ** (12 / frequency * np.abs(elapsed))
    return (elapsed == 0 if kind == "AO" else elapsed >= 0).astype(float)
