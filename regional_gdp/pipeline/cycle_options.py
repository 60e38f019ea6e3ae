"""The ``[cycles]`` settings. They change no figure of a release, so are no part of a build."""

from contextlib import suppress
from dataclasses import dataclass

import pandas as pd

from regional_gdp.errors import InputError
from regional_gdp.periods import parse_span

_LONGEST_YEARS = 50


@dataclass(frozen=True)
class CycleOptions:
    """How business cycles and common trends are measured; see docs/cycles.md.

    ``shocks`` names the quarters to set aside, as ``"2020Q1 to 2021Q4"``. By default they are
    found in national GDP; an empty list means that there are none.
    """

    min_years: float = 2.0
    max_years: float = 8.0
    shocks: tuple[str, ...] | None = None
    groups: int = 2
    max_regions: int = 300

    def __post_init__(self) -> None:
        if not 1 <= self.min_years < self.max_years <= _LONGEST_YEARS:
            raise InputError(
                f"min_years is {self.min_years:g} and max_years {self.max_years:g}. Give a band "
                f"between 1 and {_LONGEST_YEARS} years, with min_years the smaller."
            )
        if self.groups < 2:
            raise InputError(f"groups is {self.groups}. Give 2 or more.")
        if self.max_regions < 0:
            raise InputError(f"max_regions is {self.max_regions}. Give 0 or more.")
        self.shock_spans()

    def shock_spans(self) -> list[tuple[pd.Period, pd.Period]]:
        """The first and last quarter of each shock that the settings name."""
        return [_span(text) for text in self.shocks or ()]


def _span(text: str) -> tuple[pd.Period, pd.Period]:
    with suppress(InputError):
        first, last = parse_span(text)
        if first.freqstr == last.freqstr == "Q-DEC":
            return first, last
    raise InputError(
        f'shocks has {text!r}. Write a quarter as "2020Q2", or a span as "2020Q1 to 2021Q4".'
    )
