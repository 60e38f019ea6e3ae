"""The balancing stage: from preliminary regional series to ones that add up."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from regional_gdp.arrays import Array
from regional_gdp.balancing.chain_linking import whole_years
from regional_gdp.balancing.constraints import (
    RATE_SOURCES,
    Constraint,
    Source,
    annual_figures,
    from_source,
)
from regional_gdp.balancing.denton import denton_step
from regional_gdp.balancing.options import BalancingOptions
from regional_gdp.balancing.problem import Problem, positive, set_up
from regional_gdp.balancing.ras import ras_step
from regional_gdp.balancing.rates.binding import Binding
from regional_gdp.balancing.reconciliation import Step, Targets, solve
from regional_gdp.balancing.remarks import (
    common_factor_notes,
    coverage_notes,
    outcome_notes,
    unused_by_ras,
)
from regional_gdp.errors import CheckError, InputError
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
        year that links it to its regions. An institute's has its rates as they were fitted.
    before: the values as they stood before each source of rates was bound, if any was.
    common_factor: what scaled the institutes' levels where too few regions were free; else NaN.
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
    before: dict[Source, pd.DataFrame]
    common_factor: pd.Series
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
    accounts = [own for own in constraints if own.source not in RATE_SOURCES]
    first, settled = set_up(preliminary.sort_index(axis=1), accounts, nominal, options)
    shocks, spread = _variance(first, variance), _uncertainty(first, uncertainty)
    ras = options.model == "ras"
    step = ras_step(first) if ras else denton_step(first, options, shocks, spread)
    problem, (ours, targets) = first, solve(first, options, step)

    # Rates are bound to figures that add up already, so that what they do not touch stays.
    values, before, rates = ours, {}, list[Constraint]()
    factor = pd.Series(np.nan, first.index, name="common_factor")
    for source in RATE_SOURCES:
        if given := from_source(constraints, source):
            before[source] = pd.DataFrame(values, first.index, first.regions)
            problem, settled = set_up(before[source], accounts + rates + given, nominal, options)
            binding = Binding(problem, shocks, options.max_discrepancy)
            step = denton_step(problem, options, shocks, spread, binding)
            values, targets = _solve_with_rates(problem, options, step, source)
            rates = [_as_fitted(own, problem, binding.over(values)) for own in rates + given]
            factor[binding.common] = (factor.fillna(1) * np.exp(binding.factor))[binding.common]

    binds = [own for own in accounts if own.source != "group"]
    binds += [group.constraint for group in problem.groups] + rates
    balance = _label(problem, options, values, targets, binds, before, factor)
    notes = coverage_notes(first, annual_figures(accounts)) + settled
    notes += unused_by_ras(options, uncertainty is not None) if ras else []
    outcome = replace(problem, preliminary=first.preliminary)
    notes += outcome_notes(outcome, options, ours, balance.discrepancy.to_numpy())
    return replace(balance, notes=(*notes, *common_factor_notes(factor)))


def _solve_with_rates(
    problem: Problem, options: BalancingOptions, step: Step, source: Source
) -> tuple[Array, Targets]:
    """The accounts alone could be met, so a failure now lies with the rates."""
    try:
        return solve(problem, options, step)
    except CheckError as error:
        what, advice = {
            "quarterly": ("official quarters", 'Check them, or set use = "compare" for some.'),
            "target": ("rates in [[adjustments]]", "Remove one, or set it nearer the estimate."),
        }[source]
        raise InputError(
            f"The other regions cannot make up for the {what}. {advice}", error
        ) from None


def _as_fitted(rates: Constraint, problem: Problem, values: Array) -> Constraint:
    if rates.source == "target":
        return rates
    own = pd.Series(values[:, problem.regions.get_loc(rates.members[0])], problem.index)
    fitted = 100 * (own / own.shift(rates.lag) - 1)
    return replace(rates, figures=fitted.where(rates.figures.reindex(own.index).notna()))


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
    before: dict[Source, pd.DataFrame],
    common_factor: pd.Series,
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
        before=before,
        common_factor=common_factor,
        notes=(),
    )


def _growth(levels: Array) -> Array:
    return np.append(1.0, levels[1:] / levels[:-1])
