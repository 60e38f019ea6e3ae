"""A grid with the kind of each cell: a table is found by the pattern that the kinds make."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import TypeAlias

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from regional_gdp.arrays import Mask
from regional_gdp.inputs.cells.grids import Grid, as_text
from regional_gdp.inputs.cells.numbers import NUMBER, SYMBOL, is_missing, matches
from regional_gdp.text import clean

EMPTY, FIGURE, MISSING, WORDS = range(4)
Labels: TypeAlias = NDArray[np.object_]
Positions: TypeAlias = Sequence[int] | NDArray[np.intp]


@dataclass(frozen=True)
class Sheet:
    """Cells by row and column, as `codes` into the distinct `texts`, the first of which is ""."""

    grid: Grid
    texts: pa.Array
    codes: NDArray[np.int32]
    kinds: NDArray[np.int8]

    @classmethod
    def of(cls, grid: Grid) -> "Sheet":
        columns = [as_text(column) for column in grid.columns]
        if grid.names is not None:
            columns = [
                pa.concat_arrays([pa.array([name], "string"), column])
                for name, column in zip(grid.names, columns, strict=True)
            ]
            grid = replace(grid, columns=columns, names=None, rows_above=grid.rows_above - 1)
        encoded = pa.concat_arrays([pa.array([""]), *columns]).dictionary_encode()
        texts = encoded.dictionary
        bare = pc.utf8_trim_whitespace(texts)
        found = [
            matches(bare, "^$"),
            matches(bare, NUMBER),
            is_missing(bare) | matches(bare, SYMBOL),
        ]
        kinds = np.select(found, [EMPTY, FIGURE, MISSING], WORDS).astype(np.int8)
        codes = encoded.indices.to_numpy()[1:].reshape(len(columns), len(grid)).T
        return cls(grid, texts, codes, kinds[codes])

    @property
    def height(self) -> int:
        return self.codes.shape[0]

    @property
    def width(self) -> int:
        return self.codes.shape[1]

    def cells(self, rows: Positions, columns: Positions) -> pa.Array:
        """Cells as they are written, one column after another."""
        return self.texts.take(
            self.codes[np.ix_(np.asarray(rows, int), np.asarray(columns, int))].ravel("F")
        )

    def matching(self, pattern: str, rows: Positions, columns: Positions) -> Mask:
        return matches(self.cells(rows, columns), pattern).reshape(len(columns), len(rows)).T

    def row(self, row: int) -> Labels:
        return self._clean(self.codes[row])

    def column(self, column: int, rows: Positions | slice = slice(None)) -> Labels:
        return self._clean(self.codes[rows, column])

    def _clean(self, codes: NDArray[np.int32]) -> Labels:
        distinct, which = np.unique(codes, return_inverse=True)
        return np.array([*map(clean, self.texts.take(distinct).to_pylist())], dtype=object)[which]

    def number(self, row: int) -> int:
        """The number that a user sees for a row."""
        return self.grid.rows_above + row + 1

    def without(self, cells: Mask) -> "Sheet":
        """The sheet with some cells emptied, so that the others keep their addresses."""
        return replace(self, codes=self.codes * ~cells, kinds=self.kinds * ~cells)

    def rewritten(self, where: tuple[int | slice, int | slice], labels: Labels) -> "Sheet":
        """The sheet with other labels in a row or a column. One past the last column adds one."""
        room = ((0, 0), (0, int(where[1] == self.width)))
        codes, kinds = np.pad(self.codes, room), np.pad(self.kinds, room)
        codes[where] = np.where(labels == "", 0, len(self.texts) + np.arange(len(labels)))
        kinds[where] = np.where(labels == "", EMPTY, WORDS)
        texts = pa.concat_arrays([self.texts, pa.array(labels, "string")])
        return Sheet(self.grid, texts, codes, kinds)


def letter(column: int) -> str:
    """A column's name in a spreadsheet: A, B, ..., AA."""
    return (letter(column // 26 - 1) if column >= 26 else "") + chr(65 + column % 26)
