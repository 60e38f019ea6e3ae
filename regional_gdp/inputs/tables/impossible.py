"""Rows that no economy could have made: a mistyped year, or GDP that leaps several times over."""

import numpy as np
import pandas as pd

from regional_gdp.accounts.screening.impossible import STRAY
from regional_gdp.inputs.reading import SHOWN, Reading
from regional_gdp.inputs.series.dating import period_of

# No nation's GDP has moved by this factor in a quarter, in a war or a lockdown.
LEAP = 4
# Months with no row at all, before a late row and after an early one.
_LATE_GAP, _EARLY_GAP = 6, 240
_FEWEST_PERIODS = 3


def refuse_leaps(quarters: pd.DataFrame, reading: Reading) -> None:
    """`quarters` are the nation's records, in order. The way back from a leap is not another."""
    volume = quarters["volume"].where(quarters["volume"] > 0)
    logs = np.log(volume)
    leaps = logs.diff().abs() > np.log(LEAP)
    returns = leaps.shift(fill_value=False) & (logs.diff(2).abs() < np.log(LEAP))
    wrong, beside = leaps & ~returns, volume.shift()
    if len(volume) > 2 and wrong.iloc[1] and not leaps.iloc[2]:
        wrong.iloc[:2], beside.iloc[0] = [True, False], volume.iloc[1]
    reading.refuse(
        quarters.assign(beside=beside)[wrong],
        lambda at: (
            f"volume is {at.volume:.10g} in {period_of(at)}, beside {at.beside:.10g} in the "
            "adjoining quarter. No nation's GDP moves so. Correct it, and give one unit throughout."
        ),
    )


def find_strays(figures: pd.DataFrame, reading: Reading) -> None:
    """Refuse a lone row from decades before the others, and note those long after them.

    Whether a late row is refused depends on the vintage's day, which a reader does not know.
    """
    starts = figures["start"].to_numpy()
    dates, rows = np.unique(starts, return_counts=True)
    if len(dates) < _FEWEST_PERIODS:
        return
    gaps = np.diff(dates) - figures["months"].max()
    if gaps[0] >= _EARLY_GAP and rows[0] == 1:
        reading.refuse(
            figures[starts == dates[0]],
            lambda at: (
                f"{period_of(at)} comes decades before the rest of the table. Is the year "
                "mistyped? Correct it, or delete the row."
            ),
        )
    # A series that resumes has more than a few periods after its gap.
    late = np.flatnonzero((gaps >= _LATE_GAP) & (np.arange(len(gaps))[::-1] < _FEWEST_PERIODS))
    if len(late := late[late > 0]):
        end = period_of(figures[starts == dates[late[0]]].iloc[0])
        for at in figures[starts > dates[late[0]]].head(SHOWN).itertuples():
            where, period = reading.where(at.sheet, at.row), period_of(at)
            reading.note(STRAY, period=period, where=where, late=period, end=end)
