"""What the annual figures say about each region's quarterly gap to the nation."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from regional_gdp.arrays import Array, Mask
from regional_gdp.shocks import robust_scale

# The gap that is assumed when no region has two annual figures to measure one by.
_UNMEASURED_GAP = 0.02


@dataclass(frozen=True)
class AnnualGaps:
    """Annual log growth less the nation's, which is ``aggregation`` times the quarterly gaps.

    The years are those that the quarters cover whole. Where a figure is missing, only the sum of
    the gaps on either side of it is known: `precision` sees to it that nothing else is used.
    """

    official: Array  # regions x years, NaN where missing
    gaps: Array  # regions x (years - 1)
    in_year: Array  # years x quarters, 1 where the quarter is in the year
    aggregation: Array  # (years - 1) x quarters

    @property
    def measured(self) -> Mask:
        """Which of `gaps` end at a known year and come after another."""
        known = np.isfinite(self.official)
        return known[:, 1:] & (np.cumsum(known, axis=1)[:, :-1] > 0)

    def typical(self) -> float:
        """The size of a typical gap: the unit in which priors are stated."""
        gaps = self.gaps[self.measured]
        if not gaps.size:
            return _UNMEASURED_GAP
        return max(robust_scale(np.concatenate([gaps, -gaps])), 1e-6)

    def precision(self, covariance: Array) -> Array:
        """Invert each region's covariance of annual gaps, given which years it has."""
        inverse = np.asarray(np.linalg.inv(covariance), dtype=float)
        known = np.isfinite(self.official)
        ragged = np.flatnonzero(~known.all(axis=1))
        if ragged.size:
            # Two growth rates share a span when no known year parts them.
            before = np.cumsum(known[ragged], axis=1)
            span = before[:, None, :-1]
            closed = (span > 0) & (span < before[:, None, -1:])
            sums = 1.0 * (closed & (span == np.arange(1, known.shape[1])[:, None]))
            unused = np.eye(sums.shape[1]) * ~sums.any(axis=2, keepdims=True)
            of_sums = sums @ covariance[ragged] @ sums.mT + unused
            inverse[ragged] = sums.mT @ np.linalg.solve(of_sums, sums)
        return inverse

    def rescale(self, path: Array) -> Array:
        """Put paths on the annual figures' scale, by each region's last figure."""
        shortfall = np.log(self.official / (path @ self.in_year.T / 4))
        return path * np.exp(_fill(shortfall)[:, -1:])


def annual_gaps(volume: pd.DataFrame, shares: pd.DataFrame, national: pd.Series) -> AnnualGaps:
    """Set the annual volumes against the national quarters.

    Growth that all the regions together have over the nation is no region's gap: it comes from
    rounding or from a newer national revision, and is taken out.
    """
    years, in_year, aggregation = year_weights(national)
    known = np.flatnonzero(years.isin(volume.dropna(how="all").index))
    first, last = known[0], known[-1]
    years, in_year = years[first : last + 1], in_year[first : last + 1]
    official = volume.reindex(years).to_numpy(dtype=float).T
    weight = shares.reindex(years).to_numpy(dtype=float).T

    ratio = np.log(official / (in_year @ national.to_numpy(dtype=float)))
    common = np.log((weight[:, :-1] * np.exp(np.diff(ratio, axis=1))).sum(axis=0))
    ratio[:, 1:] -= np.cumsum(np.nan_to_num(common))
    return AnnualGaps(official, np.diff(_fill(ratio), axis=1), in_year, aggregation[first:last])


def year_weights(national: pd.Series) -> tuple[pd.PeriodIndex, Array, Array]:
    """The whole years, their quarters, and the weights of quarterly in annual log growth.

    A quarter's growth lifts every later quarter, and the log of a year is nearly the mean of its
    quarters' logs, weighted as in the nation. With a flat nation the weights are 1, 2, 3, 4, 3, 2,
    1 over 4.
    """
    year = national.index.asfreq("Y")
    years = year[3:][year[3:] == year[:-3]]
    in_year = 1.0 * (year.asi8 == years.asi8[:, None])
    level = in_year * national.to_numpy(dtype=float)
    later = np.cumsum((level / level.sum(axis=1, keepdims=True))[:, ::-1], axis=1)[:, ::-1]
    return years, in_year, np.diff(later, axis=0)


def nearest_shares(nominal: pd.DataFrame, index: pd.PeriodIndex) -> pd.DataFrame:
    """Each region's share in each year of `index`; a missing one is the nearest that is known."""
    years = pd.period_range(index[0].asfreq("Y"), index[-1].asfreq("Y"))
    complete = nominal.dropna()
    known = complete if len(complete) else nominal
    filled = known.reindex(known.index.union(years)).ffill().bfill().loc[years]
    return filled.div(filled.sum(axis=1), axis=0)


def _fill(levels: Array) -> Array:
    """Carry each row's known values over its missing ones, forwards and then backwards."""
    known = np.isfinite(levels)
    last = np.maximum.accumulate(np.where(known, np.arange(levels.shape[1]), 0), axis=1)
    source = np.maximum(last, known.argmax(axis=1)[:, None])
    return np.nan_to_num(np.take_along_axis(levels, source, axis=1))
