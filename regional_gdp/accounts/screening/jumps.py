"""Judging an indicator's jumps: which are slips, and of what kind."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import ndimage

from regional_gdp.accounts.screening.moves import WINDOW, Moves
from regional_gdp.accounts.screening.witnesses import (
    STEADY,
    STEEPEST_FALL,
    TELLING,
    Testimony,
    Witness,
    hear,
    most_credible,
)
from regional_gdp.arrays import Array
from regional_gdp.periods import periods_per_year
from regional_gdp.shocks import THRESHOLD

# The limit, in standard deviations. The newest figures are few, and no annual accounts hold
# GDP in their years, so less evidence is asked against them.
RECENT_YEARS, RECENT_LIMIT, PAST_LIMIT = 2, 5.0, 8.0
# What the regions share is mostly real, a new tax or an early Easter, and balancing evens it out.
SHARED_LIMIT = 12.0
# Up to so many wrong values in a row are wild values, and more are a step.
LONGEST_RUN = 3
# Nothing vouches for a region's figure at this many times its highest of the last two years.
SOARS = 20
# Regions can differ this many times more than usual with no national shock to explain it.
_CALM_TURMOIL = 3.0
_FEW_REGIONS = 5
_AFTERMATH = 24  # months
_AFTERSHOCK = 20.0  # standard deviations, at most
_ABRUPT = 0.7  # the share of a step that comes in its first month


@dataclass(frozen=True)
class Jump:
    """Rows whose level is off by ``size``, in logs. A step gives only its first row.

    ``onset`` is false for the rows that open a series, which show only by the jump after them.
    """

    column: int
    rows: tuple[int, ...]
    size: float
    lasting: bool
    onset: bool = True


@dataclass(frozen=True)
class Hearing:
    """One part of an indicator's moves, with all that could excuse them.

    Attributes:
        of_shared: Whether the shared part is judged, or else the regions' own.
        regional: The other indicators' own parts.
        national: Their shared parts, and national `gdp`.
    """

    shared: Moves
    own: Moves
    of_shared: bool
    regional: Sequence[Witness]
    national: Sequence[Witness]
    gdp: Witness

    @property
    def moves(self) -> Moves:
        return self.shared if self.of_shared else self.own

    @cached_property
    def year(self) -> int:
        return periods_per_year(self.moves.periods)

    @cached_property
    def limits(self) -> Array:
        age = np.arange(len(self.moves.periods))[::-1]
        return np.where(age < RECENT_YEARS * self.year, RECENT_LIMIT, PAST_LIMIT)

    def jumps(self) -> Iterator[Jump]:
        moves, limits = self.moves, self.limits[:, None]
        size, step = np.abs(moves.jump), np.nan_to_num(np.abs(moves.step))
        sudden = size > np.minimum(limits * moves.scale, most_credible(moves.scale))
        # In a noisy series, a step shows better in the months around it than in its own.
        peak = step == ndimage.maximum_filter1d(step, 2 * WINDOW + 1, axis=0)
        lasting = (
            peak
            & (step > limits * moves.step_scale)
            & (moves.jump * moves.step > _ABRUPT * step**2)
        )
        lasting &= size > THRESHOLD * moves.scale
        for column in np.flatnonzero((sudden | lasting).any(axis=0)).tolist():
            rows = np.flatnonzero(np.isfinite(moves.level[:, column]))
            level, mended = moves.level[rows, column], -1
            for n in np.flatnonzero((sudden | lasting)[rows, column]).tolist():
                if n > mended and self._is_unexplained(level, rows, n, column):
                    jump = self._classify(level, rows, n, column)
                    if jump is not None:
                        mended = self._mend(level, rows, jump)
                        yield jump

    def _is_unexplained(self, level: Array, rows: np.ndarray, n: int, column: int) -> bool:
        """`level` has one series' known `rows`, less its earlier slips, and jumps at its `n`-th."""
        moves, row = self.moves, rows[n]
        jump, scale = level[n] - level[n - 1], moves.scale[row, column]
        before = level[max(n - 2 * self.year, 0) : n]
        if not self.of_shared and jump > np.log(SOARS) and self._soars(row, column):
            return True
        if _is_recovery(before, jump):
            return False
        negative = moves.units is None and moves.values[row, column] < 0
        if negative or abs(jump) > most_credible(scale):
            return True
        # For a year after a real shock, a series may have lesser ones.
        shock = np.abs(np.diff(before[-self.year - 1 :])).max(initial=0)
        if not self.of_shared:
            shock += np.nanmax(np.abs(self.shared.jump[max(row - self.year, 0) : row]), initial=0)
        if abs(jump) < min(shock / 2, _AFTERSHOCK * scale):
            return False
        # Part of a jump may be the way back from a dip just before.
        size = min(abs(jump), abs(level[n] - before[-2:].mean()))
        if size > self._allowed(slice(rows[n - 1] + 1, row + 1), column, scale):
            return True
        around = slice(max(row - WINDOW + 1, 0), row + WINDOW)
        allowed = self._allowed(around, column, moves.step_scale[column], row)
        return bool(
            abs(moves.step[row, column]) > allowed and jump / moves.step[row, column] > _ABRUPT
        )

    def _soars(self, row: int, column: int) -> bool:
        """In a lockdown all other limits are wide, so this one bounds what a value can do."""
        values = self.moves.values[:, column]
        highest = np.nanmax(values[max(row - 2 * self.year, 0) : row], initial=0)
        return self.moves.units is None and bool(values[row] > SOARS * highest > 0)

    def _allowed(self, rows: slice, column: int, scale: float, row: int | None = None) -> float:
        """The largest move over these rows that can pass for real."""
        row = rows.stop - 1 if row is None else row
        period, plain = self.moves.periods[row], self.limits[row] * scale
        nation = hear(self.national, "", period)
        region = hear(self.regional, self.own.regions[column], period)
        shutdown = np.inf if self.moves.values[row, column] == 0 else STEEPEST_FALL
        by_region = _vouched(plain, region)
        if region.score > 2 * TELLING and scale > STEADY and self.moves.jump[row, column] < 0:
            # Where a region is struck that hard, its more fickle trades may shut altogether.
            by_region = max(by_region, shutdown)
        if self.of_shared:
            if nation.scale == np.inf:
                # The first figure out cannot be asked for a witness.
                return shutdown
            if len(self.own.regions) == 1:
                return max(_vouched(plain, nation), by_region)
            return _vouched(SHARED_LIMIT * scale, nation)
        shared = np.nan_to_num(np.abs(self.shared.jump[max(rows.start - 1, 0) : rows.stop + 1, 0]))
        shaken = shared > PAST_LIMIT * np.median(self.shared.scale)
        turmoil = self.moves.turmoil[rows].max()
        if not (shaken.any() or hear(self.national, "", period, _AFTERMATH).score):
            # Among a few regions, a slip is itself much of the turmoil.
            regions = np.isfinite(self.moves.jump[row]).sum()
            turmoil = min(turmoil, _CALM_TURMOIL, max(regions / _FEW_REGIONS, 1))
        # A national shock does not reach every region in the same month, or with the same force.
        shock = max(shared[shaken].max(initial=0), 1.5 * hear([self.gdp], "", period).size)
        widened = plain * turmoil * (2 if nation.score else 1) + shock
        return max(widened, by_region)

    def _classify(self, level: Array, rows: np.ndarray, n: int, column: int) -> Jump | None:
        """A few wild values or a step, by how long the level stays away. None if it is neither."""
        moves = self.moves
        jump = level[n] - level[n - 1]
        away = (level[n:] - level[n - 1]) / jump > 0.5
        run = len(away) if away.all() else int(away.argmin())
        if n <= LONGEST_RUN < run:
            return Jump(column, tuple(rows[:n]), -jump, lasting=False, onset=False)
        noisy = moves.step_scale[column] < moves.scale[rows[n], column]
        window = WINDOW if noisy and self.year == 12 else 1
        before = np.median(level[max(n - window, 0) : n])
        size = np.median(level[n : n + window]) - before
        stays = (level[n : n + max(window, LONGEST_RUN + 1)] - before) / jump > 0.5
        if len(stays) > LONGEST_RUN and stays.mean() > 0.8:
            return Jump(column, (rows[n],), size, lasting=True)
        if run <= LONGEST_RUN and abs(jump) > self.limits[rows[n]] * moves.scale[rows[n], column]:
            return Jump(column, tuple(rows[n : n + run]), jump, lasting=False)
        return Jump(column, (rows[n],), jump, lasting=True) if run > LONGEST_RUN else None

    @staticmethod
    def _mend(level: Array, rows: np.ndarray, jump: Jump) -> int:
        """Take it out of `level`, so that its end is no second slip. Gives its last position."""
        first, last = np.searchsorted(rows, [jump.rows[0], jump.rows[-1]])
        if jump.lasting:
            level[first:] -= jump.size
        else:
            level[first : last + 1] = level[first - 1 if first else last + 1]
        return last


def _vouched(plain: float, testimony: Testimony) -> float:
    """A series may move twice as far as its witness, in percent or in standard deviations."""
    return max(plain, plain * testimony.score / 2, 2 * testimony.size)


def _is_recovery(before: Array, jump: float) -> bool:
    """Whether the jump undoes an earlier, sudden move that has passed for real."""
    along = before / jump
    highest_since = np.maximum.accumulate(along[::-1])[::-1]
    return bool((along[:-1] - highest_since[1:] > 0.5).any())
