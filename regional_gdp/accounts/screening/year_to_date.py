"""Finding years whose figures are totals from January, in place of each period's own."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from regional_gdp.accounts.screening.slips import Slip
from regional_gdp.arrays import Array, Mask
from regional_gdp.periods import periods_per_year


def year_to_date(panel: pd.DataFrame, indicator: str) -> Iterator[Slip]:
    year = periods_per_year(panel.index)
    lead = panel.index.asi8[0] % year
    padding = ((lead, -(lead + len(panel)) % year), (0, 0))
    values = np.pad(panel.to_numpy(dtype=float), padding, constant_values=np.nan)
    values = values.reshape(-1, year, panel.shape[1])
    rising = ~np.logical_or.reduce(np.diff(values, axis=1, prepend=0) < 0, axis=1)
    doubles = np.fmax.reduce(values, axis=1) > 2 * np.fmin.reduce(values, axis=1)
    found = {}
    for column in np.flatnonzero((rising & doubles).any(axis=0)):
        totalled = _totalled(values[:, :, column], rising[:, column])
        wrong = totalled.repeat(year)[lead : lead + len(panel)] & panel.iloc[:, column].notna()
        if wrong.any():
            found[panel.columns[column]] = tuple(panel.index[wrong])
    everywhere = len(found) == panel.shape[1] > 1 and len(set(found.values())) == 1
    for region, periods in found.items():
        yield Slip("year_to_date", region, indicator, periods, everywhere=everywhere)


def _totalled(years: Array, rising: Mask) -> Mask:
    """Which rows. A year shows it by its own shape, or by its likeness to the year before."""
    parts = np.diff(years, axis=1, prepend=0)
    totalled = np.zeros(len(years), dtype=bool)
    for n in np.flatnonzero(rising):
        if n and totalled[n - 1]:
            totalled[n] = not _matches(years[n], parts[n - 1], parts[n])
        else:
            totalled[n] = (n and _matches(parts[n], years[n - 1], years[n])) or (
                n + 1 < len(years) and _builds_up(years[n], parts[n], years[n + 1, 0])
            )
    # A series that starts in mid-year.
    totalled[:-1] |= totalled[1:] & rising[:-1] & np.isnan(years[:-1, 0])
    return totalled


def _builds_up(totals: Array, parts: Array, next_first: float) -> bool:
    """Twelve rises in a row are no season's; four may be, unless they are about equal."""
    even = len(totals) == 12 or parts.max() < 1.5 * parts.min()
    restarts = max(totals[0], next_first) < 2 * totals[-1] / len(totals)
    return bool(np.isfinite(totals).all() and even and restarts)


def _matches(values: Array, before: Array, rival: Array) -> bool:
    """Whether `values` are like the year before's, and the `rival` reading of them is not."""
    known = (values > 0) & (before > 0) & (rival > 0)
    if known.sum() < 3:
        return False
    near, far = (np.median(np.abs(np.log(x[known] / before[known]))) for x in (values, rival))
    return bool(far > 0.5 and near < far / 4)
