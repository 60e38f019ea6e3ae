"""The bulletin's tables, as text: revisions, the main figures, and sectors."""

from collections.abc import Collection
from dataclasses import dataclass

import pandas as pd

from regional_gdp.analysis.explanation import CAUSES
from regional_gdp.report.publication import Publication, Revisions
from regional_gdp.report.wording import Words

_MOST_REVISIONS, _RECENT_QUARTERS = 5, 8
# A smaller revision would hardly show in a published rate.
_VISIBLE = 0.05
# Past either, a table of regions by sectors does not fit, and each region's main one is named.
_MOST_SECTORS, _MOST_WITH_SECTORS = 7, 22
# No region has this code.
_NATION = ""


@dataclass(frozen=True)
class Table:
    """The first column heads each row. ``prose`` ones hold words, and ``strong`` ones are bold."""

    title: str
    cells: pd.DataFrame
    note: str
    prose: Collection[str] = ()
    strong: Collection[str] = ()


def tables(publication: Publication, rows: pd.DataFrame, words: Words) -> list[Table]:
    """``rows`` are those of ``latest_rows`` to list."""
    rows = rows.loc[[code for code in publication.names.index if code in rows.index]]
    found = []
    if isinstance(publication.revisions, Revisions):
        found.append(_revisions(publication, publication.revisions, rows.index, words))
    main, by_sector = _main(publication, rows, words), []
    if publication.has("value_added"):
        if len(publication.sector_names) <= _MOST_SECTORS and len(rows) <= _MOST_WITH_SECTORS:
            by_sector = [_sectors(publication, rows, words)]
        else:
            main = _with_leading_sector(main, publication, words)
    return [*found, main, *by_sector]


def _revisions(
    publication: Publication, revisions: Revisions, regions: pd.Index, words: Words
) -> Table:
    table, causes = revisions.table, publication.words_of("sections/revisions.toml")
    table = table[(table["measure"] == "qoq") & (table["period"] <= str(publication.latest))]
    table = table[table["region"].isin(regions)].dropna(subset="revision")
    recent = table[table["period"].isin(sorted(set(table["period"]))[-_RECENT_QUARTERS:])]
    size = recent["revision"].abs()
    rows = recent.loc[size[size >= _VISIBLE].nlargest(_MOST_REVISIONS).index]
    main_cause = rows[list(CAUSES)].abs().idxmax(axis="columns")
    cells = {
        words("region"): rows["region"].map(publication.names),
        words("period"): [words.quarter(pd.Period(period)) for period in rows["period"]],
        **{
            f"{causes(end)}, %": rows[end].map(words.number, decimals=2)
            for end in ("before", "after")
        },
        words("revision"): rows["revision"].map(words.signed, decimals=2),
        causes("main_cause"): [causes(f"cause_{cause}") for cause in main_cause],
    }
    note = f"{revisions.baseline(words)} {words('rounding' if len(rows) else 'unrevised')}"
    prose = (words("period"), causes("main_cause"))
    return Table(words("revisions"), pd.DataFrame(cells), note, prose, [words("revision")])


def _main(publication: Publication, rows: pd.DataFrame, words: Words) -> Table:
    nation = publication.national.loc[publication.latest]
    names = rows["name"].mask(rows["thin"], rows["name"] + " †")
    columns = {words("region"): _under(publication.nation, names)}
    for rate in ("qoq", "yoy"):
        columns[words(rate)] = _under(nation[rate], rows[rate]).map(words.number)
        bands = rows[[f"{rate}_low", f"{rate}_high"]].apply(lambda ends: words.band(*ends), axis=1)
        columns[words(f"{rate}_band")] = _under("", bands)
    notes = [words("table_means"), *[words("thin_means")] * bool(rows["thin"].any())]
    year = (publication.latest + 1).year - 1
    growth = publication.by_year("annual_growth", "growth").reindex([year]).loc[year, rows.index]
    if growth.notna().any():
        apart = publication.official_gaps.loc[year, rows.index].notna()
        stars = apart.map({True: "*", False: ""})
        whole = words.number(publication.national_years[year])
        columns[words("whole_year", year=year)] = _under(whole, growth.map(words.number) + stars)
        notes += [words("gap_means")] * bool(apart.any())
    if publication.has("per_head"):
        columns |= _per_head(publication, words)
        notes.append(words("per_head_means"))
    cells = pd.DataFrame(columns, [_NATION, *rows.index]).fillna("")
    title = words("table", quarter=words.quarter_in_full(publication.latest))
    return Table(title, cells, " ".join(notes), strong=(words("qoq"), words("yoy")))


def _per_head(publication: Publication, words: Words) -> dict[str, pd.Series]:
    table = publication.table("per_head")
    rows = table[table["period"] == str(publication.latest)].set_index("region")
    rows = rows.rename({publication.release.manifest["nation"]: _NATION})
    return {
        words(f"per_head_{column}"): rows[column].map(words.number)
        for column in ("yoy", "relative")
        if column in rows and rows[column].notna().any()
    }


def _sectors(publication: Publication, rows: pd.DataFrame, words: Words) -> Table:
    period, latest = _latest_sectors(publication, "yoy")
    if publication.has("national_value_added"):
        nation = publication.table("national_value_added").astype({"sector": str})
        latest = pd.concat([nation[nation["period"] == str(period)].assign(region=_NATION), latest])
    rates = latest.pivot(index="region", columns="sector", values="yoy")
    names = _under(publication.nation, rows["name"])
    names = names[names.index.isin(rates.index)]
    cells = rates.reindex(names.index, columns=list(publication.sector_names)).map(words.number)
    cells = cells.rename(columns=publication.sector_names)
    cells.insert(0, words("region"), names, allow_duplicates=True)
    title = words("sectors", quarter=words.quarter_in_full(period))
    return Table(title, cells, words("sectors_mean") + _carried(publication, period, words))


def _with_leading_sector(main: Table, publication: Publication, words: Words) -> Table:
    period, latest = _latest_sectors(publication, "contribution")
    leading = latest.sort_values("contribution").groupby("region").last()
    points = leading["contribution"].map(words.signed, decimals=2)
    label = words("leading_sector")
    named = leading["sector"].map(publication.sector_names)
    cells = main.cells.assign(**{words("points"): points, label: named}).fillna("")
    note = f"{main.note} {words('leading_means', quarter=words.quarter(period))}"
    note += _carried(publication, period, words)
    return Table(main.title, cells, note, [label], main.strong)


def _carried(publication: Publication, period: pd.Period, words: Words) -> str:
    """A further sentence, if the nation's own sectors are estimates by then."""
    if not publication.has("national_value_added"):
        return ""
    nation = publication.table("national_value_added")
    official = nation["period"][nation["status"] == "official"]
    if official.empty:
        return " " + words("sectors_unpublished")
    last = pd.Period(official.max())
    return " " + words("sectors_carried", quarter=words.quarter(last)) if last < period else ""


def _latest_sectors(publication: Publication, column: str) -> tuple[pd.Period, pd.DataFrame]:
    table = publication.table("value_added").astype({"sector": str}).dropna(subset=column)
    table = table[table["sector"].isin(publication.sector_names)]
    period = table["period"][table["period"] <= str(publication.latest)].max()
    return pd.Period(period), table[table["period"] == period]


def _under(nation: object, regions: pd.Series) -> pd.Series:
    return pd.concat([pd.Series([nation], [_NATION]), regions])
