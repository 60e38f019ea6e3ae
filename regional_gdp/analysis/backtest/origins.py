"""The moments from which a backtest estimates: stored vintages, or cuts of the latest data."""

from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass, replace
from functools import partial

import pandas as pd

from regional_gdp.accounts.tables import Inputs
from regional_gdp.analysis.backtest.cuts import cut, flash_day, last_published
from regional_gdp.analysis.backtest.options import BacktestOptions
from regional_gdp.errors import InputError
from regional_gdp.notes import Note

# The annual exercise scores the last twelve years that have nine before them.
SCORED_YEARS = 12
HISTORY_YEARS = 9
# A sample too short for that gives its last three years, if they have four before them.
FEWEST_YEARS = 3
SHORTEST_HISTORY = 4
MAX_QUARTERS_AHEAD = 8


@dataclass(frozen=True)
class Origin:
    """One estimate of a year or a quarter, and the data that it may see.

    ``horizon`` counts years (exercise ``annual``) or quarters (``flash``) past the last annual
    figure. An origin is ``real_time`` if it has just the annual figures that were out that day.
    """

    exercise: str
    period: pd.Period
    horizon: int
    vintage: str
    inputs: Callable[[], Inputs]
    real_time: bool = False


def scored_years(inputs: Inputs, options: BacktestOptions) -> tuple[list[int], list[Note]]:
    whole = [year.year for year in inputs.volume.index if _q4(year.year) in inputs.national.index]
    years = [year for year in whole[HISTORY_YEARS:] if options.scores(year)]
    if len(whole) >= HISTORY_YEARS + FEWEST_YEARS:
        return years if options.first_year is not None else years[-SCORED_YEARS:], []
    years = [year for year in whole[SHORTEST_HISTORY:] if options.scores(year)][-FEWEST_YEARS:]
    note = Note("backtest.few_years", count=len(whole), least=HISTORY_YEARS)
    return years, [note] if years else []


def year_end_origins(inputs: Inputs, years: Collection[int], years_ahead: int) -> list[Origin]:
    """For year T, annual figures end one or two years before T, and all else at the end of T."""
    return [
        Origin(
            "annual",
            pd.Period(str(year), "Y"),
            ahead,
            f"{year}-12-31",
            partial(cut, inputs, year - ahead, _q4(year)),
        )
        for year in years
        for ahead in range(1, years_ahead + 1)
    ]


def flash_quarters(years: Collection[int], count: int) -> set[pd.Period]:
    """``count`` quarters, dealt to the years from the latest, and rotating through the seasons.

    A verdict rests on the number of calm years, so the latest quarters in a row would give none.
    """
    dealt = [
        _q4(year) - (position + turn) % 4
        for turn in range(4)
        for position, year in enumerate(sorted(years, reverse=True))
    ]
    return set(dealt[:count])


def flash_origins(
    inputs: Inputs,
    quarters: Collection[pd.Period],
    lags: Mapping[str, int],
    annual_lag_days: int,
    every_horizon: bool,
) -> list[Origin]:
    """One set of indicators for each flash day, under the annual figures that were out by then.

    With ``every_horizon`` it also serves 1 to 4 and 5 to 8 quarters past the last annual figure.
    """
    origins = []
    for quarter in sorted(quarters):
        day = flash_day(quarter)
        out = last_published(day, annual_lag_days, "Y").year
        out = min(out, quarter.year - 1, inputs.volume.index[-1].year)
        others = {quarter.year - 1, quarter.year - 2} if every_horizon else set()
        origins += [
            Origin(
                "flash",
                quarter,
                quarter.ordinal - _q4(year).ordinal,
                str(day),
                partial(cut, inputs, year, quarter, lags),
                real_time=year == out,
            )
            for year in sorted({out} | others, reverse=True)
            if year <= inputs.volume.index[-1].year
        ]
    return origins


def stored_origins(stored: Mapping[str, Callable[[], Inputs]]) -> tuple[list[Origin], list[Note]]:
    """The first vintage to estimate each quarter, and each whole year at each horizon."""
    origins: dict[object, Origin] = {}
    notes = []
    for vintage, load in sorted(stored.items()):
        try:
            inputs = load()
        except InputError as error:
            notes.append(Note("backtest.unreadable", vintage=vintage, error=error.args[0]))
            continue
        quarter, last_year = inputs.national.index[-1], inputs.volume.index[-1]
        if 1 <= (ahead := quarter.ordinal - _q4(last_year.year).ordinal) <= MAX_QUARTERS_AHEAD:
            blind = partial(_before_its_own_figure, load, quarter)
            origins.setdefault(quarter, Origin("flash", quarter, ahead, vintage, blind, True))
        for years in range(1, min(ahead // 4, 2) + 1):
            origin = Origin("annual", last_year + years, years, vintage, load)
            origins.setdefault((last_year.year, years), origin)
    return list(origins.values()), notes


def _before_its_own_figure(load: Callable[[], Inputs], quarter: pd.Period) -> Inputs:
    """A vintage may hold an institute's figure for the very quarter that it is scored on."""
    if (rows := (inputs := load()).quarterly) is None:
        return inputs
    earlier = rows[rows["period"] < quarter].reset_index(drop=True)
    return replace(inputs, quarterly=earlier if len(earlier) else None)


def _q4(year: int) -> pd.Period:
    return pd.Period(f"{year}Q4", "Q")
