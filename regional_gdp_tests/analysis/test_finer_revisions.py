import numpy as np
import pytest

from regional_gdp.analysis.explanation import Side
from regional_gdp.analysis.finer_revisions import explain_finer
from regional_gdp.pipeline.models import KeptModels
from regional_gdp.simulation import simulate
from regional_gdp.store.runner import Runner
from regional_gdp_tests.economies import STORE, read

pytestmark = pytest.mark.slow

ALL = simulate(2, first_year=2018, indicators=0, shock=False, vintages=1, detail=True).latest
TABLES = {name: ALL[name] for name in ("annual", "national", "subregions", "population")}


def revised(name, column, region):
    table = TABLES[name].astype({column: float})
    table.loc[(table["region"] == region) & (table["year"] == 2022), column] *= 1.01
    return TABLES | {name: table}


@pytest.mark.parametrize(
    ("later", "of_subregions", "per_head"),
    [
        (revised("population", "population", "R1"), set(), {"population"}),
        (revised("subregions", "nominal", "R1a"), {"subregions"}, {"gdp"}),
        (revised("annual", "volume", "R1"), {"parent"}, {"gdp"}),
    ],
    ids=["population", "subregions", "annual"],
)
def test_a_revision_goes_to_the_table_that_changed(later, of_subregions, per_head):
    sides = (
        Side(*read(tables, {"method": "national"}), KeptModels()) for tables in (TABLES, later)
    )
    found = explain_finer(*sides, Runner(STORE))
    for name, expected in (("subregions", of_subregions), ("per_head", per_head)):
        table = found[f"explanation_{name}"]
        causes = table.loc[:, "revision":].drop(columns="revision")
        assert set(causes.columns[causes.abs().max() > 1e-6]) == expected
        np.testing.assert_allclose(causes.sum(axis=1), table["after"] - table["before"], atol=1e-9)
