"""Taking one series out of a download: the slice that a source names."""

from collections.abc import Iterable, Sequence

import pandas as pd

from regional_gdp.accounts.optional import OPTIONAL_TABLES
from regional_gdp.errors import InputError
from regional_gdp.inputs.cells.numbers import refuse_mixed_percent
from regional_gdp.inputs.downloads.region_matching import NotInDownload, as_patterned, place_codes
from regional_gdp.inputs.downloads.selection import (
    contents,
    dimension_named,
    innermost,
    places_or_refusal,
    refuse_choice_left,
    refuse_several_series,
    select,
)
from regional_gdp.inputs.downloads.sources import Source
from regional_gdp.inputs.layout.vocabulary import locate
from regional_gdp.inputs.publishers import Download
from regional_gdp.inputs.publishers.cube import PLAIN
from regional_gdp.inputs.reading import Reading
from regional_gdp.inputs.series.dating import at_frequency, once_each
from regional_gdp.inputs.series.gazetteer import Gazetteer, countries
from regional_gdp.inputs.tables.indicators import add_up_provinces, dated_series
from regional_gdp.inputs.tables.optional import MONTHS
from regional_gdp.periods import MONTH, QUARTER, YEAR, span, to_period
from regional_gdp.text import fold, quoted

_FREQUENCY = {"annual": YEAR, "national": QUARTER} | {
    name: MONTHS[table.time] for name, table in OPTIONAL_TABLES.items() if table.time
}
# How far the regions may fall from their nation's total: the Extra-regio is seldom above 2%.
_TOTAL_TOLERANCE = 0.05


def take(
    download: Download, source: Source, gazetteer: Gazetteer | None, reading: Reading
) -> tuple[pd.DataFrame, dict[str, str]]:
    """The source's records, with ``region`` and ``indicator``, and the names of any new regions.

    ``words`` has each record's labels, one to a line. `gazetteer` has the project's regions, if
    it has any yet.
    """
    _refuse_faulty_sheets(download, [x.removeprefix("sheet=") for x in source.where])
    figures = download.figures[_at_useful_frequency(download.figures, source)]
    labels = download.labels.loc[figures.index].astype(object)
    labels = _as_fixed(labels, source, reading)
    figures = figures.loc[labels.index]
    places = places_or_refusal(download, labels, source, gazetteer, reading)
    figures = figures.assign(
        place=as_patterned(innermost(labels[places]), source.only),
        depth=(labels[places] != "").sum(axis=1),
        value=figures["value"] * source.scale,
    )
    labels, chosen = select(download, labels, figures, places, source, reading)
    figures = figures.loc[labels.index].assign(
        key=labels.groupby(list(labels)).ngroup() if len(labels.columns) else 0
    )
    names = {label: _name(download, places, label) for label in figures["place"].unique()}
    codes, new = place_codes(names, source, gazetteer, reading)
    kept = figures.assign(region=figures["place"].map(codes))
    kept = kept[kept["region"].notna()]
    refuse_choice_left(download, labels.loc[kept.index], kept, places, chosen, reading)
    kept = _one_label_each(_without_subtotals(kept, source, reading))
    kept = kept.assign(words=_words(download, labels.loc[kept.index], kept["key"]))
    refuse_several_series(kept, labels.loc[kept.index].drop(columns=places), download, reading)
    _refuse_faulty_sheets(download, kept["sheet"].unique())
    refuse_mixed_percent(kept, ["value"], [], reading)
    kept = kept.assign(indicator=source.series).astype({"region": object, "indicator": object})
    kept = kept.astype({"region": "category", "indicator": "category"})
    if source.table == "indicators":
        kept = dated_series(kept, reading)
    else:
        kept = at_frequency(kept, _FREQUENCY[source.table], reading)
        kept = once_each(kept, ["region"], "value", lambda at: at.place or source.series, reading)
    if gazetteer and not source.is_national and source.table != "subregions":
        is_index = source.kind == "index" or source.series.endswith((".volume", ".qoq", ".yoy"))
        kept = add_up_provinces(kept, gazetteer, [source.series] if is_index else [], reading)
    if source.series == "annual.nominal" and source.only:
        _compare_with_total(kept, figures, source, reading)
    _note_flags(kept, source, reading)
    return kept.astype({"region": object, "indicator": object}), new


