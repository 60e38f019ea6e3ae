"""Making the official totals agree, and the fixed point at which every constraint holds.

Given yearly means and weights the constraints are linear. Where there are no annual figures those
come from the result itself, so the two are worked out in turn until neither moves.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from regional_gdp.arrays import Array
from regional_gdp.balancing.chain_linking import adding_prices, whole_years
from regional_gdp.balancing.conditioning import autoregressive_covariance, condition_on_years
from regional_gdp.balancing.options import BalancingOptions
from regional_gdp.balancing.problem import GroupBenchmark, Problem, bridge
from regional_gdp.errors import CheckError

PRECISION = 2e-13
MAX_ROUNDS = 2000


@dataclass(frozen=True)
class Targets:
    """Linear constraints that do not contradict each other."""

    prices: Array  # periods x regions: Σ prices * y is the nation
    national: Array
    annual: Array
    groups: tuple[Array, ...]  # for each group, Σ prices * Y over its members; NaN if not bound
    level: Array  # published over official annual figures, by year


Step = Callable[[Array, Targets], Array]


def solve(problem: Problem, options: BalancingOptions, step: Step) -> tuple[Array, Targets]:
    """Repeat a model's `step` until the values meet the targets that they themselves imply."""
    benchmark = _national_benchmarker(problem) if options.binding == "annual" else None
    values = problem.pro_rata(problem.official)
    targets = _reconcile(problem, options, values, np.ones(len(problem.official)), benchmark)
    previous = np.inf
    for _ in range(MAX_ROUNDS):
        values = step(values, targets)
        _require_positive(problem, options, values)
        targets = _reconcile(problem, options, values, targets.level, benchmark)
        gap = _largest_gap(problem, values, targets)
        # Very unequal weights can leave rounding error a little above the precision aimed at.
        if gap < PRECISION or previous <= gap < 1e-10:
            return values, targets
        previous = gap
    raise CheckError(
        f"Balancing did not converge: a constraint is still off by {100 * gap:.2g}%. Check that "
        "the regions and the nation describe one economy, and that enough regions can move."
    )


def _prices(problem: Problem, options: BalancingOptions, means: Array, weights: Array) -> Array:
    """Prices by year, at which the regions add up on the national series' scale."""
    if problem.nominal is None:
        return np.ones((len(means) + 1, means.shape[1]))
    base = problem.base
    prices = adding_prices(means, weights, None if options.chain_linked else base)
    return prices * problem.means(problem.national)[base] / (prices[base] @ means[base])


def _reconcile(
    problem: Problem,
    options: BalancingOptions,
    values: Array,
    level: Array,
    benchmark: Callable[[Array], Array] | None,
) -> Targets:
    """Close each year's gap between the nation and the regions, whose figures stand at `level`.

    Scaling a year's levels scales every region's growth by one common factor (Cuevas, Quilis and
    Espasa, 2011). With a `benchmark`, the national series moves instead.
    """
    means = problem.means(values)
    weights = problem.weights(means)
    prices = _prices(problem, options, means, weights)
    money = prices[:-1] * means
    total, free, national = money.sum(axis=1), problem.mobility > 0, problem.national
    new_level = level
    if benchmark:
        national = benchmark(total)
    elif problem.closed.any():
        scale = 1 + (problem.means(national) - total) / (money @ free)
        if (impossible := problem.closed & (scale <= 0)).any():
            raise CheckError(
                f"Balancing: in {whole_years(problem.index)[impossible][0]} the regions held fixed "
                "already exceed the nation. Take some out of `fixed`."
            )
        new_level = bridge(np.where(problem.closed, level * scale, np.nan))
    price_year = None if options.chain_linked else problem.base
    groups = []
    for group in problem.groups:
        reconciled = group.official * new_level / level[group.link]
        shortfall = _shortfall(group, reconciled, means, weights, price_year)
        groups.append(money @ group.members * shortfall)
    annual = problem.official * np.where(free, new_level[:, None], 1.0)
    return Targets(problem.by_period(prices), national, annual, tuple(groups), new_level)


def _shortfall(
    group: GroupBenchmark, figures: Array, means: Array, weights: Array, price_year: int | None
) -> Array:
    """The group's figures over its regions' aggregate, in the years that it binds."""
    own = means[:, group.members]
    total = (adding_prices(own, weights[:, group.members], price_year)[:-1] * own).sum(axis=1)
    scale = total[group.link] / group.official[group.link]
    return np.where(group.binds, figures * scale / total, np.nan)


def _national_benchmarker(problem: Problem) -> Callable[[Array], Array]:
    """Proportional Denton of the national series to the regions' yearly totals."""
    means = problem.means(problem.national)
    share = np.nan_to_num(problem.national / problem.by_period(means))
    walk = autoregressive_covariance(np.ones(len(share)), 1.0)
    annual = condition_on_years(
        walk, share[:, None], problem.closed[:, None], problem.per_year, free_level=True
    )

    def benchmark(total: Array) -> Array:
        national = problem.national
        for _ in range(2):  # the second pass takes up rounding error
            gaps = np.where(problem.closed, (total - problem.means(national)) / means, np.nan)
            national = national + problem.national * annual.mean(gaps[:, None])[:, 0]
        return national

    return benchmark


def _largest_gap(problem: Problem, values: Array, targets: Targets) -> float:
    money = targets.prices * values
    ratios = [money.sum(axis=1) / targets.national, problem.means(values) / targets.annual]
    ratios += [
        problem.means(money @ group.members) / target
        for group, target in zip(problem.groups, targets.groups, strict=True)
    ]
    return max(float(np.nanmax(np.abs(ratio - 1))) for ratio in ratios)


def _require_positive(problem: Problem, options: BalancingOptions, values: Array) -> None:
    if not (values > 0).all():
        period, region = np.argwhere(~(values > 0))[0]
        cause = (
            "its preliminary values are too far from the annual or national figures. Check those, "
            "raise `size_weighting`, or use the model `ras`."
        )
        if options.model == "denton" and options.size_weighting < BalancingOptions.size_weighting:
            cause = (
                f"with size_weighting = {options.size_weighting:g}, a small region is corrected by "
                "much the same amount as a large one (METCAP's eq. 23), which is more than its "
                "GDP. Remove that setting."
            )
        raise CheckError(
            f"Balancing would take {problem.regions[region]} to zero or below in "
            f"{problem.index[period]}: {cause}"
        )
