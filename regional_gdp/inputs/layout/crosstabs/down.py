"""A table whose periods run down a column: a long one, or one with a column for each series."""

import re
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from itertools import dropwhile

import numpy as np
import pandas as pd

from regional_gdp.inputs.layout.axes import Axis, is_running
from regional_gdp.inputs.layout.crosstabs import headings
from regional_gdp.inputs.layout.crosstabs.frames import (
    PERIOD,
    Frame,
    another_table,
    flag_columns,
    holding_figures,
)
from regional_gdp.inputs.layout.crosstabs.stubs import Body, Rows, row_labels, sort_rows
from regional_gdp.inputs.layout.sheet import EMPTY, FIGURE, WORDS, Labels, Sheet, letter
from regional_gdp.inputs.layout.timelines import (
    are_parts,
    are_years,
    carried,
    is_part,
    is_sum,
    stamp_of,
    with_years,
    within_years,
)
from regional_gdp.inputs.layout.vocabulary import is_code_name, is_flag_name, is_named, locate
from regional_gdp.inputs.reading import Reading


@dataclass(frozen=True)
class Roles:
    """What is known of a table beforehand.

    Attributes:
        labels: Columns named as one of these are never figures.
        coded: Numbers under any heading may be codes, as in a download.
        start: The first row under the headings.
        parts: The column of months or quarters, beside the years.
    """

    labels: Sequence[str] = ()
    coded: bool = False
    start: int | None = None
    parts: int | None = None
    region: int | None = None
    values: Sequence[int] = ()


def read_down(sheet: Sheet, axis: Axis, roles: Roles, reading: Reading) -> Frame | None:
    line = sheet.column(axis.line)
    figured = (np.delete(sheet.kinds, axis.line, axis=1) == FIGURE).any(axis=1)
    first = _first_record(sheet, axis, line, figured) if roles.start is None else roles.start
    below = np.arange(sheet.height) >= first
    codes, labels = pd.factorize(line)
    whole = below & np.array([bool(stamp_of(label)) for label in labels])[codes]
    dated = whole | (below & np.array([*map(is_part, labels)])[codes])
    rows = np.flatnonzero(below & figured & (dated | (line == "") | ~dated.any()))
    numeric = [n for n in np.flatnonzero(holding_figures(sheet, rows)).tolist() if n != axis.line]
    if not len(rows) or not (numeric := list(roles.values) or numeric):
        return None
    head, start = _header(sheet, axis, first, numeric, roles)
    # The row that names the periods names the other columns too, though units may follow it.
    naming = sorted(head, key=lambda row: is_named(str(line[row]), "period"))
    names = headings.column_names(sheet, naming)
    parts = _parts_column(sheet, axis, rows, names, roles)
    times = {axis.line} | _other_times(sheet, axis, rows, names, numeric, parts, reading)
    unheaded = [not name or is_flag_name(name) for name in names]
    free = {n: name for n, name in enumerate(names) if n not in times and (name or not head)}
    dating = carried(line[rows]) + ("" if parts is None else sheet.column(parts, rows))
    if not (figures := _figure_columns(sheet, dating, rows, free, numeric, roles)):
        return None
    flags = flag_columns(sheet, rows, figures, unheaded)
    strays = sorted({*numeric} - {*times, *free, *figures, roles.region})
    beyond = _beyond(sheet, axis, rows, names, strays, flags.values(), reading) if head else []
    written = np.flatnonzero(np.isin(sheet.kinds[rows], (FIGURE, WORDS)).any(axis=0)).tolist()
    stubs = {roles.region: "region"} if roles.region is not None else {}
    taken = {*times, *figures, *flags.values(), *strays, *beyond, *stubs}
    stubs |= {n: names[n] for n in written if n not in taken}
    sparse = (line[rows] == "").mean() >= 1 / 3 or (parts is not None and (line[rows] == "").any())
    own = None if sparse or (dated & ~whole)[rows].any() else whole
    body = sort_rows(sheet, start, figures, [axis.line, *stubs], own)
    body = _without_headings_again(sheet, body, head, figures, whole, reading)
    if not len(body.records):
        return None
    periods = _periods(sheet, line, body, whole, parts, names, sparse)
    body = Body(body.records, body.flags, body.text[~whole[body.text]])
    beside, skipped = row_labels(sheet, body, stubs, figures, periods)
    above = _headings(sheet, axis, head, figures, [*times, *stubs])
    return Frame(sheet, body, figures, [(PERIOD, periods), *beside], above, flags, skipped, beyond)


def _first_record(sheet: Sheet, axis: Axis, line: Labels, figured: np.ndarray) -> int:
    """A first row of figures with a faulty period is no heading, though metadata may be."""
    row = axis.first
    while row > 1 and figured[row - 1] and (sheet.kinds[: row - 1, 1:] == WORDS).any():
        label = line[row - 1]
        worded = (sheet.kinds[row - 2] != EMPTY).sum() > 1
        if not (
            worded and (re.search(r"\d", label) or is_part(label) or is_sum(label) or not label)
        ):
            break
        if is_named(label, "period") or (not label and _is_numbered_heading(sheet, row - 1)):
            break
        row -= 1
    return row


