"""A vintage in the making: series from downloads merged into the tables that it inherits."""

from collections.abc import Mapping
from dataclasses import asdict, replace
from functools import cached_property

import numpy as np
import pandas as pd

from regional_gdp.accounts.optional import OPTIONAL_TABLES
from regional_gdp.accounts.tables import IndicatorMeta
from regional_gdp.errors import InputError
from regional_gdp.inputs.downloads.extraction import take
from regional_gdp.inputs.downloads.optional import (
    as_records,
    learn_subregions,
    refuse_table_name,
    series_of,
    write_optional,
)
from regional_gdp.inputs.downloads.region_matching import NotInDownload
from regional_gdp.inputs.downloads.sources import Source
from regional_gdp.inputs.downloads.splicing import kept_outside, refuse_other_series
from regional_gdp.inputs.downloads.volumes import (
    as_levels,
    at_current_prices,
    growth_on_the_year_before,
    note_value_added,
)
from regional_gdp.inputs.files import SourceFile
from regional_gdp.inputs.layout.columns import Table
from regional_gdp.inputs.publishers import Download
from regional_gdp.inputs.reading import Reading
from regional_gdp.inputs.series.dating import extent
from regional_gdp.inputs.series.gazetteer import Gazetteer
from regional_gdp.inputs.tables.annual import AnnualTable, annual_figures, read_accounts
from regional_gdp.inputs.tables.descriptions import read_meta, read_regions
from regional_gdp.inputs.tables.indicators import indicator_figures
from regional_gdp.inputs.tables.national import national_figures
from regional_gdp.inputs.tables.official_quarters import RATES
from regional_gdp.inputs.tables.optional import read_one
from regional_gdp.inputs.tables.writing import COLUMNS, to_csv, write_table
from regional_gdp.notes import Note, locate
from regional_gdp.periods import QUARTER, YEAR, to_period

MAX_FLASH = 50
FLASH = "national.flash"


