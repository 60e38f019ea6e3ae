"""The seasonal ARIMA model, and the banded factor that gives its exact likelihood."""

from dataclasses import dataclass, replace
from functools import reduce

import numpy as np
from scipy.linalg import lapack

from regional_gdp.arrays import Array
from regional_gdp.notes import Note

Orders = tuple[int, int, int, int, int, int]

AIRLINE: Orders = (0, 1, 1, 0, 1, 1)
# Partial autocorrelations stay this far inside the unit circle.
ROOT_BOUND = 0.99


@dataclass(frozen=True)
class Arima:
    """``φ(B) Φ(B^s) (1 − B)^d (1 − B^s)^D y = θ(B) Θ(B^s) a``, with ``s`` the frequency.

    Every polynomial is written ``1 + c₁B + c₂B² + …``, as in TRAMO.
    """

    frequency: int
    d: int
    seasonal_d: int
    ar: tuple[float, ...] = ()
    ma: tuple[float, ...] = ()
    seasonal_ar: tuple[float, ...] = ()
    seasonal_ma: tuple[float, ...] = ()

    @classmethod
    def start(cls, frequency: int, orders: Orders) -> "Arima":
        """A model of orders ``(p, d, q, P, D, Q)`` at the usual starting values."""
        p, d, q, seasonal_p, seasonal_d, seasonal_q = orders
        return cls(
            frequency,
            d,
            seasonal_d,
            (-0.1,) * p,
            (-0.3, 0.0, 0.0)[:q],
            (-0.1,) * seasonal_p,
            (-0.6,) * seasonal_q,
        )

    @property
    def orders(self) -> Orders:
        p, q, seasonal_p, seasonal_q = map(len, self._factors)
        return p, self.d, q, seasonal_p, self.seasonal_d, seasonal_q

    @property
    def lost(self) -> int:
        """How many observations differencing uses up."""
        return self.d + self.seasonal_d * self.frequency

    @property
    def coefficients(self) -> tuple[float, ...]:
        return self.ar + self.ma + self.seasonal_ar + self.seasonal_ma

    @property
    def _factors(self) -> tuple[tuple[float, ...], ...]:
        return self.ar, self.ma, self.seasonal_ar, self.seasonal_ma

    def __str__(self) -> str:
        return "({} {} {})({} {} {})".format(*self.orders)

    def with_coefficients(self, coefficients: tuple[float, ...]) -> "Arima":
        ar, ma, seasonal_ar, seasonal_ma = self._split(coefficients)
        return replace(self, ar=ar, ma=ma, seasonal_ar=seasonal_ar, seasonal_ma=seasonal_ma)

    def partials(self) -> Array:
        """The factors' partial autocorrelations: all lie in (−1, 1) if the roots are stable."""
        return np.array([value for factor in self._factors for value in _to_partials(factor)])

    def with_partials(self, partials: Array) -> "Arima":
        factors = map(_from_partials, self._split(tuple(partials.tolist())))
        return Arima(self.frequency, self.d, self.seasonal_d, *factors)

    def _split(self, values: tuple[float, ...]) -> list[tuple[float, ...]]:
        parts = []
        for factor in self._factors:
            parts.append(values[: len(factor)])
            values = values[len(factor) :]
        return parts

    def ar_polynomial(self) -> Array:
        return _multiply(self.ar, self.seasonal_ar, self.frequency)

    def ma_polynomial(self) -> Array:
        return _multiply(self.ma, self.seasonal_ma, self.frequency)

    def difference_polynomial(self) -> Array:
        seasonal = _multiply((), (-1.0,), self.frequency)
        return product([np.array([1.0, -1.0])] * self.d + [seasonal] * self.seasonal_d)

    def difference(self, values: Array) -> Array:
        for lag in [1] * self.d + [self.frequency] * self.seasonal_d:
            values = values[lag:] - values[:-lag]
        return values


