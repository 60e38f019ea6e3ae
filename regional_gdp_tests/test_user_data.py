"""`adjust`, `disaggregate` and `balance` read a user's series in one way."""

import numpy as np
import pandas as pd
import pytest

from regional_gdp import InputError, adjust, balance, disaggregate

QUARTERS = pd.period_range("2010Q1", periods=24, freq="Q")
SERIES = pd.Series(100 + np.random.default_rng(0).normal(1, 1, 24).cumsum(), QUARTERS)
YEARS = SERIES.groupby(QUARTERS.asfreq("Y")).sum()
REGIONS = pd.DataFrame({"A": 0.4 * SERIES, "B": 0.6 * SERIES})

FUNCTIONS = {
    "adjust": lambda x: adjust(x).adjusted,
    "disaggregate": lambda x: disaggregate(YEARS, x).values,
    "balance": lambda x: balance(REGIONS, REGIONS.groupby(QUARTERS.year).sum(), x).values,
}
each_function = pytest.mark.parametrize("function", FUNCTIONS.values(), ids=FUNCTIONS)


@each_function
@pytest.mark.parametrize(
    "given",
    [
        SERIES.to_timestamp(how="end"),
        SERIES.to_timestamp().tz_localize("Europe/Madrid"),
        SERIES.set_axis(QUARTERS.start_time.date),
        SERIES.set_axis(QUARTERS.start_time.astype(str)),
        SERIES.set_axis(QUARTERS.astype(str).str.replace("Q", "T")),
        SERIES.set_axis(QUARTERS.strftime("%qT %Y")),
        SERIES.set_axis(QUARTERS.start_time.strftime("%d/%m/%Y")),
        SERIES.set_axis(QUARTERS.astype(object)),
        SERIES.rename_axis("period").reset_index(name="value"),
    ],
)
def test_any_way_of_labelling_quarters_gives_the_same_result(function, given):
    assert function(given).equals(function(SERIES))


@each_function
@pytest.mark.parametrize(
    ("given", "message"),
    [
        (SERIES.to_timestamp().tz_localize("Europe/Madrid").tz_convert("UTC"), "time zone"),
        (SERIES[::2].to_timestamp(), "18. day.s. apart"),
        (SERIES.set_axis(pd.date_range("2010", periods=24, freq="W").astype(str)), "a month apart"),
        (YEARS.set_axis(pd.date_range("2010", periods=6, freq="YE-MAR")), "may be fiscal years"),
        (pd.Series(QUARTERS.start_time, QUARTERS), "Found Timestamp"),
    ],
)
def test_what_would_be_misread_is_refused(function, given, message):
    with pytest.raises(InputError, match=message):
        function(given)
