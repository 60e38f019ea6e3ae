"""Downloads that are tables: SDMX-CSV, Eurostat's TSV, INE's and the Banco de España's."""

import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from regional_gdp.errors import InputError
from regional_gdp.inputs.cells.grids import Grid, as_text, read_grids
from regional_gdp.inputs.files import SourceFile
from regional_gdp.inputs.layout.blocks import blocks
from regional_gdp.inputs.layout.columns import (
    BEYOND,
    FLAG,
    HEADER_ROWS,
    Table,
    find_table,
    origins,
)
from regional_gdp.inputs.layout.crosstabs import BY, dimensions, unfold
from regional_gdp.inputs.layout.figures import of_sheets
from regional_gdp.inputs.layout.sheet import FIGURE, Sheet
from regional_gdp.inputs.layout.stated import Layout, chosen_sheets, way_out
from regional_gdp.inputs.layout.vocabulary import is_unit_name
from regional_gdp.inputs.publishers.captions import edge_rows, title_in, unit_in
from regional_gdp.inputs.publishers.cube import PLAIN, Cube, split_off_place
from regional_gdp.inputs.publishers.flags import with_flag_columns, without_symbols
from regional_gdp.inputs.reading import Reading
from regional_gdp.periods import QUARTER, YEAR, read_stamp, to_period
from regional_gdp.text import clean, fold, listing

_KEYS = re.compile(r"\w+(,\w+)+\\\w+")
_BDE_MONTHS = {"trimestral": QUARTER, "anual": YEAR}
_SDMX_DATASET = ("structure id", "dataflow")
_SDMX_IGNORED = ("structure", "structure name", "last update", "action", "conf status")
_SDMX_TITLES = ("structure name", "title")
_SDMX_FLAGS = ("obs flag", "obs status")


def read(file: SourceFile, reading: Reading, layout: Layout) -> Cube:
    grids = chosen_sheets(read_grids(file, reading), layout, file.name)
    stated = layout.model_dump(exclude_defaults=True, exclude={"sheet", "decimal"})
    try:
        cube = None if stated else _known_form(grids, reading)
        cube = cube or _any_table(grids, reading, layout)
    except InputError as error:
        raise InputError(*error.problems, way_out(grids[0], layout)) from None
    sheet, first = cube.table.origin.iloc[0] if len(cube.table) else (grids[0].sheet, 0)
    rows = edge_rows(next(grid for grid in grids if grid.sheet == sheet))
    records = set(cube.table.origin["row"].unique())
    above = [cells for number, cells in rows if number < first]
    lines = [" ".join(cells) for number, cells in rows if number not in records]
    labels = [cube.table.labels(name).categories for name in dimensions(cube.table)]
    varying = {label for each in labels if len(each) > 1 for label in each}
    headings = {name.removeprefix(BY) for name in dimensions(cube.table)}
    return replace(
        cube,
        table=without_symbols(cube.table, reading),
        title=cube.title
        or title_in(above, varying | headings, {x for each in labels for x in each}),
        unit=cube.unit or unit_in(above, varying),
        lines=[*lines, *(grids[0].names or ())],
        grids=grids,
    )


def _known_form(grids: Sequence[Grid], reading: Reading) -> Cube | None:
    # A download that was opened and saved again may have gained titles, or empty columns.
    for row, cells in enumerate(grids[0].head(HEADER_ROWS)):
        header = [clean(cell) for cell in cells]
        folded = [fold(cell) for cell in header if cell]
        if "obs value" in folded and (
            table := find_table(grids[0], ["period", "value"], [], reading, rest=True)
        ):
            return _sdmx(table, header)
        if _KEYS.fullmatch(header[0]) and (
            table := unfold(_split_keys(grids[0], row, reading.file), reading)
        ):
            return Cube("Eurostat TSV", table, decimal=".")
        if folded[-2:] in (["periodo", "total"], ["period", "total"]) and len(grids) == 1:
            return Cube("INE long table", _ine_long(grids[0], row, header), decimal=",")
    return None


def _any_table(grids: Sequence[Grid], reading: Reading, layout: Layout) -> Cube:
    """A sheet that cannot be unfolded stops the reading only if no other can."""
    parts = [x for grid in grids for x in ([grid] if layout.fixes_rows else blocks(grid))]
    tables: list[Table | None] = []
    faults = {}
    for grid in parts:
        try:
            tables.append(unfold(grid, reading, ["region"], layout))
        except InputError as error:
            tables.append(None)
            faults[grid.sheet] = error
    tables = [None if x.sheet in faults else table for x, table in zip(parts, tables, strict=True)]
    if all(table is None for table in tables):
        raise next(iter(faults.values()), None) or InputError(
            f"{reading.file} has no row or column of periods, such as 2024M09 or 2024Q3, with "
            "figures under or beside them. Check that it is the download that you meant."
        )
    for fault in faults.values():
        reading.note("reading.faulty_sheet", problem=fault)
    unread = (grid for grid, table in zip(parts, tables, strict=True) if table is None)
    only_text = not any((Sheet.of(grid).kinds == FIGURE).any() for grid in unread)
    table = of_sheets(parts, tables, reading, "info" if only_text else None)
    openings = {fold(row[0].partition(":")[0]) for row in grids[0].head(HEADER_ROWS)}
    described = {fold(name.removeprefix(BY)) for name in dimensions(table)}
    if "descripcion de la serie" in described:
        return _banco_de_espana(table)
    if "unidades" in openings:
        return Cube("INE wide table", table, decimal=",")
    return Cube(PLAIN, with_flag_columns(table))


