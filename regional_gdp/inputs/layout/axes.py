"""Finding where a sheet's periods run: along a row, down a column, or over blocks of rows.

Many cells can pass for a period: a figure of 2,062, the date of an update. So every row and
column is a candidate, and the one that is most like a time axis wins.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import Literal

import numpy as np

from regional_gdp.arrays import Mask
from regional_gdp.inputs.layout.sheet import FIGURE, WORDS, Labels, Sheet
from regional_gdp.inputs.layout.timelines import are_parts, is_part, is_sum, stamp_of
from regional_gdp.inputs.layout.vocabulary import is_named
from regional_gdp.periods import DATE, YEAR, Stamp, decoded, split_heading
from regional_gdp.text import clean

HEAD = (200, 400)  # the rows and columns in which an axis must start
_MAY_BE_DATED = r"(19|20)\d\d|\pL.*\d\d|\d\d\s*\pL|\d[./-]\d\d?[./-]\d\d"


@dataclass(frozen=True)
class Axis:
    """A line of periods, and the position of the first of them along it.

    Attributes:
        named: Its heading says that it holds periods.
        sure: Its labels could not be figures.
        plain: Its labels are periods alone, and not headings such as ``volume_2019``.
        divided: Its years have their months or quarters beside them.
    """

    way: Literal["down", "across"]
    line: int
    first: int
    stamps: tuple[Stamp, ...] = ()
    named: bool = False
    sure: bool = False
    plain: bool = True
    divided: bool = False

    @property
    def count(self) -> int:
        return len({stamp[:2] for stamp in self.stamps})

    @property
    def rank(self) -> tuple[bool, ...]:
        running = self.divided or is_running(self.stamps)
        several = running or (self.count > 1 and self.plain)
        return several, running, self.named, self.count > 0, self.plain, self.sure


def is_running(labelled: Iterable[Stamp | None]) -> bool:
    """Whether periods mostly follow one another, at a usual step or at an even one."""
    stamps = [stamp for stamp in labelled if stamp]
    for months in {stamp.months for stamp in stamps}:
        steps = np.diff(sorted({stamp.start for stamp in stamps if stamp.months == months}))
        if len(steps) and (
            np.isin(steps, (1, 3, 12)).mean() > 0.5 or len(steps) > len({*steps}) == 1
        ):
            return True
    return False


def find_axes(sheet: Sheet) -> list[Axis]:
    """The likeliest column and the likeliest row of periods, the likelier first."""
    kinds = sheet.kinds[: HEAD[0], : HEAD[1]]
    rows, columns = (range(size) for size in kinds.shape)
    dated = sheet.matching(_MAY_BE_DATED, rows, columns)
    dated &= (kinds != FIGURE) | ~sheet.matching(r"e0$|\d[.,]\d{3}|^\s*[^12\s]", rows, columns)
    found = [_best_column(sheet, dated), _best_row(sheet, dated)]
    heads, cells = _heads(sheet)
    if len(heads) > 1 and is_running([stamp_of(label) for label in heads.values()]):
        # Beside periods that head blocks, numbers that look like years are figures.
        found = [x for x in found if x and (x.sure or x.named or (x.way, x.line) in cells)]
    return sorted(filter(None, found), key=lambda axis: axis.rank, reverse=True)


def _best_column(sheet: Sheet, dated: Mask) -> Axis | None:
    figures = sheet.kinds[: len(dated)] == FIGURE
    counts = figures.sum(axis=1)
    rows, columns = map(range, dated.shape)
    amounts = figures[:, columns] & ~dated & sheet.matching(r"\d{3}|\d[.,]\d", rows, columns)
    found = []
    for n in columns:
        words = np.flatnonzero(sheet.kinds[rows, n] == WORDS).tolist()
        names = zip(words, sheet.column(n, words) if words else (), strict=True)
        name = next((row for row, label in names if is_named(label, "period")), None)
        likely = name is not None or dated[:, n].sum() > amounts[:, n].sum()
        if likely and (axis := _column(sheet, n, name, dated[:, n], counts > figures[:, n])):
            found.append(axis)

    def merit(axis: Axis) -> tuple[object, ...]:
        dates = all(stamp.months == DATE for stamp in axis.stamps)
        return axis.count > 0, axis.named, axis.rank[:2], not dates and axis.sure, axis.count

    best = max(found, key=merit, default=None)
    finer = (axis for axis in found if best and _divides(sheet, axis, best))
    return max(finer, key=lambda axis: axis.count, default=best)


def _divides(sheet: Sheet, fine: Axis, coarse: Axis) -> bool:
    """Whether a column has the months or quarters of the periods in another, row by row."""
    if fine.count <= coarse.count:
        return False
    rows = slice(max(fine.first, coarse.first), HEAD[0])
    pairs = zip(*(map(stamp_of, sheet.column(x.line, rows)) for x in (fine, coarse)), strict=True)
    return all(0 <= a.start - b.start < b.months for a, b in pairs if a and b)


def _column(sheet: Sheet, n: int, name: int | None, dated: Mask, valued: Mask) -> Axis | None:
    """`name` is the row that calls the column one of periods.

    `valued` marks the rows that have figures in other columns.
    """
    labels = sheet.column(n, slice(len(dated)))
    periods = [row for row in np.flatnonzero(dated).tolist() if stamp_of(labels[row])]
    if name is not None:
        under = [row for row in range(name + 1, len(labels)) if valued[row] and labels[row]]
        periods = [row for row in periods if row > name] or [
            row for row in under[:8] if any(map(str.isdigit, labels[row]))
        ]
    # The date of a release, above the table, is not the first of its periods.
    while len(periods) > 2 and not _leads(labels, periods, valued):
        periods.pop(0)
    if not periods or (name is None and not valued[periods[0] :].any()):
        return None
    written = [x for x in labels[periods[0] :][valued[periods[0] :]] if x and not is_sum(x)]
    others = np.array([label for label in written if not stamp_of(label)], dtype=object)
    if name is None and len(others) >= 0.4 * len(written) and not are_parts(others, numbered=True):
        return None
    stamps = tuple(filter(None, map(stamp_of, set(sheet.column(n, slice(periods[0], None))))))
    sure = bool((sheet.kinds[periods, n] == WORDS).mean() > 0.5)
    axis = Axis("down", n, periods[0], stamps, name is not None, sure)
    if axis.count == 1 and stamps[0].months == DATE:  # when the file was made, most likely
        return Axis("down", n, periods[0], stamps) if axis.named else None
    leads = not sheet.kinds[periods[0], :n].any() and axis.count > 1 and _is_monotonic(written)
    if n + 1 < sheet.width and {stamp.months for stamp in stamps} == {YEAR}:
        beside = sheet.column(n + 1, slice(len(dated)))
        parts = beside[periods[0] :][valued[periods[0] :] & (beside != "")[periods[0] :]]
        if are_parts(parts, "" if name is None else beside[name]):
            return replace(axis, divided=True)
    return axis if axis.named or sure or leads or _in_sequence(written) else None


def _leads(labels: Labels, periods: Sequence[int], valued: Mask) -> bool:
    first, second = (stamp_of(labels[row]) for row in periods[:2])
    alike = first and second and (first.months == second.months or first.months == YEAR)
    return bool(valued[periods[0]] or alike)


def _in_sequence(labels: Sequence[str]) -> bool:
    """Whether periods come one after another, or each so often that their order does not matter."""
    stamps = [stamp for stamp in map(stamp_of, labels) if stamp]
    steps = [abs(b.start - a.start) for a, b in pairwise(stamps) if a.start != b.start]
    usual = max(map(steps.count, {*steps}), default=0)
    return is_running(stamps) and (usual >= len(steps) / 2 or len({*stamps}) <= len(stamps) / 3)


def _is_monotonic(labels: Sequence[str]) -> bool:
    """Whether periods first appear in order. They may come again, for another series."""
    starts = [*dict.fromkeys(stamp.start for stamp in map(stamp_of, labels) if stamp)]
    return starts in (sorted(starts), sorted(starts, reverse=True))


def _best_row(sheet: Sheet, dated: Mask) -> Axis | None:
    """The best of the rows above the first figures that any of them would date."""
    figures = sheet.kinds[: len(dated), : dated.shape[1]] == FIGURE
    found: list[tuple[Axis, int]] = []
    for row in range(len(dated)):
        axis, columns = _row(sheet, row, dated[row], figures[row + 1 :].any(axis=0))
        above = [axis for axis, _ in found if axis.count > 1 or axis.named]
        if above and figures[row, above[0].first :].any() and not (axis and _refines(axis, above)):
            break
        if axis and _may_head(sheet, axis, columns):
            found.append((axis, len(columns)))
    best = max(found, key=lambda x: (x[0].rank[:2], x[0].plain, x[0].count, x[1]), default=None)
    return best and best[0]


def _refines(axis: Axis, above: Sequence[Axis]) -> bool:
    years = {stamp.start // 12 for stamp in above[0].stamps}
    return axis.count > above[0].count and years == {stamp.start // 12 for stamp in axis.stamps}


def _row(sheet: Sheet, row: int, dated: Mask, valued: Mask) -> tuple[Axis | None, list[int]]:
    """A row as an axis, and its columns of periods. `valued` ones have figures under the row."""
    if not (dated & valued).any():
        return None, []
    labels = sheet.row(row)[: len(dated)]
    stamps = {n: stamp for n in np.flatnonzero(dated) if (stamp := stamp_of(labels[n]))}
    joined = {
        n: stamp
        for n in np.flatnonzero(dated & valued & (sheet.kinds[row, : len(dated)] == WORDS))
        if n not in stamps and (split := split_heading(labels[n])) and (stamp := stamp_of(split[1]))
    }
    plain = len(joined) < 2 or len(stamps) >= len(joined)
    stamps = stamps if plain else dict(sorted((stamps | joined).items()))
    columns = [int(n) for n in stamps]
    if not valued[columns].any():
        return None, []
    first = columns[0]
    captions = {*sheet.row(row - 1)[first:]} - {""} if row else set()
    beside = [*labels[:first], *(captions if len(captions) == 1 else ())]
    named = any(is_named(label, "period") for label in beside)
    sure = bool((sheet.kinds[row, columns] == WORDS).any())
    return Axis("across", row, first, tuple(stamps.values()), named, sure, plain), columns


def _may_head(sheet: Sheet, axis: Axis, columns: Sequence[int]) -> bool:
    """Whether a row is a heading, and no row of figures that happen to look like years."""
    row, kinds = axis.line, sheet.kinds[:, : HEAD[1]]
    labels = sheet.row(row)
    others = {*np.flatnonzero(kinds[row] == FIGURE)} - {*columns}
    if any(n > axis.first and not is_part(labels[n]) for n in others):
        return False
    worded = not axis.plain and ";" not in labels[axis.first]  # as "GDP, base 2015" is
    if axis.count == 1 and (worded or (axis.stamps[0].months == DATE and not axis.named)):
        return False
    if axis.count == 1 and (axis.first == 0 or sheet.matching("^ ", [row], columns).all()):
        return False
    if axis.sure or (_in_sequence(labels[columns].tolist()) and (axis.count > 2 or axis.named)):
        return True
    above = kinds[:row][:, columns]
    if (above == FIGURE).all(axis=1).any():
        return False
    headed = row > 0 and (above[-1] == WORDS).all() and kinds[row - 1, : axis.first + 1].all()
    orderly = _is_monotonic(labels[columns].tolist())
    return orderly and (axis.named or is_running(axis.stamps) or not headed)


def coded_periods(sheet: Sheet) -> Sheet | None:
    """The sheet with the first column or row rewritten whose codes are a run of periods."""
    rows, columns = (range(min(size, 30)) for size in sheet.kinds.shape)
    coded = sheet.matching(r"^\s*(\S*\D)?(19|20)\d\d\S*\s*$", rows, columns)
    lines: list[tuple[int | slice, int | slice]] = [
        *((slice(None), n) for n in columns if coded[:, n].sum() > 1),
        *((n, slice(None)) for n in rows if coded[n].sum() > 1),
    ]
    for line in lines:
        labels = sheet.column(line[1]) if isinstance(line[1], int) else sheet.row(line[0])  # type: ignore[arg-type]
        periods = {label: decoded(label) for label in dict.fromkeys(labels)}
        changed = [period for label, period in periods.items() if period != label]
        numbers = sum(label[:1].isdigit() for label in periods)
        enough = len({*changed}) == len(changed) >= max(numbers - 1, 4 if numbers else 2)
        if enough and _is_unbroken([*filter(None, map(stamp_of, changed))]):
            return sheet.rewritten(line, np.array([periods[x] for x in labels], dtype=object))
    return None


def _is_unbroken(stamps: Sequence[Stamp]) -> bool:
    return all(b.start - a.start == a.months for a, b in pairwise(sorted(stamps)))


def block_periods(sheet: Sheet, *, lone: bool) -> tuple[Labels, list[int]] | None:
    """Each row's period where periods stand alone over blocks of rows, and the rows that they fill.

    A `lone` period counts only just above figures: higher up, it may be a title.
    """
    heads, _ = _heads(sheet)
    valued = _valued(sheet)
    stamps = [stamp_of(label) for label in heads.values()]
    dates = any(stamp and stamp.months == DATE for stamp in stamps)
    if not heads or (dates and not is_running(stamps)):
        return None
    if len(heads) == 1 and not (lone and valued[min(heads) + 1]):
        return None
    periods = np.full(sheet.height, "", dtype=object)
    for row, label in heads.items():
        periods[row:] = label
    return np.where(valued, periods, ""), list(heads)


def _valued(sheet: Sheet) -> Mask:
    return (sheet.kinds == FIGURE).any(axis=1) & (np.count_nonzero(sheet.kinds, axis=1) > 1)


def _heads(sheet: Sheet) -> tuple[dict[int, str], set[tuple[str, int]]]:
    """By row, the periods that stand alone above figures; and the lines down that they are in."""
    alone = np.flatnonzero(np.count_nonzero(sheet.kinds, axis=1) == 1)
    columns = dict(zip(alone.tolist(), sheet.kinds[alone].argmax(axis=1).tolist(), strict=True))
    cells = sheet.texts.take(sheet.codes[alone, list(columns.values())]).to_pylist()
    labels = {row: clean(cell) for row, cell in zip(columns, cells, strict=True)}
    dated, valued = [row for row in columns if stamp_of(labels[row])], _valued(sheet)
    rows = [row for row, end in pairwise([*dated, sheet.height]) if valued[row:end].any()]
    return {row: labels[row] for row in rows}, {("down", columns[row]) for row in rows}
