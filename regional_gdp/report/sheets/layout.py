"""A sheet, and the usual way to lay one out: regions down, under the nation, and periods across."""

from collections.abc import Hashable
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from regional_gdp.report.publication import Publication
from regional_gdp.report.wording import Words

PERIODS_SHOWN = 10


@dataclass(frozen=True)
class Sheet:
    """``marks`` styles each cell. It opens on its first ``labels`` columns and last ``shown``."""

    name: str
    title: str
    remark: str
    cells: pd.DataFrame
    marks: np.ndarray | None = None
    decimals: int = 1
    other_decimals: dict[Hashable, int] = field(default_factory=dict)
    labels: int = 2
    shown: int = 0

    def decimals_of(self, column: Hashable) -> int:
        return self.other_decimals.get(column, self.decimals)


@dataclass(frozen=True)
class Layout:
    publication: Publication
    words: Words

    def sheet(self, key: str, cells: pd.DataFrame, remark: str = "", **options: Any) -> Sheet:
        name, title = self.words.table["sheets"][key]
        title = title.format(quarter=self.words.quarter(self.publication.latest))
        return Sheet(name, title, remark and self.words(remark), cells, **options)

    def quarterly(
        self, key: str, wide: pd.DataFrame, nation: pd.Series | None, decimals: int = 1
    ) -> Sheet:
        """A sheet of quarters by regions, marked by their status."""
        status = self.publication.by_quarter("gdp", "status")
        marks = status.where(status.isin(["nowcast", "forecast"]), "")
        return self.series(key, wide, nation, marks, decimals)

    def series(
        self,
        key: str,
        wide: pd.DataFrame,
        nation: pd.Series | None,
        marks: pd.DataFrame,
        decimals: int = 1,
        remark: str = "italics_forecast",
    ) -> Sheet:
        wide = wide.dropna(how="all")
        nation = None if nation is None else nation.loc[wide.index]
        cells, styles = self.under_the_nation(
            self.across(wide), nation, marks.loc[wide.index].to_numpy().T
        )
        return self.sheet(key, cells, remark, marks=styles, decimals=decimals, shown=PERIODS_SHOWN)

    def across(self, wide: pd.DataFrame) -> pd.DataFrame:
        """A frame of periods by regions, turned: a row for each region, after its code and name."""
        quarterly = isinstance(wide.index, pd.PeriodIndex)
        return self.named(wide.rename(index=self.words.quarter if quarterly else str).T)

    def named(self, cells: pd.DataFrame) -> pd.DataFrame:
        names = self.publication.names.reindex(cells.index)
        labels = {self.words("code"): cells.index, self.words("region"): names}
        return pd.concat([pd.DataFrame(labels, cells.index), cells], axis="columns")

    def under_the_nation(
        self, cells: pd.DataFrame, nation: pd.Series | None, marks: np.ndarray
    ) -> tuple[pd.DataFrame, np.ndarray]:
        """The cells and their marks, with the nation's row first if there is one."""
        styles = np.hstack([np.full((len(cells), 2), ""), marks])
        if nation is None:
            return cells, styles
        code = self.publication.release.manifest["nation"]
        first = pd.DataFrame([[code, self.publication.nation, *nation]], columns=cells.columns)
        return pd.concat([first, cells]), np.vstack([["nation"] * cells.shape[1], styles])
