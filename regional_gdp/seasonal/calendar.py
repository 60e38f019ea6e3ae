"""Calendar regressors: trading days net of holidays, leap years and Easter.

Each is a function of the date alone and averages 0 in the long run, in every month.
"""

import re
from datetime import date, timedelta
from functools import lru_cache

import numpy as np
import pandas as pd
from dateutil.easter import easter

from regional_gdp.arrays import Array
from regional_gdp.errors import InputError
from regional_gdp.periods import periods_per_year

DAYS = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday")
WEEKDAY, LEAP_YEAR, EASTER = "weekday", "leap_year", "easter"
CALENDAR_TERMS = (*DAYS, WEEKDAY, LEAP_YEAR, EASTER)
TRADING_DAYS = {"none": (), "weekday": (WEEKDAY,), "days": DAYS}

_EASTER_DAYS = 6
# Long-run means are taken over one Gregorian cycle; any 400 years would do.
_CYCLE = range(1800, 2200)
_HOLIDAY = re.compile(r"easter([+-]\d{1,2})?|(\d{4}-)?\d\d-\d\d")


def calendar_regressors(index: pd.PeriodIndex, holidays: tuple[str, ...]) -> dict[str, Array]:
    """Every calendar term, by name.

    A day's term is its count less that of Sundays; ``weekday`` is the count of working days less
    5/2 of the others; ``easter`` is the share of the six days that end on Easter Sunday.
    """
    first, last = index[0], index[-1]
    months = _monthly_terms(range(first.year, last.year + 1), holidays)
    frequency = periods_per_year(index)
    terms = months.reshape(-1, 12 // frequency, len(CALENDAR_TERMS)).sum(axis=1)
    skipped = first.ordinal % frequency
    return dict(zip(CALENDAR_TERMS, terms[skipped : skipped + len(index)].T, strict=True))


def check_holiday(holiday: str) -> None:
    if not (_HOLIDAY.fullmatch(holiday) and any(_dates(holiday, _years_of((holiday,))))):
        raise InputError(
            f"The holiday {holiday!r} is not a date. Write '12-25' for every year, "
            "'2024-05-02' for one year, or 'easter-2' for a day that moves with Easter."
        )


@lru_cache(maxsize=64)
def _monthly_terms(years: range, holidays: tuple[str, ...]) -> Array:
    starts = np.datetime64(f"{years[0]:04}-01") + np.arange(12 * len(years) + 1)
    days = starts.astype("datetime64[D]").astype(int)
    lengths = np.diff(days)[:, None]
    # Day 0 of numpy's calendar is a Thursday.
    counts = 4.0 + ((np.arange(7) - days[:-1, None] - 3) % 7 < lengths - 28)
    lost = _holidays_by_weekday(years, holidays)
    counts[:, :6] -= lost
    counts[:, 6] += lost.sum(axis=1)
    return np.column_stack(
        [
            counts[:, :6] - counts[:, 6:],
            counts[:, :5].sum(axis=1) - 2.5 * counts[:, 5:].sum(axis=1),
            np.where(lengths < 30, lengths - 28.25, 0.0),
            (_easter_shares(years) - _easter_shares(_CYCLE).mean(axis=0)).ravel(),
        ]
    )


@lru_cache(maxsize=64)
def _easter_shares(years: range) -> Array:
    sundays = [easter(year) for year in years]
    april = np.array([min(day.day / _EASTER_DAYS, 1.0) * (day.month == 4) for day in sundays])
    shares = np.zeros((len(years), 12))
    shares[:, 2], shares[:, 3] = 1 - april, april
    return shares


def _holidays_by_weekday(years: range, holidays: tuple[str, ...]) -> Array:
    """Holidays by month and day (Monday to Saturday), less their usual number."""
    dated = tuple(holiday for holiday in holidays if _is_dated(holiday))
    recurring = tuple(holiday for holiday in holidays if holiday not in dated)
    lost = _count(holidays, years)
    if recurring:
        lost = lost - _count(recurring, _CYCLE).mean(axis=0)
    if dated:
        covered = _years_of(dated)
        usual = _count(holidays, covered) - _count(recurring, covered)
        lost = lost - np.isin(years, covered)[:, None, None] * usual.mean(axis=0)
    return lost.reshape(-1, 6)


@lru_cache(maxsize=64)
def _count(holidays: tuple[str, ...], years: range) -> Array:
    counts = np.zeros((len(years), 12, 7))
    for day in {day for holiday in holidays for day in _dates(holiday, years)}:
        if day.year in years:
            counts[day.year - years[0], day.month - 1, day.weekday()] += 1
    return counts[:, :, :6]


def _is_dated(holiday: str) -> bool:
    return holiday[:4].isdigit()


def _years_of(holidays: tuple[str, ...]) -> range:
    years = [int(holiday[:4]) for holiday in holidays if _is_dated(holiday)]
    return range(min(years), max(years) + 1) if years else _CYCLE[:8]


def _dates(holiday: str, years: range) -> list[date]:
    if holiday.startswith("easter"):
        shift = timedelta(int(holiday.removeprefix("easter") or 0))
        return [easter(year) + shift for year in years]
    texts = [holiday] if _is_dated(holiday) else [f"{year:04}-{holiday}" for year in years]
    dates = []
    for text in texts:
        try:
            dates.append(date.fromisoformat(text))
        except ValueError:  # 29 February, in a year without one
            continue
    return dates
