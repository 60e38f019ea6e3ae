"""New indicators made of others: sums and differences, and ITER's production index."""

from collections.abc import Collection, Mapping

import numpy as np
import pandas as pd

from regional_gdp.errors import InputError
from regional_gdp.indicators.frequency import observed_span, require_one_frequency
from regional_gdp.notes import Note
from regional_gdp.periods import span


def combine(
    parts: Mapping[str, pd.Series],
    weights: Mapping[str, float],
    *,
    zero_outside: Collection[str] = (),
) -> tuple[pd.Series, tuple[Note, ...]]:
    """``Σ weight × part``, in the periods that every part has.

    A part in `zero_outside` is 0 before its first value and after its last, as furloughs are
    outside the life of their scheme.
    """
    table = _side_by_side(parts, weights, "combine")
    notes = []
    for name in sorted(set(zero_outside) & set(weights)):
        outside = table.index.difference(observed_span(table[name]).index)
        if len(outside):
            table.loc[outside, name] = 0.0
            notes.append(Note("indicators.counts_as_zero", span(outside), name=name))
    total, dropped = _complete(table)
    return observed_span(total @ pd.Series(weights, dtype=float)), (*notes, *dropped)


def production_index(
    sectors: Mapping[str, pd.Series], shares: pd.DataFrame
) -> tuple[pd.Series, tuple[Note, ...]]:
    """A region's production, from national sector indices and its own mix of sectors.

    `shares` has the region's `sector`, `year` and `share` of value added. As in the appendix of
    the ITER paper, the index is the share-weighted mean of the sectors. It is chain-linked on
    the previous year's shares, so that neither a sector's base year nor a change of shares
    shows as growth: ``I[t] = Ī[T-1] Σ w[s,T-1] x[s,t] / x̄[s,T-1]``.
    """
    mix = _sector_mix(shares)
    table, notes = _complete(_side_by_side(sectors, mix.columns, "weigh"))
    years = table.index.year
    means = table.groupby(years).mean()
    if (means <= 0).any(axis=None):
        raise InputError("A sector index averages 0 or less over a year. Give levels, not rates.")
    base = np.maximum(np.arange(len(means)) - 1, 0)  # the first year is its own base
    weights = mix.reindex(means.index[base].unique(), method="nearest")
    if len(borrowed := weights.index.difference(mix.index)):
        lacking = span(pd.Period(str(year), "Y") for year in borrowed)
        notes += (Note("indicators.shares_borrowed", lacking),)
    base_of_period = base[means.index.get_indexer(years)]
    per_unit = (weights / means).loc[means.index[base_of_period]].to_numpy()
    links = (table * per_unit).sum(axis=1)
    chain = links.groupby(years).mean().cumprod().to_numpy()
    return observed_span(100 * links * chain[base_of_period]), notes


def _sector_mix(shares: pd.DataFrame) -> pd.DataFrame:
    """Years by sectors, each year summing to 1."""
    if shares.duplicated(["year", "sector"]).any() or (shares["share"] < 0).any():
        raise InputError("sector_shares needs one share, of 0 or more, for each sector and year.")
    mix = shares.pivot(index="year", columns="sector", values="share").dropna(how="all")
    mix = mix.loc[mix.sum(axis=1) > 0, mix.sum() > 0]
    if mix.empty:
        raise InputError("sector_shares has no share above 0 for this region. Add its shares.")
    if mix.isna().any(axis=None):
        year, sector = mix.isna().stack().idxmax()
        raise InputError(f"sector_shares has no share for {sector} in {year}. Add it, even if 0.")
    return mix.div(mix.sum(axis=1), axis=0)


def _side_by_side(
    parts: Mapping[str, pd.Series], names: Collection[str], action: str
) -> pd.DataFrame:
    if not len(names):
        raise InputError(f"There is nothing to {action}. Name at least one series.")
    if unknown := sorted(set(names) - set(parts)):
        raise InputError(f"Cannot {action} {', '.join(unknown)}: there is no such series.")
    require_one_frequency([parts[name] for name in names], action)
    return pd.concat({name: parts[name] for name in sorted(names)}, axis=1).sort_index()


def _complete(table: pd.DataFrame) -> tuple[pd.DataFrame, tuple[Note, ...]]:
    whole = table.notna().all(axis=1)
    if not whole.any():
        raise InputError(f"{', '.join(table.columns)} have no period in common.")
    partial = table.index[~whole & table.notna().any(axis=1)]
    lacking = table.columns[table.loc[partial].isna().any()]
    notes = [Note("indicators.left_missing", span(partial), names=lacking)] if len(partial) else []
    return table[whole], tuple(notes)
