"""From the labels of the regional and the national table to one list of sectors.

Each label stands for a set of activities, known from the groupings of `sectors`, from NACE's
letters, or because its figures are the sum of others'. A sector is the smallest set that both
tables can give.
"""

import re
from collections import defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.optimize import nnls

from regional_gdp.arrays import Array
from regional_gdp.notes import Note
from regional_gdp.text import fold

# The row of ``value_added.csv`` that is no sector.
OTHER = "other"

Activities = frozenset[str]

ALL_SECTORS = {
    *("total", "totals", "all", "all sectors", "all industries", "all industry total", "tot"),
    *("a u", "gva", "vab", "b1g", "gdp", "pib", "b1gq", "total economy", "total economia"),
}
_NACE_RANGE = re.compile(r"([A-U])\s?[-–_T]\s?([A-U])")
_NACE_LIST = re.compile(r"[A-U](\s?[_+,]\s?[A-U])+")
# Parts are all of their whole if they come this close to it, which allows for rounding.
_ROUNDING = 0.003
# Parts replace their whole only if each has this share of its figures.
_COMPLETE = 0.9


@dataclass(frozen=True)
class SectorTable:
    """One table: periods (and regions) by labels. ``figures`` counts each label's."""

    name: str
    nominal: pd.DataFrame
    figures: pd.Series


@dataclass(frozen=True)
class Match:
    """The labels that are summed to a sector, on each side. ``national`` may be empty."""

    annual: tuple[str, ...]
    national: tuple[str, ...]
    activities: Activities


@dataclass(frozen=True)
class Matching:
    """The sectors by code, and the activities of any label that names some of them."""

    sectors: dict[str, Match]
    activities: dict[str, Activities]
    notes: tuple[Note, ...]

    def sector_of(self, label: str) -> str | None:
        """The one sector that a label is, or is a part of."""
        own = self.activities.get(fold(label)) or _by_letters(label)
        found = [code for code, match in self.sectors.items() if own & match.activities]
        return found[0] if len(found) == 1 else None


def match_sectors(
    annual: SectorTable, national: SectorTable, listed: pd.DataFrame | None
) -> Matching:
    notes: list[Note] = []
    usable = {side.name: _usable(side, notes) for side in (annual, national)}
    activities = _activities((annual, national), usable, listed)
    given = {name: {x: activities[fold(x)] for x in labels} for name, labels in usable.items()}
    regional, nationwide = (
        _each_once(side, given[side.name], notes) for side in (annual, national)
    )
    sectors = {}
    for whole in _joined([*regional.values(), *nationwide.values()]):
        ours = _labels(whole, given[annual.name], regional)
        theirs = _labels(whole, given[national.name], nationwide)
        if not ours:
            notes.append(Note("sectors.national_only", sectors=theirs))
            continue
        code = ours[0] if len(ours) == 1 else theirs[0] if len(theirs) == 1 else "+".join(ours)
        if fold(code) == OTHER:
            notes.append(Note("sectors.renamed", old=code, new=(code := f"{code}_sectors")))
        sectors[code] = Match(ours, theirs, whole)
        for side, labels in ((annual, ours), (national, theirs)):
            if len(labels) > 1:
                notes.append(Note("sectors.joined", table=side.name, parts=labels, sector=code))
            if labels and _union(given[side.name][label] for label in labels) != whole:
                notes.append(Note("sectors.part_of", table=side.name, parts=labels, sector=code))
    activities |= {fold(code): match.activities for code, match in sectors.items()}
    return Matching(dict(sorted(sectors.items())), activities, tuple(notes))


def _usable(side: SectorTable, notes: list[Note]) -> list[str]:
    totals = [label for label in side.figures.index if fold(label) in ALL_SECTORS]
    empty = [label for label, count in side.figures.items() if not count and label not in totals]
    for code, labels in (("sectors.total", totals), ("sectors.no_figures", empty)):
        if labels:
            notes.append(Note(code, table=side.name, sectors=labels))
    return [label for label in side.figures.index if label not in (*totals, *empty)]


