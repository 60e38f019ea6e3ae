"""From labelled inputs to aligned arrays, and the decision on which constraints bind."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

from regional_gdp.arrays import Array, Mask
from regional_gdp.balancing.chain_linking import (
    by_period,
    nominal_shares,
    whole_years,
    yearly_means,
)
from regional_gdp.balancing.constraints import (
    RATE_SOURCES,
    Constraint,
    annual_figures,
    from_source,
    national_figures,
)
from regional_gdp.balancing.options import BalancingOptions
from regional_gdp.balancing.rates.fit import Rates
from regional_gdp.errors import InputError
from regional_gdp.notes import Note
from regional_gdp.periods import periods_per_year, span
from regional_gdp.text import listing

# Regions with no annual figure take up a total's discrepancy only if they weigh this much of it.
# Otherwise a tenth of a point for the nation could be the whole GDP of a small region.
ABSORBING_SHARE = 0.1


@dataclass(frozen=True)
class GroupBenchmark:
    """A group's annual figures, which bind as growth from the year `link`."""

    constraint: Constraint
    members: Mask
    official: Array
    link: int
    binds: Mask


@dataclass(frozen=True)
class Problem:
    """Periods, or whole years, by regions. NaN is no constraint."""

    index: pd.PeriodIndex
    regions: pd.Index
    per_year: int
    preliminary: Array
    official: Array
    nominal: Array | None  # None: all series are in one unit and add up as they are
    national: Array
    mobility: Array  # the inverse of reliability, and 0 for a fixed region
    base: int  # the year whose levels stay official
    closed: Mask  # years whose total the annual figures settle, so it must be reconciled
    groups: tuple[GroupBenchmark, ...] = ()
    rates: Mapping[int, Rates] = field(default_factory=dict)  # by column

    def pinned(self, *, only_targets: bool = False, only_ends: bool = False) -> Mask:
        """The cells at which a given rate starts or ends."""
        cells = np.zeros(self.preliminary.shape, dtype=bool)
        for j, own in self.rates.items():
            which = own.is_target | (not only_targets)
            cells[own.end[which], j] = True
            cells[own.start[which], j] |= not only_ends
        return cells

    def by_period(self, yearly: Array) -> Array:
        return by_period(yearly, self.per_year, len(self.index))

    def means(self, values: Array) -> Array:
        return yearly_means(values, self.per_year)

    def weights(self, means: Array) -> Array:
        return nominal_shares(means if self.nominal is None else self.nominal, means)

    def pro_rata(self, annual: Array) -> Array:
        """The preliminary values, scaled year by year to the annual figures."""
        return self.preliminary * self.by_period(bridge(annual / self.means(self.preliminary)))


def bridge(values: Array) -> Array:
    """Fill each column's gaps by a straight line, and its ends with the nearest value."""
    known, last = np.isfinite(values), len(values) - 1
    time = np.arange(len(values)).reshape(-1, *[1] * (values.ndim - 1))
    before = np.maximum.accumulate(np.where(known, time, -1))
    after = np.minimum.accumulate(np.where(known, time, last + 1)[::-1])[::-1]
    before, after = np.where(before < 0, after, before), np.where(after > last, before, after)
    left, right = (np.take_along_axis(values, side.clip(0, last), 0) for side in (before, after))
    return left + (right - left) * (time - before) / np.maximum(after - before, 1)


