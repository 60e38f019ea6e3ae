from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from regional_gdp.analysis.backtest import BacktestOptions, backtest
from regional_gdp.errors import InputError
from regional_gdp.estimators import METHODS
from regional_gdp.inputs import inputs_from_frames
from regional_gdp.pipeline.settings_file import parse_settings
from regional_gdp.simulation import simulate

ONE_YEAR = BacktestOptions(
    methods=("pooled",), first_year=2023, last_year=2023, years_ahead=1, flash_quarters=1
)
ANNUAL = replace(ONE_YEAR, exercises=("annual",))
ESTIMATED = ["exercise", "measure", "horizon", "method", "period", "region"]
ESTIMATED += ["estimate", "low", "high", "unbalanced"]


def scrambled_after(inputs, year):
    """Other annual figures from ``year`` on, and other values of all else after it."""
    random = np.random.default_rng(0)

    def scrambled(values, first):
        later = np.array([period.year >= first for period in values.index])
        noise = random.uniform(0.95, 1.05, values.shape)
        return values * np.where(later, noise.T, 1).T

    return replace(
        inputs,
        volume=scrambled(inputs.volume, year),
        nominal=scrambled(inputs.nominal, year),
        national=scrambled(inputs.national, year + 1),
        series={key: scrambled(series, year + 1) for key, series in inputs.series.items()},
    )


@pytest.mark.parametrize(
    ("methods", "settings", "indicators"),
    [
        (("metcap", "pooled"), {}, 1),
        pytest.param(tuple(m for m in METHODS if m != "sectors"), {}, 7, marks=pytest.mark.slow),
        pytest.param(("metcap",), {"selection": {"core": ["industry"]}}, 3, marks=pytest.mark.slow),
        pytest.param(
            ("pooled",), {"groups": {"estimate": "macro_area"}}, 2, marks=pytest.mark.slow
        ),
    ],
)
def test_changing_data_after_a_cut_changes_nothing_before_it(runner, methods, settings, indicators):
    regions = 9 if "groups" in settings else 3
    economy = simulate(regions, first_year=2012, indicators=indicators, sectors=indicators == 7)
    inputs, chosen = inputs_from_frames(**economy.latest), parse_settings(settings)
    options = replace(ONE_YEAR, methods=methods, exercises=("annual", "flash"))
    # Each has a store of its own, so that equal results are computed twice and not looked up.
    first, second = (
        backtest(data, chosen, options, replace(runner, store=type(runner.store)())).cases
        for data in (inputs, scrambled_after(inputs, 2023))
    )
    assert set(first["method"]) == {"national", *methods}
    assert set(first["exercise"]) == {"annual", "revision"}
    pd.testing.assert_frame_equal(first[ESTIMATED], second[ESTIMATED], check_exact=True)
    assert (first["outcome"] != second["outcome"]).all()


def test_data_before_a_cut_do_change_its_estimates(inputs, runner):
    first, second = (
        backtest(data, parse_settings(), ANNUAL, runner).cases["estimate"]
        for data in (inputs, scrambled_after(inputs, 2022))
    )
    assert (first != second).all()


@pytest.mark.slow
def test_the_truth_changes_outcomes_and_no_estimate(economy, inputs, runner):
    first, second = (
        backtest(inputs, parse_settings(), ONE_YEAR, runner, truth=truth).cases
        for truth in (economy.truth, economy.truth**1.5)
    )
    pd.testing.assert_frame_equal(first[ESTIMATED], second[ESTIMATED], check_exact=True)
    quarterly = first["exercise"].isin(["past", "flash"])
    assert list(second["outcome"][quarterly]) == pytest.approx(1.5 * first["outcome"][quarterly])


def test_each_exercise_is_held_against_its_own_outcome(economy, inputs, runner):
    result = backtest(inputs, parse_settings(), ONE_YEAR, runner, truth=economy.truth)
    cases = result.cases.query("region == 'R2' and method == 'pooled'")
    cases = cases.set_index(["exercise", "measure", "horizon", "period"])
    annual, truth = inputs.volume["R2"], economy.truth["R2"]
    assert cases["outcome"]["annual", "annual", 1, "2023"] == pytest.approx(
        100 * np.log(annual["2023"] / annual["2022"])
    )
    for horizon in (4, 8):
        assert cases["outcome"]["flash", "yoy", horizon, "2023Q4"] == pytest.approx(
            100 * np.log(truth["2023Q4"] / truth["2022Q4"])
        )
    revised = cases.loc["revision", "qoq", 4, "2023Q4"]
    assert revised["estimate"] == cases["estimate"]["flash", "qoq", 4, "2023Q4"]
    assert revised["outcome"] == cases["estimate"]["past", "qoq", 0, "2023Q4"]
    assert revised["weight"] == pytest.approx(
        inputs.nominal["R2"]["2022"] / inputs.nominal.loc["2022"].sum()
    )
    assert not result.stored
    assert "Pseudo-vintages" in result.describe()[1]


