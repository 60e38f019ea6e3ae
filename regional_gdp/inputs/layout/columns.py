"""Finding named columns in a grid, and reading them as labels, periods and numbers."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from regional_gdp.errors import InputError
from regional_gdp.inputs.cells.grids import Grid, as_text
from regional_gdp.inputs.cells.numbers import (
    NUMBER,
    is_missing,
    matches,
    read_numbers,
    refuse_lost_marks,
)
from regional_gdp.inputs.layout.timelines import is_sum, within_years
from regional_gdp.inputs.layout.vocabulary import FOOTNOTE, TOTALS, locate
from regional_gdp.inputs.reading import Reading
from regional_gdp.periods import YEAR, Stamp, date_order, read_stamp, why_not_a_period
from regional_gdp.text import clean, fold, listing, quoted

HEADER_ROWS = 60  # how far down a header is looked for
BEYOND = "#beyond"  # the cell to the right of the header's last name
FLAG = "#flag"  # a figure's flag, where a format keeps it apart
# The apostrophe that keeps a spreadsheet from running a label as a formula.
_TEXT_MARKS = ("'=", "'+", "'@", "'-")
_USUAL_DECIMAL = {",": ".", ";": ","}


@dataclass(frozen=True)
class Table:
    """Named columns of unread cells. `origin` has each record's ``sheet`` and ``row``."""

    cells: dict[str, pa.Array]
    origin: pd.DataFrame
    separator: str = ""

    def __len__(self) -> int:
        return len(self.origin)

    def filter(self, keep: np.ndarray) -> "Table":
        if keep.all():
            return self
        cells = {name: column.filter(keep) for name, column in self.cells.items()}
        return Table(cells, self.origin[keep].reset_index(drop=True), self.separator)

    def labels(self, name: str) -> pd.Categorical:
        """A column as clean text, each distinct cell being cleaned once."""
        return _categorical(self.cells[name])

    def texts(self, name: str) -> list[str]:
        """As `labels`, for a short table."""
        return _cleaned(self.cells[name])


def _categorical(cells: pa.Array) -> pd.Categorical:
    encoded = cells.dictionary_encode(null_encoding="encode")
    return relabel(encoded.indices.to_numpy(), _cleaned(encoded.dictionary))


def _cleaned(cells: pa.Array) -> list[str]:
    texts = map(clean, as_text(cells).to_pylist())
    return [text[1:] if text.startswith(_TEXT_MARKS) else text for text in texts]


def relabel(codes: np.ndarray, labels: Sequence[str]) -> pd.Categorical:
    """The categorical ``labels[codes]``, with sorted categories; labels may repeat."""
    distinct = tuple(sorted(set(labels)))
    position = {label: number for number, label in enumerate(distinct)}
    new = np.array([position[label] for label in labels], dtype=np.int32)
    return pd.Categorical.from_codes(new[codes], dtype=_categories(distinct), validate=False)


@lru_cache(maxsize=32)
def _categories(labels: tuple[str, ...]) -> pd.CategoricalDtype:
    return pd.CategoricalDtype(pd.Index(labels, dtype=object))


def origins(sheet: str, rows: np.ndarray) -> pd.DataFrame:
    return pd.DataFrame({"sheet": relabel(np.zeros(len(rows), np.int8), [sheet]), "row": rows})


def stack(tables: Sequence[Table]) -> Table:
    """One table from several sheets. A column that a sheet lacks is empty there."""
    if len(tables) == 1:
        return tables[0]
    cells = {
        name: join([t.cells.get(name, pa.repeat("", len(t))) for t in tables])
        for name in dict.fromkeys(name for table in tables for name in table.cells)
    }
    origin = pd.concat([table.origin for table in tables], ignore_index=True)
    return Table(cells, origin.astype({"sheet": "category"}), tables[0].separator)


def join(columns: Sequence[pa.Array]) -> pa.Array:
    """Columns end to end, as text unless all are typed."""
    if len({column.type for column in columns}) > 1:
        columns = [as_text(column) for column in columns]
    return columns[0] if len(columns) == 1 else pa.concat_arrays(columns)


