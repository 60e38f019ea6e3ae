"""Joining a download's series to the figures held of it, provided that they are one series."""

import numpy as np
import pandas as pd

from regional_gdp.errors import InputError
from regional_gdp.inputs.downloads.sources import Source
from regional_gdp.inputs.reading import Reading
from regional_gdp.inputs.series.dating import period_of
from regional_gdp.notes import Note
from regional_gdp.periods import YEAR, span

# An indicator that differs by more from the one held, over a year, is on another base or unit.
REBASED = 0.02
# A revision moves the typical growth rate by under a point, or else by under half of its size.
_REVISION_POINTS, _REVISION_SHARE = 1.0, 0.5
# With fewer rates in common, one corrected figure could pass for another series.
_FEWEST_RATES = 3


def refuse_other_series(
    old: pd.DataFrame, new: pd.DataFrame, source: Source, reading: Reading
) -> None:
    """Refuse a download whose growth is not that of the figures held. Levels may differ freely.

    Growth on the year shows another concept, and growth on the period another seasonal treatment.
    """
    both = old.merge(new, on=["region", "months", "start"], suffixes=("", "_new"))
    both = both[(both["value"] > 0) & (both["value_new"] > 0)]
    odd: set[str] = set()
    for lag in (YEAR, both["months"]):
        rates = _growth(both, lag)
        if _disagree(rates):
            raise InputError(
                Note(
                    "downloads.other_series",
                    file=reading.file,
                    series=source.series,
                    gap=rates["gap"].median(),
                    growth=rates["growth"].median(),
                    count=len(rates),
                )
            )
        odd |= {region for region, own in rates.groupby("region") if _disagree(own)}
    if odd:
        reading.note("downloads.other_growth", indicator=source.series, regions=odd)


def _growth(both: pd.DataFrame, lag: int | pd.Series) -> pd.DataFrame:
    """The size of each held rate, and of its gap to the download's, in log points."""
    earlier = both.assign(start=both["start"] + lag)
    pairs = both.merge(earlier, on=["region", "start"], suffixes=("", "_before"))
    held, new = (100 * np.log(pairs[x] / pairs[f"{x}_before"]) for x in ("value", "value_new"))
    return pairs[["region"]].assign(growth=held.abs(), gap=(new - held).abs())


def _disagree(rates: pd.DataFrame) -> bool:
    allowed = max(_REVISION_POINTS, _REVISION_SHARE * rates["growth"].median())
    return len(rates) >= _FEWEST_RATES and rates["gap"].median() > allowed


def kept_outside(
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
