"""Shock periods: finding them in national GDP, and taking them out of a series."""

import numpy as np
import pandas as pd

from regional_gdp.notes import Note
from regional_gdp.periods import span
from regional_gdp.pipeline.cycle_options import CycleOptions
from regional_gdp.shocks import shock_variance

_YEAR = 4
# A move of five times the threshold of a violent one, as a multiple of calm variance.
_EXTREME = 5.0**2


def find_shocks(
    national: pd.Series, options: CycleOptions, fewest_calm: int
) -> tuple[pd.Series, tuple[Note, ...]]:
    """Which quarters to set aside: those that the settings name, else those found."""
    quarters = national.index
    shocks, notes = pd.Series(False, quarters), []
    for first, last in _episodes(national) if options.shocks is None else options.shock_spans():
        shocks[(quarters >= first) & (quarters <= last)] = True
        if last < quarters[0] or first > quarters[-1]:
            notes.append(Note("cycles.shock_outside", span(pd.period_range(first, last))))
    period = span(quarters[shocks])
    if not shocks.any():
        notes.append(Note("cycles.no_shock"))
    elif (~shocks).sum() < fewest_calm:
        notes.append(Note("cycles.few_calm_quarters", period))
        shocks[:] = False
    else:
        notes.append(Note("cycles.shocks", period))
    return shocks, tuple(notes)


def _episodes(national: pd.Series) -> list[tuple[pd.Period, pd.Period]]:
    """Runs of violent quarters in which a fall is reversed within a year, or a move is extreme.

    A deep recession has violent quarters too, but it is the business cycle, and must stay in.
    """
    variance = shock_variance(national).to_numpy()
    growth = np.log(national).diff()
    rising = (growth > growth.median()).to_numpy()
    violent = np.flatnonzero(variance > 1)
    episodes = []
    for run in np.split(violent, np.flatnonzero(np.diff(violent) > _YEAR) + 1):
        rebounds = ~rising[run[:-1]] & rising[run[1:]]
        if rebounds.any() or (variance[run] > _EXTREME).any():
            episodes.append((national.index[run[0]], national.index[run[-1]]))
    return episodes


def splice(levels: pd.DataFrame, kept: pd.Series) -> pd.DataFrame:
    """The series as if they had grown at their median rate in the quarters that are not kept.

    Dropping a shock after filtering is not enough: the filter turns the years before it into a
    boom that every region shares.
    """
    if kept.all():
        return levels
    growth = np.log(levels).diff()
    growth.loc[~kept] = growth[kept].median().to_numpy()
    return np.exp(growth.fillna(0).cumsum())
