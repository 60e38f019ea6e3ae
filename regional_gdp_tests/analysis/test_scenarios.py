import numpy as np
import pandas as pd
import pytest

from regional_gdp.analysis.scenarios import extend_nation, run_scenario
from regional_gdp.errors import InputError
from regional_gdp.pipeline.models import KeptModels
from regional_gdp.pipeline.tables import release_tables
from regional_gdp.store.runner import Runner
from regional_gdp_tests.economies import STORE, constraint_gaps, read, small, wide

OFFICIAL = pd.Series([100.0, 101, 102, 200], pd.period_range("2025Q1", periods=4, freq="Q"))


def path(start, **columns):
    table = pd.DataFrame(columns)
    return table.assign(period=pd.period_range(start, periods=len(table), freq="Q"))


@pytest.mark.parametrize(
    "table",
    [
        path("2025Q4", volume=[1.0, 1.01, 1.0201]),
        path("2026Q1", volume=[202.0, 204.02]),
        path("2026Q1", qoq=[1.0, 1.0]),
        path("2026Q1", yoy=[102.0, 102.0]),
    ],
)
def test_levels_on_any_base_and_growth_rates_give_one_path(table):
    assert extend_nation(OFFICIAL, table, "f")[0].iloc[3:].tolist() == pytest.approx(
        [200, 202, 204.02]
    )


@pytest.mark.parametrize(
    ("table", "message"),
    [
        (path("2026Q1", volume=[1.0]), "Add a row for 2025Q4"),
        (path("2026Q2", qoq=[1.0]), "no qoq for 2026Q1"),
        (path("2025Q1", qoq=[1.0]), "must end 1 to 40 quarters after"),
        (path("2026Q1", qoq=[1.0], yoy=[1.0]), "exactly one of"),
        (path("2026Q1", qoq=[-100.0]), "at or below 0 in 2026Q1"),
    ],
)
def test_a_path_that_cannot_be_joined_is_refused(table, message):
    with pytest.raises(InputError, match=message):
        extend_nation(OFFICIAL, table, "f")


@pytest.mark.parametrize("method", ["metcap", "pooled"])
def test_regions_add_up_to_the_assumed_path_and_are_marked_as_forecasts(method):
    inputs, settings = read(small(), {"method": method})
    assumed = [0.5, -1.0, -0.3, 0.2, 0.6, 0.6]
    national, notes = extend_nation(inputs.national["volume"], path("2026Q1", qoq=assumed), "f")
    run = run_scenario(inputs, national, notes, settings, Runner(STORE), KeptModels())
    tables = release_tables(run)
    assert max(constraint_gaps(tables)) < 1e-9
    np.testing.assert_allclose(tables["national"]["qoq"].iloc[-6:], assumed, atol=1e-9)
    assert wide(tables["gdp"], "status")["R1"].iloc[-7:].tolist() == ["nowcast"] + ["forecast"] * 6
    assert tables["notes"]["reason"].str.contains("A scenario, not a release").any()
