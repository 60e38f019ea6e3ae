"""Parting a sheet that holds several tables, one under another, each with its own header.

Read as one table, a later block's figures would land under the first block's columns.
"""

from dataclasses import replace
from itertools import pairwise

import numpy as np
import pyarrow.compute as pc

from regional_gdp.inputs.cells.grids import Grid
from regional_gdp.inputs.cells.numbers import NUMBER, matches
from regional_gdp.inputs.layout.axes import HEAD, Axis, find_axes
from regional_gdp.inputs.layout.crosstabs.stubs import FLAGS
from regional_gdp.inputs.layout.sheet import EMPTY, FIGURE, WORDS, Sheet
from regional_gdp.inputs.layout.timelines import stamp_of
from regional_gdp.inputs.layout.vocabulary import is_named, locate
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
    # Most files name their periods in the first row, and the search is slower than reading them.
    if len(grid) > 1 and not any(map(stamp_of, top := _row(grid, 0))):
        named = [n for n, label in enumerate(top) if is_named(label, "period")]
        if len(named) == 1 and stamp_of(_row(grid, 1)[named[0]]):
            return [0, *_repeats(grid, 0, named[0], after=1)]
    head = Sheet.of(replace(grid, columns=[column[: HEAD[0]] for column in grid.columns]))
    axis = next(iter(find_axes(head)), None)
    if axis is None:
        return []
    if axis.way == "across":
        suspects = matches(
            grid.columns[axis.first], r"^\D*(19|20)\d\d\D*$|\d.*\pL|\pL.*\d|\d[/-]\d"
        )
        later = (n for n in np.flatnonzero(suspects).tolist() if n > axis.line + 1)
        return [axis.line, *(n for n in later if _heads_periods(grid, n, axis))]
    above = head.column(axis.line, slice(axis.first))
    if named := [row for row, label in enumerate(above) if is_named(label, "period")]:
        return [named[-1], *_repeats(grid, named[-1], axis.line, after=axis.first)]
    return _unnamed_headers(Sheet.of(grid), axis)


def _repeats(grid: Grid, row: int, column: int, after: int) -> list[int]:
    """The later rows that have this cell's text, in any column."""
    name = grid.columns[column][row]
    again = {n for c in grid.columns for n in pc.indices_nonzero(pc.equal(c, name)).tolist()}
    return sorted(n for n in again if n > after)


def _heads_periods(grid: Grid, row: int, axis: Axis) -> bool:
    """Figures may look like years, but they do not go on rising by one."""
    cells, header = _row(grid, row), _row(grid, axis.line)
    written = [stamp_of(cell) for cell in cells[axis.first :] if cell and not cell.isalpha()]
    stamps = [stamp for stamp in written if stamp]
    if len(stamps) < max(2, len(written) - 1) or not stamp_of(cells[axis.first]):
        return False
    steps = {abs(b.start - a.start) for a, b in pairwise(stamps)} - {0}
    apart = not any(_row(grid, row - 1)[axis.first :]) and not cells[axis.first - 1]
    running = (len(stamps) > 2 or apart) and steps in ({1}, {3}, {12})
    return running or cells[: axis.first] == header[: axis.first]


def _unnamed_headers(sheet: Sheet, axis: Axis) -> list[int]:
    """The rows of differing words over the figures that periods come right under."""
    columns = np.flatnonzero(sheet.kinds[axis.first] == FIGURE)
    columns = columns[columns > axis.line]
    filled = np.flatnonzero(sheet.kinds.any(axis=1))
    kinds = sheet.kinds[filled][:, columns]
    worded = (kinds == WORDS).any(axis=1) & ~(kinds == FIGURE).any(axis=1)
    valued = (kinds == FIGURE).any(axis=1) & (sheet.kinds[filled, axis.line] != EMPTY)
    headers = []
    for n in np.flatnonzero(worded[:-1] & valued[1:]):
        row, cells = filled[n], sheet.row(filled[n])
        under_figures = n and valued[n - 1] and filled[n - 1] == row - 1
        flags = under_figures and sheet.matching(FLAGS, [row], columns).all()
        dates = not stamp_of(cells[axis.line]) and stamp_of(sheet.row(filled[n + 1])[axis.line])
        if dates and not flags and len({*cells[columns]} - {""}) > 1:
            headers.append(int(row))
    return headers


def _title(grid: Grid, start: int, header: int) -> str:
    """The nearest lone line of text above a header, or else the header's own first cell."""
    for number in reversed(range(start, header)):
        if len(filled := list(filter(None, _row(grid, number)))) == 1:
            return filled[0]
    corner = _row(grid, header)[0]
    return "" if locate([corner], ["period", "region", "indicator"]) else corner
