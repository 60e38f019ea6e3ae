"""Choosing among a download's series: which dimension has the places, and which rows are meant."""

import re
from collections import Counter, defaultdict
from collections.abc import Collection, Sequence
from fnmatch import fnmatchcase
from itertools import pairwise

import numpy as np
import pandas as pd

from regional_gdp.errors import InputError
from regional_gdp.inputs.downloads.region_matching import NotInDownload
from regional_gdp.inputs.downloads.sources import Source
from regional_gdp.inputs.layout.vocabulary import is_named, is_unit_name, locate, speaks_of_places
from regional_gdp.inputs.publishers import Download
from regional_gdp.inputs.publishers.cube import PLAIN
from regional_gdp.inputs.publishers.labels import determines, main_dimensions
from regional_gdp.inputs.reading import Reading
from regional_gdp.inputs.series.gazetteer import Gazetteer, countries, unnumbered
from regional_gdp.text import fold, listing, nearest, quoted

_REMARKS = re.compile(
    r"( ?\([^()]*\)| \d\d?[)/]?|(?<=\))\d\d?){1,6}$"
)  # a unit, or footnotes' numbers


def place_dimensions(
    download: Download, labels: pd.DataFrame, source: Source, gazetteer: Gazetteer | None
) -> list[str]:
    """The dimensions that say where: as told, or by what they hold, or by their names."""
    if stated := source.regions_in or (source.layout.region_column and "region"):
        return list(filter(None, [dimension_named(stated, labels)]))
    if source.region:
        return []
    series = labels.drop_duplicates()
    if source.table == "annual_sectors":  # A sector may have the same code as a region.
        series = series[[name for name in series if not locate([name], ["sector"])]]
    gazetteers = (
        [gazetteer] if gazetteer else [Gazetteer(c.names, None) for c in countries().values()]
    )
    known = {name: _known_places(series[name].unique(), gazetteers) for name in series}
    found = [name for name in series if known[name]] or _named_as_places(series, download)
    found += [code for name in found if (code := _codes_of(name, download, series))]
    whole = [name for name in dict.fromkeys(found) if all(series[name])]
    if not whole:
        return [name for name in series if name in found]

    def merit(name: str) -> tuple[object, ...]:
        fits = any(
            fnmatchcase(x, pattern) for x in series[name].unique() for pattern in source.only
        )
        named = is_named(name, "region") or name in download.names
        return fits, series[name].nunique(), known[name], name in download.names, named

    # A column with gaps is another level, such as provinces, unless it only groups these places.
    best = max(whole, key=merit)
    levels = [x for x in found if x not in whole and not determines(series, [best], x)]
    return [name for name in series if name in (best, *levels)]


def _named_as_places(series: pd.DataFrame, download: Download) -> list[str]:
    """By their own names, or by a label before them that all figures share, such as ``States``."""
    names = [name for name in series if name not in download.incidental]
    varying = [name for name in names if series[name].nunique() > 1]
    captions = {b: series[a].iloc[0] for a, b in pairwise(names) if a not in varying}
    return [name for name in names if is_named(name, "region")] or [
        name
        for name in varying
        if speaks_of_places(name) or speaks_of_places(captions.get(name, ""))
    ]


def _known_places(labels: Collection[str], gazetteers: Sequence[Gazetteer]) -> int:
    """How many places labels name, if they are most of the labels or most of the regions."""
    labels = [label for label in labels if label]
    counts = [0]
    for gazetteer in gazetteers:
        count = len({gazetteer.code_or_part(label) for label in labels} - {""})
        worded = not all(label.isdigit() for label in labels)
        covers = worded and count >= max(1, len(gazetteer.names) / 2)
        # The share is 0 for a total alone, which any dimension may have.
        share = gazetteer.share_known(labels) if count else 0.0
        counts.append(count if share >= 0.5 or (share and covers) else 0)
    return max(counts)


