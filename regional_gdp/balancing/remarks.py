"""What the signer should know about a balancing: its notes."""

import numpy as np
import pandas as pd

from regional_gdp.arrays import Array
from regional_gdp.balancing.chain_linking import whole_years
from regional_gdp.balancing.options import BalancingOptions
from regional_gdp.balancing.problem import ABSORBING_SHARE, Problem
from regional_gdp.notes import Note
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
        text = "Annual figures are not used for years that the preliminary values do not cover."
        notes.append(Note(text, span(unused), severity="warning"))
    reported = np.asarray(known.any(axis=1))
    if (skipped := ~reported & (np.cumsum(reported[::-1])[::-1] > 0)).any():
        text = "No region has an annual figure, so only the national series constrains the year."
        notes.append(Note(text, span(years[skipped])))
    missing = ~known & reported[:, None]
    text = "The region has no annual figure where others do, so its year is an estimate."
    notes += [
        Note(text, span(years[missing[:, j]]), region=str(problem.regions[j]))
        for j in np.flatnonzero(missing.any(axis=0))
    ]
    if (unreconciled := reported & np.isnan(problem.means(problem.national))).any():
        text = (
            "The national series does not cover the whole year, so its annual figures are not "
            "reconciled, and any discrepancy falls on the quarters with no national figure."
        )
        notes.append(Note(text, span(years[unreconciled]), severity="warning"))
    observed = np.flatnonzero(np.isfinite(problem.national))
    if observed[0] > 0:
        text = "The national series starts late; until then it is the aggregate of the regions."
        notes.append(Note(text, span(index[: observed[0]]), severity="warning"))
    if observed[-1] + 1 < len(index):
        text = (
            "There is no national figure to meet: each region carries its last correction "
            "forward, and the nation is the aggregate of the regions."
        )
        notes.append(Note(text, span(index[observed[-1] + 1 :])))
    return notes


def outcome_notes(
    problem: Problem, options: BalancingOptions, values: Array, discrepancy: Array
) -> list[Note]:
    """Say what was reconciled, what was assumed, and which regions moved far."""
    return [
        *_reconciliation_notes(problem, options, discrepancy),
        *_weight_notes(problem, options),
        *_movement_notes(problem, values),
        *(_step_notes(problem, values) if options.model == "ras" else ()),
    ]


def unused_by_ras(options: BalancingOptions, has_uncertainty: bool) -> list[Note]:
    """Say which of Denton's weights were given to a model that cannot read them."""
    given = {
        "size_weighting": options.size_weighting != BalancingOptions.size_weighting,
        "rho": options.rho != BalancingOptions.rho,
        "each region's uncertainty": has_uncertainty,
    }
    text = "RAS has no use for {}. Weight regions by `reliability`, or use the model `denton`."
    return [Note(text.format(name), severity="warning") for name, is_set in given.items() if is_set]


def _step_notes(problem: Problem, values: Array) -> list[Note]:
    """RAS scales whole years, so what a year's figure undoes shows as a step at its turn."""
    per_year = problem.per_year
    change = np.diff(np.log(values / problem.preliminary), axis=0)[per_year - 1 :: per_year]
    steps = np.abs(change - np.median(change, axis=1, keepdims=True))
    turns, large = problem.index[per_year::per_year], steps > WARNING_STEP
    text = (
        "RAS corrects whole years, and puts a step of up to {:.2g}% at a year's turn. The model "
        "`denton` spreads it. If an adjustment in a benchmarked year is the cause, remove that."
    )
    return [
        Note(
            text.format(100 * steps[:, j].max()),
            span(turns[large[:, j]]),
            region=str(problem.regions[j]),
            severity="warning",
        )
        for j in np.flatnonzero(large.any(axis=0))
    ]


def _reconciliation_notes(
    problem: Problem, options: BalancingOptions, discrepancy: Array
) -> list[Note]:
    years, size = whole_years(problem.index), np.abs(discrepancy)
    what, unit = ("totals", "%") if problem.nominal is None else ("growth", " points")
    notes = []
    if size.max() > 1e-7:
        remedy = (
            "Each year, the regions' figures are scaled by one common factor."
            if options.binding == "national"
            else "The national series is benchmarked to the regions' annual figures."
        )
        text = (
            f"National and regional annual {what} differ by up to "
            f"{size.max():.2g}{unit} ({years[size.argmax()]}). {remedy}"
        )
        notes.append(Note(text))
    if (large := size > WARNING_DISCREPANCY).any():
        text = (
            f"National and regional annual {what} differ by more than {WARNING_DISCREPANCY}{unit}. "
            "The national series may have been revised since the regional accounts."
        )
        notes.append(Note(text, span(years[large]), severity="warning"))
    known = np.isfinite(problem.official)
    covered = np.isfinite(problem.means(problem.national))
    if (partial := known.any(axis=1) & ~known.all(axis=1) & covered & ~problem.closed).any():
        text = (
            f"The regions with no annual figure weigh over {ABSORBING_SHARE:.0%} of those that "
            "can move, so they take up the year's discrepancy with the nation."
        )
        notes.append(Note(text, span(years[partial])))
    text = "The region is held fixed, so the others take up its share of every discrepancy."
    return notes + [Note(text, region=str(name)) for name in problem.regions[problem.mobility == 0]]


def _weight_notes(problem: Problem, options: BalancingOptions) -> list[Note]:
    if problem.nominal is None:
        return []
    years, notes = whole_years(problem.index), []
    if (carried := np.isnan(problem.nominal).any(axis=1)).any():
        text = "Where nominal GDP is missing, weights are carried by the growth of the estimates."
        notes.append(Note(text, span(years[carried])))
    if not options.chain_linked:
        text = (
            f"Regions add up to the nation in money of {years[problem.base]}, and only "
            "approximately under chain-linking."
        )
        notes.append(Note(text))
    return notes


def _movement_notes(problem: Problem, values: Array) -> list[Note]:
    """A small region that lacks figures where the rest have them can take up a great deal."""
    move = np.log(problem.means(values) / problem.means(problem.pro_rata(problem.official)))
    far = np.abs(move - np.median(move, axis=1, keepdims=True)) > WARNING_MOVE
    far &= np.isnan(problem.official)
    years = whole_years(problem.index)
    text = (
        f"Balancing moves the region's estimate by over {WARNING_MOVE:.0%} more than the typical "
        "region's. If that is too much, raise its `reliability`."
    )
    return [
        Note(text, span(years[far[:, j]]), region=str(problem.regions[j]), severity="warning")
        for j in np.flatnonzero(far.any(axis=0))
    ]
