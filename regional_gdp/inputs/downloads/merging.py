"""A vintage in the making: series from downloads merged into the tables that it inherits."""

from collections.abc import Mapping
from dataclasses import asdict, replace
from functools import cached_property

import numpy as np
import pandas as pd

from regional_gdp.accounts.tables import IndicatorMeta
from regional_gdp.errors import InputError
from regional_gdp.inputs.downloads.extraction import take
from regional_gdp.inputs.downloads.sources import Source
from regional_gdp.inputs.files import SourceFile
from regional_gdp.inputs.layout.columns import Table
from regional_gdp.inputs.publishers import Download
from regional_gdp.inputs.reading import Reading
from regional_gdp.inputs.series.dating import extent, period_of
from regional_gdp.inputs.series.gazetteer import Gazetteer
from regional_gdp.inputs.tables.annual import annual_figures, read_accounts
from regional_gdp.inputs.tables.descriptions import read_meta, read_regions
from regional_gdp.inputs.tables.indicators import indicator_figures
from regional_gdp.inputs.tables.national import national_figures
from regional_gdp.inputs.tables.writing import COLUMNS, to_csv, write_table
from regional_gdp.notes import Note
from regional_gdp.periods import QUARTER, YEAR, span, to_period

# An indicator that differs by more from the one held, over a year, is on another base or unit.
REBASED = 0.02
MAX_FLASH = 50
_FLASH = "national.flash"


