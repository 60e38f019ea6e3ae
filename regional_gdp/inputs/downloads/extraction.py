"""Taking one series out of a download: the slice that a source names."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from fnmatch import fnmatchcase

import numpy as np
import pandas as pd

from regional_gdp.accounts.optional import OPTIONAL_TABLES
from regional_gdp.errors import InputError
from regional_gdp.inputs.cells.numbers import refuse_mixed_percent
from regional_gdp.inputs.downloads.region_matching import NotInDownload, as_patterned, place_codes
from regional_gdp.inputs.downloads.sources import Source
from regional_gdp.inputs.layout.columns import locate
from regional_gdp.inputs.publishers import Download
from regional_gdp.inputs.reading import Reading
from regional_gdp.inputs.series.dating import at_frequency, once_each
from regional_gdp.inputs.series.gazetteer import Gazetteer, countries, unnumbered
from regional_gdp.inputs.tables.indicators import add_up_provinces, dated_series
from regional_gdp.inputs.tables.optional import MONTHS
from regional_gdp.periods import QUARTER, YEAR, span, to_period
from regional_gdp.text import fold, listing, nearest, quoted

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
    figures = download.figures[_at_useful_frequency(download.figures, source)]
    labels = download.labels.loc[figures.index].astype(object)
    labels = _as_fixed(labels, source, reading)
    figures = figures.loc[labels.index]
    places = _place_dimensions(download, labels, source, gazetteer, reading)
    figures = figures.assign(
        place=as_patterned(_innermost(labels[places]), source.only),
        depth=(labels[places] != "").sum(axis=1),
        value=figures["value"] * source.scale,
    )
    labels = _select(download, labels, figures, places, source, reading)
    figures = figures.loc[labels.index].assign(
        key=labels.groupby(list(labels)).ngroup() if len(labels.columns) else 0
    )
    names = {label: _name(download, places, label) for label in figures["place"].unique()}
    codes, new = place_codes(names, source, gazetteer, reading)
    kept = figures.assign(region=figures["place"].map(codes))
    kept = _one_label_each(kept[kept["region"].notna()])
    kept = kept.assign(words=_words(download, labels.loc[kept.index], kept["key"]))
    _refuse_several_series(kept, labels.loc[kept.index].drop(columns=places), download, reading)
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
    if download.format == "table":  # its headings may be titles, which change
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
        if dimension := _dimension(name, labels):
            same = labels[dimension].map(fold) == fold(label)
            if not same.any():
                raise NotInDownload(
                    f"{reading.file} has {_contents(labels[[dimension]])}, and {source.series} was "
                    f"{quoted(label)}. If it is the same series, add it with --as {source.series}."
                )
            labels = labels[same]
    return labels


def _at_useful_frequency(figures: pd.DataFrame, source: Source) -> pd.Series:
    """Eurostat puts years and quarters in one table; each of our tables takes its own."""
    months = figures["months"]
    useful = months == _FREQUENCY[source.table] if source.table in _FREQUENCY else months != YEAR
    return useful if useful.any() else ~useful


def _name(download: Download, places: Sequence[str], label: str) -> str:
    return next(filter(None, (download.name_of(place, label) for place in places)), "")


def _words(download: Download, labels: pd.DataFrame, keys: pd.Series) -> pd.Series:
    first = keys.drop_duplicates()
    words = {
        key: "\n".join(f"{x} {download.name_of(name, x)}" for name, x in labels.loc[row].items())
        for row, key in first.items()
    }
    return keys.map(words)


def _innermost(labels: pd.DataFrame) -> np.ndarray:
    """INE lists the nation, the community and the province: the last that is filled counts."""
    place = np.full(len(labels), "", dtype=object)
    for _, column in labels.items():
        place = np.where(column != "", column, place)
    return place


def _dimension(name: str, labels: pd.DataFrame) -> str | None:
    return next((column for column in labels if fold(column) == fold(name)), None)


def _place_dimensions(
    download: Download,
    labels: pd.DataFrame,
    source: Source,
    gazetteer: Gazetteer | None,
    reading: Reading,
) -> list[str]:
    """The dimensions that say where: as told, or by their names, or by what they hold."""
    if source.regions_in:
        if found := _dimension(source.regions_in, labels):
            return [found]
        raise InputError(
            f"{reading.file} has no dimension {quoted(source.regions_in)}, only {listing(labels)}."
        )
    if source.region:
        return []
    known = [gazetteer] if gazetteer else [Gazetteer(c.names, None) for c in countries().values()]
    places = [
        name
        for name, column in labels.items()
        if (name not in download.incidental and locate([name], ["region"]))
        or any(g.share_known([x for x in column.unique() if x]) >= 0.5 for g in known)
    ]
    varying = [name for name in labels if labels[name].nunique() > 1]
    if places or source.is_national:
        return places
    if not gazetteer and len(varying) == 1:
        return varying
    raise InputError(
        f"{reading.file}: no dimension holds the regions ({_contents(labels)}). Say which does "
        "with --regions-in, or give the file's one region with --region."
    )


def _contents(labels: pd.DataFrame) -> str:
    return "; ".join(f"{name}: {listing(map(quoted, x.unique()), 6)}" for name, x in labels.items())


def _parts(label: str) -> Counter[str]:
    return Counter(fold(unnumbered(part)) for part in label.split(". ") if fold(part))


def _matching(
    download: Download, name: str, column: pd.Series, wanted: str
) -> tuple[list[str], list[str]]:
    """The labels that are what is wanted, and the compound ones that have all its parts."""
    distinct = column.unique()
    same = [x for x in distinct if x == wanted] or [
        x
        for x in distinct
        if fold(wanted) in {fold(x), fold(unnumbered(x)), fold(download.name_of(name, x) or x)}
    ]
    return same, [x for x in distinct if wanted and _parts(wanted) <= _parts(x)]


def _select(
    download: Download,
    labels: pd.DataFrame,
    figures: pd.DataFrame,
    places: Sequence[str],
    source: Source,
    reading: Reading,
) -> pd.DataFrame:
    """The rows that `where` asks for. Two labels of one dimension mean either of them."""
    chosen: dict[str, pd.Series] = {}
    for condition in source.where:
        before, equals, after = condition.partition("=")
        named = _dimension(before, labels) if equals else None
        wanted = after.strip() if named else condition.strip()
        found = {
            n: _matching(download, n, labels[n], wanted) for n in ([named] if named else labels)
        }
        hits = [n for n in found if found[n][0]] or [n for n in found if found[n][1]]
        hits = [n for n in hits if labels[n].nunique() > 1] or hits[:1]
        if not hits:
            near = nearest(wanted, {x for n in found for x in labels[n].unique()})
            hint = (
                f"Nearest: {listing(map(quoted, near))}" if near else f"It has {_contents(labels)}"
            )
            raise NotInDownload(
                f"{reading.file} has no {quoted(condition)} for {source.series}. {hint}."
            )
        if len(hits) > 1:
            raise InputError(
                f"{reading.file} has {quoted(wanted)} under {' and '.join(hits)}. "
                f'Say which: "{hits[0]}={wanted}".'
            )
        same, within = (labels[hits[0]].isin(each) for each in found[hits[0]])
        # INE words a series differently from one region to the next.
        rows = same | (within & ~same.groupby(figures["place"]).transform("any"))
        chosen[hits[0]] = rows | chosen.get(hits[0], False)
    for rows in chosen.values():
        labels = labels[rows.loc[labels.index]]
    if labels.empty:
        raise NotInDownload(f"{reading.file} has no figure that is all of {listing(source.where)}.")
    for name, patterns in _preferences(source, labels).items():
        labels = labels[_preferred(labels[name], patterns, figures, source, reading)]
        chosen[name] = labels[name].notna()
    for name in labels.columns.difference([*chosen, *places, *download.incidental], sort=False):
        if _has_total_and_parts(labels[name], figures.loc[labels.index]):
            reading.note("downloads.total_taken", dimension=name)
            labels = labels[labels[name] == ""]
    free = [*chosen, *places, *download.incidental]
    # A name beside each code, or a period's name beside its date, tells no series apart.
    free += [
        name
        for name, column in labels.items()
        if any(_one_to_one(column, figures.loc[labels.index, key]) for key in ("place", "start"))
    ]
    if (labels.drop(columns=free, errors="ignore").nunique() > 1).any():
        _refuse_choice(labels.drop(columns=[*{*free} - {"sheet"}], errors="ignore"), reading)
    return labels


def _preferences(source: Source, labels: pd.DataFrame) -> dict[str, list[str]]:
    patterns = defaultdict(list)
    for name, _, pattern in (entry.partition("=") for entry in source.prefer):
        if dimension := _dimension(name, labels):
            patterns[dimension].append(pattern.strip())
    return patterns


def _preferred(
    column: pd.Series,
    patterns: Sequence[str],
    figures: pd.DataFrame,
    source: Source,
    reading: Reading,
) -> pd.Series:
    """Each place's rows of one label: of those that end latest, the first in order of preference.

    Among labels that fit one pattern the last comes first, as the base I20 does before I15.
    """
    labels = sorted(column.unique(), reverse=True)
    order = [x for pattern in patterns for x in labels if fnmatchcase(x, pattern)]
    if not order:
        raise NotInDownload(
            f"{reading.file} has no {column.name} like {listing(patterns)} for {source.series}. "
            f"It has {_contents(column.to_frame())}."
        )
    ranked = figures.loc[column.index].assign(rank=column.map({x: order.index(x) for x in order}))
    best = ranked.dropna(subset="rank").sort_values(["start", "rank"], ascending=[False, True])
    return ranked["rank"] == ranked["place"].map(best.groupby("place")["rank"].first())


def _has_total_and_parts(column: pd.Series, figures: pd.DataFrame) -> bool:
    """INE leaves a label empty for the total, which stands beside its parts on the same sheet."""
    blank = column == ""
    if blank.all() or not blank.any():
        return False
    together = blank.groupby([figures[key] for key in ("sheet", "place", "start")]).nunique()
    return bool((together > 1).any())


def _one_to_one(one: pd.Series, other: pd.Series) -> bool:
    return one.nunique() == other.nunique() == len(set(zip(one, other, strict=True)))


def _refuse_choice(labels: pd.DataFrame, reading: Reading) -> None:
    if varying := [name for name in labels if labels[name].nunique() > 1]:
        raise InputError(
            f"{reading.file} has more than one series here ({_contents(labels[varying])}). "
            f"Choose with --where, such as --where {quoted(labels[varying[0]].iloc[0])}."
        )


def _refuse_several_series(
    figures: pd.DataFrame, labels: pd.DataFrame, download: Download, reading: Reading
) -> None:
    twice = figures.duplicated(["region", "months", "start"], keep=False)
    if twice.any():
        clash = labels[twice & (figures["region"] == figures["region"][twice].iloc[0])]
        _refuse_choice(clash.drop(columns=download.incidental, errors="ignore"), reading)
        _refuse_choice(clash, reading)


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
