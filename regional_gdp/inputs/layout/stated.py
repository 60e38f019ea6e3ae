"""A layout as the user states it, for a file in which the table is not found, or is found wrong."""

import re
import shlex
from collections.abc import Sequence
from typing import Literal

import numpy as np
from pydantic import BaseModel, ConfigDict, Field, field_validator

from regional_gdp.errors import InputError
from regional_gdp.inputs.cells.grids import Grid
from regional_gdp.inputs.cells.workbooks import column_number
from regional_gdp.inputs.layout.axes import HEAD
from regional_gdp.inputs.layout.sheet import FIGURE, Sheet, letter
from regional_gdp.inputs.reading import Reading
from regional_gdp.periods import period_pattern
from regional_gdp.text import clean, fold, listing, quoted

_RANGE = re.compile(r"([A-Z]{1,3})([1-9]\d{0,7})(?::([A-Z]{0,3})([1-9]\d{0,7})?)?")
_SHOWN_ROWS, _SHOWN_COLUMNS, _SHOWN_LETTERS = 12, 7, 16
_OPTIONS = """If the table was not understood, say where it is. `add --as` remembers what you say:
  --sheet NAME            the sheet to read
  --cells A5:H40          the table with its headings; A5 alone goes on to the end
  --heading-rows N        how many rows at the top of those cells are headings
  --period-column C       the column of periods, by letter or name; twice for a year and its months
  --period-row N          the row of periods, if they run across
  --region-column C       the column of regions
  --value-column C        a column of figures; repeatable
  --period-pattern TEXT   how periods are written, such as "P{month}/{year}"
  --decimal MARK          the decimal mark, "." or ",\""""


class Layout(BaseModel):
    """Whatever is not stated is found as usual. Rows and columns are the sheet's own."""

    model_config = ConfigDict(extra="forbid", frozen=True)

    sheet: str = ""
    cells: str = ""
    heading_rows: int | None = Field(default=None, ge=0)
    period_column: tuple[str, ...] = Field(default=(), max_length=2)
    period_row: int | None = Field(default=None, ge=1)
    region_column: str = ""
    value_column: tuple[str, ...] = ()
    period_pattern: str = ""
    decimal: Literal[".", ","] | None = None

    @field_validator("cells")
    @classmethod
    def _is_a_range(cls, cells: str) -> str:
        cells = cells.upper().replace("$", "").strip()
        if cells and not _RANGE.fullmatch(cells):
            raise ValueError(f"{quoted(cells)} is no range of cells. Write A5:H40, A5:H or A5")
        return cells

    @field_validator("period_pattern")
    @classmethod
    def _is_a_pattern(cls, pattern: str) -> str:
        try:
            period_pattern(pattern or "{year}")
        except InputError as error:
            raise ValueError(str(error).removesuffix(".")) from None
        return pattern

    @property
    def fixes_rows(self) -> bool:
        """Whether it speaks of one table, so that the sheet must not be parted into several."""
        return bool(self.cells or self.period_row or self.heading_rows is not None)

    @property
    def top(self) -> int:
        return self._bounds()[0].start

    def _bounds(self) -> tuple[slice, slice]:
        left, top, right, bottom = _RANGE.fullmatch(self.cells or "A1").groups()  # type: ignore[union-attr]
        rows = slice(int(top) - 1, int(bottom) if bottom else None)
        return rows, slice(
            column_number(left.encode()), column_number(right.encode()) + 1 if right else None
        )

    def options(self) -> list[str]:
        """As it is typed on the command line."""
        return [
            f"--{key.replace('_', '-')} {typed(str(value))}"
            for key, values in self.model_dump(exclude_defaults=True).items()
            for value in (values if isinstance(values, tuple) else [values])
        ]

    def crop(self, sheet: Sheet, reading: Reading) -> Sheet:
        """The stated cells. Figures that run on past them are probably a later download's."""
        if not self.cells:
            return sheet
        rows, columns = self._bounds()
        inside = np.zeros(sheet.kinds.shape, dtype=bool)
        inside[rows, columns] = True
        if not sheet.kinds[inside].any():
            raise InputError(f"{reading.where(sheet.grid.sheet)} has nothing in {self.cells}.")
        figures = sheet.kinds == FIGURE
        below = figures[rows.stop :][:1, columns].any() if rows.stop else False
        beside = figures[rows, columns.stop :][:, :1].any() if columns.stop else False
        if below or beside:
            reading.note("reading.figures_past_range", cells=self.cells)
        return sheet.without(~inside)


UNSTATED = Layout()


def typed(text: str) -> str:
    """An argument as it can be pasted into a shell."""
    if re.fullmatch(r"[\w./:=+-]+", text):
        return text
    return shlex.quote(text) if re.search(r'["$`\\!]', text) else f'"{text}"'


def column_at(sheet: Sheet, stated: str, where: str) -> int:
    """A column by its heading, else by its letter."""
    for row in range(min(sheet.height, HEAD[0])):
        if (sheet.kinds[row] == FIGURE).any() and re.fullmatch("[A-Z]{1,2}", stated):
            break  # further down, "B" is a label or a flag
        if found := [n for n, cell in enumerate(sheet.row(row)) if fold(cell) == fold(stated)]:
            return found[0]
    if (
        re.fullmatch("[A-Za-z]{1,3}", stated)
        and (n := column_number(stated.upper().encode())) < sheet.width
    ):
        return n
    raise InputError(
        f"{where} has no column {quoted(stated)}. "
        f"Give a heading, or a letter from A to {letter(sheet.width - 1)}."
    )


def chosen_sheets(grids: Sequence[Grid], layout: Layout, file: str) -> Sequence[Grid]:
    chosen = [grid for grid in grids if not layout.sheet or fold(grid.sheet) == fold(layout.sheet)]
    if not chosen:
        names = listing(quoted(grid.sheet) for grid in grids if grid.sheet)
        raise InputError(
            f"{file} has no sheet {quoted(layout.sheet)}, "
            + (f"only {names}." if names else "as it is no workbook. Leave the sheet out.")
        )
    return chosen


def way_out(grid: Grid, layout: Layout) -> str:
    """The first rows as they were seen, and the options with which to state a layout."""
    rows = [
        (number, [clean(cell) for cell in cells[:_SHOWN_COLUMNS]])
        for number, cells in enumerate(grid.head(layout.top + HEAD[0]), grid.rows_above + 1)
        if number > layout.top and any(map(str.strip, cells))
    ][:_SHOWN_ROWS]
    letters = [letter(n) for n in range(min(len(grid.columns), _SHOWN_COLUMNS))]
    lines = [
        f"{number:>5}  " + "".join(_fitted(cell) for cell in cells).rstrip()
        for number, cells in [("", letters), *rows]
    ]
    start = f"Sheet {grid.sheet} starts" if grid.sheet else "The file starts"
    return "\n".join([f"{start} like this:", *lines, _OPTIONS])


def _fitted(cell: str) -> str:
    cut = cell if len(cell) <= _SHOWN_LETTERS else cell[: _SHOWN_LETTERS - 1] + "…"
    return cut.ljust(_SHOWN_LETTERS + 2)
