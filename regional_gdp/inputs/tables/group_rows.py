"""The rows of the annual accounts that are for a group of regions, and which group that is."""

import numpy as np
import pandas as pd

from regional_gdp.accounts.groups import Group, groups_of
from regional_gdp.errors import InputError
from regional_gdp.inputs.reading import Reading
from regional_gdp.inputs.series.gazetteer import Directory

# A row is a group's if it is this many times closer to that group's regions than to any other's.
_CLOSER = 5.0


def named_groups(labels: pd.Index, listed: pd.DataFrame) -> dict[str, list[Group]]:
    """The groups that each label could mean. It is a name, or ``grouping: name``."""
    meanings: dict[str, list[Group]] = {}
    for group in groups_of(listed):
        for label in (group[1], ": ".join(group)):
            meanings.setdefault(label, []).append(group)
    directory = Directory(dict.fromkeys(meanings, ()))
    found = {label: directory.find(label) for label in labels if label not in listed.index}
    return {label: meanings[name] for label, name in found.items() if name}


def group_volumes(
    named: dict[str, list[Group]],
    volume: pd.DataFrame,
    nominal: pd.DataFrame,
    regions: pd.DataFrame,
    reading: Reading,
) -> pd.DataFrame:
    """Years by grouping and name. Where groups share a name, the figures must tell them apart."""
    groups, chosen = groups_of(regions), {}
    for label, candidates in named.items():
        distinct = {groups[group]: group for group in candidates[::-1] if group in groups}
        if not distinct:
            raise InputError(
                f"{reading.file}: {label} is a group, but none of its regions has annual figures. "
                "Add them, or leave the group's rows out."
            )
        group = next(iter(distinct.values()))
        if len(distinct) > 1:
            distance = {g: _distance(label, list(m), volume, nominal) for m, g in distinct.items()}
            group, second, *_ = sorted(distance, key=distance.__getitem__)
            if not _CLOSER * distance[group] + 1e-9 < distance[second]:
                choices = " or ".join(f'"{": ".join(own)}"' for own in candidates)
                raise InputError(
                    f"{reading.file}: {label} is a group in several columns of `regions`, and its "
                    f"figures do not show which is meant. Write its region as {choices}."
                )
            reading.note("groups.told_by_figures", label=label, group=": ".join(group))
        if group in chosen:
            raise InputError(f"{reading.file}: {label} is there under two names. Keep one.")
        chosen[group] = volume[label]
    return pd.DataFrame(dict(sorted(chosen.items())), volume.index, dtype=float)


def _distance(label: str, members: list[str], volume: pd.DataFrame, nominal: pd.DataFrame) -> float:
    """The mean relative gap between a row and its regions' sum, in growth and in money."""
    change = volume / volume.shift()
    sizes = nominal[members].fillna(volume[members]).shift()
    summed = (sizes * change[members]).sum(axis="columns", skipna=False) / sizes.sum(axis="columns")
    money = nominal[members].sum(axis="columns", skipna=False)
    gaps = pd.concat([change[label] / summed - 1, nominal[label] / money - 1]).abs()
    return float(gaps.mean()) if gaps.count() else np.inf
