"""Warnings about a series as a whole: that it ends early, or is not what the last vintage had."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from statistics import median_low

import pandas as pd

from regional_gdp.accounts.screening.indicators import Key
from regional_gdp.accounts.tables import Inputs
from regional_gdp.notes import Note
from regional_gdp.periods import span
from regional_gdp.text import listing

LATE_MONTHS = 6
RESCALED = 0.05


def early_ends(series: Mapping[Key, pd.Series], latest: pd.Period) -> tuple[Note, ...]:
    """Series that stop long before the `latest` national quarter, or before other regions'."""
    ends: dict[str, dict[str, pd.Period]] = defaultdict(dict)
    for (region, name), values in series.items():
        ends[name][region] = values.index[-1]
    notes = []
    for name, own in ends.items():
        usual = median_low(map(_month, own.values()))
        for region, end in own.items():
            if usual - _month(end) > LATE_MONTHS:
                notes.append(Note("screening.ends_before_others", end, name, region))
            elif (months := _month(latest) - _month(end)) > LATE_MONTHS:
                notes.append(Note("screening.ends_early", end, name, region, months=months))
    return _by_regions(notes)


def changes(inputs: Inputs, previous: Inputs) -> tuple[Note, ...]:
    return _by_regions(_changes(_all_series(inputs), _all_series(previous)))


def _month(period: pd.Period) -> int:
    return period.asfreq("M", "end").ordinal


def _by_regions(notes: Iterable[Note]) -> tuple[Note, ...]:
    """Each note once, naming all the regions that it is about."""
    regions: dict[Note, list[str]] = defaultdict(list)
    for note in notes:
        regions[replace(note, region="")].append(note.region)
    return tuple(replace(note, region=listing(codes)) for note, codes in regions.items())


def _all_series(inputs: Inputs) -> dict[Key, pd.Series]:
    annual = {
        (region, f"annual {name}"): series
        for name, panel in (("volume", inputs.volume), ("nominal", inputs.nominal))
        for region, series in panel.items()
    }
    national = {("", f"national {name}"): x for name, x in inputs.national.items()}
    return annual | national | inputs.series


def _changes(now: Mapping[Key, pd.Series], before: Mapping[Key, pd.Series]) -> Iterator[Note]:
    for (region, name), old in before.items():
        new, old = now.get((region, name)), old.dropna()
        if old.empty:
            continue
        if new is None or (new := new.dropna()).empty:
            yield Note("screening.gone", "", name, region)
        elif new.index.dtype != old.index.dtype:
            yield Note("screening.other_frequency", "", name, region)
        else:
            if len(lost := old.index.difference(new.index)):
                yield Note("screening.shorter", span(lost), name, region)
            ratio = (new / old.where(old != 0)).dropna()
            if len(ratio) and abs(ratio.median() - 1) > RESCALED:
                times = float(f"{ratio.median():.2g}")
                yield Note("screening.rescaled", "", name, region, times=times)
