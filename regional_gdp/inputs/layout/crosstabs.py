"""Unfolding a sheet whose periods run across or down into one record for each figure.

Whatever labels a figure, beside it or above it, becomes a dimension: a column of the result
named ``by <its heading>``. What the dimensions mean is for the caller to say.
"""

import re
from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from regional_gdp.inputs.cells.grids import Grid, as_text
from regional_gdp.inputs.cells.numbers import NUMBER, is_missing, matches
from regional_gdp.inputs.layout.columns import (
    BEYOND,
    HEADER_ROWS,
    Table,
    fill_down,
    join,
    locate,
    origins,
    whole_period,
)
from regional_gdp.inputs.layout.vocabulary import TOTALS
from regional_gdp.periods import YEAR, read_stamp
from regional_gdp.text import clean, fold

BY = "by "
BLOCK = f"{BY}block"
# A heading such as volume_2019 or "PIB 2019".
_WORDS_AND_YEAR = re.compile(r"([^\W\d_]\D*?)[ _.-]*((?:19|20)\d\d(?: ?\(\w\))?)")
Rows = Sequence[Sequence[str]]


def dimensions(table: Table) -> list[str]:
    return [name for name in table.cells if name.startswith(BY)]


def unfold(grid: Grid, labels: Sequence[str] = ()) -> Table | None:
    """The sheet's figures, or None if it has no periods. Columns in `labels` are never figures."""
    table = _unfolded(grid, labels) or _unfolded(_years_apart(grid), labels)
    if table is None:
        return None
    if grid.title is not None:
        table.cells[BLOCK] = pa.repeat(grid.title, len(table))
    return _with_parts_of_years(table, labels)


def _years_apart(grid: Grid) -> Grid:
    """Headings that join words to a year become two rows of headings."""
    for row, cells in enumerate(grid.head(HEADER_ROWS)):
        found = [_WORDS_AND_YEAR.fullmatch(clean(cell)) for cell in cells]
        if sum(map(bool, found)) > 1:
            pairs = (m.groups() if m else ("", c) for m, c in zip(found, cells, strict=True))
            columns = [
                pa.concat_arrays([pa.array(pair, "string"), as_text(column)])
                for pair, column in zip(pairs, grid.below(row), strict=True)
            ]
            above = grid.first_row_below(row) - 3
            return replace(grid, columns=columns, names=None, rows_above=above)
    return grid


def _with_parts_of_years(table: Table, labels: Sequence[str]) -> Table:
    """Years run one way and their months or quarters the other: join them."""
    stamps = [read_stamp(label) for label in table.labels("period").categories]
    if any(stamp and stamp.months != YEAR for stamp in stamps):
        return table
    for name in dimensions(table):
        parts = table.labels(name)
        # Bare numbers may be the codes of regions.
        within = [not x.isdigit() and read_stamp(f"2000 {x}") for x in parts.categories if x]
        count = sum(bool(stamp and stamp.months != YEAR) for stamp in within)
        if count > max(1, 0.7 * len(within)) and not locate([name.removeprefix(BY)], labels):
            years, words = as_text(table.cells["period"]), as_text(table.cells[name])
            joined = pc.binary_join_element_wise(years, words, " ")
            totals = np.array([fold(x) in TOTALS for x in parts.categories])[parts.codes]
            cells = {key: column for key, column in table.cells.items() if key != name}
            return replace(table, cells=cells | {"period": pc.if_else(totals, words, joined)})
    return table


def _labels_first(grid: Grid, cells: Sequence[str], labels: Sequence[str]) -> Grid | None:
    """A header of periods with its labels on the right, put in the usual order."""
    dated = [_is_period(cell) for cell in cells]
    named = [n for found in locate(cells, labels).values() for n in found]
    if sum(dated) < 2 or max(named, default=0) <= dated.index(True):
        return None
    order = sorted(range(len(cells)), key=lambda n: dated[n] or not cells[n])
    names = grid.names and [grid.names[n] for n in order]
    return replace(grid, columns=[grid.columns[n] for n in order], names=names)


def _unfolded(grid: Grid, labels: Sequence[str]) -> Table | None:
    head = [[clean(cell) for cell in row] for row in grid.head(HEADER_ROWS)]
    for row, cells in enumerate(head):
        named = locate(cells, ["period"]).get("period")
        if named and _first_dated_row(head, row, named[0]) and not periods_across(cells, 2):
            return _down(grid, head, row, named[0], labels)
        if ordered := _labels_first(grid, cells, labels):
            return _unfolded(ordered, labels)
        if first := periods_across(cells, 2):
            return _across(grid, head, row, first)
        dated = next((n for n, cell in enumerate(cells) if cell), 0)
        if row and _is_period(cells[dated]) and _has_figures(cells[dated + 1 :]):
            return _down(grid, head, row - 1, dated, labels)
    for row, cells in enumerate(head):
        if first := periods_across(cells, 1):
            return _across(grid, head, row, first)
    return None


