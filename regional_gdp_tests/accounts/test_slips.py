from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from regional_gdp.accounts.slips import coverage, find_slips
from regional_gdp.inputs import inputs_from_frames
from regional_gdp.simulation import simulate

KEY = ("R1", "employment")


@pytest.fixture(scope="module")
def inputs():
    return inputs_from_frames(**simulate(4, first_year=2010, indicators=3).latest)


def changed(inputs, start, factor, end=None):
    series = inputs.series[KEY].copy()
    series[start:end] *= factor
    return replace(inputs, series=inputs.series | {KEY: series})


def found(inputs, previous=None):
    return [(n.indicator, n.region, n.period, n.reason) for n in find_slips(inputs, previous)]


def test_seasonality_and_a_lockdown_are_no_slips(inputs):
    assert found(inputs, inputs) == []


@pytest.mark.parametrize(
    ("start", "factor", "end", "words"),
    [
        ("2016-01", 1000, None, "rises some 1,000 times"),
        ("2010-06", 0.001, None, "falls some 1,000 times"),
        ("2016-05", 1.25, None, "steps up"),
        ("2016-05", 100, "2016-05", "decimal mark"),
    ],
)
def test_a_slip_in_a_series_is_found_where_it_is(inputs, start, factor, end, words):
    ((indicator, region, period, reason),) = found(changed(inputs, start, factor, end))
    assert (region, indicator, period) == (*KEY, start) and words in reason


@pytest.mark.parametrize("unit", [1, 1000, 1e-6, 4])
def test_a_forgotten_region_is_missed_in_any_unit_and_at_annual_rates(inputs, unit):
    whole = replace(inputs, national=inputs.national * unit)
    assert found(whole) == []
    short = replace(whole, **{k: getattr(whole, k).iloc[:, :3] for k in ("volume", "nominal")})
    share = short.nominal.iloc[-1].sum() / inputs.national["nominal"]["2024Q1":"2024Q4"].sum()
    (reason,) = (slip[3] for slip in found(short))
    assert f"add up to {share:.0%} of national" in reason


def test_a_new_unit_in_the_very_last_value_is_found(inputs):
    last = str(inputs.series[KEY].index[-1])
    assert [slip[2] for slip in found(changed(inputs, last, 1000))] == [last]


def test_a_series_is_compared_with_the_last_vintages(inputs):
    shorter = replace(inputs, series=inputs.series | {KEY: inputs.series[KEY].iloc[12:]})
    assert found(shorter, inputs) == [
        ("employment", "R1", "2010-01 to 2010-12", "It is shorter than in the last vintage.")
    ]
    assert "about 0.5 times" in found(changed(inputs, None, 0.5), inputs)[0][3]
    gone = replace(inputs, series={key: x for key, x in inputs.series.items() if key != KEY})
    assert "is gone" in found(gone, inputs)[0][3]


def test_unadjusted_national_gdp_is_noticed(inputs):
    season = np.where(inputs.national.index.quarter == 4, 1.05, 1.0)
    assert (
        "looks seasonal"
        in found(replace(inputs, national=inputs.national.mul(season, axis=0)))[0][3]
    )


def test_nominal_figures_given_as_volumes_are_noticed(inputs):
    inflated = inputs.volume.mul(1.03 ** np.arange(len(inputs.volume)), axis=0)
    assert "points from the nation's" in found(replace(inputs, volume=inflated))[0][3]


def test_coverage_counts_the_gaps_inside_a_series(inputs):
    table = coverage(changed(inputs, "2016-05", np.nan, "2016-06")).set_index(
        ["region", "indicator"]
    )
    assert table.loc[KEY, ["first", "missing"]].tolist() == [pd.Period("2010-01"), 2]
