"""The rows of a table: which hold figures, flags or text, and the labels beside the figures."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from regional_gdp.arrays import Mask
from regional_gdp.inputs.cells.numbers import matches
from regional_gdp.inputs.layout.crosstabs.headings import are_distinct, repeats
from regional_gdp.inputs.layout.sheet import EMPTY, FIGURE, MISSING, WORDS, Labels, Sheet
from regional_gdp.inputs.layout.timelines import carried
from regional_gdp.inputs.layout.vocabulary import FOOTNOTE, is_flag_name

FLAGS = r"^\s*(|\(?([a-z]{1,3}|[A-Z]{1,2}|DEF|\*+)\)?|\[[a-z]\]|[^\pL\d]{1,3})\s*$"
# A figure that went wrong, and must be refused: it is no text to pass over.
_SPOILT = r"^\s*([#=]|[-+.,]*\d\S*\s*$|a formula that)"
_SENTENCE = r": |^\s*[*(©]|^\s*\d+[).] .{30}"
Rows = NDArray[np.intp]


@dataclass(frozen=True)
class Body:
    """The rows under the headings. A row of flags describes the record just above it."""

    records: Rows
    flags: Rows
    text: Rows


def sort_rows(
    sheet: Sheet,
    start: int,
    figures: Sequence[int],
    stubs: Sequence[int],
    dated: Mask | None = None,
) -> Body:
    """Tell the rows from `start` on apart. `dated` marks those that have a period of their own."""
    rows = np.arange(start, sheet.height)
    kinds = sheet.kinds[start:][:, figures]
    written = np.count_nonzero(sheet.kinds[start:], axis=1) > 0
    valued, worded = (np.asarray((kinds == kind).any(axis=1)) for kind in (FIGURE, WORDS))
    doubtful = np.flatnonzero(worded & ~valued)
    valued[doubtful] = sheet.matching(_SPOILT, rows[doubtful], figures).any(axis=1)
    is_record = valued | ((kinds == MISSING).any(axis=1) & ~worded)
    if dated is not None:
        is_record |= dated[start:]
    remarks = _remarks(sheet, rows, figures, is_record, None if dated is None else dated[start:])
    is_record &= ~remarks
    under = np.flatnonzero(np.r_[False, is_record[:-1]][: len(rows)] & worded & ~is_record)
    under = under[sheet.matching(FLAGS, rows[under], figures).all(axis=1)]
    if len(under) < is_record.sum() / 2:
        names = ("".join(sheet.row(row)[stubs]) for row in rows[under])
        under = under[[not name or is_flag_name(name) for name in names]]
    written[under] = False
    return Body(rows[is_record], rows[under], rows[written & ~is_record])


def _remarks(
    sheet: Sheet, rows: Rows, figures: Sequence[int], is_record: Mask, dated: Mask | None
) -> Mask:
    """Footnotes and legends, whose commas and numbers may make them look like records."""
    kinds = sheet.kinds[rows]
    opening = sheet.texts.take(sheet.codes[rows, (kinds != EMPTY).argmax(axis=1)])
    thin = (kinds[:, figures] == FIGURE).mean(axis=1) < 0.5
    odd = (kinds[:, figures] == WORDS).any(axis=1) | (thin & matches(opening, _SENTENCE))
    footnotes = matches(opening, FOOTNOTE)
    if dated is not None:
        prose = np.flatnonzero(odd & thin)
        odd = ~dated & (odd | ~matches(opening, r"(19|20)\d\d"))
        odd[prose] |= sheet.matching(r"\pL+ \pL+", rows[prose], figures).any(axis=1)
        footnotes &= ~dated
    last = np.flatnonzero(is_record & ~odd & ~footnotes).max(initial=len(rows) * ~is_record.any())
    after_a_gap = np.logical_or.accumulate(~is_record & (np.arange(len(rows)) > last))
    return footnotes | after_a_gap


def row_labels(
    sheet: Sheet,
    body: Body,
    stubs: Mapping[int, str],
    figures: Sequence[int],
    periods: Labels | None = None,
) -> tuple[list[tuple[str, Labels]], Rows]:
    """Each dimension that labels the records, by name, and the rows of text that label nothing."""
    dating = [] if periods is None else [periods]
    columns = [n for n in stubs if sheet.kinds[body.records, n].any()]
    leading = [n for n in columns if n < figures[0]]
    # Beside periods that run across, an empty last label is a fault, and no ditto.
    written = _written_once(sheet, body, leading if dating else leading[:-1], columns, dating)
    lines = {n: written[n] if n in written else sheet.column(n, body.records) for n in columns}
    named = [(stubs[n] or "label", line) for n, line in lines.items()]
    heads = body.text[body.text < body.records[-1]]
    units = heads[~sheet.kinds[heads, : figures[0]].any(axis=1)]
    units = units[sheet.kinds[units][:, figures].any(axis=1)]
    heads = np.setdiff1d(heads, units)
    found = [("section", line) for line in _sections(sheet, units, body.records)]
    keys = [*lines.values(), *dating, *(line for _, line in found)]
    unused = np.setdiff1d(body.text, units)
    if not _needs_sections(sheet, body, figures, keys) and (columns or len(heads) < 2):
        return named + found, unused
    if leading and (levels := _outline(sheet, np.union1d(heads, body.records), body, leading[-1])):
        name, _ = named.pop(len(leading) - 1)
        heads = heads[sheet.kinds[heads, leading[-1]] == EMPTY]
        named += [(name, level) for level in levels]
    # A row with no figures is no heading if others of its name have some.
    listed = {label for line in lines.values() for label in line}
    heads = heads[[listed.isdisjoint(filter(None, sheet.row(row))) for row in heads]]
    name = stubs[leading[0]] or "label" if len(leading) == 1 and not dating else "section"
    sections = [(name, line) for line in _sections(sheet, heads, body.records)]
    return sections + named + found, body.text[body.text > body.records[-1]]


def _written_once(
    sheet: Sheet,
    body: Body,
    candidates: Sequence[int],
    columns: Sequence[int],
    dating: list[Labels],
) -> dict[int, Labels]:
    """The columns whose labels hold for the rows under them, filled in.

    Elsewhere an empty cell means that there is no such label, as for the code of a total.
    """
    rows = np.sort(np.r_[body.text, body.records])
    kept = np.isin(rows, body.records)
    filled, restarts = {}, np.zeros(len(rows), dtype=bool)
    for n in candidates:
        blank = sheet.kinds[rows, n] == EMPTY
        if blank[kept].any():
            source = np.maximum.accumulate(np.where(restarts | ~blank, np.arange(len(rows)), 0))
            line = sheet.column(n, rows)[source][kept]
            others = [sheet.column(m, body.records) for m in columns if m > n] + dating
            if line[0] and (blank[kept].mean() > 1 / 3 or not are_distinct(others)):
                filled[n] = line
        restarts |= ~blank
    return filled


def _needs_sections(sheet: Sheet, body: Body, figures: Sequence[int], keys: list[Labels]) -> bool:
    """Whether labels repeat, other than in a few rows that repeat their figures too."""
    again = repeats(keys) if keys else np.arange(len(body.records)) > 0
    if not again.any() or again.mean() > 0.25:
        return bool(again.any())
    values = np.unique(sheet.codes[body.records][:, figures], axis=0, return_inverse=True)[1]
    return bool((again & ~repeats([*keys, values.ravel()])).any())


def _text_of(sheet: Sheet, row: int) -> str:
    return " ".join(dict.fromkeys(filter(None, sheet.row(row))))


def _sections(sheet: Sheet, heads: Rows, records: Rows) -> list[Labels]:
    """Rows of text head the records under them. Several in a row are levels, the last innermost."""
    if not len(heads):
        return []
    at = np.searchsorted(records, heads)
    depth = max(1, min(int((at == 0).sum()), int(np.bincount(at[at > 0], minlength=1).max())))
    levels = np.full((depth, len(records)), "", dtype=object)
    for position in np.unique(at):
        run = heads[at == position][-depth:]
        levels[-len(run) :, position] = [_text_of(sheet, row) for row in run]
    return [carried(level) for level in levels]


def _outline(sheet: Sheet, rows: Rows, body: Body, column: int) -> list[Labels]:
    """A column's labels by level, each under the less indented ones above it, if it has levels."""
    labels = sheet.column(column, rows)
    depths = [len(x) - len(x.lstrip()) for x in sheet.cells(rows, [column]).to_pylist()]
    steps = sorted({depth for depth, label in zip(depths, labels, strict=True) if label})
    if len(steps) < 2:
        return []
    levels = np.full((len(steps), len(rows)), "", dtype=object)
    path: list[str] = []
    for n, (label, depth) in enumerate(zip(labels, depths, strict=True)):
        if label:
            level = steps.index(depth)
            path = [*(path + [""] * level)[:level], label]
            levels[: level + 1, n] = path
    return list(levels[:, np.isin(rows, body.records)])
