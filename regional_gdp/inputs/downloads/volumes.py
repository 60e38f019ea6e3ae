"""GDP volumes as publishers give them: often as growth rates, and sometimes not GDP at all."""

import re

import numpy as np
import pandas as pd

from regional_gdp.errors import InputError
from regional_gdp.inputs.downloads.sources import Source
from regional_gdp.inputs.reading import Reading
from regional_gdp.periods import YEAR
from regional_gdp.text import fold

# No economy's volume moves by this many percent in a year.
_LARGEST_RATE = 60
# From one period to the next, a rate commonly changes by this share of itself. A level never does.
_ERRATIC = 0.2
_RATE = re.compile(r"\b(pch|change|growth|variacion|variazione|variation|veranderung)\b")
_ON_THE_QUARTER = re.compile(r"pch pre|(previous|preceding) (period|quarter)|variacion trimestral")
_VALUE_ADDED = re.compile(
    r"\b(b1g|value added|valor anadido|valore aggiunto|bruttowertschopfung)\b"
)
_GDP = re.compile(r"\b(b1gq|gdp|pib|pil|domestic product|interior bruto|bruttoinlandsprodukt)\b")


def as_levels(
    figures: pd.DataFrame, held: pd.DataFrame, source: Source, reading: Reading
) -> pd.DataFrame:
    """Chain the regions whose figures are growth rates, on the scale of the volumes `held`."""
    levels, chained, cut = [], [], []
    for region, own in figures.sort_values("start").groupby("region"):
        words = fold(own["words"].iloc[0])
        if not (source.current_prices or _are_rates(own["value"].to_numpy(), words, source)):
            levels.append(own)
            continue
        months = int(own["months"].iloc[0])
        if months != YEAR and not _ON_THE_QUARTER.search(words):
            raise InputError(
                f"{reading.file} has growth rates for {source.series}, and does not say that they "
                "are on the previous quarter. Take the volume index, or give one rate with --flash."
            )
        gaps = np.flatnonzero(np.diff(own["start"]) > months)
        if len(gaps):
            own = own.iloc[gaps[-1] + 1 :]
            cut.append(region)
        base = own.head(1).assign(start=own["start"].iloc[0] - months, value=0.0, provisional=False)
        own = pd.concat([base, own])
        index = 100 * (1 + own["value"].to_numpy() / 100).cumprod()
        known = own["start"].map(held[held["region"] == region].set_index("start")["value"])
        scales = (known / index).dropna()
        levels.append(own.assign(value=index * (scales.iloc[0] if len(scales) else 1)))
        chained.append(region or source.series)
    if chained and not source.current_prices:
        reading.note("downloads.rates_chained", indicator=source.series, regions=chained)
    if cut:
        reading.note("downloads.rates_with_gap", indicator=source.series, regions=cut)
    return pd.concat(levels, ignore_index=True)


def at_current_prices(source: Source) -> Source:
    """The same slice as one that is at the previous year's prices, but at each year's own."""
    dimension = source.current_prices.partition("=")[0] + "="
    others = (condition for condition in source.where if not condition.startswith(dimension))
    return source.model_copy(update={"where": (*others, source.current_prices)})


def growth_on_the_year_before(figures: pd.DataFrame, current: pd.DataFrame) -> pd.DataFrame:
    """A year at the previous year's prices, over that year at its own, is its growth in volume."""
    before = current[["region"]].assign(start=current["start"] + YEAR, before=current["value"])
    both = figures.merge(before).query("value > 0 and before > 0")
    return both.assign(value=100 * (both["value"] / both["before"] - 1))


def _are_rates(values: np.ndarray, words: str, source: Source) -> bool:
    if np.abs(values).max() >= _LARGEST_RATE:
        return False
    if _RATE.search(words):
        return True
    if source.table.endswith("sectors"):  # A tiny cell is small and erratic too.
        return False
    moves = np.abs(np.diff(values))
    return len(moves) > 1 and bool(np.median(moves) > _ERRATIC * np.median(np.abs(values)))


def note_value_added(figures: pd.DataFrame, source: Source, reading: Reading) -> None:
    """A table's title may name both, so each label is judged on its own."""
    labels = {fold(x) for words in figures["words"].unique() for x in words.split("\n")}
    if any(_VALUE_ADDED.search(label) and not _GDP.search(label) for label in labels):
        reading.note("downloads.value_added", indicator=source.series)
