"""Groups are known by grouping and name."""

import numpy as np
import pandas as pd
import pytest

from regional_gdp.errors import InputError
from regional_gdp_tests.economies import release, small

MEMBERS = {"macro": ["R1", "R2"], "coast": ["R2", "R3"]}


def with_two_norths(label, grouping, columns=("macro", "coast"), years=(2023, 2024)):
    """The regions' own figures end in 2024, and a North grows by 6% in 2025."""
    tables = small()
    annual = tables["annual"]
    volume, nominal = (
        annual.pivot(index="year", columns="region", values=column)[MEMBERS[grouping]]
        for column in ("volume", "nominal")
    )
    growth = (nominal.shift() * volume / volume.shift()).sum(axis=1) / nominal.shift().sum(axis=1)
    level = growth.fillna(1).cumprod()[list(years)]
    level[2025] = 1.06 * level[2024]
    rows = pd.DataFrame({"region": label, "year": level.index, "volume": 100 * level.to_numpy()})
    regions = tables["regions"][["region", "name"]].copy()
    for column in columns:
        regions[column] = np.where(regions["region"].isin(MEMBERS[column]), "North", "South")
    return tables | {"annual": pd.concat([annual, rows]), "regions": regions}


def growth_in_2025(result, grouping):
    rows = result["groups"].query("grouping == @grouping and group == 'North'")
    years = rows.groupby(rows["period"].str[:4])["volume"].mean()
    return 100 * (years["2025"] / years["2024"] - 1)


@pytest.mark.parametrize("columns", [("macro", "coast"), ("coast", "macro")])
@pytest.mark.parametrize("grouping", MEMBERS)
@pytest.mark.parametrize("label", ["North", "{}: North"])
def test_an_official_figure_binds_its_own_group_and_not_its_namesake(label, grouping, columns):
    result = release(with_two_norths(label.format(grouping), grouping, columns), method="national")
    (other,) = set(MEMBERS) - {grouping}
    assert growth_in_2025(result, grouping) == pytest.approx(6, abs=1e-7)
    assert abs(growth_in_2025(result, other) - 6) > 1
    assert list(result["checks"].query("check == 'group'")["region"]) == [f"{grouping}: North"]
    assert ("groups.told_by_figures" in set(result["notes"]["code"])) == (label == "North")


def test_a_name_that_the_figures_cannot_place_is_refused():
    with pytest.raises(InputError, match='"macro: North" or "coast: North"'):
        release(with_two_norths("North", "macro", years=(2024,)), method="national")
