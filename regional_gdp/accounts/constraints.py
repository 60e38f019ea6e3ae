"""A vintage's official figures, as the list of constraints that an estimate must meet."""

from regional_gdp.accounts.groups import group_label, groups_of
from regional_gdp.accounts.tables import Inputs
from regional_gdp.balancing.constraints import Constraint, accounts_constraints


def constraints_of(inputs: Inputs) -> list[Constraint]:
    groups = groups_of(inputs.regions)
    return accounts_constraints(inputs.volume, inputs.national["volume"]) + [
        Constraint("group", groups[group], figures, group_label(group, groups))
        for group, figures in inputs.group_volume.items()
    ]
