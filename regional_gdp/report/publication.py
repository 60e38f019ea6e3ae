"""What the page and the workbook both need to know about a release."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Literal

import numpy as np
import pandas as pd

from regional_gdp.inputs import ReadOptions, SourceFile, read_table
from regional_gdp.pipeline.cycle_options import CycleOptions
from regional_gdp.project.release import Release
from regional_gdp.report.maps.layout import RegionMap
from regional_gdp.report.wording import Words
from regional_gdp.simulation.geography import labelled
from regional_gdp.text import plain

# A quarter is thinly covered if less than this share of its indicator values was observed.
THIN_COVERAGE = 0.5
# Points by which a year's growth must differ from the official rate to show at one decimal.
VISIBLE_GAP = 0.05
STATUSES = ("benchmarked", "provisional", "nowcast", "forecast")
_SIMULATED = labelled("")


@dataclass(frozen=True)
class Revisions:
    """The explanation's two tables, and the vintage that they compare with."""

    since: str
    table: pd.DataFrame
    by_indicator: pd.DataFrame


@dataclass(frozen=True)
class NoRevisions:
    why: Literal["no_project", "first_vintage", "failed"] = "no_project"
    error: str = ""


@dataclass(frozen=True)
class CycleTables:
    """What the cycle analysis wrote. ``pairs_key`` hashes the data and code behind its pairs."""

    tables: Mapping[str, pd.DataFrame]
    options: CycleOptions
    pairs_key: str

    def rows(self, name: str, **where: str) -> pd.DataFrame:
        table = self.tables[name]
        for column, value in where.items():
            table = table[table[column] == value]
        return table

    @property
    def samples(self) -> list[str]:
        return list(self.tables["features"]["sample"].unique())


@dataclass(frozen=True)
class Publication:
    """Wide frames here have every quarter or year, and the regions in the order of ``names``."""

    release: Release
    language: str = "en"
    map: RegionMap | None = None
    revisions: Revisions | NoRevisions = field(default_factory=NoRevisions)
    cycles: CycleTables | None = None
    _tables: dict[str, pd.DataFrame] = field(default_factory=dict, init=False, repr=False)

    def table(self, name: str) -> pd.DataFrame:
        if name not in self._tables:
            self._tables[name] = self.release.table(name)
        return self._tables[name]

    def by_quarter(self, table: str, column: str) -> pd.DataFrame:
        wide = self.table(table).pivot(index="period", columns="region", values=column)
        return wide.reindex(self.quarters.astype(str), columns=self.names.index).set_axis(
            self.quarters
        )

    def by_year(self, table: str, column: str) -> pd.DataFrame:
        wide = self.table(table).pivot(index="year", columns="region", values=column)
        return wide.reindex(self.years, columns=self.names.index)

    @cached_property
    def words(self) -> Words:
        return Words.read(self.language)

    @cached_property
    def names(self) -> pd.Series:
        """By code, in alphabetical order. The mark of simulated data is shown once, not on each."""
        names = self.table("regions").set_index("region")["name"].map(unlabelled)
        return names.sort_values(key=lambda column: column.map(_alphabetical), kind="stable")

    @cached_property
    def simulated(self) -> bool:
        return bool(self.table("regions")["name"].str.endswith(_SIMULATED).any())

    @cached_property
    def nation(self) -> str:
        known = {} if self.simulated else self.words.table["nations"]
        return str(known.get(self.release.manifest["nation"], self.words("nation")))

    @cached_property
    def national(self) -> pd.DataFrame:
        national = self.table("national").set_index("period")
        return national.reindex(self.quarters.astype(str)).set_axis(self.quarters)

    @cached_property
    def national_years(self) -> pd.Series:
        """Annual growth of the nation in percent, for whole years."""
        volume = self.national["volume"].groupby(self.quarters.year).sum(min_count=4)
        return (100 * (volume / volume.shift() - 1)).reindex(self.years)

    @cached_property
    def national_carry_over(self) -> float:
        """Growth in the year of the next quarter, if GDP stays at its latest level."""
        year = (self.latest + 1).year
        quarters = pd.period_range(f"{year - 1}Q1", periods=8, freq="Q")
        volume = self.national["volume"].loc[: self.latest].reindex(quarters).ffill().to_numpy()
        return float(100 * (volume[4:].sum() / volume[:4].sum() - 1))

    @cached_property
    def shares(self) -> pd.Series:
        """Each region's share of national GDP in the latest quarter's year."""
        return self.by_year("annual", "weight").ffill().loc[self.latest.year]

    @cached_property
    def quarters(self) -> pd.PeriodIndex:
        periods = self.table("gdp")["period"]
        return pd.period_range(periods.min(), periods.max(), freq="Q")

    @cached_property
    def years(self) -> pd.Index:
        return pd.RangeIndex(self.quarters[0].year, (self.quarters[-1] + 1).year + 1)

    @cached_property
    def latest(self) -> pd.Period:
        """The last quarter of the national accounts; forecasts may follow it."""
        return pd.Period(self.release.manifest["latest_quarter"], "Q")

    @cached_property
    def latest_rows(self) -> pd.DataFrame:
        """That quarter's rows of ``gdp``, by region, the fastest first."""
        gdp = self.table("gdp")
        rows = gdp[gdp["period"] == str(self.latest)].set_index("region").loc[self.names.index]
        return rows.assign(name=self.names).sort_values("qoq", ascending=False, kind="stable")

    @cached_property
    def official_gaps(self) -> pd.DataFrame:
        """Annual growth less the official rate, in points, where that shows; else NaN."""
        growth, official = (self.by_year("annual_growth", c) for c in ("growth", "official_growth"))
        return (growth - official).where(lambda gaps: gaps.abs() >= VISIBLE_GAP)

    @cached_property
    def level_decimals(self) -> int:
        """Enough for about four significant digits, whether volumes are indices or money."""
        return int(max(0, 3 - np.floor(np.log10(2 * self.table("gdp")["volume"].median()))))

    @cached_property
    def standing(self) -> str:
        """That it is a draft, or who signed it and when."""
        if signature := self.release.signature:
            return self.words("signed", by=signature["by"], at=self.words.moment(signature["at"]))
        return self.words("draft")

    @property
    def imprint(self) -> list[str]:
        """What must go with any sheet or chart that is passed on alone."""
        source = self.words("source", build=self.release.build)
        return [*([self.words("simulated")] if self.simulated else []), self.standing, source]

    @cached_property
    def indicator_names(self) -> dict[str, str]:
        """By code, for the indicators that ``indicators_meta`` names."""
        manifest = self.release.manifest
        if (source := manifest["inputs"].get("indicators_meta")) is None:
            return {}
        file = SourceFile(source["name"], self.release.read(source["file"]))
        options = ReadOptions(encoding=manifest["settings"]["inputs"]["encoding"])
        meta = read_table(file, ["indicator"], ["name"], options)
        named = zip(meta["indicator"], meta.get("name", meta["indicator"]), strict=True)
        return {code: unlabelled(name) for code, name in named if name}


def unlabelled(name: str) -> str:
    return name.removesuffix(_SIMULATED)


def _alphabetical(name: str) -> str:
    """Accents aside, and with Region 2 before Region 10."""
    return " ".join(word.zfill(9) if word.isdecimal() else word for word in plain(name).split())
