"""Conditioning independent regional errors on linear constraints, in time linear in regions.

Region ``j`` has errors ``e[:, j] ~ N(0, spread[j] * V)`` over time. Its own annual constraints are
eliminated first. Those that tie regions together then leave one small system, with a row for each
constraint. Arrays are periods (or years) by regions; nothing here knows about GDP.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from scipy.linalg import cho_factor, cho_solve

from regional_gdp.arrays import Array, Mask


def autoregressive_covariance(variance: Array, rho: float) -> Array:
    """``V`` of ``e[t] = rho * e[t-1] + u[t]``, given the variance of each ``u[t]``.

    The start is stationary if ``rho < 1``, and ``e[-1] = 0`` for a random walk.
    """
    time = np.arange(len(variance))
    response = np.tril(rho ** np.abs(time[:, None] - time))
    innovations = variance.astype(float)
    if rho < 1:
        innovations[0] /= 1 - rho**2
    return (response * innovations) @ response.T


@dataclass(frozen=True)
class AnnualConditioning:
    """The errors once the yearly mean of ``loading * e`` is given in each `known` year.

    Region ``j`` is left with covariance ``spread[j] * (V - gain[j].T @ cross[j])``.
    """

    covariance: Array  # V, periods x periods
    cross: Array  # regions x constraints x periods: the constraints' covariance with e
    gain: Array  # the same shape: how e responds to each constraint's gap

    def mean(self, gaps: Array) -> Array:
        """The expected errors, given the yearly means (years x regions, NaN where unknown)."""
        return (np.nan_to_num(gaps).T[:, None, :] @ self.gain[:, : len(gaps)])[:, 0].T

    def times(self, vectors: Array) -> Array:
        """Each region's remaining covariance, at unit spread, times its column of `vectors`."""
        explained = (self.cross @ vectors.T[:, :, None]).transpose(0, 2, 1) @ self.gain
        return self.covariance @ vectors - explained[:, 0].T

    def covariance_of_sum(self, loading: Array, members: Mask) -> Array:
        """The remaining covariance of ``Σ loading * e`` over `members`, at unit spread."""
        part = loading[:, members]
        gain, cross = self.gain[members], self.cross[members]
        gain *= part.T[:, None, :]
        cross *= part.T[:, None, :]
        explained = gain.reshape(-1, len(part)).T @ cross.reshape(-1, len(part))
        return self.covariance * (part @ part.T) - explained


def condition_on_years(
    covariance: Array, loading: Array, known: Mask, per_year: int, *, free_level: bool
) -> AnnualConditioning:
    """Eliminate each region's annual constraints.

    With `free_level`, a constant of unbounded variance is added to each region's errors: for a
    random walk this is Cholette's start, which does not tie the first correction to zero.
    """
    (years, regions), periods = known.shape, len(covariance)
    whole = years * per_year
    rows = loading[:whole].T.reshape(regions, years, 1, per_year) * known.T[..., None, None]
    rows /= per_year
    # The last row is the level's, and borders the system as in ordinary kriging.
    cross = np.empty((regions, years + 1, periods))
    cross[:, :years] = (rows @ covariance[:whole].reshape(years, per_year, periods))[:, :, 0]
    has_level = np.asarray(known.any(axis=0) & free_level)
    cross[:, years] = has_level[:, None]
    system = np.zeros((regions, years + 1, years + 1))
    system[:, :, :years] = np.einsum(
        "rcyq,ryq->rcy", cross[..., :whole].reshape(regions, -1, years, per_year), rows[:, :, 0]
    )
    system[:, :years, years] = system[:, years, :years]
    # An absent constraint has an empty row: a unit diagonal keeps it out of the solution.
    diagonal = np.arange(years + 1)
    system[:, diagonal, diagonal] += ~np.vstack([known, has_level]).T
    return AnnualConditioning(covariance, cross, np.linalg.solve(system, cross))


class HeldConditioning:
    """What `AnnualConditioning` leaves of the errors, once those of some cells are held too."""

    def __init__(self, annual: AnnualConditioning, held: Mask) -> None:
        self._annual, self._free = annual, ~held
        # By region, F such that holding its cells takes F.T @ F from its covariance.
        self._factors: dict[int, Array] = {}
        for j in np.flatnonzero(held.any(axis=0)).tolist():
            rows = (annual.covariance - annual.gain[j].T @ annual.cross[j])[held[:, j]]
            # A year whose quarters are all held has one of them settled already.
            values, vectors = np.linalg.eigh(rows[:, held[:, j]])
            kept = values > 1e-11 * annual.covariance.max()
            self._factors[j] = (vectors[:, kept] / np.sqrt(values[kept])).T @ rows

    def times(self, vectors: Array) -> Array:
        vectors = vectors * self._free
        product = self._annual.times(vectors)
        for j, factor in self._factors.items():
            product[:, j] -= factor.T @ (factor @ vectors[:, j])
        return product * self._free

    def covariance_of_sum(self, loading: Array, members: Mask) -> Array:
        loading = loading * self._free
        covariance = self._annual.covariance_of_sum(loading, members)
        for j in filter(members.__getitem__, self._factors):
            part = self._factors[j] * loading[:, j]
            covariance -= part.T @ part
        return covariance


@dataclass(frozen=True)
class SharedConstraints:
    """The constraints ``rows @ Σ loading * e = gaps``, with the sum over `members`."""

    members: Mask
    rows: Array
    gaps: Array


def condition_on_sums(
    annual: AnnualConditioning | HeldConditioning,
    errors: Array,
    loading: Array,
    spread: Array,
    constraints: Sequence[SharedConstraints],
) -> Array:
    """Move `errors` to meet the shared constraints, leaving their known yearly means as they are.

    This is eq. 23 of Cuevas and Quilis (2015) with the annual rows eliminated. The caller leaves
    out every constraint that the others imply; a singular system raises ``LinAlgError``.
    """
    edges = np.cumsum([0, *(len(block.rows) for block in constraints)])
    places = [slice(start, end) for start, end in pairwise(edges)]
    system = np.zeros((edges[-1], edges[-1]))
    scaled = loading * np.sqrt(spread)
    for i, first in enumerate(constraints):
        for k, second in enumerate(constraints[i:], start=i):
            if (both := first.members & second.members).any():
                shared = annual.covariance_of_sum(scaled, both)
                system[places[i], places[k]] = first.rows @ shared @ second.rows.T
    upper = cho_factor(system)
    # The second pass takes up the rounding error of the first.
    for _ in range(2):
        terms = loading * errors
        gaps = [block.gaps - block.rows @ (terms @ block.members) for block in constraints]
        multipliers = cho_solve(upper, np.concatenate(gaps))
        pull = np.zeros_like(errors)
        for block, place in zip(constraints, places, strict=True):
            pull[:, block.members] += (multipliers[place] @ block.rows)[:, None]
        errors = errors + annual.times(pull * loading * spread)
    return errors
