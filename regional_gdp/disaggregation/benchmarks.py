"""The constraints ``C y = Y`` that tie quarters or months to their benchmarks."""

from dataclasses import dataclass
from typing import get_args

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from regional_gdp.arrays import Array
from regional_gdp.disaggregation.options import Conversion
from regional_gdp.errors import InputError, check_choice
from regional_gdp.notes import Note
from regional_gdp.periods import periods_per_year, span


@dataclass(frozen=True)
class Benchmarks:
    """``values[i] = sum(weights[i] * y[positions[i]])``: a row of ``C`` for each known figure."""

    values: Array
    positions: NDArray[np.int64]
    weights: Array

    def aggregate(self, series: Array) -> Array:
        """``C y``, for one series or for each row of several."""
        return (series[..., self.positions] * self.weights).sum(axis=-1)


def constrained_ordinals(
    periods: pd.PeriodIndex, index: pd.PeriodIndex, conversion: Conversion
) -> NDArray[np.int64]:
    """For each of `periods`, a row with the ordinals of the finer periods that make its figure."""
    check_choice("conversion", conversion, get_args(Conversion))
    ratio = periods_per_year(index, "the indicators") // periods_per_year(periods, "the target")
    if ratio < 2:
        raise InputError(
            f"The target has frequency {periods.freqstr} and the result would have "
            f"{index.freqstr}. Go from years to quarters or months, or from quarters to months."
        )
    finer = periods[0].asfreq(index.freq, "start")
    if finer.asfreq("M", "start") != periods[0].asfreq("M", "start"):
        raise InputError(
            f"The target's years ({periods.freqstr}) are not made of whole quarters "
            f"({index.freqstr}). Disaggregate to months, or give quarters that start with the year."
        )
    steps = {"first": [0], "last": [ratio - 1]}.get(conversion, range(ratio))
    return periods.array.asfreq(index.freq, how="start").asi8[:, None] + np.array(steps)


def locate_benchmarks(
    target: pd.Series, index: pd.PeriodIndex, conversion: Conversion
) -> Benchmarks:
    """Place each figure of `target`, which has no gaps, in `index` by its period's label."""
    positions = constrained_ordinals(target.index, index, conversion) - index.asi8[0]
    outside = (positions[:, 0] < 0) | (positions[:, -1] >= len(index))
    if outside.any():
        periods, covered = span(target.index[outside]), f"{index[0]} to {index[-1]}"
        raise InputError(Note("disaggregation.not_covered", periods=periods, covered=covered))
    weight = 1 / positions.shape[1] if conversion == "average" else 1.0
    return Benchmarks(target.to_numpy(dtype=float), positions, np.full(positions.shape, weight))
