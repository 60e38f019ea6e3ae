"""The rows of headings over a table's figures, and the label that each gives to each column."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from regional_gdp.inputs.layout.sheet import EMPTY, FIGURE, WORDS, Labels, Sheet


def span_of(figures: Sequence[int], stubs: Sequence[int], width: int) -> range:
    """The columns in which a heading over figures may be written: merged ones start early."""
    return range(max((n + 1 for n in stubs if n < figures[0]), default=0), width)


def rows_above(sheet: Sheet, row: int, span: range) -> list[int]:
    """The rows of headings above a row, up to an empty line."""
    found = []
    while (row := row - 1) >= 0 and sheet.kinds[row].any():
        if sheet.kinds[row, span].any() and not _is_cut_title(sheet, row):
            found.append(row)
    return found[::-1]


def _is_cut_title(sheet: Sheet, row: int) -> bool:
    """A title's own commas scatter it over cells that start with a space."""
    first, *rest = sheet.cells([row], np.flatnonzero(sheet.kinds[row])).to_pylist()
    spaced = [
        cell.startswith(" ") for cell in sheet.cells([row + 1], range(sheet.width)).to_pylist()
    ]
    cut = bool(rest) and all(cell.startswith(" ") for cell in rest) and not all(spaced[1:])
    return cut and sheet.kinds[row, 0] != EMPTY and not first.startswith(" ")


def merged(lines: Sequence[Labels], span: range) -> list[Labels]:
    """Each heading stands over the columns after it, until it or one above it changes."""
    changes = np.zeros(len(span), dtype=bool)
    headings = []
    for line in lines:
        own = line[span]
        everywhere = own[0] != "" and (own[1:] == "").all()
        changes |= own != ""
        source = np.maximum.accumulate(np.where(changes, np.arange(len(span)), 0))
        filled = np.full(len(line), "", dtype=object)
        filled[span] = own[0] if everywhere else own[source]
        headings.append(filled)
    return headings


def are_distinct(lines: Sequence[Labels]) -> bool:
    """Whether labels, a line for each dimension, tell all positions apart."""
    return bool(lines) and not repeats(lines).any()


def repeats(lines: Sequence[np.ndarray]) -> np.ndarray:
    return (
        pd.DataFrame({n: pd.factorize(line)[0] for n, line in enumerate(lines)})
        .duplicated()
        .to_numpy()
    )


def column_names(sheet: Sheet, rows: Sequence[int]) -> list[str]:
    """For each column, the last heading that these rows give it."""
    names = np.full(sheet.width, "", dtype=object)
    for line in map(sheet.row, rows):
        names = np.where(line == "", names, line)
    return names.tolist()


def recurs_as_section(sheet: Sheet, row: int, first: int) -> bool:
    """Whether a lone cell under the headings, such as a unit, has its like among the figures."""
    if np.count_nonzero(sheet.kinds[row]) != 1 or sheet.kinds[row].max() != WORDS:
        return False
    alike = first + np.flatnonzero((sheet.kinds[first:] == sheet.kinds[row]).all(axis=1))
    return bool(len(alike)) and bool((sheet.kinds[alike[0] :] == FIGURE).any())
