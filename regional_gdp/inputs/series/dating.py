"""Giving records the frequency of their table or series, and one value for each period."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
import pandas as pd

from regional_gdp.errors import InputError
from regional_gdp.inputs.reading import Reading
from regional_gdp.periods import DATE, FREQUENCY, MONTH, QUARTER, YEAR, to_period

NOUN = {DATE: "date", MONTH: "month", QUARTER: "quarter", YEAR: "year"}
# More months than periods can span, so that a series' number and a month make one sorting key.
_MONTHS_PER_SERIES = 2**16


def period_of(record: Any) -> pd.Period:
    return to_period(record.months, record.start)


def extent(figures: pd.DataFrame) -> str:
    """The first and the last period. Of a year and its quarters, the quarters are named."""
    finest = figures[["months", "start"]].drop_duplicates().sort_values("months")
    first, last = finest["start"].argmin(), finest["start"].argmax()
    return f"{period_of(finest.iloc[first])} to {period_of(finest.iloc[last])}"


def period_index(months: int, first: int, count: int) -> pd.PeriodIndex:
    return pd.PeriodIndex.from_ordinals(np.arange(first, first + count), freq=FREQUENCY[months])


def at_frequency(figures: pd.DataFrame, months: int, reading: Reading) -> pd.DataFrame:
    """Records of a table that has one frequency. Dates and months stand for their period."""
    written, start = figures["months"].to_numpy(), figures["start"].to_numpy()
    if (written == months).all():
        return figures
    if months == QUARTER and (written == MONTH).all() and set(start % 12) == {0, 1, 2, 3}:
        reading.note("reading.numbered_quarters")
        return figures.assign(months=months, start=start // 12 * 12 + start % 12 * QUARTER)
    wrong = (written > MONTH) & (written != months)
    reading.refuse(
        figures[wrong].drop_duplicates("months") if wrong.all() else figures[wrong],
        lambda at: f"{period_of(at)} is a {NOUN[at.months]}. This table takes {NOUN[months]}s.",
    )
    figures = figures[~wrong]
    # A calendar year is dated at its start or at its end.
    if months == YEAR and len(inside := figures[~(figures["start"] % YEAR).isin([0, YEAR - 1])]):
        reading.note("screening.fiscal_years", example=period_of(inside.iloc[0]))
    return figures.assign(months=months, start=figures["start"] // months * months)


def with_frequencies(
    figures: pd.DataFrame, series: np.ndarray, name: Callable[[Any], str], reading: Reading
) -> pd.DataFrame:
    """Records sorted by series and period, each series at its own frequency.

    `series` numbers each record's series, and is kept as a column. Dates, and months too, that
    are always three months apart are quarters; always twelve apart, years.
    """
    key = series.astype(np.int64) * _MONTHS_PER_SERIES + figures["start"].to_numpy()
    order = np.argsort(key, kind="stable")
    figures = figures.assign(series=series).take(order).reset_index(drop=True)
    if figures.empty:
        return figures
    first, count = runs(figures["series"].to_numpy())
    written, start = figures["months"].to_numpy(), figures["start"].to_numpy()
    step = np.gcd.reduceat(start - np.repeat(start[first], count), first)
    longest = np.maximum.reduceat(written, first)
    spaced = (step > 0) & (count >= np.where(longest == DATE, 2, 4))
    implied = np.select([spaced & (step % 12 == 0), spaced & (step % 3 == 0)], [YEAR, QUARTER], 1)
    months = np.repeat(np.where(longest > MONTH, longest, implied), count).astype(np.int16)

    mixed = (written != DATE) & (written != np.repeat(longest, count))
    _refuse_mixed(figures, mixed, name, reading)
    # Quarters written 2020-1 to 2020-4 would pass for the first four months of each year.
    early = (np.maximum.reduceat(start % 12, first) == 3) & (count > 4) & (months[first] == MONTH)
    reading.refuse(
        figures.iloc[first[early]],
        lambda at: f"{name(at)} has only months 1 to 4. If they are quarters, write 2024Q1.",
    )
    figures = figures.assign(months=months, start=start // months * months)
    return (
        figures[~np.isin(figures["series"], figures["series"][mixed])] if mixed.any() else figures
    )


def require_usual_spacing(written: pd.DataFrame, months: int, file: str) -> None:
    """Refuse one series' dates if, taken for periods of `months`, most would have gaps between."""
    steps = np.diff(np.unique(written["start"]))
    if not steps.size or (written["months"] == months).all():
        return
    # The lower quartile is moved neither by gaps nor by a stray date.
    if (apart := int(np.quantile(steps, 0.25, method="higher"))) > months:
        raise InputError(
            f"The dates of {file} are usually {apart} months apart. Give one value for each month "
            "or quarter; if some are missing, write periods, such as 2024Q3, in place of dates."
        )


