import pytest

from regional_gdp.analysis.backtest import BacktestOptions, backtest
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
