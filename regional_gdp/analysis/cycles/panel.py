"""From a release's tables to the gapless panel that the analyses read."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from regional_gdp.analysis.cycles.episodes import find_shocks
from regional_gdp.errors import InputError
from regional_gdp.notes import Note
from regional_gdp.periods import parse_period, span
from regional_gdp.pipeline.cycle_options import CycleOptions

# The nation's label among the regions. The readers let no region have it.
NATION = "national"
ALL, WITHOUT_SHOCKS = "all", "without_shocks"
FEWEST_QUARTERS = 12


@dataclass(frozen=True, eq=False)
class Panel:
    """Quarters by regions, and then the nation."""

    levels: pd.DataFrame
    # True where no final annual figure pins the quarter down yet.
    unsettled: pd.DataFrame
    # Each region's share of GDP in the last year; NaN if unknown.
    weights: pd.Series
    shocks: pd.Series
    notes: tuple[Note, ...]

    @property
    def regions(self) -> pd.Index:
        return self.levels.columns[:-1]

    @property
    def samples(self) -> dict[str, pd.Series]:
        """The quarters that each sample keeps."""
        samples = {ALL: self.shocks | True}
        if self.shocks.any():
            samples[WITHOUT_SHOCKS] = ~self.shocks
        return samples


def read_panel(
    gdp: pd.DataFrame, national: pd.DataFrame, annual: pd.DataFrame | None, options: CycleOptions
) -> Panel:
    regional = _rows(gdp, "gdp", ["region", "period", "volume"])
    nation = _rows(national, "national", ["period", "volume"]).assign(region=NATION)
    if (regional["region"] == NATION).any():
        raise InputError(f"gdp has a region {NATION!r}. Keep the nation in the table national.")
    rows = pd.concat([regional, nation], ignore_index=True)
    if len(twice := rows[rows.duplicated(["region", "period"])]):
        raise InputError(
            f"{twice['region'].iloc[0]} has {twice['period'].iloc[0]} twice. Keep one."
        )
    forecast = rows.loc[rows["status"] == "forecast", "period"]
    quarters = pd.period_range(regional["period"].min(), regional["period"].max())
    ahead = quarters[quarters >= forecast.min()] if len(forecast) else quarters[:0]
    quarters = quarters[: len(quarters) - len(ahead)]
    if len(quarters) < FEWEST_QUARTERS:
        raise InputError(
            f"There are {len(quarters)} quarters of GDP, forecasts apart, and cycles need at least "
            f"{FEWEST_QUARTERS}. Give a longer history."
        )
    columns = pd.Index([*sorted(regional["region"].unique()), NATION], name="region")
    rows["unsettled"] = rows["status"].isin(("provisional", "nowcast"))
    levels, unsettled = (
        rows.pivot(index="period", columns="region", values=name).reindex(quarters).loc[:, columns]
        for name in ("volume", "unsettled")
    )
    _require_volumes(levels)
    shocks, notes = find_shocks(levels[NATION], options, FEWEST_QUARTERS)
    if len(ahead):
        notes = (Note("cycles.forecasts_left_out", span(ahead)), *notes)
    weights = _weights(annual, quarters[-1].year).reindex(columns[:-1])
    return Panel(levels, unsettled.astype(bool), weights, shocks, notes)


def spans(shocks: Sequence[str] | None) -> tuple[str, ...] | None:
    """The argument ``shocks`` as the settings hold it."""
    if shocks is None:
        return None
    return (shocks,) if isinstance(shocks, str) else tuple(shocks)


def labelled(table: pd.DataFrame, **labels: str) -> pd.DataFrame:
    """The table behind columns that say which sample or basis it is of."""
    return table.assign(**labels)[[*labels, *table.columns]]


def _rows(table: pd.DataFrame, name: str, columns: list[str]) -> pd.DataFrame:
    _require_columns(table, name, columns)
    rows = table[columns].astype(dict.fromkeys(columns[:-1], "str"))
    if unnamed := [column for column in columns[:-1] if rows[column].isna().any()]:
        raise InputError(f"{name} has a row with no {unnamed[0]}. Fill it in, or drop the row.")
    spelled = rows["period"].unique()
    quarters = [parse_period(text, name) for text in spelled]
    if wrong := [period for period in quarters if period.freqstr != "Q-DEC"]:
        raise InputError(f"{name} has the period '{wrong[0]}'. Write quarters as 2024Q1.")
    return rows.assign(
        period=pd.PeriodIndex(quarters).take(pd.Index(spelled).get_indexer(rows["period"])),
        volume=pd.to_numeric(rows["volume"], errors="coerce").astype(float),
        status=table.get("status", ""),
    )


def _require_columns(table: pd.DataFrame, name: str, columns: list[str]) -> None:
    if not isinstance(table, pd.DataFrame) or not set(columns) <= set(table) or table.empty:
        raise InputError(
            f"{name} must be a data frame with rows, and the columns {', '.join(columns)}. Pass "
            f"a release's {name}.csv, or an estimate's tables[{name!r}]."
        )


def _require_volumes(levels: pd.DataFrame) -> None:
    bad = ~(np.isfinite(levels) & (levels > 0))
    if problems := [
        f"{region} has no positive volume in {span(levels.index[bad[region]])}. Give every region "
        "and the nation the same quarters, with no gap."
        for region in levels.columns[bad.any()][:5]
    ]:
        raise InputError(*problems)


def _weights(annual: pd.DataFrame | None, last_year: int) -> pd.Series:
    if annual is None:
        return pd.Series(dtype=float)
    _require_columns(annual, "annual", ["region", "year", "weight"])
    known = annual[pd.to_numeric(annual["year"], errors="coerce") <= last_year].sort_values("year")
    weights = pd.to_numeric(known["weight"], errors="coerce")
    return weights.groupby(known["region"].astype("str")).last()
