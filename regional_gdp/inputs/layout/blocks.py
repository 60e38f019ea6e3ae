"""Parting a sheet that holds several tables, one under another, each with its own header.

Read as one table, a later block's figures would land under the first block's columns.
"""

from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise

import numpy as np
import pyarrow.compute as pc

from regional_gdp.inputs.cells.grids import Grid
from regional_gdp.inputs.cells.numbers import NUMBER, matches
from regional_gdp.inputs.layout.columns import HEADER_ROWS, locate
from regional_gdp.inputs.layout.crosstabs import periods_across
from regional_gdp.periods import read_stamp
from regional_gdp.text import clean


def blocks(grid: Grid) -> list[Grid]:
    """The sheet's tables, each with the lines of text above it. Usually there is one."""
    headers = _headers(grid) if grid.names is None else []
    if len(headers) < 2:
        return [grid]
    figures = np.any([matches(column, NUMBER) for column in grid.columns], axis=0)
    starts = [0]
    for above, header in pairwise(headers):
        filled = np.flatnonzero(figures[above:header])
        starts.append(above + 1 + int(filled.max(initial=0)))
    return [
        replace(
            grid,
            columns=[column[start:end] for column in grid.columns],
            rows_above=start,
            title=_title(grid, start, header),
        )
        for start, header, end in zip(starts, headers, [*starts[1:], len(grid)], strict=True)
    ]


def _row(grid: Grid, number: int) -> list[str]:
    return [clean(column[number].as_py()) for column in grid.columns]


def _headers(grid: Grid) -> list[int]:
    """The first header row, and the later rows that are of its kind."""
    for number in range(min(len(grid), HEADER_ROWS)):
        cells = _row(grid, number)
        if first := periods_across(cells, 2):
            suspects = matches(grid.columns[first], r"^\D*(19|20)\d\d\D*$|\d.*\pL|\pL.*\d|\d[/-]\d")
            later = (n for n in np.flatnonzero(suspects).tolist() if n > number + 1)
            return [number, *(n for n in later if _heads_periods(_row(grid, n), cells[:first]))]
        if sum(map(bool, cells)) > 1 and (named := locate(cells, ["period"]).get("period")):
            name = grid.columns[named[0]][number]
            again = {
                n for c in grid.columns for n in pc.indices_nonzero(pc.equal(c, name)).tolist()
            }
            return [number, *sorted(n for n in again if n > number + 1)]
    return []


def _heads_periods(cells: Sequence[str], corner: Sequence[str]) -> bool:
    """Figures may look like years, but they do not go on rising by one."""
    if periods_across(cells, 2) != len(corner):
        return False
    stamps = [stamp for cell in cells[len(corner) :] if (stamp := read_stamp(cell))]
    steps = {abs(b.start - a.start) for a, b in pairwise(stamps)}
    running = len(stamps) > 2 and steps in ({1}, {3}, {12})
    return running or list(cells[: len(corner)]) == list(corner)


def _title(grid: Grid, start: int, header: int) -> str:
    """The nearest lone line of text above a header, or else the header's own first cell."""
    for number in reversed(range(start, header)):
        if len(filled := list(filter(None, _row(grid, number)))) == 1:
            return filled[0]
    corner = _row(grid, header)[0]
    return "" if locate([corner], ["period", "region", "indicator"]) else corner
