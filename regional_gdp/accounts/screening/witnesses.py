"""What other series say of a jump: a real event shows in more than one."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from regional_gdp.accounts.screening.moves import Moves
from regional_gdp.arrays import Array
from regional_gdp.shocks import THRESHOLD, robust_scale, shock_variance

# Standard deviations from which a series bears witness to an event.
TELLING = 4.5
# A change of unit looks like this, and an event seldom does: a rise of 5 times, a fall of 250.
STEEPEST_RISE, STEEPEST_FALL = np.log(5), np.log(250)
# The standard deviation of a change, under which a series counts as steady.
STEADY = 0.025


def most_credible(scale: Array | float) -> Array:
    """The jump that nothing can vouch for. Hotel nights may vanish, and employment may not."""
    return np.where(np.asarray(scale) < STEADY, 1 + 100 * scale, np.inf)


@dataclass(frozen=True)
class Testimony:
    """The largest unusual jump among some series, in standard deviations and in logs."""

    score: float = 0.0
    size: float = 0.0
    scale: float = np.inf  # of the steadiest one that has a value for the period


@dataclass(frozen=True)
class Witness:
    """Jumps as `Testimony` has them, periods by regions: 0 if usual, NaN if there is none."""

    periods: pd.PeriodIndex
    regions: tuple[str, ...]
    score: Array
    size: Array
    scale: Array

    @classmethod
    def of_indicator(cls, moves: Moves) -> "Witness":
        size = np.abs(moves.jump)
        score = size / (moves.scale * moves.turmoil[:, None])
        credible = (moves.jump < STEEPEST_RISE) & ((moves.values == 0) | (size < STEEPEST_FALL))
        telling = np.where(credible & (size < most_credible(moves.scale)), score > TELLING, np.nan)
        return cls(moves.periods, moves.regions, telling * score, telling * size, moves.scale)

    @classmethod
    def of_nation(cls, volume: pd.Series) -> "Witness":
        score = THRESHOLD * np.sqrt(shock_variance(volume).to_numpy())[:, None]
        size = np.abs(np.diff(np.log(volume.to_numpy()), prepend=np.nan))[:, None]
        telling, scale = score > TELLING, np.full_like(size, robust_scale(size))
        return cls(volume.index, ("",), telling * score, telling * size, scale)

    @cached_property
    def columns(self) -> dict[str, int]:
        return {region: column for column, region in enumerate(self.regions)}

    def rows(self, first: int, last: int) -> slice:
        """The periods that touch these months, given as ordinals."""
        months, start = 1 if self.periods.freqstr == "M" else 3, self.periods.asi8[0]
        return slice(max(first // months - start, 0), max(last // months - start + 1, 0))


def hear(witnesses: Iterable[Witness], region: str, period: pd.Period, back: int = 1) -> Testimony:
    """From `back` months before the period to one month after it."""
    first, last = period.asfreq("M", "start").ordinal, period.asfreq("M", "end").ordinal
    score, size, scale = 0.0, 0.0, np.inf
    for witness in witnesses:
        if (column := witness.columns.get(region)) is not None:
            rows = witness.rows(first - back, last + 1)
            score = np.fmax.reduce(witness.score[rows, column], initial=score)
            size = np.fmax.reduce(witness.size[rows, column], initial=size)
            rows = witness.rows(first, last)
            present = np.isfinite(witness.size[rows, column])
            scale = witness.scale[rows, column].min(initial=scale, where=present)
    return Testimony(score, size, scale)
