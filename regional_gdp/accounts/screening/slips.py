"""A slip in a series, and how it is mended until someone vouches for the figures."""

from dataclasses import dataclass
from typing import Literal

import numpy as np
import pandas as pd

from regional_gdp.notes import Note
from regional_gdp.periods import span

_SHARED_CODES = {"value": "screening.value_everywhere", "step": "screening.step_everywhere"}


@dataclass(frozen=True)
class Slip:
    """A few wild values, a lasting step, or totals from the start of each year.

    A ``slight`` one is as unusual, but small enough to be real: it is told of, and left in.

    Attributes:
        periods: Those that are wrong; of a step, the first.
        value: The first wrong figure.
        expected: What it would be in the usual course.
        ratio: Of a step or a slight jump, the new level over the old.
        everywhere: Whether most regions have it.
    """

    kind: Literal["value", "step", "year_to_date", "slight"]
    region: str
    indicator: str
    periods: tuple[pd.Period, ...]
    value: float = np.nan
    expected: float = np.nan
    ratio: float = 1.0
    everywhere: bool = False

    def mend(self, series: pd.Series) -> pd.Series:
        if self.kind == "slight":
            return series
        if self.kind == "step":
            return series / np.where(series.index >= self.periods[0], self.ratio, 1)
        wrong = series.index.isin(self.periods)
        if self.kind == "value":
            return series.mask(wrong)
        opens_year = series.index.asfreq("M", "start").month == 1
        return series.mask(wrong & ~opens_year, series.diff())

    @property
    def note(self) -> Note:
        """It is the same for each region that shares the slip. `effect` is added to a release."""
        at = (span(self.periods), self.indicator, "" if self.everywhere else self.region)
        if self.kind == "slight":
            return Note("screening.slight", *at, percent=100 * (self.ratio - 1))
        if self.kind == "year_to_date":
            return Note("screening.year_to_date", *at, effect="")
        if self.everywhere:
            return Note(_SHARED_CODES[self.kind], *at, effect="")
        if self.kind == "step":
            return Note("screening.step", *at, ratio=self.ratio, effect="")
        return Note("screening.value", *at, value=self.value, expected=self.expected, effect="")
