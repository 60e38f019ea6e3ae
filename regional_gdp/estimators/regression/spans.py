"""The quarters that an indicator really covers, so that no regression is fitted on a backcast."""

from collections.abc import Mapping
from dataclasses import dataclass

import pandas as pd

from regional_gdp.notes import Note

# A year counts as covered if no more of its quarters than this are projected.
_PROJECTED = 1
# An indicator that ends more quarters than this before the annual figures do has been stopped.
_STALE = 2


@dataclass(frozen=True)
class Span:
    """The first and last quarter with data, and the whole years in which they guide the region."""

    first: pd.Period
    last: pd.Period
    start: pd.Period
    end: pd.Period


def covered_span(observed: pd.PeriodIndex, annual: pd.Series, quarters: pd.PeriodIndex) -> Span:
    """An indicator that is still published guides to the last of ``quarters``, by forecast."""
    first, last = observed[0].asfreq("Q"), observed[-1].asfreq("Q")
    start = (first + 3 - _PROJECTED).asfreq("Y").asfreq("Q", "start")
    end = quarters[-1]
    if has_stopped(observed, annual):
        end = (last - 3 + _PROJECTED).asfreq("Y").asfreq("Q", "end")
    return Span(first, last, max(start, quarters[0]), end)


def has_stopped(observed: pd.PeriodIndex, annual: pd.Series) -> bool:
    return bool(observed[-1].asfreq("Q") + _STALE < annual.index[-1].asfreq("Q", "end"))


def covered_years(annual: pd.Series, span: Span) -> pd.Series:
    """The annual figures that the regression may be fitted on."""
    years = annual.index.asi8
    return annual[(years >= span.start.ordinal // 4) & (years <= span.end.ordinal // 4)]


def widest_panel(
    series: Mapping[str, pd.Series], annual: pd.Series, quarters: pd.PeriodIndex, fewest_years: int
) -> tuple[list[str], Span, tuple[Note, ...]]:
    """The indicators to choose among, and the span that they all cover.

    A late starter costs every indicator its earlier years. So the start is the one that gives the
    most indicators times spare years, and indicators that have stopped are a last resort.
    """
    spans = {name: covered_span(values.index, annual, quarters) for name, values in series.items()}

    def within(start: pd.Period, end: pd.Period) -> list[str]:
        return [name for name, span in spans.items() if span.start <= start and span.end >= end]

    def merit(own: Span) -> tuple[bool, pd.Period, int, int]:
        years = int(covered_years(annual, own).count())
        size = len(within(own.start, own.end)) * (years - fewest_years + 1)
        return years >= fewest_years, own.end, size, years

    best = max(spans.values(), key=merit)
    names = within(best.start, best.end)
    first, last = max(spans[n].first for n in names), max(spans[n].last for n in names)
    years = {"first": best.start.year, "last": best.end.year}
    unused = [name for name in series if name not in names]
    notes = tuple(Note("estimators.no_candidate", indicator=name, fields=years) for name in unused)
    return names, Span(first, last, best.start, best.end), notes