def set_up(
    preliminary: pd.DataFrame,
    constraints: Sequence[Constraint],
    nominal: pd.DataFrame | None,
    options: BalancingOptions,
) -> tuple[Problem, list[Note]]:
    """Align the inputs by label, refuse what cannot be balanced and decide what binds."""
    index, regions = preliminary.index, preliminary.columns
    volume, national = annual_figures(constraints), national_figures(constraints)
    _require_calendar(index)
    years, per_year = whole_years(index), periods_per_year(index)
    if len(extra := volume.columns.difference(regions)):
        raise InputError(
            f"Balancing: {listing(extra)} has annual figures and no preliminary values. "
            "Give both for every region."
        )
    official = _annual_figures(volume, years, regions, "annual figure")
    total = positive(national.to_frame("the nation"), index, None, "value", gaps=True)[:, 0]
    covered = np.isfinite(yearly_means(total, per_year))
    problem = Problem(
        index=index,
        regions=regions,
        per_year=per_year,
        preliminary=positive(preliminary, index, regions, "preliminary value"),
        official=official,
        nominal=None
        if nominal is None
        else _annual_figures(nominal, years, regions, "nominal GDP"),
        national=total,
        mobility=_mobility(regions, options),
        base=_base_year(official, covered),
        closed=covered,
        rates=_rates(constraints, index, regions),
    )
    _require_consistency(problem)
    weights = problem.weights(problem.means(problem.pro_rata(official)))
    lacking = np.isnan(official)
    # A year whose quarters all follow given rates can take up no more than one with a figure.
    unpinned = problem.means(problem.pinned().astype(float)) < 1
    movable = weights * problem.mobility
    benchmarks, notes = _group_benchmarks(
        problem, movable, unpinned, from_source(constraints, "group")
    )
    for group in benchmarks:
        lacking[np.ix_(group.binds, group.members)] = False
    closed = covered & ~_can_absorb(movable, lacking & unpinned) & _can_absorb(movable, ~lacking)
    base = _base_year(official, closed) if closed.any() else problem.base
    return replace(problem, base=base, closed=closed, groups=tuple(benchmarks)), notes


def _rates(
    constraints: Sequence[Constraint], index: pd.PeriodIndex, regions: pd.Index
) -> dict[int, Rates]:
    by_region = defaultdict(list)
    for own in constraints:
        if own.source in RATE_SOURCES:
            by_region[regions.get_loc(own.members[0])].append(own)
    rates = {j: Rates.of(own, index) for j, own in sorted(by_region.items())}
    return {j: own for j, own in rates.items() if len(own.end)}


def positive(
    table: pd.DataFrame, index: pd.Index, columns: pd.Index | None, what: str, *, gaps: bool = False
) -> Array:
    """The table's numbers at the given labels, which must be above 0 (or missing, with `gaps`)."""
    columns = table.columns if columns is None else columns
    values = np.ascontiguousarray(table.reindex(index=index, columns=columns), dtype=float)
    wrong = ~(np.isfinite(values) & (values > 0)) & ~(gaps & np.isnan(values))
    if wrong.any():
        row, column = np.argwhere(wrong)[0]
        found = "missing" if np.isnan(values[row, column]) else f"{values[row, column]:g}"
        raise InputError(
            f"Balancing: the {what} of {columns[column]} in {index[row]} is {found}. "
            "Give a number above 0."
        )
    return values


def _require_calendar(index: pd.PeriodIndex) -> None:
    if len(index) < periods_per_year(index) or index[0].asfreq("M", "start").month != 1:
        raise InputError(
            f"Balancing: the preliminary values cover {span(index) or 'no period'}. "
            "Start them at the beginning of a year, and give at least one whole year."
        )
    if (np.diff(index.asi8) != 1).any():
        raise InputError(
            f"Balancing: the preliminary values cover {span(index)}. "
            "Give every period once, in order."
        )


def _annual_figures(table: pd.DataFrame, years: pd.Index, regions: pd.Index, what: str) -> Array:
    values = positive(table, years, regions, what, gaps=True)
    if (empty := np.isnan(values).all(axis=0)).any():
        raise InputError(
            f"Balancing: there is no {what} for {listing(regions[empty])} in {span(years)}. "
            "Each region needs at least one."
        )
    return values


