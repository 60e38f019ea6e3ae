"""Population by quarter, from its yearly averages."""

from collections import defaultdict
from collections.abc import Iterator

import numpy as np
import pandas as pd

from regional_gdp.disaggregation.walk import Walk
from regional_gdp.notes import Note
from regional_gdp.periods import span

TREND_YEARS = 3
LONG_CARRY = 3  # years
# A census break is one year's growth that stands this far from the years on either side, in logs,
# and this many times the usual change in that place's growth.
BREAK_SIZE, BREAK_SCORE = 0.015, 5


def by_quarter(yearly: pd.DataFrame, last: pd.Period) -> tuple[pd.DataFrame, list[Note]]:
    """Smooth quarters that average to each year, from each place's first year to ``last``.

    Past its last year a place grows at the median of its last `TREND_YEARS` rates, which one
    census break cannot move far.
    """
    end = max(yearly.index[-1], last.asfreq("Y")) + 1
    years = pd.period_range(yearly.index[0] - 1, end)
    quarters = pd.period_range(years[0].asfreq("Q", "start"), periods=4 * len(years))
    known = yearly.reindex(years)
    logs = np.log(known).interpolate(limit_area="inside").to_numpy()
    middles = (np.arange(len(quarters)) + 0.5) / 4 - 0.5
    lines = [np.interp(middles, np.arange(len(years)), _extended(own)) for own in logs.T]
    flat = pd.Series(1.0, quarters)
    values = Walk(known, flat, flat.to_numpy()).benchmark(np.exp(np.column_stack(lines)))
    started = known.notna().cummax().to_numpy().repeat(4, axis=0)
    people = pd.DataFrame(values, quarters, yearly.columns).where(started).loc[:last]
    return people, list(_notes(known.loc[: last.asfreq("Y")]))


def _extended(logs: np.ndarray) -> np.ndarray:
    """Log levels with the years before the first and after the last put on a trend."""
    first, last = np.flatnonzero(np.isfinite(logs))[[0, -1]]
    growth = np.diff(logs[first : last + 1]) if last > first else np.zeros(1)
    years = np.arange(len(logs))
    before = logs[first] + (years - first) * np.median(growth[:TREND_YEARS])
    after = logs[last] + (years - last) * np.median(growth[-TREND_YEARS:])
    return np.select([years < first, years > last], [before, after], logs)


def _notes(known: pd.DataFrame) -> Iterator[Note]:
    yield Note("per_head.interpolated")
    places: dict[tuple[str, str, bool], list[str]] = defaultdict(list)
    for place, own in known.items():
        lacking = own.index[own.isna() & own.notna().cummax()]
        carried = lacking[lacking > own.last_valid_index()] if len(lacking) else lacking
        code = "per_head.carried" if own.count() > 1 else "per_head.held"
        places[code, span(carried), len(carried) > LONG_CARRY].append(place)
        places["per_head.gap", span(lacking.difference(carried)), False].append(place)
    for (code, years, long), named in places.items():
        if years:
            severity = "warning" if long else None
            yield Note(code, years, severity=severity, places=named, years=TREND_YEARS)  # type: ignore[arg-type]


def census_breaks(yearly: pd.DataFrame) -> Iterator[Note]:
    """Doubts about a lasting step in population, which would pass for growth per head."""
    growth = np.log(yearly).diff()
    up, down = growth - growth.shift(1), growth - growth.shift(-1)
    # The first and last rates have one neighbour, which must itself be ordinary.
    up, down = (one.fillna(other) for one, other in ((up, down), (down, up)))
    step = up.where(up.abs() < down.abs(), down).where(up * down > 0)
    limit = (BREAK_SCORE * growth.diff().abs().median()).clip(lower=BREAK_SIZE)
    away = (growth - growth.median()).abs() > BREAK_SIZE
    found = (step.abs() > limit) & away
    for year, place in found.stack()[lambda cells: cells].index:
        rate = 100 * np.expm1(growth.at[year, place])
        usual = 100 * np.expm1(growth.at[year, place] - step.at[year, place])
        yield Note("per_head.census_break", year, "population", place, rate=rate, usual=usual)