def _codes_of(name: str, download: Download, series: pd.DataFrame) -> str:
    """The column of codes, if there is one, whose names are in this column."""
    names = set(series[name])
    codes = (code for code, words in download.names.items() if set(words.values()) >= names)
    return next((code for code in codes if code in series and code != name), "")


def places_or_refusal(
    download: Download,
    labels: pd.DataFrame,
    source: Source,
    gazetteer: Gazetteer | None,
    reading: Reading,
) -> list[str]:
    """A project's first regions may be in any dimension, if it is the only one left to choose."""
    places = place_dimensions(download, labels, source, gazetteer)
    if source.regions_in and not places:
        raise InputError(
            f"{reading.file} has no dimension {quoted(source.regions_in)}, only {listing(labels)}."
        )
    if places or source.region or source.is_national:
        return places
    series = labels.drop_duplicates()
    if not gazetteer:
        nowhere = pd.Series("", series.index)
        left = series[_asked_for(download, series, nowhere, source, reading)[0]]
        if len(mains := main_dimensions(left)) == 1:
            return [_codes_of(mains[0], download, series) or mains[0]]
    shown = contents(series[main_dimensions(series) or list(series)])
    raise InputError(
        f"{reading.file}: no dimension holds the regions ({shown}). Say which does "
        "with --regions-in, or give the file's one region with --region."
    )


def select(
    download: Download,
    labels: pd.DataFrame,
    figures: pd.DataFrame,
    places: Sequence[str],
    source: Source,
    reading: Reading,
) -> tuple[pd.DataFrame, list[str]]:
    """The rows that the source asks for, and the dimensions in which it made a choice."""
    rows, chosen = _asked_for(download, labels, figures["place"], source, reading)
    labels = labels[rows]
    if labels.empty:
        raise NotInDownload(f"{reading.file} has no figure that is all of {listing(source.where)}.")
    for name, patterns in _preferences(source, labels).items():
        labels = labels[_preferred(labels[name], patterns, figures, source, reading)]
        chosen.append(name)
    for name in labels.columns.difference([*chosen, *places, *download.incidental], sort=False):
        if _has_total_and_parts(labels[name], figures.loc[labels.index]):
            reading.note("downloads.total_taken", dimension=name)
            labels = labels[labels[name] == ""]
    return labels, chosen


def _asked_for(
    download: Download, labels: pd.DataFrame, place: pd.Series, source: Source, reading: Reading
) -> tuple[pd.Series, list[str]]:
    """The rows that `where` names. Two labels of one dimension mean either of them."""
    chosen: dict[str, pd.Series] = {}
    loosely: dict[str, pd.Series] = {}
    for condition in source.where:
        before, equals, after = condition.partition("=")
        named = dimension_named(before, labels) if equals else None
        wanted = after.strip() if named else condition.strip()
        found = {
            n: _matching(download, n, labels[n], wanted) for n in ([named] if named else labels)
        }
        hits = [n for n in found if found[n][0]] or [n for n in found if found[n][1]]
        hits = [n for n in hits if labels[n].nunique() > 1] or hits[:1]
        if not hits:
            near = nearest(wanted, {x for n in found for x in labels[n].unique()})
            hint = (
                f"Nearest: {listing(map(quoted, near))}" if near else f"It has {contents(labels)}"
            )
            raise NotInDownload(
                f"{reading.file} has no {quoted(condition)} for {source.series}. {hint}."
            )
        same, within = (labels[hits[0]].isin(each) for each in found[hits[0]])
        # A code and its name are one choice.
        if not all(same.any() and same.equals(labels[n].isin(found[n][0])) for n in hits[1:]):
            raise InputError(
                f"{reading.file} has {quoted(wanted)} under {' and '.join(hits)}. "
                f'Say which: "{hits[0]}={wanted}".'
            )
        # INE words a series differently from one region to the next.
        rows = same | (within & ~same.groupby(place).transform("any"))
        chosen[hits[0]] = rows | chosen.get(hits[0], False)
        loosely[hits[0]] = same | within | loosely.get(hits[0], False)
    exact, loose = (
        pd.DataFrame(x, labels.index, dtype=bool).all(axis=1) for x in (chosen, loosely)
    )
    return exact if exact.any() else loose, list(chosen)


