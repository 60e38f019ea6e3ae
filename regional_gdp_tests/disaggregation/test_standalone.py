"""What users hand to `disaggregate`."""

import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from regional_gdp.disaggregation import disaggregate
from regional_gdp.errors import InputError

from .samples import annual, economy, quarters, years

pytestmark = pytest.mark.filterwarnings("error")

TARGET, X, TRUTH = economy()

LAYOUTS = {
    "first days": lambda s: s.to_timestamp(),
    "last days": lambda s: s.set_axis(s.index.end_time.normalize()),
    "time zone": lambda s: s.to_timestamp().tz_localize("Europe/Madrid"),
    "date objects": lambda s: s.set_axis(s.index.start_time.date),
    "date text": lambda s: s.set_axis(s.index.end_time.strftime("%Y-%m-%d")),
    "period text": lambda s: s.set_axis(s.index.astype(str)),
    "dashed text": lambda s: s.set_axis(s.index.astype(str).str.replace("Q", "-Q")),
    "integer years": lambda s: s.set_axis(s.index.year) if s is TARGET else s,
    "frames": lambda s: s.to_frame("value"),
    "period column": lambda s: s.rename_axis("period").reset_index(name="value"),
    "nullable": lambda s: s.astype("Float64"),
}


@pytest.mark.parametrize("layout", LAYOUTS)
def test_any_way_of_writing_periods_gives_the_same_result(layout):
    result = disaggregate(LAYOUTS[layout](TARGET), LAYOUTS[layout](X))
    assert result.values.equals(disaggregate(TARGET, X).values)


def test_series_dated_at_opposite_ends_of_their_periods_agree():
    result = disaggregate(LAYOUTS["first days"](TARGET), LAYOUTS["last days"](X))
    assert result.values.equals(disaggregate(TARGET, X).values)


def test_dates_with_gaps_keep_their_frequency():
    target, x = TARGET.drop(TARGET.index[[1, 5]]), X.drop(X.index[[1, 2, 3, 30]])
    result = disaggregate(target.to_timestamp(), x.to_timestamp())
    assert result.values.equals(disaggregate(target, x).values)


def test_a_fiscal_year_binds_its_own_quarters():
    target = TRUTH["2000Q3":].groupby(TRUTH["2000Q3":].index.asfreq("Y-JUN")).sum()
    values = disaggregate(target, X).values
    assert values["2004Q3":"2005Q2"].sum() == pytest.approx(target.iloc[4])


def test_benchmarks_beyond_the_indicator_are_kept_by_extending_it():
    result = disaggregate(TARGET, X["2001Q2":"2018Q1"])
    assert_allclose(annual(result.values), TARGET)
    said = {note.period for note in result.notes if note.indicator == "x"}
    assert said == {"2000Q1 to 2001Q1", "2018Q2 to 2019Q4"}


@pytest.mark.parametrize("level", [0, -200])
def test_an_extended_indicator_keeps_its_seasonal_pattern(level):
    pattern = np.resize([-20, 0, 30, -10], len(X))
    x = X + pattern + level
    result = disaggregate(annual(2 * x + 500), x[:"2018Q1"], rho=0.5)
    assert_allclose(np.diff(result.values["2019"]), [40, 60, -80], atol=15)


def test_ragged_indicators_run_to_the_last_value_of_any():
    step = quarters(X.index.year >= 2010).rename("step")[:-3]
    frame = pd.concat([X, economy(seed=3)[1].rename("z")[:-1], step], axis=1)
    result = disaggregate(TARGET, frame)
    assert result.values.index.equals(X.index)
    assert {(n.indicator, n.period) for n in result.notes} == {
        ("z", "2020Q2"),
        ("step", "2019Q4 to 2020Q2"),
    }


def test_the_callers_data_are_left_as_they_were():
    x = X.mask(X.index.year == 2005).to_frame()
    before = x.copy()
    disaggregate(TARGET, x)
    assert x.equals(before)


def test_with_no_indicator_the_frequency_and_span_can_be_chosen():
    assert disaggregate(TARGET).values.index.freqstr.startswith("Q")
    assert disaggregate(TRUTH).values.index.freqstr == "M"
    values = disaggregate(TARGET, to="monthly", conversion="mean", start=1999, end="2020Q1").values
    assert (str(values.index[0]), str(values.index[-1])) == ("1999-01", "2020-03")
    assert values["2005"].mean() == pytest.approx(TARGET["2005"])