def _activities(
    sides: Iterable[SectorTable], usable: Mapping[str, list[str]], listed: pd.DataFrame | None
) -> dict[str, Activities]:
    """By label, folded. A sector's name in `sectors` stands for its code."""
    parts = _listed_parts(listed)
    spelled = {fold(label): label for labels in usable.values() for label in labels}
    if listed is not None:
        spelled = {fold(code): code for code in listed.index} | spelled
    rest = set()
    for side in sides:
        nominal = side.nominal[usable[side.name]].rename(columns=fold)
        nominal = nominal.loc[:, ~nominal.columns.duplicated()]
        for whole, members in parts.items():
            family = [whole, *members]
            if {*family} <= {*nominal} and not _adds_up(nominal[family].to_numpy()):
                rest.add(whole)
        parts = _sums(nominal) | parts

    def of(key: str, above: frozenset[str] = frozenset()) -> Activities:
        within = _union(of(part, above | {key}) for part in parts.get(key, ()) if part not in above)
        own = _by_letters(spelled.get(key, key))
        if len(own) > 1 and within <= own:
            return own
        return within | {key} if key in rest or not within else within

    return {key: of(key) for key in {*spelled, *parts}}


def _listed_parts(listed: pd.DataFrame | None) -> dict[str, list[str]]:
    if listed is None:
        return {}
    parts = defaultdict(list)
    codes = {fold(code) for code in listed.index}
    for column, groups in listed.items():
        for code, group in zip(map(fold, listed.index), map(fold, groups), strict=True):
            if group not in ("", code) and not (column == "name" and group in codes):
                parts[group].append(code)
    return {group: list(dict.fromkeys(members)) for group, members in parts.items()}


def _by_letters(label: str) -> Activities:
    """NACE's sections, as in B-E, M_N or SDMX's BTE. Any other label is an activity of its own."""
    if (ends := _NACE_RANGE.fullmatch(label)) and ends[1] < ends[2]:
        return frozenset(chr(n).lower() for n in range(ord(ends[1]), ord(ends[2]) + 1))
    if _NACE_LIST.fullmatch(label):
        return frozenset(re.findall("[a-u]", label.lower()))
    return frozenset([fold(label)])


def _adds_up(rows: Array) -> bool:
    """Whether the first column is the sum of the others, in the rows that have them all."""
    rows = rows[np.isfinite(rows).all(axis=1)]
    return bool(np.abs(rows[:, 1:].sum(axis=1) - rows[:, 0]).sum() <= _ROUNDING * rows[:, 0].sum())


def _sums(nominal: pd.DataFrame) -> dict[str, list[str]]:
    """The labels whose figures are those of some smaller ones added up, in every row."""
    nominal = nominal.loc[:, nominal.count() > len(nominal) / 2].dropna()
    values, sums = nominal.to_numpy(), {}
    leaves: list[int] = []
    for column in np.argsort(values.sum(axis=0)):
        own = values[:, column]
        below = [leaf for leaf in leaves if (values[:, leaf] <= own).all()]
        if 1 < len(below) < len(own) and values[:, below].sum() >= (1 - _ROUNDING) * own.sum() > 0:
            parts = np.array(below)[nnls(values[:, below], own)[0] > 0.5]
            if len(parts) > 1 and _adds_up(values[:, [column, *parts]]):
                sums[nominal.columns[column]] = list(nominal.columns[parts])
                continue
        leaves.append(column)
    return sums


def _each_once(
    side: SectorTable, labels: Mapping[str, Activities], notes: list[Note]
) -> dict[str, Activities]:
    """The finest labels that count no activity twice, and lose none to a part of it."""
    kept: dict[str, Activities] = {}
    for label, own in sorted(labels.items(), key=lambda item: len(item[1])):
        inside = [part for part, theirs in kept.items() if theirs & own]
        covered = _union(kept[part] for part in inside)
        if not inside:
            kept[label] = own
        elif covered <= own and (
            covered < own or side.figures[inside].min() < _COMPLETE * side.figures[label]
        ):
            notes.append(Note("sectors.parts_unused", table=side.name, parts=inside, whole=label))
            kept = {part: kept[part] for part in kept if part not in inside} | {label: own}
        else:
            code = "sectors.beside_its_parts" if covered == own else "sectors.overlaps"
            notes.append(Note(code, table=side.name, parts=inside, whole=label))
    return kept


def _joined(sets: Iterable[Activities]) -> list[Activities]:
    wholes: list[Activities] = []
    for own in sets:
        touched = [whole for whole in wholes if whole & own]
        wholes = [whole for whole in wholes if not whole & own] + [_union([own, *touched])]
    return wholes


def _labels(
    whole: Activities, given: Mapping[str, Activities], kept: Mapping[str, Activities]
) -> tuple[str, ...]:
    """A table's own figure for the whole is better than our sum of its parts."""
    parts = tuple(sorted(label for label, own in kept.items() if own & whole))
    same = tuple(label for label, own in given.items() if own == whole)
    return same[:1] if same and len(parts) > 1 else parts


def _union(sets: Iterable[Activities]) -> Activities:
    return frozenset().union(*sets)