def _refuse_mixed(
    figures: pd.DataFrame, mixed: np.ndarray, name: Callable[[Any], str], reading: Reading
) -> None:
    """Point at a record of the rarer frequency in each series that has two."""
    if not mixed.any():
        return
    faulty = figures[figures["series"].isin(figures["series"][mixed]) & (figures["months"] > DATE)]
    size = faulty.groupby(["series", "months"])["row"].transform("size")
    ranked = faulty.assign(count=size).sort_values(["count", "months"], kind="stable")
    usual = ranked.groupby("series")["months"].last()
    reading.refuse(
        ranked.drop_duplicates("series"),
        lambda at: (
            f"{name(at)} has the {NOUN[at.months]} {period_of(at)} among "
            f"{NOUN[usual[at.series]]}s. Keep one frequency in a series."
        ),
    )


def runs(keys: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Where each run of equal keys starts, and its length."""
    first = np.flatnonzero(np.r_[True, keys[1:] != keys[:-1]][: len(keys)])
    return first, np.diff(first, append=len(keys))


def series_numbers(figures: pd.DataFrame, keys: Sequence[str]) -> np.ndarray:
    """A number for each combination of labels, rising in their sorted order."""
    number = np.zeros(len(figures), dtype=np.int64)
    for key in keys:
        labels = figures[key].array
        number = number * len(labels.categories) + labels.codes
    return number


def once_each(
    figures: pd.DataFrame,
    keys: Sequence[str],
    value: str,
    name: Callable[[Any], str],
    reading: Reading,
) -> pd.DataFrame:
    """Refuse a second record for the same labels and period, and go on with the first."""
    key = series_numbers(figures, keys) * _MONTHS_PER_SERIES + figures["start"].to_numpy()
    if (np.diff(key) > 0).all():
        return figures
    _, first, group = np.unique(key, return_index=True, return_inverse=True)
    again = first[group] != np.arange(len(key))
    earlier = figures.iloc[first[group][again]]
    reading.refuse(
        figures[again].assign(one=earlier[value].to_numpy(), there=earlier["row"].to_numpy()),
        lambda at: (
            f"{name(at)} has two values for {period_of(at)} "
            f"({at.one:.10g}{f' in row {at.there}' if at.there else ''} "
            f"and {getattr(at, value):.10g}). Keep one."
        ),
    )
    return figures[~again]


def split_series(figures: pd.DataFrame) -> tuple[np.ndarray, list[pd.Series]]:
    """Each series of `with_frequencies` on a gapless index, and where its first record is."""
    first, count = runs(figures["series"].to_numpy())
    months, values = figures["months"].to_numpy(), figures["value"].to_numpy()
    ordinals = figures["start"].to_numpy().astype(np.int64) // months
    indexes: dict[tuple[int, int, int], pd.PeriodIndex] = {}
    series = []
    for begin, end in zip(first.tolist(), (first + count).tolist(), strict=True):
        offsets = ordinals[begin:end] - ordinals[begin]
        extent = (int(months[begin]), int(ordinals[begin]), int(offsets[-1]) + 1)
        if extent not in indexes:
            indexes[extent] = period_index(*extent)
        filled = np.full(extent[2], np.nan)
        filled[offsets] = values[begin:end]
        series.append(pd.Series(filled, index=indexes[extent], copy=False))
    return first, series