def test_uniform_spreads_evenly_and_ols_is_least_squares():
    assert_allclose(disaggregate(years([4, 8]), method="uniform").values, np.repeat([1, 2], 4))
    slope = disaggregate(TARGET, X, method="ols").coefficients.coefficient["x"]
    assert slope == pytest.approx(np.polyfit(annual(X), TARGET, 1)[0])


@pytest.mark.parametrize("model", ["litterman", "dynamic"])
def test_minrss_finds_the_least_sum_of_squares(model):
    best = disaggregate(TARGET, X, method=f"{model}-minrss", min_rho=-1, fallback=False)
    for rho in np.clip([best.rho - 0.02, best.rho + 0.02], -0.999, 0.999):
        other = disaggregate(TARGET, X, method=f"{model}-fixed", rho=rho, fallback=False)
        assert best.rss <= other.rss


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"target": [1, 2, 3]}, "Found list for the target"),
        ({"target": pd.Series([1.0, 2.0])}, 'In the target, "0" is not a period'),
        ({"target": pd.Series([1.0, 2.0], ["2000", "2001Q1"])}, "both 2000 and 2001Q1"),
        ({"target": pd.Series([1.0], ["2000-13"])}, '"2000-13" is not a period'),
        ({"target": pd.Series([1.0, 2.0], [2000, 2000])}, "more than one row.*2000"),
        ({"target": pd.Series(["1", "n/a"], [2000, 2001])}, "'n/a' in the target, 2001"),
        ({"target": TARGET * np.inf}, "inf in the target"),
        ({"target": TARGET * np.nan}, "no figures"),
        ({"target": TARGET[:0]}, "no values"),
        ({"target": pd.DataFrame({"a": TARGET, "b": TARGET})}, "columns a, b"),
        ({"target": TRUTH}, "from quarters to months"),
        ({"target": -TARGET, "log": True}, "negative in 2000 to 2019"),
        ({"indicators": X * np.nan}, "x has no values"),
        ({"indicators": pd.Series(1.0, pd.date_range("2000", periods=90))}, "1 day.s. apart"),
        ({"indicators": -X, "method": "denton"}, "additive criterion"),
        ({"indicators": pd.DataFrame({"a": X, "b": X}), "method": "denton"}, "one indicator"),
        ({"indicators": None, "method": "fernandez", "intercept": False}, "no usable term"),
        ({"target": TARGET[:1], "method": "denton-cholette", "differences": 2}, "at least 2"),
        ({"indicators": None, "method": "denton"}, "has no indicator"),
        ({"method": "chowlin"}, "Choose from chow-lin"),
        ({"method": "chow-lin-fixed"}, "needs a value for rho"),
        ({"method": "ols", "rho": 0.5}, "sets rho"),
        ({"method": "fernandez", "rho": 0.5}, "has no rho"),
        ({"method": "denton", "lags": 1}, "no lags"),
        ({"log": "no"}, "log is 'no'. Choose from True, False"),
        ({"method": "denton", "differences": 1.0}, "differences is 1.0"),
        ({"target": TARGET.set_axis(TARGET.index.asfreq("Y-FEB"))}, "not made of whole quarters"),
        ({"rho": 1.0}, "strictly between"),
        ({"lags": [-1]}, "whole numbers"),
        ({"lags": 1.5}, "whole numbers"),
        ({"dummies": "covid"}, "'covid' is not understood"),
        ({"dummies": "2021 to 2020"}, "not understood"),
        ({"countercyclical": "y"}, "Choose from x"),
        ({"conversion": "median"}, "conversion is 'median'"),
        ({"to": "monthly"}, "Convert them first"),
        ({"end": "2010"}, "figures for 2011 to 2019"),
        ({"start": "2030"}, "end before it starts"),
        ({"variance": 0 * X}, "must be a positive"),
        ({"variance": TARGET}, "same frequency"),
    ],
)
def test_a_mistake_is_named(arguments, message):
    with pytest.raises(InputError, match=message):
        disaggregate(**{"target": TARGET, "indicators": X} | arguments)


def test_the_manuals_example_runs(capsys):
    page = (Path(__file__).parents[2] / "docs" / "disaggregation.md").read_text(encoding="utf-8")
    exec(re.search(r"```python\n(.*?)```", page, re.DOTALL)[1], {})
    assert "Durbin-Watson" in capsys.readouterr().out
