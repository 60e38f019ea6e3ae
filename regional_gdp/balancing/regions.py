"""The balancing stage: from preliminary regional series to ones that add up."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from regional_gdp.arrays import Array
from regional_gdp.balancing.chain_linking import whole_years
from regional_gdp.balancing.constraints import Constraint, annual_figures
from regional_gdp.balancing.denton import denton_step
from regional_gdp.balancing.options import BalancingOptions
from regional_gdp.balancing.problem import Problem, positive, set_up
from regional_gdp.balancing.ras import ras_step
from regional_gdp.balancing.reconciliation import Targets, solve
from regional_gdp.balancing.remarks import coverage_notes, outcome_notes, unused_by_ras
from regional_gdp.errors import InputError
from regional_gdp.notes import Note


@dataclass(frozen=True)
class Balance:
    """Balanced series, with all that is needed to recheck them.

    Annual tables have a row for each whole year of `values`; a year is the mean of its periods.

    values: periods by regions.
    official: the annual figures before reconciliation, NaN where there is none.
    published: the reconciled annual figures, and the estimate's mean where there is none.
    factor: what each year's official growth factors were multiplied by (not a fixed region's).
    discrepancy: national less regional annual growth before reconciliation, in points (with
        `same_units`, the gap in levels, in percent).
    weights: nominal shares, carried by volume growth where nominal GDP is missing.
    national: the series that the regions meet, up to its last figure.
    implied: the regions' aggregate on the same scale, in every period of `values`.
    base_year: its levels are official, and its prices are those of additive balancing.
    same_units: the series add up as they are, so no year's levels are sure to stay official.
    constraints: those that bind. A group's keeps its figures in the years that do, and in the
        year that links it to its regions.
    """

    values: pd.DataFrame
    official: pd.DataFrame
    published: pd.DataFrame
    factor: pd.Series
    discrepancy: pd.Series
    weights: pd.DataFrame
    national: pd.Series
    implied: pd.Series
    base_year: pd.Period
    same_units: bool
    constraints: tuple[Constraint, ...]
    options: BalancingOptions
    notes: tuple[Note, ...]


def balance_regions(
    preliminary: pd.DataFrame,
    constraints: Sequence[Constraint],
    nominal: pd.DataFrame | None,
    options: BalancingOptions,
    *,
    variance: pd.Series | None = None,
    uncertainty: pd.Series | None = None,
) -> Balance:
    """Adjust `preliminary` to the constraints, keeping its movements.

    It starts with a year's first quarter, on the scale of the annual figures, and may run past
    the nation's. Without `nominal`, all series are in one unit and add up as they are.
    For Denton, `variance` is each quarter's relative innovation variance (1 where absent), and
    `uncertainty`, each region's variance of relative error, replaces the size weighting.
    """
    if nominal is None and options.chain_linked:
        raise InputError("Balancing: chain-linking needs nominal GDP, for the weights. Give it.")
    problem, notes = set_up(preliminary.sort_index(axis=1), constraints, nominal, options)
    notes = coverage_notes(problem, annual_figures(constraints)) + notes
    if options.model == "ras":
        step = ras_step(problem)
        notes += unused_by_ras(options, uncertainty is not None)
    else:
        step = denton_step(
            problem, options, _variance(problem, variance), _uncertainty(problem, uncertainty)
        )
    values, targets = solve(problem, options, step)
    binding = [own for own in constraints if own.source != "group"]
    binding += [group.constraint for group in problem.groups]
    return _label(problem, options, values, targets, binding, notes)


def _variance(problem: Problem, variance: pd.Series | None) -> Array:
    if variance is None:
        return np.ones(len(problem.index))
    given = positive(variance.to_frame("shocks"), problem.index, None, "variance", gaps=True)
    return np.nan_to_num(given[:, 0], nan=1.0)


def _uncertainty(problem: Problem, uncertainty: pd.Series | None) -> Array | None:
    if uncertainty is None:
        return None
    table = uncertainty.to_frame("balancing").T
    return positive(table, table.index, problem.regions, "uncertainty")[0]


def _label(
    problem: Problem,
    options: BalancingOptions,
    values: Array,
    targets: Targets,
    binding: list[Constraint],
    notes: list[Note],
) -> Balance:
    index, regions, years = problem.index, problem.regions, whole_years(problem.index)
    means, implied = problem.means(values), (targets.prices * values).sum(axis=1)
    observed = np.isfinite(targets.national)
    end = np.flatnonzero(observed)[-1] + 1
    national = np.where(observed, targets.national, implied)[:end]
    # One of the two is 1 throughout, depending on which side binds.
    gap = targets.level * problem.means(problem.national) / problem.means(targets.national)
    same_units = problem.nominal is None
    if same_units:
        gap = np.where(problem.closed, gap, 1.0)
    discrepancy = np.nan_to_num(100 * ((gap if same_units else _growth(gap)) - 1))
    notes += outcome_notes(problem, options, values, discrepancy)
    return Balance(
        values=pd.DataFrame(values, index, regions),
        official=pd.DataFrame(problem.official, years, regions),
        published=pd.DataFrame(
            np.where(np.isnan(targets.annual), means, targets.annual), years, regions
        ),
        factor=pd.Series(_growth(targets.level), years, name="factor"),
        discrepancy=pd.Series(discrepancy, years, name="discrepancy"),
        weights=pd.DataFrame(problem.weights(means), years, regions),
        national=pd.Series(national, index[:end], name="volume"),
        implied=pd.Series(implied, index, name="volume"),
        base_year=years[problem.base],
        same_units=same_units,
        constraints=tuple(binding),
        options=options,
        notes=tuple(notes),
    )


def _growth(levels: Array) -> Array:
    return np.append(1.0, levels[1:] / levels[:-1])
