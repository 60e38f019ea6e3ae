"""Groups of regions, and estimating each group as one region."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import replace

import pandas as pd

from regional_gdp.accounts.optional import merge_tables
from regional_gdp.accounts.tables import Inputs
from regional_gdp.balancing import aggregate_accounts
from regional_gdp.errors import InputError
from regional_gdp.indicators import combine
from regional_gdp.notes import Note, locate

Group = tuple[str, str]  # grouping, name


def groups_of(regions: pd.DataFrame) -> dict[Group, tuple[str, ...]]:
    """The members of each group, by grouping column and group."""
    return {
        (grouping, group): tuple(members.index)
        for grouping in regions.columns.drop("name")
        for group, members in regions.groupby(grouping)
        if group
    }


def group_label(group: Group, groups: Iterable[Group]) -> str:
    """Its name, after its grouping's where another grouping has the name too."""
    return ": ".join(group) if sum(name == group[1] for _, name in groups) > 1 else group[1]


def merge_groups(inputs: Inputs, grouping: str) -> Inputs:
    """The inputs with each group as one region. A region in no group stays as it is."""
    every = groups_of(inputs.regions)
    groups = {g: m for (column, g), m in every.items() if column == grouping}
    if not groups:
        columns = ", ".join(inputs.regions.columns.drop("name")) or "none"
        raise InputError(
            f"Settings, groups.estimate: `regions` has no groups in a column {grouping!r}. "
            f"Its grouping columns: {columns}."
        )
    merged = {region for members in groups.values() for region in members}
    if clashes := sorted(groups.keys() & (set(inputs.regions.index) - merged)):
        raise InputError(f"regions: the group {clashes[0]} has a region's code. Rename the group.")
    volume, nominal, provisional = (
        {region: table[region] for region in table if region not in merged}
        for table in (inputs.volume, inputs.nominal, inputs.provisional)
    )
    rows = {region: row for region, row in inputs.regions.iterrows() if region not in merged}
    series = {key: values for key, values in inputs.series.items() if key[0] not in merged}
    notes = []
    years = inputs.volume.index.union(inputs.group_volume.index)
    for group, members in groups.items():
        # Another grouping's figures serve as well, if they are for the same regions.
        same = [key for key in inputs.group_volume if every[key] == members]
        official = inputs.group_volume[same[0]] if same else None
        volume[group], nominal[group] = aggregate_accounts(
            inputs.volume.reindex(years), inputs.nominal, members, official
        )
        provisional[group] = inputs.provisional[list(members)].any(axis="columns")
        shared = inputs.regions.loc[list(members)]
        rows[group] = shared.iloc[0].where(shared.nunique() == 1, "")
        rows[group]["name"] = group
        notes.append(Note("groups.merged", region=group, members=members))
        for name, (values, made) in _merged_series(inputs, members).items():
            if len(values):
                series[group, name] = values
            notes += locate(made, region=group, indicator=name)
    codes = sorted(volume)
    joint = pd.DataFrame(volume)[codes]
    joint = joint.loc[: joint.last_valid_index()]
    regions = pd.DataFrame(rows).T.loc[codes].drop(columns=grouping).astype("str")
    whole = set()
    for key, members in groups_of(regions).items():
        if {r for m in members for r in groups.get(m, (m,))} == set(every[key]):
            whole.add(key)
        else:  # The merger cuts through it, so it can no longer be formed.
            regions.loc[list(members), key[0]] = ""
    inputs = merge_tables(
        inputs, {region: g for g, members in groups.items() for region in members}
    )
    return replace(
        inputs,
        volume=joint,
        nominal=pd.DataFrame(nominal).reindex_like(joint),
        provisional=pd.DataFrame(provisional).reindex_like(joint).eq(True),
        group_volume=inputs.group_volume.loc[:, [key in whole for key in inputs.group_volume]],
        series=dict(sorted(series.items())),
        regions=regions,
        sector_shares=_merged_shares(inputs, groups),
        notes=(*inputs.notes, *notes),
    )


def _merged_series(
    inputs: Inputs, members: tuple[str, ...]
) -> dict[str, tuple[pd.Series, tuple[Note, ...]]]:
    """Counts are summed. Indices are averaged by nominal GDP, over the members that have them."""
    parts: dict[str, dict[str, pd.Series]] = defaultdict(dict)
    for region in members:
        for name in inputs.meta:
            if (region, name) in inputs.series:
                parts[name][region] = inputs.series[region, name]
    sizes = inputs.nominal[list(members)].mean()
    merged = {}
    for name, own in parts.items():
        weights = dict.fromkeys(own, 1.0)
        if inputs.meta[name].kind == "index":
            weights = (sizes[list(own)] / sizes[list(own)].sum()).to_dict()
        try:
            values, notes = combine(own, weights)
        except InputError as error:
            values, notes = pd.Series(dtype=float), (Note("groups.series_left_out", error=error),)
        if lacking := [region for region in members if region not in own]:
            notes += (Note("groups.made_without", lacking=lacking),)
        merged[name] = values, notes
    return merged


def _merged_shares(inputs: Inputs, groups: dict[str, tuple[str, ...]]) -> pd.DataFrame | None:
    if (shares := inputs.sector_shares) is None:
        return None
    group_of = {region: group for group, members in groups.items() for region in members}
    within = shares["share"] / shares.groupby(["region", "year"])["share"].transform("sum")
    sized = shares.assign(
        share=within * shares["region"].map(inputs.nominal.mean()),
        region=shares["region"].replace(group_of),
    )
    return sized.groupby(["region", "sector", "year"], as_index=False)["share"].sum()