def _mobility(regions: pd.Index, options: BalancingOptions) -> Array:
    if unknown := [name for name in (*options.reliability, *options.fixed) if name not in regions]:
        raise InputError(
            f"Balancing: `reliability` or `fixed` names {listing(unknown)}, which is not a region. "
            f"The regions are {listing(regions)}."
        )
    mobility = np.array(
        [(name not in options.fixed) / options.reliability.get(name, 1.0) for name in regions]
    )
    if not mobility.any():
        raise InputError(
            "Balancing: every region is held fixed, so none can move to meet the national "
            "figures. Take at least one out of `fixed`."
        )
    return mobility / mobility.max()


def _base_year(official: Array, candidates: Mask) -> int:
    """The last of the candidate years with the most regions."""
    count = np.isfinite(official).sum(axis=1) * candidates
    if not count.any():
        raise InputError(
            "Balancing: the national series covers no whole year that has annual figures. "
            "Give at least one year of both."
        )
    return int(np.flatnonzero(count == count.max())[-1])


def _require_consistency(problem: Problem) -> None:
    observed = np.flatnonzero(np.isfinite(problem.national))
    inside = np.arange(observed[0], observed[-1])
    if len(holes := inside[np.isnan(problem.national[inside])]):
        raise InputError(
            f"Balancing: the national series lacks {span(problem.index[holes])}. Fill the gap."
        )
    ratio = problem.means(problem.preliminary) / problem.official
    off_scale = (np.nanmin(ratio, axis=0) > 2) | (np.nanmax(ratio, axis=0) < 0.5)
    if off_scale.any():
        region = np.flatnonzero(off_scale)[0]
        raise InputError(
            f"Balancing: the preliminary values of {problem.regions[region]} are about "
            f"{np.nanmean(ratio[:, region]):.3g} times what its annual figures imply. Put both in "
            "one unit, and check whether a year is the sum or the average of its periods."
        )
    contradicts = (np.abs(ratio - 1) > 1e-6) & (problem.mobility == 0)
    if contradicts.any():
        year, region = np.argwhere(contradicts)[0]
        raise InputError(
            f"Balancing: {problem.regions[region]} is held fixed, but its preliminary values for "
            f"{whole_years(problem.index)[year]} are {100 * (ratio[year, region] - 1):+.3g}% off "
            "its annual figure. Make them agree, or give it a high `reliability` instead."
        )


def _can_absorb(weights: Array, lacking: Mask) -> Mask:
    return (weights * lacking).sum(axis=1) > ABSORBING_SHARE * weights.sum(axis=1)


def _group_benchmarks(
    problem: Problem, movable: Array, unpinned: Mask, groups: Sequence[Constraint]
) -> tuple[list[GroupBenchmark], list[Note]]:
    """Groups bind in the years that their regions lack, the smallest first where they overlap."""
    years, lacking = whole_years(problem.index), np.isnan(problem.official)
    taken = np.zeros_like(lacking)
    benchmarks, notes = [], []
    for group in sorted(groups, key=lambda group: (len(group.members), group.name)):
        name, members = group.name, problem.regions.isin(group.members)
        table = group.figures.to_frame(name)
        official = positive(table, years, None, "annual figure", gaps=True)[:, 0]
        incomplete = lacking[:, members].any(axis=1)
        links = np.flatnonzero(np.isfinite(official) & ~incomplete)
        binds = np.isfinite(official) & incomplete
        obstacles = {
            "balancing.group_not_linked": np.full(len(years), not links.size),
            "balancing.group_overlaps": taken[:, members].any(axis=1),
            "balancing.group_cannot_move": ~_can_absorb(
                movable[:, members], (lacking & unpinned)[:, members]
            ),
        }
        for code, blocked in obstacles.items():
            if (binds & blocked).any():
                notes.append(Note(code, span(years[binds & blocked]), region=name))
            binds &= ~blocked
        if binds.any():
            taken[np.ix_(binds, members)] = True
            used = binds | (np.arange(len(years)) == links[-1])
            binding = replace(group, figures=pd.Series(official, years).where(used))
            benchmarks.append(GroupBenchmark(binding, members, official, int(links[-1]), binds))
            notes.append(Note("balancing.group_binds", span(years[binds]), region=name))
    return benchmarks, notes