class Draft:
    """Tables are held as records of `COLUMNS`, read only when something is merged into them."""

    def __init__(self, files: Mapping[str, SourceFile], reading: Reading) -> None:
        self.files = dict(files)
        self.reading = reading
        # By series, the first month of each period whose figure a merge replaced or added.
        self.brought: dict[str, set[int]] = {}
        self._records: dict[str, pd.DataFrame] = {}
        self._changed: set[str] = set()
        self._new_names: dict[str, str] = {}
        self._sources: dict[str, str] = {}  # of official quarters, by region

    def copy(self) -> "Draft":
        """A draft to try a merge on, which leaves this one as it is."""
        reading = replace(self.reading, problems=[], notes=[*self.reading.notes])
        other = Draft(self.files | self.changed_files(), reading)
        other.brought = {series: set(starts) for series, starts in self.brought.items()}
        return other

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

    def _read_accounts(self) -> AnnualTable | None:
        if "annual" not in self.files:
            return None
        reading = Reading(self.reading.options, self.files["annual"].name)
        return read_accounts(self.files["annual"], self._listed, reading, "")

    @cached_property
    def _regions(self) -> AnnualTable | None:
        """The regions so far, and their groups. The final reading tells of their faults."""
        return self._read_accounts()

    @cached_property
    def _places(self) -> AnnualTable | None:
        """The same, with a gazetteer that knows the subregions too."""
        if (accounts := self._read_accounts()) and "subregions" in self.files:
            table, reading = OPTIONAL_TABLES["subregions"], self._quietly("subregions")
            read_one(table, self.files["subregions"], accounts, reading)
        return accounts

    def gazetteer(self, table: str) -> Gazetteer | None:
        finer = table in ("indicators", "subregions", "population")
        accounts = self._places if finer else self._regions
        return accounts.gazetteer if accounts else None

    def records(self, table: str) -> pd.DataFrame:
        if table not in self._records:
            self._records[table] = (
                self.records_in(table, self.files[table], self._quietly(table))
                if table in self.files
                else _no_records()
            )
        return self._records[table]

    def records_in(self, table: str, file: SourceFile, reading: Reading) -> pd.DataFrame:
        """Those of any file that is laid out as one of our tables."""
        figures = self._read(table, file, reading)
        return figures[COLUMNS].astype({"region": object, "indicator": object})

    def _read(self, table: str, file: SourceFile, reading: Reading) -> pd.DataFrame:
        if table in OPTIONAL_TABLES:
            if (frame := read_one(OPTIONAL_TABLES[table], file, self._places, reading)) is None:
                return _no_records()
            if "source" in frame:
                named = frame[frame["source"] != ""]
                self._sources |= named.groupby("region")["source"].last().to_dict()
            return as_records(OPTIONAL_TABLES[table], frame)
        if table == "indicators":
            groups = self._regions.groups if self._regions else set()
            return indicator_figures(file, self.gazetteer(table), self._meta, groups, reading)
        if table == "national":
            figures = national_figures(file, reading).assign(region="")
        else:
            figures, gazetteer = annual_figures(file, reading), self.gazetteer(table)
            codes = {x: (gazetteer and gazetteer.find(x)) or x for x in figures["region"].unique()}
            figures = figures.assign(region=figures["region"].astype(object).map(codes))
        measures = [name for name in ("volume", "nominal", "flash") if name in figures]
        stacked = pd.concat(
            figures.assign(indicator=f"{table}.{m}", value=figures[m]) for m in measures
        )
        return stacked.dropna(subset="value")

    def merge(self, download: Download, source: Source, file: str, *, whole: bool = False) -> str:
        """Put a source's series in place of those held, and say what it brought.

        With `whole`, nothing held of them is kept.
        """
        if source.series in self._meta and not source.kind:
            source = source.model_copy(update={"kind": self._meta[source.series].kind})
        if source.table not in OPTIONAL_TABLES:
            return self._merge(download, source, file, whole)
        if (gazetteer := self.gazetteer(source.table)) is None:
            raise InputError(f"{source.table} needs the regions. Add annual GDP first, or with it.")
        if source.table == "subregions":
            self.records("subregions")  # Reading them later would make the gazetteer forget.
            learn_subregions(download, source, gazetteer)
        said, absent = [], {}
        for own in series_of(download, source, file):
            try:
                said.append(self._merge(download, own, file, whole))
            except NotInDownload as error:
                absent[own.series.split(".")[1]] = error
        if not said:
            raise next(iter(absent.values()))
        if absent:
            fields = {"indicator": source.series, "sectors": list(absent)}
            self.reading.of(file).note("downloads.lacks_sectors", None, **fields)
        return "\n".join(said)

    def _merge(self, download: Download, source: Source, file: str, whole: bool) -> str:
        reading = Reading(self.reading.options, file)
        meta = self._described(source) if source.table == "indicators" else None
        if meta:
            source = source.model_copy(update={"series": meta.indicator, "kind": meta.kind})
        held = self.records(source.table)
        same = held["indicator"].str.casefold() == source.series.casefold()
        held = held.assign(indicator=held["indicator"].mask(same, source.series))
        new, names = self._taken(download, source, held, reading)
        replaced = same & held["region"].isin(new["region"].unique())
        if whole:
            # Regions that kept an indicator's old figures would measure something else.
            replaced, kept = same if meta and not source.region else replaced, held.iloc[:0]
            if replaced.any():
                reading.note("downloads.replaced", indicator=source.series)
        elif source.table == "quarterly" and source.series.endswith(RATES):
            fresh = pd.MultiIndex.from_frame(new[["region", "start"]])
            kept = held[replaced & ~pd.MultiIndex.from_frame(held[["region", "start"]]).isin(fresh)]
        else:
            refuse_other_series(held[replaced], new, source, reading)
            kept = kept_outside(held[replaced], new, source, reading)
        lacking = set(held["region"][same & ~replaced]) - {self._nation()}
        if lacking and not source.region:
            reading.note("downloads.lacks_regions", indicator=source.series, regions=lacking)
        if source.series == "national.volume":
            replaced |= (held["indicator"] == FLASH) & (whole | held["start"].isin(new["start"]))
        if meta and meta != self._meta.get(meta.indicator):
            self._meta[meta.indicator] = meta
            self._changed.add("indicators_meta")
        self._new_names |= names
        if source.table == "quarterly" and source.name:
            self._sources |= dict.fromkeys(new["region"], source.name)
        self.reading.notes.extend(locate(reading.notes, indicator=source.series))
        self.brought.setdefault(source.series, set()).update(new["start"])
        self.put(source.table, pd.concat([held[~replaced], kept, new[COLUMNS]]))
        count = new["region"].nunique()
        regions = "" if source.table == "national" else f"{count} series, "
        return f"{source.series}: {regions}{extent(new)}, from {file}"

    def _taken(
        self, download: Download, source: Source, held: pd.DataFrame, reading: Reading
    ) -> tuple[pd.DataFrame, dict[str, str]]:
        """The source's records as levels, and the names of any new regions."""
        gazetteer = self.gazetteer(source.table)
        new, names = take(download, source, gazetteer, reading)
        reading.finish()
        if gazetteer and source.table in ("subregions", "annual_sectors", "quarterly"):
            wanted = gazetteer.parents if source.table == "subregions" else gazetteer.names
            new = new[new["region"].isin(list(wanted))]
        if source.current_prices:
            current = take(download, at_current_prices(source), gazetteer, reading)[0]
            new = growth_on_the_year_before(new, current)
        if source.table in ("annual", "subregions") and source.only:
            new = _current_regions(new, set(held["region"]), reading)
        if new.empty:
            raise NotInDownload(
                Note("downloads.no_regions", file=reading.file, series=source.series)
            )
        if source.table in ("annual", "national", "quarterly", "subregions"):
            note_value_added(new, source, reading)
        elif source.request and source.kind and set(new["region"]) == {self._nation()}:
            reading.note("downloads.only_the_nation", indicator=source.series)
        if source.series.endswith(".volume"):
            new = as_levels(new, held[held["indicator"] == source.series], source, reading)
        return new, names

    def _nation(self) -> str:
        gazetteer = self.gazetteer("indicators")
        return gazetteer.nation if gazetteer else ""

    def put(self, table: str, records: pd.DataFrame) -> None:
        before = self.records(table)
        self._records[table] = records.reset_index(drop=True)
        if not _ordered(before).equals(_ordered(records)):
            self._changed.add(table)
            if table == "annual":
                self.files[table] = write_table(table, records)
                self.__dict__.pop("_regions", None)
                self.__dict__.pop("_places", None)

    def _described(self, source: Source) -> IndicatorMeta:
        """What is held of an indicator, with what the source says of it."""
        code = next(
            (x for x in self._meta if x.casefold() == source.series.casefold()), source.series
        )
        if code not in self._meta and not source.kind:
            refuse_table_name(code)
            raise InputError(
                f"Say what {code} measures, with --kind: flow (summed over time), stock "
                "(a level at each date) or index."
            )
        said = source.model_dump(
            include={"kind", "nominal", "seasonally_adjusted"}, exclude_none=True
        )
        return replace(self._meta.get(code, IndicatorMeta(code, source.name or code)), **said)

    def ends_in_flash(self) -> bool:
        held = self.records("national")
        return bool((held["start"][held["indicator"] == FLASH] == held["start"].max()).any())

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
            ("", FLASH, QUARTER, start, rate, False),
        ]
        self.put(
            "national",
            pd.concat([held[held["start"] < start], pd.DataFrame(rows, columns=COLUMNS)]),
        )
        return to_period(QUARTER, start)

    def _written(self, table: str) -> SourceFile:
        if table not in OPTIONAL_TABLES or not (places := self.gazetteer("subregions")):
            return write_table(table, self._records[table])
        labels = {"parent": places.parents, "name": places.subregions, "source": self._sources}
        return write_optional(OPTIONAL_TABLES[table], self._records[table], labels)

    def changed_files(self) -> dict[str, SourceFile]:
        """The tables that differ from those inherited, as tidy CSV."""
        files = {table: self._written(table) for table in self._changed & self._records.keys()}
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


def _no_records() -> pd.DataFrame:
    types = {"months": int, "start": int, "value": float, "provisional": bool}
    return pd.DataFrame(columns=COLUMNS).astype(types)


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
