"""Regional GDP at current prices, adding up to the nation's."""

import numpy as np
import pandas as pd

from regional_gdp.balancing.chain_linking import whole_years, yearly_means
from regional_gdp.balancing.constraints import accounts_constraints
from regional_gdp.balancing.options import BalancingOptions
from regional_gdp.balancing.regions import Balance, balance_regions
from regional_gdp.errors import CheckError
from regional_gdp.notes import Note
from regional_gdp.periods import periods_per_year, span


def current_prices(
    balance: Balance, nominal: pd.DataFrame, national_nominal: pd.Series
) -> tuple[pd.DataFrame, tuple[Note, ...]]:
    """Quarterly nominal GDP by region, in the unit of `national_nominal` and summing to it.

    Volumes times the national deflator are balanced by proportional Denton to the annual
    `nominal` figures, which one common factor a year reconciles with the nation's. The table
    covers the quarters that have a national deflator; it is empty, with a note, if there are none.
    """
    deflator = _deflator(national_nominal, balance.national)
    years = whole_years(deflator.index) if len(deflator) else []
    annual = nominal.reindex(index=years, columns=balance.values.columns)
    if annual.isna().all().any():
        return balance.values.iloc[:0], (Note("balancing.no_nominal_years"),)

    # Express both sides in the nation's unit, by the last year that has the most regions.
    per_year, count = periods_per_year(deflator.index), annual.count(axis=1).to_numpy()
    base = np.flatnonzero(count == count.max())[-1]
    total = national_nominal[deflator.index]
    shares = balance.weights.loc[annual.index[base]]
    money = shares * yearly_means(total.to_numpy(), per_year)[base]
    annual = annual * (money / annual.iloc[base]).mean()
    preliminary = balance.values.loc[deflator.index].mul(deflator, axis=0)
    preliminary *= money / yearly_means(preliminary.to_numpy(), per_year)[base]
    try:
        result = balance_regions(
            preliminary,
            accounts_constraints(annual, total),
            None,
            BalancingOptions(chain_linked=False),
            uncertainty=1 / shares,  # a discrepancy moves all regions by the same percentage
        )
    except CheckError:
        # The volumes do not depend on this table, and must not fall with it.
        gaps = np.log(annual / yearly_means(preliminary.to_numpy(), per_year)).abs()
        note = Note("balancing.deflator_too_far", furthest=gaps.max().idxmax())
        return balance.values.iloc[:0], (note,)
    notes = [Note("balancing.current_prices")]
    if (gap := result.discrepancy.abs()).max() > 1e-7:
        notes.append(Note("balancing.nominal_scaled", gap=gap.max(), year=gap.idxmax()))
    if len(left_out := balance.national.index.difference(deflator.index)):
        notes.append(Note("balancing.nominal_incomplete", span(left_out)))
    return result.values, tuple(notes)


def _deflator(nominal: pd.Series, volume: pd.Series) -> pd.Series:
    """The national deflator over its last unbroken run, from the start of a year."""
    deflator = nominal.reindex(volume.index) / volume
    per_year, known = periods_per_year(volume.index), deflator.notna().to_numpy()
    end = np.flatnonzero(known).max(initial=-1) + 1
    start = np.flatnonzero(~known[:end]).max(initial=-1) + 1
    return deflator.iloc[start + -start % per_year : end]
