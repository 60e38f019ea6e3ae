"""The series that users hand to `adjust`, `disaggregate` and `balance`, as numbers by period."""

from datetime import date

import numpy as np
import pandas as pd

from regional_gdp.errors import InputError
from regional_gdp.periods import DATE, parse_stamps, periods_per_year, span, to_period
from regional_gdp.text import listing

# The days between dates that stand for each kind of period.
_SPACINGS = {"M": range(20, 46), "Q": range(76, 121), "Y": range(301, 1_000_000)}
_CALENDAR_YEARS = ("YS-JAN", "YE-DEC")
_ONE_EACH = (
    "Give one value for each month, quarter or year; if some are missing, give periods in place "
    "of dates."
)


def dated_columns(data: pd.Series | pd.DataFrame, what: str) -> list[pd.Series]:
    """Each column of `data`, as numbers on one gapless PeriodIndex. Errors call it `what`."""
    if not isinstance(data, pd.Series | pd.DataFrame):
        raise InputError(
            f"Found {type(data).__name__} for {what}. Give a pandas Series or DataFrame, with "
            "the periods as its index."
        )
    if isinstance(data, pd.DataFrame) and data.index.dtype.kind == "i":
        labels = [name for name in ("period", "date", "year") if name in data.columns]
        data = data.set_index(labels[0]) if labels else data
    if data.empty:
        raise InputError(f"There are no values in {what}. Give at least one.")
    index = _periods(data.index, what)
    periods_per_year(index, what)
    given = [data] if isinstance(data, pd.Series) else [column for _, column in data.items()]
    columns = [_numbers(column, index, what) for column in given]
    if (np.diff(index.asi8) == 1).all():
        return columns
    if index.has_duplicates:
        repeated = span(index[index.duplicated()].unique())
        raise InputError(f"There is more than one row of {what} for {repeated}. Keep one.")
    return [column.reindex(pd.period_range(index.min(), index.max())) for column in columns]


def dated_series(data: pd.Series | pd.DataFrame, what: str) -> pd.Series:
    """As `dated_columns`, where only one series is wanted."""
    columns = dated_columns(data, what)
    if len(columns) > 1:
        raise InputError(
            f"{what.capitalize()} has the columns {listing(x.name for x in columns)}. Give one "
            "column of values, with the periods as its index."
        )
    return columns[0]


def _periods(index: pd.Index, what: str) -> pd.PeriodIndex:
    if isinstance(index, pd.MultiIndex) or index.hasnans:
        raise InputError(f"Each row of {what} needs one period as its index.")
    if index.inferred_type in ("date", "datetime"):
        index = pd.DatetimeIndex([date(day.year, day.month, day.day) for day in index])
    if isinstance(index, pd.DatetimeIndex):
        return _from_dates(index.tz_localize(None), index.freqstr or "", what)
    if not isinstance(index, pd.PeriodIndex):
        index = _from_labels(index, what)
    return _from_dates(index.to_timestamp(), "", what) if index.freqstr == "D" else index


def _from_labels(labels: pd.Index, what: str) -> pd.PeriodIndex:
    periods = labels.tolist()
    if labels.inferred_type != "period":
        stamps = parse_stamps(periods, what)
        periods = [to_period(stamp.months, stamp.start) for stamp in stamps]
        if all(stamp.months == DATE for stamp in stamps):
            if len(set(periods)) < labels.nunique():
                raise InputError(f"The dates of {what} are less than a month apart. {_ONE_EACH}")
            return _from_dates(pd.PeriodIndex(periods).to_timestamp(), "", what)
    if odd := next((x for x in periods if x.freqstr != periods[0].freqstr), None):
        raise InputError(f"Found both {periods[0]} and {odd} in {what}. Keep one frequency.")
    return pd.PeriodIndex(periods)


def _from_dates(dates: pd.DatetimeIndex, declared: str, what: str) -> pd.PeriodIndex:
    """The dates' usual spacing gives the frequency; any day of a calendar period stands for it."""
    if declared.startswith("Y") and declared not in _CALENDAR_YEARS:
        raise InputError(
            f"The dates of {what} have frequency {declared}, so they may be fiscal years. Give "
            'periods: to_period("Y") for calendar years, or to_period("Y-MAR") for years to March.'
        )
    on_the_hour = (dates.minute % 30 == 0) & (dates.second == 0)
    if (on_the_hour & (dates.hour > 12) & ((dates + pd.Timedelta(days=1)).day == 1)).all():
        raise InputError(
            f"{dates[0]} in {what} looks like midnight of the next month, moved to another time "
            "zone. Convert the dates back with tz_convert, or give periods."
        )
    days = np.diff(np.unique(dates.to_numpy().astype("datetime64[D]")).astype(int))
    if not days.size:
        return dates.to_period(declared[0] if declared.startswith(("Q", "M")) else "Y")
    # The lower quartile is moved neither by gaps nor by a stray date, which is then a duplicate.
    spacing = int(np.quantile(days, 0.25, method="higher"))
    for frequency, usual in _SPACINGS.items():
        if spacing in usual:
            return dates.to_period(frequency)
    raise InputError(f"The dates of {what} are usually {spacing} day(s) apart. {_ONE_EACH}")


def _numbers(cells: pd.Series, index: pd.PeriodIndex, what: str) -> pd.Series:
    if cells.dtype == np.float64:
        numbers = cells.to_numpy()
        bad = np.isinf(numbers)
    else:
        numbers = pd.to_numeric(cells, errors="coerce").to_numpy(float, na_value=np.nan)
        bad = (~np.isfinite(numbers) | (cells.dtype.kind in "Mm")) & cells.notna().to_numpy()
    if bad.any():
        column = "" if cells.name is None else f", column {cells.name}"
        raise InputError(
            f"Found {cells.tolist()[bad.argmax()]!r} in {what}{column}, {index[bad.argmax()]}. "
            "Give a number, or NaN if the value is missing."
        )
    if cells.index is index and cells.dtype == np.float64:
        return cells
    return pd.Series(numbers, index, name=cells.name, copy=False)
