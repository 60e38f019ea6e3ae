"""A table whose periods run along a row, with its series down the side."""

import re
from collections.abc import Sequence

import numpy as np

from regional_gdp.inputs.layout.axes import Axis
from regional_gdp.inputs.layout.crosstabs import headings
from regional_gdp.inputs.layout.crosstabs.down import Roles
from regional_gdp.inputs.layout.crosstabs.frames import (
    PERIOD,
    Dimensions,
    Frame,
    another_table,
    flag_columns,
    holding_figures,
)
from regional_gdp.inputs.layout.crosstabs.stubs import Body, Rows, row_labels, sort_rows
from regional_gdp.inputs.layout.sheet import FIGURE, WORDS, Labels, Sheet, letter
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
from regional_gdp.inputs.layout.vocabulary import is_flag_name, is_named, locate
from regional_gdp.inputs.reading import Reading
from regional_gdp.periods import split_heading
from regional_gdp.text import quoted


def read_across(sheet: Sheet, axis: Axis, roles: Roles, reading: Reading) -> Frame | None:
    line, words = _periods_and_words(sheet.row(axis.line), axis)
    span = range(axis.first, sheet.width)
    lower, parts, start = _under_periods(sheet, axis, line, roles)
    upper = headings.rows_above(sheet, axis.line, span)
    rows = start + np.flatnonzero((sheet.kinds[start:, span] == FIGURE).any(axis=1))
    numeric = holding_figures(sheet, rows)
    headed = np.count_nonzero(sheet.kinds[[axis.line, *lower, *parts]], axis=0) > 0
    periods = _periods(sheet, line, span, parts, headed)
    dated = [n for n in span if stamp_of(periods[n]) and n != roles.region]
    flags = flag_columns(sheet, rows, dated, ~headed | _are_flag_headings(sheet, lower))
    dated = [n for n in dated if n not in flags.values()]
    if not numeric[dated].any():
        return None
    names_row = _names_row(sheet, start, axis.first)
    head = [*upper, axis.line, *lower, *parts, *names_row]
    start = max([start, *(row + 1 for row in names_row)])
    named = [
        row for row in sorted(head) if row >= axis.line or is_named(sheet.row(row)[0], "region")
    ]
    names = headings.column_names(sheet, named)
    rest = sorted({*span} - {*dated, *flags.values(), roles.region})
    labelled = [n for n in rest if not numeric[n] or locate([names[n]], roles.labels)]
    _refuse_tables_side_by_side(sheet, rows, [n for n in labelled if n < dated[-1]], axis, reading)
    others = [n for n in rest if n not in labelled]
    # A column under a faulty period is kept, to be refused. One under other words is a summary.
    summaries = [n for n in others if is_sum(periods[n]) or re.fullmatch(r"\D+", periods[n])]
    summaries = [n for n in summaries if not is_part(periods[n])]
    if summaries:
        reading.note("reading.columns_skipped", columns=[quoted(periods[n]) for n in summaries])
    figures = sorted(roles.values or {*dated, *others} - {*summaries})
    stubs = {roles.region: "region"} if roles.region is not None else {}
    stubs |= {
        n: names[n]
        for n in [*range(axis.first), *labelled]
        if n != roles.region
        and (n < axis.first or np.isin(sheet.kinds[rows, n], (FIGURE, WORDS)).any())
    }
    body = sort_rows(sheet, start, figures, list(stubs))
    if not len(body.records):
        return None
    body = _without_periods_again(sheet, body, head, figures, reading)
    beside, skipped = row_labels(sheet, body, stubs, figures)
    above = _headings(sheet, span, upper, lower, figures, periods, words)
    return Frame(sheet, body, figures, beside, above, flags, skipped)


def _periods_and_words(line: Labels, axis: Axis) -> tuple[Labels, Labels | None]:
    """Headings that join words to a period become two rows of headings."""
    if axis.plain:
        return line, None
    splits = [(not stamp_of(label) and split_heading(label)) or ("", label) for label in line]
    words, periods = np.array(splits, dtype=object).T
    return periods, words


def _under_periods(
    sheet: Sheet, axis: Axis, line: Labels, roles: Roles
) -> tuple[list[int], list[int], int]:
    """The headings under the periods, the one of months or quarters, and the row after them."""
    dated = np.array([bool(stamp_of(label)) for label in carried(line)], dtype=bool)
    years = [label for label in carried(line)[dated] if label]
    lower: list[int] = []
    parts: list[int] = []
    for row in range(axis.line + 1, sheet.height if roles.start is None else roles.start):
        kinds, labels = sheet.kinds[row, dated], sheet.row(row)
        name = next(filter(None, labels[: axis.first][::-1]), "")
        numbered = len(set(years)) < len(years) and name in ("", *sheet.row(axis.line))
        if not parts and are_years(years) and are_parts(labels[dated], name, numbered=numbered):
            parts.append(row)
        elif (roles.start is None and not (kinds == WORDS).any() and kinds.any()) or (
            roles.start is None and (kinds == FIGURE).any()
        ):
            break
        elif kinds.any():
            lower.append(row)
    last = max([axis.line, *lower, *parts])
    if roles.start is None and last in lower and headings.recurs_as_section(sheet, last, last + 1):
        lower.remove(last)
    return lower, parts, roles.start or max([axis.line, *lower, *parts]) + 1


