"""Why a region got its rate: a few plain sentences and a small table, from a release alone."""

import textwrap
from collections.abc import Iterator
from dataclasses import dataclass, field

import pandas as pd

from regional_gdp.display import Summarised
from regional_gdp.errors import InputError
from regional_gdp.notes import read_note
from regional_gdp.periods import parse_period
from regional_gdp.report.drivers import WORDS, drivers_of
from regional_gdp.report.publication import Publication
from regional_gdp.report.wording import Words

# A part is told of if it shows at two decimals, and is this share of all the parts' sizes.
_VISIBLE, _NOTABLE = 0.005, 0.08
_MOST_TOLD = 3
_WIDTH = 100
_MARKS = {"*": "unobserved_means", "‡": "partly_means"}
# Why a region has no indicator among its drivers, by the code of the note that says so.
_UNUSED = {
    "estimators.no_indicators": "unused_none",
    "estimators.cannot_fit": "unused_short",
    "estimators.too_few_to_choose": "unused_short",
    "estimators.follows_nation": "unused_fit",
    "estimators.no_weight": "unused_record",
    "estimators.overfitted": "unused_record",
}


@dataclass(frozen=True, eq=False)
class Why(Summarised):
    """Where one rate comes from.

    Attributes:
        paragraphs: The answer in words.
        table: The rate's rows of `drivers`, with a `label` for each part. An indicator's row has
            its growth in the region (`own`) and in the `nation`.
    """

    region: str
    period: str
    paragraphs: tuple[str, ...]
    table: pd.DataFrame = field(repr=False)
    cells: pd.DataFrame = field(repr=False)
    footnotes: tuple[str, ...] = field(repr=False)

    def summary(self) -> str:
        """The answer as the command prints it."""
        words, remarks = (
            [textwrap.fill(text, _WIDTH) for text in own]
            for own in (self.paragraphs, self.footnotes)
        )
        table = self.cells.set_index(self.cells.columns[0]).rename_axis(None).to_string()
        return "\n\n".join([*words, table, "\n".join(remarks)])


def why(publication: Publication, region: str, period: str | None = None) -> Why:
    """``region`` is a code. A year is explained by its annual rate; the default is the latest."""
    if not publication.release.has("drivers"):
        raise InputError(
            f"{publication.release.folder} was made before releases had drivers. Build it again: "
            "`regional-gdp run`, or `estimate` on its folder `inputs`."
        )
    when = parse_period(period, "The period") if period else publication.latest
    measure = "annual" if when.freqstr.startswith("Y") else "qoq"
    rows = _own(publication, region, when, measure)
    if rows.empty:
        known = publication.table("drivers").groupby("measure")["period"].agg(["min", "max"])
        spans = [" to ".join(known.loc[name]) for name in ("qoq", "annual") if name in known.index]
        raise InputError(f"The release has no drivers for {when}. Give {', or '.join(spans)}.")
    account = _Account(publication, publication.words_of(WORDS), region, when, measure, rows)
    on_year = _own(publication, region, when, "yoy")
    cells = account.cells(on_year)
    return Why(
        region,
        str(when),
        account.paragraphs(on_year),
        pd.concat([rows, on_year], ignore_index=True),
        cells,
        tuple(account.footnotes(cells)),
    )


def _own(publication: Publication, region: str, period: pd.Period, measure: str) -> pd.DataFrame:
    rows = drivers_of(publication, period, measure)
    return rows[rows["region"] == region].reset_index(drop=True)


