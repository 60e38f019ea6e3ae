"""What the report, the bulletin and the workbook all need to know about a release."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Literal, NamedTuple

import numpy as np
import pandas as pd

from regional_gdp.analysis.cycles.panel import NATION
from regional_gdp.notes import NOTE_COLUMNS, Note, read_note
from regional_gdp.notes.note import VERBATIM
from regional_gdp.notes.wording import Language, word_periods
from regional_gdp.pipeline.cycle_options import CycleOptions
from regional_gdp.pipeline.report_options import ReportSettings
from regional_gdp.pipeline.tables import carry_over
from regional_gdp.project.release import Release
from regional_gdp.report.glossary import Glossary
from regional_gdp.report.maps.layout import RegionMap
from regional_gdp.report.wording import Words
from regional_gdp.sectors.matching import OTHER
from regional_gdp.text import plain

# A quarter is thinly covered if less than this share of its indicator values was observed.
THIN_COVERAGE = 0.5
# Points by which a year's growth must differ from the official rate to show at one decimal.
VISIBLE_GAP = 0.05
INDICATOR_NAMES = "indicator_names"
_KINDS = ("doubt", "warning", "info")


class Described(NamedTuple):
    name: str
    unit: str
    source: str


@dataclass(frozen=True)
class Revisions:
    """The explanation's two tables, and the vintage that they compare with."""

    since: str
    table: pd.DataFrame
    by_indicator: pd.DataFrame

    def baseline(self, words: Words) -> str:
        """Which release they are measured against."""
        if "since_signed" not in self.table:
            return words("against_vintage", since=self.since)
        if isinstance(at := self.table["since_signed"].iloc[0], str) and at:
            return words("against_signed", since=self.since, at=words.moment(at))
        return words("against_unsigned", since=self.since)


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
    """Wide frames here have every quarter or year, and the regions in the order of ``names``.

    ``supplied`` stands in for tables that an older release lacks.
    """

    release: Release
    options: ReportSettings = field(default_factory=ReportSettings)
    map: RegionMap | None = None
    logo: str | None = None
    revisions: Revisions | NoRevisions = field(default_factory=NoRevisions)
    cycles: CycleTables | None = None
    supplied: Mapping[str, pd.DataFrame] = field(default_factory=dict)
    _tables: dict[str, pd.DataFrame] = field(default_factory=dict, init=False, repr=False)

    def has(self, name: str) -> bool:
        return name in self.supplied or self.release.has(name)

    def table(self, name: str) -> pd.DataFrame:
        if name in self.supplied:
            return self.supplied[name]
        if name not in self._tables:
            self._tables[name] = self.release.table(name)
        return self._tables[name]

    def by_quarter(self, table: str, column: str, places: pd.Index | None = None) -> pd.DataFrame:
        wide = self.table(table).pivot(index="period", columns="region", values=column)
        places = self.names.index if places is None else places
        return wide.reindex(self.quarters.astype(str), columns=places).set_axis(self.quarters)

    def by_year(self, table: str, column: str) -> pd.DataFrame:
        wide = self.table(table).pivot(index="year", columns="region", values=column)
        return wide.reindex(self.years, columns=self.names.index)

    @property
    def language(self) -> Language:
        return self.options.language

    @cached_property
    def words(self) -> Words:
        return Words.read(self.language)

    def words_of(self, path: str) -> Words:
        """The shared words, and those of one part."""
        return Words(self.words.table | Words.read(self.language, path).table)

    @cached_property
    def glossary(self) -> Glossary:
        common = Words.read(self.language, "glossary.toml").table
        return Glossary(self.options.names.get(self.language, {}), common)

    @cached_property
    def names(self) -> pd.Series:
        """The regions' names by code, in alphabetical order."""
        given = self.table("regions").set_index("region")["name"]
        names = pd.Series(list(map(self.glossary, given, given.index)), given.index)
        return names.sort_values(key=lambda column: column.map(_alphabetical), kind="stable")

    @cached_property
    def simulated(self) -> bool:
        return self.release.simulated

    @cached_property
    def nation(self) -> str:
        known = {} if self.simulated else self.words.table["nations"]
        code = self.release.manifest["nation"]
        return self.glossary(known.get(code, self.words("nation")), code)

    @cached_property
    def method(self) -> str:
        """Its true name, where the release records one."""
        rows = self.notes[self.notes["code"] == "methods.is"].to_dict("records")
        name = read_note(rows[0])["name"] if rows else self.release.manifest["method"]
        return name.worded(self.language) if isinstance(name, Note) else str(name)

    @cached_property
    def departures(self) -> list[str]:
        """Where the method, as it was run, differs from its paper."""
        rows = self.notes[self.notes["code"] == "methods.departure"].to_dict("records")
        return [read_note(row)["note"].worded(self.language).removesuffix(".") for row in rows]

    @cached_property
    def flash(self) -> bool:
        """Whether the latest national figure is a flash estimate."""
        return bool(self.national.loc[self.latest].get("flash", False))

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
        return float(carry_over(self.national[["volume"]].loc[: self.latest]).iat[-1, 0])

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
        """That quarter's rows of ``gdp``, by region, the fastest first and the thin last.

        A figure is ``thin`` if it rests on few indicator values and is not known for sure. It
        is shown, but never ranked.
        """
        gdp = self.table("gdp")
        rows = gdp[gdp["period"] == str(self.latest)].set_index("region").loc[self.names.index]
        thin = (rows["coverage"] < THIN_COVERAGE) & (rows["qoq_high"] - rows["qoq_low"] > 1e-4)
        rows = rows.assign(name=self.names, thin=thin)
        return rows.sort_values(["thin", "qoq"], ascending=[True, False])

    @cached_property
    def in_progress(self) -> pd.PeriodIndex:
        """Of the forecast quarters, the first, and any other of which something is observed."""
        ahead = self.by_quarter("gdp", "coverage").loc[self.latest + 1 :]
        return ahead.index[ahead.any(axis="columns") | (ahead.index == self.latest + 1)]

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
    def base_year(self) -> int | None:
        """The year in which every region is 100, if the annual volumes are such indices."""
        hundred = np.isclose(self.by_year("annual", "official"), 100).all(axis=1)
        return int(self.years[hundred][-1]) if hundred.any() else None

    @property
    def unit(self) -> str:
        """That of the regions' levels."""
        return self.words("index_unit" if self.base_year else "annual_unit", year=self.base_year)

    @cached_property
    def standing(self) -> str:
        """That it is a draft, or who signed it and when."""
        if signature := self.release.signature:
            return self.words("signed", by=signature["by"], at=self.words.moment(signature["at"]))
        return self.words("draft")

    @property
    def cautions(self) -> list[str]:
        """What a reader of any one page must know: simulated, a draft, or under embargo."""
        words, embargo = self.words, self.options.embargo
        marks = (
            self.simulated and words("simulated"),
            not self.release.signature and words("draft"),
            embargo and words("embargo", at=words.moment(embargo)),
        )
        return [mark for mark in marks if mark]

    @property
    def imprint(self) -> list[str]:
        """What must go with any sheet or chart that is passed on alone."""
        signed = [self.standing] if self.release.signature else []
        return [*self.cautions, *signed, self.words("source", build=self.release.build)]

    @cached_property
    def indicators(self) -> dict[str, Described]:
        """By code. A name in the report's language beats the general one."""
        if not self.has(INDICATOR_NAMES):
            return {}

        def described(row: Mapping[str, str]) -> Described:
            name, unit, source = (
                row.get(f"{column}_{self.language}") or row.get(column, "")
                for column in Described._fields
            )
            code, glossary = row["indicator"], self.glossary
            return Described(glossary(name or code, code), glossary(unit), glossary(source))

        rows = self.table(INDICATOR_NAMES).astype(object).fillna("").astype(str).to_dict("records")
        return {row["indicator"]: described(row) for row in rows}

    @cached_property
    def sector_names(self) -> dict[str, str]:
        """By code. A release with no ``value_added`` may still have sectors among its drivers."""
        held = [self.table(name) for name in ("value_added", "sectors") if self.has(name)]
        codes = [str(code) for table in held[:1] for code in table["sector"].unique()]
        names = {code: code for code in codes if code != OTHER}
        if names.keys() <= (nace := Words.read("nace", "glossary.toml").table).keys():
            names = {code: nace[code] for code in names}
        if self.has("sectors"):
            given = self.table("sectors").astype(str).set_index("sector")["name"]
            names |= {c: name for c, name in given.items() if c in names and name not in ("", c)}
        return {code: self.glossary(name, code) for code, name in names.items()}

    @cached_property
    def notes(self) -> pd.DataFrame:
        """Every note in the report's language, by ``kind``: doubts, then warnings, then routine.

        One that was stored with no code keeps its English sentence, and is ``untranslated``.
        """
        tables = [self.table("notes"), *([self.cycles.rows("notes")] if self.cycles else [])]
        notes = pd.concat(tables, ignore_index=True).reindex(columns=NOTE_COLUMNS)
        notes = notes.astype(object).fillna("")
        doubt = notes["doubt"].map(bool).astype(bool)
        notes = notes.assign(kind=notes["severity"].mask(doubt, "doubt"), untranslated=False)
        if self.language != "en":
            said = notes.groupby(["code", "fields", "reason"], sort=False).ngroup()
            read = [read_note(row) for row in notes[~said.duplicated()].to_dict("records")]
            notes["reason"] = said.map(dict(enumerate(n.worded(self.language) for n in read)))
            notes["untranslated"] = said.map(dict(enumerate(n.code == VERBATIM for n in read)))
            notes["period"] = [word_periods(str(p), self.language) for p in notes["period"]]
        regions = self.names.to_dict() | {self.release.manifest["nation"]: self.nation}
        regions[NATION] = self.nation
        indicators = {code: own.name for code, own in self.indicators.items()}
        notes["place"] = [
            " · ".join(filter(None, (regions.get(r, r), indicators.get(i, i), str(period))))
            for r, i, period in notes[["region", "indicator", "period"]].to_numpy()
        ]
        return notes.sort_values("kind", key=lambda kinds: kinds.map(_KINDS.index), kind="stable")


def _alphabetical(name: str) -> str:
    """Accents aside, and with Region 2 before Region 10."""
    return " ".join(word.zfill(9) if word.isdecimal() else word for word in plain(name).split())
