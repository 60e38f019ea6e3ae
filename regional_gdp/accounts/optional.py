"""The optional tables, each declared once. Reading, cutting and explaining all go by this list."""

from collections import Counter
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, replace
from typing import Any, Literal

import numpy as np
import pandas as pd

from regional_gdp.accounts.tables import Inputs
from regional_gdp.notes import Note
from regional_gdp.periods import EPOCH


@dataclass(frozen=True)
class OptionalTable:
    """A table that `Inputs` holds under the same name, as a tidy frame or None.

    Attributes:
        keys: The labels that tell one series from another.
        time: ``year`` holds whole numbers and ``period`` quarters; "" if it has no dates.
        figures: Its columns of numbers. The first is required, or with `one_figure` any one.
        texts: Further labels, which may be left out.
        cause: What a revision that comes from it is put down to.
        lag_days: From a period's end to its release, in a backtest. None is with the annual
            regional accounts.
    """

    name: str
    keys: tuple[str, ...]
    time: Literal["year", "period", ""]
    figures: tuple[str, ...]
    cause: str
    texts: tuple[str, ...] = ()
    one_figure: bool = False
    lag_days: int | None = None

    @property
    def columns(self) -> list[str]:
        return [*self.keys, *filter(None, [self.time]), *self.figures, *self.texts]

    @property
    def required(self) -> list[str]:
        figure = "/".join(self.figures if self.one_figure else self.figures[:1])
        return [*self.keys, *filter(None, [self.time, figure])]

    @property
    def frequency(self) -> str:
        return "Y" if self.time == "year" else "Q"

    def periods(self, frame: pd.DataFrame) -> pd.PeriodIndex:
        """Each row's year or quarter."""
        if self.time == "year":
            return pd.PeriodIndex.from_ordinals(frame["year"] - EPOCH, freq=self.frequency)
        return pd.PeriodIndex(frame["period"], freq=self.frequency)


# On the day of the national flash, a lag of 90 days leaves the quarter before.
OPTIONAL_TABLES = {
    table.name: table
    for table in (
        OptionalTable("sectors", ("sector",), "", (), "sectors", texts=("name",)),
        OptionalTable(
            "annual_sectors", ("region", "sector"), "year", ("nominal", "volume"), "sectors"
        ),
        OptionalTable(
            "national_sectors", ("sector",), "period", ("volume", "nominal"), "sectors", lag_days=90
        ),
        OptionalTable(
            "quarterly",
            ("region",),
            "period",
            ("volume", "qoq", "yoy"),
            "official_quarters",
            texts=("source",),
            one_figure=True,
            lag_days=90,
        ),
        OptionalTable(
            "subregions",
            ("region", "parent"),
            "year",
            ("nominal", "volume"),
            "subregions",
            texts=("name",),
        ),
        OptionalTable("population", ("region",), "year", ("population",), "population"),
    )
}


def given_tables(inputs: Inputs) -> Iterator[tuple[OptionalTable, pd.DataFrame]]:
    """The optional tables that the inputs have."""
    for name, table in OPTIONAL_TABLES.items():
        if (frame := getattr(inputs, name)) is not None:
            yield table, frame


def until(
    inputs: Inputs, last: Callable[[OptionalTable], pd.Period]
) -> tuple[Inputs, dict[str, pd.PeriodIndex]]:
    """The inputs with each dated table ending at its `last` period, and what each one lost."""
    kept: dict[str, Any] = {}
    lost = {}
    for table, frame in given_tables(inputs):
        if table.time and (late := (periods := table.periods(frame)) > last(table)).any():
            kept[table.name] = None if late.all() else frame[~late].reset_index(drop=True)
            lost[table.name] = periods[late].unique()
    return replace(inputs, **kept), lost


def panel(frame: pd.DataFrame, figure: str, by: str | list[str] = "region") -> pd.DataFrame:
    """One column of a dated table, on a gapless index of years or quarters, by its labels."""
    time, frequency = ("year", "Y") if "year" in frame else ("period", "Q")
    stamps = frame[time].array
    ordinals = stamps.to_numpy(dtype=int) - 1970 if time == "year" else stamps.asi8
    groups, first = frame.groupby(by), ordinals.min()
    labels = groups.size().index
    cells = np.full((ordinals.max() - first + 1, len(labels)), np.nan)
    cells[ordinals - first, groups.ngroup().to_numpy()] = frame[figure].to_numpy(dtype=float)
    periods = pd.PeriodIndex.from_ordinals(first + np.arange(len(cells)), freq=frequency)
    return pd.DataFrame(cells, periods, labels)


def merge_tables(inputs: Inputs, group_of: Mapping[str, str]) -> Inputs:
    """The optional tables, for groups that are each estimated as one region.

    A group has a figure where all its regions do. Official quarters cannot be added up.
    """
    tables: dict[str, Any] = {}
    notes: tuple[Note, ...] = ()
    if (frame := inputs.subregions) is not None:
        tables["subregions"] = frame.assign(parent=frame["parent"].replace(group_of))
    if (frame := inputs.population) is not None:
        tables["population"] = _summed(frame, ["year"], group_of)
    if (frame := inputs.annual_sectors) is not None:
        tables["annual_sectors"] = _summed_sectors(frame, group_of)
    if (frame := inputs.quarterly) is not None and (lost := frame["region"].isin(group_of)).any():
        tables["quarterly"] = None if lost.all() else frame[~lost].reset_index(drop=True)
        notes = (Note("tables.quarters_of_merged", regions=set(frame["region"][lost])),)
    return replace(inputs, **tables, notes=inputs.notes + notes)


def _summed(frame: pd.DataFrame, keys: list[str], group_of: Mapping[str, str]) -> pd.DataFrame:
    groups = frame.assign(region=frame["region"].replace(group_of)).groupby(["region", *keys])
    sums, counts = groups.sum(), groups.count()
    members = Counter(group_of.values())
    needed = [members[region] or 1 for region in sums.index.get_level_values("region")]
    return sums.where(counts.eq(needed, axis=0)).dropna(how="all").reset_index()


def _summed_sectors(frame: pd.DataFrame, group_of: Mapping[str, str]) -> pd.DataFrame:
    """Volumes add up at the previous year's prices, and are then chained from the first year."""
    own = frame["region"].isin(group_of)
    cells = frame[own].set_index(["region", "sector", "year"])
    last = cells.rename(index=lambda year: year + 1, level="year").reindex(cells.index)
    real = (last["nominal"] * cells["volume"] / last["volume"]).mask(last["nominal"] == 0, 0.0)
    parts = cells[["nominal"]].assign(real=real, last=last["nominal"]).reset_index()
    sums = _summed(parts, ["sector", "year"], group_of)
    series = sums.groupby(["region", "sector"])
    links = (sums["real"] / sums["last"]).mask(series.cumcount() == 0, sums["nominal"])
    volume = links.groupby(series.ngroup()).cumprod(skipna=False)
    chained = sums.assign(
        volume=volume.where(volume.groupby(series.ngroup()).transform("count") > 1)
    )
    joined = pd.concat([frame[~own], chained[frame.columns]])
    return joined.sort_values(["region", "sector", "year"], ignore_index=True)