class Draft:
    """Tables are held as records of `COLUMNS`, read only when something is merged into them."""

    def __init__(self, files: Mapping[str, SourceFile], reading: Reading) -> None:
        self.files = dict(files)
        self.reading = reading
        self._records: dict[str, pd.DataFrame] = {}
        self._changed: set[str] = set()
        self._new_names: dict[str, str] = {}

    def _quietly(self, table: str) -> Reading:
        """For a table that is held: its problems count, but its notes were told before."""
        return replace(self.reading.of(self.files[table].name), notes=[])

    @cached_property
    def _listed(self) -> Table | None:
        if "regions" not in self.files:
            return None
        return read_regions(self.files["regions"], self._quietly("regions"))

    @cached_property
    def _meta(self) -> dict[str, IndicatorMeta]:
        if "indicators_meta" not in self.files:
            return {}
        return read_meta(self.files["indicators_meta"], self._quietly("indicators_meta"))

    @cached_property
    def _regions(self) -> tuple[Gazetteer | None, set[str]]:
        """The regions so far, and their groups. The final reading tells of their faults."""
        if "annual" not in self.files:
            return None, set()
        accounts = read_accounts(
            self.files["annual"],
            self._listed,
            Reading(self.reading.options, self.files["annual"].name),
            "",
        )
        return accounts.gazetteer, accounts.groups

    def records(self, table: str) -> pd.DataFrame:
        if table not in self._records:
            self._records[table] = self._read(table)[COLUMNS].astype(
                {"region": object, "indicator": object}
            )
        return self._records[table]

    def _read(self, table: str) -> pd.DataFrame:
        if table not in self.files:
            return pd.DataFrame(columns=COLUMNS).astype(
                {"months": int, "start": int, "value": float, "provisional": bool}
            )
        file, reading = self.files[table], self._quietly(table)
        if table == "indicators":
            gazetteer, groups = self._regions
            return indicator_figures(file, gazetteer, self._meta, groups, reading)
        if table == "national":
            figures = national_figures(file, reading).assign(region="")
        else:
            figures, gazetteer = annual_figures(file, reading), self._regions[0]
            codes = {x: (gazetteer and gazetteer.find(x)) or x for x in figures["region"].unique()}
            figures = figures.assign(region=figures["region"].astype(object).map(codes))
        measures = [name for name in ("volume", "nominal", "flash") if name in figures]
        stacked = pd.concat(
            figures.assign(indicator=f"{table}.{m}", value=figures[m]) for m in measures
        )
        return stacked.dropna(subset="value")

    def merge(self, download: Download, source: Source, file: str) -> str:
        """Put a source's series in place of those held, and say what it brought."""
        reading = self.reading.of(file)
        if source.table == "indicators":
            source = self._described(source)
        new, names = take(download, source, self._regions[0], reading)
        held = self.records(source.table)
        if source.series == "annual.volume" and source.only:
            new = _current_regions(new, set(held["region"]), reading)
        if source.series == "annual.nominal" and source.only and len(held):
            new = _with_volumes(new, set(held["region"]), reading)
        if new.empty:
            reading.finish()
            raise InputError(f"{file} has none of the project's regions, for {source.series}.")
        same = held["indicator"] == source.series
        lacking = sorted(set(held["region"][same]) - set(new["region"]) - {self._nation()})
        if lacking and not source.region:
            reading.note("downloads.lacks_regions", indicator=source.series, regions=lacking)
        replaced = same & held["region"].isin(new["region"].unique())
        kept = _outside(held[replaced], new, source, reading)
        if source.series == "national.volume":
            replaced |= (held["indicator"] == _FLASH) & held["start"].isin(new["start"])
        self._new_names |= names
        self._put(source.table, pd.concat([held[~replaced], kept, new[COLUMNS]]))
        count = new["region"].nunique()
        regions = "" if source.table == "national" else f"{count} series, "
        return f"{source.series}: {regions}{extent(new)}, from {file}"

    def _nation(self) -> str:
        gazetteer = self._regions[0]
        return gazetteer.nation if gazetteer else ""

    def _put(self, table: str, records: pd.DataFrame) -> None:
        before = self.records(table)
        self._records[table] = records.reset_index(drop=True)
        if not _ordered(before).equals(_ordered(records)):
            self._changed.add(table)
            if table == "annual":
                self.files[table] = write_table(table, records)
                self.__dict__.pop("_regions", None)

    def _described(self, source: Source) -> Source:
        """Record what the source says of its indicator, and complete it from what is held."""
        code = next(
            (x for x in self._meta if x.casefold() == source.series.casefold()), source.series
        )
        if code not in self._meta and not source.kind:
            raise InputError(
                f"Say what {code} measures, with --kind: flow (summed over time), stock "
                "(a level at each date) or index."
            )
        said = source.model_dump(
            include={"kind", "nominal", "seasonally_adjusted"}, exclude_none=True
        )
        entry = replace(self._meta.get(code, IndicatorMeta(code, source.name or code)), **said)
        if entry != self._meta.get(code):
            self._meta[code] = entry
            self._changed.add("indicators_meta")
        return source.model_copy(update={"series": code, "kind": entry.kind})

    def ends_in_flash(self) -> bool:
        held = self.records("national")
        return bool((held["start"][held["indicator"] == _FLASH] == held["start"].max()).any())

    def add_flash(self, rate: float, quarter: pd.Period | None) -> pd.Period:
        """Extend national GDP by one quarter's growth, in percent, or correct the last flash."""
        if not abs(rate) < MAX_FLASH:
            raise InputError(f"A flash estimate of {rate:g}% is not credible. Give 0.6 for 0.6%.")
        held = self.records("national")
        volume = (
            held[held["indicator"] == "national.volume"].set_index("start")["value"].sort_index()
        )
        if volume.empty:
            raise InputError("There is no national series for a flash estimate to extend. Add one.")
        last = int(volume.index[-1])
        start = last + QUARTER if quarter is None else quarter.ordinal * QUARTER
        corrects = start == last and self.ends_in_flash()
        if start != last + QUARTER and not corrects:
            raise InputError(
                f"National GDP runs to {to_period(QUARTER, last)}, so a flash estimate can only be "
                f"for {to_period(QUARTER, last + QUARTER)}, not {quarter}."
            )
        level = volume[start - QUARTER] * (1 + rate / 100)
        rows = [
            ("", "national.volume", QUARTER, start, level, False),
            ("", _FLASH, QUARTER, start, rate, False),
        ]
        self._put(
            "national",
            pd.concat([held[held["start"] < start], pd.DataFrame(rows, columns=COLUMNS)]),
        )
        return to_period(QUARTER, start)

    def changed_files(self) -> dict[str, SourceFile]:
        """The tables that differ from those inherited, as tidy CSV."""
        files = {t: write_table(t, self._records[t]) for t in self._changed & self._records.keys()}
        if "indicators_meta" in self._changed:
            meta = pd.DataFrame([asdict(entry) for entry in self._meta.values()], dtype=object)
            for column in ("nominal", "seasonally_adjusted"):
                meta[column] = np.where(meta[column], "yes", "no")
            files["indicators_meta"] = to_csv("indicators_meta", meta)
        if self._new_names and "regions" not in self.files:
            regions = set(self.records("annual")["region"]) & self._new_names.keys()
            names = [(code, self._new_names[code]) for code in sorted(regions)]
            files["regions"] = to_csv("regions", pd.DataFrame(names, columns=["region", "name"]))
        return files


