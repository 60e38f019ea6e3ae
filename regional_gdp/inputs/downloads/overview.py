"""What was understood of a download, for the user to confirm before adding it."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from regional_gdp.inputs.downloads.selection import innermost, place_dimensions
from regional_gdp.inputs.downloads.sources import Source
from regional_gdp.inputs.layout.stated import Layout, typed
from regional_gdp.inputs.layout.vocabulary import TOTALS, is_remark_name, is_unit_name
from regional_gdp.inputs.publishers import Download
from regional_gdp.inputs.publishers.labels import (
    determines,
    main_dimensions,
    shared_prefix,
    wordiness,
)
from regional_gdp.inputs.reading import Reading
from regional_gdp.inputs.series.dating import extent, period_of, with_frequencies
from regional_gdp.inputs.series.gazetteer import Gazetteer
from regional_gdp.periods import MONTH, QUARTER, YEAR
from regional_gdp.text import fold, listing, plain

_FREQUENCIES = {MONTH: "monthly", QUARTER: "quarterly", YEAR: "annual"}
_SHOWN_PLACES = 3
_GDP = re.compile(r"\b(gdp|pib|pil|bip|bbp|b1gq|gross domestic|producto interior)|bruttoinlands")
_VOLUME = re.compile(r"\b(volum|real|chain|clv|i\d\d\b|encadenad|concatenat|verkettet|constant)")
_RATIO = re.compile(r"%|\b(ratio|per capita|per head|per inhabitant|por habitante|deflator)|_hab")
_NUTS = re.compile(r"[A-Z]{2}[0-9A-Z]{0,3}")


@dataclass(frozen=True)
class Overview:
    """A download in a few lines.

    Attributes:
        spans: The first and the last period, by frequency.
        dimensions: Those that tell series apart, each with the columns that only describe it.
        constants: The labels that all figures share.
        samples: The place, period and value of a few figures of the series that `options` take.
        options: What to give to ``add`` after the file.
    """

    download: Download
    title: str
    unit: str
    extent: str
    spans: Mapping[str, str]
    dimensions: Mapping[str, Sequence[str]]
    constants: Mapping[str, str]
    samples: Sequence[tuple[str, str, float]]
    options: Sequence[str]


def overview(
    download: Download, layout: Layout, gazetteer: Gazetteer | None, reading: Reading
) -> Overview:
    figures, labels = _with_lengths(download.figures, reading), download.labels.astype(object)
    series = labels.drop_duplicates() if len(labels.columns) else labels[:1]
    if repeated := pd.concat([labels, figures[["months", "start"]]], axis=1).duplicated().sum():
        reading.note("reading.figures_alike", count=repeated)
    mains = [name for name in main_dimensions(series) if _tells_apart(name, download, figures)]
    constants = {name: own.iloc[0] for name, own in series.items() if own.nunique() == 1}
    described = {
        name: next((main for main in mains if determines(series, [main], name)), "")
        for name in series
        if name not in (*mains, *constants)
    }
    places = place_dimensions(download, labels, Source(series="any", layout=layout), gazetteer)
    guessed = [] if places or gazetteer else _likely_places(series, mains)
    places = places or guessed
    where, rows = _first_series(labels, places, mains)
    first = figures[rows].assign(place=innermost(labels.loc[rows, places]))
    first = first[first["months"] == first["months"].min()].sort_values("start", kind="stable")
    own = (f"{x} {download.name_of(str(name), x)}" for name, x in labels[rows].iloc[0].items())
    role = _role(first, plain(" ".join([download.title, *own])), places, gazetteer)
    return Overview(
        download,
        download.title or _title(series, constants) or download.dataset,
        _unit(download, series),
        extent(figures),
        {_FREQUENCIES[months]: extent(own) for months, own in figures.groupby("months")},
        {main: [name for name, of in described.items() if of == main] for main in mains},
        constants,
        _samples(first, download, places),
        [*role, *(f"--regions-in {typed(x)}" for x in guessed), *where, *layout.options()],
    )


def _likely_places(series: pd.DataFrame, mains: Sequence[str]) -> list[str]:
    """A table's only dimension is likely its regions, unless it lists GDP and its parts."""
    if len(mains) != 1 or wordiness(series[mains[0]]) < 0.5:
        return []
    return [] if any(_GDP.search(plain(label)) for label in series[mains[0]]) else list(mains)


