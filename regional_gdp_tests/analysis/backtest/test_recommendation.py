import numpy as np
import pandas as pd

from regional_gdp.analysis.backtest import recommend
from regional_gdp_tests.analysis.backtest.cases import cases_with

EVEN = np.ones((6, 1))
MIXED = np.c_[[0.5, 1.4, 0.6, 1.3, 0.7, 1.2]]


def advice(own="metcap", **errors):
    return " ".join(recommend(cases_with({"national": EVEN} | errors), own))


def test_a_method_that_clearly_beats_ones_own_is_advised():
    text = advice(metcap=0.8 * EVEN, pooled=0.4 * EVEN)
    assert 'use pooled (method = "pooled"' in text
    assert "50% smaller than metcap's" in text


def test_an_unproven_gain_is_no_reason_to_change():
    assert "keep metcap" in advice(metcap=0.5 * EVEN, pooled=0.45 * MIXED)


def test_indicators_that_add_nothing_are_said_to():
    text = advice(metcap=MIXED)
    assert "no method clearly beats national" in text
    assert "add nothing" in text


def test_the_baseline_is_advised_where_ones_own_method_loses_to_it():
    text = advice(metcap=1.5 * EVEN)
    assert "Clearly worse: metcap (1.50" in text
    assert "use national" in text


def test_ones_own_method_is_not_judged_if_it_was_not_run():
    assert "your own, metcap, was not" in advice(pooled=0.5 * EVEN)


def test_few_years_give_no_verdict():
    cases = cases_with({"national": EVEN[:3], "pooled": 0.1 * EVEN[:3]})
    assert "may be luck" in " ".join(recommend(cases, "metcap"))


def test_a_clear_gain_in_one_test_counts_beside_a_tie_in_another():
    tied = cases_with({"national": EVEN, "metcap": np.c_[[0.9, 1.1] * 3]})
    ahead = cases_with({"national": EVEN, "metcap": 0.5 * EVEN}).assign(horizon=2)
    text = recommend(pd.concat([tied, ahead]), "national")[-1]
    assert "use metcap" in text
    assert "add nothing" not in text


def test_each_test_counts_alike_whatever_the_size_and_number_of_its_errors():
    annual = cases_with({"national": 10 * np.ones((6, 9)), "metcap": 9 * np.ones((6, 9))})
    flash = cases_with({"national": EVEN, "metcap": 1.5 * EVEN}, exercise="flash", measure="qoq")
    assert "use national" in recommend(pd.concat([annual, flash]), "metcap")[-1]


def test_a_large_gain_in_shock_years_is_not_called_nothing():
    errors = {"national": np.ones((8, 1)), "metcap": np.r_[MIXED, [[0.4], [0.4]]]}
    assert "add nothing" not in recommend(cases_with(errors, shocks=[2007, 2008]), "metcap")[-1]


def test_one_shock_year_does_not_outweigh_the_calm_ones_and_narrow_bands_are_named():
    errors = {"national": np.full((7, 1), 2), "metcap": np.c_[[4] * 6 + [1]]}
    text = " ".join(recommend(cases_with(errors, shocks=[2007]), "metcap"))
    assert "In shock years the smallest error is metcap's" in text
    assert "use national" in text
    assert "held 0% of outcomes: too narrow" in text


def test_small_revisions_are_not_taken_for_accuracy():
    cases = cases_with({"national": EVEN, "metcap": 0 * EVEN}, exercise="revision")
    assert "do not show accuracy" in recommend(cases, "metcap")[0]
