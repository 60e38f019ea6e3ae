"""Telling totals from regions in the annual accounts, so that nothing is counted twice."""

from bisect import bisect_left
from collections.abc import Mapping

import numpy as np
import pandas as pd

from regional_gdp.inputs.reading import Reading
from regional_gdp.inputs.series.gazetteer import Gazetteer
from regional_gdp.notes import Note

# A national total may exceed its regions by the Extra-regio, which is under 1% in most countries.
LEVEL_TOLERANCE = 0.015
# Growth of a total and of its parts differs by rounding and revisions, in log points.
GROWTH_TOLERANCE = 0.004
SUM_TOLERANCE = 0.001  # a subtotal differs from its parts by rounding alone
FEWEST_YEARS = 3  # to tell a sum from a coincidence


def find_totals(
    names: Mapping[str, str], volume: pd.DataFrame, nominal: pd.DataFrame, reading: Reading
) -> list[str]:
    """The labels that stand for the nation: by code, by name, or by equalling the others' sum."""
    if len(names) < 2:
        return []
    size = nominal if nominal.notna().any(axis=None) else volume
    largest = size[list(names)].mean().fillna(0).idxmax()
    shortest = min(names, key=len)
    totals: list[str] = []
    # A download's total is kept with the first volumes, and left out of the prices that follow.
    unpriced = {code for code in names if size[code].isna().all()}
    for suspects in ({largest}, {shortest}, unpriced, set(names)):
        others = {code: name for code, name in names.items() if code not in suspects}
        gazetteer = Gazetteer(others, reading.options.nation)
        totals += [
            code
            for code in sorted(suspects.difference(totals))
            if gazetteer.nation in (gazetteer.find(code), gazetteer.find(names[code]))
        ]
    for code in totals:
        reading.note("tables.national_total", place=code)
    if (most := volume[list(names)].mean().fillna(0).idxmax()) in unpriced:
        largest, size = most, volume
    rest = [code for code in names if code != largest]
    if not totals and len(rest) > 1 and _adds_up(largest, rest, volume, size):
        reading.note("tables.sum_is_total", place=largest)
        return [largest]
    return totals


def _adds_up(whole: str, parts: list[str], volume: pd.DataFrame, size: pd.DataFrame) -> bool:
    """Level and growth must both agree: a region may happen to be half of its country."""
    sizes = size[parts].to_numpy()
    level = np.abs(sizes.sum(axis=1) / size[whole].to_numpy() - 1)
    # In a year or two, growth cannot tell them apart, so only an exact sum is a total.
    tolerance = LEVEL_TOLERANCE if np.isfinite(level).sum() >= FEWEST_YEARS else SUM_TOLERANCE
    if np.isnan(level).all() or np.nanmax(level) >= tolerance:
        return False
    factors = volume / volume.shift()
    growth = (factors[parts].to_numpy()[1:] * sizes[:-1]).sum(axis=1) / sizes[:-1].sum(axis=1)
    gap = np.abs(np.log(growth / factors[whole].to_numpy()[1:]))
    return bool(np.isnan(gap).all() or np.nanmedian(gap) < GROWTH_TOLERANCE)


def refuse_double_counting(nominal: pd.DataFrame, gazetteer: Gazetteer, reading: Reading) -> None:
    """Refuse ES1 beside ES11, ES12 and ES13: which level is wanted is the user's to say.

    `nominal` has the regions in the file's order.
    """
    for one, other in gazetteer.twins:
        reading.problem(f"{one} and {other} are the same region. Write it in one way.")
    sums = _nested_codes(nominal.sort_index(axis=1)) | gazetteer.wholes_with_parts()
    if sums:
        reading.problem(
            f"{_said(sums)}. Keep one level of regions, or name the larger ones in a grouping "
            "column of regions."
        )
    elif sums := _sums_of_neighbours(nominal):
        reading.note("tables.counted_twice", sums=_said(sums))


def _said(sums: Mapping[str, list[str]]) -> Note:
    whole, *others = sums
    code = "tables.sums_of" if others else "tables.sum_of"
    return Note(code, whole=whole, parts=sums[whole], others=others)


def _agree(parts: np.ndarray, whole: np.ndarray) -> bool:
    gap = np.abs(parts.sum(axis=1) / whole - 1)
    return bool(np.isfinite(gap).any() and np.nanmax(gap) < SUM_TOLERANCE)


def _nested_codes(nominal: pd.DataFrame) -> dict[str, list[str]]:
    codes, values = nominal.columns.tolist(), nominal.to_numpy()
    found = {}
    for position, code in enumerate(codes):
        if under := range(position + 1, bisect_left(codes, code + "\U0010ffff")):
            depth = min(len(codes[n]) for n in under)
            parts = [n for n in under if len(codes[n]) == depth]
            if _agree(values[:, parts], values[:, position]):
                found[code] = [codes[n] for n in parts]
    return found


def _sums_of_neighbours(nominal: pd.DataFrame) -> dict[str, list[str]]:
    """A subtotal under any name stands just above or just below its parts."""
    values = nominal.to_numpy()
    values = values[np.isfinite(values).all(axis=1)]
    found: dict[str, list[str]] = {}
    if len(values) < FEWEST_YEARS:
        return found
    for codes, panel in ((nominal.columns, values), (nominal.columns[::-1], values[:, ::-1])):
        running = panel[-1].cumsum()
        ends = np.searchsorted(running, running + panel[-1] * (1 + SUM_TOLERANCE))
        for n in np.flatnonzero(ends > np.arange(len(codes)) + 2):
            if _agree(panel[:, n + 1 : ends[n]], panel[:, n]):
                found[codes[n]] = codes[n + 1 : ends[n]].tolist()
    return found
