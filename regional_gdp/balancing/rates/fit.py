"""One region's growth rates that are given: its institute's, and the analyst's targets.

In logs, the region's path is ``x = x0 + cumsum(u) + cumsum(w)``, from our own estimate ``x0``.
The steps ``u`` take it to the institute's rates, and the steps ``w`` from there to the annual
figures. Both are as small as can be, which is Denton's principle, and ``w`` is only as free as
the institute's whole years show it must be: where they agree with the accounts, its rates stay.
Targets always hold exactly, and so do the institute's rates past the last annual figure.
"""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
import pandas as pd

from regional_gdp.arrays import Array, Mask
from regional_gdp.balancing.chain_linking import yearly_means
from regional_gdp.balancing.constraints import Constraint

# The variance of `w` against that of `u` where nothing disagrees. It only keeps the system whole.
_AGREEING = 1e-8
# The first step is the level, which is free: this is its standard deviation, in usual steps.
_LEVEL = 100.0
_ROUNDS, _PRECISION = 60, 1e-14


@dataclass(frozen=True)
class Rates:
    """A region's log growth from each position in `start` to that in `end`."""

    start: np.ndarray
    end: np.ndarray
    growth: Array
    is_target: Mask

    @classmethod
    def of(cls, constraints: Iterable[Constraint], index: pd.PeriodIndex) -> "Rates":
        """Those of the constraints' rates whose two ends are in `index`."""
        parts = []
        for own in constraints:
            growth = np.log1p(own.figures.reindex(index).to_numpy(dtype=float) / 100)
            end = own.lag + np.flatnonzero(np.isfinite(growth[own.lag :]))
            parts.append(
                (end - own.lag, end, growth[end], np.full(len(end), own.source == "target"))
            )
        return cls(*map(np.concatenate, zip(*parts, strict=True)))

    def of_path(self, logs: Array) -> Array:
        return logs[self.end] - logs[self.start]


class RateFit:
    """A region's log `path`, which `meet` bends to annual figures without losing its rates."""

    def __init__(
        self, path: Array, rates: Rates, annual: Array, variance: Array, per_year: int
    ) -> None:
        self.rates, self._per_year = rates, per_year
        self._years = np.flatnonzero(np.isfinite(annual))
        self.benchmarked = per_year * (self._years[-1] + 1)
        official, time = ~rates.is_target, np.arange(len(path))
        overruled = np.isin(rates.end, rates.end[rates.is_target])
        self._exact = rates.is_target | ((rates.end >= self.benchmarked) & ~overruled)

        # Each row weights the steps. A year's quarters weigh alike here, so that four rates on the
        # year settle its growth exactly; `meet` takes up what that leaves.
        links = 1.0 * ((time > rates.start[:, None]) & (time <= rates.end[:, None]))
        years = np.clip(self._years[:, None] + 1 - time / per_year, 0, 1)
        whole = np.vstack([years, links[self._exact]])
        # The first rates on the year reach back to quarters of which the institute says nothing.
        # They may give too, or their whole disagreement would be put in those quarters.
        opening = (rates.end - rates.start > 1) & ~np.isin(rates.start, rates.end) & ~self._exact
        slack = np.eye(official.sum() + len(whole), official.sum())[:, opening[official]]
        rows = np.block([[links[official], 0 * links[official]], [whole, whole]])
        rows = np.hstack([rows, slack])
        usual = np.sqrt(np.r_[_LEVEL**2, variance[1:]])
        giving = np.r_[usual, np.sqrt(links[opening] @ variance)]
        short = rates.growth - rates.of_path(path)
        gaps = np.r_[short[official], np.zeros(len(years)), short[self._exact]]

        def smallest(freedom: float) -> Array:
            """For any gaps in the rows, the least steps `u` and `w` that close them."""
            scale = np.r_[usual, giving * np.sqrt(freedom)]
            steps = scale[:, None] * np.linalg.pinv(rows * scale, rcond=1e-12)
            return np.asarray(steps[: 2 * len(path)].reshape(2, len(path), -1))

        steps = smallest(_AGREEING)
        spent = (steps @ gaps / usual)[:, links[official].any(axis=0)]
        to_institute, to_accounts = (spent**2).sum(axis=1)
        if to_accounts > _AGREEING * to_institute > 0 and not rates.is_target.any():
            steps = smallest(min(to_accounts / to_institute, 1.0))
        gain = steps.sum(axis=0).cumsum(axis=0)
        self.path = path + gain @ gaps
        self._gain = gain[:, official.sum() :]

    def meet(self, annual: Array, allowed: Array | float = 0.0) -> bool:
        """Whether the path could meet all. `allowed` is added to the rates that hold exactly."""
        wanted = (self.rates.growth + allowed)[self._exact]
        for _ in range(_ROUNDS):
            means = yearly_means(np.exp(self.path), self._per_year)
            gaps = np.r_[
                np.log(annual / means)[self._years],
                wanted - self.rates.of_path(self.path)[self._exact],
            ]
            if np.abs(gaps).max() < _PRECISION:
                break
            self.path = self.path + self._gain @ gaps
        return bool(np.abs(gaps).max() < 1e-11)