def _is_numbered_heading(sheet: Sheet, row: int) -> bool:
    """Codes under the names of columns, or the columns' own numbers."""
    cells = [cell for cell in sheet.row(row) if cell]
    return all(re.fullmatch(r"\d\d?|0\d+", cell) for cell in cells)


def _header(
    sheet: Sheet, axis: Axis, first: int, numeric: Sequence[int], roles: Roles
) -> tuple[list[int], int]:
    """The rows of headings, and the row where the body starts: perhaps with a section's title."""
    left = next((n for n in numeric if n > axis.line), numeric[0])
    stubs = [n for n in range(left) if n == axis.line or sheet.kinds[axis.first, n] != EMPTY]
    span = headings.span_of([left], stubs, sheet.width)
    written = np.flatnonzero(sheet.kinds[:first, span].any(axis=1)).tolist()
    if roles.start is not None or not written:
        return written, first
    last = written[-1]
    if len(written) > 1 and headings.recurs_as_section(sheet, last, first):
        last = written[-2]
    head = [*headings.rows_above(sheet, last, span), last]
    if higher := _past_a_gap(sheet, axis, [row for row in written if row < head[0]], head, numeric):
        head = [
            *headings.rows_above(sheet, higher[0], span),
            *(r for r in written if higher[0] <= r <= last),
        ]
    # A title may have a remark on its far right, such as the unit.
    titles = [
        row
        for row in head[:-1]
        if sheet.kinds[row, 0] == WORDS
        and not sheet.kinds[row, 1 : left + 1].any()
        and not is_named(sheet.row(row)[0], "period")
    ]
    return list(dropwhile(titles.__contains__, head)), last + 1


def _past_a_gap(
    sheet: Sheet, axis: Axis, higher: Sequence[int], head: Sequence[int], numeric: Sequence[int]
) -> Sequence[int]:
    """The row, if any, to which the headings go on above an empty line."""
    corners = sheet.column(axis.line, slice(head[-1] + 1))
    if named := [row for row in higher if is_named(corners[row], "period")]:
        return named[-1:]
    keyed = all(corners[row] and not is_named(corners[row], "period") for row in head)
    listed = keyed and bool(higher) and sheet.kinds[higher[-1], [axis.line, *numeric]].all()
    told_apart = headings.are_distinct([sheet.row(row)[numeric] for row in head])
    return higher[-1:] if listed or not told_apart else []


def _parts_column(
    sheet: Sheet, axis: Axis, rows: Rows, names: Sequence[str], roles: Roles
) -> int | None:
    """The column that says which month or quarter of the year a row is for."""
    years = sheet.column(axis.line, rows)
    if roles.parts is not None or not are_years(pd.unique(years)):
        return roles.parts
    found = {}
    for n, name in enumerate(names):
        if n in (axis.line, roles.region, *roles.values) or locate([name], roles.labels):
            continue
        if len(np.unique(sheet.codes[rows[:2000], n])) <= 60:
            labels = sheet.column(n, rows)
            numbered = n == axis.line + 1 and (not name or (years == "").any())
            if are_parts(labels, name, numbered=numbered):
                found[n] = len(set(labels))
    return max(found, key=found.__getitem__, default=None)


def _other_times(
    sheet: Sheet,
    axis: Axis,
    rows: Rows,
    names: Sequence[str],
    numeric: Sequence[int],
    parts: int | None,
    reading: Reading,
) -> set[int]:
    """The columns that only say the period again, in whole or in part."""
    dating = [sheet.codes[rows, n] for n in (axis.line, parts) if n is not None]
    found = {parts} if parts is not None else set()
    own = [stamp_of(label) for label in sheet.column(axis.line, rows[:60]) if label]
    numbers, firsts = set(numeric), sheet.row(rows[0])
    for n, name in enumerate(names):
        figures = n in numbers and not stamp_of(firsts[n]) and not is_named(name, "period")
        if figures or n == axis.line or n in found:
            continue
        sample = sheet.column(n, rows[:60])
        stamps = [stamp_of(label) for label in sample if label]
        whole = bool(stamps) and all(stamps)
        whole &= n not in numeric or (len(stamps) > 2 and is_running(stamps))
        named = is_named(name, "period") and (whole or are_parts(sample, name) or n not in numeric)
        if not (whole or named or (n not in numeric and are_parts(sample))):
            continue
        others = [m for m in numeric if m != n]
        if whole and others and axis.line < others[0] < n < others[-1] and stamps != own:
            raise another_table(sheet, reading, rows[0], f"column {letter(n)} has other periods")
        if _count(*dating, sheet.codes[rows, n]) == _count(*dating) and (
            others or whole or n not in numeric
        ):
            found.add(n)
    return found


