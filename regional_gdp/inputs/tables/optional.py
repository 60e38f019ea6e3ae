"""Reading the optional tables. What they share comes from their declarations."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace

import pandas as pd

from regional_gdp.accounts.optional import OPTIONAL_TABLES, OptionalTable
from regional_gdp.errors import InputError
from regional_gdp.inputs.cells.grids import Grid
from regional_gdp.inputs.layout.columns import HEADER_ROWS
from regional_gdp.inputs.layout.figures import Shape, TableSource, open_grids, read_figures
from regional_gdp.inputs.layout.vocabulary import locate
from regional_gdp.inputs.reading import Reading
from regional_gdp.inputs.series.dating import at_frequency, once_each, period_of
from regional_gdp.inputs.series.gazetteer import Gazetteer
from regional_gdp.inputs.tables.annual import AnnualTable, one_spelling
from regional_gdp.inputs.tables.descriptions import read_sectors
from regional_gdp.inputs.tables.indicators import add_up_provinces, with_region_codes
from regional_gdp.inputs.tables.official_quarters import RATES, one_figure_each
from regional_gdp.inputs.tables.subregions import with_parents
from regional_gdp.notes import Note
from regional_gdp.periods import EPOCH, QUARTER, YEAR, span
from regional_gdp.text import fold, listing, quoted

LEFT_ASIDE = "tables.left_aside"
READ = ("tables.read", "tables.read_list")
MONTHS = {"year": YEAR, "period": QUARTER}


def read_optional(
    sources: Mapping[str, TableSource],
    accounts: AnnualTable | None,
    readings: Mapping[str, Reading],
) -> dict[str, pd.DataFrame]:
    """The optional tables among the sources. The accounts' gazetteer learns the subregions."""
    frames = {}
    for name, table in OPTIONAL_TABLES.items():
        if name in sources:
            with readings[name].carrying_on():
                if (frame := read_one(table, sources[name], accounts, readings[name])) is not None:
                    frames[name] = frame
    return frames


def read_one(
    table: OptionalTable, source: TableSource, accounts: AnnualTable | None, reading: Reading
) -> pd.DataFrame | None:
    """One table as `Inputs` holds it; None if it is empty, or is a file of another kind.

    A file with the table's columns is ours, and so are its faults. One in any other layout is
    ours only if it reads without fault, since folders may hold other files under these names.
    """
    trial = Reading(reading.options, reading.file)
    rows: list[list[str]] = []
    frame, plainly_ours = None, False
    with trial.carrying_on():
        grids = open_grids(source, replace(trial, notes=[]))
        rows = [row for grid in grids for row in grid.head(HEADER_ROWS)]
        first = _first_figure(table, rows)
        plainly_ours = first is not None
        if not (plainly_ours or _may_be_unfolded(table, grids, rows)):
            trial.problems.append("")
        elif table.time:
            frame = _dated(table, source, first or "", accounts, trial)
        else:
            frame = read_sectors(source, trial)
    if trial.problems and not plainly_ours:
        _leave_aside(table, source, rows, trial.problems[0], reading)
        return None
    reading.problems.extend(trial.problems)
    reading.notes.extend(trial.notes)
    if trial.problems:
        return None
    if frame is None or frame.empty:
        reading.note("tables.empty")
        return None
    if table.time:
        periods = table.periods(frame)
        whole = span(pd.period_range(periods.min(), periods.max()))
        count = len(frame.drop_duplicates(list(table.keys)))
        reading.note("tables.read", period=whole, table=table.name, series=count)
    else:
        reading.note("tables.read_list", table=table.name, rows=len(frame))
    return frame


def _has(row: Sequence[str], columns: Sequence[str]) -> bool:
    return len(locate(row, columns)) == len(columns)


def _first_figure(table: OptionalTable, rows: Sequence[Sequence[str]]) -> str | None:
    """The figure that a header names beside the table's other required columns, if one does."""
    if not table.time:
        headers = [row for row in rows if _has(row, table.keys)][:1]
        dated = any(locate(row, ["period"]) or "region" in map(fold, row) for row in headers)
        return "" if headers and not dated else None
    for figure in table.figures if table.one_figure else table.figures[:1]:
        if any(_has(row, [*table.keys, "period", figure]) for row in rows):
            return figure
    return None


def _may_be_unfolded(
    table: OptionalTable, grids: Sequence[Grid], rows: Sequence[Sequence[str]]
) -> bool:
    """A wide table must name its figures, unless they can be of one kind only."""
    if not table.time:
        return False
    cells = [*{cell for row in rows for cell in row}, *(grid.sheet for grid in grids)]
    cells += [cell.rstrip("0123456789") for cell in cells]
    if locate(cells, table.figures if table.one_figure else table.figures[:1]):
        return True
    return len(table.figures) == 1 and not any(_has(row, [*table.keys, "period"]) for row in rows)


def _leave_aside(
    table: OptionalTable,
    source: TableSource,
    rows: Sequence[Sequence[str]],
    fault: str,
    reading: Reading,
) -> None:
    """`fault` is what stopped a reading in another layout, if one was tried."""
    wanted = [*table.keys, "period", *table.figures]
    header = max(rows, key=lambda row: len(locate(row, wanted)), default=[])
    found = [quoted(cell) for cell in header if cell.strip()] or ["-"]
    tried = Note("tables.as_wide", fault=fault) if fault else ""
    reading.note(LEFT_ASIDE, table=table.name, columns=table.required, found=found, tried=tried)
    if isinstance(source, pd.DataFrame):
        raise refusal(reading.notes.pop())


