"""Generalised least squares on benchmarks: ``y = offset + X b + u``, observed as ``Y = C y``.

Chow and Lin (1971); equations 14 to 18 of Cuevas and Quilis (2015). The models differ only in the
autoregression of ``u`` and in their regressors.
"""

import math
from copy import copy
from dataclasses import dataclass, replace
from functools import cache, cached_property

import numpy as np
from scipy.linalg.lapack import dgeqrf, dtbtrs, dtrtri
from scipy.optimize import minimize_scalar

from regional_gdp.arrays import Array
from regional_gdp.disaggregation.benchmarks import Benchmarks
from regional_gdp.disaggregation.options import RHO_LIMIT, DisaggregationOptions
from regional_gdp.disaggregation.smoother import RunningSums, Smoother
from regional_gdp.errors import InputError
from regional_gdp.notes import Note

# How many of the last benchmarks are predicted from those before them.
PREDICTED_BENCHMARKS = 12
# A column is redundant when the others leave less than this share of its length unexplained.
COLLINEAR = 1e-8
_RHO_TOLERANCE = 5e-5
_LOG_TOLERANCE = 1e-9
_LOG_ITERATIONS = 200
# Past this, the squares of shares would underflow.
_MAX_LOG_RANGE = 200.0


@dataclass(frozen=True)
class GlsProblem:
    """One model and its data, as arrays. `regressors` has a row for each term."""

    options: DisaggregationOptions
    benchmarks: Benchmarks
    regressors: Array
    offset: Array
    variance: Array

    @property
    def estimates_start(self) -> bool:
        """Whether a dynamic model's starting value is a coefficient, the truncation remainder.

        Its trace fades with time, so if it were estimated from benchmarks that begin years later,
        the backcast would explode.
        """
        positions = self.benchmarks.positions[:, 0]
        return self.options.is_dynamic and positions[0] < np.diff(positions).min(initial=12)

    @cached_property
    def running_sums(self) -> RunningSums:
        return RunningSums(self.benchmarks, len(self.offset))

    @cached_property
    def _row_scales(self) -> Array:
        """One over the innovation's standard deviation, for each element of three bands."""
        scales = np.append(self.variance**-0.5, [0.0, 0.0])
        return np.array([scales[:-2], scales[1:-1], scales[2:]])

    @cached_property
    def _static_figures(self) -> Array:
        figures = self.benchmarks.aggregate(np.vstack([self.regressors, -self.offset]))
        figures[-1] += self.benchmarks.values
        return figures

    def figures(self, design: Array) -> Array:
        """A row of ``C X`` for each term, then ``Y - C offset``."""
        if design is self.regressors:
            return self._static_figures
        return np.vstack([self.benchmarks.aggregate(design), self._static_figures[-1]])

    def autoregression(self, rho: float) -> Array:
        """The bands of ``A``, where ``A u`` is white noise of unit variance."""
        options = self.options
        if not options.is_regression:
            return self._bands([[1.0, 0.0], [1.0, -1.0], [1.0, -2.0, 1.0]][options.differences])
        if options.model == "fernandez":
            return self._bands([1.0, -1.0])
        if options.model == "litterman":
            return self._bands([1.0, -1 - rho, rho])
        bands = self._bands([1.0, -rho])
        bands[0, 0] *= math.sqrt(1 - rho**2)  # the stationary start
        return bands

    def _bands(self, polynomial: list[float]) -> Array:
        return np.array(polynomial)[:, None] * self._row_scales[: len(polynomial)]

    def design(self, rho: float) -> Array:
        """``X``, or in a dynamic model ``inv(I - rho L) X`` (Santos Silva and Cardoso, 2001)."""
        if not self.options.is_dynamic or rho == 0:
            return self.regressors
        size = len(self.offset)
        if self.estimates_start:
            inputs = np.vstack([self.regressors, rho * np.eye(1, size)])
        else:
            inputs = self.regressors.copy()
            inputs[:, 0] /= 1 - rho  # the steady state of the first period's regressors
        bands = np.repeat([[1.0], [-rho]], size, axis=1)
        return dtbtrs(bands, inputs.T, uplo="L")[0].T


def triangle(columns: Array) -> Array:
    """``R`` of the QR decomposition of the matrix whose columns are the rows given."""
    packed = dgeqrf(columns.T)[0][: len(columns)]
    return packed * _upper_ones(*packed.shape)


@cache
def _upper_ones(rows: int, columns: int) -> Array:
    # np.triu takes longer than the decomposition itself.
    return np.triu(np.ones((rows, columns)))