def _is_period(cell: str) -> bool:
    # A count of 40,000 is not taken for Excel's number for a day.
    serial = len(cell) == 5 and cell.isdigit()
    return not serial and bool(read_stamp(cell, True) or read_stamp(cell, False))


def _has_figures(cells: Sequence[str]) -> bool:
    return bool(matches(pa.array(cells, "string"), NUMBER).any())


def _has_words(cells: Sequence[str]) -> bool:
    text = pa.array(cells, "string")
    return not _has_figures(cells) and not is_missing(text).all()


def _first_dated_row(head: Rows, header: int, column: int) -> int:
    """The row where periods start under a header; 0 if they do not."""
    rows = range(header + 1, min(header + 8, len(head)))
    return next((n for n in rows if re.search(r"\d", head[n][column])), 0)


def periods_across(cells: Sequence[str], least: int) -> int:
    """The column where a row of periods starts, after its labels; 0 if it is no such row."""
    filled = [n for n, cell in enumerate(cells) if cell]
    dated = [n for n in filled if _is_period(cells[n])]
    if len(dated) < least:
        return 0
    others = [cells[n] for n in filled if n > dated[0] and not _is_period(cells[n])]
    return 0 if _has_figures(others) or len(others) > len(dated) + 2 else dated[0]


def _carried(cells: Sequence[str]) -> list[str]:
    """A merged heading stands over every column up to the next one."""
    carried = list(cells)
    for n in range(1, len(carried)):
        carried[n] = carried[n] or carried[n - 1]
    return carried


def _named(found: dict[str, pa.Array], name: str, cells: pa.Array) -> None:
    """Add a dimension, numbered if its name is taken."""
    names = (f"{BY}{name} {n}" if n > 1 else BY + name for n in range(1, len(found) + 2))
    found[next(name for name in names if name not in found)] = cells


def _records(
    grid: Grid,
    top: int,
    figures: Sequence[pa.Array],
    beside: dict[str, pa.Array],
    above: dict[str, pa.Array],
) -> Table:
    """One record for each cell of `figures`, the columns under row `top` of the head."""
    count = len(figures[0])
    row = np.tile(np.arange(count, dtype=np.int32), len(figures))
    column = np.repeat(np.arange(len(figures), dtype=np.int32), count)
    cells = {name: labels.take(row) for name, labels in beside.items()}
    for name, labels in above.items():
        if name.startswith(BY):
            _named(cells, name.removeprefix(BY), labels.take(column))
        else:
            cells[name] = labels.take(column)
    cells["value"] = join(figures)
    return Table(cells, origins(grid.sheet, row + grid.first_row_below(top)), grid.separator)


def _down(grid: Grid, head: Rows, row: int, dated: int, labels: Sequence[str]) -> Table | None:
    """Periods in the column `dated`, under headings in `row` and perhaps in rows around it."""
    header = head[row]
    last = max(row, (_first_dated_row(head, row, dated) or row) - 1)
    while last > row and _has_figures(head[last]):
        last -= 1
    below = grid.below(last)
    times = {
        dated,
        *(n for ns in locate(header, ["year", "quarter", "month"]).values() for n in ns),
    }
    named = {n for found in locate(header, labels).values() for n in found}
    top = row
    while top and any(head[top - 1][dated + 1 :]):
        top -= 1
    headings = [
        cells for cells in head[top : last + 1] if any(cells[dated + 1 :]) or cells is header
    ]
    width = max((n + 1 for cells in headings for n, cell in enumerate(cells) if cell), default=0)
    rest = [n for n in range(width) if n not in times and any(cells[n] for cells in headings)]
    valued = [n for n in rest if n not in named and _holds_figures(below[n])]
    if not valued:
        return None
    beside = {"period": whole_period(header, below, below[dated])}
    for n in rest:
        if n not in valued:
            _named(beside, header[n] or "label", below[n])
    if grid.separator == "," and width < len(below):
        beside[BEYOND] = pc.binary_join_element_wise(*map(as_text, below[width:]), "")
    above: dict[str, pa.Array] = {}
    for cells in headings:
        name = "" if locate([cells[dated]], ["period"]) else cells[dated]
        carried = (
            cells if cells is headings[-1] else _carried(["", *cells[1:]] if not dated else cells)
        )
        _named(above, name or "heading", pa.array([carried[n] for n in valued], "string"))
    return _records(grid, last, [below[n] for n in valued], beside, above)


def _holds_figures(cells: pa.Array) -> bool:
    if not pa.types.is_string(cells.type):
        return True
    written = cells.filter(~is_missing(cells))
    return bool(len(written) and matches(written, NUMBER).mean() >= 0.3)