def header_row(head: Sequence[Sequence[str]], required: Sequence[str]) -> int | None:
    """The first row that names all the required columns."""
    rows = (n for n, row in enumerate(head) if len(locate(row, required)) == len(required))
    return next(rows, None)


def find_table(
    grid: Grid, required: Sequence[str], optional: Sequence[str], reading: Reading, *, rest: bool
) -> Table | None:
    """The records under the first row that names the required columns.

    With `rest`, the other named columns are kept too, under their own names.
    """
    head = grid.head(HEADER_ROWS)
    row = header_row(head, required)
    if row is None:
        return None
    header = head[row]
    found = locate(header, [*required, *optional])
    for column, positions in found.items():
        if len(positions) > 1:
            raise InputError(
                f"{reading.where(grid.sheet, grid.rows_above + row + 1)}: "
                f"{len(positions)} columns are named {column}. Keep one, or rename the others."
            )
    below = grid.below(row)
    cells = {column: below[position] for column, (position,) in found.items()}
    if "period" in cells:
        cells["period"] = whole_period(header, below, cells["period"])
    if rest:
        others = [n for n, cell in enumerate(header) if cell.strip() and [n] not in found.values()]
        cells |= {clean(header[n]): below[n] for n in others}
    width = max(n for n, cell in enumerate(header) if cell.strip()) + 1
    if grid.separator == "," and width < len(below):
        cells[BEYOND] = pc.binary_join_element_wise(*map(as_text, below[width:]), "")
    first = grid.first_row_below(row)
    rows = np.arange(first, first + len(below[0]), dtype=np.int32)
    return Table(cells, origins(grid.sheet, rows), grid.separator)


def whole_period(header: Sequence[str], below: Sequence[pa.Array], period: pa.Array) -> pa.Array:
    """Join a column of years with one that says which month or quarter of the year."""
    found = locate(header, ["year", "month", "quarter", "period"])
    for column in ("month", "quarter", "period"):
        if "year" not in found or found.get(column, found["year"]) == found["year"]:
            continue
        years, parts = (below[found[name][0]] for name in ("year", column))
        if any(read_stamp(part) for part in _cleaned(parts[:20])):
            return parts if period is years else period
        lines = (np.array(_categorical(cells), dtype=object) for cells in (years, parts))
        return pa.array(within_years(next(lines), next(lines), column), "string")
    return period


def missing_columns(
    grids: Sequence[Grid], required: Sequence[str], reading: Reading, time: str = "period"
) -> InputError:
    """Say which columns the likeliest header lacks."""
    rows = [row for grid in grids for row in grid.head(HEADER_ROWS)]
    header = max(rows, key=lambda row: (len(locate(row, required)), sum(map(bool, row))))
    names = {column: time if column == "period" else column for column in required}
    lacking = [names[column] for column in required if column not in locate(header, required)]
    return InputError(
        f"{reading.file} has no column {' or '.join(lacking)}. It needs {listing(names.values())}; "
        f"found {listing(quoted(cell) for cell in header if cell.strip()) or 'nothing'}."
    )


def observe(
    table: Table,
    labels: Sequence[str],
    numbers: Sequence[str],
    reading: Reading,
    meanings: Mapping[str, str] | None = None,
) -> pd.DataFrame:
    """Read a table of dated figures.

    Beside the labels and numbers, the result has ``sheet`` and ``row``, the period's ``months``
    and ``start``, the ``flag`` written after a figure, and ``provisional``. `meanings` has
    our flag for each of the file's that differs from it.
    """
    periods = table.labels("period")
    stamps = _stamps(periods.categories.tolist(), reading)
    dated = np.array([stamp is not None for stamp in stamps], dtype=bool)[periods.codes]
    if not dated.all():
        _account_for_undated(table.filter(~dated), numbers, reading)
        table = table.filter(dated)
    refuse_overflow(table, reading)
    parts = np.array([stamp or (0, 0, 0) for stamp in stamps], dtype=np.int16).reshape(-1, 3)
    months, start, marked = parts[periods.codes[dated]].T
    values, flag = read_columns(table, numbers, reading)
    if FLAG in table.cells and any((apart := table.labels(FLAG)).categories):
        codes = np.where(apart == "", flag.codes.astype(int) + len(apart.categories), apart.codes)
        flag = relabel(codes, [*apart.categories, *flag.categories])
    if meanings:
        bare = (text.lower().strip("()[]") for text in flag.categories)
        flag = relabel(flag.codes, [meanings.get(text, text) for text in bare])
    flagged = np.array([bool({*"pae*"} & {*text.lower()}) for text in flag.categories], dtype=bool)
    provisional = marked.astype(bool) | flagged[flag.codes]
    dating = {"months": months, "start": start, "flag": flag, "provisional": provisional}
    named = {name: table.labels(name) for name in labels}
    return pd.DataFrame(dict(table.origin.items()) | dating | values | named, copy=False)


