"""Binding regions to their institutes' rates and to an analyst's, against a known truth."""

import numpy as np
import pandas as pd
import pytest

from regional_gdp.balancing import BalancingOptions, accounting_checks, balance_regions
from regional_gdp.balancing.constraints import Constraint, accounts_constraints
from regional_gdp.errors import InputError
from regional_gdp_tests.balancing.economy import economy, growth, national_gap, yearly

ECONOMY = economy()
TRUE = growth(ECONOMY.truth)


def official(rates, lag=1):
    return [Constraint("quarterly", (r,), own.dropna(), lag=lag) for r, own in rates.items()]


def target(region, period, rate, lag=1):
    return Constraint("target", (region,), pd.Series({pd.Period(period): rate}), lag=lag)


def bound(rates, case=ECONOMY, **options):
    constraints = accounts_constraints(case.volume, case.national) + rates
    result = balance_regions(
        case.preliminary, constraints, case.nominal, BalancingOptions(**options)
    )
    checks = accounting_checks(result)
    assert checks["passed"][checks["blocking"]].all()
    assert national_gap(result) < 1e-9
    return result


def test_rates_that_agree_with_the_accounts_are_published_as_they_are():
    given = TRUE.loc["2012Q3":"2019Q1", ["B"]]
    result = bound(official(given))
    assert growth(result.values).loc[given.index, "B"].to_numpy() == pytest.approx(
        given["B"], abs=1e-5
    )
    assert result.before["quarterly"].equals(ECONOMY.balance().values)
    assert result.common_factor.isna().all()


def test_when_every_region_is_bound_to_the_truth_the_truth_is_published():
    values = bound(official(TRUE), economy(annual_to="2018")).values
    assert values.to_numpy() == pytest.approx(ECONOMY.truth, rel=1e-7)


def test_an_institute_that_runs_ahead_gives_way_evenly_and_only_where_there_are_accounts():
    given = TRUE[["B"]] + 0.25
    result = bound(official(given))
    gave = (growth(result.values) - given)["B"]
    assert yearly(result.values).loc[:"2017", "B"].to_numpy() == pytest.approx(ECONOMY.volume["B"])
    assert gave["2012":"2015"].to_numpy() == pytest.approx(-0.25, abs=0.02)
    assert gave["2018":].to_numpy() == pytest.approx(0, abs=1e-9)


@pytest.mark.parametrize("first", ["2013Q2", "2013Q3", "2013Q4", "2014Q1"])
def test_a_series_that_disagrees_leaves_no_step_where_it_starts_or_ends(first):
    case = economy(noise=0.001)
    given = (growth(case.truth)[["B"]] + 0.25).loc[first : pd.Period(first) + 13]
    moved = (growth(bound(official(given), case).values) - growth(case.truth))["B"]
    assert moved.abs().max() < 0.35


def test_rounded_rates_on_the_year_recover_the_quarters_without_a_seasonal_pattern():
    given = growth(ECONOMY.truth, 4).round(1)[["B"]]
    values = bound(official(given, lag=4)).values
    assert growth(values, 4).loc["2018":, "B"].to_numpy() == pytest.approx(given.loc["2018":, "B"])
    errors, before = ((growth(x) - TRUE)["B"].std() for x in (values, ECONOMY.balance().values))
    assert errors < 0.5 * before


@pytest.mark.parametrize("regions", ["ABCDE", "ABCD"], ids=["all", "all but a tiny one"])
def test_with_no_one_left_to_make_up_the_nation_one_factor_moves_all_alike(regions):
    given = TRUE[list(regions)] + np.random.default_rng(1).normal(0, 0.2, (len(TRUE), 1))
    result = bound(official(given))
    factors = ((100 + growth(result.values)[given.columns]) / (100 + given)).loc["2018":]
    common = (result.common_factor / result.common_factor.shift())["2018":]
    assert factors.div(common, axis=0).to_numpy() == pytest.approx(1, abs=1e-10)
    assert (growth(result.values) - TRUE).abs().max()[list(regions)].max() < 0.02
    assert (growth(result.values) - growth(ECONOMY.balance().values))["E"].abs().max() < 1.5
    assert "quarters.common_factor" in {note.code for note in result.notes}


@pytest.mark.parametrize("period", ["2015Q2", "2019Q3"])
@pytest.mark.parametrize("lag", [1, 4])
@pytest.mark.parametrize("model", ["denton", "ras"])
def test_a_target_is_met_exactly_even_over_the_institute(period, lag, model):
    for rates in ([], official(TRUE)):
        values = bound([*rates, target("B", period, -1.0, lag)], model=model).values
        assert growth(values, lag).loc[period, "B"] == pytest.approx(-1.0, abs=1e-9)


def test_a_target_for_the_latest_quarter_revises_no_earlier_one():
    values = bound([target("B", "2019Q3", -1.0)]).values
    assert values[:"2019Q2"].to_numpy() == pytest.approx(ECONOMY.balance().values[:"2019Q2"])


CONTRADICTIONS = {
    "every region": ([target(r, "2019Q3", 3.0) for r in "ABCDE"], {}, "no region is left"),
    "all but a tiny one": ([target(r, "2019Q3", 3.0) for r in "ABCD"], {}, "no region is left"),
    "the rest is fixed": ([target("A", "2019Q3", 3.0)], {"fixed": tuple("BCDE")}, "no region is"),
    "two rates": ([target("A", "2019Q3", x) for x in (1.0, 2.0)], {}, "contradict each other"),
    "a whole year": ([target("A", f"2015Q{q}", 9.0, 4) for q in "1234"], {}, "annual figures"),
    "more than the nation": ([target("A", "2019Q3", 300.0)], {}, "cannot make up"),
}


@pytest.mark.parametrize("case", CONTRADICTIONS)
def test_targets_that_cannot_be_met_are_refused_by_name(case):
    rates, options, message = CONTRADICTIONS[case]
    with pytest.raises(InputError, match=message):
        bound(rates, **options)


@pytest.mark.parametrize("seed", [*range(8), 67, 115])
def test_any_spans_of_noisy_rates_add_up(seed):
    rng = np.random.default_rng(seed)
    case = economy(seed).revised("2016Q2", 1.003).without(["2017"], list("AB"[: seed % 3]))
    rates = []
    for region in rng.choice(list("ABCDE"), rng.integers(1, 6), replace=False):
        lag = int(rng.choice([1, 4]))
        given = growth(case.truth[[region]], lag)
        given = (given + rng.normal(0, 0.2, given.shape)).round(1)
        rates += official(given.iloc[rng.integers(0, 20) : rng.integers(21, 40)], lag)
    values = bound(rates, case).values
    assert (growth(values) - growth(case.truth)).abs().mean(axis=None) < 0.5


def test_the_check_fails_if_a_bound_quarter_is_moved():
    result = bound(official(TRUE[["B"]]))
    result.values.loc["2019Q3", "B"] *= 1 + 1e-8
    checks = accounting_checks(result).query("not passed and check == 'quarterly'")
    assert checks[["region", "period"]].to_numpy().tolist() == [["B", "2019Q3"]]
