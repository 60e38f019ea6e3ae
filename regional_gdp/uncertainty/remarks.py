"""What every release says about its own bands, and about the spread of its latest estimates."""

import numpy as np
import pandas as pd

from regional_gdp.notes import Note
from regional_gdp.periods import span
from regional_gdp.shocks import find_shock_years
from regional_gdp.uncertainty.roughness import Measurement

_YEARS_COMPARED = 6


def check(measured: Measurement, inside: int, regions: pd.Index) -> tuple[Note, ...]:
    """`inside` counts the official rates that the inferred roughness would have covered."""
    if len(regions) < 2:
        return ()
    if not (rates := int(measured.rates.sum())):
        return (Note("bands.unchecked"),)
    note = Note(
        "bands.checked",
        rates=rates,
        regions=regions[measured.rates > 0],
        percent=100 * inside / rates,
        least=measured.factor.min(),
        most=measured.factor.max(),
    )
    return (note,)


def likeness(
    published: pd.DataFrame, volume: pd.DataFrame, national: pd.Series
) -> tuple[Note, ...]:
    """The spread of regions' growth in the latest year with no annual figure, and in past years.

    A year in progress is set against the same quarters of the year before.
    """
    year = national.index[-1].asfreq("Y")
    official = 100 * (volume / volume.shift() - 1).std(axis="columns").dropna()
    calm = official[~official.index.year.isin(find_shock_years(national))]
    past = (calm if len(calm) else official).iloc[-_YEARS_COMPARED:]
    if past.empty or year <= official.index[-1]:
        return ()
    quarters = national.index[national.index.year == year.year]
    growth = published.loc[quarters].sum() / published.loc[quarters - 4].sum() - 1
    note = Note(
        "bands.alike",
        spread=100 * float(np.std(growth, ddof=1)),
        latest=year if len(quarters) == 4 else span(quarters),
        least=past.min(),
        most=past.max(),
        years=span(past.index),
    )
    return (note,)