def _count(*lines: np.ndarray) -> int:
    return int((~headings.repeats(lines)).sum())


def _figure_columns(
    sheet: Sheet,
    periods: Labels,
    rows: Rows,
    names: dict[int, str],
    numeric: Sequence[int],
    roles: Roles,
) -> list[int]:
    """The columns of numbers that are not codes. In a long table, ``value`` is the only one."""
    if roles.values:
        return sorted(roles.values)
    found = [
        n
        for n in numeric
        if n in names and n != roles.region and not locate([names[n]], roles.labels)
    ]
    values = [n for n in found if is_named(names[n], "value")]
    worded = [n for n in names if n not in numeric and (sheet.kinds[rows, n] == WORDS).any()]
    if len(values) == 1 and (worded or values != found[:1]):
        return [n for n in found if n in values or locate([names[n]], ["volume", "nominal"])]
    keys = [pd.factorize(periods)[0], *(sheet.codes[rows, n] for n in worded)]
    for n in found[:-1]:
        if _is_code(sheet, rows, n, keys, roles.coded) or is_code_name(names[n]):
            found.remove(n)
            keys.append(sheet.codes[rows, n])
    return [n for n in found if not is_code_name(names[n])] or found


def _is_code(sheet: Sheet, rows: Rows, n: int, keys: Sequence[np.ndarray], coded: bool) -> bool:
    """Whole numbers are codes if they go with a name, or tell apart rows of one period."""
    if not sheet.matching(r"^\s*\d*\s*$", rows[:200], [n]).all():
        return False
    own, periods = sheet.codes[rows, n], _count(keys[0])
    if periods > len(rows) / 2 or (count := _count(own)) > len(rows) / 2:
        return False
    names_it = any(count == _count(key) == _count(key, own) for key in keys[1:])
    return names_it or (
        coded and count * periods <= 2 * len(rows) and _count(*keys, own) > _count(*keys)
    )


def _beyond(
    sheet: Sheet,
    axis: Axis,
    rows: Rows,
    names: Sequence[str],
    strays: Sequence[int],
    flags: Collection[int],
    reading: Reading,
) -> list[int]:
    """Cells past the last heading mean that a row has slipped, or that all the headings have."""
    past = [n for n in range(len(names)) if not any(names[n:]) and n not in (axis.line, *flags)]
    slipped = bool(names[axis.line]) and not axis.named and sheet.kinds[rows][:, past[:1]].all()
    beyond = past if sheet.grid.separator == "," or (sheet.grid.separator and slipped) else []
    if skipped := [letter(n) for n in strays if n not in beyond and n > 0]:
        reading.note("reading.columns_skipped", columns=skipped)
    return beyond


def _without_headings_again(
    sheet: Sheet,
    body: Body,
    head: Sequence[int],
    figures: Sequence[int],
    dated: np.ndarray,
    reading: Reading,
) -> Body:
    """Headings that come again are passed over. Others in their place start another table."""
    known = {tuple(sheet.row(row)[figures]) for row in head}
    again = []
    for row in body.text[body.text < body.records.max(initial=0)]:
        cells = sheet.row(row)[figures]
        if tuple(cells) in known:
            again.append(row)
        elif not dated[row] and len({*cells} - {""}) > max(1, len(figures) / 2):
            raise another_table(sheet, reading, row, "there are other headings")
    return Body(body.records, body.flags, np.setdiff1d(body.text, again).astype(np.intp))


def _periods(
    sheet: Sheet,
    line: Labels,
    body: Body,
    dated: np.ndarray,
    parts: int | None,
    names: Sequence[str],
    sparse: bool,
) -> Labels:
    """Each record's period. A year may stand on a row of its own, above its months."""
    rows = np.sort(np.r_[body.records, body.text[dated[body.text]]])
    if parts is not None:
        periods = within_years(line[rows], sheet.column(parts, rows), names[parts])
    else:
        periods = with_years(line[rows])
        periods = carried(periods) if sparse else periods
    return periods[np.isin(rows, body.records)]


def _headings(
    sheet: Sheet, axis: Axis, head: Sequence[int], figures: Sequence[int], stubs: Sequence[int]
) -> list[tuple[str, Labels]]:
    """A row of headings is named by its cell in the column of periods, as ``Unit`` is."""
    if not head:
        return [("column", np.array([letter(n) for n in figures], dtype=object))]
    lines = [sheet.row(row) for row in head]
    filled = headings.merged(lines, headings.span_of(figures, stubs, sheet.width))
    corners = ("" if is_named(line[axis.line], "period") else line[axis.line] for line in lines)
    return [
        (corner or "heading", line[figures])
        for corner, line in zip(corners, filled, strict=True)
        if line[figures].any()
    ]
