import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from regional_gdp.balancing import current_prices
from regional_gdp_tests.balancing.economy import economy, growth, yearly

CASE = economy(noise=0)
BALANCE = CASE.balance()
# Simulated truth: prices rise steadily, at a different pace in each region.
INFLATION = np.array([1.004, 1.005, 1.007, 1.003, 1.009]) ** np.arange(39)[:, None]
TRUTH = CASE.truth * INFLATION * [40, 30, 20, 9.9, 0.1]
ANNUAL, TOTAL = 4000 * yearly(TRUTH).loc[:"2017"], TRUTH.sum(axis=1)


def test_regions_add_up_to_the_nation_and_keep_their_official_shares():
    values, notes = current_prices(BALANCE, ANNUAL, TOTAL)
    assert_allclose(values.sum(axis=1), TOTAL, rtol=1e-12)
    assert_allclose(4000 * yearly(values).loc[:"2017"], ANNUAL, rtol=1e-11)
    assert "deflator follows the nation's" in notes[0].reason


def test_drifting_deflators_leave_no_step_at_a_years_turn():
    values, _ = current_prices(BALANCE, ANNUAL, TOTAL)
    # Scaling year by year would put up to 1.6 points in each first quarter.
    assert growth(values / TRUTH)["2011Q1":"2016Q4"].abs().max().max() < 0.15


def test_it_covers_the_quarters_that_have_national_nominal_gdp():
    annual = ANNUAL.copy()
    annual.loc["2017", "E"] = np.nan
    values, notes = current_prices(BALANCE, annual, TOTAL["2011Q2":"2019Q1"])
    assert_allclose(values.sum(axis=1), TOTAL["2012Q1":"2019Q1"], rtol=1e-12)
    assert notes[-1].period == "2010Q1 to 2011Q4, 2019Q2 to 2019Q3"


@pytest.mark.parametrize("total", [TOTAL * np.nan, TOTAL["2018Q1":], TOTAL[:2], pd.Series()])
def test_without_national_nominal_gdp_the_table_is_empty_and_says_why(total):
    values, notes = current_prices(BALANCE, ANNUAL, total)
    assert values.empty
    assert "no figures at current prices" in notes[0].reason


def test_a_deflator_that_cannot_be_followed_costs_only_this_table():
    annual = ANNUAL.copy()
    annual.loc["2013", "E"] /= 1000
    values, (note,) = current_prices(BALANCE, annual, TOTAL)
    assert values.empty
    assert note.severity == "warning"
    assert (note.code, note["furthest"]) == ("balancing.deflator_too_far", "E")
