"""What official quarters add to the annual figures: some regions' quarterly gaps, seen directly."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.linalg import block_diag

from regional_gdp.arrays import Array, Mask
from regional_gdp.disaggregation.pooled.annual import AnnualGaps


@dataclass(frozen=True)
class OfficialGaps:
    """The annual gaps, and after them a gap for each quarter that some official rate spans.

    A region with official quarters sees only the sums of these that its rows of `seen` pick out.
    """

    annual: AnnualGaps
    gaps: Array  # regions x figures
    aggregation: Array  # figures x quarters
    seen: dict[int, Array]
    single: Array  # regions x quarters: the gap where a rate on the quarter gives it, else NaN

    @property
    def is_quarter(self) -> Mask:
        return np.arange(len(self.aggregation)) >= len(self.annual.aggregation)

    def typical(self) -> float:
        return self.annual.typical()

    def precision(self, covariance: Array) -> Array:
        years = slice(len(self.annual.aggregation))
        precision = np.zeros_like(covariance)
        precision[:, years, years] = self.annual.precision(covariance[:, years, years])
        for region, seen in self.seen.items():
            precision[region] = seen.T @ np.linalg.solve(seen @ covariance[region] @ seen.T, seen)
        return precision


def official_gaps(
    annual: AnnualGaps, rates: pd.DataFrame, national: pd.Series, regions: pd.Index
) -> OfficialGaps:
    """`rates` has each ``region``'s log ``growth`` over ``lag`` quarters to a ``period``."""
    time, nation = np.arange(len(national)), np.log(national.to_numpy(dtype=float))
    end = national.index.get_indexer(rates["period"])
    start = end - rates["lag"].to_numpy()
    spans = 1.0 * ((time > start[:, None]) & (time <= end[:, None]))
    gap = rates["growth"].to_numpy() - (nation[end] - nation[start])
    spanned = spans.any(axis=0)
    quarterly, seen = np.zeros((len(regions), spanned.sum())), {}
    for region, own in rates.groupby("region").indices.items():
        row, rows = regions.get_loc(region), spans[own][:, spanned]
        quarterly[row] = np.linalg.lstsq(rows, gap[own])[0]
        # A year that the rates mostly settle is left out: the two need not agree.
        covered = annual.aggregation @ spans[own].any(axis=0) / annual.aggregation.sum(axis=1)
        years = np.isfinite(np.diff(annual.official[row])) & (covered <= 0.5)
        seen[row] = block_diag(np.eye(len(years))[years], rows)
    single, one = np.full((len(regions), len(time)), np.nan), end - start == 1
    single[regions.get_indexer(rates["region"])[one], end[one]] = gap[one]
    aggregation = np.vstack([annual.aggregation, np.eye(len(time))[spanned]])
    return OfficialGaps(annual, np.hstack([annual.gaps, quarterly]), aggregation, seen, single)
