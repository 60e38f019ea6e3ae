"""What is known for sure, as data. Balancing, the checks and the bands read the same list."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Literal

import numpy as np
import pandas as pd

Source = Literal["annual", "national", "group", "quarterly", "target"]
# In the order in which they are bound: the analyst has the last word.
RATE_SOURCES: tuple[Source, ...] = ("quarterly", "target")


@dataclass(frozen=True, eq=False)
class Constraint:
    """The chain-linked sum of some regions must meet official figures.

    Attributes:
        source: Who says so, which is also the name of its check. A region's ``annual`` figures
            bind its level; those of the nation and of a ``group`` bind growth. An institute's
            ``quarterly`` figures and an analyst's ``target`` are one region's rates.
        members: The regions that are summed.
        figures: By year, for the mean of its periods, or by period. NaN says nothing.
        name: What the sum is called, if it is not a region or the nation. For rates, who gave
            them.
        lag: For rates, which are in percent, the number of periods that each one spans.
    """

    source: Source
    members: tuple[str, ...]
    figures: pd.Series
    name: str = ""
    lag: int = 0


def accounts_constraints(annual: pd.DataFrame, national: pd.Series) -> list[Constraint]:
    """Each region's years, and the nation's periods."""
    regions = [Constraint("annual", (region,), figures) for region, figures in annual.items()]
    return [*regions, Constraint("national", tuple(annual.columns), national)]


def from_source(constraints: Iterable[Constraint], source: Source) -> list[Constraint]:
    return [constraint for constraint in constraints if constraint.source == source]


def annual_figures(constraints: Iterable[Constraint]) -> pd.DataFrame:
    """Years by regions."""
    figures = {own.members[0]: own.figures for own in from_source(constraints, "annual")}
    years = next(iter(figures.values())).index
    if not all(own.index.is_(years) for own in figures.values()):
        return pd.DataFrame(figures)
    # Aligning a thousand equal indexes would take longer than balancing them.
    return pd.DataFrame(
        np.array([own.to_numpy() for own in figures.values()]).T, years, list(figures)
    )


def national_figures(constraints: Iterable[Constraint]) -> pd.Series:
    (nation,) = from_source(constraints, "national")
    return nation.figures
