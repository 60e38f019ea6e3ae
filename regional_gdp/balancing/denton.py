"""Multivariate Denton balancing: Cuevas and Quilis (2015), eq. 22 and 23.

With ``y = p + scale * e``, it minimises the sum over regions of

    ((1 - rho²) e[0]² / variance[0] + Σ (e[t] - rho * e[t-1])² / variance[t]) / spread

subject to the annual, national and group constraints. The paper smooths corrections to unchained
ratios, which jump at each year's turn; here they are made to the chain-linked level.
"""

import numpy as np

from regional_gdp.arrays import Array, Mask
from regional_gdp.balancing.conditioning import (
    HeldConditioning,
    SharedConstraints,
    autoregressive_covariance,
    condition_on_sums,
    condition_on_years,
)
from regional_gdp.balancing.options import BalancingOptions
from regional_gdp.balancing.problem import Problem
from regional_gdp.balancing.rates.binding import Binding
from regional_gdp.balancing.reconciliation import Step, Targets
from regional_gdp.errors import CheckError


def denton_step(
    problem: Problem,
    options: BalancingOptions,
    variance: Array,
    uncertainty: Array | None,
    binding: Binding | None = None,
) -> Step:
    """Prepare what all rounds share, and return the step that meets one round's targets.

    With a `binding`, each round starts from its values and leaves the cells that it holds.
    """
    preliminary = problem.preliminary
    if uncertainty is None:
        relative, spread = _size_scale(problem, options.size_weighting)
    else:
        relative, spread = np.ones_like(preliminary), uncertainty
    spread = spread * problem.mobility
    scale, means = preliminary * relative, problem.means(preliminary)
    annual = condition_on_years(
        autoregressive_covariance(variance, options.rho),
        scale / problem.by_period(means),
        np.isfinite(problem.official),
        problem.per_year,
        free_level=options.rho == 1,
    )
    remaining = HeldConditioning(annual, binding.held) if binding else annual
    free = ~binding.held[:, spread > 0].all(axis=1) if binding else np.ones(len(scale), dtype=bool)

    def meet_years(start: Array, errors: Array, targets: Targets) -> Array:
        gaps = (targets.annual - problem.means(start + scale * errors)) / means
        return errors + annual.mean(gaps)

    def step(_: Array, targets: Targets) -> Array:
        start, errors = preliminary, meet_years(preliminary, np.zeros_like(preliminary), targets)
        if binding:
            start, errors = binding(start + scale * errors, targets), 0 * errors
        shared = _shared_constraints(problem, targets, start, free)
        try:
            errors = condition_on_sums(remaining, errors, targets.prices * scale, spread, shared)
        except np.linalg.LinAlgError:
            raise CheckError(
                "Balancing: the regions that can move are too few or too reliable to meet all "
                "the constraints. Lower `reliability`, or take some out of `fixed`."
            ) from None
        # Meeting the years again takes up rounding error.
        return start + scale * meet_years(start, errors, targets)

    return step


def _size_scale(problem: Problem, power: float) -> tuple[Array, Array]:
    """Corrections in money scale with ``size ** power``, so relative ones with one power less.

    Size is the region's share of GDP at the base year's prices: eq. 21's ratio, without its jump
    at each year's turn. For series in one unit it is the value itself. Returns the part that
    varies over time, and each region's variance in the base year.
    """
    base, size = problem.base, problem.preliminary
    if problem.nominal is not None:
        means = problem.means(problem.pro_rata(problem.official))
        size = size * problem.weights(means)[base] / means[base]
        size /= size.sum(axis=1, keepdims=True)
    at_base = problem.means(size)[base]
    return (size / at_base) ** (power - 1), (at_base / at_base.sum()) ** (2 * (power - 1))


def _shared_constraints(
    problem: Problem, targets: Targets, start: Array, free: Mask
) -> list[SharedConstraints]:
    """The national and group constraints in the `free` periods, as gaps that `start` leaves.

    In a closed year the annual figures settle the national total, so one constraint is redundant:
    only the differences between its quarters are imposed.
    """
    money = targets.prices * start
    time = np.arange(len(money))
    year, observed = time // problem.per_year, np.isfinite(targets.national) & free
    closed = np.append(problem.closed, False)[year]
    rows = np.diag(np.where(observed, 1 / targets.national, 0.0))
    first = np.argmax(observed & (year == year[:, None]), axis=1)
    rows[closed] -= rows[first][closed]
    rows = rows[observed & ~(closed & (time == first))]
    gaps = np.nan_to_num(targets.national - money.sum(axis=1))
    shared = [SharedConstraints(np.ones(money.shape[1], dtype=bool), rows, rows @ gaps)]
    for group, target in zip(problem.groups, targets.groups, strict=True):
        rows = (year == np.flatnonzero(group.binds)[:, None]) / problem.per_year
        rows /= target[group.binds, None]
        shared.append(SharedConstraints(group.members, rows, 1 - rows @ (money @ group.members)))
    return shared