class GlsRegression:
    """A linear problem solved at one value of rho."""

    def __init__(self, problem: GlsProblem, rho: float) -> None:
        self.problem, self.rho = problem, rho
        self.design = problem.design(rho)
        self.figures = problem.figures(self.design)
        self.smoother = Smoother(problem.autoregression(rho), problem.running_sums)
        self._sums = self.smoother.solve(self.figures)
        self.whitened = self.smoother.whiten(self._sums)
        self.count = len(problem.benchmarks.values)
        self._regress()

    def subset(self, rows: list[int]) -> "GlsRegression":
        """The regression on some rows of the design, without solving again."""
        subset = copy(self)
        subset.design = self.design[rows]
        subset.figures, subset._sums, subset.whitened = (
            table[[*rows, -1]] for table in (self.figures, self._sums, self.whitened)
        )
        subset._regress()
        return subset

    def _regress(self) -> None:
        self.terms = len(self.design)
        self._triangle = triangle(self.whitened)
        # Floored at rounding error, so that an exact fit has a finite likelihood.
        *explained, left = self._triangle[:, -1].tolist()
        self.rss = max(left**2, (1e-14 * math.hypot(*explained)) ** 2, 1e-300)

    def log_likelihood(self) -> float:
        """Concentrated in the coefficients and the variance."""
        fit = self.count * (1 + math.log(2 * math.pi * self.rss / self.count))
        return -float(fit + self.smoother.log_determinant()) / 2

    def _inverse_triangle(self) -> Array:
        return dtrtri(self._triangle[:-1, :-1])[0] if self.terms else np.empty((0, 0))

    def coefficients(self) -> Array:
        """``b = inv(X'C' W C X) X'C' W Y``, with ``W = inv(C V C')``."""
        return self._inverse_triangle() @ self._triangle[:-1, -1]

    def innovation_variance(self) -> float:
        """``rss / (m - k)``; NaN when no degree of freedom is left."""
        return self.rss / (self.count - self.terms) if self.count > self.terms else np.nan

    def covariance(self) -> Array:
        """Of the coefficients, given rho."""
        inverse = self._inverse_triangle()
        return self.innovation_variance() * inverse @ inverse.T

    def t_statistics(self) -> Array:
        """Each coefficient over its standard error."""
        return self.coefficients() / np.sqrt(self.covariance().diagonal())

    def fitted(self) -> Array:
        """The regressors' part of the series."""
        return self.problem.offset + self.coefficients() @ self.design

    def residuals(self) -> Array:
        """``Y - C X b``."""
        return self.figures[-1] - self.coefficients() @ self.figures[:-1]

    def values(self) -> Array:
        """``X b + V C' W (Y - C X b)``."""
        paths = self.smoother.distribute(self._sums)
        return self.problem.offset + paths[-1] + self.coefficients() @ (self.design - paths[:-1])

    def standard_errors(self) -> Array:
        """Of each value: the residual's uncertainty and the coefficients', given rho."""
        unexplained = self.design - self.smoother.distribute(self._sums[:-1])
        from_coefficients = ((self._inverse_triangle().T @ unexplained) ** 2).sum(axis=0)
        variances = np.maximum(self.smoother.variances(), 0) + from_coefficients
        return np.sqrt(self.innovation_variance() * variances)

    def r_squared(self) -> float:
        """One less the share of the GLS sum of squares about the GLS mean."""
        ones = self.smoother.whiten(self.smoother.solve(np.ones((1, self.count))))
        total = float(triangle(np.vstack([ones, self.whitened[-1]]))[-1, -1] ** 2)
        return 1 - self.rss / total if total > 0 else np.nan

    def prediction_errors(self) -> Array:
        """The error in each of the last benchmarks, when predicted from the earlier ones alone.

        A dummy on a benchmark removes it from the sample, and its coefficient is the prediction
        error. With the dummies ordered from the last benchmark backwards, one QR decomposition
        gives every error, each with its own coefficients. Rho is that of the whole sample.
        """
        spare = 2 if self.problem.options.is_regression else 0
        count = max(0, min(PREDICTED_BENCHMARKS, self.count - max(1, self.terms + spare)))
        errors = np.full(count, np.nan)
        if not count:
            return errors
        dummies = self.smoother.whiten(self.smoother.solve(np.eye(count, self.count)[:, ::-1]))
        kept = np.arange(count)
        while True:
            upper = triangle(np.vstack([self.whitened[:-1], dummies[kept], self.whitened[-1]]))
            pivots = upper.diagonal()[self.terms : -1]
            # A benchmark that alone identifies a coefficient cannot be predicted.
            lost = np.abs(pivots) < COLLINEAR * np.linalg.norm(dummies[kept], axis=1)
            if not lost.any():
                errors[kept] = upper[self.terms : -1, -1] / pivots
                return errors[::-1]
            kept = np.delete(kept, lost.argmax())