def _across(grid: Grid, head: Rows, row: int, first: int) -> Table | None:
    """Periods in `row` from the column `first` on, perhaps with more headings around them."""
    top = last = row
    while top and any(head[top - 1][first:]):
        top -= 1
    periods, headings = list(head[row][first:]), [cells[first:] for cells in head[top:row]]
    for cells in head[row + 1 : row + 4]:
        if joined := _within_years(periods, cells[first:]):
            periods = joined
        elif _has_words(cells[first:]):
            periods, headings = _carried(periods), [*headings, cells[first:]]
        else:
            break
        last += 1
    below = grid.below(last)
    # A last heading that was carried on says nothing of the empty columns after it.
    used = [n for n in range(len(periods)) if head[last][first + n] or head[row][first + n]]
    stray = [n for n in range(len(periods)) if n not in used and _holds_figures(below[first + n])]
    figures = [_with_flags(below, first + n, n + 1 not in (*used, *stray)) for n in used]
    if not len(below[0]) or not any(_holds_figures(cells) for cells in figures):
        return None
    above = {"period": pa.array([periods[n] for n in used] + [""] * len(stray), "string")}
    # Remarks such as "(continued)" label nothing.
    for cells in (h for h in headings if not all(x.startswith("(") for x in h if x)):
        carried = _carried(cells)
        _named(above, "heading", pa.array([carried[n] for n in used + stray], "string"))
    names = [next((r[n] for r in head[row : last + 1][::-1] if r[n]), "") for n in range(first)]
    beside = _stubs(names, [as_text(cells) for cells in below[:first]], figures)
    return _records(grid, last, figures + [below[first + n] for n in stray], beside, above)


def _within_years(years: Sequence[str], parts: Sequence[str]) -> list[str] | None:
    """Join a row of years with a row of their quarters or months under it."""
    stamps = [read_stamp(year) for year in years if year]
    carried = _carried(years)
    if not all(s and s.months == YEAR for s in stamps) or len(set(carried)) == len(carried):
        return None
    numbers = [int(found[1]) for part in parts if (found := re.match(r"(\d+)", part))]
    # Small figures are not months: those follow one another, but for the turn of each year.
    if sum(abs(b - a) != 1 for a, b in pairwise(numbers)) >= len(set(carried)):
        return None
    mark = "Q" if max(numbers, default=0) <= 4 else "M"
    joined = [
        f"{year} " + re.sub(r"^(\d\d?)\.?[ºo°]?(?= ?[(*]|$)", rf"{mark}\1", part) if part else ""
        for year, part in zip((re.sub(r"\D", "", year)[:4] for year in carried), parts, strict=True)
    ]
    read = [read_stamp(label) is not None for label in joined if label]
    return joined if read and np.mean(read) > 0.7 else None


def _with_flags(columns: Sequence[pa.Array], n: int, next_is_unnamed: bool) -> pa.Array:
    """Eurostat's workbooks keep each figure's flag in an unnamed column to its right."""
    if next_is_unnamed and n + 1 < len(columns):
        flags = as_text(columns[n + 1])
        if matches(flags, r"^[a-z]{0,3}$").all() and matches(flags, ".").any():
            return pc.binary_join_element_wise(as_text(columns[n]), flags, " ")
    return columns[n]


def _stubs(
    names: Sequence[str], columns: Sequence[pa.Array], figures: Sequence[pa.Array]
) -> dict[str, pa.Array]:
    """The labels to the left of the figures, with the sections that they are listed under."""
    stubs = [(name, c) for name, c in zip(names, columns, strict=True) if matches(c, r"\S").any()]
    found: dict[str, pa.Array] = {}
    for name, cells in stubs[:-1]:
        _named(found, name or "label", fill_down(cells))
    for name, cells in stubs[-1:]:
        labels = cells.to_pylist()
        for level in _outline(labels, figures) if len(stubs) == 1 else [labels]:
            _named(found, name or "label", pa.array(level, "string"))
    return found


def _outline(labels: list[str], figures: Sequence[pa.Array]) -> list[list[str]]:
    """Labels that repeat are told apart by the less indented, or empty, rows above them."""
    valued = np.any([matches(as_text(cells), r"\d|\.\.|:") for cells in figures], axis=0)
    listed = [label.strip() for label, has in zip(labels, valued, strict=True) if has]
    if len(set(listed)) == len(listed):
        return [labels]
    depths = [len(label) - len(label.lstrip()) if label.strip() else 0 for label in labels]
    if len(set(depths)) == 1:
        depths = [int(has) for has in valued]
    levels = sorted(set(depths))
    path, paths = [""] * len(levels), []
    for label, depth in zip(labels, depths, strict=True):
        level = levels.index(depth)
        if label.strip():
            path = [*path[:level], label] + [""] * (len(levels) - level - 1)
        paths.append(path if label.strip() else [""] * len(levels))
    return [list(level) for level in zip(*paths, strict=True)]