def refusal(note: Note) -> InputError:
    """The error for a table that was asked for by name, and would have been left aside."""
    return InputError(
        f"{note['file']} is not the table {note['table']}, which has the columns "
        f"{', '.join(note['columns'])}; found {listing(note['found'])}. Correct its columns, or "
        "leave it out. For a publisher's download, say what it holds with --as TABLE.COLUMN."
        f"{note['tried']}"
    )


def _dated(
    table: OptionalTable,
    source: TableSource,
    first: str,
    accounts: AnnualTable | None,
    reading: Reading,
) -> pd.DataFrame:
    numbers = tuple(sorted(table.figures, key=lambda figure: figure != first))
    shape = Shape(table.keys, numbers, table.texts, table.time, RATES)
    gazetteer = accounts.gazetteer if accounts else None
    figures = read_figures(source, shape, reading, gazetteer)
    figures = at_frequency(figures, MONTHS[table.time], reading)
    if "sector" not in table.keys:  # An empty cell of a sector is one that is suppressed.
        figures = figures.dropna(subset=list(table.figures), how="all")
    if figures[list(table.figures)].isna().all(axis=None):
        return pd.DataFrame()
    figures = figures.assign(**{text: "" for text in table.texts if text not in figures})
    if table.name == "annual_sectors":
        figures = _without_losses(table, figures, reading)
    _refuse_impossible(table, figures, reading)
    if "sector" in table.keys:
        figures = one_spelling(figures, "sector", reading)
    if accounts and "parent" in table.keys:
        figures = with_parents(figures, accounts.gazetteer, reading)
    elif accounts and "region" in table.keys:
        figures = _by_region(table, figures, accounts, reading)
    if table.one_figure:
        figures = one_figure_each(figures, reading)
    else:
        figures = once_each(figures, table.keys, numbers[0], _series_name(table), reading)
        if len(figures) and figures[numbers[0]].isna().all():
            reading.problem(f"the column {numbers[0]} is empty. Fill it in.")
    if accounts and table.name == "population":
        figures = _with_provinces_added(figures, accounts.gazetteer, reading)
    return tidy(table, figures)


def tidy(table: OptionalTable, figures: pd.DataFrame) -> pd.DataFrame:
    """Records as `Inputs` holds them: the table's columns, sorted by its keys and in time."""
    start = figures["start"].to_numpy(dtype=int)
    frame = figures.assign(
        year=start // YEAR + EPOCH, period=pd.PeriodIndex.from_ordinals(start // QUARTER, freq="Q")
    )[table.columns]
    frame = frame.astype(dict.fromkeys((*table.keys, *table.texts), "str"))
    return frame.sort_values([*table.keys, table.time], ignore_index=True)


def _series_name(table: OptionalTable) -> Callable[[object], str]:
    keys = [key for key in ("sector", "region") if key in table.keys]
    return lambda record: " in ".join(getattr(record, key) for key in keys)


def _without_losses(table: OptionalTable, figures: pd.DataFrame, reading: Reading) -> pd.DataFrame:
    """A small sector can add less than nothing in a year. That must not stop the GDP estimate."""
    columns = list(table.figures)
    negative = (figures[columns] < 0).any(axis="columns")
    if negative.any():
        cells = [
            f"{at.region} {at.sector} {period_of(at)}" for at in figures[negative].itertuples()
        ]
        reading.note("tables.negative_cells", cells=cells)
    return figures.assign(**{column: figures[column].mask(negative) for column in columns})


def _limits(table: OptionalTable, figures: pd.DataFrame) -> Iterator[tuple[str, pd.Series, str]]:
    for figure in table.figures:
        if figure in RATES:
            yield figure, figures[figure] <= -100, "Give growth in percent, above -100."
        elif "sector" in table.keys:
            advice = "Give levels of 0 or more; join a sector that is below 0 to another."
            yield figure, figures[figure] < 0, advice
        else:
            advice = "Give a level above 0, and leave a missing figure empty."
            yield figure, figures[figure] <= 0, advice


def _refuse_impossible(table: OptionalTable, figures: pd.DataFrame, reading: Reading) -> None:
    name = _series_name(table)
    for figure, wrong, advice in _limits(table, figures):
        reading.refuse(
            figures.assign(column=figure, found=figures[figure], advice=advice)[wrong],
            lambda at: f"{at.column} of {name(at)} is {at.found:g} in {period_of(at)}. {at.advice}",
        )


def _by_region(
    table: OptionalTable, figures: pd.DataFrame, accounts: AnnualTable, reading: Reading
) -> pd.DataFrame:
    """Records by region code. Only population has a use for the nation and for provinces."""
    gazetteer = accounts.gazetteer
    figures = with_region_codes(figures, gazetteer, accounts.groups, reading)
    if table.name == "population":
        return figures
    if len(others := figures["region"][~figures["region"].isin(list(gazetteer.names))]):
        nation = set(others) == {gazetteer.nation}
        reading.note("tables.not_regions", "info" if nation else "warning", places=set(others))
    return figures.drop(others.index)


def _with_provinces_added(
    figures: pd.DataFrame, gazetteer: Gazetteer, reading: Reading
) -> pd.DataFrame:
    counted = figures.rename(columns={"population": "value"}).assign(
        indicator=pd.Categorical(["population"] * len(figures))
    )
    return add_up_provinces(counted, gazetteer, (), reading).rename(columns={"value": "population"})
