"""Our own tables in any layout: long or wide, on one sheet or on many."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import TypeAlias

import numpy as np
import pandas as pd
import pyarrow as pa

from regional_gdp.errors import InputError
from regional_gdp.inputs.cells.grids import Grid, frame_grid, read_grids
from regional_gdp.inputs.cells.numbers import refuse_mixed_percent
from regional_gdp.inputs.files import SourceFile
from regional_gdp.inputs.layout.blocks import blocks
from regional_gdp.inputs.layout.columns import (
    BEYOND,
    Table,
    find_table,
    missing_columns,
    note_skipped,
    observe,
    refuse_overflow,
    relabel,
    stack,
)
from regional_gdp.inputs.layout.crosstabs import BY, dimensions, unfold
from regional_gdp.inputs.layout.vocabulary import locate
from regional_gdp.inputs.reading import Reading
from regional_gdp.inputs.series.gazetteer import Gazetteer
from regional_gdp.notes import Note
from regional_gdp.notes.note import Severity
from regional_gdp.text import listing, quoted

TableSource: TypeAlias = SourceFile | pd.DataFrame
_UNNAMED_SHEET = re.compile(r"((sheet|hoja|foglio|full|feuil|tabelle|data|datos|dati) ?\d*)?", re.I)


@dataclass(frozen=True)
class Shape:
    """The columns of a table of dated figures. The first of `numbers` is required."""

    keys: tuple[str, ...]
    numbers: tuple[str, ...]
    extras: tuple[str, ...] = ()
    time: str = "period"  # what the contract calls the column of periods
    rates: tuple[str, ...] = ()  # numbers that may have a % sign while the others have none


def open_grids(source: TableSource, reading: Reading) -> list[Grid]:
    if isinstance(source, SourceFile):
        return [block for grid in read_grids(source, reading) for block in blocks(grid)]
    return [frame_grid(source, reading.file)]


def read_figures(
    source: TableSource, shape: Shape, reading: Reading, gazetteer: Gazetteer | None = None
) -> pd.DataFrame:
    """A table of dated figures, as `observe` gives it. A ``provisional`` column is ``marked``."""
    grids = open_grids(source, reading)
    required = [*shape.keys, "period", shape.numbers[0]]
    optional = [*shape.numbers[1:], *shape.extras]
    long = [find_table(grid, required, optional, reading, rest=False) for grid in grids]
    if any(table is not None for table in long):
        table = of_sheets(grids, long, reading)
    else:
        wide = [unfold(grid, reading, [*shape.keys, *shape.extras]) for grid in grids]
        if all(table is None for table in wide):
            raise missing_columns(grids, required, reading, shape.time)
        table = _with_roles(of_sheets(grids, wide, reading), shape, gazetteer, reading)
        if lacking := [key for key in shape.keys if key not in table.cells]:
            raise InputError(
                f"{reading.file} has no column {' or '.join(lacking)}. Add it, or give each "
                f"{lacking[-1]} a sheet of its name."
            )
    if "provisional" in table.cells:
        table.cells["marked"] = table.cells.pop("provisional")
    labels = [
        name for name in (*shape.keys, *shape.extras, "marked", "measure") if name in table.cells
    ]
    numbers = ["value"] if "measure" in labels else [n for n in shape.numbers if n in table.cells]
    figures = observe(table, labels, numbers, reading)
    series = [name for name in ("indicator", "measure") if name in labels]
    rates = [name for name in numbers if name in shape.rates]
    refuse_mixed_percent(figures, rates or numbers, series, reading)
    figures = _with_every_key(figures, shape.keys, numbers, reading)
    if "measure" in labels:
        figures = _by_measure(figures, shape, reading)
    return figures.assign(**{name: np.nan for name in shape.numbers if name not in figures})


def of_sheets(
    grids: Sequence[Grid],
    tables: Sequence[Table | None],
    reading: Reading,
    severity: Severity | None = None,
) -> Table:
    passed = [
        Note("reading.from_row", sheet=grid.sheet and f"{grid.sheet} ", row=grid.rows_above + 1)
        if grid.rows_above
        else grid.sheet
        for grid, table in zip(grids, tables, strict=True)
        if table is None
    ]
    if passed:
        reading.note("reading.sheets_not_read", severity, sheets=passed)
    return stack([table for table in tables if table is not None])


def _with_roles(table: Table, shape: Shape, gazetteer: Gazetteer | None, reading: Reading) -> Table:
    """Tell which dimension is which: by its name, else by the labels that it holds."""
    cells = {name: table.cells[name] for name in dimensions(table)}
    sheets = table.origin["sheet"]
    if sheets.nunique() > 1:
        cells["sheet"] = pa.array(sheets.astype(object), "string")
    unassigned = {
        name: [label for label in replace(table, cells=cells).labels(name).categories if label]
        for name in cells
    }
    roles: dict[str, str] = {}

    def assign(role: str, scores: Mapping[str, float]) -> None:
        if role not in roles and max(scores.values(), default=0) > 0:
            roles[role] = max(scores, key=scores.__getitem__)
            del unassigned[roles[role]]

    assign(
        "measure",
        {d: sum(bool(locate([x], shape.numbers)) for x in xs) for d, xs in unassigned.items()},
    )
    for role in (*shape.keys, *shape.extras):
        assign(role, {d: bool(locate([d.removeprefix(BY)], [role])) for d in unassigned})
    for name, labels in list(unassigned.items()):
        if all(locate([label], ["value", "volume", "nominal"]) for label in labels):
            del unassigned[name]
    if gazetteer:
        assign("region", {d: gazetteer.share_known(xs) for d, xs in unassigned.items()})
    for role in shape.keys:
        assign(role, {name: len(labels) for name, labels in unassigned.items()})
    named = {role: cells[name] for role, name in roles.items()}
    lacking = [key for key in shape.keys if key not in roles]
    if len(lacking) == 1 and "sheet" not in cells and not _UNNAMED_SHEET.fullmatch(sheets.iloc[0]):
        reading.note("reading.sheet_name_taken", column=lacking[0])
        named[lacking[0]] = pa.array(sheets.astype(object), "string")
    if "measure" not in roles:
        named["measure"] = _only_measure(table, shape, unassigned, reading)
    rest = {name: column for name, column in table.cells.items() if not name.startswith(BY)}
    return replace(table, cells=rest | named)


def _only_measure(
    table: Table, shape: Shape, unassigned: Mapping[str, Sequence[str]], reading: Reading
) -> pa.Array:
    """Figures that nothing names are the table's main ones, unless there is a choice."""
    main = shape.numbers[0]
    for name, labels in unassigned.items():
        if len(labels) > 1 and name.startswith(f"{BY}heading"):
            raise InputError(
                f"{reading.file} has no column {main}, and it could be any of "
                f"{listing(map(quoted, labels))}. Name one of them {main}."
            )
    if len(shape.numbers) > 1:
        reading.note("reading.measure_assumed", column=main)
    return pa.repeat(main, len(table))


