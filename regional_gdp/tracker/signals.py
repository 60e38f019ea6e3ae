"""From adjusted levels to the growth signals of equation 3, leaving out series that carry none."""

from collections.abc import Collection
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import ndimage

from regional_gdp.arrays import Array, Mask
from regional_gdp.notes import Note
from regional_gdp.periods import span
from regional_gdp.shocks import robust_scale

FEWEST_QUARTERS = 8

# Below this share of its usual level, a series counts by its plain fall, not by its logarithm.
_KNEE = 0.75
_USUAL_MONTHS = 60
# A balance has no percentage change: its usual monthly change counts as this much growth.
_BALANCE_GROWTH = 0.01
# A series is constant if its growth leaves its median in under this share of months.
_FEWEST_MOVES = 0.25
# Two series are one if their growth rates, and the signs of those, agree this closely.
_DUPLICATE_CORRELATION, _DUPLICATE_SIGNS = 0.9999, 0.99


@dataclass(frozen=True)
class Signals:
    """Indicators on a scale where a difference is a growth rate. Columns follow `names`."""

    months: pd.PeriodIndex  # whole quarters
    names: pd.Index
    units: Array  # 0 for a series in logs; for a balance, the change that counts as growth of 1
    interpolated: Mask
    monthly: Array
    quarterly: Array  # missing unless all three months are known

    def published_growth(self) -> Array:
        """Monthly growth; for an interpolated series, its quarter's growth in each month."""
        by_quarter = growth(self.quarterly).repeat(3, axis=0)
        return np.where(self.interpolated, by_quarter, growth(self.monthly))

    def weighted_growth(self, mean: Array, weight: Array) -> Array:
        """What the indicators at hand add to the static factor; NaN in a month with none."""
        changes = growth(self.monthly) - mean
        # Interpolation spreads a jump over the months around it.
        monthly = np.isfinite(changes[:, ~self.interpolated]).any(axis=1, keepdims=True)
        changes[monthly & self.interpolated] = np.nan
        return np.where(np.isfinite(changes).any(axis=1), np.nan_to_num(changes) @ weight, np.nan)

    def keep(self, wanted: Mask) -> "Signals":
        return Signals(
            self.months,
            self.names[wanted],
            self.units[wanted],
            self.interpolated[wanted],
            self.monthly[:, wanted],
            self.quarterly[:, wanted],
        )


def growth(levels: Array) -> Array:
    """Differences along the first axis, aligned with the later period."""
    change = np.full_like(levels, np.nan)
    change[1:] = levels[1:] - levels[:-1]
    return change


def read_signals(
    panel: pd.DataFrame, interpolated: Collection[str], units: pd.Series | None
) -> tuple[Signals, list[Note]]:
    """Take logs of the panel, in the given `units` when parameters are frozen."""
    first, last = panel.index.min().asfreq("Q"), panel.index.max().asfreq("Q")
    months = pd.period_range(first.asfreq("M", "start"), last.asfreq("M", "end"))
    names = panel.columns.sort_values()
    levels = panel.reindex(index=months, columns=names).to_numpy(dtype=float)
    unit = (
        np.array([_unit(level) for level in levels.T]) if units is None else units[names].to_numpy()
    )
    from_quarters = names.isin(list(interpolated))

    monthly = np.column_stack(
        [_soft_log(x, u, _USUAL_MONTHS) for x, u in zip(levels.T, unit, strict=True)]
    )
    quarterly = monthly.reshape(-1, 3, len(names)).mean(axis=1)
    for column in np.flatnonzero(from_quarters):
        # The quarter's own figure, whatever the interpolation made of its months.
        published = levels[:, column].reshape(-1, 3).mean(axis=1)
        quarterly[:, column] = _soft_log(published, unit[column], _USUAL_MONTHS // 3)

    notes = []
    for name, level, balance in zip(names, levels.T, unit > 0, strict=True):
        if balance:
            notes.append(Note("tracker.not_logged", indicator=name))
        elif (level <= 0).any():
            notes.append(Note("tracker.no_logarithm", span(months[level <= 0]), name))
    return Signals(months, names, unit, from_quarters, monthly, quarterly), notes


def screen(signals: Signals) -> tuple[Signals, list[Note]]:
    """Leave out what is too short, hardly moves or repeats another series."""
    changes = signals.published_growth()
    quarters = np.isfinite(growth(signals.quarterly)).sum(axis=0) + 1
    repeats = _repeats(changes)
    kept = np.zeros(len(signals.names), dtype=bool)
    notes = []
    for column, name in enumerate(signals.names):
        if quarters[column] < FEWEST_QUARTERS:
            notes.append(Note("tracker.too_short", indicator=name, quarters=FEWEST_QUARTERS))
        elif _hardly_moves(changes[:, column]):
            notes.append(Note("tracker.constant", indicator=name))
        elif (twins := kept & repeats[column]).any():
            # The longer of the two stays.
            twin = int(twins.argmax())
            if quarters[column] > quarters[twin]:
                kept[column], kept[twin] = True, False
                name, twin = signals.names[twin], column
            notes.append(Note("tracker.repeated", indicator=name, twin=signals.names[twin]))
        else:
            kept[column] = True
    return signals.keep(kept), notes


def _unit(level: Array) -> float:
    known = level[np.isfinite(level)]
    if not known.size or (known.min() >= 0 and 2 * np.count_nonzero(known) > known.size):
        return 0.0
    return robust_scale(np.diff(known)) / _BALANCE_GROWTH or 1.0


def _soft_log(level: Array, unit: float, window: int) -> Array:
    """The logarithm, continued by its tangent below a share of the recent median.

    GDP adds its parts up, so a part that shuts costs its size, not an infinite log. This is a
    function of the level: a fall and its rebound cancel exactly.
    """
    positive = level > 0
    if unit or not positive.any():
        return level / (unit or 1.0)
    reach = window // 2
    # Centred on a series padded in front, the filter gives each value's trailing median.
    padded = np.pad(level[positive], (2 * reach, 0), mode="symmetric")
    medians = ndimage.median_filter(padded, 2 * reach + 1)[reach:-reach]
    knee = _KNEE * medians[np.maximum(positive.cumsum() - 1, 0)]
    return np.log(np.maximum(level, knee)) + np.minimum(level / knee - 1, 0)


def _hardly_moves(change: Array) -> bool:
    known = change[np.isfinite(change)]
    return bool(np.mean(np.abs(known - np.median(known)) > 1e-9) < _FEWEST_MOVES)


def _repeats(changes: Array) -> Mask:
    """Which pairs of series have the same growth, up to scale, in the months that they share."""
    known, values = np.isfinite(changes).astype(float), np.nan_to_num(changes)
    shared, squares, signs = known.T @ known, (values**2).T @ known, np.sign(values)
    alike = np.abs(values.T @ values) > _DUPLICATE_CORRELATION * np.sqrt(squares * squares.T)
    # Signs keep one shared shock from passing for a likeness.
    in_step = np.abs(signs.T @ signs) > _DUPLICATE_SIGNS * (np.abs(signs).T @ np.abs(signs))
    return alike & in_step & (shared >= 3 * (FEWEST_QUARTERS - 1))
