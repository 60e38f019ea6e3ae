"""One vintage of inputs, read and checked."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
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
    sector: str = ""
    unit: str = ""
    source: str = ""
    name_en: str = ""
    name_es: str = ""
    unit_en: str = ""
    unit_es: str = ""


# The fields that only say what to call an indicator. They change no figure.
CAPTIONS = ("unit", "source", "name_en", "name_es", "unit_en", "unit_es")


def indicator_names(meta: Mapping[str, IndicatorMeta]) -> pd.DataFrame:
    """A release's table of that name."""
    columns = ["indicator", "name", *CAPTIONS]
    return pd.DataFrame(
        [[getattr(own, c) for c in columns] for own in meta.values()], None, columns
    )


@dataclass(frozen=True, eq=False)
class Inputs:
    """Every index of periods is gapless, regions are sorted, and what is missing is NaN.

    Attributes:
        volume: Annual chain-linked GDP, years by region.
        nominal: GDP at current prices, of the same shape; volumes in money if there is none.
        provisional: Whether each annual figure is provisional, of the same shape.
        group_volume: Annual volumes of groups of regions, years by (grouping, name); often empty.
        national: Quarterly ``volume`` and ``nominal``.
        series: Monthly or quarterly series by region and indicator, the nation's included.
        meta: An entry for every indicator in `series`.
        regions: ``name`` and the grouping columns, by region; "" where a region is in no group.
        nation: The nation's code.
        sector_shares: ``region, sector, year, share``, if given.
        annual_sectors: ``region, sector, year, nominal, volume``. Empty cells stay, as NaN.
        national_sectors: ``sector, period, volume, nominal``, likewise.
        sectors: ``name`` and the grouping columns, by sector, in the file's order.
        quarterly: ``region, period, volume, qoq, yoy, source``, with one figure in each row.
        subregions: ``region, parent, year, nominal, volume, name``.
        population: ``region, year, population``, of regions, subregions or the nation.
        subregion_series, subregion_meta: As `series` and `meta`, for the subregions.

    The six optional tables are None unless given. They are sorted by their labels and in time;
    ``year`` holds whole numbers and ``period`` quarters. `accounts.optional` declares them.
        flash: The quarters whose national volume is a flash estimate.
        first_growth: Annual log growth as earlier vintages first gave it, where it was provisional.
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
    annual_sectors: pd.DataFrame | None = None
    national_sectors: pd.DataFrame | None = None
    sectors: pd.DataFrame | None = None
    quarterly: pd.DataFrame | None = None
    subregions: pd.DataFrame | None = None
    population: pd.DataFrame | None = None
    subregion_series: dict[tuple[str, str], pd.Series] = field(default_factory=dict)
    subregion_meta: dict[str, IndicatorMeta] = field(default_factory=dict)
    flash: tuple[pd.Period, ...] = ()
    first_growth: pd.DataFrame | None = None

    @property
    def accounts(self) -> "Inputs":
        """Without the indicators, for work that need not be done again when only they change."""
        return replace(self, series={}, meta={}, subregion_series={}, subregion_meta={}, notes=())