def _ordered(records: pd.DataFrame) -> pd.DataFrame:
    """Records in a form in which equal tables are equal. Only `annual` keeps its flags."""
    types = {"region": object, "indicator": object, "months": int, "start": int, "value": float}
    annual = records["months"] == YEAR
    records = records.astype(types).assign(provisional=records["provisional"].astype(bool) & annual)
    if annual.any():
        records["provisional"] = records.groupby(["region", "start"])["provisional"].transform(
            "any"
        )
    return records.sort_values(["region", "indicator", "start"], ignore_index=True)


def _current_regions(new: pd.DataFrame, held: set[str], reading: Reading) -> pd.DataFrame:
    """Eurostat keeps a region's old code beside its new one: taking both would count it twice."""
    ends = new.groupby("region")["start"].max()
    if closed := sorted(set(ends.index[ends < ends.median() - YEAR]) - held):
        reading.note("downloads.closed_code", regions=closed)
    return new[~new["region"].isin(closed)]


def _with_volumes(new: pd.DataFrame, held: set[str], reading: Reading) -> pd.DataFrame:
    if lacking := sorted(set(new["region"]) - held):
        reading.note("downloads.no_volumes", regions=lacking)
    return new[~new["region"].isin(lacking)]


def _outside(
    old: pd.DataFrame, new: pd.DataFrame, source: Source, reading: Reading
) -> pd.DataFrame:
    """The held figures from before and after a download's span, on the download's scale.

    They are linked where the two overlap, which keeps their growth rates. GDP always is, since
    any step would pass for growth; an indicator only if its base or unit has changed.
    """
    fresh = dict(iter(new.groupby("region")))
    kept, linked, unchecked, dropped = [], [], [], []
    for region, held in old.groupby("region"):
        series = fresh[region]
        if held["months"].iloc[0] != series["months"].iloc[0]:
            dropped.append(region)
            continue
        both = held.merge(series, on="start", suffixes=("", "_new")).sort_values("start")
        count = YEAR // int(held["months"].iloc[0]) if source.table == "indicators" else 1
        for part, overlap in (
            (held[held["start"] < series["start"].min()], both.head(count)),
            (held[held["start"] > series["start"].max()], both.tail(count)),
        ):
            if part.empty:
                continue
            sums = overlap[["value_new", "value"]].sum()
            ratio = sums["value_new"] / sums["value"] if (sums > 0).all() else 1.0
            if abs(ratio - 1) > (REBASED if source.table == "indicators" else 0):
                part = part.assign(value=part["value"] * ratio)
                linked.append((region, ratio, part))
            elif overlap.empty:
                unchecked.append((region, ratio, part))
            kept.append(part)
    for cases in filter(None, (linked, unchecked)):
        regions, ratios, parts = zip(*cases, strict=True)
        named = list(dict.fromkeys(filter(None, regions)))
        alike = f"{min(ratios):.4g}" == f"{max(ratios):.4g}"
        rescaled = "downloads.rescaled" if alike else "downloads.rescaled_between"
        reading.note(
            rescaled if cases is linked else "downloads.no_overlap",
            indicator=source.series,
            period=span({period_of(at) for at in parts[0].itertuples()}),
            held=Note("downloads.held_for", regions=named) if named else Note("downloads.held"),
            ratio=min(ratios),
            most=max(ratios),
        )
    if dropped:
        reading.note("downloads.new_frequency", indicator=source.series, regions=dropped)
    return pd.concat(kept) if kept else old.iloc[:0]
