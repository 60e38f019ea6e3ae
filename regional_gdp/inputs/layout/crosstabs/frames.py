"""A table taken apart: its figures, and what labels its rows and its columns."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field

import numpy as np
import pyarrow as pa

from regional_gdp.errors import InputError
from regional_gdp.inputs.layout.columns import FLAG, Table, origins
from regional_gdp.inputs.layout.crosstabs.stubs import FLAGS, Body
from regional_gdp.inputs.layout.sheet import EMPTY, FIGURE, WORDS, Labels, Positions, Sheet
from regional_gdp.inputs.reading import Reading

BY = "by "
PERIOD = ""  # the name of the dimension of periods
Dimensions = list[tuple[str, Labels]]


@dataclass(frozen=True)
class Frame:
    """`beside` labels the body's records, and `above` the columns of `figures`.

    Attributes:
        flags: For a column of figures, the column of its flags.
        skipped: The rows of text that label nothing.
        beyond: Columns that must be empty, as no heading reaches them.
    """

    sheet: Sheet
    body: Body
    figures: Sequence[int]
    beside: Dimensions
    above: Dimensions
    flags: dict[int, int]
    skipped: Positions
    beyond: Sequence[int] = field(default_factory=list)

    def table(self) -> Table:
        """One record for each cell of figures."""
        sheet, records = self.sheet, self.body.records
        row = np.tile(np.arange(len(records), dtype=np.int32), len(self.figures))
        column = np.repeat(np.arange(len(self.figures), dtype=np.int32), len(records))
        cells: dict[str, pa.Array] = {}
        for dimensions, at in ((self.beside, row), (self.above, column)):
            for name, labels in dimensions:
                cells[unused_name(name, cells) if name else "period"] = pa.array(
                    labels, "string"
                ).take(at)
        cells["value"] = sheet.cells(records, self.figures)
        if self.flags or len(self.body.flags):
            cells[FLAG] = sheet.texts.take(self._flag_codes().ravel("F"))
        rows = (records + sheet.number(0)).astype(np.int32)[row]
        return Table(cells, origins(sheet.grid.sheet, rows), sheet.grid.separator)

    def _flag_codes(self) -> np.ndarray:
        records, codes = self.body.records, self.sheet.codes
        flags = np.zeros((len(records), len(self.figures)), dtype=np.int32)
        flagged = np.searchsorted(records, self.body.flags - 1)
        flags[flagged] = codes[self.body.flags][:, self.figures]
        for position, column in enumerate(self.figures):
            if column in self.flags:
                flags[:, position] = codes[records, self.flags[column]]
        return flags


def unused_name(name: str, taken: Iterable[str]) -> str:
    """A dimension's column in a table, numbered if its name is taken."""
    names = {other.lower() for other in taken}
    options = (f"{BY}{name} {n}" if n > 1 else BY + name for n in range(1, len(names) + 2))
    return next(option for option in options if option.lower() not in names)


def holding_figures(sheet: Sheet, rows: Positions) -> np.ndarray:
    """For each column, whether a good part of what these rows say in it is numbers."""
    kinds = sheet.kinds[rows]
    numbers, words = (kinds == FIGURE).sum(axis=0), (kinds == WORDS).sum(axis=0)
    return (numbers > 0) & (numbers >= 0.3 * (numbers + words))


def flag_columns(
    sheet: Sheet, rows: Positions, figures: Iterable[int], unheaded: Sequence[bool] | np.ndarray
) -> dict[int, int]:
    """Each figure's flag may stand to its right, in a column with no heading of its own."""
    return {
        n: n + 1
        for n in figures
        if n + 1 < sheet.width
        and unheaded[n + 1]
        and (sheet.kinds[rows, n + 1] != EMPTY).any()
        and sheet.matching(FLAGS, rows, [n + 1]).all()
    }


def another_table(sheet: Sheet, reading: Reading, row: int, found: str) -> InputError:
    return InputError(
        f"{reading.where(sheet.grid.sheet, sheet.number(row))}: {found}, so the sheet seems to "
        "hold more than one table. Give each a sheet of its own."
    )