def best_rho(problem: GlsProblem) -> float:
    """The estimator's optimum over (-1, 1), by Brent's method."""
    options, estimator = problem.options, problem.options.estimator

    # Searching the arcsine takes fewer steps, and finer ones near 1, where the fit is sensitive.
    def loss(angle: float) -> float:
        rho = math.sin(angle)
        regression = GlsRegression(problem, rho)
        if estimator == "likelihood":
            return -regression.log_likelihood()
        # Ecotrim takes the correlation matrix for V.
        return math.log(regression.rss / (1 - rho**2 if estimator == "minrss-ecotrim" else 1))

    # Single periods an even distance apart show only rho squared, and rounding would pick its sign.
    positions = problem.benchmarks.positions
    unsigned = options.model == "chow-lin" and not (np.diff(positions.ravel()) % 2).any()
    limit = math.asin(RHO_LIMIT)
    bounds = (0.0 if unsigned else -limit, limit)
    search = minimize_scalar(
        loss, bounds=bounds, method="bounded", options={"xatol": _RHO_TOLERANCE}
    )
    if unsigned and loss(0.0) - search.fun < 1e-6:
        # Near zero, so high a power of rho leaves the loss flat.
        return 0.0
    # Brent's method stops just short of a bound.
    at_bound = limit - abs(search.x) < 2 * _RHO_TOLERANCE
    return math.copysign(RHO_LIMIT, search.x) if at_bound else math.sin(search.x)


@dataclass(frozen=True)
class Solution:
    """A solved problem. In the log form, `regression` is its last linearisation."""

    regression: GlsRegression
    values: Array
    rho_truncated: bool
    converged: bool = True


def _choose_rho(problem: GlsProblem) -> tuple[float, bool]:
    options = problem.options
    if not options.has_rho or options.rho is not None:
        return options.rho or 0.0, False
    rho = best_rho(problem)
    return max(rho, options.min_rho), rho < options.min_rho


def solve(problem: GlsProblem) -> Solution:
    """Estimate the model and distribute the benchmarks."""
    if problem.options.log:
        return _solve_in_logs(problem)
    rho, truncated = _choose_rho(problem)
    regression = GlsRegression(problem, rho)
    return Solution(regression, regression.values(), truncated)


def linearise(problem: GlsProblem, logs: Array) -> GlsProblem:
    """The constraint ``ln C exp(y) = ln Y`` to first order around ``y = logs``.

    It says that a mean of ``y``, weighted by each period's share of its benchmark, is known.
    """
    benchmarks = problem.benchmarks
    within = logs[benchmarks.positions]
    within = within - within.max(axis=1, keepdims=True)
    parts = benchmarks.weights * np.exp(within)
    totals = parts.sum(axis=1)
    shares = parts / totals[:, None]
    means = np.log(benchmarks.values / totals) + (shares * within).sum(axis=1)
    return replace(problem, benchmarks=Benchmarks(means, benchmarks.positions, shares))


def _solve_in_logs(problem: GlsProblem) -> Solution:
    """Find the mode of ``ln y`` under the exact constraint, by Proietti's (2006) iteration."""
    logs = problem.offset
    # The first rho rests on guessed shares, so it is estimated again on those that it leads to.
    for _ in range(2 if problem.options.has_rho and problem.options.rho is None else 1):
        rho, truncated = _choose_rho(linearise(problem, logs))
        regression, logs, converged = _iterate(problem, rho, logs)
    benchmarks, values = problem.benchmarks, np.exp(logs)
    values[benchmarks.positions] *= (benchmarks.values / benchmarks.aggregate(values))[:, None]
    return Solution(regression, values, truncated, converged)


def _iterate(problem: GlsProblem, rho: float, logs: Array) -> tuple[GlsRegression, Array, bool]:
    damping, last_move = 1.0, np.inf
    for iteration in range(_LOG_ITERATIONS):
        regression = GlsRegression(linearise(problem, logs), rho)
        proposed = regression.values()
        if np.ptp(proposed) > _MAX_LOG_RANGE:
            raise InputError(Note("disaggregation.diverges", model=problem.options.model))
        step = proposed - logs
        move = np.abs(step).max()
        if move < _LOG_TOLERANCE:
            return regression, proposed, True
        # Steep series make full steps overshoot. The first step only finds the level.
        if move > 0.9 * last_move:
            damping = max(damping / 2, 1 / 16)
        logs, last_move = logs + damping * step, move if iteration else np.inf
    return regression, logs, False