def read_columns(
    table: Table, numbers: Sequence[str], reading: Reading
) -> tuple[dict[str, np.ndarray], pd.Categorical]:
    """Read columns of numbers together, as they share a decimal mark, and each record's flag."""
    if not numbers:
        return {}, relabel(np.zeros(len(table), np.int8), [""])
    for name in numbers:
        refuse_lost_marks(
            table.cells[name], table.origin, reading, table.separator, shared=len(numbers) > 1
        )
    cells = join([table.cells[name] for name in numbers])
    origin = table.origin
    if len(numbers) > 1:
        origin = pd.concat([origin] * len(numbers), ignore_index=True)
    values, flags = read_numbers(cells, origin, reading, _USUAL_DECIMAL.get(table.separator))
    flags = relabel(flags.codes, flags.categories.tolist())
    codes = flags.codes.reshape(len(numbers), -1).max(axis=0)
    columns = dict(zip(numbers, values.reshape(len(numbers), -1), strict=True))
    return columns, pd.Categorical.from_codes(codes, dtype=flags.dtype)


def _stamps(labels: list[str], reading: Reading) -> list[Stamp | None]:
    order = date_order(labels) or reading.options.date_order
    if order == "auto":
        example = next(x for x in labels if read_stamp(x, True) != read_stamp(x, False))
        raise InputError(
            f"{reading.file}: {quoted(example)} may have its day or its month first. Say which "
            'in the settings: date_order = "day-first" or "month-first" under [inputs].'
        )
    stamps = [read_stamp(label, order == "day-first") for label in labels]
    if any(stamp and stamp.months == YEAR for stamp in stamps):
        # Among years, five digits are their sum or a slip, and not Excel's number for a day.
        return [
            None if len(x) == 5 and x.isdigit() else s for x, s in zip(labels, stamps, strict=True)
        ]
    return stamps


def _account_for_undated(table: Table, numbers: Sequence[str], reading: Reading) -> None:
    """A row with no period may be blank, text or a total. With any other figure, it is a fault."""
    cells = {name: as_text(column) for name, column in table.cells.items()}
    figures = np.any([matches(cells[name], NUMBER) for name in numbers], axis=0)
    written = ~np.all([is_missing(column) for column in cells.values()], axis=0)
    periods = table.labels("period")
    total = np.zeros(len(table), dtype=bool)
    for name in cells.keys() - {*numbers}:
        column = table.labels(name)
        total |= np.array([fold(label) in TOTALS for label in column.categories])[column.codes]
    total &= ~matches(cells["period"], r"\d")
    total |= np.array([is_sum(label) for label in periods.categories])[periods.codes]
    # A footnote's commas may push a year into a column of figures.
    figures &= ~np.any([matches(column, FOOTNOTE) for column in cells.values()], axis=0)
    reading.refuse(
        table.origin.assign(period=periods)[figures & ~total].drop_duplicates("period"),
        lambda at: why_not_a_period(at.period),
    )
    note_skipped(table.origin[written & (total | ~figures)], reading)


def note_skipped(origin: pd.DataFrame, reading: Reading) -> None:
    if len(origin):
        reading.note("reading.rows_skipped", rows=set(origin["row"]))


def refuse_overflow(table: Table, reading: Reading) -> None:
    """A comma inside a number or a name shifts every later cell of its row."""
    if BEYOND in table.cells:
        reading.refuse(
            table.origin[matches(table.cells[BEYOND], r"\S")],
            lambda _: (
                "there are more cells than column names. Put quotes around a number or "
                "name that holds a comma, or separate the columns with semicolons."
            ),
        )
