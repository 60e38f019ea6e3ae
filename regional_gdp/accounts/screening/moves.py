"""How unusual each change in an indicator is, for its season and beside the other regions.

A change in logs is the sum of what is usual in that season, a part that the regions share, and
the region's own part. Arrays are periods by regions.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import ndimage

from regional_gdp.arrays import Array, Mask
from regional_gdp.periods import periods_per_year
from regional_gdp.shocks import MAD_TO_SD

# No series counts as steadier than this, or a change of one percent would be a slip.
LEAST_SCALE = 0.005
# A balance has no percentage change: its usual change counts as this much.
BALANCE_SCALE = 0.03
# A lasting step is measured between the means of this many months on either side.
WINDOW = 6

_NEAREST_YEARS, _FEWEST_YEARS = 8, 3
_UNKNOWN_SEASON = 0.25
_CYCLE = 5  # the usual change over a year, in the least scales
_NINTH_DECILE_TO_SD = 1 / 1.645


@dataclass(frozen=True)
class Moves:
    """One of the two parts. All is NaN where the series has no value.

    Attributes:
        values: The figures; of the shared part, the median region's.
        units: Of a balance, the change that counts as 1 in logs. None for any other series.
        level: The part's changes, added up.
        jump: The change in `level` since the last value.
        scale: The standard deviation of `jump` in calm times.
        step: The mean of `level` from here on less that before, over `WINDOW` months each.
        step_scale: The standard deviation of `step`, by region.
        turmoil: By period, how much more the regions differ than they usually do.
    """

    periods: pd.PeriodIndex
    regions: tuple[str, ...]
    values: Array
    units: Array | None
    level: Array
    jump: Array
    scale: Array
    step: Array
    step_scale: Array
    turmoil: Array

    def figure(self, row: int, column: int, change: float) -> float:
        """What a figure would be, after a change in its logarithm."""
        logs = _logs(self.values, self.units)[row, column] + change
        return float(np.exp(logs) if self.units is None else logs * self.units[column])


def split_moves(panel: pd.DataFrame) -> tuple[Moves, Moves]:
    """The part that the regions share, as one column, and each region's own."""
    year, values = periods_per_year(panel.index), panel.to_numpy(dtype=float)
    units = _units(values)
    logs = _logs(values, units)
    change = np.diff(logs, axis=0, prepend=np.nan)
    season, _ = _by_season(change, year)
    shared = _shared(change - season)
    own = change - season - shared
    usual = _scale(own)
    # The lower median: one of two regions cannot excuse itself.
    turmoil = np.fmax(1, MAD_TO_SD * quantile(np.abs(own.T / usual[:, None]), 0.5, lower=True))
    own_level = logs - np.nancumsum(season + shared, axis=0)
    spread = _by_season(change - shared, year)[1]
    typical = quantile(values.T, 0.5)[:, None]
    shared_level = np.where(np.isfinite(typical), np.nancumsum(shared, axis=0), np.nan)
    shared_spread = _by_season(_shared(change), year)[1]
    # A smoothed series hardly moves in a month, yet its jumps are small beside its cycle.
    least = _scale(np.r_[logs[:1] * np.nan, logs[year:] - logs[:-year]]) / _CYCLE
    spread, shared_spread = np.fmax(spread, least), np.fmax(shared_spread, np.median(least))
    calm, together = np.ones(len(panel)), pd.DataFrame(typical, panel.index, [""])
    return (
        _moves(together, units, shared_level, shared_spread, calm),
        _moves(panel, units, own_level, spread, turmoil),
    )


def _moves(
    panel: pd.DataFrame, units: Array | None, level: Array, spread: Array, turmoil: Array
) -> Moves:
    known = np.isfinite(level)
    rows = np.arange(len(level))[:, None]
    last = np.maximum.accumulate(np.where(known, rows, 0), axis=0)
    before = np.r_[last[:1], last[:-1]]
    jump = np.where(rows > before, level - np.take_along_axis(level, before, axis=0), np.nan)
    # Across a gap, the changes of all its periods add up.
    scale = np.fmax(_scale(jump / turmoil[:, None]), spread) * np.sqrt(np.maximum(rows - before, 1))
    step = _steps(level, known) if panel.index.freqstr == "M" else np.full_like(level, np.nan)
    around = ndimage.maximum_filter1d(turmoil, 2 * WINDOW)[:, None]
    figures = (panel.index, tuple(panel.columns), panel.to_numpy(dtype=float), units)
    return Moves(*figures, level, jump, scale, step, _scale(step / around), turmoil)


