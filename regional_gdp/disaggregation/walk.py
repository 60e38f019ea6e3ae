"""Following the nation, for all regions at once: a log gap to it that is a random walk.

This is Denton's model in logs, as dense matrices that regions with the same years share.
"""

from collections import defaultdict

import numpy as np
import pandas as pd

from regional_gdp.arrays import Array

_ROUNDS = 8


class Walk:
    """Arrays have a column for each region, and a row for each quarter or annual figure."""

    def __init__(self, volume: pd.DataFrame, national: pd.Series, variance: Array) -> None:
        """``variance`` is that of the walk's step in each quarter of ``national``."""
        self.official = volume.to_numpy(dtype=float)
        self.in_year = 1.0 * (national.index.asi8 // 4 == volume.index.asi8[:, None])
        self.nation = national.to_numpy(dtype=float)[:, None]
        level = self.in_year * self.nation.T
        self._means = level / level.sum(axis=1, keepdims=True)
        variance = variance.cumsum()
        self._covariance = np.minimum.outer(variance, variance)
        self._regions: dict[tuple[int, ...], list[int]] = defaultdict(list)
        for column, known in enumerate(np.isfinite(self.official).T):
            self._regions[tuple(np.flatnonzero(known))].append(column)

    def annual_gaps(self) -> Array:
        """Each region's log ratio to the nation, by year."""
        return np.log(self.official / (self.in_year @ self.nation / 4))

    def annual_means(self, logs: Array) -> Array:
        return self._means @ logs

    def surprises(self, annual: Array) -> Array:
        """Each year less its forecast from the earlier ones. NaN where GDP has no such error."""
        errors = np.full(self.official.shape, np.nan)
        for years, columns in self._regions.items():
            changes = np.diff(self._means[list(years)], axis=0)
            root = np.linalg.cholesky(changes @ self._covariance @ changes.T)
            growth = np.diff(annual[np.ix_(years, columns)], axis=0)
            errors[np.ix_(years[1:], columns)] = np.linalg.solve(root / root.diagonal(), growth)
        return errors

    def benchmark(self, paths: Array) -> Array:
        """Bend positive paths as little as will make them meet the annual figures."""
        paths = paths.copy()
        for years, columns in self._regions.items():
            in_year, means = self.in_year[list(years)], self._means[list(years)]
            changes = np.diff(means, axis=0)
            cross = self._covariance @ changes.T
            gain = np.linalg.solve(changes @ cross, cross.T).T
            path, official = paths[:, columns], self.official[np.ix_(years, columns)]
            for _ in range(_ROUNDS):
                shortfall = np.log(official / (in_year @ path / 4))
                bend = gain @ np.diff(shortfall, axis=0)
                path *= np.exp(bend + shortfall[0] - means[0] @ bend)
            paths[:, columns] = path * np.exp(in_year.T @ np.log(official / (in_year @ path / 4)))
        return paths
