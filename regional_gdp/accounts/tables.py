"""One vintage of inputs, read and checked."""

from dataclasses import dataclass
from typing import Literal

import pandas as pd

from regional_gdp.notes import Note


@dataclass(frozen=True)
class IndicatorMeta:
    """What an indicator measures, and how it is to be treated."""

    indicator: str
    name: str
    kind: Literal["flow", "stock", "index"] = "flow"
    nominal: bool = False
    seasonally_adjusted: bool = False
    deflator: str | None = None
    lag_days: int | None = None
    role: Literal["indicator", "deflator", "sector"] = "indicator"


@dataclass(frozen=True, eq=False)
class Inputs:
    """Every index of periods is gapless, regions are sorted, and what is missing is NaN.

    Attributes:
        volume: Annual chain-linked GDP, years by region.
        nominal: GDP at current prices, of the same shape; volumes in money if there is none.
        provisional: Whether each annual figure is provisional, of the same shape.
        group_volume: Annual volumes of groups of regions, years by group; usually empty.
        national: Quarterly ``volume`` and ``nominal``.
        series: Monthly or quarterly series by region and indicator, the nation's included.
        meta: An entry for every indicator in `series`.
        regions: ``name`` and the grouping columns, by region; "" where a region is in no group.
        nation: The nation's code.
        sector_shares: ``region, sector, year, share``, if given.
        flash: The quarters whose national volume is a flash estimate.
    """

    volume: pd.DataFrame
    nominal: pd.DataFrame
    provisional: pd.DataFrame
    group_volume: pd.DataFrame
    national: pd.DataFrame
    series: dict[tuple[str, str], pd.Series]
    meta: dict[str, IndicatorMeta]
    regions: pd.DataFrame
    nation: str
    sector_shares: pd.DataFrame | None
    notes: tuple[Note, ...]
    flash: tuple[pd.Period, ...] = ()
