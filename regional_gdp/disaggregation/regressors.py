"""The terms of a regression: intercept, indicators with their lags, and dummies."""

import re
from dataclasses import dataclass

import numpy as np
import pandas as pd

from regional_gdp.arrays import Array
from regional_gdp.disaggregation.options import DisaggregationOptions, dummy_span
from regional_gdp.disaggregation.regression import COLLINEAR, GlsProblem, triangle
from regional_gdp.errors import InputError
from regional_gdp.notes import Note
from regional_gdp.periods import span


@dataclass(frozen=True)
class Indicator:
    """An indicator's values: any that precede the result's span, then those within it."""

    name: str
    values: Array
    lead: int

    @property
    def is_dummy(self) -> bool:
        """A column of zeros and ones is not logged or lagged, and may take either sign."""
        return bool(((self.values == 0) | (self.values == 1)).all())

    def lagged(self, lag: int) -> Array:
        """The values `lag` periods earlier; the first stands in for any before it."""
        return self.values[np.maximum(np.arange(self.lead, len(self.values)) - lag, 0)]

    def lag_notes(self, lag: int) -> list[Note]:
        """Say so if `lagged` has to fill in values."""
        return [Note("disaggregation.first_lags", indicator=self.name)] if lag > self.lead else []


@dataclass(frozen=True)
class Term:
    """One regressor. `indicator` is empty for an intercept or a dummy."""

    name: str
    values: Array
    indicator: str = ""


def align_indicators(frame: pd.DataFrame | None, index: pd.PeriodIndex) -> list[Indicator]:
    """Take each column over `index` by period label, in the order of the columns' names."""
    if frame is None or not len(frame.columns):
        return []
    if frame.index.dtype != index.dtype:
        raise InputError(
            f"The indicators' index is of type {frame.index.dtype} and the result's {index.dtype}. "
            "Give both the same frequency."
        )
    names = [str(name) for name in frame.columns.tolist()]
    rows = frame.index.asi8 - index.asi8[0]
    lead = -int(rows.min(initial=0))
    table = np.full((lead + len(index), len(names)), np.nan)
    table[rows[rows < len(index)] + lead] = frame.to_numpy(dtype=float)[rows < len(index)]
    indicators: list[Indicator] = []
    for column in sorted(range(len(names)), key=names.__getitem__):
        missing = ~np.isfinite(table[:, column])
        if missing[lead:].any():
            gaps = span(index[missing[lead:]])
            raise InputError(Note("disaggregation.indicator_gaps", name=names[column], gaps=gaps))
        start = int(np.flatnonzero(missing).max(initial=-1)) + 1
        repeats = names[:column].count(names[column])
        name = f"{names[column]} ({repeats + 1})" if repeats else names[column]
        indicators.append(Indicator(name, table[start:, column], lead - start))
    return indicators


def lag_name(indicator: str, lag: int) -> str:
    """How a lagged indicator is named among the coefficients."""
    return f"{indicator} (lag {lag})" if lag else indicator


def split_lag(term: str) -> tuple[str, int]:
    """The inverse of `lag_name`."""
    match = re.fullmatch(r"(.*) \(lag ([0-9]+)\)", term)
    return (match[1], int(match[2])) if match else (term, 0)


def build_terms(
    indicators: list[Indicator], index: pd.PeriodIndex, options: DisaggregationOptions
) -> tuple[list[Term], list[Note]]:
    """Lay out the regressors that the options ask for."""
    lags = set(options.lags)
    if options.model == "proietti":
        lags |= {lag + 1 for lag in lags}
    terms = [Term("intercept", np.ones(len(index)))] if options.intercept else []
    dummies, notes = [], []
    for indicator in indicators:
        name = indicator.name
        if indicator.is_dummy:
            dummies.append(Term(name, indicator.lagged(0)))
            continue
        rows = np.array([indicator.lagged(lag) for lag in sorted(lags)])
        if options.log and rows.min() > 0:
            rows = np.log(rows)
        elif options.log:
            notes.append(Note("disaggregation.unlogged", indicator=name))
        notes += indicator.lag_notes(max(lags))
        terms += [
            Term(lag_name(name, lag), row, name)
            for lag, row in zip(sorted(lags), rows, strict=True)
        ]
    dummies += [Term(text, _dummy(text, index)) for text in sorted(options.dummies)]
    return terms + dummies, notes


def _dummy(text: str, index: pd.PeriodIndex) -> Array:
    first, last = dummy_span(text)
    start, end = first.asfreq(index.freq, "start"), last.asfreq(index.freq, "end")
    is_step = text.startswith("from ") and " to " not in text
    return ((index >= start) & ((index <= end) | is_step)).astype(float)


def independent(rows: Array) -> list[int]:
    """The rows that are no combination of earlier ones.

    Once the rows kept fill the space, the rest are kept too: the fault is then a short sample.
    """
    kept = [int(row) for row in np.flatnonzero(rows.any(axis=1))]
    while kept:
        pivots = np.abs(triangle(rows[kept]).diagonal())
        redundant = pivots < COLLINEAR * np.linalg.norm(rows[kept[: len(pivots)]], axis=1)
        if not redundant.any():
            break
        del kept[redundant.argmax()]
    return kept


def identified(problem: GlsProblem) -> list[int]:
    """The regressors whose coefficients the benchmarks can tell apart."""
    aggregate = problem.benchmarks.aggregate
    figures = aggregate(problem.regressors)
    # A purely seasonal regressor sums to rounding error, which must not count as movement.
    figures[np.abs(figures) < 1e-12 * aggregate(np.abs(problem.regressors))] = 0.0
    kept = independent(figures)
    if problem.estimates_start:
        # The starting value goes first. What it duplicates at one rho, it duplicates at all.
        rows = aggregate(problem.design(0.5))[[-1, *kept]]
        kept = [kept[row - 1] for row in independent(rows)[1:]]
    return kept