def test_the_analysts_hindsight_is_left_out_and_noted(inputs, runner):
    why = {"region": "R1", "reason": "Seen later"}
    hindsight = {
        "adjustments": [why | {"period": "2023Q1", "percent": 5}],
        "corrections": [why | {"indicator": "employment", "period": "2023-06", "value": 1}],
        "refresh": {"policy": "freeze", "vintage": "2026-01-30"},
        "horizon": 4,
    }
    plain, informed = (backtest(inputs, parse_settings(s), ANNUAL, runner) for s in ({}, hindsight))
    pd.testing.assert_frame_equal(plain.cases, informed.cases)
    assert sum("later knowledge" in note.reason for note in informed.notes) == 3


def test_settings_that_name_periods_after_a_cut_do_not_stop_it(inputs, runner):
    later = {
        "seasonal": {"outliers": ["AO 2025-03"]},
        "indicators": {"employment": {"breaks": [{"period": "2025-02"}]}},
        "disaggregation": {"dummies": ["2025Q1"]},
    }
    options = replace(ANNUAL, methods=("metcap",))
    plain, tuned = (backtest(inputs, parse_settings(s), options, runner) for s in ({}, later))
    pd.testing.assert_frame_equal(plain.cases, tuned.cases)
    assert any("flatter" in note.reason for note in tuned.notes)


def test_leaving_an_indicator_out_is_the_same_as_not_having_it(inputs, runner):
    without = backtest(inputs, parse_settings(), replace(ANNUAL, without=("employment",)), runner)
    lacking = backtest(replace(inputs, series={}, meta={}), parse_settings(), ANNUAL, runner)
    pd.testing.assert_frame_equal(without.cases, lacking.cases)
    with pytest.raises(InputError, match="no indicator wages"):
        backtest(inputs, parse_settings(), replace(ANNUAL, without=("wages",)), runner)


def test_a_cut_that_cannot_be_estimated_is_skipped_with_a_warning(inputs, runner):
    volume = inputs.volume.copy()
    volume.loc[:"2021", "R3"] = np.nan
    options = replace(ANNUAL, methods=(), first_year=2022, last_year=2024)
    result = backtest(replace(inputs, volume=volume), parse_settings(), options, runner)
    assert set(result.cases["year"]) == {2023, 2024}
    (warning,) = (note for note in result.notes if note.severity == "warning")
    assert "2022-12-31: There is no annual figure yet for R3" in warning.reason


def test_a_method_that_falls_back_inside_the_cuts_is_said_to(inputs, runner):
    short = {key: series["2022":] for key, series in inputs.series.items() if key[0] == "R1"}
    options = replace(ANNUAL, methods=("metcap",))
    result = backtest(
        replace(inputs, series=inputs.series | short), parse_settings(), options, runner
    )
    assert any("metcap fell back on no indicator in 1 of 3" in n.reason for n in result.notes)


@pytest.mark.parametrize("change", [{"exercises": ("past",)}, {"first_year": 2030}])
def test_having_nothing_to_score_is_explained(inputs, runner, change):
    with pytest.raises(InputError, match="nothing to score"):
        backtest(inputs, parse_settings(), replace(ANNUAL, last_year=None, **change), runner)


def test_named_shock_years_replace_those_found(inputs, runner):
    result = backtest(inputs, parse_settings(), replace(ANNUAL, shock_years=(2023,)), runner)
    assert result.cases["shock"].all()
    assert "shown apart: 2023." in result.describe()[2]


@pytest.mark.slow
def test_on_the_simulator_a_regions_own_indicators_score_better_than_a_neighbours(runner):
    inputs = inputs_from_frames(**simulate(8, indicators=2, shock=False).latest)
    codes = list(inputs.regions.index)
    neighbour = dict(zip(codes, np.roll(codes, 1), strict=True))
    shuffled = {(r, name): inputs.series[neighbour[r], name] for r, name in inputs.series}
    options = BacktestOptions(methods=("pooled",), exercises=("annual",), years_ahead=1)
    good, useless = (
        backtest(data, parse_settings(), options, runner).scores().set_index(["sample", "method"])
        for data in (inputs, replace(inputs, series=shuffled))
    )
    assert good.loc[("all", "pooled"), "verdict"] == "better"
    # Even with no indicator, pooled gains a little from each region's own drift and cycle.
    assert good.loc[("all", "pooled"), "ratio"] < 0.8 * useless.loc[("all", "pooled"), "ratio"]