@dataclass(frozen=True)
class _Account:
    """One region's rate in one period, to be put into words."""

    publication: Publication
    words: Words
    region: str
    period: pd.Period
    measure: str
    rows: pd.DataFrame

    def paragraphs(self, on_year: pd.DataFrame) -> tuple[str, ...]:
        topics = (
            self._rate(),
            self._indicators(),
            self._sectors(),
            self._official(),
            self._more(on_year),
        )
        return tuple(filter(None, map(" ".join, topics)))

    def _official(self) -> Iterator[str]:
        yield from self._annual_accounts()
        for part in ("official_quarters", "adjustment", "balancing"):
            if self._notable(points := self._sum(part)):
                yield self.words(part, points=self._points(points))
        if abs(self._sum("adjustment")) >= _VISIBLE:
            yield from self._notes("balancing.adjusted", "quarters.rate_set")["reason"]

    def _more(self, on_year: pd.DataFrame) -> Iterator[str]:
        if len(on_year):
            yield self._on_year(on_year)
        notes = self.publication.notes
        doubts = notes[(notes["region"] == self.region) & (notes["kind"] == "doubt")]
        if len(doubts):
            yield self.words("doubts", count=len(doubts))

    def _rate(self) -> Iterator[str]:
        words, rate, nation = self.words, self.rows["points"].sum(), self._sum("nation")
        if self.measure == "annual":
            when, band = words("in_year", year=self.period.year), "growth"
            row = self._row("annual_growth", year=self.period.year)
        else:
            when, band = words("in_quarter", quarter=words.quarter_in_full(self.period)), "qoq"
            row = self._row("gdp", period=str(self.period))
        low, high = row[f"{band}_low"], row[f"{band}_high"]
        yield words(
            "rate_forecast" if not self.rows["observed"].iloc[0] else "rate",
            name=self.publication.names[self.region],
            when=when,
            rate=words.percent(rate, 2),
            nation=words.percent(nation, 2),
            gap=self._points(rate - nation),
        )
        if high - low < 1e-4:
            yield words("band_none")
        elif pd.notna(low):
            ends = {"low": words.percent(low), "high": words.percent(high)}
            yield words("band_alike" if low <= nation <= high else "band_apart", **ends)

    def _indicators(self) -> Iterator[str]:
        words, rows = self.words, self.rows[self.rows["part"] == "indicator"]
        if rows.empty:
            for row in self._notes(*_UNUSED).to_dict("records"):
                cause = dict(read_note(row).fields).get("note")
                yield words(_UNUSED.get(cause.code if cause else "", _UNUSED[row["code"]]))
            yield words("no_indicator")
            return
        yield words("indicators", count=len(rows), points=self._points(rows["points"].sum()))
        for row in self._largest(rows).itertuples():
            moves = {"own": words.percent(row.own), "nation": words.percent(row.nation)}
            key = "indicator" if pd.notna(row.own) else "indicator_unmeasured"
            key = key if row.observed else "indicator_projected"
            yield words(key, name=row.label, points=self._points(row.points), **moves)
            if key == "indicator" and (row.own - row.nation) * row.points < 0:
                yield words("against")
        if len(late := rows[~rows["observed"] & (rows["points"].abs() < _VISIBLE)]):
            yield words("not_out", names=words.listed(late["label"]))
        if self.publication.release.has("regressions"):
            weight = self._row("regressions").get("weight", 1.0)
            if weight < 0.995:
                yield words("weight", weight=words.percent(100 * weight, 0))

    def _sectors(self) -> Iterator[str]:
        rows = self.rows[self.rows["part"] == "sectors"]
        if rows["points"].abs().sum() >= _VISIBLE:
            yield self.words("sectors", points=self._points(rows["points"].sum()))
            if len(most := self._largest(rows[rows["detail"] != ""])):
                yield self.words("sectors_most", parts=self._listed(most))

    def _annual_accounts(self) -> Iterator[str]:
        words, year, points = self.words, self.period.year, self._sum("annual_accounts")
        official = self.publication.by_year("annual_growth", "official_growth")[self.region]
        fields = {"year": year, "points": self._points(points)}
        if pd.notna(official[year]):
            nation = words.percent(self.publication.national_years[year])
            yield words("annual_known", rate=words.percent(official[year]), nation=nation, **fields)
        else:
            yield words("annual_carried" if abs(points) >= _VISIBLE else "annual_unknown", **fields)

    def _on_year(self, rows: pd.DataFrame) -> str:
        words, row, gap = self.words, self._row("gdp", period=str(self.period)), rows.iloc[1:]
        text = words(
            "on_year",
            rate=words.percent(row["yoy"]),
            band=words(
                "range", low=words.percent(row["yoy_low"]), high=words.percent(row["yoy_high"])
            ),
            nation=words.percent(rows["points"].iloc[0]),
        )
        most = gap.loc[gap["points"].abs().nlargest(2).index]
        most = most[most["points"].abs() >= 10 * _VISIBLE]
        return f"{text} {words('on_year_most', parts=self._listed(most))}" if len(most) else text

    def cells(self, on_year: pd.DataFrame) -> pd.DataFrame:
        """Parts that show in neither rate are left out, except indicators."""
        words, columns = self.words, {}
        shown = self.rows["part"].isin(["nation", "indicator"])
        for rows in filter(len, (self.rows, on_year)):
            shown |= rows["points"].abs() >= _VISIBLE
            marks = rows["observed"].map({True: " ", False: "*"})
            points = rows["points"].map(lambda value: words.number(value, 2)) + marks
            total = words.number(rows["points"].sum(), 2) + " "
            columns[words(f"points_{rows['measure'].iloc[0]}")] = (points, total)
        rows = self.rows[shown]
        partly = ((rows["seen"] > 0) & (rows["seen"] < 0.99)).map({True: " ‡", False: ""})
        table = {words("part"): [*(rows["label"] + partly), self.publication.names[self.region]]}
        if rows["own"].notna().any():
            for column in ("own", "nation"):
                moves = rows[column].map(words.number).where(rows["part"] == "indicator", "")
                table[words(f"moved_{column}")] = [*moves, ""]
        return pd.DataFrame(
            table | {name: [*c[shown], total] for name, (c, total) in columns.items()}
        )

    def footnotes(self, cells: pd.DataFrame) -> Iterator[str]:
        words, marks = self.words, {cell[-1:] for cell in cells.to_numpy().flat}
        if self.rows["own"].notna().any():
            yield words("moves_mean")
        yield from (words(key) for mark, key in _MARKS.items() if mark in marks)
        yield words("closing", method=self.publication.method)
        yield from (f"{mark}." for mark in self.publication.cautions)

    def _sum(self, part: str) -> float:
        return float(self.rows.loc[self.rows["part"] == part, "points"].sum())

    def _notable(self, points: float) -> bool:
        return abs(points) >= max(_VISIBLE, _NOTABLE * self.rows["points"].iloc[1:].abs().sum())

    def _largest(self, rows: pd.DataFrame) -> pd.DataFrame:
        most = rows.loc[rows["points"].abs().nlargest(_MOST_TOLD).index]
        return most[most["points"].map(self._notable).astype(bool)]

    def _points(self, value: float) -> str:
        return ("+" if value >= _VISIBLE else "") + self.words.number(value, 2)

    def _listed(self, rows: pd.DataFrame) -> str:
        return self.words.listed(f"{r.label} ({self._points(r.points)})" for r in rows.itertuples())

    def _row(self, table: str, **where: object) -> pd.Series:
        rows = self.publication.table(table)
        for column, value in (where | {"region": self.region}).items():
            rows = rows[rows[column] == value]
        return rows.iloc[0]

    def _notes(self, *codes: str) -> pd.DataFrame:
        notes = self.publication.notes
        return notes[(notes["region"] == self.region) & notes["code"].isin(codes)]
