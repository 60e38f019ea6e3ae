"""What the signer should know about a balancing: its notes."""

import numpy as np
import pandas as pd

from regional_gdp.arrays import Array
from regional_gdp.balancing.chain_linking import whole_years
from regional_gdp.balancing.options import BalancingOptions
from regional_gdp.balancing.problem import ABSORBING_SHARE, Problem
from regional_gdp.notes import Note
from regional_gdp.notes.note import Severity
from regional_gdp.periods import span

# Points of annual growth past which a gap between the official totals deserves a look.
WARNING_DISCREPANCY = 0.3
# And the move of an estimated year, beyond the typical region's, that does.
WARNING_MOVE = 0.05
# And the step that RAS puts at a year's turn, beyond the typical region's.
WARNING_STEP = 0.0025


def coverage_notes(problem: Problem, volume: pd.DataFrame) -> list[Note]:
    """Say where a constraint is absent, or is given and cannot be used."""
    index, years, known = problem.index, whole_years(problem.index), np.isfinite(problem.official)
    notes = []
    given = volume.index[volume.notna().to_numpy().any(axis=1)]
    if len(unused := given.difference(years)):
        notes.append(Note("balancing.years_not_covered", span(unused)))
    reported = np.asarray(known.any(axis=1))
    if (skipped := ~reported & (np.cumsum(reported[::-1])[::-1] > 0)).any():
        notes.append(Note("balancing.no_annual_figures", span(years[skipped])))
    missing = ~known & reported[:, None]
    notes += [
        Note(
            "balancing.no_annual_figure", span(years[missing[:, j]]), region=str(problem.regions[j])
        )
        for j in np.flatnonzero(missing.any(axis=0))
    ]
    if (unreconciled := reported & np.isnan(problem.means(problem.national))).any():
        notes.append(Note("balancing.not_reconciled", span(years[unreconciled])))
    observed = np.flatnonzero(np.isfinite(problem.national))
    if observed[0] > 0:
        notes.append(Note("balancing.nation_starts_late", span(index[: observed[0]])))
    if observed[-1] + 1 < len(index):
        notes.append(Note("balancing.past_the_nation", span(index[observed[-1] + 1 :])))
    return notes


def outcome_notes(
    problem: Problem, options: BalancingOptions, values: Array, discrepancy: Array
) -> list[Note]:
    """Say what was reconciled, what was assumed, and which regions moved far."""
    return [
        *_reconciliation_notes(problem, options, discrepancy),
        *_weight_notes(problem, options),
        *_movement_notes(problem, values),
        *(
            _step_notes(problem, values)
            if options.model == "ras"
            else _equal_notes(problem, options, values)
        ),
    ]


def common_factor_notes(factor: pd.Series) -> list[Note]:
    if (scaled := factor.dropna()).empty:
        return []
    points = 100 * np.log(factor.fillna(1)).diff()[scaled.index].abs().max()
    large = points > WARNING_DISCREPANCY
    fields = {"points": points, "share": ABSORBING_SHARE}
    severity: Severity = "warning" if large else "info"
    return [Note("quarters.common_factor", span(scaled.index), severity=severity, fields=fields)]


def unused_by_ras(options: BalancingOptions, has_uncertainty: bool) -> list[Note]:
    """Say which of Denton's weights were given to a model that cannot read them."""
    return [
        Note("balancing.setting_unused_by_ras", setting=name)
        for name in ("size_weighting", "rho")
        if getattr(options, name) != getattr(BalancingOptions, name)
    ] + [Note("balancing.uncertainty_unused_by_ras")] * has_uncertainty


def _step_notes(problem: Problem, values: Array) -> list[Note]:
    """RAS scales whole years, so what a year's figure undoes shows as a step at its turn."""
    per_year = problem.per_year
    change = np.diff(np.log(values / problem.preliminary), axis=0)[per_year - 1 :: per_year]
    steps = np.abs(change - np.median(change, axis=1, keepdims=True))
    turns, large = problem.index[per_year::per_year], steps > WARNING_STEP
    return [
        Note(
            "balancing.ras_step",
            span(turns[large[:, j]]),
            region=str(problem.regions[j]),
            percent=100 * steps[:, j].max(),
        )
        for j in np.flatnonzero(large.any(axis=0))
    ]


def _equal_notes(problem: Problem, options: BalancingOptions, values: Array) -> list[Note]:
    """Corrections of much the same amount in money are huge for a small region."""
    if options.size_weighting >= BalancingOptions.size_weighting:
        return []
    moves = np.abs(np.diff(np.log(values / problem.preliminary), axis=0)).max(axis=0, initial=0)
    return [
        Note("balancing.equal_corrections", region=str(region), points=100 * move)
        for region, move in zip(problem.regions, moves, strict=True)
        if move > WARNING_MOVE
    ]


def _reconciliation_notes(
    problem: Problem, options: BalancingOptions, discrepancy: Array
) -> list[Note]:
    years, size = whole_years(problem.index), np.abs(discrepancy)
    totals, notes = problem.nominal is None, []
    if size.max() > 1e-7:
        scaled = options.binding == "national"
        remedy = Note("balancing.regions_scaled" if scaled else "balancing.nation_benchmarked")
        code = "balancing.totals_differ" if totals else "balancing.growth_differs"
        notes.append(Note(code, gap=size.max(), year=years[size.argmax()], remedy=remedy))
    if (large := size > WARNING_DISCREPANCY).any():
        code = "balancing.totals_differ_much" if totals else "balancing.growth_differs_much"
        notes.append(Note(code, span(years[large]), limit=WARNING_DISCREPANCY))
    known = np.isfinite(problem.official)
    covered = np.isfinite(problem.means(problem.national))
    if (partial := known.any(axis=1) & ~known.all(axis=1) & covered & ~problem.closed).any():
        notes.append(Note("balancing.absorbed", span(years[partial]), share=ABSORBING_SHARE))
    fixed = problem.regions[problem.mobility == 0]
    return notes + [Note("balancing.held_fixed", region=str(name)) for name in fixed]


def _weight_notes(problem: Problem, options: BalancingOptions) -> list[Note]:
    if problem.nominal is None:
        return []
    years, notes = whole_years(problem.index), []
    if (carried := np.isnan(problem.nominal).any(axis=1)).any():
        notes.append(Note("balancing.weights_carried", span(years[carried])))
    if not options.chain_linked:
        notes.append(Note("balancing.additive", year=years[problem.base]))
    return notes


def _movement_notes(problem: Problem, values: Array) -> list[Note]:
    """A small region that lacks figures where the rest have them can take up a great deal."""
    move = np.log(problem.means(values) / problem.means(problem.pro_rata(problem.official)))
    far = np.abs(move - np.median(move, axis=1, keepdims=True)) > WARNING_MOVE
    far &= np.isnan(problem.official)
    years = whole_years(problem.index)
    return [
        Note(
            "balancing.moved_far",
            span(years[far[:, j]]),
            region=str(problem.regions[j]),
            limit=WARNING_MOVE,
        )
        for j in np.flatnonzero(far.any(axis=0))
    ]