def _title(series: pd.DataFrame, constants: Mapping[str, str]) -> str:
    """Where a file has no title, the longest text that all its figures share stands in."""
    texts = [x for name, x in constants.items() if not is_remark_name(fold(name)) and " " in x]
    texts += [shared_prefix(series[x].tolist()) for x in series if f"{x} (part 1)" in series]
    return max((text for text in texts if len(text) < 200), key=len, default="").strip(" ,:-(")


def _with_lengths(figures: pd.DataFrame, reading: Reading) -> pd.DataFrame:
    """Dates three or twelve months apart as the quarters or years that `add` makes of them."""
    dates = figures[figures["months"] <= MONTH].drop_duplicates("start")
    if dates.empty:
        return figures
    dates, quiet = (
        dates.assign(months=dates["months"].max()),
        Reading(reading.options, reading.file),
    )
    dated = with_frequencies(dates, np.zeros(len(dates)), lambda _: "the table", quiet)
    if quiet.problems:
        reading.note("reading.four_months")
    months = figures["months"].where(figures["months"] > MONTH, dated["months"].iloc[0])
    return figures.assign(months=months, start=figures["start"] // months * months)


def _tells_apart(name: str, download: Download, figures: pd.DataFrame) -> bool:
    """Sheets that each have some of the years are no choice to make."""
    if name not in ("sheet", "block"):
        return True
    return not determines(figures.assign(label=download.labels[name]), ["months", "start"], "label")


def _unit(download: Download, series: pd.DataFrame) -> str:
    units = [
        listing((download.name_of(name, x) or x for x in series[name].unique() if x), 4)
        for name in series
        if is_unit_name(name) and not all(x.isdigit() for x in series[name])
    ]
    spelled = {fold(unit): unit for unit in [download.unit, *units][bool(units) :] if unit}
    return "; ".join(spelled.values())


def _first_series(
    labels: pd.DataFrame, places: Sequence[str], mains: Sequence[str]
) -> tuple[list[str], pd.Series]:
    """The options that take one series for each place, a total if there is one, and its rows."""
    options, series = [], labels.drop_duplicates()
    rows = pd.Series(True, labels.index)
    for name in sorted(mains, key=lambda name: -series[name].nunique()):
        if name in places or determines(series, [] if is_unit_name(name) else places, name):
            continue
        choices = [*series[name].unique()]
        label = next((x for x in choices if not x or fold(x) in TOTALS), choices[0])
        elsewhere = any((labels[other] == label).any() for other in labels if other != name)
        named = elsewhere or not label or "=" in label or label.startswith("-")
        options.append(f"--where {typed(f'{name}={label}' if named else label)}")
        series, rows = series[series[name] == label], rows & (labels[name] == label)
    return options, rows


def _samples(
    figures: pd.DataFrame, download: Download, places: Sequence[str]
) -> list[tuple[str, str, float]]:
    samples = []
    for place in figures.sort_index()["place"].unique()[:_SHOWN_PLACES]:
        own = figures[figures["place"] == place]
        name = next(filter(None, (download.name_of(x, place) for x in places)), "")
        for at in own.iloc[sorted({0, len(own) - 1})].itertuples():
            samples.append((f"{place} {name}".strip(), str(period_of(at)), at.value))
    return samples


def _role(
    figures: pd.DataFrame, words: str, places: Sequence[str], gazetteer: Gazetteer | None
) -> list[str]:
    """What the series may be added as. Only what calls itself GDP is offered as GDP."""
    months, found = figures["months"].iloc[0], figures["place"].unique()
    measure = "volume" if _VOLUME.search(words) else "nominal"
    is_gdp = _GDP.search(words) and not _RATIO.search(words)
    if months == QUARTER and len(found) == 1 and is_gdp:
        return [f"--as national.{measure}"]
    kind = "index" if re.search(r"\bind(ex|ice)", words) else "flow"
    role = f"--as annual.{measure}" if is_gdp else "--as SERIES"
    role = role if months == YEAR else f"--as NAME --kind {kind}"
    if not places:
        return [role, f"--region {typed(gazetteer.nation) if gazetteer else 'CODE'}"]
    nested = [x for x in found if _NUTS.fullmatch(x) and len(x) > 3 and x[:-1] in found]
    if nested and months == YEAR and not gazetteer:
        return [role, f'--only "{nested[0][:2]}[!Z]?"']
    return [role]
