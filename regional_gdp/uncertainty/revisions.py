"""How much a provisional annual figure may yet be revised."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from regional_gdp.arrays import Array
from regional_gdp.notes import Note
from regional_gdp.periods import span
from regional_gdp.uncertainty.gaps import GapModel

# The mean size of a revision before any is seen, in typical annual gaps. Between two editions of
# the US accounts it was 0.3 to 0.6 in the last three years of the earlier one.
PRIOR_SIZE = 0.5
# That counts as this many years of stored revisions.
PRIOR_YEARS = 1.0


@dataclass(frozen=True)
class Provisional:
    """Years by regions: which figures are provisional, and log growth as first published.

    ``first_growth`` has the figures that were provisional in earlier vintages, if there are any.
    """

    flags: pd.DataFrame
    first_growth: pd.DataFrame | None = None


def revision_variance(
    provisional: Provisional | None, volume: pd.DataFrame, model: GapModel, years: pd.PeriodIndex
) -> tuple[Array, tuple[Note, ...]]:
    """That of annual growth, by region and year. The nation's own figures are taken as true."""
    variance = np.zeros((volume.shape[1], len(years)))
    if provisional is None or volume.shape[1] < 2:
        return variance, ()
    flags = provisional.flags.reindex(index=volume.index, columns=volume.columns, fill_value=False)
    growth = np.log(volume).diff()
    open_years = (flags & growth.notna()).reindex(years, fill_value=False)
    if not open_years.any(axis=None):
        return variance, ()
    seen = _sizes_seen(growth, flags, provisional.first_growth)
    prior = PRIOR_SIZE * model.annual.typical()
    size = (seen.sum() + PRIOR_YEARS * prior) / (len(seen) + PRIOR_YEARS)
    variance = size**2 * model.by_region * open_years.to_numpy().T
    code = "bands.revisions_measured" if len(seen) else "bands.revisions_assumed"
    flagged = span(years[open_years.any(axis="columns")])
    return variance, (Note(code, flagged, points=100 * size, revised=span(seen.index)),)


def _sizes_seen(growth: pd.DataFrame, flags: pd.DataFrame, first: pd.DataFrame | None) -> pd.Series:
    """The mean size of the revision to the gaps, in each year that was revised or made final."""
    revised = growth * np.nan if first is None else growth - first.reindex_like(growth)
    sizes = revised.sub(revised.mean(axis="columns"), axis="index").abs().mean(axis="columns")
    tested = (sizes > 1e-6) | ~flags.any(axis="columns")
    return sizes[tested & (revised.count(axis="columns") > 1)]
