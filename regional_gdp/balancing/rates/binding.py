"""Holding some regions to given growth rates, so that the others can make up the nation."""

import numpy as np

from regional_gdp.arrays import Array, Mask
from regional_gdp.balancing.problem import ABSORBING_SHARE, Problem
from regional_gdp.balancing.rates.fit import RateFit
from regional_gdp.balancing.reconciliation import Targets
from regional_gdp.errors import InputError
from regional_gdp.periods import span
from regional_gdp.text import listing


class Binding:
    """The regions that have rates, fitted to each round's targets.

    Attributes:
        held: The cells that Denton must leave as they are.
        common: The periods in which too little is left free. There, one factor scales the regions
            that follow their institutes.
        factor: Its logarithm.
    """

    def __init__(self, problem: Problem, variance: Array, limit: float) -> None:
        """`limit` is the most, in percent, that a few free regions may move for the targets."""
        self._problem, self._limit = problem, limit
        logs, annual = np.log(problem.preliminary), problem.official
        self._fits = {
            j: RateFit(logs[:, j], rates, annual[:, j], variance, problem.per_year)
            for j, rates in problem.rates.items()
        }
        self._scaled = np.zeros(len(problem.regions), dtype=bool)
        self._scaled[[j for j, rates in problem.rates.items() if not rates.is_target.all()]] = True
        self._scaled &= problem.mobility > 0

        means = problem.means(problem.preliminary)
        weights = problem.by_period(problem.weights(means)) * (problem.mobility > 0)
        self._free = _free(problem, problem.pinned())
        targeted = problem.pinned(only_targets=True)
        free, scaled = (
            (weights * x).sum(axis=1) for x in (self._free, self._scaled & ~self._free & ~targeted)
        )
        self._thin = (free <= ABSORBING_SHARE * weights.sum(axis=1)) & np.isfinite(problem.national)
        self.common = self._thin & (scaled > free)
        self.held = ~self._free | self.common[:, None]
        self.held[: _untouched(problem)] = True
        self.factor = np.zeros(len(problem.index))

    def __call__(self, values: Array, targets: Targets) -> Array:
        """The values, with these regions' paths in place of their own."""
        self._meet(targets)
        if self.common.any():
            money = targets.prices * self.over(values)
            short = (targets.national - money.sum(axis=1)) / (money @ self._scaled)
            change = np.log1p(np.where(self.common, short, 0.0).clip(-0.5))
            self.factor += change
            for j, fit in self._fits.items():
                fit.path = fit.path + self._scaled[j] * self._carried(change, fit)
            self._meet(targets)
        values = self.over(values)
        self._require_room(values, targets)
        return values

    def over(self, values: Array) -> Array:
        values = values.copy()
        for j, fit in self._fits.items():
            values[:, j] = np.exp(fit.path)
        return values

    def _carried(self, factor: Array, fit: RateFit) -> Array:
        """Past the annual figures nothing brings the level back, so the last factor stays."""
        time = np.arange(len(factor))
        return factor[np.maximum.accumulate(time * (self.common | (time < fit.benchmarked)))]

    def _meet(self, targets: Targets) -> None:
        for j, fit in self._fits.items():
            rates = fit.rates
            shares = self._scaled[j] & self.common[rates.end] & ~rates.is_target
            allowed = shares * rates.of_path(self._carried(self.factor, fit))
            if not fit.meet(targets.annual[:, j], allowed):
                periods = self._problem.index[np.unique(rates.end[rates.is_target])]
                raise InputError(
                    f"The rates set for {self._problem.regions[j]} in {span(periods)} contradict "
                    "each other, its official quarters or its annual figures. Remove one from "
                    "[[adjustments]]: in a year that has an annual figure, leave a quarter free."
                )

    def _require_room(self, values: Array, targets: Targets) -> None:
        problem, money = self._problem, targets.prices * values
        room = (money * (self._free & (problem.mobility > 0))).sum(axis=1)
        short = np.abs(targets.national - money.sum(axis=1))
        beyond = short > room * self._limit / 100 + 1e-10 * targets.national
        beyond &= self._thin & ~self.common & problem.pinned(only_ends=True).any(axis=1)
        if beyond.any():
            at = np.flatnonzero(beyond)[0]
            raise InputError(
                f"In {problem.index[at]}, the rates given for "
                f"{listing(problem.regions[problem.pinned(only_ends=True)[at]])} leave the regions "
                f"{100 * short[at] / targets.national[at]:.2g}% off the nation, and no region is "
                "left that can make up for it. Remove a rate from [[adjustments]], or take a "
                "region out of `fixed`."
            )


def _untouched(problem: Problem) -> int:
    """Rates that start after the last annual figure revise nothing before them."""
    starts = np.concatenate([own.start for own in problem.rates.values()])
    targets = np.concatenate([own.is_target for own in problem.rates.values()])
    first = (starts[targets] if targets.any() else starts).min() + 1
    known = [np.isfinite(problem.official).any(axis=1), *(g.binds for g in problem.groups)]
    years = np.flatnonzero(np.any(known, axis=0))
    return int(first) if first >= (years[-1] + 1) * problem.per_year else 0


def _free(problem: Problem, pinned: Mask) -> Mask:
    """A year's annual figure settles its one remaining quarter too."""
    alone = problem.means((~pinned).astype(float)) * problem.per_year < 1.5
    settled = np.vstack([alone * np.isfinite(problem.official), np.zeros(alone.shape[1])])
    return ~pinned & (problem.by_period(settled) == 0)
