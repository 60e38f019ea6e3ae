import numpy as np
import pandas as pd
import pytest
from pandas import Period

from regional_gdp.errors import InputError
from regional_gdp.indicators import follow_growth, growth_of_others, remove_break, splice
from regional_gdp_tests.indicators.series import dated, seasonal_walk


def test_splicing_keeps_the_new_levels_and_the_old_growth():
    spliced, notes = splice(dated("2000Q3", [50, 60, 70]), dated("2000Q1", [80, 90, 100, 999]))
    pd.testing.assert_series_equal(spliced, dated("2000Q1", [40, 45, 50, 60, 70]))
    assert notes[0].period == "2000Q1 to 2000Q2"


def test_bases_that_never_meet_cannot_be_spliced():
    with pytest.raises(InputError, match=r"2001Q1 to 2001Q2.*2000Q1 to 2000Q2"):
        splice(dated("2001Q1", [1, 2]), dated("2000Q1", [1, 2]))


def test_frequencies_cannot_be_mixed():
    with pytest.raises(InputError, match="one frequency"):
        splice(dated("2000Q1", [1, 2]), dated("2000-01", [1, 2]))


def test_a_break_is_measured_net_of_the_season():
    truth = seasonal_walk(120)
    broken = truth * np.where(truth.index < Period("2004-04"), 0.8, 1)
    mended, notes = remove_break(broken, Period("2004-04"))
    # The month's own innovation, of 0.2%, cannot be told from the break.
    np.testing.assert_allclose(mended, truth, rtol=0.006)
    assert notes[0].period == "2004-04"


def test_a_break_in_a_balance_is_a_shift():
    mended, _ = remove_break(dated("2000Q1", [-3, 1] * 3 + [7, 11] * 3), Period("2001Q3"))
    np.testing.assert_allclose(mended, [7, 11] * 6)


def test_a_known_ratio_is_used_as_it_is():
    mended, _ = remove_break(dated("2000Q1", [10, 30]), Period("2000Q2"), ratio=2.0)
    np.testing.assert_allclose(mended, [20, 30])


def test_a_break_that_cannot_be_measured_asks_for_its_ratio():
    with pytest.raises(InputError, match="Give its ratio"):
        remove_break(dated("2000Q1", [10, 30]), Period("2000Q2"))


def test_a_break_later_than_the_vintage_changes_nothing():
    mended, notes = remove_break(dated("2000Q1", [10, 30]), Period("2005Q2"))
    np.testing.assert_allclose(mended, [10, 30])
    assert "outside" in notes[0].reason


def back_calculate(series, others):
    return follow_growth(series, growth_of_others(others)[-1])


def test_back_calculation_follows_the_others_as_they_come_and_go():
    truth = seasonal_walk(60)
    own = truth["2002-01":"2004-06"].drop(pd.period_range("2003-02", "2003-05", freq="M"))
    filled, notes = back_calculate(own, [3 * truth, 50 * truth["2001-01":]])
    pd.testing.assert_series_equal(filled, truth[:"2004-06"])
    assert notes[0].period == "2000-01 to 2001-12, 2003-02 to 2003-05"


def test_back_calculation_stops_where_the_others_have_a_gap():
    filled, _ = back_calculate(dated("2001Q1", [8]), [dated("2000Q1", [1, np.nan, 1, 2, 4])])
    pd.testing.assert_series_equal(filled, dated("2000Q3", [2, 4, 8]))


def test_each_region_is_guided_by_the_others_that_have_both_periods():
    """Against the plain sums, with one region so large that subtracting it would lose the rest."""
    rng = np.random.default_rng(3)
    levels = rng.lognormal(size=(24, 5)) * [1e18, 1, 1, 1, 1] * (rng.random((24, 5)) > 0.4)
    panel = pd.DataFrame(levels, pd.period_range("2000Q1", "2005Q4", freq="Q")).replace(0, np.nan)
    found = growth_of_others([own.dropna() for _, own in panel.items()])
    for region, growth in enumerate(found):
        others = panel.drop(columns=region, errors="ignore")
        now, before = others + 0 * others.shift(), others.shift() + 0 * others
        expected = np.log(now.sum(axis=1, min_count=1) / before.sum(axis=1, min_count=1))
        np.testing.assert_allclose(growth.reindex(panel.index), expected, atol=1e-12)
    assert len(found) == 6