def _names_row(sheet: Sheet, row: int, first: int) -> list[int]:
    """A row with no figures may name the columns of labels, and then heads no section."""
    if row >= sheet.height or sheet.kinds[row, first:].any():
        return []
    cells = [cell for cell in sheet.row(row)[:first] if cell]
    named = len(cells) == first > 1 or any(is_named(cell, "region", "indicator") for cell in cells)
    return [row] if named and not (sheet.kinds[row] == FIGURE).any() else []


def _periods(
    sheet: Sheet, line: Labels, span: range, parts: Sequence[int], headed: np.ndarray
) -> Labels:
    """Each column's period. A merged one covers the columns that have a heading under it."""
    periods = np.full(sheet.width, "", dtype=object)
    columns = [n for n in span if headed[n]]
    if parts:
        labels = sheet.row(parts[0])
        name = next(filter(None, labels[: span.start][::-1]), "")
        periods[columns] = within_years(line[columns], labels[columns], name)
    else:
        periods[columns] = with_years(line[columns])
    periods[columns] = carried(periods[columns])
    return periods


def _are_flag_headings(sheet: Sheet, lower: Sequence[int]) -> np.ndarray:
    names = headings.column_names(sheet, lower)
    return np.array([is_flag_name(name) for name in names], dtype=bool)


def _refuse_tables_side_by_side(
    sheet: Sheet, rows: Rows, between: Sequence[int], axis: Axis, reading: Reading
) -> None:
    """Labels among the periods must be the ones on the left again."""
    for n in between:
        same = any((sheet.codes[rows, n] == sheet.codes[rows, m]).all() for m in range(axis.first))
        worded = sheet.matching(r"\pL{3}|\pL\d", rows, [n]).mean() > 0.5
        if worded and axis.first and not same:
            raise another_table(sheet, reading, rows[0], f"column {letter(n)} has other labels")


def _without_periods_again(
    sheet: Sheet, body: Body, head: Sequence[int], figures: Sequence[int], reading: Reading
) -> Body:
    """Headings may come again, as on each page. Other periods start another table."""
    known = {tuple(sheet.codes[row, figures]) for row in head if sheet.kinds[row, figures].any()}
    again = [row for row in body.text if tuple(sheet.codes[row, figures]) in known]
    dated = body.records[sheet.matching(r"\pL.*\d\d|\d\d.*\pL\d", body.records, figures[:1])[:, 0]]
    for row in np.union1d(body.text, dated):
        cells = sheet.row(row)[figures]
        periods = sum(bool(stamp_of(cell) or split_heading(cell)) for cell in cells)
        if tuple(sheet.codes[row, figures]) in known:
            again.append(row)
        elif row < body.records[-1] and periods > max(1, len(figures) / 2):
            raise another_table(sheet, reading, row, "there are other periods")
    records, text = (
        np.setdiff1d(rows, again).astype(np.intp) for rows in (body.records, body.text)
    )
    return Body(records if len(records) else body.records, body.flags, text)


def _headings(
    sheet: Sheet,
    span: range,
    upper: Sequence[int],
    lower: Sequence[int],
    figures: Sequence[int],
    periods: Labels,
    words: Labels | None,
) -> Dimensions:
    """The periods, and the headings that say more of a column than its period does."""
    own = periods[figures]
    lines = [line[figures] for line in headings.merged([*map(sheet.row, [*upper, *lower])], span)]
    marks = [sheet.row(row)[figures] for row in [*upper, *lower]]
    kept = [] if words is None else [words[figures]]
    for n, (line, written) in enumerate(zip(lines, marks, strict=True)):
        cells = [cell for cell in written if cell]
        if cells and all(_is_mark(cell) for cell in cells):
            own = np.where(written == "", own, own + " (P)")
            continue
        # Remarks such as "(continued)", and the years over their quarters, label nothing.
        remark = not line[0] or all(cell.startswith("(") or stamp_of(cell) for cell in cells)
        if not (remark and headings.are_distinct([own, *kept, *lines[n + 1 :]])):
            kept.append(line)
    return [(PERIOD, own), *(("heading", line) for line in kept)]


def _is_mark(cell: str) -> bool:
    stamp = stamp_of(f"2000 {cell}")
    return bool(stamp and stamp.provisional and not is_part(cell))
