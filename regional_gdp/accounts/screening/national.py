"""Doubts about the nation's quarterly GDP. None can be mended: every region is balanced to it."""

from collections.abc import Iterator, Sequence

import numpy as np
import pandas as pd

from regional_gdp.accounts.screening.witnesses import TELLING, Witness, hear
from regional_gdp.notes import Note
from regional_gdp.shocks import THRESHOLD, robust_scale

# A quarter's growth is a jump if it is this many standard deviations from usual, and this far.
JUMP_SCORE, JUMP_SIZE = 5.0, 0.025
# Beyond this, only the annual accounts can vouch for it. Few lockdowns cost a third of GDP.
HUGE = np.log(1.5)
SEASONAL = 1.5  # growth by quarter of the year, against the rest of its variation
UNIT_CHANGE = np.log(8)

VOLUME, NOMINAL = "national volume", "national nominal"


def national_doubts(
    national: pd.DataFrame, gaps: pd.Series, witnesses: Sequence[Witness]
) -> Iterator[Note]:
    """`gaps` is the regions' annual growth less the nation's, by year."""
    prices = np.log(national["nominal"] / national["volume"]).dropna().diff()
    for period, size in prices[prices.abs() > UNIT_CHANGE].head(1).items():
        yield Note("gdp_doubts.unit", period, NOMINAL, times=float(f"{np.exp(size):.2g}"))
    if is_seasonal(national["volume"]):
        yield Note("gdp_doubts.seasonal", indicator=VOLUME)
        return
    level = np.log(national["volume"])
    growth = level.diff().dropna()
    if growth.empty:
        return
    usual = growth.median()
    scale = robust_scale(growth.to_numpy())
    doubted = None
    for period, size in growth[(growth - usual).abs() > max(JUMP_SCORE * scale, JUMP_SIZE)].items():
        recovers = size > 0 and level[period] < level.loc[period - 8 : period - 1].max() + JUMP_SIZE
        returns = doubted is not None and abs(size / growth[doubted] + 1) < 0.5
        if recovers or returns:
            continue
        around = (growth - usual).reindex([period - 1, period + 1]).abs() < THRESHOLD * scale
        if _is_doubtful(period, size - usual, around.to_numpy(), gaps, witnesses):
            doubted = period
            rates = {"growth": 100 * np.expm1(size), "usual": 100 * np.expm1(usual)}
            yield Note("gdp_doubts.national_jump", period, VOLUME, fields=rates)


def is_seasonal(volume: pd.Series) -> bool:
    growth = np.log(volume).diff().dropna()
    if len(growth) < 16:
        return False
    pattern = growth.groupby(growth.index.quarter).transform("median")
    return bool(pattern.std() > max(SEASONAL * robust_scale((growth - pattern).to_numpy()), 0.003))


def _is_doubtful(
    period: pd.Period, size: float, calm: np.ndarray, gaps: pd.Series, witnesses: Sequence[Witness]
) -> bool:
    """A leap must be vouched for. A fall must be contradicted, since lockdowns come unannounced.

    `calm` says whether the quarter before, and the one after, are there and ordinary.
    """
    # A wrong quarter moves its year by a quarter of its size, and a step moves the next too.
    year = period.asfreq("Y")
    annual = gaps.reindex([year, year + 1]).abs()
    if pd.notna(annual[year]) and annual.max() < abs(size) / 6:
        return False
    if abs(size) > HUGE:
        return True
    testimony = hear(witnesses, "", period.asfreq("M", "end"), back=4)
    if testimony.size > abs(size) / 2:
        return False
    would_show = abs(size) > 2 * TELLING * testimony.scale
    lone = calm[1] and abs(size) > 3 * JUMP_SIZE
    return bool(size > 0 or (calm[0] and (would_show or lone)))