def fixed_labels(download: Download) -> dict[str, str]:
    """What a download has only one of, such as its unit, and the next one must have too.

    A publisher's table has the same name whatever is chosen from it, so the name is not enough.
    """
    if download.format == PLAIN:  # its headings may be titles, which change
        return {}
    known = [Gazetteer(country.names, None) for country in countries().values()]
    return {
        name: column.iloc[0]
        for name, column in download.labels.items()
        if column.nunique() == 1
        and column.iloc[0]
        and name not in download.incidental
        and not locate([name], ["region"])
        and not any(gazetteer.code_or_part(column.iloc[0]) for gazetteer in known)
    }


def _as_fixed(labels: pd.DataFrame, source: Source, reading: Reading) -> pd.DataFrame:
    for name, label in source.fixed.items():
        if dimension := dimension_named(name, labels):
            same = labels[dimension].map(fold) == fold(label)
            if not same.any():
                raise NotInDownload(
                    f"{reading.file} has {contents(labels[[dimension]])}, and {source.series} was "
                    f"{quoted(label)}. If it is the same series, add it with --as {source.series}."
                )
            labels = labels[same]
    return labels


def _at_useful_frequency(figures: pd.DataFrame, source: Source) -> pd.Series:
    """Eurostat puts years and quarters in one table; each of our tables takes its own."""
    months = figures["months"]
    useful = months == _FREQUENCY[source.table] if source.table in _FREQUENCY else months != YEAR
    return useful if useful.any() else ~useful


def _without_subtotals(figures: pd.DataFrame, source: Source, reading: Reading) -> pd.DataFrame:
    """An indicator's quarters may be printed among its months."""
    months = figures["months"]
    if source.table != "indicators" or not {MONTH, QUARTER} <= set(months.unique()):
        return figures
    quarter = [figures["key"], figures["start"] // QUARTER]
    sums = (months == QUARTER) & (months == MONTH).groupby(quarter).transform("any")
    if sums.any():
        reading.note("reading.quarters_among_months", indicator=source.series)
    return figures[~sums]


def _refuse_faulty_sheets(download: Download, asked: Iterable[str]) -> None:
    names = {fold(name) for name in asked}
    if problems := [x for sheet, xs in download.faults.items() if fold(sheet) in names for x in xs]:
        raise InputError(*problems)


def _name(download: Download, places: Sequence[str], label: str) -> str:
    return next(filter(None, (download.name_of(place, label) for place in places)), "")


def _words(download: Download, labels: pd.DataFrame, keys: pd.Series) -> pd.Series:
    first = keys.drop_duplicates()
    words = {
        key: "\n".join(f"{x} {download.name_of(name, x)}" for name, x in labels.loc[row].items())
        for row, key in first.items()
    }
    return keys.map(words)


def _one_label_each(figures: pd.DataFrame) -> pd.DataFrame:
    """A region with one province is listed twice, as ES30 and ES300: keep the region's own rows."""
    rank = figures["depth"] + (figures["place"] != figures["region"])
    figures = figures[rank == rank.groupby(figures["region"]).transform("min")]
    alike = figures.groupby(["region", "months", "start", "value"])["key"].transform("first")
    return figures[figures["key"] == alike]


def _compare_with_total(
    kept: pd.DataFrame, figures: pd.DataFrame, source: Source, reading: Reading
) -> None:
    """Where the download has the nation too, show that no region is lost or counted twice."""
    nation = Gazetteer(
        {code: code for code in kept["region"].unique()}, reading.options.nation
    ).nation
    total = figures[figures["place"] == nation].groupby("start")["value"].first()
    ratio = (kept.groupby("start")["value"].sum() / total).dropna()
    if len(ratio) and abs(ratio.median() - 1) > _TOTAL_TOLERANCE:
        reading.note("downloads.off_total", only=source.only, share=ratio.median(), nation=nation)


def _note_flags(figures: pd.DataFrame, source: Source, reading: Reading) -> None:
    flags = figures["flag"].astype(object).str.lower()
    for marked, code in (
        (figures["provisional"], "downloads.provisional"),
        (flags.str.contains("b"), "downloads.break"),
        (flags.str.contains("[dfu]"), "downloads.unreliable"),
    ):
        if marked.any():
            stamps = figures.loc[marked, ["months", "start"]].drop_duplicates().to_numpy()
            longest = stamps[stamps[:, 0] == stamps[:, 0].max()]
            period = span(to_period(*stamp) for stamp in longest)
            reading.note(code, indicator=source.series, period=period)
