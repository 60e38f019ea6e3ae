"""The nation's quarterly GDP."""

import numpy as np
import pandas as pd

from regional_gdp.errors import InputError
from regional_gdp.inputs.layout.figures import Shape, TableSource, read_figures
from regional_gdp.inputs.reading import Reading
from regional_gdp.inputs.series.dating import at_frequency, once_each, period_index, period_of
from regional_gdp.inputs.tables.annual import refuse_not_positive
from regional_gdp.inputs.tables.impossible import refuse_leaps
from regional_gdp.periods import QUARTER, span, to_period

SHAPE = Shape((), ("volume", "nominal", "flash"))


def national_figures(source: TableSource, reading: Reading) -> pd.DataFrame:
    """The table's records, each checked, in order of time."""
    figures = at_frequency(read_figures(source, SHAPE, reading), QUARTER, reading)
    figures = figures[figures["volume"].notna() | figures["nominal"].notna()]
    refuse_not_positive(figures, reading)
    figures = once_each(figures, [], "volume", lambda _: "the nation", reading)
    return figures.sort_values("start")


def read_national(source: TableSource, reading: Reading) -> pd.DataFrame:
    known = len(reading.problems)
    figures = national_figures(source, reading)
    valued = figures[figures["volume"].notna()]
    if valued.empty:
        raise InputError(f"{reading.file} has no volumes. Give the nation's quarterly GDP.")
    refuse_leaps(valued, reading)
    step = np.diff(valued["start"], prepend=valued["start"].iloc[0])
    # After another problem, a gap may be only a cell that was refused.
    if len(reading.problems) == known and (step > QUARTER).any():
        reading.refuse(
            valued.assign(step=step)[step > QUARTER],
            lambda at: (
                f"there is no volume for {_quarters(at.start - at.step + QUARTER, at.start)}. "
                "Fill the gap, or start the series after it."
            ),
        )
    for position in np.flatnonzero(valued["flash"].notna()):
        record = valued.iloc[position]
        reading.note("tables.flash", period=period_of(record), rate=record.flash)
    if len(valued) < len(figures):
        unused = [period_of(at) for at in figures[figures["volume"].isna()].itertuples()]
        reading.note("tables.national_nominal_alone", period=span(unused))
    index = period_index(QUARTER, int(valued["start"].iloc[0]) // QUARTER, len(valued))
    return valued[["volume", "nominal", "flash"]].set_axis(index)


def _quarters(start: int, end: int) -> str:
    return span(to_period(QUARTER, month) for month in range(start, end, QUARTER))