class Whitener:
    """Turns a stationary ARMA series into its standardised one-step errors, exactly.

    Ansley (1979): keep the first ``p`` values and apply the AR polynomial to the rest. The
    result has a banded covariance matrix, whose Cholesky factor costs ``O(n q²)``.
    """

    def __init__(self, arima: Arima, length: int) -> None:
        self._ar = arima.ar_polynomial()
        band = _covariance_band(self._ar, arima.ma_polynomial(), length)
        self._factor, failed = lapack.dpbtrf(band, lower=1, overwrite_ab=1)
        if failed:
            raise np.linalg.LinAlgError(Note("seasonal.singular"))
        self.log_determinant = 2.0 * float(np.log(self._factor[0]).sum())

    def __call__(self, values: Array) -> Array:
        p, length = len(self._ar) - 1, len(values)
        filtered = values
        if 0 < p < length:
            filtered = values.copy(order="F")
            for lag in self._ar.nonzero()[0][1:]:
                filtered[p:] += self._ar[lag] * values[p - lag : length - lag]
        if values.size <= 4 * length:
            return lapack.dtbtrs(self._factor, filtered, uplo="L")[0]
        # For many columns it pays to take the divisions out of the recursion.
        scale = 1 / self._factor[0]
        return lapack.dtbtrs(self._factor * scale, filtered, uplo="L", diag="U")[0] * scale[:, None]

    def transpose(self, errors: Array) -> Array:
        """Apply the transposed map, so that ``transpose(self(w))`` is ``Σ⁻¹ w``."""
        p = len(self._ar) - 1
        solved = lapack.dtbtrs(self._factor, errors, uplo="L", trans="T")[0]
        if not 0 < p < len(errors):
            return solved
        result = np.convolve(solved[p:], self._ar[::-1])
        result[:p] += solved[:p]
        return result


def product(polynomials: list[Array]) -> Array:
    return reduce(np.convolve, polynomials, np.ones(1))


def expand(numerator: Array, denominator: Array, length: int) -> Array:
    """The first coefficients of the power series of ``numerator(B) / denominator(B)``."""
    padded = np.zeros(length)
    padded[: len(numerator)] = numerator[:length]
    band = denominator[None].repeat(length, axis=0).T
    return lapack.dtbtrs(band, padded, uplo="L", diag="U")[0]


def _multiply(regular: tuple[float, ...], seasonal: tuple[float, ...], frequency: int) -> Array:
    result = [1.0, *regular] + [0.0] * (frequency * len(seasonal))
    for power, coefficient in enumerate(seasonal, 1):
        for lag, other in enumerate((1.0, *regular)):
            result[power * frequency + lag] += coefficient * other
    return np.array(result)


def _covariance_band(ar: Array, ma: Array, length: int) -> Array:
    """Lower band of the covariance of Ansley's transformed series, in LAPACK's layout."""
    p, q = len(ar) - 1, len(ma) - 1
    width = max(p, q) + 1
    column = np.zeros(width)
    column[: q + 1] = np.correlate(ma, ma, "full")[q:]
    band = column[None].repeat(max(length, p), axis=0).T
    if p:
        cross = np.zeros(width)
        cross[: q + 1] = np.correlate(ma, expand(ma, ar, q + 1), "full")[q:]
        # The Yule-Walker equations: Σⱼ φⱼ γ(|k − j|) = cross(k), for k = 0 … p.
        lags = np.arange(p + 1)
        system = np.zeros((p + 1, p + 1))
        for lag in ar.nonzero()[0]:
            system[lags, np.abs(lags - lag)] += ar[lag]
        autocovariance = lapack.dgesv(system, cross[: p + 1])[2]
        band[:, :p] = cross[:, None]
        for time in range(p):
            band[: p - time, time] = autocovariance[: p - time]
    return band[:, :length]


def _from_partials(partials: tuple[float, ...]) -> tuple[float, ...]:
    """The Durbin-Levinson recursion."""
    factor = partials[:1]
    for last in partials[1:]:
        factor = (*(a + last * b for a, b in zip(factor, factor[::-1], strict=True)), last)
    return factor


def _to_partials(factor: tuple[float, ...]) -> list[float]:
    partials: list[float] = []
    while factor:
        last, rest = factor[-1], factor[:-1]
        partials.insert(0, last)
        shrink = max(1.0 - last**2, 1e-6)
        factor = tuple((a - last * b) / shrink for a, b in zip(rest, rest[::-1], strict=True))
    return partials
