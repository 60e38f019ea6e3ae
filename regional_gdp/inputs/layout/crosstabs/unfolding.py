"""Choosing a sheet's axis of periods, as stated or as found, and reading the table along it."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cache

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from regional_gdp.errors import InputError
from regional_gdp.inputs.cells.grids import Grid
from regional_gdp.inputs.layout.axes import HEAD, Axis, block_periods, coded_periods, find_axes
from regional_gdp.inputs.layout.columns import BEYOND, Table
from regional_gdp.inputs.layout.crosstabs.across import read_across
from regional_gdp.inputs.layout.crosstabs.down import Roles, read_down
from regional_gdp.inputs.layout.crosstabs.frames import BY
from regional_gdp.inputs.layout.sheet import FIGURE, Sheet, letter
from regional_gdp.inputs.layout.stated import UNSTATED, Layout, column_at
from regional_gdp.inputs.layout.timelines import (
    are_parts,
    are_years,
    carried,
    stamp_of,
    within_years,
)
from regional_gdp.inputs.layout.vocabulary import locate
from regional_gdp.inputs.reading import Reading
from regional_gdp.periods import period_pattern, split_heading
from regional_gdp.text import quoted

BLOCK = f"{BY}block"


def dimensions(table: Table) -> list[str]:
    return [name for name in table.cells if name.startswith(BY)]


def unfold(
    grid: Grid, reading: Reading, labels: Sequence[str] = (), layout: Layout | None = None
) -> Table | None:
    """The sheet's figures, or None if it has no periods. Columns in `labels` are never figures.

    A download has a `layout`, though it may state nothing. Our own tables have none.
    """
    coded, layout = layout is not None, layout or UNSTATED
    sheet = layout.crop(Sheet.of(grid), reading)
    where = reading.where(grid.sheet)
    periods = [column_at(sheet, column, where) for column in layout.period_column]
    roles = Roles(
        labels,
        coded,
        start=None if layout.heading_rows is None else layout.top + layout.heading_rows,
        region=column_at(sheet, layout.region_column, where) if layout.region_column else None,
        values=[column_at(sheet, column, where) for column in layout.value_column],
    )
    if max(layout.period_row or 0, (roles.start or 0) + 1) > sheet.height:
        raise InputError(f"{where} has only {sheet.height} rows, fewer than the layout speaks of.")
    if layout.period_pattern:
        sheet, periods = _by_pattern(sheet, layout, periods, where)
    if len(periods) > 1:
        periods.sort(key=lambda n: not are_years(sheet.column(n)))
        roles = replace(roles, parts=periods[1])
    axis = _stated_axis(sheet, layout, periods[:1], roles.start or layout.top, where)
    sheet, axis = (sheet, axis) if axis else _found_axis(sheet, reading)
    if axis is None:
        return None
    frame = (read_down if axis.way == "down" else read_across)(sheet, axis, roles, reading)
    if frame is None:
        return None
    table = frame.table()
    if len(frame.skipped):
        reading.note("reading.rows_skipped", rows=[sheet.number(row) for row in frame.skipped])
    if frame.beyond and not roles.values:
        cells = [sheet.cells(frame.body.records, [n]) for n in frame.beyond]
        rest = pa.repeat("", len(table) - len(frame.body.records))
        table.cells[BEYOND] = pa.concat_arrays([pc.binary_join_element_wise(*cells, ""), rest])
    if grid.title is not None:
        table.cells[BLOCK] = pa.repeat(grid.title, len(table))
    return with_parts_of_years(table, labels, stated=bool(periods and layout.period_row))


def _found_axis(sheet: Sheet, reading: Reading) -> tuple[Sheet, Axis | None]:
    """Periods that head blocks, or name the sheet, are given a column of their own."""
    axes = find_axes(sheet)
    if not any(axis.rank[0] for axis in axes) and (rewritten := coded_periods(sheet)):
        reading.note("reading.coded_periods")
        sheet, axes = rewritten, find_axes(rewritten)
    if len(axes) > 1 and axes[0].rank == axes[1].rank and axes[0].rank[0]:
        down, across = axes
        if (
            not (sheet.kinds[down.first, down.line + 1 :] == FIGURE).any()
            and across.first < down.line
        ):
            return sheet, across  # a last column of years, such as that of the latest actual figure
        raise InputError(
            f"{reading.where(sheet.grid.sheet)}: both column {letter(down.line)} and row "
            f"{sheet.number(across.line)} could hold the periods. Head the right one with "
            '"period".'
        )
    if axes and axes[0].rank[0]:
        return sheet, axes[0]
    dated = any(axis.count for axis in axes)
    if found := block_periods(sheet, lone=not dated):
        periods, rows = found
        sheet = sheet.without(np.isin(np.arange(sheet.height), rows)[:, None])
    elif not dated and stamp_of(sheet.grid.sheet) and (sheet.kinds[1:] == FIGURE).any():
        reading.note("reading.sheet_name_taken", column="period")
        valued = (sheet.kinds == FIGURE).any(axis=1) & (np.count_nonzero(sheet.kinds, axis=1) > 1)
        periods = np.where(valued, sheet.grid.sheet, "").astype(object)
    else:
        return sheet, next(iter(axes), None)
    axis = Axis("down", sheet.width, int((periods != "").argmax()))
    return sheet.rewritten((slice(None), sheet.width), periods), axis


def _stated_axis(
    sheet: Sheet, layout: Layout, columns: Sequence[int], top: int, where: str
) -> Axis | None:
    """With both a column and a row, one has the years and the other their months or quarters."""
    for n in columns:
        labels = sheet.column(n)
        dated = [row for row in range(top, sheet.height) if stamp_of(labels[row])]
        if dated or not layout.period_row:
            valued = (np.delete(sheet.kinds[top:], n, axis=1) == FIGURE).any(axis=1)
            first = dated[0] if dated else top + int(valued.argmax())
            return Axis("down", n, first, named=True)
    if not layout.period_row:
        return None
    labels = sheet.row(layout.period_row - 1)
    if dated := [n for n, label in enumerate(labels) if stamp_of(label)]:
        return Axis("across", layout.period_row - 1, dated[0], named=True)
    if dated := [n for n, label in enumerate(labels) if split_heading(label)]:
        return Axis("across", layout.period_row - 1, dated[0], named=True, plain=False)
    raise InputError(
        f"{where}, row {layout.period_row}: no cell is a period. If they are written in another "
        "way, give --period-pattern."
    )


def _by_pattern(
    sheet: Sheet, layout: Layout, columns: list[int], where: str
) -> tuple[Sheet, list[int]]:
    """Rewrite the periods in the stated line, or else in the line where the pattern fits most."""
    rewrite = np.vectorize(cache(period_pattern(layout.period_pattern)), otypes=[object])
    everything = slice(None)
    lines: list[tuple[tuple[int | slice, int | slice], np.ndarray]]
    if columns:
        cells = zip(
            *(carried(sheet.column(n)) if n != columns[-1] else sheet.column(n) for n in columns),
            strict=True,
        )
        joined = [" ".join(row).strip() if row[-1] else "" for row in cells]
        lines = [((everything, columns[0]), np.array(joined, dtype=object))]
    elif layout.period_row:
        lines = [((layout.period_row - 1, everything), sheet.row(layout.period_row - 1))]
    else:
        lines = [((n, everything), sheet.row(n)) for n in range(min(sheet.height, HEAD[0]))]
        lines += [((everything, n), sheet.column(n)) for n in range(min(sheet.width, HEAD[1]))]
    line, labels = max(lines, key=lambda line: (rewrite(line[1]) != line[1]).sum())
    rewritten = rewrite(labels)
    if (rewritten == labels).all() and not any(map(stamp_of, labels)):
        raise InputError(f"{where}: no period is written like {quoted(layout.period_pattern)}.")
    sheet = sheet.without(np.isin(np.arange(sheet.width), columns[1:])[None, :])
    return sheet.rewritten(line, rewritten), columns[:1]


def with_parts_of_years(table: Table, labels: Sequence[str] = (), *, stated: bool = False) -> Table:
    """Years run one way and their months or quarters the other: join them."""
    years = table.labels("period")
    if not are_years(years.categories):
        return table
    for name in dimensions(table):
        parts, heading = table.labels(name), name.removeprefix(BY)
        distinct = np.array(parts.categories, dtype=object)
        if are_parts(distinct, "period" if stated else heading) and not locate([heading], labels):
            joined = within_years(np.array(years, object), np.array(parts, object), heading)
            cells = {key: column for key, column in table.cells.items() if key != name}
            return replace(table, cells=cells | {"period": pa.array(joined, "string")})
    return table