def _sdmx(table: Table, header: Sequence[str]) -> Cube:
    """Labels come as ``ES:Spain`` or, in a file with STRUCTURE_NAME, each in its own column."""
    folded = [fold(name) for name in header]
    paired = "structure name" in folded
    first = folded.index("structure name") + 1 if paired else 0
    words = dict(zip(header[first::2], header[first + 1 :: 2], strict=False)) if paired else {}
    figure = folded.index("obs value")
    cells = {name: table.cells[name] for name in ("period", "value", BEYOND) if name in table.cells}
    dataset, names = "", {}
    for position, name in enumerate(header):
        if name not in table.cells or name in words.values() or fold(name) in _SDMX_IGNORED:
            continue
        codes, labels = _codes_and_labels(as_text(table.cells[name]))
        if fold(name) in _SDMX_DATASET:
            dataset = table.cells[name][0].as_py().partition("(")[0].partition("$")[0]
        elif fold(name) in _SDMX_FLAGS:
            # In SDMX's own list, A is a normal value and not an advance.
            cells[FLAG] = pc.replace_substring_regex(codes, "^A$", "")
        elif position < figure and name not in cells:
            labels = as_text(table.cells.get(words.get(name, ""), labels))
            pairs = pa.table([codes, labels], ["code", "label"]).group_by(["code", "label"])
            names[name] = dict(zip(*pairs.aggregate([]).to_pydict().values(), strict=True))
            cells[BY + name] = codes
    cells["period"] = _codes_and_labels(as_text(cells["period"]))[0]
    title, unit = (
        listing(
            label
            for name in table.cells
            if fits(name)
            for label in table.labels(name).categories
            if label
        )
        for fits in (
            lambda name: fold(name) in _SDMX_TITLES,
            lambda name: is_unit_name(name) and BY + name not in cells,
        )
    )
    return Cube(
        "SDMX-CSV", replace(table, cells=cells), dataset, names, decimal=".", title=title, unit=unit
    )


def _codes_and_labels(cells: pa.Array) -> tuple[pa.Array, pa.Array]:
    parts = pc.extract_regex(cells, r"(?s)^(?P<code>[^:]*):? ?(?P<label>.*)$")
    return parts.field("code"), parts.field("label")


def _split_keys(grid: Grid, row: int, name: str) -> Grid:
    """The first column joins the keys with commas, under ``freq,unit,geo\\TIME_PERIOD``."""
    corner, *joined = grid.columns[0][row:].to_pylist()
    names = corner.partition("\\")[0].split(",")
    keys = [key.split(",") if key.strip() else [""] * len(names) for key in joined]
    for number, key in enumerate(keys, grid.first_row_below(row)):
        if len(key) != len(names):
            raise InputError(
                f"{name}, row {number}: {len(names)} keys were expected. Download it again."
            )
    columns = [pa.array(column, "string") for column in zip(names, *keys, strict=True)]
    return replace(grid, columns=[*columns, *(c[row:] for c in grid.columns[1:])], rows_above=row)


def _ine_long(grid: Grid, row: int, header: Sequence[str]) -> Table:
    named = [(name, cells) for name, cells in zip(header, grid.below(row), strict=True) if name]
    *labels, (_, periods), (_, values) = named
    cells = {BY + name: column for name, column in labels}
    rows = np.arange(len(values), dtype=np.int32) + grid.first_row_below(row)
    return Table(cells | {"period": periods, "value": values}, origins(grid.sheet, rows))


def _lasting(label: str, months: int | None) -> str:
    stamp = read_stamp(label) if months else None
    return str(to_period(months, stamp.start)) if stamp and months else label


def _banco_de_espana(table: Table) -> Cube:
    """Six header rows describe each series; its place is a part of the description."""
    names = {fold(name.removeprefix(BY)): name for name in dimensions(table)}
    titles = table.labels(names["descripcion de la serie"])
    places, rest = zip(*map(split_off_place, titles.categories), strict=True)
    cells = {name: column for name, column in table.cells.items() if name not in names.values()}
    cells[f"{BY}region"] = pa.array(places, "string").take(titles.codes)
    cells[f"{BY}series"] = pa.array(rest, "string").take(titles.codes)
    for ours, theirs in (
        ("code", "codigo de la serie"),
        ("code", "nombre de la serie"),
        ("alias", "alias de la serie"),
        ("unit", "descripcion de las unidades"),
    ):
        if theirs in names:
            cells[BY + ours] = table.cells[names[theirs]]
    if "frecuencia" in names:
        # A quarter is written as its last month, and a year as December.
        lengths = (_BDE_MONTHS.get(fold(x)) for x in table.labels(names["frecuencia"]))
        cells["period"] = pa.array(list(map(_lasting, table.labels("period"), lengths)), "string")
    return Cube(
        "Banco de España CSV",
        replace(table, cells=cells),
        incidental=("code", "alias"),
        decimal=".",
    )
