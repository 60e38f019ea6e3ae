"""Rows of the annual accounts that are sums of other rows, though nothing in their names says so.

The BEA lists eight areas after its states, for one. Taken for regions, they would count twice.
"""

import numpy as np
import pandas as pd
from scipy.optimize import nnls

from regional_gdp.accounts.groups import Group
from regional_gdp.arrays import Array

TOLERANCE = 2e-4  # of the whole: rounding alone
# Fewer years cannot tell a sum from a coincidence, and more regions take too long to try.
FEWEST_YEARS, MOST_REGIONS = 5, 200
GROUPING = "area"


def find_sums(nominal: pd.DataFrame) -> dict[str, list[str]]:
    """Each column that is the sum of some others in every year, with those others."""
    values = nominal.dropna()
    if len(values) < FEWEST_YEARS or nominal.shape[1] > MOST_REGIONS:
        return {}
    values = values[values.mean().sort_values(kind="stable").index]
    codes, cells = values.columns.to_numpy(), values.to_numpy()
    sums: dict[int, list[int]] = {}
    known = -1
    while len(sums) > known:
        known = len(sums)
        for whole in (n for n in range(2, len(codes)) if n not in sums):
            smaller = [n for n in range(whole) if n not in sums]
            # With more regions than years, a sum is easier found among those still in no group.
            free = sorted(set(smaller).difference(*sums.values()))
            for tried in dict.fromkeys(map(tuple, (free, smaller))):
                if len(parts := _parts(cells[:, tried] / cells[:, [whole]])) > 1:
                    sums[whole] = [tried[n] for n in parts]
                    break
    return {
        codes[whole]: sorted(codes[[n for part in parts for n in sums.get(part, [part])]])
        for whole, parts in sums.items()
    }


def as_groups(regions: pd.DataFrame, sums: dict[str, list[str]]) -> dict[str, list[Group]]:
    """Add grouping columns to `regions`, one more wherever groups overlap, and name each."""
    taken, named = set(regions.columns), {}
    for whole, parts in sums.items():
        columns = (GROUPING + str(n or "") for n in range(len(taken) + len(sums)))
        column = next(
            name
            for name in columns
            if name not in regions or (name not in taken and not any(regions.loc[parts, name]))
        )
        if column not in regions:
            regions[column] = ""
        regions.loc[parts, column] = whole
        named[whole] = [(column, whole)]
    return named


def _parts(shares: Array) -> list[int]:
    """The columns that add up to 1 in each row; none, if no set of them is found to."""
    if shares.shape[1] < 2:
        return []
    try:
        chosen = np.flatnonzero(nnls(shares, np.ones(len(shares)))[0] > 0.5)
    except RuntimeError:
        return []
    parts = shares[:, chosen]
    exact = np.abs(parts.sum(axis=1) - 1).max() < TOLERANCE
    # Regions that all grow alike add up to one another by chance.
    return chosen.tolist() if exact and np.ptp(parts, axis=0).sum() > 50 * TOLERANCE else []
