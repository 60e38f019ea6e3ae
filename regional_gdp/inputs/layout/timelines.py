"""Putting periods together where the years are written apart from their months or quarters."""

import re
from collections.abc import Collection, Iterable
from itertools import groupby, pairwise

import numpy as np
import pandas as pd

from regional_gdp.inputs.layout.sheet import Labels
from regional_gdp.inputs.layout.vocabulary import TOTALS, is_named
from regional_gdp.periods import (
    EPOCH,
    YEAR,
    Stamp,
    is_subtotal,
    read_part,
    read_stamp,
    to_period,
)
from regional_gdp.text import fold

_NUMBERED = re.compile(r"(0?[1-9]|1[0-2])(?:\.0|\.?[ºo°]|\.)?( ?[(*].*)?")
_FIGURE = re.compile(r"\d+(\.0|\.?[ºo°]|\.)?( ?[(*].*| ?[a-z])?")  # perhaps with its flag
_UNDATED_NUMBER = re.compile(r"\d{5}|(?!.*(19|20)\d\d)-?\d*[.,]?\d*(e0)?")
_ROMAN = ["I", "II", "III", "IV", "V", "VI", "VII", "VIII", "IX", "X", "XI", "XII"]


def stamp_of(label: str) -> Stamp | None:
    """A label's period, if it is one. A count of 40,000 is not Excel's number for a day."""
    if _UNDATED_NUMBER.fullmatch(label):
        return None
    return read_stamp(label, True) or read_stamp(label, False)


def is_part(label: str) -> bool:
    return bool(_NUMBERED.fullmatch(label) or read_part(label))


def is_sum(label: str) -> bool:
    return fold(label) in TOTALS or is_subtotal(label)


def are_years(labels: Iterable[str]) -> bool:
    return {stamp.months for label in labels if (stamp := stamp_of(label))} == {YEAR}


def carried(labels: Labels) -> Labels:
    """A label written once, or in merged cells, holds up to the next one."""
    return labels[np.maximum.accumulate(np.where(labels != "", np.arange(len(labels)), 0))]


def are_parts(labels: Labels, name: str = "", *, numbered: bool = False) -> bool:
    """Whether labels are months or quarters with no year.

    Bare numbers may be codes or figures. They count under a name such as ``month``, or if they
    may be `numbered` and follow one another.
    """
    distinct = [label for label in pd.unique(labels) if label and not is_sum(label)]
    named = is_named(name, "month", "quarter", "period")
    least = (0.4 if named else 0.7) * len(distinct)
    if len(distinct) > 60 or sum(map(is_part, _in_figures(distinct))) <= least:
        return False
    if named or any(read_part(x) and not _FIGURE.fullmatch(x) for x in distinct):
        return named or len(distinct) > 1 or bool(re.search(r"\d", distinct[0]))
    if not all(map(_NUMBERED.fullmatch, distinct)):
        return False
    numbers = [int(found[1]) for x, _ in groupby(labels) if (found := _NUMBERED.fullmatch(x))]
    turns = [{a, b} in ({1, 4}, {1, 12}) or abs(b - a) == 1 for a, b in pairwise(numbers)]
    return numbered and len(distinct) > 1 and sum(turns) > 0.8 * len(turns)


def _in_figures(parts: Collection[str]) -> list[str]:
    """Roman numerals that reach XII, or are all of I to V at least, number months."""
    if {*_ROMAN[:5]} <= {*parts} <= {"", *_ROMAN} | {x for x in parts if is_sum(x)}:
        return [str(_ROMAN.index(x) + 1) if x in _ROMAN else x for x in parts]
    return list(parts)


def _marked(parts: Collection[str], name: str, several_years: bool) -> list[str]:
    """Bare numbers as months or quarters: by their heading, else by how far they go."""
    found = [_NUMBERED.fullmatch(part) for part in _in_figures(parts)]
    few = max((int(match[1]) for match in found if match), default=0) <= 4
    quarters = is_named(name, "quarter") or (
        few and not is_named(name, "month") and (several_years or not is_named(name, "period"))
    )
    return [
        f"{'Q' if quarters else 'M'}{match[1]}{match[2] or ''}" if match else part
        for part, match in zip(parts, found, strict=True)
    ]


def within_years(years: Labels, parts: Labels, name: str = "") -> Labels:
    """Join years, each perhaps written only once, with their months or quarters."""
    year_codes, year_labels = pd.factorize(carried(years))
    part_codes, part_labels = pd.factorize(parts)
    marked = _marked(part_labels, name, sum(map(bool, map(stamp_of, year_labels))) > 1)
    which, pairs = pd.factorize(year_codes * len(marked) + part_codes)
    joined = np.array(
        [_joined(year_labels[n // len(marked)], marked[n % len(marked)]) for n in pairs], object
    )[which]
    joined[(years == "") & (parts == "")] = ""
    if (years == "").any():
        # A year centred over its quarters, or a fiscal one, would date some of them wrongly.
        for run in np.split(np.arange(len(years)), np.flatnonzero(years != "")):
            if not _in_order([marked[n] for n in dict.fromkeys(part_codes[run])]):
                joined[run[1:]] = parts[run[1:]]
    return joined


def _joined(year: str, part: str) -> str:
    whole, within = stamp_of(year), read_part(part)
    if whole and whole.months == YEAR and within:
        mark = " (P)" if whole.provisional or within.provisional else ""
        return f"{to_period(within.months, whole.start + within.start)}{mark}"
    return part if stamp_of(part) else f"{year} {part}".strip()


def _in_order(parts: Iterable[str]) -> bool:
    stamps = [stamp for part in parts if (stamp := read_part(part))]
    finest = min((stamp.months for stamp in stamps), default=0)
    starts = [stamp.start for stamp in stamps if stamp.months == finest]
    return starts in (sorted(starts), sorted(starts, reverse=True))


def with_years(line: Labels) -> Labels:
    """Date the months or quarters that follow a year, or follow one that has its year."""
    distinct = pd.unique(line)
    loose = {label for label in distinct if label and not stamp_of(label) and is_part(label)}
    if len(loose) < 2:
        return line
    stamps = [stamp_of(label) for label in line]
    years = np.array([str(EPOCH + s.start // 12) if s else "" for s in stamps], dtype=object)
    parts = np.array([_part_of(s) if s else x for s, x in zip(stamps, line, strict=True)], object)
    return np.where([label in loose for label in line], within_years(years, parts), line)


def _part_of(stamp: Stamp) -> str:
    if stamp.months == YEAR:
        return ""
    month = stamp.start % 12
    return f"Q{month // 3 + 1}" if stamp.months > 1 else f"M{month + 1}"
