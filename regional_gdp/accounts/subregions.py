"""A parent's subregions as a small country, in which its published quarters play the nation."""

from collections.abc import Iterable, Iterator, Mapping
from itertools import product

import numpy as np
import pandas as pd

from regional_gdp.accounts.optional import panel
from regional_gdp.accounts.tables import Inputs
from regional_gdp.balancing.chain_linking import nominal_shares
from regional_gdp.errors import InputError
from regional_gdp.notes import Note
from regional_gdp.periods import span

# Another edition of the accounts moves a region's nominal GDP by a few percent at most.
UNCOVERED = 0.1


def places_of(inputs: Inputs) -> pd.DataFrame:
    """``parent`` and ``name``, by subregion."""
    if inputs.subregions is None:
        return pd.DataFrame(columns=["parent", "name"], dtype="str")
    return inputs.subregions.groupby("region")[["parent", "name"]].last().rename_axis(None)


def family_inputs(inputs: Inputs, parent: str, quarters: pd.DataFrame) -> Inputs:
    """The accounts of one parent's subregions.

    ``quarters`` are the parent's published ``volume`` and ``nominal``, from a year's start. Only
    the subregions' shares are taken from their nominal GDP, so its edition and unit do not matter.
    One that has no volumes gets its share of the parent's, and so the parent's deflator.
    """
    assert inputs.subregions is not None
    rows = inputs.subregions[inputs.subregions["parent"] == parent]
    whole = quarters.iloc[: len(quarters) // 4 * 4]
    yearly = whole.groupby(whole.index.asfreq("Y")).mean(skipna=False)
    given, nominal = panel(rows, "volume"), panel(rows, "nominal")
    years = nominal.index.intersection(yearly.index)
    if lacking := list(nominal.columns[nominal.loc[years].isna().all()]):
        raise InputError(
            f"subregions: {', '.join(lacking)} has no nominal GDP in the years of {parent} "
            f"({span(yearly.index)}). Give it for one of them."
        )
    notes = []
    if len(unused := nominal.index.difference(years)):
        notes.append(Note("subregions.years_unused", span(unused)))
    shares = _shares(nominal.loc[years])
    volume, deflated = _volumes(given.loc[years], shares.mul(yearly["volume"][years], axis=0))
    if len(deflated):
        notes.append(Note("subregions.parents_deflator", span(deflated)))
    volume = volume.loc[volume.first_valid_index() : volume.last_valid_index()]
    years = volume.index
    if len(later := inputs.volume[parent].dropna().index.difference(years)):
        notes.append(Note("subregions.years_lacking", span(later)))
    prices = (yearly["nominal"] / yearly["volume"]).ffill().bfill().fillna(1.0)
    unsure = inputs.provisional[parent] | inputs.volume[parent].isna()
    return Inputs(
        volume=volume,
        nominal=shares.mul(prices * yearly["volume"], axis=0).loc[years],
        provisional=volume.notna().mul(unsure.reindex(years, fill_value=True), axis=0),
        group_volume=inputs.group_volume.iloc[:0, :0],
        national=quarters,
        series={},
        meta={},
        regions=rows.groupby("region")[["name"]].last().rename_axis(None),
        nation=parent,
        sector_shares=None,
        notes=tuple(notes),
    )


def _shares(nominal: pd.DataFrame) -> pd.DataFrame:
    """In a year that some lack, the others have between them the share that they had before."""
    values = nominal.to_numpy()
    shares = nominal_shares(values, np.ones_like(values))
    return pd.DataFrame(shares, nominal.index, nominal.columns).where(nominal.notna())


def _volumes(given: pd.DataFrame, implied: pd.DataFrame) -> tuple[pd.DataFrame, pd.Index]:
    """The volumes given, linked to the implied ones where they are missing; and in which years."""
    ratio = (given / implied).interpolate(limit_direction="both")
    filled = implied * ratio.fillna(given.notna().any().map({False: 1.0, True: np.nan}))
    return given.fillna(filled), given.index[(given.isna() & filled.notna()).any(axis="columns")]


def joint_inputs(
    inputs: Inputs, families: Mapping[str, Inputs], weights: pd.DataFrame, total: pd.Series
) -> Inputs:
    """All the families as one country, with their indicators. ``weights`` are the parents'."""

    def side_by_side(tables: Iterable[pd.DataFrame]) -> pd.DataFrame:
        wide = pd.concat(tables, axis="columns").sort_index(axis="columns")
        return wide.reindex(pd.period_range(wide.index.min(), wide.index.max()))

    volume = side_by_side(own.volume for own in families.values())
    nominal = side_by_side(
        _shares(own.nominal).mul(weights[parent].reindex(own.nominal.index), axis=0)
        for parent, own in families.items()
    )
    series = dict(sorted(_series(inputs, places_of(inputs)["parent"][volume.columns])))
    described = inputs.meta | inputs.subregion_meta
    return Inputs(
        volume=volume,
        nominal=nominal,
        provisional=side_by_side(own.provisional for own in families.values()).eq(True),
        group_volume=inputs.group_volume.iloc[:0, :0],
        national=total.to_frame("volume").assign(nominal=np.nan),
        series=series,
        meta={name: described[name] for name in sorted({name for _, name in series})},
        regions=pd.concat(own.regions for own in families.values()).sort_index(),
        nation=inputs.nation,
        sector_shares=None,
        notes=(),
    )


def _series(inputs: Inputs, parents: pd.Series) -> Iterator[tuple[tuple[str, str], pd.Series]]:
    """The subregions' own series. A deflator that one lacks is its parent's, or the nation's."""
    own = {key: values for key, values in inputs.subregion_series.items() if key[0] in parents}
    yield from own.items()
    lenders = {inputs.nation: inputs.nation} | {place: parents[place] for place, _ in own}
    deflators = [name for name, meta in inputs.meta.items() if meta.role == "deflator"]
    for (place, lender), name in product(lenders.items() if own else (), deflators):
        if (place, name) not in own and (lender, name) in inputs.series:
            yield (place, name), inputs.series[lender, name]


def uncovered_parents(inputs: Inputs) -> Iterator[Note]:
    """Doubts about subregions that are far from their parent in total, as if one were missing."""
    if inputs.subregions is None or inputs.nominal.equals(inputs.volume):
        return
    nominal = panel(inputs.subregions, "nominal", ["parent", "region"])
    sums = nominal.T.groupby("parent").sum(skipna=False).T
    ratios = (sums / inputs.nominal).median().dropna()
    if ratios.empty:
        return
    unit = 1000.0 ** np.round(np.log10(ratios.median()) / 3)
    for parent, ratio in (ratios / unit).items():
        if abs(ratio - 1) > UNCOVERED:
            yield Note("subregions.uncovered", "", "subregions nominal", parent, share=ratio)
