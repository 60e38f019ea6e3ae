"""The one solver behind every model: an autoregression conditioned on its benchmarks.

The residual follows ``A u = e``, with ``A`` lower triangular and banded and ``e`` white noise, so
its covariance is ``V = inv(A'A)``. Write ``u = T z``, where ``z`` is the running weighted sum of
``u`` within each benchmarked period. A benchmark then fixes one element of ``z``, and the others
minimise ``|G z|²`` with ``G = A T``: a banded least-squares problem, solved in linear time.

Banded matrices are kept as LAPACK keeps them: ``bands[j, t]`` is element ``[t + j, t]``.
"""

import numpy as np
from scipy.linalg.blas import dsbmv, dtbmv
from scipy.linalg.lapack import dpbtrf, dpbtrs

from regional_gdp.arrays import Array
from regional_gdp.disaggregation.benchmarks import Benchmarks
from regional_gdp.errors import InputError
from regional_gdp.notes import Note


class RunningSums:
    """The change of variable ``u[t] = own[t] z[t] + previous[t] z[t-1]``."""

    def __init__(self, benchmarks: Benchmarks, size: int) -> None:
        positions = benchmarks.positions
        self.own = np.ones(size)
        self.own[positions] = 1 / benchmarks.weights
        self.previous = np.zeros(size)
        self.previous[positions[:, 1:]] = -self.own[positions[:, 1:]]
        self.fixed = positions[:, -1]
        free = np.ones(size + 3)
        free[self.fixed] = 0.0
        self.free = free[:size]
        # Bands that are 1 where two free elements meet, and 0 elsewhere.
        self.both_free = np.array([self.free * free[j : j + size] for j in range(4)])


class Smoother:
    """Spreads low-frequency figures over their periods, given the bands of ``A``."""

    def __init__(self, autoregression: Array, sums: RunningSums) -> None:
        self._sums = sums
        width, size = autoregression.shape
        bands = np.zeros((width + 1, size))
        np.multiply(autoregression, sums.own, out=bands[:-1])
        bands[1:, :-1] += autoregression[:, 1:] * sums.previous[1:]
        self._g = np.asfortranarray(bands)
        self._gram = _gram(bands)
        # G'G among the free elements; each fixed one is cut loose, with 1 on the diagonal.
        self._precision = self._gram * sums.both_free[: width + 1]
        self._precision[0][sums.fixed] = 1.0
        self._factor = _cholesky(self._precision)

    def log_determinant(self) -> float:
        """``ln |C V C'|``."""
        return 2 * float(np.log(self._factor[0] / self._g[0]).sum())

    def solve(self, figures: Array) -> Array:
        """The running sums ``z`` that meet each row of `figures` most smoothly."""
        sums = np.zeros((len(figures), len(self._sums.own)))
        sums[:, self._sums.fixed] = figures
        width = len(self._gram) - 1
        pull = np.array([dsbmv(width, 1.0, self._gram, row, lower=1) for row in sums])
        pull *= self._sums.free
        return sums - dpbtrs(self._factor, pull.T, lower=1, overwrite_b=1)[0].T

    def whiten(self, sums: Array) -> Array:
        """The innovations ``e = G z``. For solved figures ``a``, ``e'e = a' inv(C V C') a``."""
        return np.array([dtbmv(len(self._g) - 1, self._g, row, lower=1) for row in sums])

    def distribute(self, sums: Array) -> Array:
        """The paths ``u = T z``. For solved figures ``a``, they are ``V C' inv(C V C') a``."""
        paths = self._sums.own * sums
        paths[:, 1:] += self._sums.previous[1:] * sums[:, :-1]
        return paths

    def variances(self) -> Array:
        """The diagonal of ``V - V C' inv(C V C') C V``: what the benchmarks leave unknown."""
        own, previous, free = self._sums.own, self._sums.previous, self._sums.free
        covariance = _inverse_windows(self._precision)
        now, before = own * free, previous * np.append(0.0, free[:-1])
        return (
            now**2 * covariance[:, -1, -1]
            + 2 * now * before * covariance[:, -1, -2]
            + before**2 * covariance[:, -2, -2]
        )


def _gram(bands: Array) -> Array:
    gram, columns = np.zeros(bands.shape, order="F"), bands.T
    gram[0] = np.vecdot(columns, columns)
    for j in range(1, len(bands)):
        gram[j, :-j] = np.vecdot(columns[:-j, j:], columns[j:, :-j])
    return gram


def _cholesky(bands: Array) -> Array:
    factor, failed = dpbtrf(bands, lower=1)
    if failed:
        raise InputError(Note("disaggregation.ill_conditioned"))
    return factor


def _inverse_windows(bands: Array) -> Array:
    """For each ``t``, the block of a banded matrix's inverse on the window that ends at ``t``.

    A window as wide as the band separates what precedes it from what follows. Its precision is
    then ``F + B - M``, with ``F`` and ``B`` the Schur complements left by factoring the matrix
    ``M`` forwards and backwards: the two-filter smoother, with no loop over periods.
    """
    width = len(bands) - 1
    lead_in = np.zeros((width + 1, width - 1))
    lead_in[0] = 1.0
    bands = np.hstack([lead_in, bands])
    size = bands.shape[1]
    mirrored = np.zeros_like(bands)
    for j in range(width + 1):
        mirrored[j, : size - j] = bands[j, : size - j][::-1]
    forward, backward, own = _lower_windows(
        np.array([_cholesky(bands), _cholesky(mirrored), bands])
    )
    own = own + own.mT * (1 - np.eye(width))
    precision = forward @ forward.mT + (backward @ backward.mT)[::-1, ::-1, ::-1] - own
    return np.asarray(np.linalg.inv(precision), dtype=float)


def _lower_windows(matrices: Array) -> Array:
    """The lower triangle of each window of each banded matrix."""
    width = matrices.shape[1] - 1
    count = matrices.shape[2] - width + 1
    windows = np.zeros((len(matrices), count, width, width))
    for row in range(width):
        for column in range(row + 1):
            windows[..., row, column] = matrices[:, row - column, column : column + count]
    return windows
