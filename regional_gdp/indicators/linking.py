"""Making one continuous series: old bases, breaks and missing spans (METCAP, appendix A)."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from regional_gdp.errors import InputError
from regional_gdp.indicators.frequency import (
    observed_span,
    periods_per_year,
    require_one_frequency,
)
from regional_gdp.notes import Note
from regional_gdp.periods import span

# A break is compared with the same time of year in this many of the nearest years.
_COMPARISON_YEARS = 6


def splice(series: pd.Series, old: pd.Series) -> tuple[pd.Series, tuple[Note, ...]]:
    """Carry `series` back with the growth rates of its `old` base, from where they first meet."""
    require_one_frequency([series, old], "splice")
    both = pd.concat({"new": series, "old": old}, axis=1).sort_index()
    shared = both[(both > 0).all(axis=1)]
    if shared.empty:
        raise InputError(
            f"Cannot splice: the series ({_extent(series)}) and its old base ({_extent(old)}) "
            "need a period in which both are above 0."
        )
    link = shared.iloc[0]
    earlier = both["old"][both.index < both["new"].first_valid_index()].dropna()
    if earlier.empty:
        return series, (Note("indicators.nothing_spliced"),)
    spliced = pd.concat([earlier * link["new"] / link["old"], series.dropna()])
    note = Note("indicators.spliced", span(earlier.index), link=link.name)
    return observed_span(spliced).rename(series.name), (note,)


def remove_break(
    series: pd.Series, period: pd.Period, ratio: float | None = None
) -> tuple[pd.Series, tuple[Note, ...]]:
    """Bring the values before `period` to the level of those from `period` on.

    `ratio` is the new level over the old. Without it, the break is the change at `period` less
    the usual change at that time of year, so the series may be raw. A balance is shifted.
    """
    series = observed_span(series)
    period = period.asfreq(series.index.freq, "start")
    before = series.index < period
    if before.all() or not before.any():
        return series, (Note("indicators.break_outside", period, extent=_extent(series)),)
    if ratio is not None and not 0 < ratio < np.inf:
        raise InputError(f"The break in {period} has a ratio of {ratio}. Give a number above 0.")
    if ratio is None and series.min() < 0:
        shift = _unusual_step(series, period)
        return series + shift * before, (Note("indicators.break_shifted", period, shift=shift),)
    ratio = ratio or float(np.exp(_unusual_step(np.log(series.where(series > 0)), period)))
    note = Note("indicators.break_scaled", period, ratio=ratio)
    return series * np.where(before, ratio, 1), (note,)


def growth_of_others(regions: Sequence[pd.Series]) -> list[pd.Series]:
    """For each series, the log growth of the rest together; and last, that of them all.

    Each period's growth compares the regions that have both periods, so one that comes or goes
    causes no step. Running sums from both ends keep the work linear in the regions.
    """
    if not regions:
        return []
    require_one_frequency(regions, "back-calculate from")
    ordinals = [own.index.asi8 for own in regions]
    first, last = min(own.min() for own in ordinals), max(own.max() for own in ordinals)
    # Rows of nothing stand before and after the regions, and a column before the periods.
    levels = np.zeros((len(regions) + 3, last - first + 2))
    for row, known, own in zip(levels[1:], ordinals, regions, strict=False):
        row[known - first + 1] = own.to_numpy(dtype=float)
    matched = (levels[:, 1:] > 0) & (levels[:, :-1] > 0)
    logs = []
    for side in (levels[:, 1:], levels[:, :-1]):
        values = np.where(matched, side, 0.0)
        others = values.cumsum(axis=0)[:-2] + values[::-1].cumsum(axis=0)[::-1][2:]
        logs.append(np.log(np.where(others > 0, others, np.nan)))
    periods = pd.PeriodIndex.from_ordinals(range(first, last + 1), freq=regions[0].index.freq)
    return [pd.Series(growth, periods) for growth in logs[0] - logs[1]]


def follow_growth(series: pd.Series, growth: pd.Series) -> tuple[pd.Series, tuple[Note, ...]]:
    """Fill a late start, and gaps, with log `growth`.

    Across a gap, the series' ratio to the path of that growth moves in a straight line.
    """
    if (series := observed_span(series)).empty:
        raise InputError("Back-calculation needs values in this region.")
    require_one_frequency([series, growth], "back-calculate from")
    periods = pd.period_range(min(growth.index[0], series.index[0]), series.index[-1])
    own, change = (part.reindex(periods).to_numpy() for part in (series, growth))
    guide, filled = np.exp(np.nancumsum(change)), own.copy()
    # Where the growth is unknown the chain breaks, and each piece is linked on its own.
    for piece in np.split(np.arange(len(own)), np.flatnonzero(np.isnan(change))):
        known, gaps = piece[~np.isnan(own[piece])], piece[np.isnan(own[piece])]
        if len(known):
            filled[gaps] = guide[gaps] * np.interp(gaps, known, own[known] / guide[known])
    made = periods[np.isnan(own) & ~np.isnan(filled)]
    notes = (Note("indicators.back_calculated", span(made)),) if len(made) else ()
    return observed_span(pd.Series(filled, periods, name=series.name)), notes


def _unusual_step(level: pd.Series, period: pd.Period) -> float:
    """The step at `period` beyond that of nearby years, over the window that shows it best."""
    per_year = periods_per_year(level)
    distance = pd.Series(level.index.asi8 - period.ordinal, level.index)
    same_season = distance[(distance % per_year == 0) & (distance != 0)].abs()
    nearest = same_season.sort_values(kind="stable").index
    estimates = []
    # One period a side suits a smooth series; a noisy one needs more.
    for window in range(1, per_year // 2 + 1):
        mean = level.rolling(window).mean()
        steps = mean.shift(1 - window) - mean.shift()
        usual = steps[nearest].dropna().iloc[:_COMPARISON_YEARS]
        if len(usual) and pd.notna(steps[period]):
            noise = (usual - usual.median()).abs().mean() if len(usual) > 2 else np.inf
            estimates.append((noise, window, steps[period] - usual.median()))
    if not estimates:
        raise InputError(
            f"Cannot measure the break in {period}: that needs values on both sides of it, and at "
            "the same time of another year. Give its ratio."
        )
    return float(min(estimates)[-1])


def _extent(series: pd.Series) -> str | Note:
    return span(observed_span(series).index) or Note("indicators.no_values")