def _units(values: Array) -> Array | None:
    # One or two negative figures are no balance, but a wrong sign or a code such as -999.
    if len(np.unique(values[values < 0])) <= 2:
        return None
    change = np.abs(np.diff(values, axis=0, prepend=np.nan))
    usual = MAD_TO_SD * quantile(np.where(change > 0, change, np.nan), 0.5)
    return np.where(usual > 0, usual, 1) / BALANCE_SCALE


def _logs(values: Array, units: Array | None) -> Array:
    if units is not None:
        return values / units
    # A zero is a deep fall: to a tenth of the least that the series has been.
    least = np.where(values > 0, values, np.inf).min(axis=0)
    return np.log(np.where(values <= 0, np.where(least < np.inf, least, 1) / 10, values))


def _by_season(change: Array, year: int) -> tuple[Array, Array]:
    """The median and the spread of the same season's change in the nearest other years."""
    count, years = len(change), -(-len(change) // year)
    padded = np.pad(change, ((0, years * year - count), (0, 0)), constant_values=np.nan)
    by_year = np.r_[padded, np.full_like(padded[:year], np.nan)].reshape(years + 1, year, -1)
    distance = np.abs(np.arange(years) - np.arange(years)[:, None])
    nearest = np.argsort(distance, axis=0, kind="stable")[1 : _NEAREST_YEARS + 1]
    others = by_year[nearest if years > 1 else [[years]]]
    median = quantile(others, 0.5)
    spread = MAD_TO_SD * quantile(np.abs(others - median), 0.5)
    # With too few years to tell a season from a slip, a change like another year's is let by.
    few = np.isfinite(others).sum(axis=0) < _FEWEST_YEARS
    if few.any():
        least = np.nan_to_num(np.fmin.reduce(np.abs(others)) / 3, nan=_UNKNOWN_SEASON)
        median, spread = np.where(few, 0, median), np.where(few, least, spread)
    return median.reshape(len(padded), -1)[:count], spread.reshape(len(padded), -1)[:count]


def _shared(change: Array) -> Array:
    """The median region's change. Of two in the middle, it is the smaller."""
    low, high = quantile(change.T, 0.5, lower=True), -quantile(-change.T, 0.5, lower=True)
    return np.clip(0, low, high)[:, None]


def _scale(moves: Array) -> Array:
    """By the ninth decile, so that a series with a habit of jumping is allowed its jumps."""
    sizes = np.where(np.abs(moves) > 1e-9, np.abs(moves), np.nan)
    wide, narrow = _NINTH_DECILE_TO_SD * quantile(sizes, 0.9), MAD_TO_SD * quantile(sizes, 0.5)
    # In a short series the slip is itself the ninth decile.
    return np.fmax(np.minimum(wide, 2.5 * narrow), LEAST_SCALE)


def _steps(level: Array, known: Mask) -> Array:
    padding = ((WINDOW + 1, WINDOW), (0, 0))
    total, count = (np.pad(x, padding).cumsum(axis=0) for x in (np.where(known, level, 0), known))
    total, count = total[WINDOW:] - total[:-WINDOW], count[WINDOW:] - count[:-WINDOW]
    mean = np.where(2 * count > WINDOW, total / np.maximum(count, 1), np.nan)
    return np.where(known, (mean[WINDOW:] - mean[:-WINDOW])[: len(level)], np.nan)


def quantile(values: Array, share: float, *, lower: bool = False) -> Array:
    """Along the first axis, of what is not missing. numpy's is a hundred times slower."""
    ordered = np.sort(values, axis=0)
    position = share * np.maximum(np.isfinite(values).sum(axis=0, keepdims=True) - 1, 0)
    below, above = (
        np.take_along_axis(ordered, rounded(position).astype(int), axis=0)[0]
        for rounded in (np.floor, np.ceil)
    )
    return below if lower else (below + above) / 2
