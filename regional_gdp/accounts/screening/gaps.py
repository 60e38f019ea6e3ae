"""Growth in a table of accounts that is too far from that of the table's other columns."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from regional_gdp.accounts.screening.moves import quantile
from regional_gdp.accounts.screening.national import UNIT_CHANGE
from regional_gdp.arrays import Mask
from regional_gdp.notes import Note
from regional_gdp.shocks import MAD_TO_SD

APART_SCORE = 8.0  # standard deviations
# No region's GDP is so erratic that this much, in a calm year, needs no second look.
ALWAYS_APART = np.log(1.3)


class Gaps:
    """Each column's log `growth` less the median column's. None under `least` is too `far`.

    The `nation` counts as one more column, so that one of two is not blamed for the other's slip.
    """

    def __init__(self, growth: pd.DataFrame, least: float, nation: pd.Series) -> None:
        self.growth = growth
        reference = nation.reindex(growth.index).to_numpy()
        alone = growth.count(axis="columns").to_numpy() < 2
        median = quantile(np.c_[growth, reference].T, 0.5)
        self.usual = np.nan_to_num(np.where(alone, reference, median))
        self.gap = growth.to_numpy() - self.usual[:, None]
        size = np.abs(self.gap)
        scale = np.fmax(MAD_TO_SD * quantile(size, 0.5), least / APART_SCORE)
        turmoil = np.fmax(1, MAD_TO_SD * quantile((size / scale).T, 0.5, lower=True))
        limit = np.minimum(APART_SCORE * scale, max(ALWAYS_APART, 2 * least))
        limit = limit * np.where(alone, 1, turmoil)[:, None] + np.abs(self.usual)[:, None] / 2
        self.far = size > np.minimum(limit, UNIT_CHANGE)

    @classmethod
    def of_levels(cls, levels: pd.DataFrame, least: float, nation: pd.Series) -> "Gaps":
        """The change across missing periods counts as their mean growth, unless it is a unit's."""
        values = levels.to_numpy(dtype=float)
        logs, rows = np.log(np.where(values > 0, values, np.nan)), np.arange(len(values))[:, None]
        last = np.maximum.accumulate(np.where(np.isnan(logs), 0, rows))
        before = np.r_[last[:1], last[:-1]]
        whole = np.where(rows > before, logs - np.take_along_axis(logs, before, axis=0), np.nan)
        growth = np.where(np.abs(whole) > UNIT_CHANGE, whole, whole / np.maximum(rows - before, 1))
        return cls(pd.DataFrame(growth, levels.index, levels.columns), least, nation)

    def doubts(self, what: str, wrong: Mask | None = None) -> Iterator[Note]:
        wrong = self.far if wrong is None else wrong
        for column in np.flatnonzero(wrong.any(axis=0)).tolist():
            gap, open_gap = self.gap[:, column], np.nan
            for row in np.flatnonzero(wrong[:, column]).tolist():
                # One wrong figure makes two wrong growth rates.
                if abs(gap[row] / open_gap + 1) < 0.5:
                    open_gap = np.nan
                    continue
                open_gap, where = gap[row], place(self.growth, column, what)
                growth, usual = 100 * np.expm1([self.growth.iat[row, column], self.usual[row]])
                yield Note(
                    "gdp_doubts.apart", self.growth.index[row], *where, growth=growth, usual=usual
                )


def apart(
    volume: pd.DataFrame, nominal: pd.DataFrame | None, table: str, least: float, nation: pd.Series
) -> Iterator[Note]:
    """Doubts about either, unless volume and value bear each other out."""
    real = Gaps.of_levels(volume, least, nation)
    if nominal is None or nominal.equals(volume):
        yield from real.doubts(f"{table} volume")
        return
    value = Gaps.of_levels(nominal.reindex_like(volume), least, nation)
    together = (value.gap * real.gap > real.gap**2 / 2) & (np.abs(real.gap) < 3 * least)
    wrong = real.far & ~together
    yield from real.doubts(f"{table} volume", wrong)
    # Prices swing too, most of all where oil is.
    prices = np.abs(value.gap - np.nan_to_num(real.gap)) > min(2 * least, UNIT_CHANGE)
    yield from value.doubts(f"{table} nominal", value.far & ~wrong & prices)


def place(table: pd.DataFrame, column: int, what: str) -> tuple[str, str]:
    """A note's indicator and region. Columns are regions, sectors, or pairs of both."""
    labels = table.columns[column]
    labels = labels if isinstance(labels, tuple) else (labels,)
    own = dict(zip(table.columns.names, labels, strict=True))
    return f"{what} {own.pop('sector', '')}".strip(), str(next(iter(own.values()), ""))
