import numpy as np
import pandas as pd
import pytest

from regional_gdp.analysis.backtest import BacktestOptions, backtest
from regional_gdp.analysis.backtest.origins import stored_origins
from regional_gdp.analysis.backtest.outcomes import official_truth
from regional_gdp.errors import InputError
from regional_gdp.store.runner import Runner
from regional_gdp_tests.economies import STORE, read, small
from regional_gdp_tests.pipeline.test_official_quarters import truth

OPTIONS = {"methods": ("pooled",), "exercises": ("flash", "past"), "flash_quarters": 1}


def flashes(quarterly, **options):
    tables = {name: small()[name] for name in ("annual", "national")} | {"quarterly": quarterly}
    result = backtest(*read(tables), BacktestOptions(**OPTIONS, **options), Runner(STORE))
    cases = result.cases.query("exercise != 'revision'")
    return cases.set_index(["exercise", "method", "measure", "horizon"]).sort_index()


@pytest.mark.slow
def test_a_flash_knows_the_quarter_before_and_not_its_own_and_the_baseline_knows_neither():
    given = truth(["R2"])
    cases, bare = flashes(given), flashes(given, without=("quarterly",))
    assert set(cases["region"]) == {"R2"} and "past" not in cases.index and "past" in bare.index
    assert cases.loc["flash", "national"].equals(bare.loc["flash", "national"])
    errors = (cases["estimate"] - cases["outcome"])["flash", "pooled"]
    # Three of the year's four quarters are known, but for what the annual figures bent.
    assert errors["yoy"].to_numpy() == pytest.approx(errors["qoq"].to_numpy(), abs=0.1)
    given.loc[given["period"] >= "2024Q4", "volume"] *= 1.02
    assert flashes(given)["estimate"]["flash"].equals(cases["estimate"]["flash"])


def test_a_lag_that_would_show_a_flash_its_own_quarter_is_refused():
    with pytest.raises(InputError, match="scored on itself"):
        BacktestOptions(lag_days={"quarterly": 30})


def test_a_stored_flash_never_sees_the_official_figure_that_it_is_scored_on():
    quarterly = pd.DataFrame({"region": "R1", "period": ["2025Q3", "2025Q4"], "qoq": 0.5})
    inputs, _ = read(small() | {"quarterly": quarterly})
    origins, _ = stored_origins({"2026-03-30": lambda: inputs})
    (flash,) = (origin for origin in origins if origin.exercise == "flash")
    assert list(flash.inputs().quarterly["period"]) == [flash.period - 1]


def test_an_institutes_series_that_is_doubted_is_no_outcome():
    given = truth(["R1", "R2"])
    own = given["region"] == "R2"
    given.loc[own, "volume"] *= np.resize([0.97, 1.01, 1.02, 1.0], own.sum())
    levels, notes = official_truth(*read(small() | {"quarterly": given}))
    assert list(levels) == ["R1"]
    assert [note.code for note in notes] == ["quarters.as_outcome", "quarters.seasonal"]