def _by_measure(figures: pd.DataFrame, shape: Shape, reading: Reading) -> pd.DataFrame:
    """Put the volume and the nominal figure of a period in one record."""
    labels = figures["measure"].array
    names = [next(iter(locate([label], shape.numbers)), "") for label in labels.categories]
    if others := [label for label, name in zip(labels.categories, names, strict=True) if not name]:
        reading.note("reading.measures_not_read", labels=map(quoted, others))
    figures = figures.assign(measure=relabel(labels.codes, names))
    figures = figures[figures["measure"] != ""]
    if len(shape.numbers) == 1:
        return figures.rename(columns={"value": shape.numbers[0]})
    figures = figures.assign(
        **{name: figures["value"].where(figures["measure"] == name) for name in shape.numbers}
    )
    # Repeats stay in records of their own, to be refused as such.
    keys = [*shape.keys, "months", "start"]
    by_period = figures.groupby([*keys, figures.groupby([*keys, "measure"]).cumcount().rename("n")])
    merged = by_period.first().assign(provisional=by_period["provisional"].any())
    return merged.reset_index().drop(columns=["n", "value", "measure"])


def _with_every_key(
    figures: pd.DataFrame, keys: Sequence[str], numbers: Sequence[str], reading: Reading
) -> pd.DataFrame:
    """A label written once for each block holds for the block; a lone empty one is a fault."""
    for key in keys:
        if "" not in figures[key].array.categories:
            continue
        empty = figures[key] == ""
        if empty.mean() > 0.5 and not empty.iloc[0]:
            reading.note("reading.filled_down", column=key)
            figures = figures.assign(**{key: figures[key].mask(empty).ffill()})
            continue
        reading.refuse(
            figures[empty & figures[numbers].notna().any(axis=1)]
            .drop_duplicates(["sheet", "row"])
            .assign(key=key),
            lambda at: f"the {at.key} is empty. Fill it in, or delete the row.",
        )
        figures = figures[~empty]
    return figures


def find_records(
    source: TableSource,
    required: Sequence[str],
    optional: Sequence[str],
    reading: Reading,
    *,
    rest: bool = False,
) -> Table:
    """The named columns of a long table, from every sheet that has them."""
    grids = open_grids(source, reading)
    tables = [find_table(grid, required, optional, reading, rest=rest) for grid in grids]
    if all(table is None for table in tables):
        raise missing_columns(grids, required, reading)
    return of_sheets(grids, tables, reading)


def without_footnotes(table: Table, reading: Reading) -> Table:
    """An undated table without its blank rows, and without the sentences under it."""
    cells = np.array([table.texts(name) for name in table.cells], dtype=object)
    filled = ((cells != "") & (cells != "-")).sum(axis=0)
    footnote = np.zeros(len(table), dtype=bool)
    for row in reversed(np.flatnonzero(filled)):
        text = next(filter(None, cells[:, row]))
        sentence = filled[row] == 1 < len(cells) and " " in text
        if not (sentence or text.startswith(("*", "(", "#", "```")) or ": " in text):
            break
        footnote[row] = True
    note_skipped(table.origin[footnote], reading)
    table = table.filter((filled > 0) & ~footnote)
    refuse_overflow(table, reading)
    return replace(table, cells={k: v for k, v in table.cells.items() if k != BEYOND})