def refuse_choice_left(
    download: Download,
    labels: pd.DataFrame,
    figures: pd.DataFrame,
    places: Sequence[str],
    chosen: Sequence[str],
    reading: Reading,
) -> None:
    """Refuse labels that still vary, unless they describe a place, a period or what was chosen."""
    both = labels.assign(**{"#place": figures["place"], "#start": figures["start"]})
    series = both.drop(columns="#start").drop_duplicates()

    def describes(name: str) -> bool:
        if name in (*places, *chosen, *download.incidental):
            return True
        if download.format == PLAIN:
            # Regions in different units are no one series.
            by = chosen if is_unit_name(name) else ["#place", *chosen]
            return determines(series, by, name) or _one_to_one(both[name], both["#start"])
        return any(_one_to_one(both[name], both[key]) for key in ("#place", "#start"))

    varying = [name for name in labels if series[name].nunique() > 1]
    if left := [name for name in varying if not describes(name)]:
        _refuse_choice(labels[[*left, *(x for x in varying if x == "sheet")]], reading)


def refuse_several_series(
    figures: pd.DataFrame, labels: pd.DataFrame, download: Download, reading: Reading
) -> None:
    twice = figures.duplicated(["region", "months", "start"], keep=False)
    if twice.any():
        clash = labels[twice & (figures["region"] == figures["region"][twice].iloc[0])]
        _refuse_choice(clash.drop(columns=download.incidental, errors="ignore"), reading)
        _refuse_choice(clash, reading)


def _refuse_choice(labels: pd.DataFrame, reading: Reading) -> None:
    if varying := main_dimensions(labels.drop_duplicates()):
        varying += [
            x for x in labels if x == "sheet" and x not in varying and labels[x].nunique() > 1
        ]
        raise InputError(
            f"{reading.file} has more than one series here ({contents(labels[varying])}). "
            f"Choose with --where, such as --where {quoted(labels[varying[0]].iloc[0])}."
        )


def innermost(labels: pd.DataFrame) -> np.ndarray:
    """INE lists the nation, the community and the province: the last that is filled counts."""
    place = np.full(len(labels), "", dtype=object)
    for _, column in labels.items():
        place = np.where(column != "", column, place)
    return place


def dimension_named(name: str, labels: pd.DataFrame) -> str | None:
    return next((column for column in labels if fold(column) == fold(name)), None)


def contents(labels: pd.DataFrame) -> str:
    return "; ".join(f"{name}: {listing(map(quoted, x.unique()), 6)}" for name, x in labels.items())


def _parts(label: str) -> Counter[str]:
    return Counter(fold(unnumbered(part)) for part in label.split(". ") if fold(part))


def _matching(
    download: Download, name: str, column: pd.Series, wanted: str
) -> tuple[list[str], list[str]]:
    """The labels that are what is wanted, and those that have all its parts or add a remark."""
    distinct = column.unique()
    same = [x for x in distinct if x == wanted] or [
        x
        for x in distinct
        if fold(wanted) in {fold(x), fold(unnumbered(x)), fold(download.name_of(name, x) or x)}
    ]
    return same, [
        x
        for x in distinct
        if wanted
        and (_parts(wanted) <= _parts(x) or fold(wanted) == fold(_REMARKS.sub("", x[:300])))
    ]


def _preferences(source: Source, labels: pd.DataFrame) -> dict[str, list[str]]:
    patterns = defaultdict(list)
    for name, _, pattern in (entry.partition("=") for entry in source.prefer):
        if dimension := dimension_named(name, labels):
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
            f"It has {contents(column.to_frame())}."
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
